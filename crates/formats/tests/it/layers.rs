//! The material extensions of glTF, and their keys in scene files.

use serde_json::{Value, json};
use zscale_scene::Material;

use crate::samples::*;
use crate::support::*;

/// The triangle with a material of these extensions, whose names lack their prefix.
fn with(extensions: Value) -> Gltf {
    let mut gltf = Gltf::new();
    let named = extensions.as_object().unwrap().iter().map(|(name, it)| (format!("KHR_materials_{name}"), it.clone()));
    let named: serde_json::Map<_, _> = named.collect();
    gltf.json["extensionsRequired"] = named.keys().cloned().collect();
    gltf.material(json!({"emissiveFactor": [1, 0.5, 0], "extensions": named}), &png(&[[1, 2, 3, 255], [4, 5, 6, 100]]));
    gltf.attribute("TEXCOORD_0", 5126, "VEC2", 3, &floats(&[0.0, 0.0, 0.0, 1.0, 1.0, 0.0]));
    gltf
}

fn material(extensions: Value) -> Material {
    clean(with(extensions).glb()).materials()[0].clone()
}

#[test]
#[cfg(feature = "scene-file")]
fn gltf_and_scene_files_describe_the_same_layers() {
    let gltf = material(json!({
        "emissive_strength": {"emissiveStrength": 4},
        "ior": {"ior": 1.75},
        "specular": {"specularFactor": 0.1, "specularColorFactor": [0.2, 0.3, 0.4]},
        "clearcoat": {"clearcoatFactor": 0.15, "clearcoatRoughnessFactor": 0.25},
        "sheen": {"sheenColorFactor": [0.5, 0.6, 0.7], "sheenRoughnessFactor": 0.35},
        "transmission": {"transmissionFactor": 0.45},
        "dispersion": {"dispersion": 2.5},
        "diffuse_transmission": {"diffuseTransmissionFactor": 0.75, "diffuseTransmissionColorFactor": [0.1, 0.9, 0.2]},
        "volume": {"thicknessFactor": 2, "attenuationDistance": 3, "attenuationColor": [0.8, 0.9, 1]},
        "iridescence": {
            "iridescenceFactor": 0.55, "iridescenceIor": 1.8,
            "iridescenceThicknessMinimum": 50, "iridescenceThicknessMaximum": 900,
        },
        "anisotropy": {"anisotropyStrength": 0.65, "anisotropyRotation": std::f32::consts::FRAC_PI_2},
    }));
    let text = "version = 1\n[material.all]\ncolor = [1, 1, 1]\nmetallic = 1\nroughness = 1\nemissive = [1, 0.5, 0]\n\
        emissive-strength = 4\nior = 1.75\nspecular = 0.1\nspecular-color = [0.2, 0.3, 0.4]\nclearcoat = 0.15\n\
        clearcoat-roughness = 0.25\nsheen-color = [0.5, 0.6, 0.7]\nsheen-roughness = 0.35\ntransmission = 0.45\n\
        thickness = 2\nattenuation-distance = 3\nattenuation-color = [0.8, 0.9, 1]\niridescence = 0.55\n\
        iridescence-ior = 1.8\niridescence-thickness = [50, 900]\nanisotropy = 0.65\nanisotropy-rotation = 90\n\
        dispersion = 2.5\ndiffuse-transmission = 0.75\ndiffuse-transmission-color = [0.1, 0.9, 0.2]\n";
    let mut written = Folder::new("layers").load("all.scene.toml", text).scene.materials()[0].clone();
    written.name.clear();
    assert_eq!(format!("{gltf:?}"), format!("{written:?}"));
    assert_eq!((gltf.emissive, gltf.clearcoat_roughness, gltf.thickness), ([4.0, 2.0, 0.0], 0.25, 2.0));
}

#[test]
fn each_texture_reaches_its_own_map() {
    let maps = [
        ("specular", "specularTexture", "specular_map"),
        ("specular", "specularColorTexture", "specular_color_map"),
        ("clearcoat", "clearcoatTexture", "clearcoat_map"),
        ("clearcoat", "clearcoatRoughnessTexture", "clearcoat_roughness_map"),
        ("clearcoat", "clearcoatNormalTexture", "clearcoat_normal_map"),
        ("diffuse_transmission", "diffuseTransmissionTexture", "diffuse_transmission_map"),
        ("diffuse_transmission", "diffuseTransmissionColorTexture", "diffuse_transmission_color_map"),
        ("sheen", "sheenColorTexture", "sheen_color_map"),
        ("sheen", "sheenRoughnessTexture", "sheen_roughness_map"),
        ("transmission", "transmissionTexture", "transmission_map"),
        ("volume", "thicknessTexture", "thickness_map"),
        ("iridescence", "iridescenceTexture", "iridescence_map"),
        ("iridescence", "iridescenceThicknessTexture", "iridescence_thickness_map"),
        ("anisotropy", "anisotropyTexture", "anisotropy_map"),
        ("pbrSpecularGlossiness", "diffuseTexture", "base_color_map"),
    ];
    for (extension, texture, field) in maps {
        let text = format!("{:?}", material(json!({extension: {texture: {"index": 0}}})));
        assert!(text.contains(&format!(" {field}: Some")) && text.matches("_map: Some").count() == 1, "{text}");
    }
}

#[test]
fn anisotropy_and_a_coats_normals_get_tangents() {
    let coat = json!({"clearcoat": {"clearcoatNormalTexture": {"index": 0}}});
    for extensions in [json!({"anisotropy": {"anisotropyStrength": 1}}), coat] {
        let scene = clean(with(extensions).glb());
        assert_near(&scene.meshes()[0].tangents().unwrap()[0][..3], &[0.0, 1.0, 0.0]);
    }
    assert!(clean(with(json!({"clearcoat": {}})).glb()).meshes()[0].tangents().is_none());
}

#[test]
fn specular_and_glossiness_become_a_dielectric() {
    let mut older = json!({"diffuseFactor": [0.5, 0, 0, 1], "specularFactor": [0, 0.5, 1], "glossinessFactor": 0.8});
    let plain = material(json!({"pbrSpecularGlossiness": older}));
    assert_eq!((plain.base_color[0], plain.specular_color), (0.5, [0.0, 0.5, 1.0]));
    assert_near(&[plain.metallic, plain.ior, plain.roughness], &[0.0, 0.0, 0.2]);

    older["specularGlossinessTexture"] = json!({"index": 0});
    let mapped = material(json!({"pbrSpecularGlossiness": older}));
    let roughness = mapped.metallic_roughness_map.unwrap().image;
    assert_eq!((mapped.roughness, roughness.to_rgba8()[1], roughness.to_rgba8()[5]), (1.0, 255 - 204, 255 - 80));
    assert_eq!(mapped.specular_color_map.unwrap().image.to_rgba8()[..3], [1, 2, 3]);
}
