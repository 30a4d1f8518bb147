//! 3MF's materials extension. The expected colours follow from its formulas.

use glam::{Vec2, Vec3};
use zscale_scene::{AlphaMode, Scene};
use zscale_texture::Filter;

use crate::samples::*;
use crate::support::*;

/// Groups 1 to 5: materials; colours; a texture that is red, then clear; the same from the other end; and beyond its edge.
const GROUPS: &str = r##"<basematerials id="1"><base displaycolor="#0000FF"/><base displaycolor="#00FF0033"/></basematerials>
    <m:colorgroup id="2"><m:color color="#FF000033"/><m:color color="#FFFF0000"/></m:colorgroup>
    <m:texture2d id="8" path="/t.png" filter="nearest" tilestyleu="none"/>
    <m:texture2dgroup id="3" texid="8"><m:tex2coord u="0" v="0"/><m:tex2coord u="1" v="0"/></m:texture2dgroup>
    <m:texture2dgroup id="4" texid="8"><m:tex2coord u="1" v="0"/><m:tex2coord u="0" v="0"/></m:texture2dgroup>
    <m:texture2dgroup id="5" texid="8"><m:tex2coord u="0" v="0"/><m:tex2coord u="4" v="0"/></m:texture2dgroup>"##;

fn painted(more_groups: &str, paint: &str) -> Scene {
    let mesh = MESH_3MF.replace("v3=", &format!("{paint} v3="));
    let resources = format!(r#"{GROUPS}{more_groups}<object id="10" pid="1" pindex="0">{mesh}</object>"#);
    let model = model_3mf("", &resources, r#"<item objectid="10"/>"#);
    clean(package(model.as_bytes(), &[("t.png", &png(&[[255, 0, 0, 255], [0, 255, 0, 0]]))]))
}

fn layered(attributes: &str, entries: [&str; 2]) -> Scene {
    let [first, second] = entries.map(|entry| format!(r#"<m:multi pindices="{entry}"/>"#));
    painted(
        &format!(r#"<m:multiproperties id="6" {attributes}>{first}{second}</m:multiproperties>"#),
        r#"pid="6" p1="0" p2="1" p3="0""#,
    )
}

/// The colour map at a fifth and at four fifths of the way to the second corner.
fn texels(scene: &Scene) -> [[u8; 3]; 2] {
    let (mesh, material) = parts(scene)[0];
    let (uvs, image) = (by_corner(mesh, mesh.uvs()), &material.base_color_map.as_ref().unwrap().image);
    [0.2, 0.8].map(|share| {
        let weights = Vec3::new(0.9 - share, share, 0.1);
        let uv: Vec2 = (0..3).map(|corner| Vec2::from(uvs[corner]) * weights[corner]).sum();
        let [x, y] =
            [(uv.x, image.width()), (uv.y, image.height())].map(|(at, side)| ((at * side as f32) as u32).min(side - 1));
        *image.to_rgba8()[(y * image.width() + x) as usize * 4..].first_chunk().unwrap()
    })
}

#[test]
fn colours_are_opaque_unless_they_are_layered() {
    let color = |scene: Scene| scene.materials()[0].base_color;
    assert_eq!(color(painted("", r#"pid="2" p1="0""#)), [1.0, 0.0, 0.0, 1.0]);
    assert_eq!(color(painted("", r#"pid="2" p1="1" p2="0""#)), [1.0, 1.0, 0.0, 1.0]);
    assert_near(&color(painted("", r#"pid="1" p1="1" p2="0" p3="0""#)), &[0.0, 1.0, 0.0, 0.2]);
    assert_near(&color(layered(r#"pids="1 2""#, ["0", "0 0 7"])), &[0.2, 0.0, 0.8, 1.0]);
    assert_near(&color(layered(r#"pids="1 2""#, ["1 0"; 2])), &[0.2, 0.8, 0.0, 0.36]);
    assert_near(&color(layered(r#"pids="1 2" blendmethods="multiply""#, ["0 1"; 2])), &[1.0, 1.0, 0.0, 1.0]);
}

#[test]
fn composites_mix_in_proportion() {
    for (values, green) in [("3 1", 0.75), ("0.5", 1.0), ("0 0", 0.5), ("0 1 9", 0.0)] {
        let group = format!(
            r#"<m:compositematerials id="6" matid="1" matindices="1 0"><m:composite values="{values}"/></m:compositematerials>"#
        );
        assert_near(&painted(&group, r#"pid="6" p1="0""#).materials()[0].base_color[..3], &[0.0, green, 1.0 - green]);
    }
}

#[test]
fn textures_are_layered_filtered_and_may_end() {
    let [red, green, blue] = [[255, 0, 0], [0, 255, 0], [0, 0, 255]];
    let plain = painted("", r#"pid="3" p1="0" p2="1" p3="0""#);
    let material = &plain.materials()[0];
    assert_eq!(
        (material.base_color_map.as_ref().unwrap().sampler.magnify, material.alpha_mode),
        (Filter::Nearest, AlphaMode::Opaque)
    );
    assert_eq!(texels(&plain), [red, green]);
    assert_eq!(texels(&painted("", r#"pid="5" p1="0" p2="1" p3="0""#)), [green, blue]);
    assert_eq!(texels(&layered(r#"pids="1 3""#, ["0 0", "0 1"])), [red, blue]);
    assert_eq!(texels(&layered(r#"pids="2 5""#, ["1 0", "1 1"])), [[255, 255, 0]; 2]);
    assert_eq!(texels(&layered(r#"pids="1 3 4""#, ["0 0 0", "0 1 1"])), [red, red]);
    assert_eq!(texels(&layered(r#"pids="3 4" blendmethods="multiply""#, ["0 0", "1 1"])), [[0; 3]; 2]);
    // A fifth of the way from green to red, in linear light.
    assert_eq!(texels(&layered(r#"pids="3 2""#, ["0 0", "1 0"])), [red, [124, 231, 0]]);
}

#[test]
fn display_properties_give_a_finish() {
    let groups = r##"<m:pbmetallicdisplayproperties id="7"><m:pbmetallic/><m:pbmetallic metallicness="1" roughness="0.25"/>
        </m:pbmetallicdisplayproperties><basematerials id="6" displaypropertiesid="7"><base/><base/></basematerials>"##;
    let material = painted(groups, r#"pid="6" p1="1""#).materials()[0].clone();
    assert_eq!((material.metallic, material.roughness), (1.0, 0.25));
}
