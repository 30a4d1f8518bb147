//! `KHR_animation_pointer` and `KHR_node_visibility`.

use std::f32::consts::FRAC_PI_2;

use serde_json::{Value, json};
use zscale_scene::{NodeId, Scene};

use crate::motion::add_targets;
use crate::samples::*;
use crate::support::*;

/// The triangle with morph targets, a material with a map, a spot light and a camera of each kind.
fn stage() -> Gltf {
    let mut gltf = Gltf::new();
    add_targets(&mut gltf);
    let moved = json!({"KHR_texture_transform": {"offset": [0.5, 0], "rotation": 0, "scale": [2, 3]}});
    let material = json!({
        "alphaMode": "MASK", "emissiveFactor": [0.5, 0.25, 0], "normalTexture": {"index": 0},
        "pbrMetallicRoughness": {"baseColorTexture": {"index": 0, "extensions": moved}},
        "extensions": {
            "KHR_materials_emissive_strength": {"emissiveStrength": 4}, "KHR_materials_iridescence": {},
            "KHR_materials_anisotropy": {}, "KHR_materials_volume": {}, "KHR_materials_dispersion": {},
        },
    });
    gltf.material(material, &png(&[[255; 4]]));
    gltf.json["extensionsRequired"] = json!(["KHR_animation_pointer", "KHR_node_visibility"]);
    gltf.json["extensions"] = json!({"KHR_lights_punctual": {"lights": [{"type": "spot", "spot": {}}]}});
    gltf.json["cameras"] = json!([
        {"type": "perspective", "perspective": {"yfov": 1, "aspectRatio": 2, "znear": 1, "zfar": 64}},
        {"type": "orthographic", "orthographic": {"xmag": 4, "ymag": 1, "znear": 0, "zfar": 64}},
    ]);
    let lamp = json!({"KHR_lights_punctual": {"light": 0}});
    gltf.json["scenes"][0]["nodes"] = json!([0, 1, 2]);
    gltf.json["nodes"] = json!([{"mesh": 0}, {"camera": 1, "extensions": lamp}, {"camera": 0, "extensions": lamp}]);
    gltf.json["meshes"][0]["weights"] = json!([0, 0]);
    gltf
}

/// Adds an animation that leads from zeros to twice `value` in two seconds.
fn animate(gltf: &mut Gltf, pointer: &str, value: &[f32]) {
    let keys: Vec<f32> = [0.0, 2.0].iter().flat_map(|factor| value.iter().map(move |it| it * factor)).collect();
    let width = if pointer.ends_with("weights") { 1 } else { value.len() };
    let output = gltf.accessor(5126, ["SCALAR", "VEC2", "VEC3", "VEC4"][width - 1], keys.len() / width, &floats(&keys));
    add_channel(gltf, pointer, output, "LINEAR");
}

fn add_channel(gltf: &mut Gltf, pointer: &str, output: usize, interpolation: &str) {
    let input = gltf.accessor(5126, "SCALAR", 2, &floats(&[0.0, 2.0]));
    let target = json!({"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": pointer}}});
    let mut animations = gltf.json["animations"].as_array().cloned().unwrap_or_default();
    animations.push(json!({
        "channels": [{"sampler": 0, "target": target}],
        "samplers": [{"input": input, "output": output, "interpolation": interpolation}],
    }));
    gltf.json["animations"] = animations.into();
}

/// Sets what a pointer names in the file itself.
fn write(json: &mut Value, pointer: &str, value: &[f32]) {
    let step = |json, key: &str| match key.parse::<usize>() {
        Ok(index) => std::ops::IndexMut::index_mut(json, index),
        Err(_) => std::ops::IndexMut::index_mut(json, key),
    };
    *pointer.split('/').skip(1).fold(json, step) = if let [number] = value { json!(number) } else { json!(value) };
}

/// All that an animation can change, with numbers to five digits.
fn state(scene: &Scene) -> String {
    format!("{:.5?}", (scene.nodes(), scene.materials(), triangles(scene)))
}

#[test]
fn an_animated_property_is_as_if_the_file_had_that_value() {
    let map = "/materials/0/pbrMetallicRoughness/baseColorTexture/extensions/KHR_texture_transform";
    let light = "/extensions/KHR_lights_punctual/lights/0";
    let cases: &[(&str, &[f32])] = &[
        ("/nodes/0/translation", &[1.0, 2.0, 3.0]),
        ("/nodes/0/scale", &[2.0, 2.0, 3.0]),
        ("/nodes/0/weights", &[0.5, 0.25]),
        ("/meshes/0/weights", &[0.5, 0.25]),
        ("/meshes/0/weights/1", &[0.5]),
        ("/materials/0/pbrMetallicRoughness/baseColorFactor", &[0.125, 0.25, 0.375, 0.5]),
        ("/materials/0/pbrMetallicRoughness/roughnessFactor", &[0.25]),
        ("/materials/0/alphaCutoff", &[0.25]),
        ("/materials/0/emissiveFactor", &[0.0, 0.5, 0.25]),
        ("/materials/0/normalTexture/scale", &[3.0]),
        ("/materials/0/extensions/KHR_materials_emissive_strength/emissiveStrength", &[8.0]),
        ("/materials/0/extensions/KHR_materials_iridescence/iridescenceThicknessMaximum", &[700.0]),
        ("/materials/0/extensions/KHR_materials_anisotropy/anisotropyRotation", &[FRAC_PI_2]),
        ("/materials/0/extensions/KHR_materials_volume/attenuationDistance", &[5.0]),
        ("/materials/0/extensions/KHR_materials_dispersion/dispersion", &[5.0]),
        (&format!("{map}/offset"), &[0.25, 0.75]),
        (&format!("{map}/rotation"), &[0.5]),
        (&format!("{map}/scale"), &[5.0, 6.0]),
        (&format!("{light}/color"), &[0.5, 0.25, 0.0]),
        (&format!("{light}/intensity"), &[30.0]),
        (&format!("{light}/range"), &[9.0]),
        (&format!("{light}/spot/innerConeAngle"), &[0.25]),
        (&format!("{light}/spot/outerConeAngle"), &[0.5]),
        ("/cameras/0/perspective/aspectRatio", &[1.5]),
        ("/cameras/0/perspective/znear", &[2.0]),
        ("/cameras/0/perspective/zfar", &[20.0]),
        ("/cameras/1/orthographic/xmag", &[3.0]),
        ("/cameras/1/orthographic/ymag", &[2.0]),
        ("/cameras/1/orthographic/znear", &[2.0]),
    ];
    let rest = state(&clean(stage().glb()));
    for &(pointer, value) in cases {
        let (mut animated, mut still) = (stage(), stage());
        animate(&mut animated, pointer, value);
        animate(&mut animated, "/nodes/1/translation", &[0.0; 3]);
        write(&mut still.json, pointer, value);
        let (mut scene, expected) = (clean(animated.glb()), clean(still.glb()));
        assert_eq!((state(&scene), scene.animations()[0].duration()), (rest.clone(), 2.0), "{pointer}");
        assert_ne!(state(&expected), rest, "{pointer}");

        // Placed after another model, its nodes and materials have other indices.
        let after_another = |model: &Scene| {
            let mut whole = clean(stage().glb());
            whole.add_scene(model.clone());
            whole
        };
        let mut whole = after_another(&scene);
        whole.set_time(1.0).unwrap();
        assert_eq!(state(&whole), state(&after_another(&expected)), "{pointer}");

        scene.set_animation(0, 1.0).unwrap();
        scene.set_animation(1, 1.0).unwrap();
        assert_eq!(state(&scene), rest, "{pointer} does not return to rest");
    }
}

#[test]
fn a_field_of_view_is_animated_in_radians() {
    let mut gltf = stage();
    animate(&mut gltf, "/cameras/0/perspective/yfov", &[FRAC_PI_2]);
    let mut scene = clean(gltf.glb());
    scene.set_time(0.5).unwrap();
    let first = scene.nodes().iter().find_map(|node| node.camera.as_ref()).unwrap();
    assert_eq!(first.kind, zscale_scene::LensKind::Fov(45.0));
}

#[test]
fn a_hidden_node_hides_all_below_it_until_a_keyframe_shows_it() {
    let mut gltf = Gltf::new();
    let visible = |visible: bool| json!({"KHR_node_visibility": {"visible": visible}});
    gltf.json["nodes"] =
        json!([{"children": [1], "extensions": visible(false)}, {"mesh": 0, "extensions": visible(true)}]);
    let output = gltf.accessor(5121, "SCALAR", 2, &[0, 7]);
    add_channel(&mut gltf, "/nodes/0/extensions/KHR_node_visibility/visible", output, "STEP");
    let mut scene = clean(gltf.glb());
    assert_eq!((scene.triangle_count(), scene.bounds()), (0, None));
    for (seconds, count) in [(2.0, 1), (1.9, 0)] {
        scene.set_time(seconds).unwrap();
        assert_eq!(triangles(&scene).len(), count);
        assert!(scene.node(NodeId::from_index(1)).unwrap().visible);
    }
}

#[test]
fn coloured_instances_multiply_their_material_even_while_it_is_animated() {
    let mut gltf = Gltf::new();
    gltf.material(json!({"pbrMetallicRoughness": {"baseColorFactor": [0.5, 0.5, 1, 1]}}), &[]);
    let colors = gltf.accessor(5121, "VEC3", 3, &[255, 0, 0, 0, 51, 255, 255, 0, 0]);
    gltf.json["nodes"][0]["extensions"] = json!({"EXT_mesh_gpu_instancing": {"attributes": {"_COLOR_0": colors}}});
    animate(&mut gltf, "/materials/0/pbrMetallicRoughness/baseColorFactor", &[0.25, 0.25, 0.25, 0.5]);
    let mut scene = clean(gltf.glb());
    let colors = |scene: &Scene| Vec::from_iter(parts(scene).iter().flat_map(|(_, material)| material.base_color));
    assert_near(&colors(&scene), &[0.5, 0.0, 0.0, 1.0, 0.0, 0.1, 1.0, 1.0, 0.5, 0.0, 0.0, 1.0]);
    assert_eq!((scene.materials().len(), scene.meshes().len()), (3, 1));
    scene.set_time(1.0).unwrap();
    assert_near(&colors(&scene)[4..8], &[0.0, 0.05, 0.25, 0.5]);
}

#[test]
fn a_pointer_that_leads_nowhere_is_a_warning() {
    let cases = [
        ("/nodes/0/extras/speed", "nothing that can be animated"),
        ("/nodes/0/weights/2", "nothing that can be animated"),
        ("/materials/0/doubleSided", "nothing that can be animated"),
        ("/cameras/0/orthographic/xmag", "nothing that can be animated"),
        ("", "nothing that can be animated"),
        ("/materials/5/alphaCutoff", "materials[5] does not exist"),
        ("/materials/0/emissiveFactor", "must be VEC3"),
    ];
    for (pointer, words) in cases {
        let mut gltf = stage();
        animate(&mut gltf, pointer, &[1.0]);
        assert_warns(&read(gltf.glb()), words);
    }
}
