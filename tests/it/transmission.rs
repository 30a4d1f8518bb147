//! What is seen through glass, against Snell's and Beer's laws.

use glam::{DVec3, dvec3};
use zscale::{Background, Environment, Material, Scene, Tonemap, Transform};

use crate::fixtures::render;
use crate::panoramas::{compass, panorama};
use crate::stage::{add, assert_near, changed, decode, flat, linear, material, rectangle, scene, unlit};

const SIZE: [u32; 2] = [64, 16];

/// Smooth glass that reflects nothing.
fn glass(change: impl FnOnce(&mut Material)) -> Material {
    changed(&material(|it| (it.transmission, it.roughness, it.specular) = (1.0, 0.0, 0.0)), change)
}

/// A pane through the middle of the picture, turned about the vertical and scaled.
fn pane(scene: &mut Scene, material: Material, degrees: f64, scale: f64) {
    let pose = Transform::translation([32.0, -8.0, 0.0]) * Transform::rotation([0.0, 1.0, 0.0], degrees);
    add(scene, rectangle([-70.0, -70.0, 70.0, 70.0], 0.0), material, pose * Transform::scale([scale; 3]));
}

/// A far wall whose red is x / 64.
fn ruler() -> Scene {
    let mut wall = rectangle([0.0, 0.0, 64.0, 16.0], -90.0);
    wall.set_colors([0.0, 0.0, 1.0, 1.0].map(|red| [red, 1.0, 1.0, 1.0])).unwrap();
    scene([(wall, unlit([1.0; 4]))])
}

#[test]
fn light_is_absorbed_by_beers_law() {
    for (thickness, distance, scale) in [(0.0, 1.0, 1.0), (2.0, 2.0, 1.0), (3.0, 0.8, 0.5), (1.0, f32::INFINITY, 2.0)] {
        let mut scene = ruler();
        let tinted = glass(|it| {
            (it.base_color, it.attenuation_color) = ([1.0, 0.5, 1.0, 1.0], [0.9, 0.5, 0.1]);
            (it.thickness, it.attenuation_distance) = (thickness, distance);
        });
        pane(&mut scene, tinted, 0.0, scale);
        let left = dvec3(0.9, 0.5, 0.1).map(|color| libm::pow(color, f64::from(thickness / distance) * scale));
        for ([x, _], found) in linear(&scene, &flat(SIZE)) {
            assert_near(found, dvec3(x / 64.0, 0.5, 1.0) * left, 0.006, (thickness, distance, x));
        }
    }
}

#[test]
fn rays_bend_by_snells_law_in_a_volume_and_not_in_a_thin_wall() {
    for (ior, thickness, degrees) in [(1.5, 20.0, 40.0), (2.4, 12.0, -50.0), (1.0, 20.0, 40.0), (1.5, 0.0, 40.0)] {
        let mut scene = ruler();
        pane(&mut scene, glass(|it| (it.ior, it.thickness) = (ior, thickness)), degrees, 1.0);
        let outside = degrees.to_radians();
        let shift = -f64::from(thickness) * libm::sin(outside - libm::asin(libm::sin(outside) / f64::from(ior)));
        for ([x, _], found) in linear(&scene, &flat(SIZE)) {
            let expected = (x + shift).clamp(0.5, 63.5);
            assert!((found.x * 64.0 - expected).abs() < 0.3, "{ior}, {thickness}: {} at {x}", found.x * 64.0);
        }
    }
}

#[test]
fn dispersion_gives_each_channel_an_index_of_its_own() {
    // With an Abbe number of 2, the indices span a quarter. With one of a half, red's would fall below 1.
    for (dispersion, indices) in [(10.0, [1.375, 1.5, 1.625]), (60.0, [1.0, 1.5, 2.25])] {
        let mut wall = rectangle([0.0, 0.0, 64.0, 16.0], -90.0);
        wall.set_colors([0.0, 0.0, 1.0, 1.0].map(|grey| [grey, grey, grey, 1.0])).unwrap();
        let mut scene = scene([(wall, unlit([1.0; 4]))]);
        pane(&mut scene, glass(|it| (it.thickness, it.dispersion) = (40.0, dispersion)), 50.0, 1.0);
        let outside = 50_f64.to_radians();
        let shifts = indices.map(|index| -40.0 * libm::sin(outside - libm::asin(libm::sin(outside) / index)));
        for ([x, _], found) in linear(&scene, &flat(SIZE)) {
            let expected = DVec3::from(shifts.map(|shift| (x + shift).clamp(0.5, 63.5)));
            assert!((found * 64.0).abs_diff_eq(expected, 0.3), "{} should be {expected} at {x}", found * 64.0);
        }
    }
}

#[test]
fn glass_loses_what_it_reflects() {
    let mut scene = ruler();
    pane(&mut scene, glass(|it| (it.specular, it.ior) = (1.0, 2.0)), 0.0, 1.0);
    for (at, found) in linear(&scene, &flat(SIZE)) {
        assert_near(DVec3::splat(found.y), DVec3::splat(1.0 - 1.0 / 9.0), 0.005, at);
    }
}

#[test]
fn rough_glass_blurs_an_edge_the_more_the_rougher_it_is() {
    let width = |roughness, ior| {
        let halves = [(0.0, 0.0), (128.0, 1.0)];
        let mut scene =
            scene(halves.map(|(x, red)| (rectangle([x, 0.0, x + 128.0, 16.0], -9.0), unlit([red, 0.0, 0.0, 1.0]))));
        pane(&mut scene, glass(|it| (it.roughness, it.ior) = (roughness, ior)), 0.0, 9.0);
        let line: Vec<_> = linear(&scene, &flat([256, 16])).iter().take(256).map(|(_, found)| found.x).collect();
        assert!((line.iter().sum::<f64>() - 128.0).abs() < 1.0, "{roughness}: {line:?}");
        line.iter().filter(|red| (0.05..0.95).contains(*red)).count()
    };
    let widths = [0.0, 0.3, 0.6, 1.0].map(|roughness| width(roughness, 1.5));
    assert!(widths[0] == 0 && widths.is_sorted_by(|a, b| a < b), "{widths:?}");
    assert_eq!(width(1.0, 1.0), 0);
}

#[test]
fn with_nothing_behind_it_glass_shows_the_background_or_the_surroundings() {
    let mut scene = Scene::new();
    pane(&mut scene, glass(|_| {}), 0.0, 1.0);
    let (lit, colored) = (flat(SIZE).env(panorama([64, 32], compass)), Background::Color([200, 100, 50]));
    let (color, ahead) = (DVec3::from([200, 100, 50].map(decode)), compass(DVec3::NEG_Z));
    let cases = [
        (lit.clone().background(colored.clone()).exposure(2.0), color),
        (lit.clone().background(colored.clone()).skybox(true).env(Environment::None), color),
        (lit.clone().background(colored).skybox(true), ahead),
        (lit.exposure(2.0), ahead * 2.0),
    ];
    for (case, (options, expected)) in cases.into_iter().enumerate() {
        linear(&scene, &options).into_iter().for_each(|(_, found)| assert_near(found, expected, 0.01, case));
    }
}

#[test]
fn clear_glass_leaves_a_dark_background_its_colour_under_the_neutral_curve() {
    let mut scene = Scene::new();
    pane(&mut scene, glass(|_| {}), 0.0, 1.0);
    for [red, green, blue] in [[0x30, 0x34, 0x3b], [0, 20, 90], [200, 100, 150]] {
        let options = flat(SIZE).background(Background::Color([red, green, blue])).tonemap(Tonemap::Neutral);
        assert_eq!(render(&scene, &options.exposure(1.5)).pixel(9, 9), Some([red, green, blue, 255]));
    }
}
