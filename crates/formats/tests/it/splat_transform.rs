//! Our decoders against PlayCanvas's splat-transform, if `ZSCALE_SPLAT_TRANSFORM` names that program.

use std::path::{Path, PathBuf};
use std::process::Command;

use glam::{Mat3, Quat, Vec3};
use zscale_formats::{LoadOptions, load};
use zscale_geometry::Splat;

use crate::support::Folder;

/// Between its axes for PLY and those for SPZ and for glTF.
const TO_SPZ: Vec3 = Vec3::new(1.0, -1.0, -1.0);
const TO_GLTF: Vec3 = Vec3::new(-1.0, -1.0, 1.0);

/// All that shows of a splat after its axes are multiplied by signs. The covariance is over its trace.
fn facts(splat: &Splat, signs: Vec3) -> Vec<f32> {
    let axes = Mat3::from_diagonal(signs) * Mat3::from_quat(Quat::from_array(splat.rotation));
    let axes = axes * Mat3::from_diagonal(Vec3::from(splat.scale).normalize());
    let Vec3 { x, y, z } = signs;
    let parities = [y, z, x, x * y, y * z, 1.0, x * z, 1.0, y, x * y * z, y, z, x, z, x];
    let harmonics = splat.harmonics.iter().zip(parities).flat_map(|(rgb, sign)| rgb.map(|value| value * sign));
    let (position, size) = (Vec3::from(splat.position) * signs, libm::logf(Vec3::from(splat.scale).length()));
    let first =
        [&position.to_array()[..], &[size, splat.opacity], &splat.color, &(axes * axes.transpose()).to_cols_array()];
    first.concat().into_iter().chain(harmonics).collect()
}

/// The greatest difference between the splats of a file and those of a plain PLY.
fn difference(file: &Path, ply: &Path) -> f32 {
    let [ours, theirs] = [file, ply].map(|path| load(path, &LoadOptions::new()).unwrap().scene.meshes()[0].clone());
    assert_eq!((ours.positions().len(), ours.splat_degree()), (theirs.positions().len(), theirs.splat_degree()));
    let signs = match file.extension().unwrap().to_str().unwrap() {
        "spz" => TO_SPZ,
        "glb" => TO_GLTF,
        _ => Vec3::ONE,
    };
    let pairs = (0..ours.positions().len())
        .map(|at| (facts(&ours.splat(at).unwrap(), signs), facts(&theirs.splat(at).unwrap(), Vec3::ONE)));
    let differences =
        pairs.flat_map(|(ours, theirs)| ours.into_iter().zip(theirs).map(|(a, b)| (a - b).abs() / b.abs().max(1.0)));
    differences.max_by(f32::total_cmp).unwrap()
}

#[test]
fn real_files_and_their_conversions_decode_alike() {
    let [Some(program), Some(corpus)] = ["ZSCALE_SPLAT_TRANSFORM", "ZSCALE_CORPUS"].map(std::env::var_os) else {
        return;
    };
    let (folder, corpus) = (Folder::new("splat-transform"), PathBuf::from(corpus).join("splats"));
    let convert = |from: &Path, flags: &str, name: &str| {
        let (mut command, to) = (Command::new(&program), folder.0.join(name));
        let run = command
            .args(["-w", "-g", "cpu", "-i", "1"])
            .arg(from)
            .args(flags.split_whitespace())
            .arg(&to)
            .output()
            .unwrap();
        assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
        to
    };
    let check = |file: &Path, ply: &Path| {
        let found = difference(file, ply);
        println!("{:?}: {found:e}", file.file_name().unwrap());
        // It centres the byte of a .splat's quaternion on 127.5, where that format's own writer has 128.
        assert!(found < if file.extension().unwrap() == "splat" { 0.02 } else { 2e-4 }, "{file:?}: {found}");
    };
    let small = ["minimal-v2.spz", "minimal-v3.spz", "minimal-v4.spz", "minimal.splat"]
        .map(|it| corpus.join("minimal").join(it));
    for file in small.into_iter().chain(["playbot/meta.json", "pdal/fourth_st.spz"].map(|name| corpus.join(name))) {
        check(&file, &convert(&file, "", "whole.ply"));
    }
    // A part of the last, since packing SOG is slow.
    let part = convert(&folder.0.join("whole.ply"), "-S 0,0,0,0.016", "part.ply");
    let written = [("", "a.compressed.ply"), ("", "a.sog"), ("--spz-version 3", "3.spz"), ("--spz-version 4", "4.spz")];
    for file in written.map(|(flags, name)| convert(&part, flags, name)) {
        check(&file, &convert(&file, "", "back.ply"));
    }
    check(&convert(&part, "", "a.glb"), &part);
}
