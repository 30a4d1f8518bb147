//! `zscale test --models`, what goldens record beside their pixels, and `zscale diff` on models.

use std::fs;

use serde_json::{Value, json};

use crate::fixtures::{Folder, files_under};

const SMALL: &str = "size = '48x48'\n";
const ONE_SIDE: &str = "size = '48x48'\n[models]\nfrom = 'iso'\n";

/// A tetrahedron whose edges along the axes are 1, 2 and 3 times `scale`.
fn wedge(scale: f64) -> String {
    let [x, y, z] = [1.0, 2.0, 3.0].map(|side| side * scale);
    format!("v 0 0 0\nv {x} 0 0\nv 0 {y} 0\nv 0 0 {z}\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")
}

/// Two one-sided triangles, with two variants and an animation that slides the second along X for two seconds.
fn sign() -> Value {
    // Three corners; the times 0 and 2; the places (2, 0, 0) and (4, 0, 0).
    let floats = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 2.0, 2.0, 0.0, 0.0, 4.0, 0.0, 0.0_f32];
    let bytes: String = floats.iter().flat_map(|it| it.to_le_bytes()).map(|byte| format!("%{byte:02x}")).collect();
    let accessor = |start: u32, count: u32, kind: &str| json!({ "bufferView": 0, "byteOffset": 4 * start, "componentType": 5126, "count": count, "type": kind });
    let paint = |color: [f32; 4]| json!({ "pbrMetallicRoughness": { "baseColorFactor": color, "metallicFactor": 0 } });
    let mappings = json!([{ "material": 1, "variants": [0] }, { "material": 2, "variants": [1] }]);
    json!({
        "asset": { "version": "2.0" },
        "extensions": { "KHR_materials_variants": { "variants": [{ "name": "Red" }, { "name": "../Bleu é" }] } },
        "scenes": [{ "nodes": [0, 1] }],
        "nodes": [{ "name": "Plate", "mesh": 0 }, { "name": "Bolt", "mesh": 0, "translation": [2, 0, 0] }],
        "meshes": [{ "primitives": [{
            "attributes": { "POSITION": 0 }, "material": 0,
            "extensions": { "KHR_materials_variants": { "mappings": mappings } },
        }] }],
        "materials": [paint([1.0; 4]), paint([1.0, 0.0, 0.0, 1.0]), paint([0.0, 0.0, 1.0, 1.0])],
        "animations": [{
            "name": "Slide", "samplers": [{ "input": 1, "output": 2 }],
            "channels": [{ "sampler": 0, "target": { "node": 1, "path": "translation" } }],
        }],
        "accessors": [accessor(0, 3, "VEC3"), accessor(9, 2, "SCALAR"), accessor(11, 2, "VEC3")],
        "bufferViews": [{ "buffer": 0, "byteLength": 68 }],
        "buffers": [{ "byteLength": 68, "uri": format!("data:application/octet-stream,{bytes}") }],
    })
}

fn accepted(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(files);
    let run = folder.zscale("test @t --models --accept");
    assert_eq!(run.status, 0, "{}{}", run.stdout, run.stderr);
    folder
}

/// The exit status, and the cases with the failures first.
fn cases(folder: &Folder, line: &str) -> (u8, Vec<Value>) {
    let run = folder.zscale(&format!("{line} --json"));
    let summary: Value = serde_json::from_str(&run.stdout).expect(&run.stderr);
    (run.status, summary["cases"].as_array().unwrap().clone())
}

fn names(folder: &Folder, line: &str) -> Vec<String> {
    cases(folder, line).1.iter().map(|case| case["name"].as_str().unwrap().to_owned()).collect()
}

/// A textured triangle, `t/in/a.obj`, whose golden has been accepted.
fn textured() -> Folder {
    let model = "mtllib a.mtl\nusemtl Wood\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n";
    let files =
        [("t/zscale-test.toml", ONE_SIDE), ("t/in/a.obj", model), ("t/in/a.mtl", "newmtl Wood\nmap_Kd wood.png")];
    let folder = Folder::with(&files);
    image::RgbImage::from_pixel(2, 2, [200, 90, 0].into()).save(folder.path("t/in/wood.png")).unwrap();
    assert_eq!(folder.zscale("test @t --models --accept --strict").status, 0);
    folder
}

#[test]
fn each_side_variant_and_moment_has_a_golden_of_what_render_draws() {
    let folder = accepted(&[("t/zscale-test.toml", SMALL), ("t/s.gltf", &sign().to_string())]);
    let expected = [
        ("back", "--from back"),
        ("bottom", "--from bottom"),
        ("iso", "--from iso"),
        ("iso+animation-Slide-100", "--from iso --time 2"),
        ("iso+animation-Slide-33", "--from iso --time 0.6666666666666666"),
        ("iso+animation-Slide-67", "--from iso --time 1.3333333333333333"),
        ("iso+variant-Red", "--from iso --variant 0"),
        ("iso+variant-___Bleu__", "--from iso --variant 1"),
        ("left", "--from left"),
    ];
    assert_eq!(names(&folder, "test @t --models"), expected.map(|(view, _)| format!("s.gltf@{view}")));
    for (view, flags) in expected {
        folder.zscale(&format!("render @t/s.gltf -o @out.png --size 48x48 {flags}"));
        assert_eq!(folder.picture("out.png"), folder.picture(&format!("t/s.gltf@{view}.png")), "{view}");
    }
    assert_eq!(folder.zscale("test @t --models --simd scalar --threads 3").stdout, "9 passed, 0 failed\n");
    assert_eq!(
        names(&folder, "test @t --models --filter Red --case s.gltf@left"),
        ["s.gltf@iso+variant-Red", "s.gltf@left"]
    );
    assert_eq!(
        cases(&folder, "test @t --models --filter Slide-100").1[0]["scene_bounds"]["max"],
        json!([5.0, 1.0, 0.0])
    );

    let (status, others) = cases(&folder, "test @t --models --from top,Front,top --filter gltf@front");
    assert_eq!((status, others.len(), &others[0]["status"]), (1, 1, &json!("missing")));
    assert!(
        others[0]["accept_command"]
            .as_str()
            .unwrap()
            .ends_with("--models --from top,Front,top --accept --case s.gltf@front")
    );
    assert_eq!(folder.zscale("test @t --models --case s.gltf@iso --case s.gltf@typo").status, 2);
    let without = folder.zscale("test @t");
    assert!(without.status == 1 && without.stderr.contains("--models") && !without.stdout.contains("no case:"));
}

#[test]
fn a_model_in_other_units_fails_with_the_cause_everywhere_and_is_accepted_only_by_force() {
    let folder = accepted(&[("t/zscale-test.toml", ONE_SIDE), ("t/a.obj", &wedge(1.0))]);
    fs::write(folder.path("t/a.obj"), wedge(25.4)).unwrap();
    let cause = "the bounds are scaled by 25.4, as between inches and millimetres: their size was 1 x 2 x 3, and is 25.4 x 50.8 x 76.2";
    let run = folder.zscale("test @t --models --report @r.html --junit @r.xml");
    let [html, xml] = ["r.html", "r.xml"].map(|name| fs::read_to_string(folder.path(name)).unwrap());
    assert!(run.status == 1 && run.stdout.contains(cause) && html.contains(cause), "{}", run.stdout);
    assert!(xml.contains(&format!(r#"type="changed" message="{cause}""#)), "{xml}");
    let case = &cases(&folder, "test @t --models").1[0];
    assert_eq!((&case["causes"], &case["needs_force"]), (&json!([cause]), &json!(true)));
    assert!(case["accept_command"].as_str().unwrap().ends_with("--force"));

    let golden = fs::read(folder.path("t/a.obj@iso.png")).unwrap();
    for line in ["test @t --models --accept", "test @t --accept-from @t"] {
        let run = folder.zscale(line);
        assert!(run.status == 1 && run.stdout.contains(cause) && run.stderr.contains("add --force"), "{}", run.stdout);
        assert_eq!(fs::read(folder.path("t/a.obj@iso.png")).unwrap(), golden);
    }
    assert!(folder.zscale("test @t --accept-from @t --force").stdout.contains(cause));
    assert_eq!(folder.zscale("test @t --models").status, 0);

    // A slight change fails too, whatever the picture shows, but needs no force. Rounding is no change.
    fs::write(folder.path("t/zscale-test.toml"), format!("test.max-differing-pixels = 9999\n{ONE_SIDE}")).unwrap();
    for (scale, status) in [(25.4001, 0), (26.0, 1)] {
        fs::write(folder.path("t/a.obj"), wedge(scale)).unwrap();
        assert_eq!(folder.zscale("test @t --models").status, status);
    }
    assert_eq!(folder.zscale("test @t --models --accept").status, 0);
}

#[test]
fn a_rescaled_part_and_what_is_lost_are_named() {
    let folder = accepted(&[("t/zscale-test.toml", ONE_SIDE), ("t/s.gltf", &sign().to_string())]);
    let causes = |edit: fn(&mut Value)| {
        let mut model = sign();
        edit(&mut model);
        fs::write(folder.path("t/s.gltf"), model.to_string()).unwrap();
        cases(&folder, "test @t --models --accept --case s.gltf@iso").1[0]["causes"].clone()
    };
    let shrunk = causes(|model| model["nodes"][1]["scale"] = json!([0.01, 0.01, 0.01]));
    assert_eq!(shrunk[0], r#"the part "Bolt" is scaled by 1/100, as between metres and centimetres"#);
    assert_eq!(causes(|model| model["animations"] = json!([])), json!([r#"the animation "Slide" is lost"#]));
    assert!(
        folder.zscale("test @t --models").stdout.contains("s.gltf@iso+animation-Slide-33.png"),
        "its goldens are orphans"
    );
    let renamed = causes(|model| model["extensions"]["KHR_materials_variants"]["variants"][1]["name"] = json!("Blue"));
    assert_eq!(renamed, json!([r#"the variant "../Bleu é" is lost"#]));
    assert_eq!(causes(|model| model["nodes"][1]["name"] = json!("Screw")), json!([]));
}

#[test]
fn a_lost_texture_fails_whether_or_not_the_file_still_names_it() {
    let folder = textured();
    assert_eq!(folder.zscale("test @t/in --models").stdout, "1 passed, 0 failed\n", "the settings above it hold");
    fs::remove_file(folder.path("t/in/wood.png")).unwrap();
    let (status, found) = cases(&folder, "test @t --models --accept");
    let cause = found[0]["causes"][0].as_str().unwrap();
    assert!(status == 1 && cause.starts_with("a new warning") && cause.contains("wood.png"), "{cause}");
    assert_eq!(folder.zscale("test @t --models --accept --force").status, 0);
    assert_eq!(folder.zscale("test @t --models --strict").status, 2);

    // The record holds no folder.
    fs::rename(folder.path("t"), folder.path("moved")).unwrap();
    assert_eq!(folder.zscale("test @moved --models").status, 0);
    fs::remove_file(folder.path("moved/in/a.obj@iso.png")).unwrap();
    assert!(folder.zscale("test @moved --models --accept").stdout.contains("it records a warning"));

    let folder = textured();
    fs::write(folder.path("t/in/a.mtl"), "newmtl Wood\n").unwrap();
    let (status, found) = cases(&folder, "test @t --models --accept");
    assert_eq!((status, &found[0]["causes"]), (1, &json!([r#"the base color map of "Wood" is lost"#])));
}

#[test]
fn a_golden_with_no_record_passes_and_gets_one_when_accepted() {
    let scene = |scale| format!("version = 1\n[[primitive]]\ntype = 'box'\nscale = {scale}\n");
    let folder = Folder::with(&[("t/zscale-test.toml", SMALL), ("t/a.scene.toml", &scene(1))]);
    folder.zscale("render @t/a.scene.toml -o @t/a.png --size 48x48");
    let status = |scale, flags: &str| {
        fs::write(folder.path("t/a.scene.toml"), scene(scale)).unwrap();
        cases(&folder, &format!("test @t {flags}")).1[0]["status"].as_str().unwrap().to_owned()
    };
    let statuses = [status(1, ""), status(4, ""), status(1, "--accept"), status(1, "--accept"), status(4, "")];
    assert_eq!(statuses, ["passed", "passed", "accepted", "passed", "changed"]);
}

#[test]
fn settings_are_shared_and_a_scene_file_has_the_last_word() {
    let settings = "size = '20x10'\n[test]\ndepth = true\n[models]\nfrom = ['top']\nmoments = 1\nvariants = false\nexclude = ['./old']";
    let own = "version = 1\nsize = '8x8'\ntest.depth = false\n[[model]]\npath = 'b.obj'";
    let (model, sign) = (wedge(1.0), sign().to_string());
    let files =
        [("t/zscale-test.toml", settings), ("t/old/a.obj", &model), ("t/b.obj", &model), ("t/b.obj.scene.toml", own)];
    let folder = accepted(&[&files[..], &[("t/s.gltf", &sign)]].concat());
    let moment = "s.gltf@top+animation-Slide-100";
    assert_eq!(
        names(&folder, "test @t --models"),
        ["b.obj", "s.gltf@top", moment, &format!("{moment}.depth"), "s.gltf@top.depth"]
    );
    assert_eq!(["t/b.obj.png", "t/s.gltf@top.png"].map(|name| folder.picture(name).dimensions()), [(8, 8), (20, 10)]);

    for (text, cause) in
        [("[models]\nfrom = 'up'", "line 2"), ("from = 'top'", "under [models]"), ("sise = 1", "`size`")]
    {
        fs::write(folder.path("t/zscale-test.toml"), text).unwrap();
        let run = folder.zscale("test @t --models");
        assert!(
            run.status == 2 && run.stderr.contains("zscale-test.toml") && run.stderr.contains(cause),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn a_shared_preset_also_decides_how_a_model_is_read() {
    let model =
        "solid\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 2 0 0\nvertex 0 1 3\nendloop\nendfacet\nendsolid";
    let folder = accepted(&[("t/zscale-test.toml", &format!("preset = 'drawing'\n{ONE_SIDE}")), ("t/a.stl", model)]);
    folder.zscale("render @t/a.stl -o @out.png --size 48x48 --preset drawing --from iso");
    assert_eq!(folder.picture("out.png"), folder.picture("t/a.stl@iso.png"));
}

#[test]
fn a_model_that_is_broken_or_shows_from_no_side_gets_no_golden() {
    let flat = "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n";
    let folder = Folder::with(&[("t/zscale-test.toml", ONE_SIDE), ("t/a.glb", "glTF"), ("t/b.obj", flat)]);
    let (status, found) = cases(&folder, "test @t --models --accept --force");
    assert_eq!((status, &found[0]["status"], &found[1]["status"]), (2, &json!("error"), &json!("empty")));
    assert!(!files_under(&folder.path("t")).iter().any(|file| file.to_string_lossy().ends_with("iso.png")));
    assert_eq!(names(&folder, "test @t --models --case a.glb@iso"), ["a.glb"]);
}

#[test]
fn diff_draws_two_models_from_one_camera_beside_their_difference() {
    let folder = Folder::with(&[("a.obj", &wedge(1.0)), ("same.obj", &wedge(1.0)), ("b.obj", &wedge(2.0))]);
    assert_eq!(folder.zscale("diff @a.obj @same.obj --size 64x64 --json").json()["differing_pixels"], 0);

    // The larger holds the smaller, so it alone decides the framing, and the smaller covers a quarter as much.
    let view = "--size 64x64 --ortho auto --background transparent";
    let run = folder.zscale(&format!("diff @a.obj @b.obj -o @d.png --from front {view}"));
    assert!(run.status == 1 && run.stdout.contains("scaled by 2"), "{}{}", run.stdout, run.stderr);
    folder.zscale(&format!("render @b.obj -o @b.png --from front {view}"));
    let sheet = folder.picture("d.png");
    let pane = |column: u32| image::imageops::crop_imm(&sheet, 68 * column, sheet.height() - 64, 64, 64).to_image();
    let area = |picture: &image::RgbaImage| picture.pixels().map(|pixel| f64::from(pixel[3])).sum::<f64>();
    assert!((area(&pane(1)) / area(&folder.picture("b.png")) - 1.0).abs() < 0.01);
    assert!((area(&pane(0)) / area(&pane(1)) - 0.25).abs() < 0.01);
    for ((before, after), heat) in pane(0).pixels().zip(pane(1).pixels()).zip(pane(2).pixels()) {
        assert_eq!(before == after, heat[0] == heat[1] && heat[1] == heat[2]);
    }

    assert_eq!(cases(&folder, &format!("diff @a.obj @b.obj -o @d.png --from front,top {view}")).1.len(), 2);
    assert_eq!(folder.picture("d.png").height(), 2 * sheet.height());
    for line in ["@a.obj @b.png", "@b.png @b.png --size 8x8", "@a.obj @absent.obj", "@a.obj @b.obj -o @d.jpg"] {
        assert_eq!(folder.zscale(&format!("diff {line}")).status, 2, "{line}");
    }
}
