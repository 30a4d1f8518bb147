//! 3MF's beam lattices, against the volumes and boxes of their solids.

use std::f64::consts::PI;

use glam::DVec3;
use zscale_formats::{LoadOptions, UpAxis, load_bytes};
use zscale_scene::Scene;

use crate::samples::*;
use crate::support::*;

/// Beams between (0, 0, 0), (0, 0, 10) and (0, 0, 10.5). Object 2 is a tetrahedron that holds the axis from 2 to 6.
fn file(attributes: &str, elements: &str) -> Vec<u8> {
    let vertices = |points: &[[f64; 3]]| {
        points.iter().map(|[x, y, z]| format!(r#"<vertex x="{x}" y="{y}" z="{z}"/>"#)).collect::<String>()
    };
    let clipper = vertices(&[[-5.0, -5.0, 2.0], [5.0, -5.0, 2.0], [0.0, 5.0, 2.0], [0.0, 0.0, 6.0]]);
    let faces = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]
        .map(|[a, b, c]| format!(r#"<triangle v1="{a}" v2="{b}" v3="{c}"/>"#))
        .concat();
    let ends = vertices(&[[0.0; 3], [0.0, 0.0, 10.0], [0.0, 0.0, 10.5]]);
    let resources = format!(
        r##"<basematerials id="3"><base displaycolor="#FF0000"/><base displaycolor="#0000FF"/></basematerials>
        <object id="2"><mesh><vertices>{clipper}</vertices><triangles>{faces}</triangles></mesh></object>
        <object id="1"><mesh><vertices>{ends}</vertices><b:beamlattice radius="1" minlength="1" {attributes}>{elements}</b:beamlattice></mesh></object>"##
    );
    let root = r#"unit="meter" requiredextensions="b" xmlns:b="http://schemas.microsoft.com/3dmanufacturing/beamlattice/2017/02""#;
    package(model_3mf(root, &resources, r#"<item objectid="1"/>"#).as_bytes(), &[])
}

fn lattice(attributes: &str, elements: &str) -> Scene {
    let loaded = load_bytes(&file(attributes, elements), &LoadOptions::new().up_axis(UpAxis::Y)).unwrap();
    assert_eq!(loaded.warnings, []);
    loaded.scene
}

const BEAM: &str = r#"<b:beam v1="0" v2="1"/>"#;

#[test]
fn beams_are_closed_solids_of_the_right_size() {
    let clipped = |mode: &str| format!(r#"cap="butt" clippingmesh="2" clippingmode="{mode}""#);
    for (attributes, elements, volume_over_pi) in [
        (r#"cap="butt""#, BEAM, 10.0),
        (r#"cap="butt""#, r#"<b:beam v1="1" v2="0" r1="2"/><b:beam v1="1" v2="2"/>"#, 40.0),
        (r#"cap="butt""#, r#"<b:beam v1="0" v2="1" r1="2" r2="1"/>"#, 70.0 / 3.0),
        (r#"cap="hemisphere""#, r#"<b:beam v1="0" v2="1" r1="3" cap2="butt"/>"#, 90.0 + 18.0),
        (&clipped("inside"), BEAM, 4.0),
        (&clipped("outside"), BEAM, 6.0),
    ] {
        let cone = |triangle: &Triangle| area_vector(triangle).dot(DVec3::from(triangle[0]) - 7.0) / 3.0;
        let volume: f64 = triangles(&lattice(attributes, elements)).iter().map(cone).sum();
        assert!((volume / PI / volume_over_pi - 1.0).abs() < 0.015, "{attributes} {elements}: {}", volume / PI);
    }
}

#[test]
fn caps_and_balls_reach_beyond_the_ends() {
    let ball = format!(r#"{BEAM}<b:ball vindex="1" r="3"/>"#);
    for (attributes, elements, expected) in [
        ("", BEAM, [-1.0, 11.0]),
        (r#"ballmode="all" ballradius="2""#, &ball, [-2.0, 13.0]),
        (r#"ballmode="mixed" ballradius="2""#, &ball, [-1.0, 13.0]),
        (r#"cap="butt""#, &ball, [0.0, 10.0]),
    ] {
        let bounds = lattice(attributes, elements).bounds().unwrap();
        assert_near(&[bounds.min[2], bounds.max[2]], &expected);
    }
}

#[test]
fn beams_have_properties_and_need_their_vertices() {
    assert_eq!(lattice(r#"pid="3" pindex="1""#, BEAM).materials()[0].base_color, [0.0, 0.0, 1.0, 1.0]);
    let scene = lattice(r#"pid="3" pindex="1""#, r#"<b:beam v1="0" v2="1" p1="0"/>"#);
    assert_eq!(scene.materials()[0].base_color, [1.0, 0.0, 0.0, 1.0]);
    refused(file("", r#"<b:beam v1="0" v2="3"/>"#), "vertex 3 does not exist");
}
