//! Surfaces that are written twice, once for each side.

use zscale_scene::Scene;

use crate::samples::*;
use crate::support::*;

/// A square with the middles of its sides, a corner that is lifted, and a square beside it.
const VERTICES: &str = "v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\nv 1 0 0\nv 1 2 0\nv 0 2 0.2\nv 4 0 0\nv 4 2 0\n";

/// The numbers of triangles that are drawn from both sides and from one.
fn sides(scene: &Scene) -> [usize; 2] {
    let count = |both| {
        parts(scene).iter().filter(|part| part.1.double_sided == both).map(|part| part.0.primitive_count()).sum()
    };
    [true, false].map(count)
}

#[test]
fn backs_are_found_however_they_are_cut() {
    for (front, back, expected) in [
        ("f 1 2 3\nf 1 3 4", "f 2 1 4\nf 2 4 3", [0, 4]),
        ("f 1 2 3 4", "f 2 1 4\nf 2 4 3", [0, 4]),
        ("f 1 2 3 4", "f 1 4 6 5\nusemtl third\nf 5 6 3 2", [0, 6]),
        ("f 1 2 3\nf 1 3 7", "f 2 1 7\nf 2 7 3", [0, 4]),
        ("f 1 2 3 4\nf 2 8 9 3", "f 2 1 4\nf 2 4 3", [2, 4]),
        // One square in two materials, whose halves are wound both ways.
        ("f 1 2 3", "f 1 4 3", [2, 0]),
        // A back that covers only a part must not open holes in the rest.
        ("f 1 2 3 4", "f 1 4 6 5", [4, 0]),
        ("f 1 2 3\nf 1 3 4", "f 2 4 1\nf 2 3 4", [4, 0]),
    ] {
        let scene = read(format!("{VERTICES}usemtl front\n{front}\nusemtl back\n{back}\n")).scene;
        assert_eq!(sides(&scene), expected, "{front} and {back}");
    }
}

#[test]
fn faces_with_colours_have_backs_too() {
    let [a, b, c, d] = [[0.0; 3], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
    let facets = [([a, b, c], 0xfc00), ([a, c, d], 0xfc00), ([b, a, d], 0x801f), ([b, d, c], 0x801f)];
    assert_eq!(sides(&clean(binary_stl(b"", &facets))), [0, 4]);

    let ply = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nelement face 2\n\
               property list uchar int vertex_indices\nproperty uchar red\nproperty uchar green\nproperty uchar blue\n\
               end_header\n0 0\n1 0\n1 1\n0 1\n4 0 1 2 3 255 0 0\n4 3 2 1 0 0 0 255\n";
    assert_eq!(sides(&clean(ply)), [0, 4]);
}
