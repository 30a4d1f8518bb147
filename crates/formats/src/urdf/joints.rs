//! `<joint>`.

use std::collections::BTreeMap;

use glam::DVec3;
use zscale_geometry::Transform;
use zscale_scene::{Linkage, NodeId, Scene, add_joint};

use super::indices;
use super::values::{list, name_of, number, numbers, origin, required};
use crate::WarningKind;
use crate::context::Context;
use crate::error::Result;
use crate::text::quoted;
use crate::xml::Element;

const UNLIMITED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// Real chains of mimics have two or three. It bounds the work, and ends a cycle.
const LONGEST_CHAIN: usize = 64;

pub(super) struct Joint<'a> {
    pub element: Element<'a>,
    /// Indices of links.
    pub parent: usize,
    pub child: usize,
    pub origin: Transform,
    /// `None` for one that holds still.
    freedom: Option<Freedom>,
}

struct Freedom {
    axis: DVec3,
    slides: bool,
    limits: [f64; 2],
}

impl<'a> Joint<'a> {
    pub fn read(element: Element<'a>, links: &BTreeMap<String, usize>) -> Result<Self> {
        let link = |tag| {
            let end = element.require(tag)?;
            let name = required(end, "link", end.text("link"))?;
            links.get(&name).copied().ok_or_else(|| end.error(format!("there is no link {name:?}")))
        };
        let freedom = match required(element, "type", element.get("type"))? {
            b"revolute" => Some(Freedom { axis: axis(element)?, slides: false, limits: limits(element)? }),
            b"continuous" => Some(Freedom { axis: axis(element)?, slides: false, limits: UNLIMITED }),
            b"prismatic" => Some(Freedom { axis: axis(element)?, slides: true, limits: limits(element)? }),
            // One value cannot set the last three, so their links are moved as nodes.
            b"fixed" | b"floating" | b"planar" | b"spherical" => None,
            other => return Err(element.error(format!("{} is not a type of joint", quoted(other)))),
        };
        Ok(Self { element, parent: link("parent")?, child: link("child")?, origin: origin(element)?, freedom })
    }
}

fn axis(joint: Element<'_>) -> Result<DVec3> {
    let Some(axis) = joint.child("axis") else { return Ok(DVec3::X) };
    numbers(axis, "xyz")?.map_or(DVec3::X, DVec3::from).try_normalize().ok_or_else(|| axis.error("the axis is zero"))
}

/// Exporters write none, or a lower one above the upper, for a joint that has no limits.
fn limits(joint: Element<'_>) -> Result<[f64; 2]> {
    let Some(limit) = joint.child("limit") else { return Ok(UNLIMITED) };
    let ends = [list(limit, "lower")?, list(limit, "upper")?];
    if ends.iter().any(|end| end.len() > 1) {
        return Err(limit.error("a limit must be one number"));
    }
    let [lower, upper] = ends.each_ref().map(|end| end.first().copied().unwrap_or(0.0));
    let is_range = lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY;
    Ok(if is_range && ends.iter().any(|end| !end.is_empty()) { [lower, upper] } else { UNLIMITED })
}

/// Gives the scene the joints that can be set, each with those that mimic it. `nodes` are those of the links.
pub(super) fn connect(joints: &[Joint<'_>], nodes: &[NodeId], scene: &mut Scene, context: &Context<'_>) -> Result<()> {
    let by_name = indices(&Vec::from_iter(joints.iter().map(|joint| joint.element)))?;
    let mimics =
        joints.iter().map(|joint| Mimic::read(joint, joints, &by_name, context)).collect::<Result<Vec<_>>>()?;
    let (mut leaders, mut followers) = (Vec::new(), BTreeMap::<usize, Vec<Linkage>>::new());
    for (index, joint) in joints.iter().enumerate() {
        let Some(Freedom { axis, slides, limits }) = joint.freedom else { continue };
        let cycle = || joint.element.error("the joints that this one mimics form a cycle");
        let Mimic { leader, multiplier, offset } = Mimic::resolve(index, &mimics).ok_or_else(cycle)?;
        let (name, node) = (name_of(joint.element)?, nodes[joint.child]);
        let linkage = Linkage { name, node, origin: joint.origin, axis, slides, multiplier, offset };
        if leader == index {
            leaders.push((index, linkage, limits));
        } else {
            followers.entry(leader).or_default().push(linkage);
        }
    }
    for (index, linkage, limits) in leaders {
        add_joint(scene, linkage, followers.remove(&index).unwrap_or_default(), limits);
    }
    Ok(())
}

/// A joint's value is its leader's times `multiplier`, plus `offset`.
#[derive(Clone, Copy)]
struct Mimic {
    leader: usize,
    multiplier: f64,
    offset: f64,
}

impl Mimic {
    fn read(
        joint: &Joint<'_>,
        joints: &[Joint<'_>],
        by_name: &BTreeMap<String, usize>,
        context: &Context<'_>,
    ) -> Result<Option<Self>> {
        let Some(mimic) = joint.element.child("mimic").filter(|_| joint.freedom.is_some()) else { return Ok(None) };
        let name = mimic.text("joint").unwrap_or_default();
        let Some(&leader) = by_name.get(&name).filter(|&&leader| joints[leader].freedom.is_some()) else {
            let cause = mimic.error(format!("there is no joint {name:?} that moves, so this one is set by itself"));
            return context.warn(WarningKind::Damaged, cause).map(|()| None);
        };
        let (multiplier, offset) = (number(mimic, "multiplier")?, number(mimic, "offset")?);
        Ok(Some(Self { leader, multiplier: multiplier.unwrap_or(1.0), offset: offset.unwrap_or(0.0) }))
    }

    /// How a joint follows the one at the end of its chain, which may be itself.
    fn resolve(joint: usize, mimics: &[Option<Self>]) -> Option<Self> {
        let mut whole = Self { leader: joint, multiplier: 1.0, offset: 0.0 };
        for _ in 0..LONGEST_CHAIN {
            let Some(next) = mimics[whole.leader] else { return Some(whole) };
            whole = Self {
                leader: next.leader,
                multiplier: whole.multiplier * next.multiplier,
                offset: whole.multiplier * next.offset + whole.offset,
            };
        }
        None
    }
}
