//! Seeded meshes, transforms and rays.

use glam::{DAffine3, DMat3, DVec3};
use zscale_geometry::Mesh;
use zscale_rays::{Hit, Instance, Ray, World};
use zscale_simd::Simd;

pub struct Random(pub u64);

impl Random {
    /// From -1 to 1.
    pub fn signed(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }

    pub fn point(&mut self) -> DVec3 {
        DVec3::new(self.signed(), self.signed(), self.signed())
    }

    /// It shears, and mirrors half of the time.
    pub fn transform(&mut self) -> DAffine3 {
        DAffine3::from_mat3_translation(DMat3::from_cols(self.point(), self.point(), self.point()), self.point())
    }

    pub fn soup(&mut self, count: u32, size: f64) -> Mesh {
        let triangle = |_| [self.point(); 3].map(|centre| (centre + self.point() * size).as_vec3().to_array());
        let positions: Vec<_> = (0..count).flat_map(triangle).collect();
        Mesh::triangles(positions, (0..count).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect::<Vec<_>>()).unwrap()
    }
}

pub fn ray(origin: DVec3, direction: DVec3) -> Ray {
    Ray { origin: origin.as_vec3().into(), near: 0.0, direction: direction.as_vec3().into(), far: f32::INFINITY }
}

pub fn solid(mesh: &Mesh, world: DAffine3) -> Instance<'_> {
    Instance { mesh, world, solid: true, one_sided: false }
}

pub fn nearest(instances: &[Instance], rays: &[Ray]) -> Vec<Hit> {
    let mut hits = vec![Hit::MISS];
    World::new(Simd::best(), instances).nearest(Simd::best(), rays, &mut hits);
    assert_eq!(hits.len(), rays.len());
    hits
}

/// Triangles that share no vertices.
pub fn loose(triangles: &[[[f32; 3]; 3]]) -> Mesh {
    let indices = Vec::from_iter((0..triangles.len() as u32).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]));
    Mesh::triangles(triangles.as_flattened(), indices).unwrap()
}

/// A triangle around the z axis that faces up it.
pub fn facing(z: f32) -> [[f32; 3]; 3] {
    [[-1.0, -1.0, z], [3.0, -1.0, z], [-1.0, 3.0, z]]
}
