//! Files that ask for too much.

use serde_json::json;
use zscale_formats::{Limits, LoadErrorKind, LoadOptions, load_bytes};

use crate::images::textured;
use crate::samples::*;
use crate::support::*;

#[track_caller]
fn assert_exceeds(bytes: impl AsRef<[u8]>, name: &str, lower: fn(&mut Limits)) {
    clean(&bytes);
    let mut limits = Limits::default();
    lower(&mut limits);
    let error = load_bytes(bytes.as_ref(), &LoadOptions::new().limits(limits)).unwrap_err();
    assert!(error.kind() == LoadErrorKind::LimitExceeded && error.message().contains(name), "{error}");
}

/// Nodes in a chain, each with `width` links to the next.
fn chain(length: usize, width: usize) -> Vec<u8> {
    let mut gltf = Gltf::new();
    gltf.json["nodes"] = (1..=length)
        .map(|next| json!({"mesh": 0, "children": vec![next; if next < length { width } else { 0 }]}))
        .collect();
    gltf.glb()
}

#[test]
fn each_limit_can_be_lowered() {
    for bytes in
        [OBJ.into(), STL.into(), binary_stl(b"", &[(TRIANGLE, 0)]), PLY.into(), Gltf::new().glb(), simple_3mf()]
    {
        assert_exceeds(&bytes, "geometry_bytes", |limits| limits.geometry_bytes = 40);
        assert_exceeds(&bytes, "file_bytes", |limits| limits.file_bytes = 20);
        assert_exceeds(&bytes, "instances", |limits| limits.instances = 0);
    }
    assert_exceeds(textured(&png(&[[0; 4]; 9])), "texture_side", |limits| limits.texture_side = 8);
    assert_exceeds(textured(&png(&[[0; 4]; 9])), "texture_bytes", |limits| limits.texture_bytes = 35);
    for scene in ["version = 1\nsize = '40x30'", "version = 1\n[view.large]\nsize = [40, 30]"] {
        assert_exceeds(scene, "picture_pixels", |limits| limits.picture_pixels = 1199);
    }
    assert_exceeds(chain(5, 1), "node_depth", |limits| limits.node_depth = 4);
    assert_exceeds(chain(5, 2), "placed_primitives", |limits| limits.placed_primitives = 30);
    assert_exceeds(
        package(
            format!(
                "<model>{}</model><!---->",
                r#"<object id="1"/><item objectid="1"/>"#.to_owned() + &" ".repeat(9999)
            )
            .as_bytes(),
            &[],
        ),
        "unpacked",
        |limits| limits.file_bytes = 5000,
    );
}

/// The start of a PNG that claims this size.
fn png_claiming(side: u32) -> Vec<u8> {
    let mut bytes = png(&[[0; 4]]);
    bytes[16..24].copy_from_slice([side.to_be_bytes(); 2].as_flattened());
    let mut checksum = flate2::Crc::new();
    checksum.update(&bytes[12..29]);
    bytes[29..33].copy_from_slice(&checksum.sum().to_be_bytes());
    bytes
}

/// Every claim here would take more memory than the next test allows.
#[test]
fn large_claims_are_refused() {
    let mut stl = binary_stl(b"solid", &[(TRIANGLE, 0)]);
    stl[80..84].copy_from_slice(&100_000_000_u32.to_le_bytes());
    refused(stl, "claims 100000000 triangles");
    refused(PLY.replace("vertex 3", "vertex 100000000"), "claims 100000000");
    refused(PLY.replace("3 0 1 2", "500000000 0 1 2"), "truncated");
    refused(OBJ.replace("f 1", "f 2000000000"), "does not exist");

    let mut gltf = Gltf::new();
    gltf.json["accessors"][0]["count"] = 100_000_000.into();
    refused(gltf.glb(), "claims 100000000 elements");
    gltf.json["accessors"][0].as_object_mut().unwrap().remove("bufferView");
    refused(gltf.glb(), "claims 100000000 elements");
    gltf.json["accessors"][0]["count"] = 1_000_000.into();
    gltf.json["meshes"][0]["primitives"] = vec![gltf.primitive().clone(); 1000].into();
    refused(gltf.glb(), "geometry_bytes");

    let sphere = |radius| format!("[[primitive]]\ntype = 'sphere'\nsegments = 1024\nradius = {radius}\n");
    refused(format!("version = 1\n{}", (1..200).map(sphere).collect::<String>()), "geometry_bytes");

    refused(chain(100, 2), "instances");
    refused(chain(20_000, 1), "node_depth");
    refused(textured(&png_claiming(60_000)), "texture_side");
    assert_warns(&read(textured(&png_claiming(16_000))), "cannot hold 16000x16000 pixels");
}

#[test]
#[cfg(target_os = "linux")]
fn large_claims_are_refused_under_a_memory_cap() {
    let output = std::process::Command::new("sh")
        .args(["-c", r#"ulimit -v 300000 && exec "$0" --exact limits::large_claims_are_refused"#])
        .arg(std::env::current_exe().unwrap())
        // Each thread's stack and arena count against the cap, used or not.
        .envs([("MALLOC_ARENA_MAX", "1"), ("RAYON_NUM_THREADS", "2")])
        .output()
        .unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("ok. 1 passed"), "{output:?}");
}
