//! STL, and the options that matter most for it.

use zscale_formats::{LoadErrorKind, LoadOptions, Place, UpAxis, load_bytes};

use crate::samples::*;
use crate::support::*;

#[test]
fn binary_files_may_begin_with_solid_and_end_with_anything() {
    for header in [&b""[..], b"solid part\nfacet normal vertex", b"\xff\xfes\0t\0"] {
        for tail in [&b""[..], b"\n", b"endsolid part\r\n", &[0; 49]] {
            assert_eq!(triangles(&clean([&binary_stl(header, &[(TRIANGLE, 0)]), tail].concat())), [TRIANGLE]);
        }
    }
}

#[test]
fn the_count_is_held_against_the_length() {
    let mut bytes = binary_stl(b"solid", &[(TRIANGLE, 0); 3]);
    refused(&bytes[..200], "claims 3 triangles, but holds 2");
    bytes[80] = 0;
    assert_eq!(clean(&bytes).triangle_count(), 3);
    bytes[80] = 1;
    assert_warns(&read(&bytes), "the 100 bytes after");
}

#[test]
fn text_may_be_laid_out_in_any_way() {
    for text in [
        STL.replace('\n', " "),
        STL.replace(' ', "\n"),
        STL.replace("end", "end "),
        STL.replace("normal 0 0 1", "normal -1.#IND nan 0"),
        STL.replace(" normal 0 0 1", ""),
        STL.replace("part", "vertex of a facet"),
        STL.replace("solid part\nfacet", "facet"),
    ] {
        assert_eq!(triangles(&clean(&text)), [TRIANGLE], "{text}");
    }
}

#[test]
fn each_solid_is_a_node() {
    let scene = clean(format!("{STL}solid void\nendsolid\n{}", STL.replace("part", "Second Part").replace("1.5", "3")));
    assert_eq!(scene.nodes().iter().map(|node| &*node.name).collect::<Vec<_>>(), ["part", "Second Part"]);
    assert_eq!(triangles(&scene).iter().map(|triangle| triangle[1][0]).collect::<Vec<_>>(), [1.5, 3.0]);
}

#[test]
fn broken_text_is_named() {
    refused(&STL[..STL.find("2.25").unwrap()], "truncated within a vertex");
    refused(&STL[..STL.find("endloop").unwrap()], "truncated within a facet");
    assert_eq!(refused(STL.replace("vertex 1.5 0 0\n", ""), "three vertices").place(), Some(&Place::Line(6)));
    assert_warns(&read(STL.replace("endsolid part", "")), "no final endsolid");
}

#[test]
fn facets_are_coloured_in_both_conventions() {
    let colors = |header: &[u8], attributes: [u16; 2]| {
        let scene = clean(binary_stl(header, &attributes.map(|attribute| (TRIANGLE, attribute))));
        let (mesh, material) = parts(&scene)[0];
        let corners = mesh.colors().map_or(vec![material.base_color; 6], |colors| by_corner(mesh, Some(colors)));
        [corners[0], corners[3]]
    };
    let [red, green, blue] = [[1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]];
    let plain = clean(STL).materials()[0].base_color;
    assert_eq!(colors(b"", [0xfc00, 0x801f]), [red, blue]);
    assert_eq!(colors(b"", [0x83e0, 0x83e0]), [green, green]);
    assert_eq!(colors(b"", [0x1234, 0]), [plain, plain]);
    assert_eq!(colors(b"COLOR=\0\xff\0\xff", [0x001f, 0x8000]), [red, green]);
    assert_eq!(colors(b"COLOR=\0\xff\0\xff", [0, 0]), [green, green]);
    assert_eq!(colors(b"a CAD program", [0x8000, 0x8000]), [plain, plain]);
    assert_eq!(colors(b"", [0x8000, 0x801f]), [[0.0, 0.0, 0.0, 1.0], blue]);

    let meshlab = b"COLOR=\x7f\x7f\x7f MATERIAL=\x7f\x7f\x7f \x7f\x7f\x7f \x7f\x7f\x7f";
    assert_eq!(colors(meshlab, [0x801f, 0xfc00]), [red, blue]);
    assert_eq!(colors(meshlab, [0x801f, 0x801f]), [red, red]);
    assert_eq!(colors(meshlab, [0, 0]), [plain, plain]);
    assert_eq!(colors(b"COLOR=\0\xff\0\xff", [0x801f, 0xfc00]), [red, blue]);
    assert_eq!(colors(b"COLOR=\0\xff\0\xff", [0x801f, 0x801f]), [green, green]);
}

#[test]
fn vertices_are_welded_and_left_without_normals() {
    let scene = clean(binary_stl(b"", &sheet().into_iter().map(|triangle| (triangle, 0)).collect::<Vec<_>>()));
    let mesh = &scene.meshes()[0];
    assert!(mesh.positions().len() < 161 * 161 * 21 / 20 && mesh.normals().is_none());
}

#[test]
fn the_crease_angle_parts_smooth_from_sharp() {
    // The faces look along +Z and -X, and the second is cut in two at the origin.
    let [o, x, y, z, m] = [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, -1.0], [0.0, 0.5, -0.5]];
    let bytes = binary_stl(b"", &[([o, x, y], 0), ([o, y, m], 0), ([o, m, z], 0)]);
    let load = |degrees| load_bytes(&bytes, &LoadOptions::new().crease_angle(degrees));
    let normal = |degrees| load(degrees).map(|loaded| loaded.scene.meshes()[0].normals().unwrap()[0]).unwrap();
    assert_eq!(normal(89.0), [0.0, 0.0, 1.0]);
    assert_near(&normal(90.0), &[-(0.5_f64.sqrt()), 0.0, 0.5_f64.sqrt()]);
    assert_eq!(load(f64::NAN).unwrap_err().kind(), LoadErrorKind::InvalidOption);
}

#[test]
fn z_may_be_up() {
    let bytes = STL.replace("vertex 0 0 0", "vertex 1 2 3");
    let loaded = load_bytes(bytes.as_bytes(), &LoadOptions::new().up_axis(UpAxis::Z)).unwrap();
    assert_eq!(triangles(&loaded.scene)[0][0], [1.0, 3.0, -2.0]);
}
