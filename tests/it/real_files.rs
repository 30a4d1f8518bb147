//! Other people's models, from the folder that `ZSCALE_CORPUS` names.

use std::path::PathBuf;

use zscale::{Camera, ModelFormat};

use crate::fixtures::{covered, files_under, plain, render};

#[test]
fn every_model_that_loads_is_framed_or_explained() {
    let Some(corpus) = std::env::var_os("ZSCALE_CORPUS") else {
        return eprintln!("ZSCALE_CORPUS is not set, so no real models are drawn");
    };
    let models: Vec<_> =
        files_under(corpus.as_ref()).into_iter().filter(|it| ModelFormat::from_path(it).is_some()).collect();
    let mut drawn = 0;
    for (path, loaded) in models.iter().filter_map(|path| Some((path, zscale::load(path).ok()?))) {
        let frame = render(&loaded.scene, &plain([100, 100]));
        if frame.warnings().is_empty() {
            // Vertices keep a margin of five pixels, and a point reaches up to two beyond its vertex.
            assert!(covered(&frame).iter().all(|edge| (3..=97).contains(edge)), "{path:?} is not inside the margin");
            drawn += 1;
        }
    }
    assert!(drawn * 4 > models.len() * 3, "only {drawn} of {} models were drawn", models.len());
}

fn gltf_folder() -> Option<PathBuf> {
    let corpus = std::env::var_os("ZSCALE_CORPUS");
    if corpus.is_none() {
        eprintln!("ZSCALE_CORPUS is not set, so no real models are drawn");
    }
    Some(PathBuf::from(corpus?).join("gltf"))
}

#[test]
fn every_gltf_sample_is_drawn_in_each_animation_and_variant() {
    let Some(folder) = gltf_folder() else { return };
    let mut moved = 0;
    for path in files_under(&folder).into_iter().filter(|path| ModelFormat::from_path(path).is_some()) {
        let scene = zscale::load(&path).unwrap().scene;
        let options = plain([48, 48]).orbit([20.0, 15.0]);
        let animations = scene.animations().iter().enumerate();
        let moments = animations.map(|(index, it)| options.clone().animation(index).time(0.3 * it.duration()));
        let variants = (0..scene.variants().len()).map(|index| options.clone().variant(index));
        let rest = render(&scene, &options);
        assert_eq!(rest.warnings(), [], "{path:?}");
        for options in moments.chain(variants) {
            let frame = render(&scene, &options);
            assert_eq!(frame.warnings(), [], "{path:?}");
            moved += usize::from(frame.rgba8() != rest.rgba8());
        }
    }
    assert!(moved >= 20, "{moved}");
}

#[test]
fn compressed_samples_match_their_plain_twins() {
    let Some(folder) = gltf_folder() else { return };
    let twins = [
        ["CesiumMan/glTF-Draco/CesiumMan.gltf", "CesiumMan/glTF/CesiumMan.gltf"],
        [
            "MorphPrimitivesTest/glTF-Draco/MorphPrimitivesTest.gltf",
            "MorphPrimitivesTest/glTF-Binary/MorphPrimitivesTest.glb",
        ],
        [
            "AnimatedMorphCube/glTF-Quantized/AnimatedMorphCube.gltf",
            "AnimatedMorphCube/glTF-Binary/AnimatedMorphCube.glb",
        ],
        ["HotelRoom/meshopt.glb", "HotelRoom/plain.glb"],
        ["gltf-transform/BoxMeshopt.glb", "Box/glTF-Binary/Box.glb"],
    ];
    for names in twins {
        let options = plain([256, 256]).time(0.7);
        let [packed, twin] = names.map(|name| zscale::load(folder.join(name)).unwrap().scene);
        let options = options.clone().pose(Camera::new(&twin, &options).unwrap().pose());
        let [packed, twin] = [packed, twin].map(|scene| render(&scene, &options).into_rgba8());
        let drawn = twin.iter().skip(3).step_by(4).filter(|&&alpha| alpha > 0).count();
        let error: usize = packed.iter().zip(&twin).map(|(a, b)| usize::from(a.abs_diff(*b))).sum();
        // The compression is lossy. This is the mean over the model's own pixels, in levels of 255.
        let mean = error as f64 / (3 * drawn) as f64;
        println!("{}: {mean:.2}", names[0]);
        assert!(mean < 3.0, "{}: {mean}", names[0]);
    }
}
