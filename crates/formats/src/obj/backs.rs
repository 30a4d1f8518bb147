//! Runs of faces, cut where a face has a back in another material.

use zscale_geometry::Topology;

use super::contents::{Contents, Run, State};
use crate::mesh::{self, Face};

impl Contents {
    /// Marks the polygons that must be drawn from their own side only.
    pub fn mark_backed(&mut self, positions: &[[f32; 3]]) {
        let surfaces = || self.runs.iter().filter(|run| run.state.topology == Topology::Triangles);
        let first = surfaces().next().map(|run| run.state.material);
        if surfaces().all(|run| Some(run.state.material) == first) {
            return;
        }
        let mut faces = Vec::new();
        for run in surfaces() {
            let look = run.state.material.map_or(u64::MAX, |material| material as u64);
            faces.extend(self.polygons(run).map(|corners| Face { corners, look }));
        }
        let mut backed = vec![false; self.sizes.len()];
        for (face, is_backed) in surfaces().flat_map(|run| run.faces.clone()).zip(mesh::backed(&faces, positions)) {
            backed[face] = is_backed;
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
