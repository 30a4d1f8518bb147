//! `zscale test` and `zscale diff`, and views in scene files.

use std::fs;

use serde_json::{Value, json};
use zscale::golden::{Golden, Picture};
use zscale::{Frame, OUTPUT_VERSION, Renderer};

use crate::fixtures::{Folder, files_under};

const BOX: &str = "version = 1\nsize = '32x24'\n[[primitive]]\ntype = 'box'\n";
const VIEWS: &str = "version = 1
size = '32x24'
eye = [2, 2, 4]
[test]
depth = true
[view.front]
orbit = [10, 0]
[view.wide]
size = '48x16'
test = { depth = false, max-channel-difference = 2 }
[[primitive]]
type = 'torus'
";

fn accepted() -> Folder {
    let folder = Folder::with(&[("t/box.scene.toml", BOX), ("t/in/ring.scene.toml", VIEWS)]);
    assert_eq!(folder.zscale("test @t --accept").status, 0);
    folder
}

/// The exit status, and each case with its verdict.
fn verdicts(folder: &Folder, line: &str) -> (u8, String) {
    let run = folder.zscale(&format!("{line} --json"));
    let summary: Value = serde_json::from_str(&run.stdout).expect(&run.stderr);
    let verdict = |case: &Value| ["name", "status"].map(|key| case[key].as_str().unwrap().to_owned()).join(" ");
    (run.status, summary["cases"].as_array().unwrap().iter().map(verdict).collect::<Vec<_>>().join(", "))
}

fn pictures(folder: &Folder) -> Vec<String> {
    let files =
        files_under(&folder.path("t")).into_iter().map(|it| it.file_name().unwrap().to_str().unwrap().to_owned());
    files.filter(|name| name.ends_with(".png")).collect()
}

/// Changes one pixel of a file by one level.
fn touch(folder: &Folder, name: &str) {
    let mut picture = folder.picture(name);
    picture[(5, 6)][1] ^= 1;
    picture.save(folder.path(name)).unwrap();
}

#[test]
fn each_view_and_depth_buffer_has_a_golden_of_what_render_draws() {
    let folder = accepted();
    assert_eq!(pictures(&folder), ["box.png", "ring@front.depth.png", "ring@front.png", "ring@wide.png"]);
    assert_eq!(folder.zscale("test @t --simd scalar --threads 3").stdout, "4 passed, 0 failed\n");
    assert_eq!(Picture::open(folder.path("t/box.png")).unwrap().output_version(), Some(OUTPUT_VERSION));
    for (flags, view) in [("--orbit 10,0", "front"), ("--size 48x16", "wide"), ("--view wide", "wide")] {
        folder.zscale(&format!("render @t/in/ring.scene.toml -o @out.png {flags}"));
        assert_eq!(folder.picture("out.png"), folder.picture(&format!("t/in/ring@{view}.png")), "{flags}");
    }
    assert!(
        folder.zscale("render @t/in/ring.scene.toml -o @out.png --view top").stderr.contains(r#"["front", "wide"]"#)
    );

    // The assertion reads the same files.
    let (loaded, mut frame) = (zscale::load(folder.path("t/in/ring.scene.toml")).unwrap(), Frame::new().with_depth());
    Renderer::new().render_into(&loaded.scene, loaded.view("front").unwrap(), &mut frame).unwrap();
    Golden::new(folder.path("t/in/ring@front.png")).with_depth().assert(&frame);
}

#[test]
fn one_level_in_one_pixel_fails_unless_that_case_allows_it() {
    let folder = accepted();
    ["t/box.png", "t/in/ring@front.png", "t/in/ring@wide.png"].into_iter().for_each(|name| touch(&folder, name));
    let golden = fs::read(folder.path("t/box.png")).unwrap();
    let expected = "box differs, in/ring@front differs, in/ring@front.depth passed, in/ring@wide passed";
    assert_eq!(verdicts(&folder, "test @t --report @r/index.html --junit @r/junit.xml"), (1, expected.into()));
    assert_eq!(fs::read(folder.path("t/box.png")).unwrap(), golden);
    assert!(folder.path("t/box.new.png").exists() && folder.path("t/box.diff.png").exists());
    assert!(fs::read_to_string(folder.path("r/junit.xml")).unwrap().contains(r#"tests="4" failures="2""#));
    assert!(fs::read_to_string(folder.path("r/index.html")).unwrap().contains("--accept --case in/ring@front"));

    assert_eq!(verdicts(&folder, "test @t --accept --case box"), (0, "box accepted".into()));
    assert_eq!(verdicts(&folder, "test @t --filter ox --filter wide").0, 0);
    assert_eq!(verdicts(&folder, "test @t --filter front").0, 1);
}

#[test]
fn depth_fails_where_the_picture_is_the_same() {
    let scene = |z| {
        let camera = "version = 1\nsize = '8x8'\neye = [0, 0, 5]\ntarget = [0, 0, 0]\northo = 2\nnear = 1\nfar = 9";
        format!(
            "{camera}\ntest.depth = true\n[[primitive]]\ntype = 'box'\nmaterial.unlit = true\ntranslate = [0, 0, {z}]"
        )
    };
    let folder = Folder::with(&[("t/a.scene.toml", &scene(0.0))]);
    folder.zscale("test @t --accept");
    fs::write(folder.path("t/a.scene.toml"), scene(1e-5)).unwrap();
    assert_eq!(verdicts(&folder, "test @t"), (1, "a.depth differs, a passed".into()));
}

#[test]
fn nothing_passes_for_want_of_something_to_compare() {
    let lfs = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n";
    let away = format!("eye = [0, 0, 5]\ntarget = [0, 0, 9]\n{BOX}");
    let scenes = [("t/away.scene.toml", &*away), ("t/lfs.scene.toml", BOX), ("t/new.scene.toml", BOX)];
    let folder =
        Folder::with(&[&scenes[..], &[("t/size.scene.toml", BOX), ("t/lfs.png", lfs), ("none/a", "")]].concat());
    folder.zscale("render @t/away.scene.toml -o @t/away.png");
    folder.zscale("render @t/size.scene.toml -o @t/size.png --size 24x32");
    assert_eq!(verdicts(&folder, "test @t"), (1, "size size-mismatch, away empty, lfs unreadable, new missing".into()));
    let text = folder.zscale("test @t").stdout;
    assert!(text.contains("Git LFS pointer") && text.contains("behind the camera"), "{text}");
    assert_eq!(verdicts(&folder, "test @t --accept --filter away"), (1, "away empty".into()));
    fs::write(folder.path("t/away.scene.toml"), format!("test.allow-empty = true\n{away}")).unwrap();
    assert_eq!(verdicts(&folder, "test @t --filter away"), (0, "away passed".into()));

    for line in ["test @none", "test @none --accept", "test @t --filter zzz", "test @t --accept-from @none"] {
        assert_eq!(verdicts(&folder, line), (1, String::new()), "{line}");
    }
    assert_eq!(verdicts(&folder, "test @t --case away --case typo"), (2, "typo error, away passed".into()));
    assert_eq!(folder.zscale("test @absent").status, 2);
}

#[test]
fn a_broken_scene_is_an_error_and_the_others_still_run() {
    let folder = accepted();
    let mistakes = [
        ("[test]\nmax-flip = 1", "line 3: unknown key `max-flip`"),
        ("[test]\nmax-mean-flip = 2", "line 3: `max-mean-flip` cannot be 2"),
        ("[view.'../up']", "line 2: a view cannot be named"),
        ("[[view]]", "under [view.NAME]"),
        ("[view.a]\nfov = 200", "line 3: `fov` cannot be 200"),
        ("[[model]]\npath = 'absent.glb'", "absent.glb"),
    ];
    for (text, cause) in mistakes {
        fs::write(folder.path("t/box.scene.toml"), format!("version = 1\n{text}")).unwrap();
        let run = folder.zscale("test @t --accept");
        assert!(run.status == 2 && run.stderr.contains(cause), "{}", run.stderr);
        assert!(run.stdout.ends_with("3 passed, 0 failed, 1 could not run\n"), "{}", run.stdout);
    }
}

#[test]
fn orphans_are_listed_and_textures_are_neither_listed_nor_overwritten() {
    let folder = accepted();
    fs::remove_file(folder.path("t/box.scene.toml")).unwrap();
    folder.picture("t/box.png").save(folder.path("t/wood.png")).unwrap();
    fs::write(folder.path("t/wood.scene.toml"), format!("{BOX}material.color-map = 'wood.png'")).unwrap();
    let summary = folder.zscale("test @t --filter ring --json").json();
    assert_eq!(summary["orphans"], json!([folder.path("t").join("box.png")]));
    assert_eq!(verdicts(&folder, "test @t --accept --filter wood"), (2, "wood error".into()));
    assert_eq!(folder.picture("t/wood.png"), folder.picture("t/box.png"));
}

#[test]
fn two_cases_cannot_share_a_golden() {
    let folder = Folder::with(&[("t/a.scene.toml", VIEWS), ("t/a@Wide.scene.toml", BOX)]);
    assert_eq!(verdicts(&folder, "test @t --accept --filter ide"), (2, "a@Wide error, a@wide error".into()));
}

#[test]
fn the_new_pictures_of_another_run_are_accepted_without_rendering() {
    let (folder, other) = (accepted(), format!("exposure = 2\n{BOX}"));
    fs::create_dir(folder.path("ci")).unwrap();
    fs::write(folder.path("ci/box.scene.toml"), &other).unwrap();
    assert_eq!(folder.zscale("test @ci").status, 1);
    assert_eq!(verdicts(&folder, "test @t --accept-from @ci"), (0, "box accepted".into()));
    assert_eq!(folder.zscale("test @t").status, 1);
    fs::write(folder.path("t/box.scene.toml"), &other).unwrap();
    assert_eq!(folder.zscale("test @t").status, 0);
}

#[test]
fn diff_compares_pictures_and_folders() {
    let folder = accepted();
    fs::create_dir(folder.path("u")).unwrap();
    folder.picture("t/box.png").save(folder.path("u/box.png")).unwrap();
    assert_eq!(folder.zscale("diff @t/box.png @u/box.png --json").json()["differing_pixels"], 0);

    touch(&folder, "u/box.png");
    let run = folder.zscale("diff @t/box.png @u/box.png --json -o @d.png");
    let found: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!((run.status, &found["differing_pixels"], &found["largest_at"]), (1, &json!(1), &json!([5, 6])));
    assert_eq!(folder.picture("d.png").dimensions(), (32, 24));
    for limit in ["channel-difference 1", "differing-pixels 1", "mean-flip 0.01", "peak-flip 0.1"] {
        let (name, _) = limit.split_once(' ').unwrap();
        let statuses =
            [limit, &format!("{name} 0")].map(|it| folder.zscale(&format!("diff @t/box.png @u/box.png --max-{it}")));
        assert_eq!(statuses.map(|run| run.status), [0, 1], "{limit}");
    }

    assert!(verdicts(&folder, "diff @t @u").1.starts_with("box.png differs, in/ring@front.depth.png missing"));
    let lines = ["@t @t", "@t/box.png @t/in/ring@wide.png", "@t/box.png @absent.png", "@t @u/box.png"];
    assert_eq!(lines.map(|line| folder.zscale(&format!("diff {line}")).status), [0, 1, 2, 2]);
}
