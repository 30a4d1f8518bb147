use std::collections::BTreeMap;
use std::f64::consts::PI;

use glam::{Vec2, Vec3};

use super::*;
use crate::Mesh;

fn triangles(mesh: &Mesh) -> impl Iterator<Item = [usize; 3]> {
    mesh.indices().as_chunks::<3>().0.iter().map(|corners| corners.map(|corner| corner as usize))
}

/// Closed shapes, and their volumes by geometry.
fn solids() -> Vec<(&'static str, Mesh, f64)> {
    let ball = |radius: f64| 4.0 / 3.0 * PI * radius * radius * radius;
    let bucket = [[0.0, 0.0], [1.0, 0.0], [1.0, 0.0], [2.0, 3.0], [2.0, 3.0], [0.0, 3.0]];
    // The trefoil keeps one slope to the torus's circles, and goes three times round a tube of radius 0.45.
    let length = 2.0 * PI * libm::hypot(2.0 * libm::sqrt(1.0 - 0.45 * 0.45), 3.0 * 0.45);
    vec![
        ("cuboid", cuboid([1.0, 2.0, 3.0]), 6.0),
        // Steiner's formula, around a 1x2x3 box.
        ("rounded", rounded_cuboid([2.0, 3.0, 4.0], 0.5, 128), 6.0 + 22.0 * 0.5 + 6.0 * PI * 0.25 + ball(0.5)),
        ("sphere", sphere(2.0, 128), ball(2.0)),
        ("cylinder", cylinder(2.0, 3.0, 128), PI * 12.0),
        ("cone", cone(2.0, 3.0, 128), PI * 4.0),
        ("torus", torus(2.0, 0.5, 128), 2.0 * PI * 2.0 * PI * 0.25),
        ("lathe", lathe(&bucket, 128).unwrap(), PI * 7.0),
        ("knot", knot(1.0, 0.2, [2, 3], 128), length * PI * 0.04),
    ]
}

#[test]
fn solids_enclose_their_volume() {
    for (name, mesh, expected) in solids() {
        let corners = triangles(&mesh).map(|corners| corners.map(|at| Vec3::from(mesh.positions()[at]).as_dvec3()));
        let volume: f64 = corners.map(|[a, b, c]| a.dot(b.cross(c)) / 6.0).sum();
        assert!((volume / expected - 1.0).abs() < 0.005, "{name}: {volume} against {expected}");
    }
}

#[test]
fn solids_are_watertight() {
    for (name, mesh, _) in solids() {
        let mut edges = BTreeMap::new();
        for corners in triangles(&mesh) {
            let [a, b, c] = corners.map(|at| mesh.positions()[at].map(|value| (value + 0.0).to_bits()));
            for (from, to) in [(a, b), (b, c), (c, a)] {
                *edges.entry((from.min(to), from.max(to))).or_insert(0) += if from < to { 1 } else { -1 };
            }
        }
        assert!(edges.values().all(|&balance| balance == 0), "{name}");
    }
}

#[test]
fn normals_and_tangents_follow_the_surface() {
    for (name, mesh, _) in solids().into_iter().chain([("plane", plane([2.0, 3.0]), 0.0)]) {
        for corners in triangles(&mesh) {
            let [a, b, c] = corners.map(|at| Vec3::from(mesh.positions()[at]));
            let [ta, tb, tc] = corners.map(|at| Vec2::from(mesh.uvs().unwrap()[at]));
            let area = (tb - ta).perp_dot(tc - ta);
            assert!(area < 0.0, "{name}: the texture is mirrored");
            let along_u = ((b - a) * (tc - ta).y - (c - a) * (tb - ta).y) / area;
            for at in corners {
                assert!(Vec3::from(mesh.normals().unwrap()[at]).dot((b - a).cross(c - a).normalize()) > 0.98, "{name}");
                assert!(Vec3::from_slice(&mesh.tangents().unwrap()[at]).dot(along_u.normalize()) > 0.8, "{name}");
            }
        }
    }
}

#[test]
fn seen_along_its_axis_a_trefoil_always_bends_the_same_way() {
    // The first row of a very thin tube is its curve.
    let mesh = knot(1.0, 0.0001, [2, 3], 32);
    let curve = Vec::from_iter(mesh.positions()[..=5 * 32].iter().map(|&point| Vec3::from(point)));
    assert!(curve.windows(3).all(|points| (points[1] - points[0]).cross(points[2] - points[1]).y > 0.0));
}

#[test]
fn senseless_sizes_draw_nothing() {
    for size in [0.0, f64::NAN] {
        let meshes = [sphere(size, 0), rounded_cuboid([size; 3], size, 0), knot(size, size, [0, 99], 1)];
        assert!(meshes.iter().all(|mesh| mesh.bounds().is_none()));
    }
    assert_eq!(lathe(&[], 8).unwrap().primitive_count(), 0);
}
