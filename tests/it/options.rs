//! The table of options.

use zscale::{Camera, Error, OptionError, OptionInfo, Options, Renderer, Scene, Transform, primitives};

use crate::fixtures::{repository, scene_of};

fn from_text(pairs: &[(&str, &str)]) -> Options {
    let mut options = Options::new();
    for (name, value) in pairs {
        options.set(name, value).unwrap();
    }
    options
}

#[track_caller]
fn assert_same(a: &Options, b: &Options) {
    assert_eq!(format!("{a:?}"), format!("{b:?}"));
}

#[test]
fn text_and_builder_agree() {
    let text = [("size", "8x6"), ("eye", "-1, 2,3e0"), ("far", "inf"), ("display_aspect", "4:3"), ("camera", "a")];
    let built = Options::new().size([8, 6]).far(f64::INFINITY).display_aspect([4.0, 3.0]).camera("a");
    assert_same(&from_text(&text), &built);
}

#[test]
fn the_stated_defaults_are_the_defaults() {
    let scene = scene_of(primitives::cuboid([1.0, 2.0, 3.0]), Transform::IDENTITY);
    let mut stated = Options::new();
    let mut count = 0;
    for option in OptionInfo::all() {
        let default = option.help().split_once("Default: ").map(|(_, default)| default.trim_end_matches('.'));
        if let Some(default) = default.filter(|default| !default.contains(' ')) {
            stated.set(option.name(), default).unwrap();
            count += 1;
        }
    }
    assert!(count >= 11);
    let camera = |options| format!("{:?}", Camera::new(&scene, options).unwrap());
    let none = Options::new();
    assert_eq!(camera(&stated), camera(&none));
    let pixels = |options: Options| Renderer::new().render(&scene, &options.size([32, 32])).unwrap().into_rgba8();
    assert_eq!(pixels(stated), pixels(none));
}

#[test]
fn a_later_layer_wins_and_displaces_rivals() {
    let file = Options::new().size([8, 6]).ortho(2.0).eye([1.0; 3]).target([2.0; 3]).near(1.0);
    let merged = file.clone().overridden_by(&Options::new().fov(50.0).orbit([0.0; 2]));
    assert_same(&merged, &Options::new().size([8, 6]).fov(50.0).orbit([0.0; 2]).target([2.0; 3]).near(1.0));
    assert_same(&file.overridden_by(&Options::new().camera(0)), &Options::new().size([8, 6]).camera(0));
}

#[test]
fn bad_values_are_refused_by_name_and_change_nothing() {
    let cases = [
        ("size", &["0x5", "0", "16385x1", "1x2x3", "-1x1", "1.5x2"][..]),
        ("eye", &["1,2", "1,2,nan", "1,2,inf", ""]),
        ("up", &["0,0,0"]),
        ("fov", &["0", "180", "nan"]),
        ("frustum", &["1,-1,-1,1"]),
        ("ortho", &["0"]),
        ("intrinsics", &["0,1,2,3", "1,1,nan,0"]),
        ("extrinsics", &["1,0,0,0,0,1,0,0", "1,0,0,0,0,1,0,0,0,0,-1,0", "1,0,0,0,0,1,0,0,0,0,1,0,0,0,5,1"]),
        ("far", &["-inf", "nan"]),
        ("display-aspect", &["4:0", "-4:-3"]),
        ("viewport", &["0,0,0,5", "1e9,0,5,5"]),
        ("depth-range", &["0.5,0.5", "0,2"]),
        ("depth-bits", &["8"]),
        ("background", &["#12345", "#ééé", "reddish", "#red", "rgb(1,2,3)"]),
        ("exposure", &["-1", "1e99"]),
    ];
    let mut options = Options::new().hfov(10.0);
    for (name, values) in cases {
        for value in values {
            assert!(matches!(options.set(name, value), Err(OptionError::Invalid { option, .. }) if option == name));
        }
    }
    assert_same(&options, &Options::new().hfov(10.0));
    assert!(matches!(options.set("tonemapping", ""), Err(OptionError::Unknown { nearest: "tonemap", .. })));
    let unchecked = Options::new().size([0, 1]);
    assert!(matches!(Renderer::new().render(&Scene::new(), &unchecked), Err(Error::Option(_))));
}

#[test]
fn extreme_values_give_a_picture_or_an_error() {
    let scene = scene_of(primitives::sphere(1.0, 6), Transform::IDENTITY);
    let numbers = ["0", "1", "-1", "0.5", "1e-300", "1e-30", "1e30", "-1e99", "179.99999", "16384", "inf"];
    let mut state = 1_u64;
    let mut pick = |count: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % count
    };
    let (mut renderer, mut pictures) = (Renderer::new(), 0);
    for _ in 0..1000 {
        let mut options = Options::new();
        for _ in 0..12 {
            let option = &OptionInfo::all()[pick(OptionInfo::all().len())];
            let value: Vec<_> = option.form().split([',', ':']).map(|_| numbers[pick(numbers.len())]).collect();
            let _ = options.set(option.name(), &value.join(","));
        }
        pictures += usize::from(renderer.render(&scene, &options.size([9, 7])).is_ok());
    }
    assert!(pictures > 200, "{pictures}");
}

#[test]
fn the_reference_lists_every_option() {
    let page = std::fs::read_to_string(repository().join("docs/command.md")).unwrap();
    for option in OptionInfo::all() {
        let form = if option.is_switch() { String::new() } else { format!(" {}", option.form().replace('|', "\\|")) };
        let flag = format!("`--{}{form}`", option.name());
        assert!(page.contains(&flag), "{flag}");
    }
}
