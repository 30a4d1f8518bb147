//! glTF and GLB.

use std::f64::consts::FRAC_PI_2;

use serde_json::{Value, json};
use zscale_formats::{LoadErrorKind, LoadOptions, WarningKind, load_bytes};
use zscale_scene::{AlphaMode, LensKind, LightKind};
use zscale_texture::{Filter, Wrap};

use crate::samples::*;
use crate::support::*;

/// The triangle's file with the value at a JSON pointer set.
fn with(pointer: &str, value: Value) -> Vec<u8> {
    let mut gltf = Gltf::new();
    let (parent, key) = pointer.rsplit_once('/').unwrap();
    gltf.json.pointer_mut(parent).unwrap()[key] = value;
    gltf.glb()
}

#[test]
fn every_mode_becomes_a_list() {
    let lists: [&[u32]; 7] = [
        &[0, 1, 2, 3, 4],
        &[0, 1, 2, 3],
        &[0, 1, 1, 2, 2, 3, 3, 4, 4, 0],
        &[0, 1, 1, 2, 2, 3, 3, 4],
        &[0, 1, 2],
        &[0, 1, 2, 1, 3, 2, 2, 3, 4],
        &[1, 2, 0, 2, 3, 0, 3, 4, 0],
    ];
    for (mode, list) in lists.into_iter().enumerate() {
        let mut gltf = Gltf::new();
        gltf.attribute("POSITION", 5126, "VEC3", 5, &[0; 60]);
        gltf.primitive()["mode"] = mode.into();
        assert_eq!(clean(gltf.glb()).meshes()[0].indices(), list, "mode {mode}");
    }
}

#[test]
fn quantised_and_interleaved_accessors_are_decoded() {
    let first = |component, normalized: bool, element: &[u8]| {
        let mut gltf = Gltf::new();
        let mut record = vec![0xee; 4];
        record.extend(element);
        record.resize(16, 0xee);
        let accessor = gltf.attribute("POSITION", component, "VEC3", 3, &record.repeat(3));
        gltf.json["accessors"][accessor]["normalized"] = normalized.into();
        gltf.json["accessors"][accessor]["byteOffset"] = 4.0.into();
        gltf.json["bufferViews"][accessor]["byteStride"] = 16.into();
        gltf.json["extensionsRequired"] = json!(["KHR_mesh_quantization"]);
        triangles(&clean(gltf.glb()))[0][2]
    };
    assert_eq!(first(5120, true, &[0x80, 0x7f, 0]), [-1.0, 1.0, 0.0]);
    assert_eq!(first(5120, false, &[0x80, 0x7f, 0]), [-128.0, 127.0, 0.0]);
    assert_near(&first(5121, true, &[255, 51, 0]), &[1.0, 0.2, 0.0]);
    assert_eq!(first(5122, true, &[0, 0x80, 0xff, 0x7f, 0, 0]), [-1.0, 1.0, 0.0]);
    assert_eq!(first(5123, true, &[255, 255, 0, 0, 0, 0]), [1.0, 0.0, 0.0]);
    assert_eq!(first(5123, false, &[1, 1, 2, 0, 0, 0]), [257.0, 2.0, 0.0]);
}

#[test]
fn sparse_accessors_patch_a_view_or_zeros() {
    for (has_view, untouched) in [(true, 1.5), (false, 0.0)] {
        let mut gltf = Gltf::new();
        let (places, values) = (gltf.view(&[2, 0]), gltf.view(&floats(&[7.0, 8.0, 9.0])));
        gltf.json["accessors"][0]["sparse"] = json!({"count": 1, "indices": {"bufferView": places, "componentType": 5123}, "values": {"bufferView": values}});
        if !has_view {
            gltf.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
        }
        assert_eq!(triangles(&clean(gltf.glb())), [[[0.0; 3], [untouched, 0.0, 0.0], [7.0, 8.0, 9.0]]]);

        // A primitive keeps only the vertices it uses.
        gltf.indices(&[2, 1]);
        gltf.primitive()["mode"] = 1.into();
        let scene = clean(gltf.glb());
        let mesh = &scene.meshes()[0];
        assert_eq!(
            (mesh.positions(), mesh.indices()),
            (&[[untouched as f32, 0.0, 0.0], [7.0, 8.0, 9.0]][..], &[1, 0][..])
        );
    }
}

#[test]
fn materials_keep_their_values_samplers_and_transforms() {
    let mut gltf = Gltf::new();
    gltf.attribute("TEXCOORD_1", 5126, "VEC2", 3, &floats(&[0.5; 6]));
    gltf.attribute("COLOR_0", 5121, "VEC3", 3, &[255, 0, 255, 0, 0, 0, 0, 0, 0]);
    let transform = json!({"offset": [5, 7], "rotation": FRAC_PI_2, "scale": [2, 3], "texCoord": 1});
    let material = json!({
        "pbrMetallicRoughness": {"roughnessFactor": 0.25, "baseColorTexture": {"index": 0, "extensions": {"KHR_texture_transform": transform}}},
        "occlusionTexture": {"index": 0, "strength": 0.5}, "alphaMode": "MASK", "extensions": {"KHR_materials_unlit": {}},
    });
    gltf.material(material, &png(&[[1, 2, 3, 4]]));
    gltf.json["textures"][0]["sampler"] = 0.into();
    gltf.json["samplers"] = json!([{"magFilter": 9728, "minFilter": 9985, "wrapS": 33648, "wrapT": 33071}]);
    let scene = clean(gltf.glb());
    let (mesh, material) = parts(&scene)[0];
    assert_eq!((mesh.second_uvs().unwrap()[0], mesh.colors().unwrap()[0]), ([0.5; 2], [1.0, 0.0, 1.0, 1.0]));
    assert_eq!((material.metallic, material.roughness, material.occlusion_strength), (1.0, 0.25, 0.5));
    assert_eq!((material.alpha_mode, material.unlit, material.double_sided), (AlphaMode::Mask(0.5), true, false));
    let map = material.base_color_map.as_ref().unwrap();
    assert_eq!((map.image.to_rgba8().as_slice(), map.second_uvs), (&[1, 2, 3, 4][..], true));
    assert_near(map.transform.as_flattened(), &[0.0, 3.0, 5.0, -2.0, 0.0, 7.0]);
    let sampler = map.sampler;
    assert_eq!(
        (sampler.magnify, sampler.minify, sampler.mipmap),
        (Filter::Nearest, Filter::Linear, Some(Filter::Nearest))
    );
    assert_eq!(sampler.wrap, [Wrap::Mirror, Wrap::Clamp]);
}

#[test]
fn a_later_set_of_uvs_takes_a_free_place() {
    let mut gltf = Gltf::new();
    gltf.attribute("TEXCOORD_3", 5126, "VEC2", 3, &floats(&[0.25; 6]));
    gltf.material(json!({"emissiveTexture": {"index": 0, "texCoord": 3}}), &png(&[[0; 4]]));
    let scene = clean(gltf.glb());
    let (mesh, material) = parts(&scene)[0];
    assert_eq!((mesh.uvs().unwrap()[0], material.emissive_map.as_ref().unwrap().second_uvs), ([0.25; 2], false));
}

#[test]
fn tangents_are_generated_and_split_at_a_mirror_seam() {
    let mut gltf = Gltf::new();
    gltf.attribute(
        "POSITION",
        5126,
        "VEC3",
        4,
        &floats(&[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, -1.0, 0.0, 0.0]),
    );
    gltf.attribute("NORMAL", 5126, "VEC3", 4, &floats(&[0.0, 0.0, 1.0].repeat(4)));
    gltf.attribute("TEXCOORD_0", 5126, "VEC2", 4, &floats(&[0.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0, 1.0]));
    gltf.indices(&[0, 1, 2, 0, 2, 3]);
    assert_eq!(clean(gltf.glb()).meshes()[0].tangents(), None);
    gltf.material(json!({"normalTexture": {"index": 0}}), &png(&[[0; 4]]));
    let scene = clean(gltf.glb());
    let mesh = &scene.meshes()[0];
    // On both sides, normal x tangent x sign is +Y: up the image.
    assert_eq!(by_corner(mesh, mesh.tangents()), [[[1.0, 0.0, 0.0, 1.0]; 3], [[-1.0, 0.0, 0.0, -1.0]; 3]].concat());
}

#[test]
fn nodes_place_meshes_cameras_and_lights() {
    let mut gltf = Gltf::new();
    gltf.json["nodes"] = json!([
        {"children": [1, 2], "translation": [1, 0, 0], "rotation": [0, 0, 1, 0], "scale": [2, 2, 2], "camera": 1, "name": "rig"},
        {"mesh": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 1], "camera": 0},
        {"extensions": {"KHR_lights_punctual": {"light": 0}}},
    ]);
    gltf.json["cameras"] = json!([
        {"name": "wide", "perspective": {"yfov": FRAC_PI_2, "znear": 0.5}},
        {"orthographic": {"xmag": 9, "ymag": 2, "znear": 0, "zfar": 8}},
    ]);
    gltf.json["extensions"] =
        json!({"KHR_lights_punctual": {"lights": [{"type": "spot", "spot": {}, "intensity": 3, "range": 4}]}});
    let scene = clean(gltf.glb());
    assert_eq!(triangles(&scene)[0][1], [-2.0, 0.0, 10.0]);
    let lenses = scene.nodes().iter().filter_map(|node| node.camera.as_ref());
    assert_eq!(
        lenses.map(|lens| (&*lens.name, lens.kind, lens.near, lens.far)).collect::<Vec<_>>(),
        [
            ("wide", LensKind::Fov(90.0), Some(0.5), Some(f64::INFINITY)),
            ("rig", LensKind::Ortho(4.0), Some(0.0), Some(8.0))
        ]
    );
    let light = scene.nodes()[2].light.clone().unwrap();
    assert_eq!(
        (light.kind, light.intensity, light.range),
        (LightKind::Spot { inner: 0.0, outer: 45.0 }, 3.0, Some(4.0))
    );
}

#[test]
fn content_is_shown_even_where_no_scene_lists_it() {
    for scenes in [json!([]), json!([{}]), json!([{}, {"nodes": [0]}])] {
        assert_eq!(triangles(&clean(with("/scenes", scenes))), [TRIANGLE]);
    }
    let mut gltf = Gltf::new();
    (gltf.json["nodes"], gltf.json["scenes"], gltf.json["scene"]) = (json!([]), json!([{}]), json!(0));
    let loaded = read(gltf.glb());
    assert_warns(&loaded, "the default scene has no nodes");
    assert_eq!(triangles(&loaded.scene), [TRIANGLE]);
}

#[test]
fn unknown_extensions_stop_the_load_only_if_required() {
    let error = refused(with("/extensionsRequired", json!(["ACME_wobble"])), "requires ACME_wobble");
    assert_eq!(error.kind(), LoadErrorKind::Unsupported);
    let loaded =
        load_bytes(&with("/extensionsUsed", json!(["ACME_wobble"])), &LoadOptions::new().strict(true)).unwrap();
    assert_warns(&loaded, "ACME_wobble");
    assert_eq!((loaded.warnings[0].kind(), &*loaded.extensions[0]), (WarningKind::Ignored, "ACME_wobble"));
}

#[test]
fn uris_may_be_escaped_or_not_and_names_need_not_be_utf8() {
    let folder = Folder::new("gltf-uris");
    let mut gltf = Gltf::new();
    for (file, uri) in
        [("my däta.bin", "my%20d%C3%A4ta.bin"), ("my däta.bin", "./my däta.bin"), ("100%25.bin", "100%25.bin")]
    {
        folder.write(file, &gltf.binary);
        gltf.json["buffers"][0]["uri"] = uri.into();
        assert_eq!(triangles(&folder.load("model.gltf", gltf.json.to_string()).scene), [TRIANGLE], "{uri}");
    }
    let mut bytes = with("/nodes/0/name", json!("caf?"));
    let at = bytes.iter().position(|&byte| byte == b'?').unwrap();
    bytes[at] = 0xe9;
    assert_eq!(clean(bytes).nodes()[0].name, "café");
}

#[test]
fn broken_files_name_the_place() {
    for (pointer, value, words) in [
        ("/nodes/0/mesh", json!(3), "nodes[0]: meshes[3] does not exist"),
        ("/nodes/0/children", json!([0]), "nodes[0] contains itself"),
        ("/nodes/0/mesh", json!(-1), "a whole number"),
        ("/accessors/0/count", json!(4), "accessors[0]: it claims 4 elements"),
        ("/accessors/0/type", json!("VEC2"), "POSITION must be VEC3"),
        ("/bufferViews/0/byteOffset", json!(4), "bufferViews[0]: it claims 36 bytes from 4"),
        ("/buffers/0/byteLength", json!(99), "buffers[0]: the buffer is truncated"),
        ("/meshes/0/primitives/0/material", json!(0), "meshes[0].primitives[0]: materials[0] does not exist"),
        ("/asset/version", json!("1.0"), "it is glTF 1.0"),
    ] {
        refused(with(pointer, value), words);
    }
    let mut gltf = Gltf::new();
    gltf.indices(&[0, 1, 3]);
    refused(gltf.glb(), "meshes[0].primitives[0]: it uses vertex 3");
    refused(&gltf.glb()[..gltf.glb().len() - 1], "truncated");
    refused("{\"asset\": {\"version\": \"1.0\"}, \"nodes\": {}}", "it is glTF 1.0");
    refused("{\n\"asset\": {},\n]", "line 3");
}
