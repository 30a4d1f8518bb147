//! No ray leaves a closed mesh.

use glam::{DAffine3, DVec3, Vec3};
use zscale_geometry::Mesh;
use zscale_rays::{Passage, World};
use zscale_simd::Simd;

use crate::scenes::{Random, loose, ray, solid};

/// A cube of 12 x 12 squares a side, each of whose vertices is moved by a function.
fn closed(vertex: impl Fn(DVec3) -> DVec3) -> Mesh {
    let mut triangles = Vec::new();
    for (axis, side) in (0..3).flat_map(|axis| [(axis, -6), (axis, 6)]) {
        let at = |u: i32, v: i32| {
            let mut point = [side, u, v];
            point.rotate_right(axis);
            vertex(DVec3::from(point.map(f64::from)) / 6.0).as_vec3().to_array()
        };
        for (u, v) in (-6..6).flat_map(|u| (-6..6).map(move |v| (u, v))) {
            triangles.push([at(u, v), at(u + 1, v), at(u + 1, v + 1)]);
            triangles.push([at(u, v), at(u + 1, v + 1), at(u, v + 1)]);
        }
    }
    loose(&triangles)
}

/// Aims at every vertex and edge from a point inside, and along the axes.
fn check(mesh: &Mesh, world: DAffine3, inside: DVec3, random: &mut Random) {
    let origin = world.transform_point3(inside).as_vec3().as_dvec3();
    let mut rays = Vec::from_iter(DVec3::AXES.into_iter().flat_map(|axis| [ray(origin, axis), ray(origin, -axis)]));
    for corners in mesh.positions().as_chunks::<3>().0 {
        let [a, b, c] = corners.map(|corner| world.transform_point3(Vec3::from(corner).into()));
        let targets = [c, a.lerp(b, 0.5), b.lerp(c, random.signed().abs()), c.lerp(a, random.signed().abs())];
        rays.extend(targets.map(|target| ray(origin, target - origin)));
    }
    let (simd, mut hits, mut passages) = (Simd::best(), Vec::new(), Vec::new());
    let all = World::new(simd, &[solid(mesh, world)]);
    all.nearest(simd, &rays, &mut hits);
    all.passages(simd, &rays, false, &mut passages);
    assert_eq!(hits.iter().filter(|hit| hit.is_miss()).count(), 0, "{world}");
    assert_eq!(passages, vec![Passage::Blocked; rays.len()], "{world}");
}

const SHAPES: [fn(DVec3) -> DVec3; 3] = [
    |point| point,
    DVec3::normalize,
    |point| point.normalize() * (1.0 + 0.4 * (point.x * 37.0 + point.y * 11.0).fract()),
];

#[test]
fn at_any_size_and_far_from_the_origin() {
    let random = &mut Random(4);
    for shape in SHAPES {
        for (size, offset) in [(1.0, 0.0), (1e-25, 0.0), (1e25, 0.0), (1.0, 3.0), (1.0, 1e4), (1.0, 1e6)] {
            let centre = random.point() * offset;
            let mesh = closed(|point| shape(point) * size + centre);
            check(&mesh, DAffine3::IDENTITY, centre, random);
            check(&mesh, DAffine3::from_translation(-centre), centre + random.point() * size * 0.2, random);
        }
    }
}

#[test]
fn under_any_transform() {
    let random = &mut Random(5);
    for shape in SHAPES {
        let mesh = closed(shape);
        for scale in [[1.0; 3], [1e-12; 3], [1e12; 3], [1.0, 1e-3, 1.0], [1e3, 1.0, -1.0], [1.0, 1.0, 1e-5]] {
            let linear = DAffine3::from_mat3(random.transform().matrix3) * DAffine3::from_scale(scale.into());
            check(&mesh, linear, random.point() * 0.2, random);
        }
        check(&mesh, DAffine3::from_scale(DVec3::new(1.0, 1e-9, 1.0)), random.point() * 0.2, random);
        check(&mesh, DAffine3::from_translation(random.point() * 1e4) * random.transform(), DVec3::ZERO, random);
    }
}

#[test]
fn from_far_outside() {
    let random = &mut Random(6);
    let mesh = closed(DVec3::normalize);
    let aim = |&vertex: &[f32; 3]| {
        let vertex = Vec3::from(vertex).as_dvec3();
        let origin = ((vertex + random.point() * 0.2).normalize() * 1e4).as_vec3().as_dvec3();
        ray(origin, (vertex - origin).normalize())
    };
    let rays = Vec::from_iter(mesh.positions().iter().map(aim));
    for (hit, ray) in crate::scenes::nearest(&[solid(&mesh, DAffine3::IDENTITY)], &rays).iter().zip(rays) {
        assert!(hit.distance < Vec3::from(ray.origin).length(), "{ray:?} passed the near side");
    }
}
