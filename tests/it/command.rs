//! `zscale render`, `bench` and `info`.

use serde_json::json;
use zscale::{Background, Renderer};

use crate::fixtures::{Folder, files_under, zscale};

const BOX: &str = "version = 1
size = '40x30'
background = '#102030'
ortho = 4
[material.\"a\\u001b[2Jb\"]
[[primitive]]
type = 'box'
name = 'crate'
material = \"a\\u001b[2Jb\"
size = [2, 4, 6]
translate = [1, 0, 0]
";

fn folder() -> Folder {
    Folder::with(&[("box.toml", BOX), ("broken.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n"), ("old.png", "old")])
}

#[test]
fn the_command_draws_what_the_library_draws() {
    let folder = folder();
    let run = folder.zscale("render @box.toml -o @out.png --eye -5,6,-7 --fov=60 --background transparent");
    assert_eq!((run.status, run.stdout.as_str(), run.stderr.as_str()), (0, "", ""));

    let loaded = zscale::load(folder.path("box.toml")).unwrap();
    let options = loaded.options.eye([-5.0, 6.0, -7.0]).fov(60.0).background(Background::Transparent);
    assert_eq!(folder.picture("out.png").as_raw(), Renderer::new().render(&loaded.scene, &options).unwrap().rgba8());
}

#[test]
fn flags_override_the_file_and_the_file_overrides_defaults() {
    let folder = folder();
    folder.zscale("render @box.toml -o @out.png --size 50x20 --exposure 9 --tonemap aces --threads 3 --simd scalar");
    let picture = folder.picture("out.png");
    assert_eq!((picture.dimensions(), picture.get_pixel(0, 0).0), ((50, 20), [0x10, 0x20, 0x30, 255]));
}

#[test]
fn an_error_names_its_cause_and_leaves_the_output_alone() {
    let folder = folder();
    let cases = [
        ("render @absent.glb -o @old.png", "absent.glb: no such file"),
        ("render @broken.obj -o @old.png", "broken.obj: "),
        ("bench @broken.obj -o @old.png --json", "broken.obj: "),
        ("render @box.toml -o @old.png --size 0x0", "`size` cannot be \"0x0\""),
        ("render @box.toml -o @old.png --sise 8x8", "--size"),
        ("render @box.toml -o @old.png --fov 30 --ortho 2", "cannot be used with"),
        ("render @box.toml -o @old.png --near 5 --far 1", "far must be greater than near"),
        ("render @box.toml -o @old.png --camera 0", "the scene has none"),
        ("render @box.toml -o @old.png --threads 0", "--threads"),
        ("render @box.toml -o @old.png --simd mmx", "expected auto"),
        ("render @box.toml -o @new.bmp", "must end in .png"),
        ("render @box.toml -o @absent/new.png", "folder does not exist"),
        ("bench @box.toml --frames 0", "--frames"),
        ("trace --vertex 1,2", "`vertex` cannot be"),
        ("depth --near 0 --far 1", "above 0"),
        ("", "Usage"),
    ];
    for (line, cause) in cases {
        let run = folder.zscale(line);
        assert!(run.status == 2 && run.stdout.is_empty() && run.stderr.contains(cause), "{line}\n{}", run.stderr);
    }
    assert_eq!(std::fs::read(folder.path("old.png")).unwrap(), b"old");
    assert_eq!(files_under(&folder.path("")).len(), 3);
}

#[test]
fn an_empty_picture_is_written_with_a_warning() {
    let folder = folder();
    let run = folder.zscale("render @box.toml -o @old.png --eye 0,0,9 --target 0,0,10");
    assert_eq!((run.status, run.stderr.trim()), (0, "warning: the picture is empty: everything is behind the camera"));
    assert_eq!(folder.picture("old.png").dimensions(), (40, 30));
}

#[test]
fn bench_reports_its_frames_and_draws_renders_picture() {
    let folder = folder();
    let report = folder.zscale("bench @box.toml --frames 4 --threads 3 --simd scalar --json -o @bench.png").json();
    assert_eq!([&report["frames"], &report["threads"], &report["triangles"]], [4, 3, 12]);
    assert_eq!((&report["simd"], &report["size"]), (&json!("scalar"), &json!([40, 30])));
    let time = |name: &str| report[name].as_f64().unwrap();
    assert!(0.0 < time("min_ms") && time("min_ms") <= time("median_ms") && time("median_ms") <= time("max_ms"));
    assert!(time("load_ms") > 0.0 && time("preparation_ms") <= time("first_frame_ms"));
    assert!(report["stages_ms"]["raster"].is_f64());

    folder.zscale("render @box.toml -o @render.png");
    assert_eq!(folder.picture("bench.png"), folder.picture("render.png"));
}

#[test]
fn info_lists_the_contents_and_keeps_names_as_text() {
    let folder = folder();
    let info = folder.zscale("info @box.toml --json").json();
    assert_eq!(info["triangles"], 12);
    assert_eq!(info["bounds"], json!({ "min": [0.0, -2.0, -3.0], "max": [2.0, 2.0, 3.0] }));
    assert_eq!([&info["nodes"][0]["name"], &info["materials"][0]["name"]], ["crate", "a\u{1b}[2Jb"]);
    assert_eq!([&info["cameras"], &info["animations"], &info["extensions"]], [&json!([]); 3]);

    let text = folder.zscale("info @box.toml").stdout;
    assert!(text.contains("\"crate\"") && text.contains("[2Jb") && !text.contains('\u{1b}'), "{text}");
}

#[test]
fn help_is_a_result() {
    for command in ["", "render", "bench", "info", "trace", "depth"] {
        let run = zscale(&format!("{command} --help"));
        assert!(run.status == 0 && run.stdout.contains("Usage: zscale") && run.stderr.is_empty(), "{command}");
    }
}
