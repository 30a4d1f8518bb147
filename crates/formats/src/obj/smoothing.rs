//! Normals from smoothing groups, also where the faces of one group are wound both ways or written twice.

use glam::Vec3;
use zscale_geometry::Topology;

use super::contents::{Contents, NONE, Run, State};
use crate::mesh::{Welder, area_vector, orient};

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
