//! MikkTSpace tangents, which normal maps are baked against.

use bevy_mikktspace::{Geometry, Ops, TangentSpace};
use glam::Vec3;

use super::normals::face_normal;
use super::{Mapping, MeshData};

impl MeshData {
    /// Computes tangents along a map, copying vertices at mirror seams.
    pub(super) fn generate_tangents(&mut self, (set, transform): Mapping) {
        // The offset turns nothing, and would only cost precision.
        let moved = |&[u, v]: &[f32; 2]| transform.map(|[across, down, _]| across * u + down * v);
        let uvs: Vec<_> = self.uvs[set].iter().map(moved).collect();
        let finite = |corner: usize| {
            let vertex = self.indices[corner] as usize;
            self.positions[vertex].iter().chain(&uvs[vertex]).all(|value| value.abs() < 1e30)
        };
        let faces = (0..self.indices.len() / 3).filter(|face| (0..3).all(|corner| finite(face * 3 + corner))).collect();
        let mut job = Job { mesh: self, uvs, faces, tangents: vec![[1.0, 0.0, 0.0, 1.0]; self.indices.len()] };
        if !job.faces.is_empty() {
            // The error type has no variant.
            let _ = bevy_mikktspace::generate_tangents(&mut job);
        }
        let tangents = job.tangents;
        self.tangents = self.split_by(|corner| tangents[corner]);
    }
}

struct Job<'a> {
    mesh: &'a MeshData,
    uvs: Vec<[f32; 2]>,
    /// The triangles whose numbers are fit to compute with.
    faces: Vec<usize>,
    /// By corner.
    tangents: Vec<[f32; 4]>,
}

impl Job<'_> {
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.mesh.indices[self.faces[face] * 3 + corner] as usize
    }
}

/// Functions that give the same bits on every platform.
struct Reproducible;

impl Ops for Reproducible {
    fn sqrt(x: f32) -> f32 {
        x.sqrt()
    }

    fn acos(x: f32) -> f32 {
        libm::acosf(x)
    }
}

impl Geometry<Reproducible> for Job<'_> {
    fn num_faces(&self) -> usize {
        self.faces.len()
    }

    fn num_vertices_of_face(&self, _face: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.positions[self.vertex(face, corner)]
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        match self.mesh.normals.get(self.vertex(face, corner)) {
            Some(&normal) => Vec3::from(normal).normalize_or_zero().into(),
            None => face_normal(self.mesh.triangle(self.faces[face])).into(),
        }
    }

    /// MikkTSpace's v runs up the image, as a normal map's green does; ours runs down.
    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        let [u, v] = self.uvs[self.vertex(face, corner)];
        [u, 1.0 - v]
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        let tangent = space.map(|space| space.tangent_encoded());
        if let Some(tangent) = tangent.filter(|tangent| tangent.iter().all(|value| value.is_finite())) {
            self.tangents[self.faces[face] * 3 + corner] = tangent;
        }
    }
}
