//! COLLADA: a document to fill in, and its structure.

mod geometry;
mod long_lists;
mod materials;
mod motion;

use zscale_formats::{Format, Limits, LoadErrorKind, LoadOptions, Place, UpAxis, load_bytes};
use zscale_scene::{LensKind, LightKind};

use crate::samples::*;
use crate::support::*;

const ONE_TRIANGLE: &str =
    r##"<triangles material="m"><input semantic="VERTEX" source="#v"/><p>0 1 2</p></triangles>"##;
const INSTANCE: &str = r##"<instance_geometry url="#g"/>"##;

/// A document that starts as [`TRIANGLE`].
#[derive(Clone)]
pub struct Dae {
    asset: String,
    libraries: String,
    positions: &'static str,
    /// What follows `<vertices id="v">` in the mesh `g`.
    mesh: String,
    nodes: String,
}

impl Default for Dae {
    fn default() -> Self {
        let (mesh, nodes) = (ONE_TRIANGLE.into(), format!("<node>{INSTANCE}</node>"));
        Self { asset: String::new(), libraries: String::new(), positions: "0 0 0 1.5 0 0 0 2.25 0", mesh, nodes }
    }
}

impl Dae {
    fn text(&self) -> String {
        let Self { asset, libraries, positions, mesh, nodes } = self;
        let geometry = geometry("g", positions, mesh);
        format!(
            r##"<?xml version="1.0"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1"><asset>{asset}</asset>{libraries}
<library_geometries>{geometry}</library_geometries>
<library_visual_scenes><visual_scene id="s">{nodes}</visual_scene></library_visual_scenes>
<scene><instance_visual_scene url="#s"/></scene></COLLADA>"##
        )
    }

    fn by(self, tool: &str) -> Self {
        Self {
            asset: format!("<contributor><authoring_tool>{tool}</authoring_tool></contributor>{}", self.asset),
            ..self
        }
    }
}

fn geometry(id: &str, positions: &str, mesh: &str) -> String {
    let (source, input) = (source(&format!("{id}-p"), 3, positions), input("POSITION", &format!("{id}-p"), 0));
    format!(r#"<geometry id="{id}"><mesh>{source}<vertices id="v">{input}</vertices>{mesh}</mesh></geometry>"#)
}

fn source(id: &str, stride: usize, numbers: &str) -> String {
    let count = numbers.split_whitespace().count() / stride;
    format!(
        r##"<source id="{id}"><float_array id="{id}-a">{numbers}</float_array><technique_common>
<accessor source="#{id}-a" count="{count}" stride="{stride}"/></technique_common></source>"##
    )
}

fn input(semantic: &str, source: &str, offset: usize) -> String {
    format!(r##"<input semantic="{semantic}" source="#{source}" offset="{offset}"/>"##)
}

fn with_nodes(nodes: impl Into<String>) -> Dae {
    Dae { nodes: nodes.into(), ..Dae::default() }
}

#[test]
fn any_encoding_and_any_xml_give_the_same_triangle() {
    let text = Dae::default().text();
    let wide: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let others = [
        format!("\u{feff}{text}\0\0"),
        text.replace("1.4.1", "1.5.0").replace("2005/11", "2008/03").replace('"', "'"),
        text.replace("1.5 0 0", "1,5<!-- 7 -->\r\n\t0 <![CDATA[0]]>"),
        text.replace("<asset>", "<asset><title>R&D &own; &amp;</title>"),
        text.replace("<scene>", "<!--").replace("</scene>", "-->"),
        text.replace(r#"id="g""#, r#"id="g 1""#).replace(r##""#g""##, r##""#g%201""##),
    ];
    for bytes in others.map(String::into_bytes).into_iter().chain([wide]) {
        let loaded = read(bytes);
        assert_eq!(
            (loaded.format, triangles(&loaded.scene), loaded.warnings),
            (Format::Collada, vec![TRIANGLE], vec![])
        );
    }
}

#[test]
fn units_become_metres_and_y_is_up() {
    let tip = |axis: &str, options: LoadOptions| {
        let asset = format!(r#"<unit meter="0.5"/><up_axis>{axis}</up_axis>"#);
        triangles(&load_bytes(Dae { asset, ..Dae::default() }.text().as_bytes(), &options).unwrap().scene)[0][2]
    };
    assert_eq!(tip("Y_UP", LoadOptions::new()), [0.0, 1.125, 0.0]);
    assert_eq!(tip("X_UP", LoadOptions::new()), [-1.125, 0.0, 0.0]);
    assert_eq!(tip("Z_UP", LoadOptions::new().up_axis(UpAxis::Y)), [0.0, 1.125, 0.0]);
    for options in [LoadOptions::new(), LoadOptions::new().up_axis(UpAxis::Auto), LoadOptions::new().up_axis(UpAxis::Z)]
    {
        assert_eq!(tip("Z_UP", options), [0.0, 0.0, -1.125]);
    }
}

#[test]
fn the_steps_of_a_transform_apply_from_the_last() {
    for (steps, tip) in [
        ("<translate>1 0 0</translate><rotate>0 0 1 90</rotate><scale>1 2 1</scale>", [-3.5, 0.0, 0.0]),
        ("<matrix>1 2 0 5 0 1 0 6 0 0 1 7 0 0 0 1</matrix>", [9.5, 8.25, 7.0]),
        ("<lookat>0 5 0 0 0 0 1 0 0</lookat>", [2.25, 5.0, 0.0]),
        ("<skew>45 0 1 0 1 0 0</skew>", [2.25, 2.25, 0.0]),
    ] {
        assert_near(&triangles(&clean(with_nodes(format!("<node>{steps}{INSTANCE}</node>")).text()))[0][2], &tip);
    }
}

#[test]
fn instanced_nodes_share_their_meshes() {
    let place =
        |x: u32, id: &str| format!(r##"<node><translate>{x} 0 0</translate><instance_node url="#{id}"/></node>"##);
    let (first, second) = (place(0, "leg"), place(1, "leg"));
    let library = format!(r#"<node id="leg" name="a &amp; b">{INSTANCE}</node><node id="pair">{first}{second}</node>"#);
    let dae = Dae {
        libraries: format!("<library_nodes>{library}</library_nodes>"),
        ..with_nodes(place(10, "pair") + &place(20, "pair"))
    };
    let scene = clean(dae.text());
    assert_eq!(Vec::from_iter(triangles(&scene).iter().map(|triangle| triangle[0][0])), [10.0, 11.0, 20.0, 21.0]);
    assert!(scene.meshes().len() == 1 && scene.find_node("a & b").is_some());
}

#[test]
fn cycles_and_multiplying_nodes_are_refused() {
    refused(with_nodes(r##"<node id="a"><node><instance_node url="#a"/></node></node>"##).text(), "contains itself");
    let level = |at: u32| {
        format!(r##"<node id="n{at}">{}</node>"##, format!(r##"<instance_node url="#n{}"/>"##, at + 1).repeat(10))
    };
    let doubling = with_nodes((0..30).map(level).collect::<String>() + r#"<node id="n30"/>"#);
    assert_eq!(refused(doubling.text(), "instances").kind(), LoadErrorKind::LimitExceeded);
    refused(with_nodes("<node>".repeat(50_000) + &"</node>".repeat(50_000)).text(), "node_depth");

    let mut limits = Limits::default();
    limits.geometry_bytes = 100;
    let error = load_bytes(Dae::default().text().as_bytes(), &LoadOptions::new().limits(limits)).unwrap_err();
    assert!(error.message().contains("geometry_bytes"));
}

#[test]
fn damage_is_named() {
    let text = Dae::default().text();
    assert_eq!(
        refused(text.replace("2.25", "two"), r#""two" in <float_array> is not a number"#).place(),
        Some(&Place::Line(3))
    );
    refused(text.replace("0 1 2</p>", "0 1 3</p>"), "line 4: vertex 3 does not exist");
    refused(text.replace("0 1 2</p>", "0 1</p>"), "not a whole number of triangles");
    refused(text.replace("</mesh>", ""), "the XML cannot be read");
    refused(&text[..text.find("2.25").unwrap()], "truncated");
    refused(with_nodes("<node><matrix>1 0 0</matrix></node>").text(), "must hold 16");
    assert_warns(&read(text.replace(r##""#g""##, r##""#h""##)), r##"there is no <geometry> "#h""##);
    assert_warns(&read(text.replace(r##""#g""##, r##""other.dae#g""##)), "lies in another file");
    assert_warns(&read(text.replace("mesh>", "spline>")), "the <spline> of \"g\" is not drawn");
}

#[test]
fn cameras_keep_their_view_in_metres() {
    let lens = |view: &str| {
        let libraries =
            format!(r#"<camera id="c"><optics><technique_common>{view}</technique_common></optics></camera>"#);
        let asset = r#"<unit meter="0.5"/>"#.into();
        let scene =
            clean(Dae { asset, libraries, ..with_nodes(r##"<node><instance_camera url="#c"/></node>"##) }.text());
        scene.nodes()[1].camera.clone().unwrap()
    };
    let wide =
        lens("<perspective><xfov>90</xfov><aspect_ratio>2</aspect_ratio><znear>1</znear><zfar>8</zfar></perspective>");
    assert!(matches!(wide.kind, LensKind::Fov(degrees) if (degrees - 53.1301).abs() < 1e-4));
    assert_eq!((wide.name.as_str(), wide.aspect, wide.near, wide.far), ("c", Some(2.0), Some(0.5), Some(4.0)));
    assert_eq!(
        lens("<perspective><yfov>30</yfov><aspect_ratio>0</aspect_ratio></perspective>").kind,
        LensKind::Fov(30.0)
    );
    assert_eq!(
        lens("<orthographic><xmag>6</xmag><aspect_ratio>2</aspect_ratio></orthographic>").kind,
        LensKind::Ortho(3.0)
    );
}

#[test]
fn lights_are_as_bright_at_the_model_as_the_file_says() {
    let load = |tool: &str, kind: &str, body: &str| {
        let libraries =
            format!(r#"<light id="l"><technique_common><{kind}>{body}</{kind}></technique_common></light>"#);
        let lamp = r##"<node><translate>0.75 1.125 4</translate><instance_light url="#l"/></node>"##;
        read(Dae { libraries, ..with_nodes(format!("{lamp}<node>{INSTANCE}</node>")) }.by(tool).text())
    };
    let light = |tool, kind, body| load(tool, kind, body).scene.nodes()[1].light.clone().unwrap();
    let sun = light("", "directional", "<color>2 1 0</color>");
    assert_eq!((sun.kind, sun.intensity, sun.color), (LightKind::Directional, 2.0, [1.0, 0.5, 0.0]));
    let fading = "<color>1 1 1</color><linear_attenuation>0.25</linear_attenuation>";
    assert_eq!(light("Blender 2.79.0", "point", fading).intensity / 16.0, 0.5);
    let spot = light(
        "Blender 3.4.1",
        "spot",
        "<color>1000 0 0</color><falloff_angle>60</falloff_angle><falloff_exponent>0.5</falloff_exponent>",
    );
    assert_eq!((spot.kind, spot.intensity.round()), (LightKind::Spot { inner: 15.0, outer: 30.0 }, 80.0));
    assert_warns(&load("", "ambient", "<color>1 1 1</color>"), "the ambient light");
}
