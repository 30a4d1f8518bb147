//! OFF.

use zscale_formats::{Format, LoadErrorKind, Place};
use zscale_geometry::Topology;
use zscale_scene::AlphaMode;

use crate::samples::*;
use crate::support::*;

const BODY: &str = "0 0 0\n1.5 0 0\n0 2.25 0\n3 0 1 2\n";

fn colors(file: &str) -> Vec<[f32; 4]> {
    let scene = clean(file);
    by_corner(&scene.meshes()[0], scene.meshes()[0].colors())
}

#[test]
fn every_header_gives_the_same_triangle() {
    let headers =
        ["OFF\n3 1 0\n", "OFF3 1 0\n", "OFF 3 1\n", "# a\r\n\r\noff # b\r# c\r3 1 3\r\r", "\u{feff}nOFF\n3\n3 1 0\n"];
    for header in headers {
        let loaded = read(format!("{header}{BODY}"));
        assert_eq!((loaded.format, triangles(&loaded.scene), loaded.warnings), (Format::Off, vec![TRIANGLE], vec![]));
    }
    assert_eq!(triangles(&Folder::new("off").load("bare.off", format!("3 1 0\n{BODY}")).scene), [TRIANGLE]);
    assert_eq!(triangles(&clean("4OFF\n3 1 0\n0 0 0 1\n3 0 0 2\n0 9 0 4\n3 0 1 2")), [TRIANGLE]);
    assert_eq!(triangles(&clean("nOFF\n2\n3 1 0\n0 0\n1.5 0\n0 2.25\n3 0 1 2")), [TRIANGLE]);
}

#[test]
fn polygons_may_be_concave_and_no_faces_are_points() {
    let arrow = triangles(&clean("OFF\n4 1 0\n0 0 0\n2 1 0\n4 0 0\n2 4 0\n4 0 1 2 3\n"));
    assert_eq!(arrow.iter().map(|triangle| area_vector(triangle).length()).sum::<f64>(), 6.0);
    assert_eq!(clean("OFF\n2 0 0\n0 0 0\n1 1 1\n").meshes()[0].topology(), Topology::Points);
}

#[test]
fn vertices_and_faces_have_colours() {
    let (red, green, blue) = ([1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]);
    let vertices =
        |keyword: &str, [a, b, c]: [&str; 3]| format!("{keyword}\n3 1 0\n0 0 0 {a}\n1 0 0 {b}\n0 1 0 {c}\n3 0 1 2\n");
    for file in [
        vertices("COFF", ["255 0 0 255", "0 255 0 255", "0 0 255 255"]),
        vertices("COFF", ["1.0 0 0", "0 1.0 0 # green", "0 0 1.0"]),
        vertices("COFF", ["255 0 0 0", "0 255 0 0", "0 0 255 0"]),
        vertices("STCNOFF", ["0 0 1 1 0 0 1 .5 .5", "0 0 1 0 1 0 1 .5 .5", "0 0 1 0 0 1 .5 .5"]),
    ] {
        assert_eq!(colors(&file), [red, green, blue], "{file}");
    }
    let faces = "OFF\n4 3 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n3 0 1 2 255 0 0\n3 0 2 3 188 188 188 51\n3 1 2 3 7\n";
    let found = colors(faces);
    assert_eq!(found[0], red);
    assert_near(&found[3], &[0.5029, 0.5029, 0.5029, 0.2]);
    assert_eq!(found[6], clean(OBJ).materials()[0].base_color);
    assert_eq!(clean(faces).materials()[0].alpha_mode, AlphaMode::Blend);
}

#[test]
fn damage_is_named() {
    let error =
        refused(format!("OFF\n3 1 0\n{}", BODY.replace("1 2\n", "1 3\n")), "face 1 of 1: vertex 3 does not exist");
    assert_eq!(error.place(), Some(&Place::Line(6)));
    refused(format!("OFF\n3 2 0\n{BODY}"), "face 2 of 2: the file ends early");
    refused(format!("OFF\n3 1 0\n{}", BODY.replace("1.5 0 0", "1.5 0")), "line 4: vertex 2 of 3: a number is missing");
    refused(format!("OFF\n4000000000 1 0\n{BODY}"), "too short");
    refused(format!("OFF\n3.5 1 0\n{BODY}"), "not a whole number");
    assert_eq!(refused("OFF BINARY\n", "binary OFF").kind(), LoadErrorKind::Unsupported);
    assert_warns(&read(format!("OFF\n3 1 0\n{BODY}3 2 1 0\n")), "beyond those that the header counts");
}
