//! Lamps that are far too strong or too weak: the warning, and the two cures.

use zscale::{
    Background, Environment, Frame, Light, LightKind, MaterialId, Node, Options, RenderWarning, Scene, Sequence,
    Transform, primitives,
};

use crate::fixtures::{Folder, render, scene_of};

/// A green ball, and a lamp over the viewer's shoulder.
fn lit(kind: LightKind, intensity: f32) -> Scene {
    let mut scene = scene_of(primitives::sphere(1.0, 24), Transform::IDENTITY);
    scene.material_mut(MaterialId::from_index(0)).unwrap().base_color = [0.05, 0.6, 0.05, 1.0];
    let place = Transform::look_at([3.0, 4.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0]);
    scene.add_node(Node::with_light(Light::new(kind, intensity)).at(place));
    scene
}

fn small() -> Options {
    Options::new().size([48, 48]).background(Background::Transparent)
}

/// The share of the ball that is clearly green.
fn green_share(frame: &Frame) -> f64 {
    let ball: Vec<_> = frame.rgba8().as_chunks::<4>().0.iter().filter(|pixel| pixel[3] == 255).collect();
    ball.iter().filter(|pixel| pixel[1] > 60 && pixel[1] - 30 > pixel[0]).count() as f64 / ball.len() as f64
}

#[test]
fn a_burnt_picture_is_named_and_either_option_cures_it() {
    let spot = LightKind::Spot { inner: 20.0, outer: 30.0 };
    for scene in [lit(LightKind::Point, 54_000.0), lit(LightKind::Directional, 683.0), lit(spot, 20_000.0)] {
        let white = small().background(Background::Color([255; 3]));
        for options in [small(), white, small().skybox(true), small().ground(true), small().size([200, 20])] {
            assert_eq!(render(&scene, &options).warnings(), [RenderWarning::BurntOut], "{options:?}");
        }
        assert!(green_share(&render(&scene, &small())) < 0.3);
        for cure in [small().auto_exposure(), small().light_intensity(0.002), small().exposure(0.004)] {
            let frame = render(&scene, &cure);
            assert!(frame.warnings().is_empty() && green_share(&frame) > 0.8, "{cure:?}: {}", green_share(&frame));
        }
    }
}

#[test]
fn ordinary_lights_and_a_chosen_exposure_get_no_warning() {
    assert_eq!(render(&lit(LightKind::Directional, 3.0), &small().exposure(50.0)).warnings(), []);
    assert_eq!(render(&lit(LightKind::Point, 200.0), &small()).warnings(), []);
    // It is strong, but lights only a dot.
    assert_eq!(render(&lit(LightKind::Spot { inner: 0.5, outer: 1.0 }, 54_000.0), &small()).warnings(), []);
}

#[test]
fn light_intensity_multiplies_the_lights_alone() {
    let pixels = |scene: &Scene, factor| render(scene, &small().light_intensity(factor)).into_rgba8();
    let (strong, mut none) = (lit(LightKind::Point, 400.0), lit(LightKind::Point, 0.0));
    none.node_mut(zscale::NodeId::from_index(1)).unwrap().light = None;
    assert_eq!(pixels(&strong, 0.25), pixels(&lit(LightKind::Point, 100.0), 1.0));
    assert_eq!(pixels(&strong, 0.0), pixels(&none, 1.0));
    assert_ne!(pixels(&strong, 0.25), pixels(&none, 1.0));
}

#[test]
fn automatic_exposure_undoes_the_strength_of_the_light() {
    let options = small().env(Environment::None).auto_exposure();
    let exposure = |intensity| render(&lit(LightKind::Directional, intensity), &options).report().unwrap().exposure;
    assert_eq!(exposure(3.0), 1.0, "a picture that is well exposed is left alone");
    assert_eq!(exposure(1024.0), 16.0 * exposure(16384.0));
    assert_eq!(exposure(1.0 / 1024.0), 16.0 * exposure(1.0 / 64.0));

    let dim = lit(LightKind::Directional, 0.001);
    let frame = render(&dim, &options);
    assert!(green_share(&frame) > 0.8);
    assert_eq!(frame.rgba8(), render(&dim, &options.exposure(frame.report().unwrap().exposure)).rgba8());
}

#[test]
fn a_sequence_keeps_one_automatic_exposure() {
    let scene = lit(LightKind::Directional, 683.0);
    let sequence = Sequence::new(&scene, &small().auto_exposure().fps(1.0)).unwrap();
    let exposure = |index| render(&sequence.scene(index), sequence.options()).report().unwrap().exposure;
    assert!(exposure(0) < 0.01 && exposure(0) == exposure(2));
}

#[test]
fn the_command_and_scene_files_take_both() {
    let lamp = "size = '32x32'\n[[primitive]]\ntype = 'sphere'\n[[light]]\ntype = 'directional'\nintensity = 900\n";
    let folder = Folder::with(&[
        ("burnt.toml", &format!("version = 1\n{lamp}")),
        ("cured.toml", &format!("version = 1\nexposure = 'auto'\nlight-intensity = 0.5\n{lamp}")),
    ]);
    let said = folder.zscale("render @burnt.toml -o @burnt.png").stderr;
    assert!(["burnt out", "--exposure auto", "--light-intensity"].iter().all(|words| said.contains(words)), "{said}");
    assert_eq!(folder.zscale("render @burnt.toml -o @a.png --exposure auto --light-intensity 0.5").stderr, "");
    assert_eq!(folder.zscale("render @cured.toml -o @b.png").stderr, "");
    assert!(
        folder.picture("a.png") == folder.picture("b.png") && folder.picture("a.png") != folder.picture("burnt.png")
    );
}
