//! Presets are sets of other options, in every front end.

use zscale::{Background, LoadOptions, Options, Preset, Transform, UpAxis, primitives};

use crate::fixtures::{Folder, render, repository, scene_of};

const PRESETS: [(&str, Preset); 2] = [("product", Preset::Product), ("print", Preset::Print)];

/// A prism of 24 sides that is 3 high along Z, as an STL.
fn column() -> String {
    let corner = |step: u32, z: u32| {
        let (y, x) = libm::sincos(f64::from(step % 24) * std::f64::consts::TAU / 24.0);
        format!("vertex {x} {y} {z}\n")
    };
    let facet = |corners: [(u32, u32); 3]| {
        let vertices = String::from_iter(corners.map(|(step, z)| corner(step, z)));
        format!("facet normal 0 0 0\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    let sides = (0..24).flat_map(|at| [[(at, 0), (at + 1, 0), (at + 1, 3)], [(at, 0), (at + 1, 3), (at, 3)]]);
    format!("solid column\n{}endsolid\n", String::from_iter(sides.map(facet)))
}

fn pixels(options: &Options) -> Vec<u8> {
    let scene = scene_of(primitives::torus(1.0, 0.4, 16), Transform::IDENTITY);
    render(&scene, &options.clone().size([48, 40])).into_rgba8()
}

fn spelled_out(preset: Preset) -> Options {
    let mut options = Options::new();
    preset.settings().for_each(|(name, value)| _ = options.set(name, value).unwrap());
    options
}

#[test]
fn a_preset_is_the_options_that_its_page_lists() {
    let page = std::fs::read_to_string(repository().join("docs/product-shots.md")).unwrap();
    for (column, (name, preset)) in PRESETS.into_iter().enumerate() {
        assert_eq!(pixels(&Options::new().preset(preset)), pixels(&spelled_out(preset)), "{name}");
        let rows = page.lines().skip_while(|line| !line.starts_with("| Option | `product`")).skip(2);
        let cells = rows.take_while(|line| line.starts_with('|')).map(|line| Vec::from_iter(line.split('|')));
        let trimmed = |cell: &'_ str| cell.trim_matches([' ', '`']).to_owned();
        let listed = cells.map(|cells| (trimmed(cells[1]), trimmed(cells[2 + column])));
        let mut listed = Vec::from_iter(listed.filter(|(_, value)| !value.is_empty()));
        let mut set = Vec::from_iter(preset.settings().map(|(name, value)| (name.to_owned(), value.to_owned())));
        listed.sort();
        set.sort();
        assert_eq!(listed, set);
    }
}

#[test]
fn options_beside_a_preset_win_before_or_after_it() {
    let own = Options::new().background(Background::Color([9, 80, 40])).ortho(5.0).eye([3.0, 2.0, 4.0]).ground(false);
    let (preset, expected) =
        (Options::new().preset(Preset::Product), pixels(&spelled_out(Preset::Product).overridden_by(&own)));
    assert_eq!(expected[..4], [9, 80, 40, 255]);
    assert_eq!(pixels(&own.clone().overridden_by(&preset)), expected);
    assert_eq!(pixels(&preset.clone().overridden_by(&own)), expected);

    // Options that have been drawn with can still be changed, and another preset leaves nothing of the first.
    let scene = scene_of(primitives::cuboid([1.0; 3]), Transform::IDENTITY);
    let used = preset.size([48, 40]);
    assert_eq!(render(&scene, &used).pixel(0, 0), Some([255; 4]));
    assert_eq!(pixels(&used.clone().overridden_by(&own)), expected);
    assert_eq!(pixels(&used.preset(Preset::None)), pixels(&Options::new()));
}

#[test]
fn a_preset_reads_alike_in_the_command_a_scene_file_and_the_library() {
    let (named, bare) =
        ("version = 1\npreset = 'print'\n[[model]]\npath = 'a.stl'", "version = 1\n[[model]]\npath = 'a.stl'");
    let turned = format!("{bare}\nrotate = [-90, 0, 0]");
    let folder =
        Folder::with(&[("a.stl", &column()), ("named.toml", named), ("bare.toml", bare), ("turned.toml", &turned)]);
    let drawn = |words: &str| {
        let run = folder.zscale(&format!("render {words} --size 48x40 -o @out.png"));
        assert_eq!((run.status, &*run.stderr), (0, ""));
        folder.picture("out.png").into_raw()
    };
    let load = |reading: LoadOptions| zscale::load_with(folder.path("a.stl"), &reading).unwrap();
    let stated = load(LoadOptions::new().up_axis(UpAxis::Z).crease_angle(30.0));
    let expected = render(&stated.scene, &spelled_out(Preset::Print).size([48, 40])).into_rgba8();

    let loaded = load(LoadOptions::new().preset(Preset::Print));
    assert_eq!(render(&loaded.scene, &loaded.options.size([48, 40])).rgba8(), expected);
    for words in ["@a.stl --preset print", "@named.toml", "@bare.toml --preset print"] {
        assert_eq!(drawn(words), expected, "{words}");
    }
    assert_ne!(drawn("@a.stl --preset print --crease-angle 0"), expected);
    assert_eq!(drawn("@named.toml --preset none"), drawn("@a.stl"));

    // What already says which way is up is not turned again.
    let height = |name: &str, reading: LoadOptions| {
        let scene = zscale::load_with(folder.path(name), &reading.preset(Preset::Print)).unwrap().scene;
        scene.bounds().unwrap().size()[1].round()
    };
    assert_eq!([height("a.stl", LoadOptions::new()), height("turned.toml", LoadOptions::new())], [3.0; 2]);
    assert_eq!(height("a.stl", LoadOptions::new().up_axis(UpAxis::Y)), 2.0);
    assert_eq!(height("a.stl", LoadOptions::new().for_picture(&Options::new().up([0.0, 0.0, 1.0]))), 2.0);
}
