//! Panoramas from `.hdr` and `.exr` files, by the library, the command and scene files.

use zscale::{Environment, LoadErrorKind, LoadOptions, Renderer, Scene, load_panorama, load_with};

use crate::fixtures::{Folder, plain};
use crate::random::Random;

/// Four pixels by two, each of which RGBE holds exactly.
fn pixels() -> Vec<[f32; 3]> {
    (1..=8).map(|at| [at as f32 * 64.0, 8.0, 512.0]).collect()
}

/// Flat RGBE, in which an exponent byte of 138 makes each step 4.
fn radiance_file(program: &str) -> Vec<u8> {
    let header = format!("#?{program}\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n");
    header
        .bytes()
        .chain(pixels().iter().flat_map(|rgb| [rgb[0], rgb[1], rgb[2], 552.0].map(|it| (it / 4.0) as u8)))
        .collect()
}

fn folder(scenes: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(scenes);
    std::fs::write(folder.path("sky.hdr"), radiance_file("RADIANCE")).unwrap();
    std::fs::write(folder.path("other.hdr"), radiance_file("RGBE")).unwrap();
    let picture = image::Rgb32FImage::from_raw(4, 2, pixels().into_flattened()).unwrap();
    picture.save(folder.path("sky.exr")).unwrap();
    image::DynamicImage::from(picture).into_rgba32f().save(folder.path("alpha.exr")).unwrap();
    folder
}

const BALL: &str = "version = 1\nsize = '16x16'\nexposure = 0.002\nENV\n[[primitive]]\ntype = 'sphere'\n";

#[test]
fn files_give_their_pixels_unclamped_from_the_top_left() {
    let folder = folder(&[]);
    for name in ["sky.hdr", "other.hdr", "sky.exr", "alpha.exr"] {
        let panorama = load_panorama(folder.path(name)).unwrap();
        assert_eq!((panorama.width(), panorama.height(), panorama.rgb32f()), (4, 2, &pixels()[..]), "{name}");
    }
    image::RgbImage::from_raw(1, 1, vec![0, 188, 255]).unwrap().save(folder.path("sky.png")).unwrap();
    let [red, green, blue] = load_panorama(folder.path("sky.png")).unwrap().rgb32f()[0];
    assert!(red == 0.0 && (green - 0.5029).abs() < 1e-4 && blue == 1.0);
}

#[test]
fn the_command_and_scene_files_name_the_same_light() {
    let keys = "env = '../sky.exr'\nenv-rotation = 40\nenv-intensity = 0.5\nskybox = true";
    let (bare, lit) = (BALL.replace("ENV", ""), BALL.replace("ENV", keys));
    let folder = folder(&[("bare.scene.toml", &bare), ("inner/lit.scene.toml", &lit)]);
    let draw = |words: &str| {
        let run = folder.zscale(&format!("render -o @out.png {words}"));
        assert_eq!((run.status, &*run.stderr), (0, ""));
        folder.picture("out.png")
    };
    let lit = draw("@inner/lit.scene.toml");
    assert!(lit == draw("@bare.scene.toml --env @sky.hdr --env-rotation 40 --env-intensity 0.5 --skybox"));
    assert!(lit != draw("@bare.scene.toml --env @sky.hdr --env-intensity 0.5 --skybox"));
    let overridden = draw("@inner/lit.scene.toml --env studio --env-rotation 0 --env-intensity 1 --skybox=false");
    assert!(overridden == draw("@bare.scene.toml"));
}

#[test]
fn a_renderer_follows_a_change_of_file() {
    let (folder, mut renderer) = (folder(&[]), Renderer::new());
    image::RgbImage::from_raw(1, 1, vec![10, 120, 250]).unwrap().save(folder.path("sky.png")).unwrap();
    let mut sky = |name| {
        let options = plain([1, 1]).env(Environment::File(folder.path(name))).skybox(true);
        renderer.render(&Scene::new(), &options).ok().map(|frame| frame.into_rgba8())
    };
    assert_eq!(sky("sky.hdr"), Some(vec![255; 4]));
    assert_eq!(sky("missing.hdr"), None);
    assert_eq!(sky("sky.png"), Some(vec![10, 120, 250, 255]));
}

#[test]
fn a_scene_file_keeps_its_panorama_inside_the_root() {
    let folder = folder(&[("inner/a.scene.toml", "")]);
    let load = |name: &str, root: &str| {
        let path = folder.path("inner/a.scene.toml");
        std::fs::write(&path, BALL.replace("ENV", &format!("env = '{name}'"))).unwrap();
        load_with(path, &LoadOptions::new().root(folder.path(root)))
    };
    for name in ["../sky.hdr", folder.path("sky.hdr").to_str().unwrap()] {
        load(name, ".").unwrap();
        let error = load(name, "inner").unwrap_err();
        assert!(error.kind() == LoadErrorKind::Forbidden && error.to_string().contains("line 4"), "{error}");
        assert!(zscale::load_bytes(BALL.replace("ENV", &format!("env = '{name}'")).as_bytes()).is_err());
    }
    let error = load("missing.hdr", ".").unwrap_err();
    assert!(error.kind() == LoadErrorKind::NotFound && error.to_string().contains("missing.hdr"), "{error}");
}

#[test]
fn a_broken_file_is_an_error_that_names_it() {
    let sized = |size| format!("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n{size}\nabcd");
    let [huge, hollow, empty] = ["-Y 99999 +X 99999", "-Y 8000 +X 16000", "-Y 0 +X 0"].map(sized);
    let ball = BALL.replace("ENV", "");
    let broken = [("huge.hdr", &*huge), ("hollow.hdr", &hollow), ("empty.hdr", &empty), ("text.hdr", "hello")];
    let folder = folder(&[&broken[..], &[("a.scene.toml", &ball)]].concat());
    for name in broken.map(|(name, _)| name).into_iter().chain(["missing.exr"]) {
        let run = folder.zscale(&format!("render @a.scene.toml -o @out.png --env @{name}"));
        assert!(run.status == 2 && run.stderr.contains(name), "{name}: {}", run.stderr);
        assert!(!folder.path("out.png").exists());
    }
    assert!(load_panorama(folder.path("text.hdr")).unwrap_err().message().contains("Radiance .hdr or OpenEXR"));

    let mut random = Random(6);
    for name in ["sky.hdr", "sky.exr"] {
        let whole = std::fs::read(folder.path(name)).unwrap();
        let load = |bytes: &[u8]| {
            std::fs::write(folder.path("damaged"), bytes).unwrap();
            load_panorama(folder.path("damaged"))
        };
        for length in 0..whole.len() {
            assert_eq!(load(&whole[..length]).unwrap_err().file(), Some(&*folder.path("damaged")));
        }
        for _ in 0..200 {
            let mut bytes = whole.clone();
            bytes[random.below(whole.len())] = random.bits() as u8;
            if let Ok(panorama) = load(&bytes) {
                assert!(panorama.rgb32f().as_flattened().iter().all(|value| value.is_finite() && *value >= 0.0));
            }
        }
    }
}
