//! Meshes, transforms and rays that make no sense hit nothing, and hide nothing.

use glam::{DAffine3, DVec3};
use zscale_geometry::Mesh;
use zscale_rays::{Hit, Instance, Passage, Ray, World};
use zscale_simd::Simd;

use crate::scenes::{Random, facing, loose, nearest, ray, solid};

const ODD: [f32; 3] = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY];

#[test]
fn meshes_and_transforms_with_nothing_to_hit() {
    let (good, rays) = (loose(&[facing(1.0)]), [ray(DVec3::ZERO, DVec3::Z)]);
    let meshes = [
        loose(&[]),
        loose(&[[[0.0, 0.0, 0.5]; 3]; 40]),
        loose(&[[[-1.0, 0.0, 0.5], [0.0, 0.0, 0.5], [1.0, 0.0, 0.5]]]),
        loose(&ODD.map(|odd| [[-1.0, -1.0, 0.5], [3.0, odd, 0.5], [-1.0, 3.0, 0.5]])),
        Mesh::points(facing(0.5)).unwrap(),
        Mesh::lines(facing(0.5), [[0, 1], [2, 0], [1, 2]]).unwrap(),
    ];
    let mut instances = Vec::from_iter(meshes.iter().map(|mesh| solid(mesh, DAffine3::IDENTITY)));
    for scale in [DVec3::ZERO, DVec3::Z, DVec3::NAN, DVec3::INFINITY, DVec3::splat(1e300), DVec3::splat(1e-300)] {
        instances.push(solid(&good, DAffine3::from_scale(scale)));
    }
    instances.push(solid(&good, DAffine3::from_translation(DVec3::NAN)));
    assert_eq!(nearest(&[], &rays), [Hit::MISS]);
    assert_eq!(nearest(&instances, &rays), [Hit::MISS]);
    instances.push(solid(&good, DAffine3::IDENTITY));
    assert_eq!(nearest(&instances, &rays)[0].instance as usize, instances.len() - 1);
    assert_eq!(nearest(&instances, &[]), []);
}

#[test]
fn triangles_that_are_left_out_keep_the_others_numbers() {
    let mesh = loose(&[facing(f32::NAN), facing(f32::MAX), facing(f32::INFINITY), facing(f32::MIN), facing(1.0)]);
    assert_eq!(nearest(&[solid(&mesh, DAffine3::IDENTITY)], &[ray(DVec3::ZERO, DVec3::Z)])[0].triangle, 4);
}

#[test]
fn rays_that_go_nowhere() {
    let (mesh, good) = (loose(&[facing(1.0), facing(-1.0)]), ray(DVec3::ZERO, DVec3::Z));
    let mut rays = vec![ray(DVec3::ZERO, DVec3::ZERO), Ray { near: f32::NAN, ..good }, Ray { far: f32::NAN, ..good }];
    rays.push(Ray { near: 2.0, far: 0.0, ..good });
    for (axis, odd) in (0..3).flat_map(|axis| ODD.map(|odd| (axis, odd))) {
        let (mut first, mut second) = (good, good);
        first.origin[axis] = odd;
        second.direction[axis] = odd;
        rays.extend([first, second]);
    }
    assert_eq!(nearest(&[solid(&mesh, DAffine3::IDENTITY)], &rays), vec![Hit::MISS; rays.len()]);
}

/// Each box lies in the next, which makes the deepest trees, and a ray through the middle opens every node.
#[test]
fn nested_boxes_do_not_overflow_the_stack() {
    let sizes = Vec::from_iter(std::iter::successors(Some(1e-30f32), |size| Some(size * 1.5)).take(340));
    let nested = sizes.iter().flat_map(|size| [facing(1.0).map(|corner| corner.map(|value| value * size)); 9]);
    let (mesh, one) = (loose(&Vec::from_iter(nested)), loose(&[facing(1.0)]));
    let scaled = |size: f32| solid(&one, DAffine3::from_scale(DVec3::splat(f64::from(size) * 2.0)));
    let mut instances = vec![solid(&mesh, DAffine3::IDENTITY)];
    instances.extend(sizes.iter().flat_map(|&size| [scaled(size), Instance { solid: false, ..scaled(size) }]));
    let hit = nearest(&instances, &[ray(DVec3::ZERO, DVec3::Z)])[0];
    assert_eq!((hit.instance, hit.triangle, hit.distance), (0, 0, 1e-30));
}

#[test]
fn extreme_numbers_give_the_same_sound_hits_on_every_level() {
    const VALUES: [f32; 12] = [0.0, -0.0, 1.0, -1.0, 0.3, -2.0, 1e-45, -1e-38, 1e19, -1e30, f32::MAX, f32::MIN];
    let mut random = Random(9);
    let mut point = || [(); 3].map(|()| VALUES[(random.signed().abs() * 11.99) as usize]);
    let meshes = [3, 20, 200].map(|count| loose(&Vec::from_iter((0..count).map(|_| [point(), point(), point()]))));
    let mut instances = Vec::from_iter(meshes.iter().map(|mesh| solid(mesh, DAffine3::IDENTITY)));
    instances.extend((0..60).map(|at| solid(&meshes[at % 3], DAffine3::from_scale(point().map(f64::from).into()))));
    let ray = |_| Ray { origin: point(), near: point()[0], direction: point(), far: f32::INFINITY };
    let rays = Vec::from_iter((0..300).map(ray));
    let expected = nearest(&instances, &rays);
    assert!(expected.iter().any(|hit| !hit.is_miss()));
    for simd in Simd::all() {
        let (world, mut hits, mut passages) = (World::new(simd, &instances), Vec::new(), Vec::new());
        world.nearest(simd, &rays, &mut hits);
        world.passages(simd, &rays, false, &mut passages);
        assert_eq!(hits, expected);
        for ((hit, ray), passage) in hits.iter().zip(&rays).zip(passages) {
            assert_eq!(hit.is_miss(), passage == Passage::Clear);
            assert!(*hit == Hit::MISS || (hit.distance > ray.near && hit.distance.is_finite()));
            assert!(hit.weights.iter().all(|weight| (0.0..=1.0).contains(weight)));
        }
    }
}
