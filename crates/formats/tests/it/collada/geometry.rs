//! Primitives, and their vertices' attributes.

use std::fmt::Write;

use zscale_geometry::Topology;

use super::*;

/// A square of side 4, and one of side 2 inside it.
const SQUARES: &str = "0 0 0 4 0 0 4 4 0 0 4 0 1 1 0 3 1 0 3 3 0 1 3 0";

fn primitive(kind: &str, body: &str) -> Dae {
    Dae { positions: SQUARES, mesh: format!("<{kind}>{}{body}</{kind}>", input("VERTEX", "v", 0)), ..Dae::default() }
}

#[test]
fn every_kind_of_primitive_covers_its_area_and_faces_forwards() {
    for (kind, body, area) in [
        ("triangles", "<p>0 1 2 0 2 3</p>", 16.0),
        ("polylist", "<vcount>4 3</vcount><p>0 1 2 3 4 5 6</p>", 18.0),
        ("polylist", "<vcount>4</vcount><p>1 2 3 6</p>", 4.0),
        ("polygons", "<p>0 1 2 3</p><p>4 5 6</p>", 18.0),
        ("polygons", "<ph><p>0 1 2 3</p><h>7 6 5 4</h></ph><p>4 5 6</p>", 14.0),
        ("tristrips", "<p>0 1 3 2</p><p>4 5 7</p>", 18.0),
        ("trifans", "<p>0 1 2 3</p><p>4 5 6</p>", 18.0),
    ] {
        let areas = Vec::from_iter(triangles(&clean(primitive(kind, body).text())).iter().map(|it| area_vector(it).z));
        assert!(areas.iter().all(|&area| area >= 0.0) && areas.iter().sum::<f64>() == area, "{kind} {areas:?}");
    }
    for (kind, body) in [("lines", "<p>0 1 1 2 4 5</p>"), ("linestrips", "<p>0 1 2</p><p>4 5</p>")] {
        let scene = clean(primitive(kind, body).text());
        assert_eq!((scene.meshes()[0].topology(), scene.meshes()[0].primitive_count()), (Topology::Lines, 3));
    }
    refused(primitive("polylist", "<vcount>4</vcount><p>0 1 2</p>").text(), "calls for 4 corners");
}

#[test]
fn corners_index_each_attribute_and_share_vertices_where_they_agree() {
    let sources =
        source("n", 3, "0 0 1 0 0.6 0.8 0 0 1") + &source("t", 3, "0 0.25 9 1 1 9") + &source("c", 3, "1 0 0");
    let inputs = input("NORMAL", "n", 1) + &input("TEXCOORD", "t", 2) + &input("COLOR", "c", 3);
    let mut dae = primitive("triangles", &format!("{inputs}<p>0 0 0 0 1 0 1 0 2 0 1 0  0 2 0 0 2 1 1 0 3 0 1 0</p>"));
    dae.mesh += &sources;
    let scene = clean(dae.text());
    let (mesh, material) = parts(&scene)[0];
    assert_eq!((mesh.positions().len(), material.base_color), (5, [1.0; 4]));
    assert_eq!(Vec::from_iter(by_corner(mesh, mesh.normals()).iter().map(|it| it[1])), [0.0, 0.0, 0.0, 0.0, 0.6, 0.0]);
    assert_eq!(by_corner(mesh, mesh.uvs())[..2], [[0.0, 0.75], [1.0, 0.0]]);
    assert_eq!(mesh.colors().unwrap(), [[1.0, 0.0, 0.0, 1.0]; 5]);
    assert_warns(&read(dae.text().replace("3 0 1 0</p>", "3 0 7 0</p>")), "UV or colour that does not exist");
}

#[test]
fn vertices_may_hold_normals_and_accessors_may_skip_numbers() {
    let text = Dae { positions: "7 0 9 0 0 1.5 9 0 0 0 9 2.25 0", ..Dae::default() }.text();
    let parameters = r#"<param name="X"/><param/><param name="Y"/><param name="Z"/>"#;
    let normals = input("NORMAL", "n", 0) + "</vertices>" + &source("n", 3, &"0 0.6 0.8 ".repeat(3));
    let text = text
        .replace(r#"count="4" stride="3"/>"#, &format!(r#"count="3" offset="1" stride="4">{parameters}</accessor>"#));
    let scene = clean(text.replace("</vertices>", &normals));
    assert_eq!((triangles(&scene), scene.meshes()[0].normals().unwrap()), (vec![TRIANGLE], &[[0.0, 0.6, 0.8]; 3][..]));
}

#[test]
fn a_survey_keeps_its_shape() {
    let far = Dae { positions: "5000000.01 0 0 5000000.02 0 0 5000000.01 0.01 0", ..Dae::default() };
    assert_near(&triangles(&clean(far.text()))[0].map(|corner| corner[0] - 5e6), &[0.01, 0.02, 0.01]);
}

#[test]
fn long_lists_are_cut_between_numbers() {
    let (mut positions, mut indices) = (String::new(), String::new());
    for vertex in 0..90_000 {
        writeln!(positions, "{vertex}.25 {} 0", vertex % 3 / 2).and(write!(indices, "{vertex} ")).unwrap();
    }
    let scene =
        clean(Dae { positions: positions.leak(), ..primitive("triangles", &format!("<p>{indices}</p>")) }.text());
    let found = triangles(&scene).concat();
    assert!(found.len() == 90_000 && found.iter().zip(0..).all(|(corner, at)| corner[0] == f64::from(at) + 0.25));
}

#[test]
fn each_side_of_sketchups_faces_shows_from_its_own() {
    let mesh = ["0 1 2", "1 0 2", "4 5 6"].map(|corners| ONE_TRIANGLE.replace("0 1 2", corners)).concat();
    let sides = |tool: &str| {
        let scene = clean(Dae { positions: SQUARES, mesh: mesh.clone(), ..Dae::default() }.by(tool).text());
        Vec::from_iter(parts(&scene).iter().map(|(_, material)| material.double_sided))
    };
    assert_eq!([sides("Google SketchUp 8.0"), sides("Blender 2.79")], [[false, false, true], [true; 3]]);
}
