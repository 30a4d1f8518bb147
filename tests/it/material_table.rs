//! Each row of the table of material properties reaches `Material::set`, scene files and the docs.

use zscale::{AlphaMode, Image, Material, MaterialProperty, MaterialValue, PropertyKind, TextureMap};
use zscale_scene::material::is_layered;

use crate::fixtures::repository;

/// A value that is allowed and is not the default, and how a scene file writes it.
fn unusual(property: &MaterialProperty) -> (MaterialValue, &'static str) {
    match property.kind() {
        PropertyKind::Number if property.name().ends_with("ior") => (1.75.into(), "1.75"),
        PropertyKind::Number => (0.25.into(), "0.25"),
        PropertyKind::Range => ([5.0, 7.0].into(), "[5, 7]"),
        PropertyKind::Rgb => ([0.25, 0.5, 0.75].into(), "[0.25, 0.5, 0.75]"),
        PropertyKind::Rgba => ([0.25, 0.5, 0.75, 0.5].into(), "[0.25, 0.5, 0.75, 0.5]"),
        PropertyKind::Switch => (true.into(), "true"),
        PropertyKind::AlphaMode => (AlphaMode::Blend.into(), "'blend'"),
        _ => {
            let image = Image::from_rgba8(256, 256, vec![255; 256 * 256 * 4]).unwrap();
            (TextureMap::from(image).into(), "{ checker = ['#ffffff', '#ffffff'] }")
        }
    }
}

fn shown(material: &Material, property: &MaterialProperty) -> String {
    match property.get(material) {
        MaterialValue::Map(map) => map.is_some().to_string(),
        value => format!("{value:?}"),
    }
}

#[test]
fn each_property_is_set_by_name_and_by_a_scene_file() {
    let page = std::fs::read_to_string(repository().join("docs/scene-file.md")).unwrap();
    for property in MaterialProperty::all() {
        let (name, (value, text)) = (property.name(), unusual(property));
        let mut material = Material::default();
        material.set(property.field(), value).unwrap();
        let differs = |other: &&MaterialProperty| shown(&material, other) != shown(&Material::default(), other);
        assert_eq!(Vec::from_iter(MaterialProperty::all().iter().filter(differs).map(MaterialProperty::name)), [name]);

        let scene =
            zscale::load_bytes(format!("version = 1\n[material.it]\n{name} = {text}").as_bytes()).unwrap().scene;
        assert_eq!(shown(&scene.materials()[0], property), shown(&material, property), "{name}");
        assert!(page.contains(&format!("`{}", name.trim_end_matches("-map"))), "{name} is not documented");
    }
}

#[test]
fn only_what_changes_the_light_by_itself_makes_a_material_layered() {
    let layered = |property: &&MaterialProperty| {
        is_layered(Material::default().set(property.name(), unusual(property).0).unwrap())
    };
    let names = Vec::from_iter(MaterialProperty::all().iter().filter(layered).map(MaterialProperty::name));
    let expected = "ior specular specular-color clearcoat sheen-color transmission diffuse-transmission iridescence \
                    anisotropy specular-map specular-color-map";
    assert_eq!(names.join(" "), expected);
}

#[test]
fn a_wrong_name_or_value_is_refused_and_changes_nothing() {
    let mut material = Material::default();
    let cases: [(&str, MaterialValue, &str); 7] = [
        ("rougness", 0.5.into(), "the nearest is `roughness`"),
        ("roughness", 1.5.into(), "a number from 0 to 1"),
        ("roughness", f32::NAN.into(), "a number from 0 to 1"),
        ("color", [0.5, 0.5].into(), "three or four numbers"),
        ("ior", 0.5.into(), "from 1 to 1000, or 0"),
        ("attenuation_distance", 0.0.into(), "above 0"),
        ("normal-map", true.into(), "a map"),
    ];
    for (name, value, words) in cases {
        let error = material.set(name, value).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    for property in MaterialProperty::all() {
        material.set(property.name(), property.get(&material)).unwrap();
    }
    assert_eq!(format!("{material:?}"), format!("{:?}", Material::default()));
}
