//! Diffuse transmission, against the formulas of its specification.

use std::f64::consts::PI;

use glam::{DVec3, dvec3};
use zscale::{Environment, Material, Transform};

use crate::panoramas::{compass, panorama};
use crate::shading::{CLAY, SUN, material_of, reflected, sunlit, texel, wall};
use crate::stage::{add, assert_near, changed, decode, flat, linear, material, perspective, ray, rectangle, scene};

const SIZE: [u32; 2] = [48, 32];
const BEHIND: DVec3 = dvec3(0.36, 0.48, -0.8);
const TINT: DVec3 = dvec3(0.2, 0.9, 0.5);

/// A sheet that reflects no highlight, and scatters all light through.
fn paper(change: impl FnOnce(&mut Material)) -> Material {
    changed(&material(|it| (it.specular, it.diffuse_transmission, it.double_sided) = (0.0, 1.0, true)), change)
}

#[test]
fn light_from_behind_takes_its_share_from_the_diffuse_reflection() {
    for (metallic, sun) in [0.0, 0.4].into_iter().flat_map(|metallic| [(metallic, SUN), (metallic, BEHIND)]) {
        let look = (CLAY.0, metallic, CLAY.2);
        let leaf = changed(&material_of(look), |it| {
            (it.diffuse_transmission, it.diffuse_transmission_color) = (0.7, TINT.as_vec3().into());
        });
        for (at, found) in linear(&sunlit(wall(), leaf, Transform::IDENTITY, sun), &perspective(SIZE, 0.5, 50.0)) {
            let (view, image) = (-ray(SIZE, at).normalize(), sun.with_z(sun.z.abs()));
            let fresnel = 0.04 + 0.96 * libm::pow(1.0 - view.dot((view + image).normalize()), 5.0);
            let moved = 0.7 * (1.0 - fresnel) * (1.0 - metallic) * sun.z.abs() / PI;
            let expected =
                if sun.z > 0.0 { reflected(look, DVec3::Z, view, sun) - look.0 * moved } else { TINT * moved };
            assert_near(found, expected * 2.0, 2e-3, (at, sun, metallic));
        }
    }
}

#[test]
fn maps_a_volume_and_transmission_scale_what_comes_through() {
    let absorbing = |it: &mut Material| {
        (it.thickness, it.attenuation_distance, it.attenuation_color) = (1.0, 1.5, TINT.as_vec3().into());
    };
    let cases = [
        (paper(|it| it.diffuse_transmission_map = texel([0, 0, 0, 102])), DVec3::splat(0.4)),
        (paper(|it| it.diffuse_transmission_color_map = texel([200, 99, 50, 0])), [200, 99, 50].map(decode).into()),
        (paper(absorbing), TINT * TINT),
        (paper(|it| (it.transmission, it.base_color) = (0.25, [0.0, 0.0, 0.0, 1.0])), DVec3::splat(0.75)),
    ];
    for (case, (material, left)) in cases.into_iter().enumerate() {
        let scene = sunlit(wall(), material, Transform::scale([3.0; 3]), BEHIND);
        for (_, found) in linear(&scene, &perspective(SIZE, 0.5, 50.0)) {
            assert_near(found, left * (2.0 * 0.8 / PI), 3e-3, case);
        }
    }
}

#[test]
fn the_surroundings_come_through_from_the_far_side() {
    let leaf = paper(|it| (it.diffuse_transmission, it.diffuse_transmission_color) = (0.6, TINT.as_vec3().into()));
    let scene = scene([(rectangle([0.0, 0.0, 48.0, 32.0], 0.0), leaf)]);
    // Under a radiance of 2 + z, a white matte surface gives back 2 + 2/3 of its normal's z.
    let [front, back] = [2.0 / 3.0, -2.0 / 3.0].map(|z| dvec3(2.0, 2.0, 2.0 + z));
    for (at, found) in linear(&scene, &flat(SIZE).env(panorama([64, 32], compass))) {
        assert_near(found, front * 0.4 + TINT * back * 0.6, 0.02, at);
    }
}

#[test]
fn a_shadow_on_the_far_side_shows_through_and_the_sheet_casts_none_on_itself() {
    let sun = panorama([128, 64], |direction| DVec3::splat(if direction.z < -0.995 { 100.0 } else { 0.0 }));
    for environment in [Environment::None, sun] {
        let is_lamp = matches!(environment, Environment::None);
        let mut scene = sunlit(wall(), paper(|_| {}), Transform::IDENTITY, DVec3::NEG_Z);
        let blocker = material(|it| it.double_sided = true);
        add(&mut scene, rectangle([0.0, -8.0, 8.0, 8.0], -3.3), blocker, Transform::IDENTITY);
        let options = perspective(SIZE, 0.5, 50.0).env(environment).light_intensity(f32::from(u8::from(is_lamp)));
        let shadowed = linear(&scene, &options.clone().shadows(true));
        for (([x, _], found), (_, open)) in shadowed.into_iter().zip(linear(&scene, &options)) {
            let kept = found.y / open.y;
            let is_right = if x < 24.0 { kept > 0.95 } else { kept < 0.1 };
            assert!(open.y > 0.5 && (is_right || (x - 24.0).abs() < 8.0), "{kept} of {open} at {x}, {is_lamp}");
        }
    }
}
