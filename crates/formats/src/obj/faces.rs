//! What OBJ leaves to be worked out across faces: smoothing groups, and faces that are each other's backs.

use glam::Vec3;
use rayon::prelude::*;
use zscale_geometry::Topology;

use super::contents::{Contents, NONE, Run, State};
use crate::mesh::{Welder, area_vector, position_key};

/// A face this far turned from the others at its vertex (the cosine of 130 degrees) is taken to be wound backwards.
const BACKWARDS: f32 = -0.65;

impl Contents {
    /// The position indices of each of a run's faces.
    fn polygons(&self, run: &Run) -> impl Iterator<Item = &[u32]> {
        let mut corners = &self.columns[0][run.corners.clone()];
        self.sizes[run.faces.clone()].iter().filter_map(move |&size| corners.split_off(..size as usize))
    }

    /// Gives normals to the polygons that are in a smoothing group and have none.
    pub fn smooth(&mut self, positions: &[[f32; 3]]) {
        let wanted =
            |state: &State| state.topology == Topology::Triangles && state.smoothing != 0 && !state.has_normals;
        if !self.runs.iter().any(|run| wanted(&run.state)) {
            return;
        }
        let mut column = std::mem::take(&mut self.columns[2]);
        column.resize(self.columns[0].len(), NONE);
        // A vertex's first group sums at the vertex's own index; its other groups sum after all vertices.
        let mut sums = vec![Vec3::ZERO; positions.len()];
        let mut first_groups = vec![0; positions.len()];
        let mut others = Welder::new(0);
        for run in self.runs.iter().filter(|run| wanted(&run.state)) {
            let mut slots = column[run.corners.clone()].iter_mut();
            for polygon in self.polygons(run) {
                let normal = area_vector(polygon.iter().map(|&vertex| positions[vertex as usize]));
                let normal = normal.normalize_or_zero().as_vec3();
                for ((at, &vertex), slot) in polygon.iter().enumerate().zip(&mut slots) {
                    let (first_group, group) = (&mut first_groups[vertex as usize], run.state.smoothing);
                    if *first_group == 0 {
                        *first_group = group;
                    }
                    let place = if *first_group == group {
                        vertex
                    } else {
                        positions.len() as u32 + others.number([vertex, group])
                    };
                    if place as usize == sums.len() {
                        sums.push(Vec3::ZERO);
                    }
                    let sum = &mut sums[place as usize];
                    let sign = if sum.dot(normal) < BACKWARDS * sum.length() { -1.0 } else { 1.0 };
                    *sum += normal * (sign * angle(polygon, at, positions));
                    *slot = self.normals.len() as u32 + place;
                }
            }
        }
        self.columns[2] = column;
        self.normals.extend(sums.into_iter().map(|sum| sum.normalize_or_zero().to_array()));
        self.runs.iter_mut().filter(|run| wanted(&run.state)).for_each(|run| run.state.has_normals = true);
    }

    /// Marks the polygons that recur with the opposite winding in another material. Exporters write a surface with
    /// two looks that way, and each copy must then be drawn from its own side only.
    pub fn mark_backed(&mut self, positions: &[[f32; 3]]) {
        let surfaces = || self.runs.iter().filter(|run| run.state.topology == Topology::Triangles);
        let first = surfaces().next().map(|run| run.state.material);
        if surfaces().all(|run| Some(run.state.material) == first) {
            return;
        }
        let mut outlines = Vec::new();
        for run in surfaces() {
            let material = run.state.material.map_or(NONE, |material| material as u32);
            let faces = self.polygons(run).zip(run.faces.clone());
            outlines.extend(faces.map(|(polygon, face)| (outline(polygon, positions), material, face as u32)));
        }
        outlines.par_sort_unstable_by_key(|(outline, ..)| outline.unsigned_abs());

        let mut backed = vec![false; self.sizes.len()];
        for twins in outlines.chunk_by(|a, b| a.0.unsigned_abs() == b.0.unsigned_abs()) {
            if twins.iter().any(|twin| twin.0 != twins[0].0) && twins.iter().any(|twin| twin.1 != twins[0].1) {
                twins.iter().for_each(|twin| backed[twin.2 as usize] = true);
            }
        }
        for run in std::mem::take(&mut self.runs) {
            let (mut face, mut corner) = (run.faces.start, run.corners.start);
            for alike in backed[run.faces].chunk_by(bool::eq) {
                let faces = face..face + alike.len();
                let corners =
                    corner..corner + self.sizes[faces.clone()].iter().map(|&size| size as usize).sum::<usize>();
                (face, corner) = (faces.end, corners.end);
                self.runs.push(Run { state: State { backed: alike[0], ..run.state }, faces, corners });
            }
        }
    }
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

/// A hash of a polygon's edges that does not depend on its first corner, and that reversing the polygon negates.
fn outline(polygon: &[u32], positions: &[[f32; 3]]) -> i64 {
    let mix = |value: u64| {
        let product = u128::from(value) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    let point = |&vertex: &u32| {
        position_key(positions[vertex as usize]).into_iter().fold(1, |hash, bits| mix(hash ^ u64::from(bits)))
    };
    let edge = |from: u64, to: u64| mix(from ^ to.rotate_left(21)) as i64;
    let last = polygon.last().map_or(0, point);
    let add = |(sum, from): (i64, u64), to| (sum.wrapping_add(edge(from, to)).wrapping_sub(edge(to, from)), to);
    polygon.iter().map(point).fold((0, last), add).0
}
