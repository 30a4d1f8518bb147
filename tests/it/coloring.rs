//! Colouring by height and by scalar properties, the legend, and point clouds on the command line.

use zscale::{Background, ColorMap, Error, Material, Mesh, Options, Renderer, Scene, Transform};

use crate::fixtures::{Folder, render};
use crate::stage::*;

/// One point on each pixel of a row of [`flat`], with these numbers.
fn row_of(name: &str, values: &[f64]) -> Scene {
    let mut mesh = Mesh::points(Vec::from_iter((0..values.len()).map(|at| [at as f32 + 0.5, -0.5, 0.0]))).unwrap();
    mesh.set_scalars(name, values.iter().copied()).unwrap().set_srgb_colors(vec![[9; 4]; values.len()]).unwrap();
    scene([(mesh, material(|it| it.base_color = [1.0, 0.0, 0.0, 1.0]))])
}

fn colors(scene: &Scene, change: impl FnOnce(Options) -> Options) -> Vec<[u8; 4]> {
    let options = flat([scene.meshes()[0].positions().len() as u32, 1]).point_size(1.0);
    render(scene, &change(options)).rgba8().as_chunks().0.to_vec()
}

fn greys(scene: &Scene, change: impl FnOnce(Options) -> Options) -> Vec<u8> {
    colors(scene, |options| change(options.color_map(ColorMap::Grey))).iter().map(|color| color[1]).collect()
}

#[test]
fn a_map_spans_the_numbers_or_the_range_given() {
    let scene = row_of("heat", &[1e9 + 1.0, 1e9 + 2.0, 1e9 + 6.0, f64::NAN]);
    assert_eq!(greys(&scene, |it| it.color_by("heat")), [0, 51, 255, 128]);
    assert_eq!(greys(&scene, |it| it.color_by("HEAT").color_range([1e9 + 5.0, 1e9])), [204, 153, 0, 128]);
    assert_eq!(colors(&scene, |it| it.color_by("none")), colors(&scene, |it| it));
    // The ends of viridis.
    let viridis = colors(&scene, |it| it.color_by("heat"));
    assert_eq!([viridis[0], viridis[2]], [[0x44, 0x01, 0x54, 255], [0xfd, 0xe7, 0x25, 255]]);
}

#[test]
fn perceptual_maps_grow_lighter_all_the_way() {
    let scene = row_of("step", &Vec::from_iter((0..32).map(f64::from)));
    for map in [ColorMap::Viridis, ColorMap::Magma, ColorMap::Inferno, ColorMap::Plasma, ColorMap::Cividis] {
        let luminance =
            |color: &[u8; 4]| 0.2126 * decode(color[0]) + 0.7152 * decode(color[1]) + 0.0722 * decode(color[2]);
        assert!(colors(&scene, |it| it.color_by("step").color_map(map)).iter().map(luminance).is_sorted(), "{map:?}");
    }
}

#[test]
fn an_outlier_does_not_flatten_a_clouds_colours() {
    let values = Vec::from_iter((0..500).map(|at| if at == 7 { 60000.0 } else { f64::from(at) }));
    let found = greys(&row_of("scalar_Intensity", &values), |it| it.color_by("intensity"));
    assert!(found[0] == 0 && found[7] == 255 && found[250].abs_diff(128) < 3 && found[499] == 255);
}

#[test]
fn each_class_has_a_colour_whatever_the_others_are() {
    let all = colors(&row_of("classification", &[2.0, 6.0, 5.0, 2.0, 40.0]), |it| it.color_by("class"));
    assert!(all[0] == all[3] && std::collections::BTreeSet::from_iter(&all).len() == 4);
    assert_eq!(colors(&row_of("classification", &[6.0, 5.0]), |it| it.color_by("class")), all[1..3]);
}

#[test]
fn height_is_that_in_the_world_across_all_parts() {
    let mut scene = Scene::new();
    let column = Mesh::points([[0.0; 3], [1.0, 0.0, 0.0], [2.0, 0.0, 0.0]]).unwrap();
    for (x, y) in [(0.5, -5.5), (1.5, -2.5)] {
        let upright = Transform::translation([x, y, 0.0]) * Transform::rotation([0.0, 0.0, 1.0], 90.0);
        add(&mut scene, column.clone(), Material::default(), upright);
    }
    let frame = render(&scene, &flat([2, 6]).point_size(1.0).color_by("height").color_map(ColorMap::Grey));
    assert_eq!([0, 1, 2, 3, 4, 5].map(|y| frame.pixel(u32::from(y < 3), y).unwrap()[0]), [255, 204, 153, 102, 51, 0]);
}

#[test]
fn a_surface_shows_the_whole_map_between_two_vertices() {
    let mut mesh = rectangle([0.5, 0.0, 32.5, 1.0], 0.0);
    mesh.set_scalars("stress", [0, 0, 32, 32]).unwrap();
    let frame = render(&scene([(mesh, unlit([0.2, 0.0, 0.0, 1.0]))]), &flat([32, 1]).color_by("stress"));
    let expected = colors(&row_of("stress", &Vec::from_iter((0..=32).map(f64::from))), |it| it.color_by("stress"));
    for ((pixel, found), expected) in pixels(&frame).zip(expected) {
        assert!((0..4).all(|at| found[at].abs_diff(expected[at]) <= 2), "{found:?} is not {expected:?} at {pixel:?}");
    }
}

#[test]
fn a_section_shows_each_new_colouring() {
    let scene = row_of("heat", &[0.0, 1.0, 5.0]);
    let cut = |options: Options| options.section([1.0, 0.0, 0.0, 2.0]);
    assert_eq!(greys(&scene, cut), [0; 3]);
    assert_eq!(greys(&scene, |it| cut(it).color_by("heat")), [0, 51, 0]);
    assert_eq!(greys(&scene, |it| cut(it).color_by("heat").color_range([0.0, 1.0])), [0, 255, 0]);
}

#[test]
fn an_unknown_name_is_an_error_that_lists_the_known() {
    let error = Renderer::new().render(&row_of("heat", &[1.0]), &flat([1, 1]).color_by("cold")).unwrap_err();
    assert!(matches!(&error, Error::NoSuchScalar { known, .. } if known == &["height", "heat"]), "{error}");
}

#[test]
fn the_legend_shows_the_map_in_the_margin_and_is_in_no_data() {
    for (name, shown) in [
        ("heat", [[0x44, 0x01, 0x54, 255], [0xfd, 0xe7, 0x25, 255]]),
        ("classification", [[166, 116, 64, 255], [222, 76, 60, 255]]),
    ] {
        let scene = row_of(name, &[2.0, 6.0]);
        let options = Options::new().size([400, 400]).color_by(name).background(Background::Color([0; 3]));
        let (with, without) = (render(&scene, &options), render(&scene, &options.legend(false)));
        let margin = 4 * 400 * 20;
        assert!(with.rgba8()[margin..] == without.rgba8()[margin..] && with.raw_depth() == without.raw_depth());
        let has = |frame: &zscale::Frame, color: &[u8; 4]| frame.rgba8()[..margin].as_chunks().0.contains(color);
        assert!(shown.iter().all(|color| has(&with, color) && !has(&without, color)), "{name}");
    }
}

#[test]
fn a_folder_run_takes_tables_of_points_and_leaves_other_text() {
    let rows = |row: &dyn Fn(u32) -> String| String::from_iter((0..150).map(|at| row(at) + "\n"));
    let bare = rows(&|at| format!("{} {}.5 {}", at % 7, at % 11, at % 5));
    let log = rows(&|at| format!("{at}.5,{},{}", at % 11, at % 5));
    let poses = rows(&|at| format!("1 0 0 {at} 0 1 0 0.5 0 0 1 -2.5"));
    let folder = Folder::with(&[
        ("in/named.csv", "X;Y;Z;Class\n0;0;0;2\n1;1,5;1;6\n"),
        ("in/bare.txt", &bare),
        ("in/few.xyz", "0 0 0\n1 1 1\n"),
        ("in/log.csv", &log),
        ("in/poses.txt", &poses),
        ("in/matrix.txt", "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"),
        ("in/prices.csv", &format!("year,low,high\n{}", bare.replace(' ', ","))),
        ("in/notes.txt", "Scanned on a Tuesday.\n"),
        (
            "all.scene.toml",
            "version = 1\ncolor-by = \"class\"\npoint-size = \"auto\"\n[[model]]\npath = \"in/named.csv\"\n",
        ),
    ]);
    let run = folder.zscale("render @in -o @out --size 32x32");
    assert_eq!(run.status, 0, "{}", run.stderr);
    let names = crate::fixtures::files_under(&folder.path("out"));
    let names = Vec::from_iter(names.iter().map(|path| path.file_name().unwrap().to_str().unwrap()));
    assert_eq!(names, ["bare.txt.png", "few.xyz.png", "named.csv.png"]);

    let info = folder.zscale("info @all.scene.toml --json").json();
    assert_eq!(
        (&info["points"], &info["scalars"]),
        (&serde_json::json!(2), &serde_json::json!([{"name": "Class", "min": 2.0, "max": 6.0}]))
    );
    assert_eq!(folder.zscale("render @all.scene.toml -o @all.png --size 32x32").status, 0);
}
