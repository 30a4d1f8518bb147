//! Meshopt, Draco, WebP and KTX 2. The corpus holds other encoders' files; these are small enough to write by hand.

#![cfg(all(feature = "meshopt", feature = "draco", feature = "webp", feature = "ktx2"))]

use image::ExtendedColorType;
use image::codecs::webp::WebPEncoder;
use serde_json::json;
use zscale_formats::{Limits, LoadErrorKind, LoadOptions, load_bytes};

use crate::samples::*;
use crate::support::*;

/// The indices 1, 2, 0 as a meshopt sequence: a header, each step zigzagged above one bit, and a tail.
fn meshopt() -> Gltf {
    let mut gltf = Gltf::new();
    let packed = gltf.view(&[0xd1, 2 << 1, 2 << 1, 3 << 1, 0, 0, 0, 0]);
    let mut extension = gltf.json["bufferViews"][packed].clone();
    (extension["mode"], extension["count"], extension["byteStride"]) = ("INDICES".into(), 3.into(), 2.into());
    gltf.primitive()["indices"] = gltf.accessor(5123, "SCALAR", 3, &[0; 6]).into();
    gltf.json["bufferViews"][2]["extensions"] = json!({"EXT_meshopt_compression": extension});
    gltf.json["extensionsRequired"] = json!(["EXT_meshopt_compression"]);
    gltf
}

/// The triangle as a sequential Draco mesh of version 2.2 with plain indices and one attribute of plain floats.
fn draco() -> Gltf {
    let mut gltf = Gltf::new();
    let (header, faces, attributes) = (b"DRACO\x02\x02\x01\0\0\0", [1, 3, 1, 1, 2, 0], [1, 1, 0, 9, 3, 0, 5, 0]);
    let view = gltf.view(&[&header[..], &faces, &attributes, &gltf.binary].concat());
    gltf.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    gltf.primitive()["extensions"] =
        json!({"KHR_draco_mesh_compression": {"bufferView": view, "attributes": {"POSITION": 5}}});
    gltf.json["extensionsRequired"] = json!(["KHR_draco_mesh_compression"]);
    gltf
}

/// A square of this claimed side, whose one UASTC block is in mode 8: a code of five bits, then one colour.
fn ktx(side: u32, rgba: [u8; 4]) -> Vec<u8> {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let header = words(&[0, 1, side, side, 0, 0, 1, 1, 0, 104, 44, 0, 0, 0, 0, 0, 0, 160, 0, 16, 0, 16, 0]);
    let descriptor =
        words(&[44, 0, 2 | 40 << 16, 166 | 1 << 8 | 2 << 16, 0x0303, 16, 0, 127 << 16 | 3 << 24, 0, 0, !0]);
    let block = 0x17 | u128::from(u32::from_le_bytes(rgba)) << 5;
    [&b"\xabKTX 20\xbb\r\n\x1a\n"[..], &header, &descriptor, &[0; 12], &block.to_le_bytes()].concat()
}

fn textured(extension: &str, picture: &[u8]) -> Gltf {
    let mut gltf = Gltf::new();
    gltf.material(json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}), picture);
    gltf.json["textures"] = json!([{"extensions": {extension: {"source": 0}}}]);
    gltf.json["extensionsRequired"] = json!([extension]);
    gltf
}

fn webp(side: u32, rgba: [u8; 4]) -> Vec<u8> {
    let (mut bytes, pixels) = (Vec::new(), rgba.repeat((side * side) as usize));
    WebPEncoder::new_lossless(&mut bytes).encode(&pixels, side, side, ExtendedColorType::Rgba8).unwrap();
    bytes
}

#[test]
fn packed_geometry_is_unpacked() {
    for gltf in [meshopt(), draco()] {
        assert_eq!(triangles(&clean(gltf.glb())), [[TRIANGLE[1], TRIANGLE[2], TRIANGLE[0]]]);
    }
}

#[test]
fn the_newer_meshopt_codec_and_its_colour_filter_are_unpacked() {
    // Luma, two chromas, and alpha below a leading 1, in 8 bits: red is y + co - cg, green y + cg, and blue y - co - cg.
    let (color, expected) = ([100, 40, 20, 255], [120.0, 120.0, 40.0, 255.0]);
    // Version 1: a header, a control byte for four channels with no changes, padding, the first vertex, and its mode.
    let packed = [&[0xa1, 0b1010_1010][..], &[0; 19], &color, &[0]].concat();
    let mut gltf = Gltf::new();
    let view = gltf.view(&packed);
    let mut extension = gltf.json["bufferViews"][view].clone();
    (extension["mode"], extension["filter"]) = ("ATTRIBUTES".into(), "COLOR".into());
    (extension["count"], extension["byteStride"]) = (3.into(), 4.into());
    gltf.attribute("COLOR_0", 5121, "VEC4", 3, &[0; 12]);
    gltf.json["bufferViews"][2]["extensions"] = json!({"KHR_meshopt_compression": extension});
    gltf.json["extensionsRequired"] = json!(["KHR_meshopt_compression"]);
    assert_near(&clean(gltf.glb()).meshes()[0].colors().unwrap()[2], &expected.map(|byte| byte / 255.0));
}

#[test]
fn a_newer_image_that_cannot_be_had_gives_way_to_its_fallback() {
    let color = [10, 200, 30, 255];
    for extension in ["EXT_texture_webp", "KHR_texture_basisu"] {
        let mut gltf = textured(extension, &png(&[color]));
        let broken = gltf.view(b"no picture");
        gltf.json["textures"] = json!([{"source": 0, "extensions": {extension: {"source": 1}}}]);
        for newer in [json!({"uri": "absent.webp"}), json!({"bufferView": broken})] {
            gltf.json["images"] = json!([gltf.json["images"][0], newer]);
            let loaded = load_bytes(&gltf.glb(), &LoadOptions::new().strict(true)).unwrap();
            assert_warns(&loaded, "whose fallback is drawn");
            assert_eq!(loaded.scene.materials()[0].base_color_map.as_ref().unwrap().image.to_rgba8().as_slice(), color);
        }
    }
}

#[test]
fn webp_and_ktx_textures_are_decoded() {
    let color = [10, 200, 30, 128];
    for gltf in [textured("EXT_texture_webp", &webp(4, color)), textured("KHR_texture_basisu", &ktx(4, color))] {
        let scene = clean(gltf.glb());
        assert_eq!(scene.materials()[0].base_color_map.as_ref().unwrap().image.to_rgba8().as_slice(), color.repeat(16));
    }
}

#[test]
fn claims_are_held_against_the_limits_before_decoding() {
    let (mut view, mut mesh) = (meshopt(), draco());
    view.json["bufferViews"][2]["extensions"]["EXT_meshopt_compression"]["count"] = 1_000_000.into();
    mesh.json["accessors"][0]["count"] = 1_000_000.into();
    let pictures = [textured("KHR_texture_basisu", &ktx(64, [0; 4])), textured("EXT_texture_webp", &webp(64, [0; 4]))];
    let mut limits = Limits::default();
    (limits.geometry_bytes, limits.texture_bytes) = (10_000, 10_000);
    for gltf in [&view, &mesh].into_iter().chain(&pictures) {
        let error = load_bytes(&gltf.glb(), &LoadOptions::new().limits(limits)).unwrap_err();
        assert_eq!(error.kind(), LoadErrorKind::LimitExceeded, "{error}");
    }
    refused(view.glb(), "8 bytes cannot unpack to 2000000");
}

#[test]
fn damaged_data_is_an_error_or_a_model() {
    let pictures = [textured("KHR_texture_basisu", &ktx(4, [9; 4])), textured("EXT_texture_webp", &webp(4, [9; 4]))];
    let mut limits = Limits::default();
    limits.texture_side = 512;
    for mut gltf in [meshopt(), draco()].into_iter().chain(pictures) {
        let mut refusals = 0;
        for (at, mask) in (36..gltf.binary.len()).flat_map(|at| [1, 0x10, 0x7f, 0xff].map(|mask| (at, mask))) {
            gltf.binary[at] ^= mask;
            refusals += usize::from(load_bytes(&gltf.glb(), &LoadOptions::new().strict(true).limits(limits)).is_err());
            gltf.binary[at] ^= mask;
        }
        assert!(refusals > 4);
    }
}
