//! 3MF.

use zscale_formats::{LoadOptions, UpAxis, load_bytes};

use crate::samples::*;
use crate::support::*;

const ITEM: &str = r#"<item objectid="1"/>"#;

fn file(attributes: &str, resources: &str, build: &str) -> Vec<u8> {
    package(model_3mf(attributes, resources, build).as_bytes(), &[("3D/wood.png", &png(&[[9; 4]]))])
}

#[test]
fn units_become_metres_and_z_is_up() {
    let object = format!(r#"<object id="1">{MESH_3MF}</object>"#);
    for (attributes, metres) in [("", 0.001), (r#"unit="inch""#, 0.0254), (r#"unit="meter""#, 1.0)] {
        assert_eq!(triangles(&clean(file(attributes, &object, ITEM)))[0][2], [0.0, 0.0, -2.25 * metres]);
    }
}

#[test]
fn components_place_objects_from_other_parts() {
    let bolt = model_3mf("", &format!(r#"<object id="1" name="nut &amp; bolt">{MESH_3MF}</object>"#), "");
    let assembly = r#"<object id="1"><components><component p:path="/3D/Bolt.model" objectid="1"/>
        <component p:path="/3D/Bolt.model" objectid="1" transform="0 1 0 -1 0 0 0 0 1 10 0 0"/></components></object>"#;
    let attributes = r#"unit="meter" requiredextensions="p" xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06""#;
    let root = model_3mf(attributes, assembly, r#"<item objectid="1" transform="2 0 0 0 2 0 0 0 2 0 0 1"/>"#);
    let bytes = package(root.as_bytes(), &[("3D/bolt.model", bolt.as_bytes())]);
    let scene = load_bytes(&bytes, &LoadOptions::new().up_axis(UpAxis::Y)).unwrap().scene;
    assert_eq!(
        triangles(&scene).iter().map(|triangle| triangle[1]).collect::<Vec<_>>(),
        [[3.0, 0.0, 1.0], [20.0, 3.0, 1.0]]
    );
    assert!(scene.meshes().len() == 1 && scene.find_node("nut & bolt").is_some());
}

#[test]
fn objects_triangles_and_corners_have_colours_and_textures() {
    let painted = |paint: &str| {
        let resources = format!(
            r##"<basematerials id="5"><base name="a" displaycolor="#000000"/><base name="b" displaycolor="#FF0000"/></basematerials>
            <m:colorgroup id="6"><m:color color="#00ff00"/><m:color color="#0000FF33"/></m:colorgroup>
            <m:texture2d id="7" path="/3D/wood.png"/><m:texture2dgroup id="8" texid="7"><m:tex2coord u="1" v="0.25"/></m:texture2dgroup>
            <object id="1" pid="5" pindex="1">{}</object>"##,
            MESH_3MF.replace("v3=", &format!("{paint} v3="))
        );
        read(file("", &resources, ITEM))
    };
    assert_eq!(painted("").scene.materials()[0].base_color, [1.0, 0.0, 0.0, 1.0]);
    assert_eq!(painted(r#"p1="0""#).scene.materials()[0].base_color, [0.0, 0.0, 0.0, 1.0]);
    let (green, blue) = ([0.0, 1.0, 0.0, 1.0], [0.0, 0.0, 1.0, 1.0]);
    assert_eq!(painted(r#"pid="6" p1="0" p2="1" p3="0""#).scene.meshes()[0].colors().unwrap(), [green, blue, green]);
    let scene = painted(r#"pid="8" p1="0""#).scene;
    let (mesh, material) = parts(&scene)[0];
    assert_eq!(
        (mesh.uvs().unwrap()[1], material.base_color_map.as_ref().unwrap().image.to_rgba8().as_slice()),
        ([1.0, 0.75], &[9; 4][..])
    );
    assert_warns(&painted(r#"pid="6" p1="2""#), "do not exist");
}

#[test]
fn broken_packages_are_named() {
    let object = format!(r#"<object id="1">{MESH_3MF}</object>"#);
    refused(
        file("", r#"<object id="1"><components><component objectid="1"/></components></object>"#, ITEM),
        "object 1 contains itself",
    );
    refused(file("", &object, r#"<item objectid="2"/>"#), "object 2 does not exist");
    refused(file("", &object.replace(r#"v3="2""#, r#"v3="3""#), ITEM), "vertex 3 does not exist");
    refused(file(r#"requiredextensions="s" xmlns:s="urn:secure""#, &object, ITEM), "requires the extension urn:secure");
    refused(package(b"<model><resources>", &[]), "truncated");
    refused(&simple_3mf()[..200], "truncated or damaged");
}

#[test]
fn other_namespaces_are_passed_over() {
    let mesh = MESH_3MF.replace("<vertices>", r#"<vertices><v:vertex x="9"/><vertex xmlns="urn:v"><vertex/></vertex>"#);
    let mesh = mesh.replace(r#"x="1.5""#, r#"v:x="7" x="1.5" xmlns:x="urn:x""#);
    let resources = format!(r#"<object id="1">{mesh}</object><v:notes><item objectid="1"/></v:notes>"#);
    let attributes = r#"unit="meter" v:unit="inch" xmlns:v="urn:v" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02""#;
    let scene = clean(file(attributes, &resources, r#"<item objectid="1" v:transform="0" v:path="/none"/>"#));
    assert_eq!(triangles(&scene), [[[0.0; 3], [1.5, 0.0, 0.0], [0.0, 0.0, -2.25]]]);
}

#[test]
fn what_is_left_out_gets_a_warning() {
    let object = format!(r#"<object id="1">{MESH_3MF}</object>"#);
    let slices = r#"xmlns:s="http://schemas.microsoft.com/3dmanufacturing/slice/2015/07" requiredextensions="s""#;
    let stack =
        r#"<s:slicestack id="2"><s:slice><s:vertices><s:vertex x="0" y="0"/></s:vertices></s:slice></s:slicestack>"#;
    let volumes = r#"xmlns:v="http://schemas.3mf.io/3dmanufacturing/volumetric/2022/01""#;
    for (attributes, resources, words, drawn) in [
        (slices, format!("{stack}{object}"), "slice stacks are not drawn", 1),
        (volumes, format!("<v:image3d/>{object}"), "volumetric", 1),
        ("", object.replace("id=", r#"type="other" id="#), "of the type \"other\"", 0),
        ("", object.repeat(2), "several objects have the id 1", 1),
    ] {
        let loaded = read(file(attributes, &resources, ITEM));
        assert_warns(&loaded, words);
        assert_eq!(loaded.scene.triangle_count(), drawn, "{words}");
    }
    for kind in ["model", "support", "solidsupport", "surface"] {
        assert_eq!(clean(file("", &object.replace("id=", &format!(r#"type="{kind}" id="#)), ITEM)).triangle_count(), 1);
    }
}

#[test]
fn a_name_in_utf8_is_found_without_the_flag_that_says_so() {
    let part = model_3mf("", &format!(r#"<object id="1">{MESH_3MF}</object>"#), "");
    let root = model_3mf("", "", r#"<item objectid="1" p:path="/3D/Zähne.model"/>"#);
    let mut bytes = package(root.as_bytes(), &[("3D/Zähne.model", part.as_bytes())]);
    // Bit 11 of the flags, in the entry's own header and in the directory's.
    for (signature, offset) in [(b"PK\x03\x04", 7), (b"PK\x01\x02", 9)] {
        let at = bytes.windows(4).rposition(|word| word == signature).unwrap() + offset;
        assert_eq!(std::mem::take(&mut bytes[at]), 8);
    }
    assert_eq!(clean(bytes).triangle_count(), 1);
}
