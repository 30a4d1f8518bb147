//! A ribbed tube along a trefoil, of any number of triangles.

use std::f64::consts::TAU;

use fastrand::Rng;
use glam::{DVec3, Vec3};
use zscale::Mesh;

/// About `triangles` triangles within 3.7 of the origin, in plain row order, which is not the best for clusters.
pub(super) fn tube(rng: &mut Rng, triangles: usize) -> Mesh {
    let around = (triangles / 16).isqrt().max(5);
    let along = (triangles / (2 * around)).max(3);
    let (ribs, flutes) = (f64::from(rng.u32(36..64)), f64::from(rng.u32(4..10)));
    let circle: Vec<_> = (0..around)
        .map(|step| TAU * step as f64 / around as f64)
        .map(|angle| (libm::sincos(angle), libm::cos(flutes * angle)))
        .collect();

    let mut positions: Vec<[f32; 3]> = Vec::with_capacity(along * around);
    for angle in (0..along).map(|step| TAU * step as f64 / along as f64) {
        let middle = trefoil(angle);
        let ahead = (trefoil(angle + 1e-5) - middle).normalize();
        let level = DVec3::Z.cross(ahead).normalize();
        let (rising, rib) = (ahead.cross(level), 0.035 * libm::cos(ribs * angle));
        positions.extend(circle.iter().map(|&((sin, cos), flute)| {
            (middle + (level * cos + rising * sin) * (0.56 + rib * flute)).as_vec3().to_array()
        }));
    }

    let index = |ring: usize, step: usize| (ring % along * around + step % around) as u32;
    let point = |ring, step| Vec3::from(positions[index(ring, step) as usize]);
    let (mut normals, mut indices) = (Vec::with_capacity(positions.len()), Vec::with_capacity(2 * positions.len()));
    for (ring, step) in (0..along).flat_map(|ring| (0..around).map(move |step| (ring, step))) {
        let across = point(ring, step + 1) - point(ring, step + around - 1);
        let ahead = point(ring + 1, step) - point(ring + along - 1, step);
        normals.push(across.cross(ahead).normalize().to_array());
        let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(on, round)| index(ring + on, step + round));
        indices.extend([[a, b, c], [a, c, d]]);
    }
    let mut mesh = Mesh::triangles(positions, indices).expect("the indices wrap around");
    mesh.set_normals(normals).expect("each vertex has a normal");
    mesh
}

fn trefoil(angle: f64) -> DVec3 {
    let [(sin, cos), (sin2, cos2), (sin3, _)] = [1.0, 2.0, 3.0].map(|turns| libm::sincos(turns * angle));
    DVec3::new(sin + 2.0 * sin2, cos - 2.0 * cos2, -sin3)
}
