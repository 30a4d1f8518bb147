//! The TOML scene file.

use zscale::{AlphaMode, LightKind, LoadErrorKind, LoadOptions, Loaded, ModelFormat, NodeId, Place};

use crate::fixtures::{Folder, assert_close, plain, render, repository};

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

fn parse(body: &str) -> Loaded {
    zscale::load_bytes(format!("version = 1\n{body}").as_bytes()).unwrap()
}

#[test]
fn what_people_type_is_read_where_its_meaning_is_plain() {
    let folder = Folder::with(&[("models/new.obj", TRIANGLE), ("parts/a.obj", TRIANGLE)]);
    let draw = |text: &str| {
        std::fs::write(folder.path("s.scene.toml"), text).unwrap();
        let loaded = zscale::load(folder.path("s.scene.toml")).unwrap();
        render(&loaded.scene, &loaded.options.size([24, 24])).into_rgba8()
    };
    let clean = "version = 1\nfov = 30.5 # \"\nskybox = true\neye = [0.5, 1,\n4]\n\
                 [[model]]\nname = \"a\\\"b\"\npath = \"models/new.obj\"\n";
    for (written, typed) in [
        ("version = 1\nfov", "Version = 1\nFOV"),
        ("[[model]]", "[[Model]]"),
        ("true", "True"),
        ("30.5", "30,5"),
        ("30.5", "30.5f"),
        ("[0.5, 1,\n4]", "[.5,1.,\n004]"),
        ("models/new", "models\\new"),
        ("models/new", "parts\\a"),
        ("obj\"\n", "obj\"\n\u{1a}"),
    ] {
        assert!(draw(&clean.replace(written, typed)) == draw(clean), "{typed}");
    }
    assert_eq!(zscale::load_bytes(b"version = 1\nfar = 1,000").unwrap_err().place(), Some(&Place::Line(2)));
}

#[test]
fn a_number_is_an_index_and_text_is_a_name_first() {
    let choice = |body| zscale_scene::option_values(&parse(body).options).variant.clone();
    assert_eq!([choice("variant = 1"), choice("variant = '1'")], [Some(1.into()), Some("1".into())]);
}

#[test]
fn a_mistake_is_shown_with_its_line() {
    let cases = [
        ("sise = \"8x8\"", 2, "unknown key `sise`; the nearest valid key is `size`"),
        ("\n[[modle]]", 3, "the nearest valid key is `model`"),
        ("[[model]]\npth = \"a.obj\"", 3, "the nearest valid key is `path`"),
        ("[[model]]\npath = \"a.obj\"\nfov = 30", 4, "options go at the top"),
        ("[[model]]\nname = \"a\"", 2, "the key `path` is missing"),
        ("[model]\npath = \"a.obj\"", 2, "with double brackets"),
        ("[camera]\nfov = 30", 2, "`camera` is not a table"),
        ("[material.a]\n\ncolour = \"#ffffff\"", 4, "the nearest valid key is `color`"),
        ("[material.a]\nroughness = 2", 3, "`roughness` cannot be 2: expected a number from 0 to 1"),
        ("[material.a]\ncolor = [255, 0, 0]", 3, "`color` cannot be 255"),
        ("[material.gold]\n[[primitive]]\ntype = \"box\"\nmaterial = \"gol\"", 5, "the nearest is `gold`"),
        ("[[primitive]]\ntype = \"spere\"", 3, "the nearest is `sphere`"),
        ("[[primitive]]\ntpye = \"box\"", 3, "the nearest valid key is `type`"),
        ("[[primitive]]\ntype = \"box\"\ntranslate = [\n1,\nnan,\n2]", 6, "`translate` cannot be nan"),
        ("[[primitive]]\ntype = \"sphere\"\nsegments = 1e9", 4, "a whole number from 3 to 1024"),
        ("[[primitive]]\ntype = \"mesh\"\npositions = []\ntriangles = [[0, 1, 2]]", 5, "only 0 vertices"),
        ("[[light]]\ntype = \"spot\"\ndirection = [0, 0, 0]", 2, "no direction"),
        ("fov = 30\northo = 2", 3, "`ortho` cannot be used with `fov`"),
        ("eye = [1, 2]", 2, "`eye` cannot be [1, 2]: expected three finite numbers"),
        ("eye = ['1,2', 3]", 2, "`eye` cannot be"),
        ("eye = [[1], [2, 3]]", 2, "`eye` cannot be"),
        ("fov = [35]", 2, "`fov` cannot be"),
        ("depth-bits = 16\ndepth_bits = 24", 3, "given twice"),
        ("\r\n\r\nfov = = 3", 4, "in `fov = = 3`"),
    ];
    for (body, line, message) in cases {
        let error = zscale::load_bytes(format!("version = 1\n{body}").as_bytes()).unwrap_err();
        assert!(error.place() == Some(&Place::Line(line)) && error.message().contains(message), "{body}\n{error}");
    }
}

#[test]
fn the_version_is_required_and_checked_first() {
    let error = |text: &str| zscale::load_bytes(text.as_bytes()).unwrap_err();
    assert!(error("[[primitive]]\ntype = \"box\"").message().contains("version = 1"));
    assert_eq!(error("new-key = 1\nversion = 2").kind(), LoadErrorKind::Unsupported);
}

#[test]
fn transforms_apply_as_matrix_scale_rotate_translate() {
    let loaded = parse(
        "[[primitive]]\ntype = 'box'\ntranslate = [10, 20, 30]\nrotate = [90, 0, 90]\nscale = [2, 3, 4]
        matrix = [[1, 1, 0, 0], [0, 1, 0, 0], [0, 0, 1, 5]]",
    );
    // (1, 1, 0) shears to (2, 1, 5), scales to (4, 3, 20), then turns to (4, -20, 3) and to (20, 4, 3).
    assert_close(&loaded.scene.nodes()[0].transform.point([1.0, 1.0, 0.0]), &[30.0, 24.0, 33.0], 1e-12);
}

#[test]
fn primitives_have_their_size_and_share_meshes() {
    let sizes = [
        ("type = 'box'\nsize = [1, 2, 3]\nrounding = 0.1", [1.0, 2.0, 3.0]),
        ("type = 'plane'\nsize = 3", [3.0, 0.0, 3.0]),
        ("type = 'sphere'", [1.0; 3]),
        ("type = 'cylinder'\nradius = 2\nheight = 3", [4.0, 3.0, 4.0]),
        ("type = 'cone'\nheight = 3", [1.0, 3.0, 1.0]),
        ("type = 'torus'\nradius = 2\ntube = 1", [6.0, 2.0, 6.0]),
        ("type = 'lathe'\noutline = [[1, 0], [2, 5]]", [4.0, 5.0, 4.0]),
    ];
    for (keys, size) in sizes {
        let scene = parse(&format!("[[primitive]]\n{keys}\n").repeat(2)).scene;
        assert_close(&scene.bounds().unwrap().size(), &size, 1e-6);
        assert_eq!((scene.nodes().len(), scene.meshes().len()), (2, 1));
    }
}

#[test]
fn colours_are_srgb_in_hexadecimal_and_linear_in_numbers() {
    for (color, pixel) in [("'#3c78b4'", [0x3c, 0x78, 0xb4, 255]), ("[0, 0.5, 1]", [0, 188, 255, 255])] {
        let loaded = parse(&format!("[[primitive]]\ntype = 'box'\nmaterial = {{ color = {color}, unlit = true }}"));
        assert_eq!(render(&loaded.scene, &plain([8, 8])).pixel(4, 4), Some(pixel));
    }
    let scene = parse("[material.z]\ncolor = '#ffffff80'\n[material.a]\nalpha-cutoff = 0.25").scene;
    assert_eq!([0, 1].map(|at| scene.materials()[at].alpha_mode), [AlphaMode::Blend, AlphaMode::Mask(0.25)]);
}

#[test]
fn maps_come_from_files_or_checkers() {
    let scene = |map: &str| {
        format!("version = 1\n[[primitive]]\ntype = 'plane'\nmaterial = {{ unlit = true, color-map = {map} }}")
    };
    let checker = scene("{ checker = ['#ff0000', '#0000ff'] }");
    let folder = Folder::with(&[
        ("checker.toml", &checker),
        ("file.toml", &scene("{ path = 'map.png', filter = 'nearest' }")),
        ("absent.toml", &scene("'absent.png'")),
    ]);
    let (red, blue) = ([255, 0, 0, 255], [0, 0, 255, 255]);
    image::RgbaImage::from_raw(2, 2, [red, blue, blue, red].concat()).unwrap().save(folder.path("map.png")).unwrap();
    for name in ["checker.toml", "file.toml"] {
        let scene = zscale::load(folder.path(name)).unwrap().scene;
        let frame = render(&scene, &plain([32, 32]).ortho(1.0).orbit([0.0, 90.0]));
        assert_eq!([(8, 8), (24, 8), (8, 24)].map(|(x, y)| frame.pixel(x, y).unwrap()), [red, blue, blue], "{name}");
    }
    let warnings = zscale::load(folder.path("absent.toml")).unwrap().warnings;
    assert!(warnings[0].to_string().ends_with("absent.toml: line 4: absent.png: no such file"), "{}", warnings[0]);
}

#[test]
fn lights_are_placed_and_aimed() {
    let scene = parse(
        "[[light]]\ntype = 'spot'\nposition = [1, 5, 0]\ntarget = [4, 1, 0]\nouter-angle = 30\nintensity = 9
        [[light]]\ntype = 'directional'\nposition = [0, 0, -2]",
    )
    .scene;
    let [spot, sun] = scene.nodes() else { panic!() };
    assert_eq!(
        spot.light.as_ref().map(|it| (it.kind, it.intensity)),
        Some((LightKind::Spot { inner: 0.0, outer: 30.0 }, 9.0))
    );
    assert_close(&spot.transform.point([0.0, 0.0, -5.0]), &[4.0, 1.0, 0.0], 1e-12);
    assert_close(&sun.transform.vector([0.0, 0.0, -1.0]), &[0.0, 0.0, 1.0], 1e-12);
}

#[test]
fn models_are_found_beside_the_file_and_read_once() {
    let text = "version = 1\n[material.red]\n[[model]]\npath = '../parts/a.obj'
        [[model]]\npath = '../parts/a.obj'\nname = 'second'\ntranslate = [5, 0, 0]\nmaterial = 'red'";
    let folder = Folder::with(&[("scenes/two", text), ("parts/a.obj", TRIANGLE)]);
    let Loaded { scene, format, .. } = zscale::load(folder.path("scenes/two")).unwrap();
    assert_eq!((format, scene.triangle_count(), scene.bounds().unwrap().max), (ModelFormat::Scene, 2, [6.0, 1.0, 0.0]));
    assert_eq!(scene.meshes()[0].positions().as_ptr(), scene.meshes()[1].positions().as_ptr());
    let parts = scene.nodes().iter().flat_map(|node| &node.parts);
    assert_eq!(
        parts.map(|part| scene.material(part.material).unwrap().name == "red").collect::<Vec<_>>(),
        [false, true]
    );
    assert!(scene.find_node("second") > Some(NodeId::from_index(0)));
}

#[test]
fn a_scene_file_reads_only_what_it_may() {
    let placing = |path: &str| format!("version = 1\n[[model]]\npath = '{path}'");
    let folder = Folder::with(&[("a.obj", TRIANGLE), ("in/loop.toml", &placing("loop.toml"))]);
    let absolute = placing(folder.path("a.obj").to_str().unwrap());
    std::fs::write(folder.path("in/absolute.toml"), &absolute).unwrap();

    assert!(zscale::load(folder.path("in/loop.toml")).unwrap_err().message().contains("another scene file"));
    assert_eq!(zscale::load(folder.path("in/absolute.toml")).unwrap().scene.triangle_count(), 1);
    let confined = zscale::load_with(folder.path("in/absolute.toml"), &LoadOptions::new().root(folder.path("in")));
    assert_eq!(confined.unwrap_err().kind(), LoadErrorKind::Forbidden);
    assert_eq!(zscale::load_bytes(absolute.as_bytes()).unwrap_err().kind(), LoadErrorKind::Forbidden);
}

#[test]
fn the_references_example_loads() {
    let page = std::fs::read_to_string(repository().join("docs/scene-file.md")).unwrap();
    let example = page.split("```toml").nth(1).unwrap().split("```").next().unwrap();
    let folder = Folder::with(&[("example.scene.toml", example), ("chair.glb", TRIANGLE)]);
    let loaded = zscale::load(folder.path("example.scene.toml")).unwrap();
    assert_eq!(render(&loaded.scene, &loaded.options.size([16, 16])).warnings(), []);
}
