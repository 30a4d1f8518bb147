//! Animated WebP, video and contact sheets.

use std::process::Command;

use image::codecs::webp::WebPDecoder;
use image::{AnimationDecoder, RgbaImage};
use serde_json::json;

use crate::fixtures::{Folder, files_under};

const BOX: &str = "version = 1\n[[primitive]]\ntype = 'box'\nmaterial = { color = '#d05020' }\n";
const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// Writes a turntable of four frames to `output`, and returns those frames as they were drawn.
fn turn(folder: &Folder, flags: &str, output: &str) -> Vec<RgbaImage> {
    for output in ["frames/%d.png", output] {
        let run =
            folder.zscale(&format!("animate @box.toml --fps 3 --duration 1.33 --turntable 80 {flags} -o @{output}"));
        assert_eq!(run.status, 0, "{}", run.stderr);
    }
    Vec::from_iter((0..4).map(|index| folder.picture(&format!("frames/{index}.png"))))
}

/// In levels, over the channels of pixels that are opaque in `exact`, and over all alphas.
fn mean_error(found: &[u8], exact: &[u8]) -> f64 {
    assert_eq!(found.len(), exact.len());
    let counts = |at: &usize| at % 4 == 3 || exact[at | 3] == 255;
    let errors = Vec::from_iter((0..exact.len()).filter(counts).map(|at| f64::from(found[at].abs_diff(exact[at]))));
    errors.iter().sum::<f64>() / errors.len() as f64
}

#[test]
fn an_animated_webp_holds_the_frames_and_their_times() {
    let folder = Folder::with(&[("box.toml", BOX)]);
    for (flags, most) in [("", 0.0), ("--background transparent", 0.0), ("--quality 90 --background transparent", 3.0)]
    {
        let exact = turn(&folder, &format!("--size 65x47 {flags}"), "new/folder/box.webp");
        let file = std::io::Cursor::new(std::fs::read(folder.path("new/folder/box.webp")).unwrap());
        let frames = WebPDecoder::new(file).unwrap().into_frames().collect_frames().unwrap();
        assert_eq!(Vec::from_iter(frames.iter().map(|it| it.delay().numer_denom_ms().0)), [333, 334, 333, 333]);
        for (frame, exact) in frames.iter().zip(&exact) {
            assert!(mean_error(frame.buffer(), exact) <= most, "{flags}");
        }
    }
}

#[test]
fn a_video_holds_the_frames_or_its_error_says_what_to_install() {
    let folder = Folder::with(&[("box.toml", BOX), ("old.mp4", "old")]);
    if Command::new("ffmpeg").arg("-version").output().is_err() {
        let run = folder.zscale("animate @box.toml --size 16x16 -o @old.mp4");
        assert!(run.status == 2 && run.stderr.contains("ffmpeg, and it is not installed"), "{}", run.stderr);
    } else {
        for name in ["box.mp4", "box.webm"] {
            let exact = turn(&folder, "--size 96x64 --background 2060c0", name);
            let mut decoder = Command::new("ffmpeg");
            let decoded = decoder.arg("-i").arg(folder.path(name)).args(["-f", "rawvideo", "-pix_fmt", "rgba", "-"]);
            let exact = Vec::from_iter(exact.iter().flat_map(|frame| frame.iter().copied()));
            assert!(mean_error(&decoded.output().unwrap().stdout, &exact) < 3.0, "{name}");
        }
    }
    assert_eq!(folder.zscale("animate @box.toml --size 9000x2 --aa ssaa2 -o @old.mp4").status, 2);
    assert_eq!(std::fs::read(folder.path("old.mp4")).unwrap(), b"old");
    assert!(files_under(&folder.path("")).iter().all(|file| file.extension().is_some_and(|it| it != "tmp")));
}

#[test]
fn a_contact_sheet_has_each_picture_over_its_label() {
    let files =
        [("m/a.scene.toml", BOX), ("m/bad.ply", "ply\n?"), ("m/c.step", "ISO-10303-21;"), ("m/sub/d.obj", TRIANGLE)];
    let folder = Folder::with(&files);
    let run = folder.zscale("sheet @m --size 80x60 --columns 2 --background white --json -o @sheet.png");
    assert!(run.status == 2 && run.stderr.contains("1 of 3 inputs failed"), "{}", run.stderr);
    let (report, sheet) =
        (serde_json::from_str::<serde_json::Value>(&run.stdout).unwrap(), folder.picture("sheet.png"));
    let column = |key: &str| json!(Vec::from_iter(report["files"].as_array().unwrap().iter().map(|file| &file[key])));
    assert_eq!(column("status"), json!(["rendered", "failed", "rendered", "unsupported"]));
    assert_eq!(column("rectangle"), json!([[0, 0, 80, 60], [80, 0, 80, 60], [0, 81, 80, 60], null]));
    assert_eq!(sheet.dimensions(), (160, 162));

    let part = |left, top, height| image::imageops::crop_imm(&sheet, left, top, 80, height).to_image();
    for (name, top) in [("a.scene.toml", 0), ("sub/d.obj", 81)] {
        assert_eq!(folder.zscale(&format!("render @m/{name} --size 80x60 --background white -o @one.png")).status, 0);
        assert!(part(0, top, 60) == folder.picture("one.png"), "{name}");
        assert!(part(0, top + 60, 21).pixels().any(|pixel| pixel[0] < 128), "{name} has no label");
    }
    assert!(part(80, 81, 81).pixels().all(|pixel| pixel.0 == [255; 4]));

    for (flags, words) in [("--size 9000 -o @x.png", "at most 16384"), ("-o @x.exr", "must end in .png, .jpg or .webp")]
    {
        let run = folder.zscale(&format!("sheet @m {flags}"));
        assert!(run.status == 2 && run.stderr.contains(words), "{}", run.stderr);
    }
}
