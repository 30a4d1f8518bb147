//! What deforms a mesh: skeletons with their animations, blend shapes, and points that are sampled over time.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use openusd::sdf::Path;
use zscale_geometry::{Transform, affine};
use zscale_scene::motion::{Interpolation, Track};

use super::prim::{self, Prim, Samples};
use super::transforms::{self, Arrays};
use super::tree::{Item, Role, Skin};
use super::walk::{Inherited, Walker};
use crate::authored::{Rig, Target, decompose, spread};
use crate::error::Result;

type Points = Samples<Vec<[f32; 3]>>;

pub struct Skeleton {
    number: usize,
    /// Paths, in which a joint follows its parent's.
    joints: Vec<String>,
    /// Where each joint was in the world when the meshes were bound.
    binds: Vec<Transform>,
}

fn places(names: &[String]) -> HashMap<&str, usize> {
    names.iter().map(String::as_str).zip(0..).collect()
}

fn matrices(prim: &Prim<'_>, name: &str) -> Result<Vec<Transform>> {
    Ok(prim.still(name, prim::doubles)?.unwrap_or_default().chunks_exact(16).map(transforms::matrix).collect())
}

impl<'a> Walker<'a> {
    fn skeleton(&mut self, user: &Prim<'a>, path: &Path) -> Result<Option<Rc<Skeleton>>> {
        if let Some(known) = self.skeletons.get(path) {
            return Ok(known.clone());
        }
        let prim = user.other(path)?;
        let (joints, binds) = (prim.words("joints")?.unwrap_or_default(), matrices(&prim, "bindTransforms")?);
        let is_sound = prim.kind == "Skeleton" && binds.len() >= joints.len();
        if !is_sound {
            prim.damaged("it is not a skeleton with a bind transform for each joint; its skins are left out")?;
        }
        let skeleton = is_sound.then(|| Rc::new(Skeleton { number: self.skeletons.len(), joints, binds }));
        Ok(self.skeletons.entry(path.clone()).or_insert(skeleton).clone())
    }

    /// Adds an item for each joint. An animation that is only samples leaves them at rest until it is played.
    pub fn add_joints(&mut self, prim: &Prim<'a>, own: usize, inherited: &Inherited) -> Result<()> {
        let Some(skeleton) = self.skeleton(prim, prim.path())? else { return Ok(()) };
        self.context.spend_on_geometry((skeleton.joints.len() * size_of::<Item>()) as u64)?;
        let (numbers, rests) = (places(&skeleton.joints), matrices(prim, "restTransforms")?);
        let animation = prim.other(inherited.animation.as_ref().unwrap_or(&Path::abs_root()))?;
        let animated = animation.words("joints")?.unwrap_or_default();
        let (entries, arrays) = (places(&animated), Arrays::read(&animation, ["translations", "rotations", "scales"])?);

        let first = self.tree.items.len();
        let mut parents = Vec::new();
        for (number, path) in skeleton.joints.iter().enumerate() {
            let parent = path.rmatch_indices('/').find_map(|(end, _)| numbers.get(&path[..end]).copied());
            let from_parent = parent.and_then(|parent| skeleton.binds[parent].inverse()).unwrap_or_default();
            let rest = rests.get(number).copied().unwrap_or(from_parent * skeleton.binds[number]);
            let mut item = Item::at(rest);
            if let Some(&entry) = entries.get(&**path) {
                let rest_parts = decompose(affine(&rest));
                let (posed, tracks) = arrays.entry(&animation, entry, rest_parts, !arrays.has_default())?;
                item = match arrays.has_default() {
                    true => Item::moving(posed, tracks),
                    false => Item { transform: rest, ..Item::moving(rest_parts, tracks) },
                };
            }
            let name = path.rsplit('/').next().unwrap_or_default().to_owned();
            self.tree.add(None, Item { name, role: Role::Joint(skeleton.number, number), ..item });
            parents.push(parent.map_or(own, |parent| first + parent));
        }
        parents.into_iter().zip(first..).for_each(|(parent, joint)| self.tree.adopt(Some(parent), joint));
        Ok(())
    }

    /// The joints that a mesh follows. `offset` leads from its stored points to the prim's space.
    pub fn skin(&mut self, prim: &Prim<'a>, offset: Transform, inherited: &Inherited) -> Result<Option<Skin>> {
        let (Some(path), [Some(_), order, bind]) = (&inherited.skeleton, &inherited.skin) else { return Ok(None) };
        let Some(skeleton) = self.skeleton(prim, path)? else { return Ok(None) };
        let own_order = order.as_ref().map(|holder| prim.other(holder)?.words("skel:joints")).transpose()?.flatten();
        let bind = bind.as_ref().map(|holder| matrices(&prim.other(holder)?, "primvars:skel:geomBindTransform"));
        let to_world = bind.transpose()?.and_then(|all| all.first().copied()).unwrap_or_default() * offset;

        let numbers = places(&skeleton.joints);
        let joint = |name: &String| {
            let number = *numbers.get(&**name)?;
            Some((number, skeleton.binds[number].inverse().unwrap_or_default() * to_world))
        };
        let names = own_order.as_ref().filter(|names| !names.is_empty()).unwrap_or(&skeleton.joints);
        self.context.spend_on_geometry((names.len() * size_of::<(usize, Transform)>()) as u64)?;
        match names.iter().map(joint).collect() {
            Some(joints) => Ok(Some(Skin { path: prim.path().as_str().to_owned(), skeleton: skeleton.number, joints })),
            None => prim.damaged("it names a joint that its skeleton lacks; its skin is left out").map(|()| None),
        }
    }

    /// Sampled points become a morph target each, and then take the place of any blend shapes.
    pub fn rig(&self, prim: &Prim<'a>, points: &Points, inherited: &Inherited) -> Result<Rig> {
        let mut rig = Rig::default();
        if is_sampled(points) {
            self.context.spend_on_geometry((points.values.len() * size_of_val(&*points.rest)) as u64)?;
            let normals = sampled_normals(prim, points)?;
            for (at, sample) in points.values.iter().enumerate() {
                let normals = normals.as_ref().map_or(Vec::new(), |it| differences(&it.values[at], &it.rest));
                rig.targets.push(Target { points: None, positions: differences(sample, &points.rest), normals });
            }
        } else {
            for (shape, stages) in blend_shapes(prim)? {
                let list = |name: &str| shape.still(name, prim::floats::<3>).map(Option::unwrap_or_default);
                let moved = shape.still("pointIndices", prim::indices)?.filter(|moved| !moved.is_empty());
                for (name, _) in stages {
                    let normals =
                        if name == "offsets" { "normalOffsets".into() } else { format!("{name}:normalOffsets") };
                    let target = Target { points: moved.clone(), positions: list(&name)?, normals: list(&normals)? };
                    let numbers =
                        3 * (target.positions.len() + target.normals.len()) + moved.as_ref().map_or(0, Vec::len);
                    self.context.spend_on_geometry(4 * numbers as u64)?;
                    rig.targets.push(target);
                }
            }
        }
        if let (Some(_), [Some(holder), ..]) = (&inherited.skeleton, &inherited.skin) {
            bind(&mut rig, &prim.other(holder)?, points.rest.len())?;
        }
        Ok(rig)
    }

    /// The weights of the targets of a mesh's [`rig`](Self::rig) at rest, and their keyframes.
    pub fn weights(
        &self,
        prim: &Prim<'a>,
        points: Option<&Points>,
        inherited: &Inherited,
    ) -> Result<(Vec<f32>, Option<Arc<Track>>)> {
        let track = |seconds: &[f64], values| transforms::track(prim, Interpolation::Linear, seconds, values);
        if let Some(points) = points.filter(|points| is_sampled(points)) {
            let count = points.values.len();
            self.context.spend_on_geometry(4 * count as u64 * count as u64)?;
            let one_at_a_time = (0..count * count).map(|at| f32::from(at / count == at % count)).collect();
            return track(&points.seconds, one_at_a_time).map(|track| (vec![0.0; count], track));
        }
        if points.is_some_and(|points| !points.values.is_empty()) {
            self.context.ignore("the animation of meshes whose number of points changes is not played")?;
        }
        let shapes = blend_shapes(prim)?;
        if shapes.is_empty() {
            return Ok((Vec::new(), None));
        }
        let mut source = None;
        for above in inherited.skeleton.iter().flat_map(Path::ancestors_below_root) {
            source = source.map_or_else(|| prim.other(&above)?.target("skel:animationSource"), |it| Ok(Some(it)))?;
        }
        let animation = prim.other(&source.or(inherited.animation.clone()).unwrap_or_else(Path::abs_root))?;
        let (names, animated) = (prim.words("skel:blendShapes")?, animation.words("blendShapes")?);
        let (names, animated) = (names.unwrap_or_default(), animated.unwrap_or_default());
        let entries = places(&animated);
        let weights = |all: &[f64]| {
            let stages = shapes.iter().enumerate().flat_map(|(at, (_, stages))| {
                let weight = names.get(at).and_then(|name| all.get(*entries.get(&**name)?));
                spread(weight.copied().unwrap_or(0.0), &Vec::from_iter(stages.iter().map(|stage| stage.1)))
            });
            stages.collect::<Vec<f32>>()
        };
        let Some(samples) = animation.samples("blendShapeWeights", prim::doubles)? else {
            return Ok((weights(&[]), None));
        };
        let rest = weights(&samples.rest);
        self.context.spend_on_geometry(4 * rest.len() as u64 * samples.values.len() as u64)?;
        track(&samples.seconds, samples.values.iter().flat_map(|all| weights(all)).collect()).map(|track| (rest, track))
    }
}

fn is_sampled(points: &Points) -> bool {
    !points.values.is_empty() && points.values.iter().all(|sample| sample.len() == points.rest.len())
}

/// The normals, if there is one for each point at each of the points' moments.
fn sampled_normals(prim: &Prim<'_>, points: &Points) -> Result<Option<Points>> {
    let name = if prim.names.contains("primvars:normals") { "primvars:normals" } else { "normals" };
    let fits = |it: &Points| it.seconds == points.seconds && it.rest.len() == points.rest.len() && is_sampled(it);
    Ok(prim.samples(name, prim::floats::<3>)?.filter(fits))
}

fn differences(values: &[[f32; 3]], bases: &[[f32; 3]]) -> Vec<[f32; 3]> {
    values.iter().zip(bases).map(|(value, base)| [0, 1, 2].map(|axis| value[axis] - base[axis])).collect()
}

/// The attributes that hold a blend shape's offsets, each with the weight at which it is reached.
type Stages = Vec<(String, f64)>;

fn blend_shapes<'a>(prim: &Prim<'a>) -> Result<Vec<(Prim<'a>, Stages)>> {
    let shape = |path: &Path| {
        let shape = prim.other(path)?;
        let mut stages = vec![("offsets".to_owned(), 1.0)];
        for name in shape.names.iter().filter(|name| name.starts_with("inbetweens:")) {
            let mark = shape.metadata(name, "weight")?.and_then(prim::doubles).and_then(|it| it.first().copied());
            stages.extend(mark.map(|mark| (name.clone(), mark)));
        }
        Ok((shape, stages))
    };
    prim.targets("skel:blendShapeTargets")?.iter().map(shape).collect()
}

/// Reads the joints and weights that `holder` gives for each of `points`, or once for all of them.
fn bind(rig: &mut Rig, holder: &Prim<'_>, points: usize) -> Result<()> {
    const WEIGHTS: &str = "primvars:skel:jointWeights";
    let joints = holder.still("primvars:skel:jointIndices", prim::indices)?.unwrap_or_default();
    let weights = holder.still(WEIGHTS, prim::floats::<1>)?.unwrap_or_default();
    let each = holder.metadata(WEIGHTS, "elementSize")?.and_then(prim::doubles).and_then(|it| it.first().copied());
    let each = each.unwrap_or(1.0).max(1.0) as usize;
    let stride = if weights.len() == each { 0 } else { each };
    if joints.len() != weights.len() || stride != 0 && weights.len() != each.saturating_mul(points) {
        return holder.damaged("its joint indices and weights do not fit its points; its skin is left out");
    }
    let of = |point: usize| (point * stride..point * stride + each).map(|at| (joints[at] as usize, weights[at][0]));
    rig.bind(points, of, holder.context)?;
    if holder.word("primvars:skel:skinningMethod")?.as_deref() == Some("dualQuaternion") {
        rig.dual_shares = vec![1.0; points];
    }
    Ok(())
}
