//! Image-based lighting against integrals that are known in closed form, or summed here in f64.

use std::f64::consts::PI;

use glam::{DVec3, dvec3};
use zscale::{Environment, Frame, Material, Options, Panorama, Renderer, Scene, primitives};

use crate::fixtures::{plain, repository};
use crate::panoramas::{compass, panorama, sphere};
use crate::shading::{material_of, reflected};
use crate::stage::{assert_near, changed, linear, material, perspective, ray, scene};

/// A ball seen from far along +Z.
fn from_afar(side: u32, environment: &Environment) -> Options {
    plain([side; 2]).eye([0.0, 0.0, 5.0]).target([0.0; 3]).ortho(2.0).env(environment.clone())
}

/// The normal and the radiance at each pixel of a ball of radius 1.
fn ball(material: Material, options: &Options) -> Vec<(DVec3, DVec3)> {
    let mut frame = Frame::new().with_linear().with_normals();
    Renderer::new().render_into(&scene([(primitives::sphere(1.0, 96), material)]), options, &mut frame).unwrap();
    let pixels = frame.normals().unwrap().iter().zip(frame.linear().unwrap()).filter(|(_, rgba)| rgba[3] > 0.0);
    let pixels: Vec<_> =
        pixels.map(|(normal, &[r, g, b, _])| (normal.map(f64::from).into(), [r, g, b].map(f64::from).into())).collect();
    assert!(pixels.len() * 4 > frame.linear().unwrap().len() * 3);
    pixels
}

fn matte() -> Material {
    material(|it| it.specular = 0.0)
}

fn metal(roughness: f64) -> Material {
    material_of((DVec3::ONE, 1.0, roughness))
}

fn mirrored(normal: DVec3) -> DVec3 {
    normal * (2.0 * normal.z) - DVec3::Z
}

#[test]
fn a_white_ball_vanishes_in_a_white_furnace() {
    let light = dvec3(0.7, 3.0, 0.01);
    let options = from_afar(48, &panorama([8, 4], |_| light));
    let layers: [fn(&mut Material); 7] = [
        |_| {},
        |it| (it.clearcoat, it.clearcoat_roughness) = (1.0, 1.0 - it.roughness),
        |it| (it.sheen_color, it.sheen_roughness) = ([1.0; 3], it.roughness),
        |it| (it.sheen_color, it.sheen_roughness, it.clearcoat) = ([0.5; 3], 0.4, 0.5),
        |it| (it.ior, it.specular) = (2.4, 0.7),
        |it| it.anisotropy = 0.8,
        |it| (it.transmission, it.thickness) = (0.8, 1.0),
    ];
    for (layer, change) in layers.into_iter().enumerate() {
        for roughness in [0.0, 0.05, 0.2, 0.45, 0.7, 1.0] {
            for metallic in [0.0, 0.5, 1.0] {
                for (normal, found) in ball(changed(&material_of((DVec3::ONE, metallic, roughness)), change), &options)
                {
                    assert_near(found, light, 0.02, (layer, roughness, metallic, normal));
                }
            }
        }
    }
}

/// A white ball vanishes whatever the table of albedos holds, so a black one has to check it.
#[test]
fn a_black_ball_reflects_the_integral_of_its_brdf() {
    let (options, lights) = (from_afar(8, &panorama([8, 4], |_| DVec3::ONE)), Vec::from_iter(sphere([192, 96])));
    for roughness in [0.35, 0.6, 1.0] {
        for (normal, found) in ball(material_of((DVec3::ZERO, 0.0, roughness)), &options) {
            let albedo = |look| lights.iter().map(|&(l, angle)| reflected(look, normal, DVec3::Z, l).x * angle).sum();
            let [once, kept]: [f64; 2] = [(DVec3::ZERO, 0.0, roughness), (DVec3::ONE, 1.0, roughness)].map(albedo);
            let with_later_bounces = once * (1.0 + 0.04 * (1.0 / kept - 1.0));
            assert_near(found, DVec3::splat(with_later_bounces), 0.03, (roughness, normal));
        }
    }
}

#[test]
fn irradiance_is_the_closed_form() {
    // The cosine lobe keeps two thirds of a linear term.
    for (normal, found) in ball(matte(), &from_afar(32, &panorama([96, 48], compass))) {
        assert_near(found, normal * (2.0 / 3.0) + 2.0, 0.01, normal);
    }
    // A tilted surface sees (1 + cos θ) / 2 of a uniform sky.
    let sky = panorama([50, 30], |direction| DVec3::splat(if direction.y > 0.0 { 1.1 } else { 0.1 }));
    for (normal, found) in ball(matte(), &from_afar(32, &sky)) {
        assert_near(found, DVec3::splat((1.0 + normal.y) / 2.0 + 0.1), 0.015, normal);
    }
}

#[test]
fn mirrors_and_the_skybox_show_the_panorama_turned_and_scaled() {
    let environment = panorama([128, 64], compass);
    for (degrees, intensity) in [(0.0, 1.0), (90.0, 0.25), (-200.0, 3.0)] {
        let placed = |options: Options| options.env_rotation(degrees).env_intensity(intensity);
        // What lay along +X moves towards -Z.
        let back = zscale_geometry::rotation::about_y(-f64::to_radians(degrees));
        let expected = |direction: DVec3| compass(back * direction) * f64::from(intensity);
        for (normal, found) in ball(metal(0.0), &placed(from_afar(32, &environment))) {
            assert_near(found, expected(mirrored(normal)), 0.015, (degrees, normal));
        }
        for turn in [0.0, 1.2, 2.9, -1.4].map(|angle| zscale_geometry::rotation::about(dvec3(0.8, 0.6, 0.0), angle)) {
            let options = perspective([160, 120], 0.5, 9.0).target((-turn.z_axis).into()).up(turn.y_axis.into());
            for (at, found) in linear(&Scene::new(), &placed(options.env(environment.clone()).skybox(true))) {
                assert_near(found, expected(turn * ray([160, 120], at).normalize()), 0.01, (degrees, turn, at));
            }
        }
    }
}

#[test]
fn a_glossy_ball_is_near_the_integral_of_its_lobe() {
    let radiance = |direction: DVec3| (direction * 1.5).map(libm::exp);
    let (options, lights) = (from_afar(10, &panorama([96, 48], radiance)), Vec::from_iter(sphere([160, 80])));
    for roughness in [0.3, 0.5, 0.7, 1.0] {
        let error = |(normal, found): (DVec3, DVec3)| {
            let weight = |l| reflected((DVec3::ONE, 1.0, roughness), normal, DVec3::Z, l).x;
            let sum = |(light, total), &(l, angle): &(DVec3, f64)| {
                (light + radiance(l) * weight(l) * angle, total + weight(l) * angle)
            };
            let (light, total): (DVec3, f64) = lights.iter().fold((DVec3::ZERO, 0.0), sum);
            (found * total / light - 1.0).abs().element_sum() / 3.0
        };
        let errors: Vec<_> = ball(metal(roughness), &options).into_iter().map(error).collect();
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        assert!(mean < 0.08, "roughness {roughness}: {mean}");
    }
}

/// A panorama that is black but for one pixel, which gives an irradiance of 1; and that pixel's direction.
fn sun(size: [u32; 2], [x, y]: [u32; 2]) -> (Environment, DVec3) {
    let (sun, angle) = sphere(size).nth((y * size[0] + x) as usize).unwrap();
    (panorama(size, |direction| DVec3::splat(if direction == sun { 1.0 / angle } else { 0.0 })), sun)
}

#[test]
fn a_sun_of_one_pixel_keeps_its_energy() {
    for (size, pixel) in [([512, 256], [384, 128]), ([512, 256], [350, 71]), ([301, 173], [250, 110])] {
        let (environment, sun) = sun(size, pixel);
        for (normal, found) in ball(matte(), &from_afar(32, &environment)) {
            assert!((found.x * PI - normal.dot(sun).max(0.0)).abs() < 0.04, "{pixel:?}: {found} at {normal}");
        }
        // A mirror ball of radius 1 spreads all directions evenly over its disc, with a quarter of their solid angle.
        for roughness in [0.0, 0.08, 0.18, 0.3] {
            let pixels = ball(metal(roughness), &from_afar(512, &environment));
            let energy = pixels.iter().map(|(_, found)| found.x).sum::<f64>() * 4.0 / (256.0 * 256.0);
            assert!((energy - 1.0).abs() < 0.1, "{pixel:?} at roughness {roughness}: {energy}");
        }
    }
}

#[test]
fn a_sun_leaves_no_speckles() {
    let (environment, sun) = sun([512, 256], [377, 120]);
    for roughness in [0.12, 0.18, 0.3] {
        let mut rings = [(f64::INFINITY, 0.0); 5];
        let alpha = roughness * roughness;
        for (normal, found) in ball(metal(roughness), &from_afar(384, &environment)) {
            let angle = libm::acos(mirrored(normal).dot(sun).min(1.0));
            // Divided by GGX's own falloff, the light in a ring around the sun should be even, but for the blur
            // of the maps' texels, which here are as wide as the narrowest lobe.
            let level = found.x * libm::pow(1.0 + libm::pow(angle / (2.0 * alpha), 2.0), 2.0);
            if let Some((least, most)) = rings.get_mut((angle / (2.0 * alpha)) as usize) {
                (*least, *most) = (level.min(*least), level.max(*most));
            }
        }
        assert!(rings.iter().all(|&(least, most)| least > 0.0 && most < least * 4.0), "{roughness}: {rings:?}");
    }
}

#[test]
fn brushing_smears_the_surroundings_along_the_tangent_alone() {
    let mut environment = from_afar(1, &panorama([128, 64], |direction| direction * direction)).ortho(0.001);
    environment = environment.near(1.0).far(9.0);
    for (degrees, along, across) in [(0.0, 0, 1), (90.0, 1, 0)] {
        let brushed = changed(&metal(0.05), |it| (it.anisotropy, it.anisotropy_rotation) = (0.5, degrees));
        let found = ball(brushed, &environment)[0].1;
        assert!(found[along] > 0.1 && found[across] < found[along] / 8.0, "{degrees}: {found}");
    }
    let barely = changed(&metal(0.3), |it| it.anisotropy = 1e-3);
    assert_near(ball(barely, &environment)[0].1, ball(metal(0.3), &environment)[0].1, 0.01, "barely brushed");
}

#[test]
fn panoramas_of_any_shape_light_a_scene() {
    for size in [[1, 1], [2, 1], [1, 7], [3, 5], [131, 2], [2, 131]] {
        let options = from_afar(16, &panorama(size, |_| dvec3(1.0, 2.0, 3.0)));
        for (normal, found) in [matte(), metal(0.0), metal(0.15)].into_iter().flat_map(|it| ball(it, &options)) {
            assert_near(found, dvec3(1.0, 2.0, 3.0), 0.015, (size, normal));
        }
    }
    assert!(Panorama::from_rgb32f(0, 0, []).is_err() && Panorama::from_rgb32f(2, 1, [[0.0; 3]]).is_err());
}

#[test]
fn values_that_are_no_light_count_as_none_and_infinity_stays_finite() {
    let options = from_afar(16, &panorama([4, 2], |_| dvec3(f64::NAN, -1.0, f64::INFINITY)));
    for (_, found) in [matte(), metal(0.0), metal(0.15), metal(0.5)].into_iter().flat_map(|it| ball(it, &options)) {
        assert!(found.x == 0.0 && found.y == 0.0 && (1e19..1e21).contains(&found.z), "{found}");
    }
}

#[test]
fn the_baked_tables_are_current() {
    for (name, words) in zscale_render::bake_tables() {
        let baked = std::fs::read(repository().join("crates/render/baked").join(name)).unwrap();
        let current = baked.into_iter().eq(words.into_iter().flat_map(u32::to_le_bytes));
        assert!(current, "{name} is stale: run `cargo run -p zscale-render --example bake`");
    }
}
