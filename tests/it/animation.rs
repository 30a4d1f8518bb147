//! Time, sequences and `zscale animate`.

use std::io::Cursor;

use image::codecs::gif::GifDecoder;
use image::codecs::png::PngDecoder;
use image::{AnimationDecoder, RgbaImage};
use serde_json::json;
use zscale::{Camera, Error, Lens, LensKind, Node, Renderer, Sequence, SimdLevel, Transform, primitives};

use crate::fixtures::{Folder, assert_close, covered, plain, render, scene_of};

/// A sphere of 16,000 vertices. In two seconds its upper half follows a joint from x = 0 to x = 4.
pub fn folder() -> Folder {
    let sphere = primitives::sphere(1.0, 180);
    let (mut bytes, mut views, mut accessors) = (Vec::new(), Vec::new(), Vec::new());
    let mut add = |component: u32, kind: &str, count: usize, data: Vec<u8>| {
        views.push(json!({"buffer": 0, "byteOffset": bytes.len(), "byteLength": data.len()}));
        accessors
            .push(json!({"bufferView": views.len() - 1, "componentType": component, "type": kind, "count": count}));
        bytes.extend(data);
        views.len() - 1
    };
    let floats = |values: &[f32]| values.iter().flat_map(|value| value.to_le_bytes()).collect();
    let (positions, count) = (sphere.positions(), sphere.positions().len());
    let weights: Vec<f32> = positions.iter().flat_map(|&[_, y, _]| [1.0 - y.max(0.0), y.max(0.0), 0.0, 0.0]).collect();
    let indices = sphere.indices().iter().flat_map(|index| index.to_le_bytes()).collect();
    let primitive = json!({
        "indices": add(5125, "SCALAR", sphere.indices().len(), indices),
        "attributes": {
            "POSITION": add(5126, "VEC3", count, floats(positions.as_flattened())),
            "NORMAL": add(5126, "VEC3", count, floats(positions.as_flattened())),
            "JOINTS_0": add(5121, "VEC4", count, [0, 1, 0, 0].repeat(count)),
            "WEIGHTS_0": add(5126, "VEC4", count, floats(&weights)),
        },
        "extensions": {"KHR_materials_variants": {"mappings": [{"material": 0, "variants": [0]}]}},
    });
    let sampler = json!({
        "input": add(5126, "SCALAR", 2, floats(&[0.0, 2.0])),
        "output": add(5126, "VEC3", 2, floats(&[0.0, 0.0, 0.0, 4.0, 0.0, 0.0])),
    });
    let channel = json!({"sampler": 0, "target": {"node": 2, "path": "translation"}});
    let gltf = json!({
        "asset": {"version": "2.0"}, "scenes": [{"name": "all", "nodes": [0, 1, 2]}, {"nodes": [1]}],
        "nodes": [{"mesh": 0, "skin": 0}, {}, {}], "skins": [{"joints": [1, 2]}], "meshes": [{"primitives": [primitive]}],
        "animations": [{"name": "lean", "samplers": [sampler], "channels": [channel]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [1, 0, 0, 1], "metallicFactor": 0}}],
        "extensions": {"KHR_materials_variants": {"variants": [{"name": "red"}]}},
        "buffers": [{"uri": "ball.bin", "byteLength": bytes.len()}], "bufferViews": views, "accessors": accessors,
    });
    let folder = Folder::with(&[("ball.gltf", &gltf.to_string())]);
    std::fs::write(folder.path("ball.bin"), bytes).unwrap();
    folder
}

#[test]
fn time_moves_vertices_to_where_the_formula_puts_them() {
    let scene = zscale::load(folder().path("ball.gltf")).unwrap().scene;
    let options = plain([100, 40]).ortho(4.0).eye([0.0, 0.0, 5.0]).target([0.0; 3]);
    // The upper half is sheared by s, so it reaches x = √(1 + s²). A unit is ten pixels.
    for (seconds, shear) in [(0.0, 0.0), (0.5, 1.0), (1.5, 3.0), (9.0, 4.0)] {
        let right = covered(&render(&scene, &options.clone().time(seconds)))[2];
        assert_close(&[right.into()], &[50.0 + 10.0 * f64::sqrt(1.0 + shear * shear)], 1.0);
    }
    let late = options.time(2.0);
    assert!(Renderer::new().pick(&scene, &late, [85, 11]).unwrap().is_some());
    assert!(matches!(Camera::new(&scene, &late.animation("run")), Err(Error::Motion(_))));
}

#[test]
fn a_pose_has_the_same_pixels_on_any_threads_and_level_and_after_any_other() {
    let folder = folder();
    let draw = |threads, level, moments: &[f64]| {
        let scene = zscale::load(folder.path("ball.gltf")).unwrap().scene;
        let mut renderer = Renderer::new().with_threads(threads).unwrap().with_simd(level).unwrap();
        let mut frame = |&seconds: &f64| renderer.render(&scene, &plain([96, 64]).time(seconds)).unwrap().into_rgba8();
        moments.iter().map(&mut frame).collect::<Vec<_>>().pop()
    };
    let expected = draw(1, SimdLevel::best(), &[1.3]);
    for level in SimdLevel::available() {
        assert!(draw(3, level, &[2.0, 1.3]) == expected, "{level}");
    }
}

#[test]
fn a_sequence_is_framed_once_and_tightly_around_all_its_frames() {
    let scene = zscale::load(folder().path("ball.gltf")).unwrap().scene;
    for options in [plain([200, 200]).fps(4.0), plain([200, 200]).fps(4.0).turntable(360.0)] {
        let sequence = Sequence::new(&scene, &options).unwrap();
        assert_eq!(sequence.frame_count(), 8);
        let frames: Vec<_> = (0..8).map(|index| render(&sequence.scene(index), sequence.options())).collect();
        let pose = |index: usize| frames[index].report().unwrap().camera.pose();
        assert!((0..8).all(|index| pose(index) == pose(0)));
        let union = |a: [u32; 4], b: [u32; 4]| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])];
        let [left, top, right, bottom] = frames.iter().map(covered).reduce(union).unwrap();
        assert_close(&[left.min(top).into(), right.max(bottom).into()], &[10.0, 190.0], 1.0);
    }
    let long = Sequence::new(&scene, &plain([8, 8]).fps(2.0).duration(5.0).time(0.5)).unwrap();
    assert_eq!((long.frame_count(), long.scene(5).bounds()), (10, long.scene(1).bounds()));
    assert!(matches!(Sequence::new(&scene, &plain([8, 8]).duration(1e9)), Err(Error::TooManyFrames { .. })));
}

#[test]
fn a_turntable_turns_the_scene_about_its_middle_and_leaves_the_camera() {
    let mut scene = scene_of(primitives::cuboid([4.0, 1.0, 2.0]), Transform::translation([10.0, 0.0, 0.0]));
    let (model, mut camera) = (zscale::NodeId::from_index(0), Node::default());
    (camera.camera, camera.transform) = (Some(Lens::new(LensKind::Fov(40.0))), Transform::translation([0.0, 0.0, 9.0]));
    let camera = scene.add_child(model, camera).unwrap();
    let sequence = Sequence::new(&scene, &plain([8, 8]).camera(0)).unwrap();
    assert_eq!(sequence.frame_count(), 100);
    let quarter = sequence.scene(25);
    assert_close(&quarter.world_transform(model).unwrap().point([2.0, 0.0, 0.0]), &[10.0, 0.0, -2.0], 1e-9);
    assert_close(&quarter.world_transform(camera).unwrap().point([1.0, 0.0, 0.0]), &[11.0, 0.0, 9.0], 1e-9);
}

/// The frames of an animation, and its length in milliseconds.
fn decode<'a>(decoder: impl AnimationDecoder<'a>) -> (Vec<RgbaImage>, f64) {
    let frames = decoder.into_frames().collect_frames().unwrap();
    let delays = frames.iter().map(|frame| frame.delay().numer_denom_ms());
    let length = delays.map(|(above, below)| f64::from(above) / f64::from(below)).sum();
    (frames.into_iter().map(image::Frame::into_buffer).collect(), length)
}

#[test]
fn numbered_pictures_apng_and_gif_hold_the_frames_that_render_gives() {
    let folder = folder();
    let file = |name| Cursor::new(std::fs::read(folder.path(name)).unwrap());
    for background in ["336699", "transparent"] {
        let view =
            format!("@ball.gltf --size 64x48 --eye 1,0,9 --target 1,0,0 --variant red --background {background}");
        for output in ["%02d.png", "all.png", "all.gif"] {
            let report = folder.zscale(&format!("animate {view} --fps 3 --json -o @{output}")).json();
            assert_eq!((&report["frames"], &report["fps"]), (&json!(6), &json!(3.0)));
        }
        assert_eq!(folder.zscale(&format!("render {view} --time 1 -o @still.png")).status, 0);
        let numbered: Vec<_> = (0..6).map(|index| folder.picture(&format!("0{index}.png"))).collect();
        assert!(numbered[3] == folder.picture("still.png") && numbered[3] != numbered[2]);
        assert!(numbered[0].get_pixel(24, 24)[0] / 2 > numbered[0].get_pixel(24, 24)[1]);

        let (apng, apng_length) = decode(PngDecoder::new(file("all.png")).unwrap().apng().unwrap());
        let (gif, gif_length) = decode(GifDecoder::new(file("all.gif")).unwrap());
        assert_close(&[apng_length, gif_length], &[2000.0; 2], 0.01);
        assert!(apng == numbered && gif.len() == 6);
        for (reduced, exact) in gif.iter().zip(&numbered) {
            assert_eq!(reduced.get_pixel(0, 0), exact.get_pixel(0, 0));
            let pairs = || reduced.pixels().zip(exact.pixels());
            assert!(pairs().all(|(reduced, exact)| (reduced[3] == 255) == (exact[3] >= 128)));
            let ball = || pairs().filter(|(reduced, exact)| reduced[3] == 255 && exact[0] > exact[2]);
            let error: usize = ball().flat_map(|(a, b)| (0..3).map(|at| usize::from(a[at].abs_diff(b[at])))).sum();
            assert!(error < 3 * 3 * ball().count(), "{error} over {} pixels", ball().count());
        }
    }
}

#[test]
fn a_scene_file_describes_a_sequence() {
    let folder = folder();
    let text = "version = 1\nsize = '16x16'\nanimation = 'lean'\nfps = 2\nduration = 1.5\nturntable = 90\n\
                [[model]]\npath = 'ball.gltf'\n";
    std::fs::write(folder.path("ball.scene.toml"), text).unwrap();
    assert_eq!(folder.zscale("animate @ball.scene.toml --json -o @%d.png").json()["frames"], 3);
    assert!(folder.path("2.png").exists() && !folder.path("3.png").exists());
}

#[test]
fn info_lists_the_choices_and_mistakes_name_them() {
    let folder = folder();
    let info = folder.zscale("info @ball.gltf --json").json();
    assert_eq!(info["animations"], json!([{"name": "lean", "duration": 2.0}]));
    assert_eq!([&info["variants"][0]["name"], &info["scenes"][0]["name"]], ["red", "all"]);
    assert_eq!(folder.zscale("info @ball.gltf --json --scene 1").json()["triangles"], 0);

    std::fs::write(folder.path("old.gif"), "old").unwrap();
    let mistakes = [
        ("--animation run -o @old.gif", "there is only 0 (\"lean\")"),
        ("--variant 1 -o @old.gif", "there is no variant \"1\""),
        ("--scene none -o @old.gif", "there is no scene \"none\""),
        ("--fps 60 -o @old.gif", "at most 50 frames"),
        ("--size 9000x1 --aa ssaa2 -o @old.gif", "9000"),
        ("-o @film.avi", "must end in .webp, .gif, .png, .apng, .mp4 or .webm"),
    ];
    for (flags, words) in mistakes {
        let run = folder.zscale(&format!("animate @ball.gltf --fps 1 {flags}"));
        assert!(run.status == 2 && run.stderr.contains(words), "{flags}: {}", run.stderr);
    }
    assert_eq!(std::fs::read(folder.path("old.gif")).unwrap(), b"old");
}
