//! `zscale render` on many inputs, the flags for reading, and completions.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};
use zscale::{LoadOptions, Renderer, UpAxis};

use crate::fixtures::{Folder, files_under, zscale};

const WIDE: &str = "v 0 0 0\nv 3 0 0\nv 0 1 0\nf 1 2 3\n";
const TALL: &str = "v 0 0 0\nv 1 0 0\nv 0 3 0\nf 1 2 3\n";
const ROOF: &str = "v 0 0 0\nv 2 0 0\nv 1 1 0.3\nv 1 -1 0.3\nf 1 2 3\nf 2 1 4\n";
const BROKEN: &str = "v 0 0 0\nf 1 2 9\n";
const BALL: &str = "version = 1\n[[primitive]]\ntype = 'sphere'\n";

/// The files under a folder, relative to it.
fn names(folder: &Folder, name: &str) -> Vec<String> {
    let relative = |path: std::path::PathBuf| path.strip_prefix(folder.path(name)).unwrap().to_owned();
    files_under(&folder.path(name))
        .into_iter()
        .map(|path| relative(path).to_string_lossy().replace('\\', "/"))
        .collect()
}

#[track_caller]
fn assert_shows(folder: &Folder, picture: &str, input: &str) {
    assert_eq!(folder.zscale(&format!("render @{input} --size 24x16 -o @alone.png")).status, 0);
    assert!(folder.picture(picture) == folder.picture("alone.png"), "{picture} is not {input}");
}

#[test]
fn a_folder_is_mirrored_and_a_bad_file_stops_nothing() {
    let folder = Folder::with(&[
        ("in/a.obj", WIDE),
        ("in/bad.obj", BROKEN),
        ("in/deep/er/b.OBJ", TALL),
        ("in/c.scene.toml", BALL),
        ("in/Cargo.toml", "[package]"),
        ("in/._a.obj", "\0\u{5}\u{16}\u{7}"),
        ("in/notes.txt", WIDE),
    ]);
    for threads in [1, 3] {
        let run = folder.zscale(&format!("render @in -o @out/{threads} --size 24x16 --threads {threads}"));
        assert_eq!((run.status, run.stdout.lines().count()), (2, 3));
        assert!(run.stderr.contains("bad.obj: line 2") && run.stderr.contains("3 rendered, 0 skipped, 1 failed"));
        assert_eq!(names(&folder, &format!("out/{threads}")), ["a.obj.png", "c.scene.toml.png", "deep/er/b.OBJ.png"]);
        for name in ["a.obj", "c.scene.toml", "deep/er/b.OBJ"] {
            assert_shows(&folder, &format!("out/{threads}/{name}.png"), &format!("in/{name}"));
        }
    }
}

#[test]
fn namesakes_never_share_an_output() {
    let files = [("x/a/m.obj", WIDE), ("y/a/m.obj", TALL), ("y/b/M.obj", ROOF), ("y/m.stl", WIDE), ("z/n.obj", TALL)];
    let folder = Folder::with(&files);
    let inputs = "@x/a/m.obj @y/a/m.obj @y/b @y/m.stl @z/n.obj @z/../z/n.obj @z";
    assert_eq!(folder.zscale(&format!("render {inputs} -o @out --size 24x16")).status, 0);
    let expected = ["b/M.obj.png", "m.stl.png", "n.obj.png", "x/a/m.obj.png", "y/a/m.obj.png"];
    assert_eq!(names(&folder, "out"), expected);
    for (picture, input) in expected.into_iter().zip(["y/b/M.obj", "y/m.stl", "z/n.obj", "x/a/m.obj", "y/a/m.obj"]) {
        assert_shows(&folder, &format!("out/{picture}"), input);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_differ_only_in_case_are_numbered() {
    let folder = Folder::with(&[("in/m.obj", WIDE), ("in/M.obj", TALL)]);
    assert_eq!(folder.zscale("render @in -o @out --size 24x16").status, 0);
    assert_eq!(names(&folder, "out"), ["M.obj.1.png", "m.obj.2.png"]);
    assert_shows(&folder, "out/m.obj.2.png", "in/m.obj");
}

#[test]
fn finished_work_is_skipped_on_request() {
    let folder = Folder::with(&[("in/a.obj", WIDE), ("in/b.obj", TALL), ("in/c.obj", ROOF)]);
    let statuses = |flags: &str| -> Vec<Value> {
        let report = folder.zscale(&format!("render @in -o @out --size 24x16 --json {flags}")).json();
        report["files"].as_array().unwrap().iter().map(|file| file["status"].clone()).collect()
    };
    assert_eq!(statuses("--skip-existing"), ["rendered"; 3]);
    assert_eq!(statuses("--skip-existing"), ["skipped"; 3]);
    assert_eq!(statuses(""), ["rendered"; 3]);

    fs::remove_file(folder.path("out/a.obj.png")).unwrap();
    let stale = File::options().write(true).open(folder.path("out/c.obj.png")).unwrap();
    stale.set_modified(SystemTime::now() - Duration::from_secs(3600)).unwrap();
    drop(stale);
    assert_eq!(statuses("--skip-existing"), ["rendered", "skipped", "rendered"]);
    assert_eq!(statuses("--skip-existing --depth depth.npy"), ["rendered"; 3]);

    folder.zscale("render @in/b.obj --size 24x16 -o @alone.png --depth @alone.npy");
    assert_eq!(fs::read(folder.path("out/b.obj.depth.npy")).unwrap(), fs::read(folder.path("alone.npy")).unwrap());
}

#[test]
fn work_is_done_again_after_any_change_that_could_show() {
    let model = format!("mtllib m.mtl\nusemtl wood\n{WIDE}");
    let folder = Folder::with(&[("m.obj", &model), ("m.mtl", "newmtl wood\nmap_Kd wood.png"), ("other/m.obj", TALL)]);
    let is_drawn = |flags: &str| {
        let alone = folder.zscale(&format!("render --skip-existing --json -o @alone.png {flags}")).json();
        let in_folder = folder.zscale(&format!("render --skip-existing --json -o @out/ {flags}")).json();
        assert_eq!(alone["camera"].is_null(), in_folder["skipped"] == 1, "{flags}");
        in_folder["rendered"] == 1
    };
    let once = |flags: &str| assert_eq!([is_drawn(flags), is_drawn(flags)], [true, false], "{flags}");
    let paint = |name: &str, size: &str| folder.zscale(&format!("render @other/m.obj -o @{name} --size {size}")).status;

    once("@m.obj --size 8x8");
    once("@m.obj --size 9x8");
    once("@m.obj --size 9x8 --up-axis z");
    assert!(!is_drawn("--threads 3 --up-axis=z --simd scalar @m.obj --size 9x8"));

    // The texture appears, changes and goes; then the material file changes.
    once("@m.obj --size 8x8");
    for size in ["2x2", "4x4"] {
        assert_eq!(paint("wood.png", size), 0);
        once("@m.obj --size 8x8");
    }
    fs::remove_file(folder.path("wood.png")).unwrap();
    once("@m.obj --size 8x8");
    fs::write(folder.path("m.mtl"), "newmtl wood\nKd 1 0 0\n# of another length").unwrap();
    once("@m.obj --size 8x8");

    once("@other/m.obj --size 8x8");
    for size in ["8x4", "16x8"] {
        assert_eq!(paint("sky.exr", size), 0);
        once("@other/m.obj --size 8x8 --env @sky.exr");
    }
}

#[test]
fn a_3d_file_with_no_reader_is_listed_and_fails_a_strict_run() {
    let files = [("in/a.obj", WIDE), ("in/cad/b.STEP", "ISO-10303-21;"), ("in/c.blend", "?"), ("in/d.pdf", "%PDF")];
    let folder = Folder::with(&files);
    for (inputs, status) in [("@in", 0), ("@in --strict", 2), ("@in/a.obj @in/c.blend @in/cad", 2)] {
        let run = folder.zscale(&format!("render {inputs} -o @out --size 8x8 --json"));
        let report: Value = serde_json::from_str(&run.stdout).unwrap();
        assert_eq!(run.status, status, "{inputs}");
        assert_eq!(["rendered", "unsupported", "failed"].map(|key| &report[key]), [1, 2, 0]);
        let step = &report["files"][2];
        assert!(step["status"] == "unsupported" && step["output"].is_null(), "{step}");
        assert!(step["error"].to_string().contains("FreeCAD") && run.stderr.contains("c.blend: it is a Blender"));
        assert!(run.stderr.contains("0 failed, 2 unsupported"), "{}", run.stderr);
    }
    assert_eq!(folder.zscale("render @in/cad -o @out").status, 2);
    assert_eq!(names(&folder, "out"), ["a.obj.png"]);
}

#[test]
fn json_tells_of_every_input() {
    let folder = Folder::with(&[("a.obj", &format!("mtllib gone.mtl\n{WIDE}")), ("b.obj", BROKEN), ("none/x.txt", "")]);
    let run = folder.zscale("render @b.obj @a.obj @c.obj @none -o @out --size 24x16 --json");
    let report: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!((run.status, &report["rendered"], &report["failed"]), (2, &json!(1), &json!(3)));
    let text = |index: usize, key: &str| report["files"][index][key].to_string();
    assert!(text(0, "output").contains("a.obj.png") && text(0, "warnings").contains("gone.mtl"));
    assert_eq!(report["files"][0]["camera"]["size"], json!([24, 16]));
    assert!(text(1, "error").contains("line 2") && text(2, "error").contains("no such file"));
    assert!(text(3, "error").contains("holds no file"));
}

#[test]
fn a_run_that_cannot_work_writes_nothing() {
    let folder = Folder::with(&[("a.obj", WIDE), ("a.obj.d", TALL), ("b.obj", TALL)]);
    for (line, cause) in [
        ("@a.obj @b.obj -o @out.png", "need a folder"),
        ("@a.obj @b.obj -o @b.obj", "need a folder"),
        ("@a.obj @b.obj -o -", "need a folder"),
        ("@a.obj - -o @out", "only be rendered by itself"),
        ("@a.obj @b.obj -o @out --depth @d.npy", "only the end of the name"),
        ("@a.obj @a.obj.d -o @out --depth d.png", "two outputs have this name"),
        ("@a.obj @b.obj -o @out --root @absent", "root folder"),
        ("@a.obj @b.obj -o s3://bucket/out", "is a URL"),
        ("@a.obj -o - --json", "cannot both go"),
        ("@a.obj -o @out.png --crease-angle 181", "0 to 180"),
        ("@a.obj -o @out.png --limit file-bytes=999 --limit geometry_bytes=9", "limit of 9 (geometry_bytes)"),
        ("@a.obj -o @out.png --limit bytes=9", "no limit named"),
        ("@a.obj -o @out.png --limit instances", "a name and a number"),
        ("@a.obj -o @out.png --up-axis x", "--up-axis"),
    ] {
        let run = folder.zscale(&format!("render {line}"));
        assert!(run.status == 2 && run.stderr.contains(cause), "{line}\n{}", run.stderr);
    }
    assert_eq!(names(&folder, "").len(), 3);
}

#[test]
fn no_output_replaces_what_it_is_made_from() {
    let model = format!("mtllib m.mtl\nusemtl wood\n{WIDE}");
    let folder = Folder::with(&[("m.obj", &model), ("m.mtl", "newmtl wood\nmap_Kd m.obj.png"), ("self.png", WIDE)]);
    folder.zscale("render @self.png -o @m.obj.png --size 2x2");
    for line in ["render @m.obj -o @", "bench @m.obj -o @m.obj.png", "animate @self.png -o @self.png"] {
        let run = folder.zscale(&format!("{line} --size 8x8"));
        assert!(run.status == 2 && run.stderr.contains("is made from this file"), "{line}\n{}", run.stderr);
    }
    assert_eq!(folder.picture("m.obj.png").dimensions(), (2, 2));
    assert_eq!(fs::read_to_string(folder.path("self.png")).unwrap(), WIDE);
}

#[test]
fn one_input_may_go_to_a_folder() {
    let folder = Folder::with(&[("a.obj", WIDE)]);
    assert_eq!(folder.zscale("render @a.obj -o @out/ --size 24x16").status, 0);
    assert_shows(&folder, "out/a.obj.png", "a.obj");
}

#[test]
fn reading_flags_are_the_librarys_load_options() {
    let folder = Folder::with(&[("roof.obj", ROOF)]);
    let mut pictures = Vec::new();
    for (flags, reading) in [
        ("", LoadOptions::new()),
        ("--up-axis Z", LoadOptions::new().up_axis(UpAxis::Z)),
        ("--crease-angle 60", LoadOptions::new().crease_angle(60.0)),
    ] {
        folder.zscale(&format!("render @roof.obj -o @out.png --size 24x16 {flags}"));
        let loaded = zscale::load_with(folder.path("roof.obj"), &reading).unwrap();
        let picture = Renderer::new().render(&loaded.scene, &loaded.options.size([24, 16])).unwrap().into_rgba8();
        assert!(*folder.picture("out.png").as_raw() == picture && !pictures.contains(&picture), "{flags}");
        pictures.push(picture);
    }
}

#[test]
fn strict_and_root_refuse_what_is_otherwise_drawn() {
    let model = format!("mtllib ../outside/m.mtl\nusemtl red\n{WIDE}");
    let files = [("in/m.obj", &*model), ("outside/m.mtl", "newmtl red\nKd 1 0 0\n"), ("outside/n.obj", WIDE)];
    let folder = Folder::with(&files);
    folder.zscale("render @outside/n.obj -o @outside/sky.exr --size 8x4");
    for (line, status, message) in [
        ("@in/m.obj -o @o.png --strict --env @outside/sky.exr", 0, ""),
        ("@in/m.obj -o @o.png --root @in", 0, "outside the root"),
        ("@in/m.obj -o @o.png --root @in --strict", 2, "outside the root"),
        ("@in/m.obj -o @o.png --root @in --env @outside/sky.exr", 2, "sky.exr: it lies outside the root"),
        ("@outside/n.obj -o @o.png --root @in", 2, "outside the root"),
        ("@outside -o @out --root @in", 2, "outside: it lies outside the root"),
    ] {
        let run = folder.zscale(&format!("render {line} --size 8x8"));
        assert!(run.status == status && run.stderr.contains(message), "{line}\n{}", run.stderr);
        assert_eq!(run.stderr.is_empty(), message.is_empty());
    }
}

#[test]
fn completions_know_commands_flags_and_values() {
    for shell in ["bash", "zsh", "fish"] {
        let run = zscale(&format!("completions {shell}"));
        assert!(run.status == 0 && ["animate", "crease-angle", "ssaa4"].iter().all(|word| run.stdout.contains(word)));
    }
    assert!(zscale("completions powershell").stdout.contains("--skip-existing"));
    assert_eq!(zscale("completions cmd").status, 2);
}
