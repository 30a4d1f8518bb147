//! Faces that are each other's backs.

use rayon::prelude::*;
use zscale_geometry::Topology;

use super::contents::{Contents, NONE, Run, State};
use crate::mesh::{mix, position_key};

impl Contents {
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

/// A hash of a polygon's edges that does not depend on its first corner, and that reversing the polygon negates.
fn outline(polygon: &[u32], positions: &[[f32; 3]]) -> i64 {
    let point = |&vertex: &u32| {
        position_key(positions[vertex as usize]).into_iter().fold(1, |hash, bits| mix(hash ^ u64::from(bits)))
    };
    let edge = |from: u64, to: u64| mix(from ^ to.rotate_left(21)) as i64;
    let last = polygon.last().map_or(0, point);
    let add = |(sum, from): (i64, u64), to| (sum.wrapping_add(edge(from, to)).wrapping_sub(edge(to, from)), to);
    polygon.iter().map(point).fold((0, last), add).0
}
