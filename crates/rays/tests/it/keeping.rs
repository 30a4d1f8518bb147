//! What a mesh keeps, and its size.

use glam::{DAffine3, DVec3};
use zscale_geometry::{Mesh, hierarchy_slot, primitives};
use zscale_rays::World;
use zscale_simd::Simd;

use crate::scenes::{Random, facing, loose, nearest, ray, solid};

#[test]
fn clones_share_a_tree_until_their_vertices_move() {
    let distance = |mesh: &Mesh| nearest(&[solid(mesh, DAffine3::IDENTITY)], &[ray(DVec3::ZERO, DVec3::Z)])[0].distance;
    let mesh = loose(&[facing(1.0)]);
    let mut clone = mesh.clone();
    assert_eq!(distance(&mesh), 1.0);
    assert!(hierarchy_slot(&clone).get().is_some());
    clone.set_positions(facing(2.0)).unwrap();
    assert_eq!([distance(&mesh), distance(&clone)], [1.0, 2.0]);
}

#[test]
fn a_triangle_takes_under_80_bytes_however_many_instances_there_are() {
    let widening = (0..4352).scan(1e-15, |size, _| {
        *size *= 1.016;
        Some(facing(1.0).map(|corner| corner.map(|value| value * *size)))
    });
    let meshes = [
        primitives::sphere(1.0, 96),
        Random(8).soup(5000, 0.01),
        loose(&[facing(0.0); 17 * 256]),
        loose(&Vec::from_iter(widening)),
    ];
    for mesh in &meshes {
        let bytes = World::new(Simd::best(), &[solid(mesh, DAffine3::IDENTITY); 20]).bytes();
        assert!((40..80).contains(&(bytes / mesh.primitive_count())), "{bytes} bytes for {mesh:?}");
    }
}
