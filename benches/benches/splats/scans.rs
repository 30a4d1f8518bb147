//! Scenes that are built as trained ones are: mostly flat splats that lie along surfaces, of widely spread sizes, in no
//! order, with about as many faint as solid ones.

use std::f32::consts::TAU;

use glam::{Quat, Vec3, vec3};
use zscale::{Mesh, Options, Splat, Splats};
use zscale_benches::Result;

/// A place on a surface, for three numbers from 0 to 1.
type Surface = fn([f32; 3]) -> Vec3;

/// A kind of scene.
pub struct Scan {
    pub name: &'static str,
    surface: Surface,
    /// About the area of its surface.
    area: f32,
    eye: [f64; 3],
    fov: f64,
}

pub const SCANS: [Scan; 2] = [
    Scan { name: "object", surface: knot, area: 75.0, eye: [0.0, 2.0, 8.5], fov: 45.0 },
    Scan { name: "room", surface: room, area: 400.0, eye: [1.0, 0.0, 4.5], fov: 60.0 },
];

fn circle(turns: f32) -> [f32; 2] {
    [libm::cosf(turns * TAU), libm::sinf(turns * TAU)]
}

/// A thick trefoil.
fn knot([along, around, _]: [f32; 3]) -> Vec3 {
    let ([x, y], [out, z], [a, b]) = (circle(2.0 * along), circle(3.0 * along), circle(around));
    let radius = 2.0 + 0.8 * out + 0.45 * a;
    vec3(1.4 * radius * x, radius * y, 0.8 * z + 0.45 * b)
}

/// Round walls, a floor, and balls that stand on it.
fn room([u, v, part]: [f32; 3]) -> Vec3 {
    let [x, z] = circle(u);
    match (part * 20.0) as u8 {
        0..6 => vec3(6.0 * x, 5.0 * v - 1.5, 6.0 * z),
        6..10 => vec3(6.0 * v * x, -1.5, 6.0 * v * z),
        ball => {
            let ([across, up], [left, back]) = (circle(v / 2.0 - 0.25), circle(f32::from(ball) * 0.382));
            vec3(across * x, up, across * z) * 0.7 + vec3(left, 0.0, back - 0.4) * f32::from(ball - 8) * 0.3
                - Vec3::Y * 0.8
        }
    }
}

impl Scan {
    pub fn options(&self) -> Options {
        Options::new().eye(self.eye).target([0.0; 3]).fov(self.fov).near(0.2).far(100.0)
    }

    /// More splats are smaller, so they cover the surface about as often.
    pub fn mesh(&self, count: usize, seed: u64) -> Result<Mesh> {
        let spacing = (self.area / count as f32).sqrt();
        let mut splats = Splats::with_capacity(3, count);
        splats.extend(count, |at| self.splat(spacing, fastrand::Rng::with_seed(seed << 40 | at as u64)));
        Ok(Mesh::splats(splats)?)
    }

    fn splat(&self, spacing: f32, mut random: fastrand::Rng) -> Splat {
        let [u, v, part, spin, solid] = [(); 5].map(|()| random.f32());
        // Nearly normal, with a deviation of 1.
        let mut noise = || 2.0 * (random.f32() + random.f32() + random.f32()) - 3.0;
        let place = (self.surface)([u, v, part]);
        let [along, across] = [[u + 1e-3, v, part], [u, v + 1e-3, part]].map(|it| (self.surface)(it) - place);
        let normal = along.cross(across).normalize_or(Vec3::Y);
        let facing = Quat::from_vec4(Vec3::Z.cross(normal).extend(1.0 + normal.z).normalize_or(glam::Vec4::X));
        let [cos, sin] = circle(spin);
        let rotation = facing * Quat::from_xyzw(0.1 * noise(), 0.1 * noise(), sin, cos);

        let size = spacing * libm::expf(0.7 * noise());
        let scale = [1.0, 0.5, 0.1].map(|share| size * share * libm::expf(0.4 * noise()));
        let color = (place * 0.9).to_array().map(|at| 0.5 + 0.25 * circle(at)[0] + 0.04 * noise());
        let position = place + normal * spacing * noise();
        let mut splat = Splat::new(position.into(), scale, rotation.into(), solid * solid * (3.0 - 2.0 * solid), color);
        splat.harmonics = [(); 15].map(|()| [0.02 * noise(); 3]);
        splat
    }
}
