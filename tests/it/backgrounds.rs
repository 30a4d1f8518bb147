//! What stands around a scene: a picture behind it, the ground's height, and a panorama in a Z-up world.

use glam::{DVec3, dvec3};
use zscale::{Antialiasing, Background, Image, Light, LightKind, Node, Options, Scene, Tonemap, Transform, primitives};

use crate::fixtures::{Folder, covered, plain, render, scene_of};
use crate::panoramas::{compass, panorama};
use crate::random::Random;
use crate::stage::{assert_color, assert_near, decode, flat, linear, material, pixels, rectangle, scene, unlit};

fn opaque(image: &Image) -> Vec<u8> {
    image.to_rgba8().as_chunks().0.iter().flat_map(|&[red, green, blue, _]| [red, green, blue, 255]).collect()
}

#[test]
fn a_picture_of_the_frames_size_lands_exactly() {
    let image = Random(1).image(150, 70);
    let options = Options::new().size([150, 70]).exposure(3.0).background(Background::Picture(image.clone()));
    for (name, value) in [("aa", "none"), ("aa", "msaa4"), ("aa", "ssaa2"), ("style", "wireframe"), ("tonemap", "aces")]
    {
        let frame = render(&Scene::new(), options.clone().set(name, value).unwrap());
        assert!(frame.rgba8() == opaque(&image), "{name} {value}");
    }
}

#[test]
fn a_picture_is_scaled_in_linear_light_and_cropped_about_its_middle() {
    // Black and white columns between two red ends, which the crop loses.
    let column = |x: usize| if (4..28).contains(&x) { [[0, 0, 0, 255], [255; 4]][x % 2] } else { [255, 0, 0, 255] };
    let stripes = Image::from_rgba8(32, 16, Vec::from_iter((0..32 * 16).flat_map(|at| column(at % 32)))).unwrap();
    for (at, found) in pixels(&render(&Scene::new(), &plain([4, 4]).background(Background::Picture(stripes)))) {
        assert_color(found, DVec3::splat(0.5), at);
    }
    let ramp = Image::from_rgba8(2, 1, [[0, 0, 0, 255], [255; 4]].concat()).unwrap();
    for ([x, _], found) in pixels(&render(&Scene::new(), &plain([8, 4]).background(Background::Picture(ramp)))) {
        assert_color(found, DVec3::splat(x / 4.0 - 0.5), x);
    }
}

#[test]
fn a_picture_shows_through_blended_surfaces_and_glass() {
    let image = Random(2).image(16, 8);
    let options = flat([16, 8]).background(Background::Picture(image.clone()));
    let glass = material(|it| (it.transmission, it.roughness, it.ior) = (1.0, 0.0, 1.0));
    for (look, share) in [(unlit([0.0, 0.0, 0.0, 0.5]), 0.5), (glass, 1.0)] {
        let frame = render(&scene([(rectangle([0.0, 0.0, 16.0, 8.0], 0.0), look)]), &options);
        for ((at, found), behind) in pixels(&frame).zip(image.to_rgba8().chunks(4)) {
            let expected = dvec3(decode(behind[0]), decode(behind[1]), decode(behind[2])) * share;
            let found = dvec3(decode(found[0]), decode(found[1]), decode(found[2]));
            assert!(found.abs_diff_eq(expected, 0.01), "{found} should be {expected} at {at:?}");
        }
    }
}

#[test]
fn the_command_and_scene_files_read_a_picture_within_the_root() {
    let text = "version = 1\nsize = \"12x8\"\nbackground = \"../wall.png\"";
    let folder = Folder::with(&[("in/a.scene.toml", text), ("in/b.scene.toml", "version = 1\nsize = \"12x8\"")]);
    let wall = opaque(&Random(3).image(12, 8));
    image::save_buffer(folder.path("wall.png"), &wall, 12, 8, image::ColorType::Rgba8).unwrap();
    for input in ["@in/a.scene.toml", "@in/b.scene.toml --background @wall.png"] {
        assert_eq!(folder.zscale(&format!("render {input} -o @out.png")).status, 0);
        assert!(folder.picture("out.png").into_raw() == wall, "{input}");
        assert_eq!(folder.zscale(&format!("render {input} --root @in -o @out.png")).status, 2);
    }
    let options = plain([12, 8]).background(Background::File(folder.path("wall.png")));
    assert!(render(&Scene::new(), &options).rgba8() == wall);
}

#[test]
fn a_shadow_falls_where_the_grounds_height_puts_it() {
    // Light at 45 degrees moves a shadow as far as its caster is high.
    let mut scene = scene_of(primitives::cuboid([1.0, 0.01, 1.0]), Transform::IDENTITY);
    let slanting = Transform::look_at([0.0; 3], [1.0, -1.0, 0.0], [0.0, 1.0, 0.0]);
    scene.add_node(Node::with_light(Light::new(LightKind::Directional, 3.0)).at(slanting));
    let from_above = Transform::look_at([2.0, 5.0, 0.0], [2.0, 0.0, 0.0], [0.0, 0.0, -1.0]);
    let options = plain([96, 32]).pose(from_above).ortho(2.0).env(zscale::Environment::None).shadow_softness(0.0);
    for depth in [1.5, 3.0] {
        let right = covered(&render(&scene, &options.clone().ground_height(-depth)))[2];
        assert!((f64::from(right) - 16.0 * (depth + 1.5)).abs() <= 1.0, "{right} for {depth}");
    }
    assert_eq!(covered(&render(&scene, &options.ground_height(-3.0).ground(false)))[2], 24);
}

#[test]
fn a_panorama_stands_upright_in_a_z_up_world() {
    let options = plain([24, 16]).env(panorama([128, 64], compass)).skybox(true).env_rotation(40.0).fov(90.0);
    let options = options.aa(Antialiasing::None).tonemap(Tonemap::None).eye([0.0; 3]);
    // The world is turned as a Z-up file is when it is loaded: (x, y, z) is seen as (x, z, -y).
    let y_up = linear(&Scene::new(), &options.clone().target([1.0, 0.5, -2.0]));
    let z_up = linear(&Scene::new(), &options.target([1.0, 2.0, 0.5]).up([0.0, 0.0, 1.0]));
    for ((at, found), (_, expected)) in z_up.into_iter().zip(y_up) {
        assert_near(found, expected, 1e-3, at);
    }
}
