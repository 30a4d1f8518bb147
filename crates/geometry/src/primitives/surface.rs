//! Grids of vertices, gathered into a mesh.

use std::f64::consts::TAU;

use glam::DVec3;

use crate::{Mesh, MeshError};

/// The number of steps in a full turn.
pub(super) fn steps(segments: u32) -> usize {
    segments.clamp(3, 1024) as usize
}

/// The sine and cosine after `step` of `steps` in a turn. A whole turn gives exactly what none does, so seams close.
pub(super) fn turn(step: usize, steps: usize) -> (f64, f64) {
    libm::sincos(TAU * (step % steps) as f64 / steps as f64)
}

pub(super) struct Vertex {
    pub position: DVec3,
    pub normal: DVec3,
    /// The direction in which u grows.
    pub tangent: DVec3,
    pub uv: [f64; 2],
}

#[derive(Default)]
pub(super) struct Surface {
    positions: Vec<[f32; 3]>,
    normals: Vec<[f32; 3]>,
    tangents: Vec<[f32; 4]>,
    uvs: Vec<[f32; 2]>,
    triangles: Vec<[u32; 3]>,
}

impl Surface {
    /// Adds a grid of cells. Seen from the front, columns run to the right and rows run down.
    pub fn grid(&mut self, columns: usize, rows: usize, vertex: impl Fn(usize, usize) -> Vertex) {
        let first = self.positions.len();
        for (row, column) in (0..=rows).flat_map(|row| (0..=columns).map(move |column| (row, column))) {
            let Vertex { position, normal, tangent, uv } = vertex(column, row);
            self.positions.push(position.as_vec3().into());
            self.normals.push(normal.as_vec3().into());
            self.tangents.push(tangent.as_vec3().extend(1.0).into());
            self.uvs.push(uv.map(|value| value as f32));
        }
        // Strips of seven cells keep neighbouring triangles close together, which makes compact clusters.
        for strip in (0..columns).step_by(7) {
            for (row, column) in (0..rows).flat_map(|row| (strip..columns.min(strip + 7)).map(move |at| (row, at))) {
                let above = first + row * (columns + 1) + column;
                let below = above + columns + 1;
                self.triangle([above, below, below + 1]);
                self.triangle([above, below + 1, above + 1]);
            }
        }
    }

    /// Leaves out the triangles that collapse at poles and creases.
    fn triangle(&mut self, corners: [usize; 3]) {
        let [a, b, c] = corners.map(|corner| self.positions[corner]);
        if a != b && b != c && c != a {
            self.triangles.push(corners.map(|corner| corner as u32));
        }
    }

    pub fn try_mesh(self) -> Result<Mesh, MeshError> {
        let mut mesh = Mesh::triangles(self.positions, self.triangles)?;
        mesh.set_normals(self.normals)?.set_tangents(self.tangents)?.set_uvs(self.uvs)?;
        Ok(mesh)
    }

    /// For shapes whose size `steps` bounds.
    pub fn mesh(self) -> Mesh {
        self.try_mesh().expect("a grid's indices are in range, and its size is bounded")
    }
}
