//! Pictures as JPEG and WebP, read back by the decoders of the `image` crate.

use std::fs;

use image::RgbaImage;

use crate::fixtures::Folder;

const BALL: &str = "version = 1\nsize = [97, 61]\n[[primitive]]\ntype = 'sphere'\n";

fn folder() -> Folder {
    Folder::with(&[("in/a.scene.toml", BALL), ("in/b.scene.toml", &format!("quality = 20\n{BALL}"))])
}

#[track_caller]
fn rendered(folder: &Folder, name: &str, flags: &str) -> (RgbaImage, usize) {
    let run = folder.zscale(&format!("render @in/a.scene.toml -o @{name} {flags}"));
    assert_eq!(run.status, 0, "{}", run.stderr);
    (folder.picture(name), fs::read(folder.path(name)).unwrap().len())
}

/// The mean and the greatest difference of the colours that can be seen.
fn difference(a: &RgbaImage, b: &RgbaImage) -> (f64, u8) {
    assert_eq!(a.dimensions(), b.dimensions());
    let seen = a.pixels().zip(b.pixels()).inspect(|(a, b)| assert_eq!(a[3], b[3])).filter(|(a, _)| a[3] == 255);
    let steps: Vec<u8> = seen.flat_map(|(a, b)| [0, 1, 2].map(|at| a[at].abs_diff(b[at]))).collect();
    (steps.iter().map(|&step| f64::from(step)).sum::<f64>() / steps.len() as f64, steps.into_iter().max().unwrap())
}

#[test]
fn webp_is_exact_unless_it_has_a_quality() {
    let folder = folder();
    for flags in ["", "--background transparent"] {
        assert!(rendered(&folder, "a.webp", flags).0 == rendered(&folder, "a.png", flags).0);
    }
}

#[test]
fn quality_trades_bytes_for_error() {
    let folder = folder();
    for (name, flags) in [("a.jpg", ""), ("a.webp", "--background #336699"), ("a.webp", "--background transparent")] {
        let exact = rendered(&folder, "a.png", flags).0;
        let [(poor, few), (good, many)] =
            [20, 98].map(|it| rendered(&folder, name, &format!("{flags} --quality {it}")));
        let ((poor, _), (good, worst)) = (difference(&exact, &poor), difference(&exact, &good));
        assert!(
            few < many && good < 2.5 && good < poor && worst < 40,
            "{name} {flags}: {few} {many} {poor} {good} {worst}"
        );
    }
}

#[test]
fn jpeg_lays_what_is_transparent_over_white() {
    let folder = folder();
    let jpeg = rendered(&folder, "a.jpeg", "--background transparent --quality 100").0;
    // Rounding in JPEG's transforms costs up to four levels, and an edge's alpha is rounded to a byte on the way.
    assert!(difference(&rendered(&folder, "a.png", "--background #ffffff").0, &jpeg).1 <= 5);
}

#[test]
fn a_folder_run_chooses_the_format_and_a_scene_file_the_quality() {
    let folder = folder();
    let report = folder.zscale("render @in -o @out --format JPG --json").json();
    assert!(report["files"][0]["output"].as_str().unwrap().ends_with("a.scene.toml.jpg"));
    assert!(folder.picture("out/a.scene.toml.jpg") == rendered(&folder, "a.jpg", "--quality 90").0);
    assert!(folder.picture("out/b.scene.toml.jpg") == rendered(&folder, "a.jpg", "--quality 20").0);
    assert_eq!(folder.zscale("render @in -o @out --format jpg --json --skip-existing").json()["skipped"], 2);

    assert_eq!(folder.zscale("animate @in/a.scene.toml -o @out/%d.webp --duration 1 --fps 2").status, 0);
    assert_eq!(folder.picture("out/1.webp").dimensions(), (97, 61));
}

#[test]
fn mistakes_are_refused() {
    let folder = folder();
    for (flags, words) in [
        ("@in/a.scene.toml -o @a.png --format jpg", "--format"),
        ("@in/a.scene.toml -o @a.jpg --quality 0", "from 1 to 100"),
        ("@in/a.scene.toml -o @a.webp --quality 50 --size 16384x1", "at most 8192"),
        ("@in -o @a.jpg", "need a folder"),
    ] {
        let run = folder.zscale(&format!("render {flags}"));
        assert!(run.status == 2 && run.stderr.contains(words), "{}", run.stderr);
    }
    assert!(zscale::write_jpeg(Vec::new(), [1, 1], &[0; 4], Some(101)).is_err());
    assert!(zscale::write_webp(Vec::new(), [2, 1], &[0; 4], None).is_err());
}
