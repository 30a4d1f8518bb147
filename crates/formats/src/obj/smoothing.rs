//! Normals from smoothing groups, also where the faces of one group are wound both ways or written twice.

use glam::Vec3;
use rayon::prelude::*;
use zscale_geometry::Topology;

use super::contents::{Contents, NONE, Run, State};
use crate::mesh::{Welder, area_vector, mix};

/// A face turned further than this cosine from the others at a vertex may be wound against them.
const SUSPICIOUS: f32 = 0.1;

fn needs_normals(state: &State) -> bool {
    state.topology == Topology::Triangles && state.smoothing != 0 && !state.has_normals
}

/// A polygon's corners, as indices of positions and of the normals that are being summed.
#[derive(Clone, Copy)]
struct Face<'a> {
    vertices: &'a [u32],
    slots: &'a [u32],
}

impl Contents {
    /// Gives normals to the polygons that are in a smoothing group and have none.
    pub fn smooth(&mut self, positions: &[[f32; 3]]) {
        if self.smoothed_runs().next().is_none() {
            return;
        }
        let mut column = std::mem::take(&mut self.columns[2]);
        column.resize(self.columns[0].len(), NONE);
        let slots = self.assign_slots(&mut column, positions.len());
        let faces = || {
            self.smoothed_runs().flat_map(|run| {
                let mut slots = &column[run.corners.clone()];
                self.polygons(run)
                    .filter_map(move |vertices| Some(Face { vertices, slots: slots.split_off(..vertices.len())? }))
            })
        };

        // Following edges is the slow part, so it is left out where no two neighbours disagree.
        let (mut sums, suspicious) = sum_normals(faces().map(|face| (face, 1.0)), slots, positions);
        if suspicious {
            let signs = orient(&faces().map(|face| face.slots).collect::<Vec<_>>());
            if signs.iter().any(|&sign| sign != 1.0) {
                sums = sum_normals(faces().zip(signs), slots, positions).0;
            }
        }

        let given = self.normals.len() as u32;
        for run in self.runs.iter_mut().filter(|run| needs_normals(&run.state)) {
            column[run.corners.clone()].iter_mut().for_each(|slot| *slot += given);
            run.state.has_normals = true;
        }
        self.columns[2] = column;
        self.normals.extend(sums.into_iter().map(|sum| sum.normalize_or_zero().to_array()));
    }

    fn smoothed_runs(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().filter(|run| needs_normals(&run.state))
    }

    /// Numbers the pairs of vertex and group, and returns how many numbers there are. A vertex's first group has the
    /// vertex's own number, so that only the others are hashed.
    fn assign_slots(&self, column: &mut [u32], vertices: usize) -> usize {
        let (mut groups, mut others) = (Welder::new(0), Welder::new(0));
        let mut first_groups = vec![NONE; vertices];
        for run in self.smoothed_runs() {
            // The two sides of a surface with two looks are smoothed apart.
            let side = run.state.material.filter(|_| run.state.backed).map_or(NONE, |material| material as u32);
            let group = groups.number([run.state.smoothing, side]);
            for (slot, &vertex) in column[run.corners.clone()].iter_mut().zip(&self.columns[0][run.corners.clone()]) {
                let first = &mut first_groups[vertex as usize];
                if *first == NONE {
                    *first = group;
                }
                *slot = if *first == group { vertex } else { vertices as u32 + others.number([vertex, group]) };
            }
        }
        vertices + others.into_keys().len()
    }
}

/// The sum at each slot of its faces' normals times their signs, and whether any of them looked reversed.
fn sum_normals<'a>(
    faces: impl Iterator<Item = (Face<'a>, f32)>,
    slots: usize,
    positions: &[[f32; 3]],
) -> (Vec<Vec3>, bool) {
    let (mut sums, mut suspicious) = (vec![Vec3::ZERO; slots], false);
    for (Face { vertices, slots }, sign) in faces {
        let area = area_vector(vertices.iter().map(|&vertex| positions[vertex as usize]));
        let Some(normal) = area.try_normalize().map(|normal| normal.as_vec3()) else { continue };
        for (at, &slot) in slots.iter().enumerate() {
            let sum = &mut sums[slot as usize];
            suspicious |= sum.dot(normal) < SUSPICIOUS * sum.length();
            *sum += normal * (sign * angle(vertices, at, positions));
        }
    }
    (sums, suspicious)
}

/// A polygon's angle at a corner, which weights its normal so that the way a surface is cut up does not show.
fn angle(polygon: &[u32], at: usize, positions: &[[f32; 3]]) -> f32 {
    let point = |at: usize| Vec3::from(positions[polygon[at] as usize]).as_dvec3();
    let before = point(at.checked_sub(1).unwrap_or(polygon.len() - 1)) - point(at);
    let after = point(if at + 1 == polygon.len() { 0 } else { at + 1 }) - point(at);
    let cosine = before.dot(after) / (before.length_squared() * after.length_squared()).sqrt();
    // A corner that is written twice has no angle of its own; the two copies share a right angle.
    libm::acosf(if cosine.is_finite() { cosine.clamp(-1.0, 1.0) as f32 } else { std::f32::consts::FRAC_1_SQRT_2 })
}

/// For each polygon: 1 if it is wound like the first of those joined to it, -1 if not, and 0 if it repeats another.
fn orient(polygons: &[&[u32]]) -> Vec<f32> {
    let mut signs = vec![1.0; polygons.len()];
    let identity =
        |polygon: &&[u32]| polygon.iter().fold(0_u64, |sum, &slot| sum.wrapping_add(mix(mix(u64::from(slot) + 1))));
    let mut identities: Vec<(u64, usize)> = polygons.iter().map(identity).zip(0..).collect();
    identities.par_sort_unstable();
    identities.array_windows().filter(|[a, b]| a.0 == b.0).for_each(|[_, copy]| signs[copy.1] = 0.0);
    drop(identities);

    // Each edge as its ends in rising order, then its polygon, doubled, plus one if that runs it downwards.
    let mut edges = Vec::new();
    for (face, polygon) in polygons.iter().enumerate().filter(|(face, _)| signs[*face] != 0.0) {
        let ends = polygon.iter().zip(polygon.iter().cycle().skip(1)).filter(|(from, to)| from != to);
        edges.extend(ends.map(|(&from, &to)| ((from.min(to), from.max(to)), face as u32 * 2 + u32::from(from > to))));
    }
    edges.par_sort_unstable();

    // Two polygons that are wound alike run their shared edge in opposite directions.
    let mut sheets = Sheets((0..polygons.len() as u32).map(|face| (face, false)).collect());
    for shared in edges.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, a), (_, b)] = *shared {
            sheets.join(a / 2, b / 2, a % 2 == b % 2);
        }
    }
    (0..polygons.len()).filter(|&face| sheets.first(face as u32).1).for_each(|face| signs[face] = -1.0);
    signs
}

/// Disjoint sets of polygons: for each, an earlier one of its set, and whether it is wound against that one.
struct Sheets(Vec<(u32, bool)>);

impl Sheets {
    /// The first polygon of a face's set, and whether the face is wound against it.
    fn first(&mut self, mut face: u32) -> (u32, bool) {
        let mut against = false;
        while self.0[face as usize].0 != face {
            let (parent, step) = self.0[face as usize];
            let (grandparent, next_step) = self.0[parent as usize];
            self.0[face as usize] = (grandparent, step ^ next_step);
            (face, against) = (grandparent, against ^ step ^ next_step);
        }
        (face, against)
    }

    fn join(&mut self, a: u32, b: u32, against: bool) {
        let ((a, a_against), (b, b_against)) = (self.first(a), self.first(b));
        if a != b {
            self.0[a.max(b) as usize] = (a.min(b), against ^ a_against ^ b_against);
        }
    }
}
