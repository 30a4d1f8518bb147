//! Gaussian splats in each of their formats.

use std::io::Write;

use serde_json::json;
use zscale_formats::{Format, Limits, LoadErrorKind, LoadOptions, UpAxis, load, load_bytes};
use zscale_geometry::{Splat, SplatRows};
use zscale_scene::Scene;

use crate::splat_files::*;
use crate::support::*;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Each file, its format, and how finely it keeps a value.
fn files() -> Vec<(Vec<u8>, Format, f32)> {
    let splats = &four();
    vec![
        (ply(splats, "binary_little_endian"), Format::Ply, 1e-4),
        (ply(splats, "binary_big_endian"), Format::Ply, 1e-4),
        (ply(splats, "ascii"), Format::Ply, 1e-4),
        (compressed_ply(splats), Format::Ply, 0.016),
        (dot_splat(splats), Format::Splat, 0.005),
        (gzip(&spz(splats, 2, 0)), Format::Spz, 0.04),
        (gzip(&spz(splats, 3, 0)), Format::Spz, 0.016),
        (spz(splats, 4, 0), Format::Spz, 0.016),
        (zipped(sog(splats, 1)), Format::Sog, 0.009),
        (zipped(sog(splats, 2)), Format::Sog, 0.009),
        (gltf(splats).glb(), Format::Gltf, 1e-4),
    ]
}

fn splats_of(scene: &Scene) -> Vec<Splat> {
    (0..).map_while(|at| scene.meshes()[0].splat(at)).collect()
}

#[track_caller]
fn assert_same(found: &[Splat], expected: &[Splat], degree: usize, tolerance: f32) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        let sign = (0..4).map(|at| found.rotation[at] * expected.rotation[at]).sum::<f32>().signum();
        let values = |it: &Splat, sign: f32| {
            let harmonics = it.harmonics[..degree * (degree + 2)].as_flattened();
            [&it.position[..], &it.scale, &it.rotation.map(|part| part * sign), &[it.opacity], &it.color, harmonics]
                .concat()
        };
        let is_near = values(found, sign).iter().zip(values(expected, 1.0)).all(|(a, b)| (a - b).abs() <= tolerance);
        assert!(is_near, "{found:?} is not {expected:?}");
    }
}

#[test]
fn every_format_gives_the_same_splats_and_stands_them_upright() {
    for (bytes, format, tolerance) in files() {
        println!("{format}, within {tolerance}");
        let loaded = read(&bytes);
        let degree = if format == Format::Splat { 0 } else { 2 };
        assert_eq!(
            (loaded.format, &loaded.warnings[..], loaded.scene.meshes()[0].splat_degree()),
            (format, &[][..], Some(degree))
        );
        assert_same(&splats_of(&loaded.scene), &four(), degree.into(), tolerance);

        let turned = |scene: &Scene| scene.world_transforms()[0].vector([1.0, 2.0, 3.0]);
        let is_ours = matches!(format, Format::Spz | Format::Gltf);
        assert_eq!(turned(&loaded.scene), if is_ours { [1.0, 2.0, 3.0] } else { [1.0, -2.0, -3.0] });
        let stated = |axis| turned(&load_bytes(&bytes, &LoadOptions::new().up_axis(axis)).unwrap().scene);
        assert_eq!([UpAxis::Y, UpAxis::Z].map(stated), [[1.0, 2.0, 3.0], [1.0, 3.0, -2.0]]);
    }
}

#[test]
fn the_limits_bound_every_format() {
    for (bytes, format, _) in files() {
        for (name, value) in [("geometry_bytes", 200), ("placed_primitives", 3)] {
            let limits = *Limits::default().set(name, value).unwrap();
            let error = load_bytes(&bytes, &LoadOptions::new().limits(limits)).unwrap_err();
            assert!(
                error.kind() == LoadErrorKind::LimitExceeded && error.message().contains(name),
                "{format}: {error}"
            );
        }
    }
    let (mut meta, pictures) = sog(&four(), 2);
    meta["count"] = 4_000_000_000_u64.into();
    refused(zipped((meta, pictures)), "geometry_bytes");

    // Each placement takes memory in a frame.
    let mut crowd = gltf(&four());
    (crowd.json["nodes"], crowd.json["scenes"]) =
        (vec![json!({"mesh": 0}); 99].into(), json!([{"nodes": Vec::from_iter(0..99)}]));
    let limits = *Limits::default().set("geometry_bytes", 20_000).unwrap();
    assert!(
        load_bytes(&crowd.glb(), &LoadOptions::new().limits(limits)).unwrap_err().message().contains("placed splats")
    );
}

#[test]
fn splats_that_are_not_finite_are_dropped_with_a_warning() {
    let mut splats = four();
    (splats[0].position[0], splats[2].scale[1]) = (f32::NAN, f32::INFINITY);
    for bytes in [ply(&splats, "binary_little_endian"), ply(&splats, "ascii"), gltf(&splats).glb()] {
        let loaded = read(&bytes);
        assert_warns(&loaded, "splats that are not finite: 2");
        assert_same(&splats_of(&loaded.scene), &[splats[1], splats[3]], 2, 1e-4);
        assert!(load_bytes(&bytes, &LoadOptions::new().strict(true)).is_err());
    }
    assert_warns(&Folder::new("finite").load("scan.splat", dot_splat(&splats)), "not finite: 2");

    // Infinite logits and logarithms stand for values that are finite.
    let mut splats = four();
    (splats[0].opacity, splats[1].opacity, splats[2].scale[2]) = (1.0, 0.0, 0.0);
    assert_same(&splats_of(&clean(ply(&splats, "binary_little_endian"))), &splats, 2, 1e-4);
}

#[test]
fn files_say_how_they_were_trained() {
    let flags =
        |bytes: Vec<u8>| SplatRows::of(&clean(bytes).meshes()[0]).map(|rows| [rows.antialiased, rows.linear]).unwrap();
    let text = String::from_utf8(ply(&four(), "ascii")).unwrap();
    let (mut meta, pictures) = sog(&four(), 2);
    meta["antialias"] = true.into();
    let mip = text.replace("element", "comment SplatRenderMode: mip\nelement");
    assert_eq!([spz(&four(), 4, 1), zipped((meta, pictures)), mip.into()].map(flags), [[true, false]; 3]);
    let mut linear = gltf(&four());
    linear.primitive()["extensions"]["KHR_gaussian_splatting"]["colorSpace"] = "lin_rec709_display".into();
    assert_eq!([linear.glb(), text.into()].map(flags), [[false, true], [false, false]]);
}

#[test]
fn gltf_may_have_indices_logarithms_or_the_names_of_its_drafts() {
    let mut indexed = gltf(&four());
    indexed.indices(&[3, 1]);
    assert_same(&splats_of(&clean(indexed.glb())), &[four()[1], four()[3]], 2, 1e-4);
    let logarithms = four().map(|mut splat| {
        splat.scale = splat.scale.map(libm::logf);
        splat
    });
    assert_same(&splats_of(&clean(gltf(&logarithms).glb())), &four(), 2, 1e-4);
    let draft = gltf(&four()).text().replace("KHR_gaussian_splatting:", "_");
    assert_same(&splats_of(&clean(draft)), &four(), 2, 1e-4);
}

#[test]
fn an_unpacked_sog_names_its_pictures() {
    let (folder, (meta, pictures)) = (Folder::new("sog"), sog(&four(), 2));
    let path = folder.write("meta.json", meta.to_string());
    assert!(load(&path, &LoadOptions::new()).unwrap_err().to_string().contains("means_l.png"));
    pictures.iter().for_each(|(name, bytes)| _ = folder.write(name, bytes));
    let loaded = load(&path, &LoadOptions::new()).unwrap();
    assert_eq!((loaded.format, loaded.files.len()), (Format::Sog, 7));
    assert_same(&splats_of(&loaded.scene), &four(), 2, 0.009);
    assert_eq!(refused(meta.to_string(), "base folder").kind(), LoadErrorKind::Forbidden);
}

#[test]
fn damage_is_named() {
    let splats = &four();
    let cut = |mut bytes: Vec<u8>| {
        bytes.truncate(bytes.len() - 5);
        bytes
    };
    for bytes in [ply(splats, "binary_little_endian"), compressed_ply(splats), spz(splats, 3, 0), spz(splats, 4, 0)] {
        refused(cut(bytes), "truncated");
    }
    let folder = Folder::new("damage");
    let error = load(folder.write("cut.splat", cut(dot_splat(splats))), &LoadOptions::new()).unwrap_err().to_string();
    assert!(error.contains("cut.splat") && error.contains("truncated"), "{error}");
    refused(spz(splats, 1, 0), "version 1");
    refused(zipped(sog(splats, 3)), "version 3");

    let (mut meta, pictures) = sog(splats, 2);
    meta["count"] = 5.into();
    refused(zipped((meta, pictures)), "4 pixels for 5 splats");
    let (meta, mut pictures) = sog(splats, 2);
    pictures[6].1 = png(&[[0, 1, 0, 255]; 4]);
    refused(zipped((meta, pictures)), "entry 256 of a palette of 64");
    refused(gltf(splats).text().replace("SH_DEGREE_2_COEF_3", "OTHER"), "SH_DEGREE_2_COEF_3");
    refused(gltf(splats).text().replace("ellipse", "beta"), "\"beta\"");
    refused(String::from_utf8(ply(splats, "ascii")).unwrap().replace("f_rest_23", "other"), "23 f_rest");
}
