//! Every query against each triangle in turn, in f64 and in the world's space.

use glam::{DAffine3, DVec3, Vec3};
use zscale_rays::{Hit, Instance, Passage, Ray, World};
use zscale_simd::Simd;

use crate::scenes::{Random, facing, loose, nearest, ray, solid};

/// All hits from the nearest on, each with whether it is on a front (Möller and Trumbore).
fn all_hits(instances: &[Instance], ray: &Ray) -> Vec<(Hit, bool)> {
    let [origin, direction] = [ray.origin, ray.direction].map(|vector| Vec3::from(vector).as_dvec3());
    let mut hits = Vec::new();
    for (instance, Instance { mesh, world, .. }) in (0..).zip(instances) {
        for (triangle, corners) in (0..).zip(mesh.indices().as_chunks::<3>().0) {
            let [a, b, c] = corners.map(|at| world.transform_point3(Vec3::from(mesh.positions()[at as usize]).into()));
            let (across, up) = (direction.cross(c - a), (origin - a).cross(b - a));
            let volume = across.dot(b - a);
            let [u, v, t] = [across.dot(origin - a), up.dot(direction), up.dot(c - a)].map(|value| value / volume);
            if u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > ray.near.into() && t <= ray.far.into() {
                let front = (volume > 0.0) != (world.matrix3.determinant() < 0.0);
                hits.push((Hit { distance: t as f32, weights: [u as f32, v as f32], triangle, instance }, front));
            }
        }
    }
    hits.sort_by(|a, b| a.0.distance.total_cmp(&b.0.distance));
    hits
}

fn assert_close(found: Hit, expected: Option<&(Hit, bool)>) {
    let Some((expected, _)) = expected else { return assert_eq!(found, Hit::MISS) };
    assert_eq!((found.instance, found.triangle), (expected.instance, expected.triangle));
    assert!((found.distance - expected.distance).abs() < 1e-4, "{found:?} {expected:?}");
    assert!((0..2).all(|at| (found.weights[at] - expected.weights[at]).abs() < 2e-3), "{found:?} {expected:?}");
}

fn check(instances: &[Instance], random: &mut Random) {
    let mut rays: Vec<_> = (0..500).map(|_| ray(random.point() * 1.5, random.point())).collect();
    for ray in rays.iter_mut().step_by(3) {
        (ray.near, ray.far) = (random.signed() as f32, 1.0 + random.signed() as f32);
    }
    let all: Vec<_> = rays.iter().map(|ray| all_hits(instances, ray)).collect();
    assert!((50..450).contains(&all.iter().filter(|hits| hits.is_empty()).count()));
    let of = |hit: &Hit| &instances[hit.instance as usize];
    for simd in Simd::all() {
        let world = World::new(simd, instances);
        let (mut nearest, mut veils, mut passages) = (Vec::new(), Vec::new(), Vec::new());
        world.nearest(simd, &rays, &mut nearest);
        world.nearest_veil(simd, &rays, &mut veils);
        for (at, hits) in all.iter().enumerate() {
            assert_close(nearest[at], hits.first());
            assert_close(veils[at], hits.iter().find(|(hit, _)| !of(hit).solid));
        }
        for spare_fronts in [false, true] {
            world.passages(simd, &rays, spare_fronts, &mut passages);
            for (at, hits) in all.iter().enumerate() {
                let met = hits.iter().filter(|(hit, front)| !(spare_fronts && *front && of(hit).one_sided));
                let solid = met.map(|(hit, _)| of(hit).solid).max();
                let expected =
                    solid.map_or(Passage::Clear, |solid| [Passage::Veiled, Passage::Blocked][usize::from(solid)]);
                assert_eq!(passages[at], expected);
            }
        }
    }
}

#[test]
fn instances_agree_with_brute_force() {
    let mut random = Random(1);
    let meshes = [random.soup(600, 0.1), random.soup(5, 0.5), random.soup(40, 0.2)];
    let instance = |at: usize| Instance {
        mesh: &meshes[at % 3],
        world: random.transform(),
        solid: at % 4 < 2,
        one_sided: at % 5 < 3,
    };
    let instances: Vec<_> = (0..20).map(instance).collect();
    check(&instances, &mut random);
}

#[test]
fn flattened_instances_agree_with_brute_force() {
    let mut random = Random(2);
    // One triangle each, since a flattened mesh's triangles would overlap at the same distance.
    let meshes = Vec::from_iter((0..40).map(|_| random.soup(1, 1.5)));
    let instance = |at: usize| {
        let squeeze = DAffine3::from_scale(DVec3::new(1.0, [0.0, 1e-9, -1e-9, 1e-3][at % 4], 1.0));
        Instance { mesh: &meshes[at], world: random.transform() * squeeze, solid: at % 3 < 2, one_sided: true }
    };
    let instances: Vec<_> = (0..meshes.len()).map(instance).collect();
    check(&instances, &mut random);
}

#[test]
fn a_hit_lies_beyond_near_and_up_to_far() {
    let mesh = loose(&[facing(2.0), facing(-1.0)]);
    let ranges = [(0.0, 1.0), (0.0, 1f32.next_down()), (1.0, 9.0), (1f32.next_down(), 9.0), (f32::NEG_INFINITY, 9.0)];
    let rays = ranges.map(|(near, far)| Ray { near, far, ..ray(DVec3::ZERO, DVec3::Z * 2.0) });
    let hits = nearest(&[solid(&mesh, DAffine3::IDENTITY)], &rays);
    let ahead = Hit { distance: 1.0, weights: [0.25; 2], triangle: 0, instance: 0 };
    assert_eq!(hits, [ahead, Hit::MISS, Hit::MISS, ahead, Hit { distance: -0.5, triangle: 1, ..ahead }]);
}

#[test]
fn ties_go_by_instance_and_then_by_triangle() {
    let mut random = Random(3);
    let mut triangles = vec![facing(5.0); 7];
    triangles.extend((0..900).map(|at| facing([1.0, 3.0, 4.0][at % 3])));
    let mesh = loose(&triangles);
    let instance = |at: u32| {
        let world = DAffine3::from_translation(DVec3::Z * f64::from(at < 3));
        Instance { solid: at != 3, ..solid(&mesh, world) }
    };
    let rays = Vec::from_iter((0..50).map(|_| ray(random.point() * 0.3, DVec3::Z + random.point() * 0.2)));
    for hit in nearest(&Vec::from_iter((0..40).map(instance)), &rays) {
        assert_eq!((hit.instance, hit.triangle), (3, 7));
    }
}

#[test]
fn a_hundred_thousand_instances_are_each_found() {
    let mesh = loose(&[facing(0.0)]);
    let place = |at: u32| DVec3::new((at % 400).into(), (at / 400).into(), (at % 7).into()) * 5.0;
    let instances = Vec::from_iter((0..100_000).map(|at| solid(&mesh, DAffine3::from_translation(place(at)))));
    let rays = Vec::from_iter((0..100_000).map(|at| ray(place(at) - DVec3::Z * 64.0, DVec3::Z)));
    for (at, hit) in (0..).zip(nearest(&instances, &rays)) {
        assert_eq!((hit.instance, hit.distance), (at, 64.0));
    }
}
