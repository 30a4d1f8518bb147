//! Load options, and what a loaded scene tells.

use crate::calls::*;

/// Two faces that meet at 90 degrees, from y = 0 to 1 and z = 0 to 2.
const ROOF: &str = "v -1 0 0\nv 0 1 0\nv 0 1 2\nv 1 0 0\nf 1 3 2\nf 2 3 4\n";

fn from_memory(content: &str, options: &zscale_load_options) -> Outcome<Box<zscale_scene>> {
    made(|out| c!(zscale_scene_load_memory(content.as_ptr().cast(), content.len(), options, out)))
}

fn defaults() -> zscale_load_options {
    initial(zscale_load_options_init)
}

fn warnings(scene: &zscale_scene) -> Vec<String> {
    let count = given(|out| zscale_scene_warning_count(Some(scene), out)).unwrap();
    (0..count).map(|index| text(given(|out| zscale_scene_warning(Some(scene), index, out)).unwrap())).collect()
}

#[test]
fn memory_gives_what_the_file_does() {
    let (scene, options) =
        (from_memory(include_str!("../small.scene.toml"), &defaults()).unwrap(), options(&[("size", "32x32")]));
    assert!(picture(&scene, &options) == picture(&small(), &options));
}

#[test]
fn each_kind_of_failure_has_its_code() {
    assert_fails(load("absent.glb", &defaults()), ZSCALE_ERROR_NOT_FOUND, "absent.glb: no such file");
    assert_fails(from_memory("version = 1\nsise = 2", &defaults()), ZSCALE_ERROR_MALFORMED, "line 2");
    let needy = r#"{"asset": {"version": "2.0"}, "extensionsRequired": ["EXT_unheard_of"]}"#;
    assert_fails(from_memory(needy, &defaults()), ZSCALE_ERROR_UNSUPPORTED, "EXT_unheard_of");
    let status = |options| from_memory(ROOF, &options);
    assert_fails(status(zscale_load_options { plate: -2, ..defaults() }), ZSCALE_ERROR_ARGUMENT, "ZSCALE_PLATE");
    assert_fails(status(zscale_load_options { up_axis: 9, ..defaults() }), ZSCALE_ERROR_ARGUMENT, "ZSCALE_UP");
    assert_fails(status(zscale_load_options { crease_angle: f64::NAN, ..defaults() }), ZSCALE_ERROR_OPTION, "crease");
    let endless = made(|out| c!(zscale_scene_load_memory(ROOF.as_ptr().cast(), usize::MAX, &defaults(), out)));
    assert_fails(endless, ZSCALE_ERROR_ARGUMENT, "`bytes` cannot span");
}

#[test]
fn each_limit_reaches_the_loader() {
    let folder = tempfile::tempdir().unwrap();
    let frame = zscale::Renderer::new().render(&zscale::Scene::new(), &zscale::Options::new().size([4, 4]));
    frame.unwrap().save(folder.path().join("map.png")).unwrap();
    let chain = r#"{"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}],
        "nodes": [{"children": [1]}, {"children": [2]}, {}]}"#;
    let mapped = "version = 1\nsize = [9, 9]\n[[primitive]]\ntype = 'box'\nmaterial = { color-map = 'map.png' }";
    let base = terminated(folder.path());

    type Lower = fn(&mut zscale_load_options);
    let cases: [(Lower, &str, &str); 8] = [
        (|options| options.max_file_bytes = 1, ROOF, "file_bytes"),
        (|options| options.max_geometry_bytes = 1, ROOF, "geometry_bytes"),
        (|options| options.max_placed_primitives = 1, ROOF, "placed_primitives"),
        (|options| options.max_texture_side = 1, mapped, "texture_side"),
        (|options| options.max_texture_bytes = 1, mapped, "texture_bytes"),
        (|options| options.max_picture_pixels = 1, mapped, "picture_pixels"),
        (|options| options.max_instances = 1, chain, "instances"),
        (|options| options.max_node_depth = 1, chain, "node_depth"),
    ];
    for (lower, content, name) in cases {
        let mut options = zscale_load_options { base_folder: base.as_ptr(), ..defaults() };
        assert!(from_memory(content, &options).is_ok(), "{name}");
        lower(&mut options);
        assert_fails(from_memory(content, &options), ZSCALE_ERROR_LIMIT, name);
    }
}

#[test]
fn folders_and_strictness_decide_what_is_read() {
    let (folder, model) = (tempfile::tempdir().unwrap(), format!("mtllib roof.mtl\nusemtl red\n{ROOF}"));
    std::fs::write(folder.path().join("roof.mtl"), "newmtl red\nKd 1 0 0\n").unwrap();
    let path = terminated(folder.path());

    assert!(warnings(&from_memory(&model, &defaults()).unwrap())[0].contains("roof.mtl"));
    assert!(from_memory(&model, &zscale_load_options { strict: 1, ..defaults() }).is_err());
    let based = zscale_load_options { strict: 1, base_folder: path.as_ptr(), ..defaults() };
    assert!(warnings(&from_memory(&model, &based).unwrap()).is_empty());
    let rooted = zscale_load_options { root: path.as_ptr(), ..defaults() };
    assert_fails(load(SMALL, &rooted), ZSCALE_ERROR_FORBIDDEN, "small.scene.toml");
}

#[test]
fn the_axis_the_creases_and_the_gltf_scene_can_be_chosen() {
    let roof = |options| from_memory(ROOF, &options).unwrap();
    assert_eq!(bounds(&roof(zscale_load_options { up_axis: ZSCALE_UP_Y, ..defaults() })), [-1., 0., 0., 1., 1., 2.]);
    assert_eq!(bounds(&roof(zscale_load_options { up_axis: ZSCALE_UP_Z, ..defaults() })), [-1., 0., -1., 1., 2., 0.]);

    let view = options(&[("size", "24x24"), ("orbit", "0,80")]);
    let creased = |crease_angle| picture(&roof(zscale_load_options { crease_angle, ..defaults() }), &view);
    assert!(creased(0.0) == creased(80.0) && creased(80.0) != creased(100.0));

    let two = r#"{"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0]}, {"name": "b", "nodes": [1]}],
        "nodes": [{"name": "first"}, {"name": "second"}]}"#;
    let scene = from_memory(two, &zscale_load_options { gltf_scene: c"b".as_ptr(), ..defaults() }).unwrap();
    let find = |name: &std::ffi::CStr| given(|out| c!(zscale_scene_find_node(Some(&scene), name.as_ptr(), out)));
    assert!(find(c"second").is_ok());
    assert_fails(find(c"first"), ZSCALE_ERROR_NOT_FOUND, "no node named \"first\"");
}

#[cfg(target_os = "linux")]
#[test]
fn a_path_need_not_be_utf8() {
    use std::os::unix::ffi::OsStrExt;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(std::ffi::OsStr::from_bytes(b"caf\xe9.obj"));
    std::fs::write(&path, ROOF).unwrap();
    assert!(load(&path, &defaults()).is_ok());
}

#[test]
fn views_are_listed_and_drawn() {
    let (scene, loaded) = (small(), zscale::load(SMALL).unwrap());
    assert_eq!(given(|out| zscale_scene_view_count(Some(&scene), out)), Ok(2));
    for (index, expected) in ["top", "side"].into_iter().enumerate() {
        let name = given(|out| zscale_scene_view_name(Some(&scene), index, out)).unwrap();
        assert_eq!(text(name), expected);
        let options = made(|out| c!(zscale_options_from_view(Some(&scene), name, out))).unwrap();
        let frame = zscale::Renderer::new().render(&loaded.scene, loaded.view(expected).unwrap()).unwrap();
        assert!(picture(&scene, &options) == frame.rgba8());
    }
    let absent = made(|out| c!(zscale_options_from_view(Some(&scene), c"back".as_ptr(), out)));
    assert_fails(absent, ZSCALE_ERROR_NOT_FOUND, r#"the views are ["top", "side"]"#);
}

#[test]
fn an_archives_entry_and_the_guessed_axis_can_be_chosen() {
    let stl = "solid\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 0 2\nendloop\nendfacet\nendsolid\n";
    let guessing = zscale_load_options { up_axis: ZSCALE_UP_GUESS, ..defaults() };
    assert_eq!(bounds(&from_memory(stl, &guessing).unwrap()), [0., 0., 0., 1., 2., 0.]);
    let printing = zscale_load_options { preset: c"print".as_ptr(), ..defaults() };
    assert_eq!(bounds(&from_memory(stl, &printing).unwrap()), [0., 0., 0., 1., 2., 0.]);
    let unknown = zscale_load_options { preset: c"poster".as_ptr(), ..defaults() };
    assert_fails(from_memory(stl, &unknown), ZSCALE_ERROR_OPTION, "`preset` cannot be");
    let empty_zip = format!("PK\x05\x06{}", "\0".repeat(18));
    let choosing = zscale_load_options { entry: c"chair.obj".as_ptr(), ..defaults() };
    assert_fails(from_memory(&empty_zip, &choosing), ZSCALE_ERROR_NOT_FOUND, "no entry \"chair.obj\"");
}
