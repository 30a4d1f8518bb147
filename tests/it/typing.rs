//! The command as people type it.

use serde_json::Value;
use zscale::{Background, Options};

use crate::fixtures::Folder;

const VIEWS: &str = "version = 1\nsize = 24\n[[primitive]]\ntype = 'box'\n\
                     [view.front]\nfrom = 'front'\n[view.wide]\nsize = '40x20'\n";

#[test]
fn short_forms_mean_the_long_ones() {
    let pairs = [
        ("size", "512", Options::new().size([512, 512])),
        ("up", "z", Options::new().up([0.0, 0.0, 1.0])),
        ("up", "-Y", Options::new().up([0.0, -1.0, 0.0])),
        ("up", "-1,0,0", Options::new().up([-1.0, 0.0, 0.0])),
        ("background", "white", Options::new().background(Background::Color([255; 3]))),
        ("background", "fff", Options::new().background(Background::Color([255; 3]))),
        ("background", "#369", Options::new().background(Background::Color([0x33, 0x66, 0x99]))),
        ("edge-color", "SteelBlue", Options::new().edge_color([70, 130, 180])),
        ("ortho", "auto", Options::new().auto_ortho()),
    ];
    for (name, text, built) in pairs {
        assert_eq!(format!("{:?}", Options::new().set(name, text).unwrap()), format!("{built:?}"));
    }
}

#[test]
fn each_of_several_views_gets_its_own_files() {
    let folder = Folder::with(&[("in/box.scene.toml", VIEWS)]);
    let line = "render @in/box.scene.toml --view front --view wide -o @out.png --depth @depth.npy --json";
    let report = folder.zscale(line).json();
    assert_eq!(report["views"][1]["view"], "wide");
    assert_eq!(report["views"][1]["output"], folder.path("out.wide.png").to_str().unwrap());
    assert!(folder.path("depth.front.npy").exists() && !folder.path("out.png").exists());
    assert_eq!(folder.picture("out.wide.png").dimensions(), (40, 20));

    folder.zscale("render @in/box.scene.toml --view front -o @alone.png --json").json();
    assert_eq!(folder.zscale("render @in --view wide --view front -o @all --json").json()["rendered"], 2);
    assert_eq!(folder.picture("alone.png"), folder.picture("out.front.png"));
    assert_eq!(folder.picture("alone.png"), folder.picture("all/box.scene.toml.front.png"));
}

#[test]
fn a_single_failed_file_still_prints_its_json() {
    let folder = Folder::with(&[("bad.gltf", "{"), ("part.step", "ISO-10303-21;\n"), ("box.scene.toml", VIEWS)]);
    for (words, status) in
        [("@bad.gltf", "failed"), ("@part.step", "unsupported"), ("@box.scene.toml --hide x", "failed")]
    {
        let run = folder.zscale(&format!("render {words} -o @out.png --json"));
        let report: Value = serde_json::from_str(&run.stdout).unwrap();
        assert_eq!((run.status, &report["status"], &report["output"]), (2, &status.into(), &Value::Null));
        assert!(run.stderr.contains(report["error"].as_str().unwrap()), "{}", run.stderr);
    }
}

#[test]
fn a_material_that_nothing_uses_gets_a_warning() {
    let scene = "version = 1\n[material.red]\n[material.Paint]\n[[primitive]]\ntype = 'box'\nmaterial = 'red'\n";
    let folder = Folder::with(&[("box.scene.toml", scene)]);
    let warnings = &folder.zscale("render @box.scene.toml --size 8 --strict -o @out.png --json").json()["warnings"];
    let [Value::String(warning)] = &warnings.as_array().unwrap()[..] else { panic!("{warnings}") };
    assert!(warning.contains("line 3") && warning.contains("nothing uses the material `Paint`"), "{warning}");
}
