//! Other people's files, from the folder that `ZSCALE_CORPUS` names.

use std::fs;
use std::path::{Path, PathBuf};

use glam::Vec4;
use zscale_formats::{Format, LoadOptions, load, load_bytes};

use crate::support::*;

/// The meshes that are refused, each with words of its reason.
const REFUSED: [(&str, &str); 2] =
    [("issue-140-zero-face-idx.obj", "OBJ counts from 1"), ("ply_empty_header.ply", "no vertex element")];

/// The meshes that have no vertex to draw, besides the empty ones in `emptyIO`.
const EMPTY: [&str; 5] =
    ["empty.obj", "empty.ply", "empty.stl", "empty_nodes.glb", "issue-356-leading-spaces-newmtl.obj"];

pub fn corpus(folder: &str) -> Option<PathBuf> {
    let root = std::env::var_os("ZSCALE_CORPUS");
    if root.is_none() {
        eprintln!("ZSCALE_CORPUS is not set, so no real files are tested");
    }
    Some(Path::new(&root?).join(folder))
}

pub fn models(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| models(entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(Format::from_path(&path).map(|_| path)),
    }
}

#[test]
fn meshes_load_or_are_refused_for_the_listed_reason() {
    let Some(paths) = corpus("meshes").map(models) else { return };
    for name in EMPTY.into_iter().chain(REFUSED.map(|(name, _)| name)) {
        assert!(paths.iter().any(|path| path.ends_with(name)), "the corpus lacks {name}");
    }
    for path in paths {
        let name = path.file_name().unwrap().to_str().unwrap();
        match (load(&path, &LoadOptions::new()), REFUSED.iter().find(|(refused, _)| *refused == name)) {
            (Ok(loaded), None) => {
                let is_empty =
                    path.parent().unwrap().ends_with("emptyIO") && name.contains("empty") || EMPTY.contains(&name);
                assert_eq!(loaded.scene.bounds().is_none(), is_empty, "{name}");
            }
            (Err(error), Some((_, reason))) => assert!(error.message().contains(reason), "{error}"),
            (outcome, _) => panic!("{name}: {:?}", outcome.err()),
        }
    }
}

#[test]
#[cfg(all(feature = "meshopt", feature = "draco", feature = "webp", feature = "ktx2", feature = "jpeg"))]
fn gltf_samples_load_without_a_warning() {
    let Some(paths) = corpus("gltf").map(models) else { return };
    assert!(!paths.is_empty(), "the corpus has no glTF samples");
    for path in paths {
        let loaded = load(&path, &LoadOptions::new()).unwrap();
        assert!(loaded.scene.bounds().is_some(), "{} draws nothing", path.display());
        assert_eq!(loaded.warnings, []);
    }
}

#[test]
fn generated_tangents_agree_with_an_exporters() {
    let Some(paths) = corpus("gltf/NormalTangentMirrorTest").map(models) else { return };
    let options = LoadOptions::new().base_folder(paths[0].parent().unwrap());
    let tangents = |bytes: &[u8]| {
        let scene = load_bytes(bytes, &options).unwrap().scene;
        by_corner(&scene.meshes()[0], scene.meshes()[0].tangents())
    };
    let mut bytes = fs::read(&paths[0]).unwrap();
    let given = tangents(&bytes);
    let at = bytes.windows(9).position(|word| word == b"\"TANGENT\"").unwrap();
    bytes[at + 1] = b'_';
    for (given, generated) in given.into_iter().zip(tangents(&bytes)) {
        // Both sides follow MikkTSpace on the same vertices, so only rounding is left. Blender keeps normals in 16 bits,
        // and this is six such steps.
        assert!(Vec4::from(given).distance(generated.into()) < 6.0 / 32767.0, "{given:?} {generated:?}");
    }
}

#[test]
#[cfg(all(feature = "collada", feature = "archive"))]
fn robots_meshes_load_without_a_warning_and_alike_from_an_archive() {
    let Some(mut paths) = corpus("robots").map(models) else { return };
    paths.retain(|path| Format::from_path(path) == Some(Format::Collada));
    assert!(paths.len() > 10);
    for path in paths {
        let loaded = load(&path, &LoadOptions::new()).unwrap();
        assert_eq!(loaded.warnings, []);
        // Each is one part of a robot, in metres.
        assert!(loaded.scene.bounds().unwrap().size().iter().all(|side| (0.005..1.5).contains(side)), "{path:?}");
        let packed = crate::archives::zip(&[("meshes/part.dae", &fs::read(&path).unwrap())]);
        assert!(triangles(&clean(packed)) == triangles(&loaded.scene), "{path:?}");
    }
}
