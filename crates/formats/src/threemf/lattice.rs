//! Beam lattices as a file gives them, and their clipping by another mesh.

use std::collections::BTreeMap;

use glam::DVec3;

use super::model::{Object, vertex};
use super::package::{Tag, index};
use super::properties::Paint;
use crate::error::Result;

/// Clipping tries each beam against each triangle. This many trials take about a second.
const MOST_TRIALS: usize = 100_000_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Cap {
    Sphere,
    Hemisphere,
    Butt,
}

#[derive(Clone, Copy)]
pub struct End {
    pub centre: DVec3,
    pub radius: f64,
    pub cap: Cap,
    pub paint: Option<Paint>,
}

pub struct Lattice {
    pub beams: Vec<[End; 2]>,
    pub balls: Vec<End>,
    /// The object that clips it, and whether the inside is kept.
    pub clip: Option<(u32, bool)>,
    shortest: f64,
    /// What an end has unless it says otherwise.
    usual: End,
    has_balls: bool,
    ball_radius: f64,
    /// For a lattice with a ball at every end, the vertices at ends, and whether a `<ball>` has named them.
    ball_sites: Option<BTreeMap<u32, (DVec3, bool)>>,
}

impl Lattice {
    pub fn new(tag: &Tag<'_>, object_paint: Option<Paint>) -> Result<Self> {
        let [radius] = tag.numbers(["radius"])?;
        let [shortest, ball_radius, clipper, group, entry] =
            tag.optional(["minlength", "ballradius", "clippingmesh", "pid", "pindex"])?;
        // Drafts of the extension had the shorter name.
        let clipping = tag.text("clippingmode").or_else(|| tag.text("clipping"));
        let clip = match (clipper, clipping.as_deref()) {
            (Some(object), Some(mode @ ("inside" | "outside"))) => Some((index(object)?, mode == "inside")),
            _ => None,
        };
        let paint = Paint::new(group, [entry, None, None], object_paint)?;
        let balls = tag.text("ballmode").unwrap_or_default();
        Ok(Self {
            beams: Vec::new(),
            balls: Vec::new(),
            clip,
            shortest: shortest.unwrap_or(0.0),
            usual: End { centre: DVec3::ZERO, radius, cap: cap(tag, "cap").unwrap_or(Cap::Sphere), paint },
            has_balls: balls == "all" || balls == "mixed",
            ball_radius: ball_radius.unwrap_or(radius),
            ball_sites: (balls == "all").then(Default::default),
        })
    }

    /// Takes in a `<beam>` or a `<ball>`.
    pub fn add(&mut self, tag: &Tag<'_>, positions: &[[f64; 3]]) -> Result<()> {
        let usual = self.usual;
        let end = |vertex: u32, radius: f64, cap: Cap, group, entry| -> Result<End> {
            let paint = Paint::new(group, [entry, None, None], usual.paint)?;
            Ok(End { centre: positions[vertex as usize].into(), radius, cap, paint })
        };
        if tag.name() == b"ball" {
            let ([site], [radius, group, entry]) = (tag.numbers(["vindex"])?, tag.optional(["r", "pid", "p"])?);
            let site = vertex(site, positions)?;
            let ball = end(site, radius.unwrap_or(self.ball_radius), Cap::Sphere, group, entry)?;
            self.balls.extend(self.has_balls.then_some(ball));
            self.ball_sites.iter_mut().for_each(|sites| _ = sites.insert(site, (ball.centre, true)));
            return Ok(());
        }
        let [from, to] = tag.numbers(["v1", "v2"])?.map(|number| vertex(number, positions));
        let sites = [from?, to?];
        let [r1, r2, group, p1, p2] = tag.optional(["r1", "r2", "pid", "p1", "p2"])?;
        let [cap1, cap2] = ["cap1", "cap2"].map(|name| cap(tag, name).unwrap_or(usual.cap));
        let first = end(sites[0], r1.unwrap_or(usual.radius), cap1, group, p1)?;
        let second = end(sites[1], r2.unwrap_or(first.radius), cap2, group, p2.or(p1))?;
        let length = first.centre.distance(second.centre);
        if length >= self.shortest && length > 0.0 {
            self.beams.push([first, second]);
            if let Some(all) = &mut self.ball_sites {
                all.entry(sites[0]).or_insert((first.centre, false));
                all.entry(sites[1]).or_insert((second.centre, false));
            }
        }
        Ok(())
    }

    /// Adds the balls that no element names.
    pub fn complete(&mut self) {
        let unnamed = self.ball_sites.take().into_iter().flatten().filter(|(_, (_, is_named))| !is_named);
        self.balls.extend(unnamed.map(|(_, (centre, _))| End { centre, radius: self.ball_radius, ..self.usual }));
    }

    /// Cuts each beam square where its axis crosses the mesh. Returns false, and does nothing, if the trials of this
    /// file would then be too many.
    pub fn clip_by(&mut self, mesh: &Object, keep_inside: bool, trials: &mut usize) -> bool {
        *trials = trials.saturating_add((self.beams.len() + self.balls.len()).saturating_mul(mesh.indices.len() / 3));
        if *trials > MOST_TRIALS {
            return false;
        }
        let kept = |from: DVec3, step: DVec3| stretches(mesh, from, step, keep_inside);
        self.balls.retain(|ball| kept(ball.centre, DVec3::X).first().is_some_and(|stretch| stretch[0] == 0.0));
        for [from, to] in std::mem::take(&mut self.beams) {
            let at = |share: f64| match share {
                0.0 => from,
                1.0 => to,
                _ => End {
                    centre: from.centre.lerp(to.centre, share),
                    radius: from.radius + (to.radius - from.radius) * share,
                    cap: Cap::Butt,
                    paint: if share < 0.5 { from.paint } else { to.paint },
                },
            };
            self.beams.extend(kept(from.centre, to.centre - from.centre).into_iter().map(|stretch| stretch.map(at)));
        }
        true
    }
}

fn cap(tag: &Tag<'_>, name: &str) -> Option<Cap> {
    match tag.text(name)?.as_str() {
        "sphere" => Some(Cap::Sphere),
        "hemisphere" => Some(Cap::Hemisphere),
        "butt" => Some(Cap::Butt),
        _ => None,
    }
}

/// The stretches of a segment that lie inside a mesh by the positive fill rule, or outside it, as shares of `step`.
fn stretches(mesh: &Object, from: DVec3, step: DVec3, inside: bool) -> Vec<[f64; 2]> {
    // Lattices line up with their meshes, and a line through an edge would cross two triangles or none.
    let from = from + DVec3::new(0.618, 0.414, 0.732) * 1e-9 * (step.length() + from.length());
    let crossing = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|vertex| DVec3::from(mesh.positions[vertex as usize]) - from);
        let sides = [a.cross(b), b.cross(c), c.cross(a)].map(|edge| edge.dot(step));
        let normal = (b - a).cross(c - a);
        let enters = sides.iter().all(|&side| side < 0.0);
        (enters || sides.iter().all(|&side| side > 0.0)).then(|| (a.dot(normal) / step.dot(normal), enters))
    };
    let mut crossings: Vec<(f64, bool)> = mesh.indices.as_chunks().0.iter().filter_map(crossing).collect();
    crossings.sort_by(|a, b| a.0.total_cmp(&b.0));

    let (mut stretches, mut start, mut depth) = (Vec::new(), 0.0, 0);
    for (share, enters) in crossings.into_iter().chain([(1.0, false)]) {
        let end = share.clamp(0.0, 1.0);
        if (depth > 0) == inside && end - start > 1e-6 {
            stretches.push([start, end]);
        }
        start = end;
        depth += if enters { 1 } else { -1 };
    }
    stretches
}
