//! The ground's look, the build plate, gradients, clear glass and finishes.

use rayon::prelude::*;
use zscale::{
    AlphaMode, Antialiasing, Background, Camera, Environment, Finish, Frame, Image, LoadOptions, Material, ModelFormat,
    Options, Preset, Scene, Sequence, Transform, primitives,
};

use crate::fixtures::{covered, files_under, plain, render, scene_of};
use crate::stage::{add, decode, encode, flat, material, pixels, rectangle, scene};

const WHITE: Background = Background::Color([255; 3]);

fn border(frame: &Frame) -> impl Iterator<Item = [u8; 4]> {
    let [right, bottom] = [frame.width(), frame.height()].map(|side| f64::from(side) - 1.0);
    pixels(frame).filter(move |&([x, y], _)| x < 1.0 || y < 1.0 || x > right || y > bottom).map(|(_, color)| color)
}

/// The colour where a point of the world shows.
fn at(frame: &Frame, point: [f64; 3]) -> [u8; 4] {
    let [x, y] = frame.report().unwrap().camera.trace(&Transform::IDENTITY, point).pixel;
    frame.pixel(x as u32, y as u32).unwrap()
}

/// A top 1 above the ground on four thin legs, whose feet are at ±0.45.
fn table() -> Scene {
    let mut scene = scene_of(primitives::cuboid([1.0, 0.05, 1.0]), Transform::translation([0.0, 1.0, 0.0]));
    for [x, z] in [[-0.45, -0.45], [0.45, -0.45], [-0.45, 0.45], [0.45, 0.45]] {
        add(
            &mut scene,
            primitives::cuboid([0.04, 1.0, 0.04]),
            Material::default(),
            Transform::translation([x, 0.5, z]),
        );
    }
    scene
}

#[test]
fn every_border_pixel_of_every_gltf_sample_is_the_background() {
    let Some(corpus) = std::env::var_os("ZSCALE_CORPUS") else {
        return eprintln!("ZSCALE_CORPUS is not set, so no real models are drawn");
    };
    let mut models = files_under(&std::path::Path::new(&corpus).join("gltf"));
    models.retain(|path| ModelFormat::from_path(path).is_some());
    assert!(!models.is_empty());
    models.par_iter().for_each(|path| {
        LoadOptions::new().preset(Preset::Product).with_textures_on_demand(|reading| {
            let model = zscale::load_with(path, reading).unwrap();
            let frame = render(&model.scene, &model.options.size([72, 56]));
            assert!(border(&frame).all(|color| color == [255; 4]), "{path:?}");
            assert!(pixels(&frame).any(|(_, color)| color != [255; 4]), "{path:?} is blank");
        });
    });
}

#[test]
fn the_shadow_fades_to_any_background_before_the_border() {
    let backgrounds = [WHITE, Background::Transparent, Background::Gradient([[250, 240, 230], [90, 120, 200]])];
    for (background, size) in backgrounds.into_iter().zip([[96, 96], [31, 90], [120, 50]]) {
        for options in [Preset::Product, Preset::Print].map(|preset| Options::new().preset(preset)) {
            let options = options.size(size).background(background.clone());
            let [shot, empty] = [table(), Scene::new()].map(|scene| render(&scene, &options));
            assert!(border(&shot).eq(border(&empty)), "{background:?}");
        }
    }
    let cut = render(&table(), &Options::new().preset(Preset::Product).size([96, 96]).ground_fade(0.0));
    assert!(border(&cut).any(|color| color[0] < 250));
}

#[test]
fn the_ground_is_dark_where_a_foot_touches_it_and_nowhere_else() {
    let options = plain([400, 400]).ground(true).ground_height(0.0);
    let [soft, firm] = [0.0, 1.0].map(|contact| render(&table(), &options.clone().ground_contact(contact)));
    let beside_a_foot = [0.45, 0.0, 0.48];
    let [dark, faint] = [&firm, &soft].map(|frame| at(frame, beside_a_foot)[3]);
    assert!(dark > 170 && faint < 110, "{dark} and {faint}");
    assert_eq!(at(&firm, [0.0; 3]), at(&soft, [0.0; 3]));

    let lifted = options.ground_height(-0.3);
    assert_eq!(render(&table(), &lifted.clone().ground_contact(1.0)).rgba8(), render(&table(), &lifted).rgba8());
}

#[test]
fn strength_multiplies_the_shadow() {
    let options = plain([64, 64]).ground_contact(1.0);
    let [full, half, none] =
        [1.0, 0.5, 0.0].map(|strength| render(&table(), &options.clone().ground_strength(strength)));
    assert_eq!(none.rgba8(), render(&table(), &plain([64, 64]).shadows(true)).rgba8());
    let ground = pixels(&full).zip(pixels(&half)).zip(pixels(&none)).filter(|(_, (_, bare))| bare[3] == 0);
    let alphas = Vec::from_iter(ground.map(|(((_, full), (_, half)), _)| [full[3], half[3]].map(i32::from)));
    assert!(alphas.iter().all(|[full, half]| (full - 2 * half).abs() <= 2));
    assert!(alphas.iter().any(|&[full, _]| full > 80));
}

#[test]
fn a_build_plate_covers_its_area_is_framed_and_stays_out_of_the_data() {
    let cube = scene_of(primitives::cuboid([1.0; 3]), Transform::translation([3.0, 0.5, 0.0]));
    let options = plain([100, 100]).build_plate_area([1.0, 1.0, 5.0, -2.0]).ground_strength(0.0);
    let above = options.clone().orbit([0.0, 90.0]).target([3.0, 0.0, 0.0]).ortho(10.0);
    let frame = render(&cube, &above);
    // Ten pixels to a unit; the outline is smooth, so it may tint one more.
    assert!(covered(&frame).iter().zip([30, 30, 70, 60]).all(|(&found, edge)| found.abs_diff(edge) <= 1));
    assert_eq!(frame.depth().unwrap().iter().filter(|&&depth| depth > 0.0).count(), 10 * 10);

    let [left, _, right, _] = covered(&render(&cube, &options));
    assert!((5..=9).contains(&left) && (91..=95).contains(&right), "{left} to {right}");
}

#[test]
fn a_turntable_keeps_one_plate() {
    let bar = scene_of(primitives::cuboid([4.0, 1.0, 1.0]), Transform::IDENTITY);
    let sequence = Sequence::new(&bar, &plain([64, 64]).build_plate(true).ground_strength(0.0).fps(2.0)).unwrap();
    let outline = |index| {
        let [left, _, right, bottom] = covered(&render(&sequence.scene(index), sequence.options()));
        [left, right, bottom]
    };
    assert!((1..4).all(|index| outline(index) == outline(0)));
    assert!(outline(0)[0] > 0 && outline(0)[1] < 64);
    assert!(Camera::new(&Scene::new(), sequence.options()).is_ok());
}

#[test]
fn gradients_run_between_their_colours() {
    let drawn = |text: &str| render(&Scene::new(), Options::new().size([9, 5]).set("background", text).unwrap());
    let upright = drawn("#c86400:navy");
    for (row, color) in [[200, 100, 0], [150, 75, 32], [100, 50, 64], [50, 25, 96], [0, 0, 128]].iter().enumerate() {
        assert!((0..9).all(|column| upright.pixel(column, row as u32).unwrap()[..3] == *color), "row {row}");
    }
    let round = drawn("radial:fff:102030");
    assert_eq!([round.pixel(4, 2), round.pixel(8, 0)], [Some([255; 4]), Some([16, 32, 48, 255])]);
    for text in ["fff:", ":fff", "fff:eee:ddd", "radial:fff", "radial:fff:eee:ddd"] {
        assert!(Options::new().set("background", text).is_err(), "{text}");
    }
}

#[test]
fn clear_glass_passes_what_fresnel_leaves_and_keeps_what_is_behind_it() {
    let pane = |color: [f32; 4]| material(|it| (it.transmission, it.roughness, it.base_color) = (1.0, 0.0, color));
    let scene = scene([
        (rectangle([0.0, 0.0, 20.0, 10.0], 0.0), pane([1.0; 4])),
        (rectangle([20.0, 0.0, 30.0, 10.0], 0.0), pane([0.3, 0.9, 0.3, 1.0])),
        (rectangle([0.0, 0.0, 10.0, 10.0], -5.0), crate::stage::unlit([0.5, 0.0, 0.0, 1.0])),
    ]);
    let options = flat([30, 10]).clear_glass(true);
    let (cut_out, on_white) = (render(&scene, &options), render(&scene, &options.clone().background(WHITE)));
    // Head-on, glass reflects 4% of the light.
    assert!(cut_out.pixel(15, 5).unwrap()[3].abs_diff(10) <= 1, "{:?}", cut_out.pixel(15, 5));
    for column in [5, 15, 25] {
        let (ours, page) = (cut_out.pixel(column, 5).unwrap(), on_white.pixel(column, 5).unwrap());
        let alpha = f64::from(ours[3]) / 255.0;
        let laid = |at: usize| encode(decode(ours[at]) * alpha + 1.0 - alpha);
        assert!((0..3).all(|at| (laid(at) - f64::from(page[at])).abs() < 1.5), "{ours:?} and {page:?}");
    }
    assert_eq!(cut_out.pixel(5, 5).unwrap()[3], 255);
    assert_eq!(render(&scene, &options.clear_glass(false)).pixel(15, 5).unwrap()[3], 255);
}

#[test]
fn color_replaces_textures_and_vertex_colours_but_keeps_holes() {
    let holed = Image::from_rgba8(2, 1, [[255, 0, 0, 255], [0, 255, 0, 0]].concat()).unwrap();
    let mut mesh = rectangle([0.0, 0.0, 16.0, 4.0], 0.0);
    mesh.set_colors([[0.0, 1.0, 0.0, 1.0]; 4]).unwrap();
    let masked =
        material(|it| (it.unlit, it.alpha_mode, it.base_color_map) = (true, AlphaMode::Mask(0.5), Some(holed.into())));
    let frame = render(&scene([(mesh, masked)]), &flat([16, 4]).color([20, 120, 220]));
    assert_eq!([frame.pixel(4, 2), frame.pixel(12, 2)], [Some([20, 120, 220, 255]), Some([0; 4])]);
}

#[test]
fn default_color_paints_only_what_has_no_colour() {
    let options = Options::new().size([24, 24]);
    let drawn = |text: &str, options: &Options| {
        render(&zscale::load_bytes(text.as_bytes()).unwrap().scene, options).into_rgba8()
    };
    let (bare, red) =
        ("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "v 0 0 0 1 0 0\nv 1 0 0 1 0 0\nv 0 1 0 1 0 0\nf 1 2 3\n");
    let blue = options.clone().default_color([0, 0, 255]);
    assert_eq!(drawn(bare, &blue), drawn(red, &options.clone().color([0, 0, 255])));
    assert_eq!(drawn(red, &blue), drawn(red, &options));

    // One grey for everything is no colour either, but a grey beside another colour is.
    let ball = |color| (primitives::sphere(1.0, 8), material(|it| it.base_color = color));
    let changes = |scene: Scene| render(&scene, &blue).rgba8() != render(&scene, &options).rgba8();
    assert!(changes(scene([ball([0.8, 0.8, 0.8, 1.0])])));
    assert!(!changes(scene([ball([0.8, 0.8, 0.8, 1.0]), ball([0.8, 0.0, 0.0, 1.0])])));
}

#[test]
fn a_finish_replaces_the_material_and_keeps_its_colour() {
    let ball = |change: fn(&mut Material)| scene([(primitives::sphere(1.0, 16), material(change))]);
    let velvet =
        ball(|it| (it.base_color, it.sheen_color, it.emissive) = ([0.8, 0.1, 0.1, 1.0], [1.0; 3], [0.0, 1.0, 0.0]));
    let metal = ball(|it| (it.base_color, it.metallic, it.roughness) = ([0.8, 0.1, 0.1, 1.0], 1.0, 0.33));
    let drawn = |scene: &Scene, finish| render(scene, &Options::new().size([32, 32]).finish(finish)).into_rgba8();
    assert_eq!(drawn(&velvet, Finish::Metal), drawn(&metal, Finish::Own));
    assert_eq!(drawn(&velvet, Finish::Clay), drawn(&ball(|_| {}), Finish::Clay));
    let finishes =
        [Finish::Plastic, Finish::Matte, Finish::Glossy, Finish::Metal, Finish::Chrome, Finish::Clay, Finish::Glass];
    assert_eq!(std::collections::BTreeSet::from(finishes.map(|finish| drawn(&velvet, finish))).len(), finishes.len());
}

#[test]
fn in_the_bright_studio_gold_is_bright_black_has_highlights_and_white_keeps_its_outline() {
    let levels = |env, change: fn(&mut Material)| {
        let options = Options::new().size([64, 64]).aa(Antialiasing::None).background(Background::Transparent).env(env);
        let frame = render(&scene([(primitives::sphere(1.0, 32), material(change))]), &options);
        let mut reds = Vec::from_iter(pixels(&frame).filter(|(_, color)| color[3] > 0).map(|(_, color)| color[0]));
        reds.sort();
        [0.5, 0.98].map(|share| reds[(reds.len() as f64 * share) as usize])
    };
    let gold = |it: &mut Material| (it.base_color, it.metallic, it.roughness) = ([1.0, 0.77, 0.34, 1.0], 1.0, 0.2);
    assert!(levels(Environment::Bright, gold)[0] > 170 && levels(Environment::Studio, gold)[0] < 150);
    let black = levels(Environment::Bright, |it| (it.base_color, it.roughness) = ([0.01, 0.01, 0.01, 1.0], 0.3));
    assert!(black[0] < 50 && black[1] > 70, "{black:?}");
    assert!(levels(Environment::Bright, |_| {})[1] < 248);
}
