//! Other people's models, from the folder that `ZSCALE_CORPUS` names.

use std::path::{Path, PathBuf};

use zscale::{Camera, ModelFormat, Options};

use crate::fixtures::{covered, files_under, plain, render};

#[test]
fn every_model_that_loads_is_framed_or_explained() {
    let Some(corpus) = std::env::var_os("ZSCALE_CORPUS") else {
        return eprintln!("ZSCALE_CORPUS is not set, so no real models are drawn");
    };
    let models: Vec<_> =
        files_under(corpus.as_ref()).into_iter().filter(|it| ModelFormat::from_path(it).is_some()).collect();
    assert!(!models.is_empty(), "there are no models in {corpus:?}");
    // `zscale-formats` has tests of which files load, and of which have nothing to draw.
    for (path, loaded) in models.iter().filter_map(|path| Some((path, zscale::load(path).ok()?))) {
        let frame = render(&loaded.scene, &plain([100, 100]));
        if frame.rgba8().as_chunks::<4>().0.iter().any(|pixel| pixel[3] > 0) {
            // Vertices keep a margin of five pixels, and a point reaches 1.5 beyond its vertex.
            assert!(covered(&frame).iter().all(|edge| (3..=97).contains(edge)), "{path:?} is not inside the margin");
        } else {
            assert!(!frame.warnings().is_empty(), "{path:?} is blank, and nothing says why");
            let is_plain = ["gltf", "meshes"].iter().any(|folder| path.starts_with(Path::new(&corpus).join(folder)));
            assert!(!is_plain || loaded.scene.bounds().is_none(), "{path:?} has vertices, but is blank");
        }
    }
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
    let mut changes = 0;
    for path in files_under(&folder).into_iter().filter(|path| ModelFormat::from_path(path).is_some()) {
        let scene = zscale::load(&path).unwrap().scene;
        let options = plain([48, 48]).orbit([20.0, 15.0]);
        let animations = scene.animations().iter().enumerate();
        let moments = animations.map(|(index, it)| options.clone().animation(index).time(0.3 * it.duration()));
        let variants = (0..scene.variants().len()).map(|index| options.clone().variant(index));
        let rest = render(&scene, &options);
        assert_eq!(rest.warnings(), [], "{path:?}");
        let is_still = |options: &Options| {
            let frame = render(&scene, options);
            assert_eq!(frame.warnings(), [], "{path:?}");
            frame.rgba8() == rest.rgba8()
        };
        assert_eq!(moments.filter(is_still).count(), 0, "an animation of {path:?} moves nothing");
        // One variant may be the model's own look.
        assert!(variants.filter(is_still).count() <= 1, "two variants of {path:?} change nothing");
        changes += scene.animations().len() + scene.variants().len();
    }
    assert!(changes > 0, "no animation or variant was read");
}

#[test]
fn compressed_samples_match_their_plain_twins() {
    let Some(folder) = gltf_folder() else { return };
    // Means over the model's own pixels, in levels of 255. A normal of 8 bits or more is off by 0.003 radians in the
    // mean, and shading changes by at most the whole range in a radian.
    const NORMALS: f64 = 1.0;
    // A position of 11 bits or more is off by 1/32 of a pixel in the mean, and a texture's mean slope is far below 32.
    const TEXTURE: f64 = 1.0;
    let twins = [
        (["CesiumMan/glTF-Draco/CesiumMan.gltf", "CesiumMan/glTF/CesiumMan.gltf"], NORMALS + TEXTURE),
        (
            [
                "MorphPrimitivesTest/glTF-Draco/MorphPrimitivesTest.gltf",
                "MorphPrimitivesTest/glTF-Binary/MorphPrimitivesTest.glb",
            ],
            NORMALS,
        ),
        (
            [
                "AnimatedMorphCube/glTF-Quantized/AnimatedMorphCube.gltf",
                "AnimatedMorphCube/glTF-Binary/AnimatedMorphCube.glb",
            ],
            NORMALS,
        ),
        (["gltf-transform/BoxMeshopt.glb", "Box/glTF-Binary/Box.glb"], NORMALS),
        // The second was decoded from the first, so nothing is lost.
        (["HotelRoom/meshopt.glb", "HotelRoom/plain.glb"], 0.0),
    ];
    for (names, most) in twins {
        let options = plain([256, 256]).time(0.7);
        let [packed, twin] = names.map(|name| zscale::load(folder.join(name)).unwrap().scene);
        let options = options.clone().pose(Camera::new(&twin, &options).unwrap().pose());
        let [packed, twin] = [packed, twin].map(|scene| render(&scene, &options).into_rgba8());
        let drawn = twin.iter().skip(3).step_by(4).filter(|&&alpha| alpha > 0).count();
        let error: usize = packed.iter().zip(&twin).map(|(a, b)| usize::from(a.abs_diff(*b))).sum();
        let mean = error as f64 / (3 * drawn) as f64;
        assert!(mean <= most, "{}: {mean}", names[0]);
    }
}
