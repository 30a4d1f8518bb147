//! Effects, their textures, and their binding to primitives.

use zscale_scene::{AlphaMode, Material};
use zscale_texture::Wrap;

use super::*;

const DIFFUSE_MAP: &str = r#"<diffuse><texture texture="sampler" texcoord="uv"/></diffuse>"#;

/// A material for each profile, named `m0` and so on, each on a triangle of its own.
fn painted(profiles: &[&str]) -> Dae {
    let (mut effects, mut materials, mut links, mut mesh) = <(String, String, String, String)>::default();
    for (at, profile) in profiles.iter().enumerate() {
        effects += &format!(r#"<effect id="m{at}"><profile_COMMON>{profile}</profile_COMMON></effect>"#);
        materials += &format!(r##"<material id="m{at}"><instance_effect url="#m{at}"/></material>"##);
        links += &format!(r##"<instance_material symbol="s{at}" target="#m{at}"></instance_material>"##);
        mesh += &ONE_TRIANGLE.replace(r#""m""#, &format!(r#""s{at}""#));
    }
    let libraries =
        format!("<library_effects>{effects}</library_effects><library_materials>{materials}</library_materials>");
    let nodes = format!(
        r##"<node><instance_geometry url="#g"><bind_material>{links}</bind_material></instance_geometry></node>"##
    );
    Dae { libraries, mesh, nodes, ..Dae::default() }
}

fn shader(kind: &str, slots: &str) -> String {
    format!("<technique><{kind}>{slots}</{kind}></technique>")
}

fn materials(dae: &Dae) -> Vec<Material> {
    parts(&clean(dae.text())).into_iter().map(|(_, material)| material.clone()).collect()
}

#[test]
fn each_primitive_has_its_material() {
    let shiny = "<specular><color>1 1 1 1</color></specular><shininess><float>30</float></shininess>";
    let dae = painted(&[
        &shader("phong", &format!("<diffuse><color>0.5 0 0 1</color></diffuse>{shiny}")),
        &(r#"<newparam sid="p"><float4>0 1 0 1</float4></newparam>"#.to_owned()
            + &shader("lambert", r#"<emission><color>0 0 2 1</color></emission><diffuse><param ref="p"/></diffuse>"#)),
        &shader("constant", "<emission><color>0 0 1 1</color></emission>"),
    ]);
    let [phong, lambert, constant] = &materials(&dae)[..] else { panic!() };
    assert_eq!((phong.name.as_str(), phong.base_color, phong.roughness), ("m0", [0.5, 0.0, 0.0, 1.0], 0.5));
    assert_eq!((lambert.base_color, lambert.emissive, lambert.roughness), ([0.0, 1.0, 0.0, 1.0], [0.0, 0.0, 2.0], 1.0));
    assert_eq!((constant.unlit, constant.base_color), (true, [0.0, 0.0, 1.0, 1.0]));
    assert_near(&materials(&dae.clone().by("SketchUp 17"))[0].base_color, &[0.214, 0.0, 0.0, 1.0]);
    assert_warns(&read(dae.text().replace(r##"target="#m1""##, r##"target="#x""##)), "there is no <material>");
}

#[test]
fn transparency_is_read_in_each_exporters_sense() {
    let glass = |mode: &str, color: &str, amount: f32| {
        let slots = format!(
            "<transparent {mode}><color>{color}</color></transparent><transparency><float>{amount}</float></transparency>"
        );
        shader("blinn", &slots)
    };
    let alphas = |profiles: &[&str]| Vec::from_iter(materials(&painted(profiles)).iter().map(|it| it.base_color[3]));
    let (a_one, rgb_zero) = (r#"opaque="A_ONE""#, r#"opaque="RGB_ZERO""#);
    let by_the_book =
        [glass(a_one, "0 0 0 0.5", 0.5), glass(rgb_zero, "0.25 0.25 0.25 1", 1.0), glass("", "0 0 0 1", 1.0)];
    assert_near(&alphas(&by_the_book.each_ref().map(String::as_str)), &[0.25, 0.75, 1.0]);
    assert_near(&alphas(&[&glass("", "1 1 1 1", 0.0), &glass("", "1 1 1 1", 0.25)]), &[1.0, 0.75]);
    assert_warns(&read(painted(&[&glass(rgb_zero, "1 1 1 1", 1.0)]).text()), "they are drawn opaque");
}

#[test]
fn textures_are_found_as_either_version_names_them() {
    let (folder, picture) = (Folder::new("collada"), png(&[[9, 8, 7, 6]]));
    folder.write("maps/a b.png", &picture);
    let digits: String = picture.iter().map(|byte| format!("{byte:02X} ")).collect();
    let sampler = |body: &str| {
        format!(r#"<newparam sid="sampler"><sampler2D>{body}<wrap_t>CLAMP</wrap_t></sampler2D></newparam>"#)
    };
    let old = r#"<newparam sid="f"><surface><init_from>i</init_from></surface></newparam>"#.to_owned()
        + &sampler("<source>f</source>");
    let new = sampler(r##"<instance_image url="#i"/>"##);
    let load = |parameters: &str, image: &str| {
        let alpha = DIFFUSE_MAP.replace("diffuse", "transparent");
        let mut dae = painted(&[&(parameters.to_owned() + &shader("lambert", &(alpha + DIFFUSE_MAP)))]);
        dae.libraries += &format!(r#"<library_images><image id="i">{image}</image></library_images>"#);
        folder.load("m.dae", dae.text())
    };
    for (parameters, image) in [
        (&old, "<init_from>maps/a%20b.png</init_from>".to_owned()),
        (&old, r"<init_from>file:///C:\work\maps\a b.png</init_from>".to_owned()),
        (&old, format!("<data>{digits}</data>")),
        (&new, "<init_from><ref>file://maps/a b.png</ref></init_from>".to_owned()),
        (&new, format!(r#"<init_from><hex format="PNG">{digits}</hex></init_from>"#)),
    ] {
        let loaded = load(parameters, &image);
        let material = parts(&loaded.scene)[0].1;
        let map = material.base_color_map.as_ref().unwrap();
        assert_eq!((map.image.to_rgba8(), map.sampler.wrap), (vec![9, 8, 7, 6], [Wrap::Repeat, Wrap::Clamp]));
        assert_eq!((material.base_color, material.alpha_mode, &loaded.warnings), ([1.0; 4], AlphaMode::Blend, &vec![]));
    }
    assert_warns(&load(&old, "<init_from>absent.png</init_from>"), r#"line 2: texture "absent.png": no such file"#);
}

#[test]
fn a_placement_chooses_the_uvs_and_a_blue_bump_map_holds_normals() {
    let load = |set: u32, texel: [u8; 4]| {
        let digits: String = png(&[texel]).iter().map(|byte| format!("{byte:02x}")).collect();
        let bump = format!("<extra>{}</extra>", DIFFUSE_MAP.replace("diffuse", "bump"));
        let mut dae = painted(&[&(shader("phong", "") + &bump)]);
        dae.libraries += &format!(r#"<image id="sampler"><data>{digits}</data></image>"#);
        let inputs =
            [0, 1].map(|set| format!(r##"<input semantic="TEXCOORD" source="#t{set}" offset="0" set="{set}"/>"##));
        dae.mesh = dae.mesh.replace("<p>", &(inputs.concat() + "<p>"));
        dae.mesh += &(source("t0", 2, "0 0 1 0 0 1") + &source("t1", 2, "5 0 6 0 5 1"));
        let binding = format!(r#"<bind_vertex_input semantic="uv" input_set="{set}"/></instance_material>"#);
        read(dae.text().replace("</instance_material>", &binding))
    };
    for set in [0, 1] {
        let scene = load(set, [128, 128, 255, 255]).scene;
        let (mesh, material) = parts(&scene)[0];
        assert_eq!(mesh.uvs().unwrap()[0], [5.0 * set as f32, 1.0]);
        assert!(material.normal_map.is_some() && mesh.tangents().is_some());
    }
    assert_warns(&load(0, [99; 4]), "the height map");
}
