//! Meshes, and incoherent rays among them.

use fastrand::Rng;
use glam::{DAffine3, DVec3, Vec3};
use zscale_benches::Result;
use zscale_formats::LoadOptions;
use zscale_geometry::{Mesh, Topology, affine, primitives, rotation};
use zscale_rays::{Instance, Ray, World};
use zscale_simd::Simd;

const RAYS: usize = 1 << 16;

pub struct Scene {
    pub name: String,
    parts: Vec<(Mesh, DAffine3)>,
}

fn point(random: &mut Rng) -> DVec3 {
    DVec3::new(random.f64(), random.f64(), random.f64()) * 2.0 - 1.0
}

fn direction(random: &mut Rng) -> DVec3 {
    loop {
        let point = point(random);
        if (0.01..1.0).contains(&point.length_squared()) {
            return point.normalize();
        }
    }
}

fn ray(origin: DVec3, direction: DVec3) -> Ray {
    Ray { origin: origin.as_vec3().into(), near: 0.0, direction: direction.as_vec3().into(), far: f32::INFINITY }
}

impl Scene {
    /// A knot of about so many triangles.
    pub fn knot(triangles: usize) -> Self {
        let knot = |segments: u32| primitives::knot(1.0, 0.2, [3, 5], segments);
        let segments = 128.0 * (triangles as f64 / knot(128).primitive_count() as f64).sqrt();
        Self { name: "knot".into(), parts: vec![(knot(segments as u32), DAffine3::IDENTITY)] }
    }

    /// Loose triangles in a cube, as in a tree's crown.
    pub fn leaves(triangles: u32) -> Result<Self> {
        let random = &mut Rng::with_seed(1);
        let triangle = |_| [point(random); 3].map(|centre| (centre + point(random) * 0.025).as_vec3().to_array());
        let positions = Vec::from_iter((0..triangles).flat_map(triangle));
        let mesh = Mesh::triangles(positions, Vec::from_iter((0..triangles).map(|at| [0, 1, 2].map(|k| 3 * at + k))))?;
        Ok(Self { name: "leaves".into(), parts: vec![(mesh, DAffine3::IDENTITY)] })
    }

    /// Instances of a cube, turned at random.
    pub fn cubes(count: usize) -> Self {
        let (cube, random) = (primitives::cuboid([0.01; 3]), &mut Rng::with_seed(2));
        let mut place = || DAffine3::from_mat3_translation(rotation::about(direction(random), 2.0), point(random));
        Self { name: "cubes".into(), parts: (0..count).map(|_| (cube.clone(), place())).collect() }
    }

    pub fn load(path: &str) -> Result<Self> {
        let scene = zscale_formats::load(path, &LoadOptions::default())?.scene;
        let parts = zscale_scene::placements(&scene).filter(|(mesh, _)| mesh.topology() == Topology::Triangles);
        let name = std::path::Path::new(path).file_stem().unwrap_or_default().to_string_lossy().into();
        Ok(Self { name, parts: parts.map(|(mesh, world)| (mesh.clone(), affine(&world))).collect() })
    }

    pub fn instances(&self) -> Vec<Instance<'_>> {
        self.parts.iter().map(|(mesh, world)| Instance { mesh, world: *world, solid: true, one_sided: false }).collect()
    }

    pub fn triangles(&self) -> usize {
        self.parts.iter().map(|(mesh, _)| mesh.primitive_count()).sum()
    }

    /// Drops the trees that the meshes keep. Those of one mesh's many instances stay.
    pub fn forget(&mut self) -> Result<()> {
        if self.parts.len() < 1000 {
            for (mesh, _) in &mut self.parts {
                mesh.set_positions(mesh.positions().to_vec())?;
            }
        }
        Ok(())
    }

    /// Diffuse bounces, each from where a random ray in the scene's box has landed. No two have anything in common.
    pub fn bounces(&self, world: &World) -> Result<Vec<Ray>> {
        let vertex = |part: usize, index: u32| {
            let (mesh, world) = &self.parts[part];
            world.transform_point3(Vec3::from(mesh.positions()[index as usize]).into())
        };
        let vertices = |part: usize| self.parts[part].0.indices().iter().map(move |&index| vertex(part, index));
        let all = (0..self.parts.len()).flat_map(vertices);
        let (low, high) = all.fold((DVec3::MAX, DVec3::MIN), |(low, high), at| (low.min(at), high.max(at)));
        let (centre, half) = ((low + high) / 2.0, (high - low) / 2.0);

        let (random, mut bounces, mut hits) = (&mut Rng::with_seed(3), Vec::new(), Vec::new());
        while bounces.len() < RAYS {
            let probes = Vec::from_iter((0..RAYS).map(|_| ray(centre + half * point(random), direction(random))));
            world.nearest(Simd::best(), &probes, &mut hits);
            for (probe, hit) in probes.iter().zip(&hits).filter(|(_, hit)| !hit.is_miss()) {
                let part = hit.instance as usize;
                let corners = self.parts[part].0.indices().as_chunks::<3>().0[hit.triangle as usize];
                let [a, b, c] = corners.map(|index| vertex(part, index));
                let normal = (b - a).cross(c - a).normalize_or(DVec3::Y);
                let normal = normal * -normal.dot(Vec3::from(probe.direction).into()).signum();
                let landed = a + (b - a) * f64::from(hit.weights[0]) + (c - a) * f64::from(hit.weights[1]);
                bounces.push(ray(landed + normal * half.length() * 1e-5, (normal + direction(random)).normalize()));
            }
            if bounces.is_empty() {
                return Err(format!("no ray hits {}", self.name).into());
            }
        }
        bounces.truncate(RAYS);
        Ok(bounces)
    }
}
