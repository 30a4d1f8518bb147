//! OBJ geometry.

use glam::DVec3;
use zscale_formats::Place;
use zscale_geometry::Topology;

use crate::samples::{OBJ, TRIANGLE};
use crate::support::*;

const VERTICES: &str = "v 0 0 0\nv 1.5 0 0\nv 0 2.25 0\n";
/// Two faces that meet along the y axis at a right angle, facing +Z and -X.
const CORNER: &str = "v 0 0 0\nv 0 1 0\nv 1 0 0\nv 0 0 -1\n";

#[test]
fn corners_take_every_form() {
    for face in [
        "1 2 3",
        "-3 -2 -1",
        "1/1 2/1 3/1",
        "1//1 2//1 3//1",
        "1/-1/-1 2/1/1 3/1/1",
        "1// 2// 3//",
        "1/0/0 2/0/0 3/0/0",
        "1.0 2.00 +3",
        "1 2 3 1",
        "1 2 3# end",
    ] {
        assert_eq!(triangles(&clean(format!("{VERTICES}vt 0 0\nvn 0 0 1\nf {face}\n"))), [TRIANGLE], "{face}");
    }
    assert_eq!(triangles(&clean(format!("f 1 2 3\n{VERTICES}"))), [TRIANGLE]);
}

#[test]
fn bad_indices_are_named_with_their_line() {
    for (face, words) in [
        ("1 2 4", "vertex 4 does not exist"),
        ("1 2 -4", "vertex -4"),
        ("0 1 2", "counts from 1"),
        ("1 2 x", "\"x\""),
        ("1 2 2.5", "\"2.5\""),
    ] {
        assert_eq!(refused(format!("{VERTICES}f {face}\nf 1 2 3\n"), words).place(), Some(&Place::Line(4)));
    }
    let loaded = read(format!("{VERTICES}f 1/1/1 2/2/2 3/3/3\nf 1 2\n"));
    assert_warns(&loaded, "line 4: normal 3 does not exist");
    assert_warns(&loaded, "line 5: faces with fewer than three corners");
    assert_eq!(triangles(&loaded.scene), [TRIANGLE]);
}

#[test]
fn concave_polygons_are_covered_exactly_from_any_first_corner() {
    let comb = [(0, 0), (5, 0), (5, 3), (4, 3), (4, 1), (3, 1), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)];
    let dart = [(0, 0), (2, 1), (4, 0), (2, 4)];
    for (outline, area) in [(&comb[..], 11.0), (&dart[..], 6.0)] {
        let vertices: String = outline.iter().map(|(y, z)| format!("v 7 {y} {z}\n")).collect();
        for (start, closed, reversed) in (0..outline.len() * 4).map(|case| (case / 4, case & 1, case & 2 != 0)) {
            let mut corners: Vec<_> =
                (0..outline.len() + closed).map(|at| ((start + at) % outline.len() + 1).to_string()).collect();
            if reversed {
                corners.reverse();
            }
            let scene = clean(format!("{vertices}f {}", corners.join(" ")));
            let areas: Vec<f64> = triangles(&scene)
                .iter()
                .map(|triangle| area_vector(triangle).x * if reversed { -1.0 } else { 1.0 })
                .collect();
            assert!(areas.iter().all(|&area| area >= 0.0), "{corners:?}");
            assert_eq!(areas.iter().sum::<f64>(), area);
        }
    }
}

#[test]
fn smoothing_groups_decide_where_normals_are_shared() {
    let normals = |first: &str, second: &str| {
        let scene = clean(format!("{CORNER}s {first}\nf 1 3 2\ns {second}\nf 1 2 4\n"));
        let mesh = &scene.meshes()[0];
        mesh.normals().map(|_| by_corner(mesh, mesh.normals()))
    };
    let half = 0.5_f64.sqrt();
    assert_near(&normals("1", "1").unwrap()[0], &[-half, 0.0, half]);
    assert_eq!(normals("1", "2").unwrap(), [[[0.0, 0.0, 1.0]; 3], [[-1.0, 0.0, 0.0]; 3]].concat());
    assert_eq!(normals("off", "0"), None);
}

#[test]
fn mixed_and_doubled_winding_shade_like_clean_winding() {
    let square = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";
    for faces in ["s 1\nf 1 2 3\nf 1 4 3", "s 1\nf 1 2 3 4\nf 4 3 2 1", "vn 0 0 1\nf 1//1 2//1 3//1\nf 1//1 4//1 3//1"]
    {
        let scene = clean(format!("{square}{faces}"));
        let (mesh, material) = parts(&scene)[0];
        assert!(material.double_sided);
        assert!(mesh.normals().unwrap().iter().all(|&normal| normal == [0.0, 0.0, 1.0]), "{faces}");
        assert!(triangles(&scene).iter().all(|triangle| area_vector(triangle) == DVec3::Z / 2.0), "{faces}");
    }
}

#[test]
fn a_smooth_cube_has_the_same_normals_whichever_faces_are_reversed_or_doubled() {
    let vertices: String = (0..8).map(|at| format!("v {} {} {}\n", at & 1, at >> 1 & 1, at >> 2)).collect();
    let faces = ["1 3 4 2", "5 6 8 7", "1 2 6 5", "3 7 8 4", "1 5 7 3", "2 4 8 6"];
    let reversed = |face: &str| face.chars().rev().collect::<String>();
    for (mask, doubled) in (0..32).flat_map(|mask| [(mask << 1, false), (mask << 1, true)]) {
        let mut text = format!("{vertices}s 1\n");
        for (at, face) in faces.into_iter().enumerate() {
            let face = if mask >> at & 1 == 1 { reversed(face) } else { face.to_owned() };
            text += &format!("f {face}\n{}f {}\n", if doubled { "" } else { "#" }, reversed(&face));
        }
        let scene = clean(text);
        let mesh = &scene.meshes()[0];
        for (position, normal) in mesh.positions().iter().zip(mesh.normals().unwrap()) {
            assert_near(normal, &position.map(|value| (f64::from(value) * 2.0 - 1.0) / 3.0_f64.sqrt()));
        }
    }
}

#[test]
fn a_surface_with_two_looks_shows_each_from_its_own_side() {
    let scene = read(format!("{CORNER}usemtl front\nf 1 3 2\nf 1 2 4\nusemtl back\nf 3 1 2\n")).scene;
    let sides: Vec<_> = parts(&scene).iter().map(|(_, material)| material.double_sided).collect();
    assert_eq!(sides, [true, false, false]);
}

#[test]
fn a_position_is_copied_only_where_its_attributes_differ() {
    let scene = clean(format!("{CORNER}vt 0 0\nvt 1 0.25\nvt 0.5\nf 1/1 3/1 2/2\nf 1/1 2/3 4/1\n"));
    let mesh = &scene.meshes()[0];
    assert_eq!(mesh.positions().len(), 5);
    assert_eq!(by_corner(mesh, mesh.uvs()), [[0.0, 1.0], [0.0, 1.0], [1.0, 0.75], [0.0, 1.0], [0.5, 1.0], [0.0, 1.0]]);
}

#[test]
fn only_some_vertices_may_have_colours() {
    for red in ["1 0 0", "255 0 0", "1 0 0 1"] {
        let scene = clean(format!("v 0 0 0\nv 1 0 0 {red}\nv 0 1 0 1.0\nf 1 2 3"));
        let (mesh, material) = parts(&scene)[0];
        let plain = clean(OBJ).materials()[0].base_color;
        assert_eq!(mesh.colors().unwrap(), [plain, [1.0, 0.0, 0.0, 1.0], plain]);
        assert_eq!(material.base_color, [1.0; 4]);
    }
    assert_near(&clean("v 0 0 0 0.5 0.5 0.5").meshes()[0].colors().unwrap()[0], &[0.21404, 0.21404, 0.21404, 1.0]);
}

#[test]
fn lines_points_and_bare_vertices_are_drawn() {
    let shapes = |text: &str| {
        clean(text).meshes().iter().map(|mesh| (mesh.topology(), mesh.primitive_count())).collect::<Vec<_>>()
    };
    assert_eq!(shapes(&format!("{VERTICES}p 1 3\nl 1 2 3\nl 3 1\n")), [(Topology::Points, 2), (Topology::Lines, 3)]);
    assert_eq!(shapes(VERTICES), [(Topology::Points, 3)]);
}

#[test]
fn lines_continue_but_comments_do_not() {
    let text = "# C:\\models\\\nv 0 0 \\\n 0\nv 1.5 0 0 # D:\\\nv 0 2.25\\ \r\n0\nf 1 \\\n2 \\\n3\n";
    assert_eq!(triangles(&clean(text)), [TRIANGLE]);
}

#[test]
fn objects_and_groups_become_nodes() {
    let scene =
        clean(format!("{VERTICES}o left wing\nf 1 2 3\no tail\ng fin\nf 1 2 3\no left wing\nf 1 2 3\no empty\n"));
    let counts = scene.nodes().iter().zip(parts(&scene)).map(|(node, (mesh, _))| (&*node.name, mesh.primitive_count()));
    assert_eq!(counts.collect::<Vec<_>>(), [("left wing", 2), ("fin", 1)]);
}

#[test]
fn georeferenced_coordinates_keep_their_millimetres() {
    let far =
        [[651234.567, 5412345.678, 301.002], [651234.568, 5412345.678, 301.002], [651234.567, 5412346.679, 301.003]];
    let vertices: String = far.iter().map(|[x, y, z]| format!("v {x} {y} {z}\n")).collect();
    let scene = clean(format!("v 0 0 0\n{vertices}f 2 3 4"));
    assert_near(triangles(&scene)[0].as_flattened(), far.as_flattened());
}

#[test]
fn free_form_geometry_is_not_skipped_in_silence() {
    assert_warns(&read(format!("{OBJ}cstype bspline\n")), "line 5: \"cstype\" is skipped");
}
