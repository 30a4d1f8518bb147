//! A product shot: about 100,000 triangles with colour, normal and roughness maps, and blended parts.

use zscale::primitives::{cylinder, knot, lathe, rounded_cuboid, sphere, torus};
use zscale::{AlphaMode, Transform};

use super::images::Noise;
use super::{Recipe, Stage, about_x, about_y, any_color, at, between};

/// A lantern seen from close by, with a filament inside a glass globe.
pub(super) fn lantern(recipe: Recipe) -> Stage {
    let rng = &mut recipe.rng();
    let mut stage = Stage::new([between(rng, 0.8, 1.4), 2.3, 3.3], [0.0, 1.35, 0.0], 45.0, [1.0, 1.4, 1.6]);
    let side = if recipe.quick { 256 } else { 2048 };
    let [plinth, body, trim, filament, glass] = [1.0, 1.0, 1.0, 1.0, 0.25].map(|alpha| {
        let (noise, [red, green, blue, _]) = (Noise::new(rng, side), any_color(rng).map(f32::sqrt));
        stage.material(|material| {
            material.base_color_map = noise.color_map([red, green, blue, alpha]);
            (material.metallic, material.roughness) = (1.0, 1.0);
            (material.metallic_roughness_map, material.normal_map) = (noise.roughness_map(), noise.normal_map());
            material.alpha_mode = if alpha < 1.0 { AlphaMode::Blend } else { AlphaMode::Opaque };
        })
    });
    let around = |count: u32, part: Transform| (0..count).map(move |n| about_y(f64::from(360 * n / count)) * part);
    let turned = |radius: fn(f64) -> f64, height: f64| {
        let steps = (0..=48).map(|step| f64::from(step) / 48.0);
        let outline: Vec<_> = steps.map(|up| [radius(up) * (1.0 + 0.02 * libm::sin(40.0 * up)), up * height]).collect();
        lathe(&outline, 128).expect("the outline is finite")
    };

    stage.place(rounded_cuboid([3.0, 0.3, 2.6], 0.1, 64), plinth, [at(0.0, -0.15, 0.0)]);
    stage.place(turned(|up| 1.15 * (1.0 - up * up * up * up).sqrt(), 0.75), body, [Transform::IDENTITY]);
    stage.place(turned(|up| 1.1 * (1.0 - up * up), 0.55), body, [at(0.0, 2.0, 0.0)]);
    stage.place(torus(1.05, 0.07, 112), trim, [at(0.0, 0.55, 0.0), at(0.0, 2.0, 0.0)]);
    stage.place(torus(0.3, 0.05, 64), trim, [at(0.0, 2.7, 0.0) * about_x(90.0)]);
    stage.place(cylinder(0.045, 1.45, 32), trim, around(6, at(1.05, 1.275, 0.0)));
    stage.place(sphere(0.06, 24), filament, around(24, at(1.15, 0.2, 0.0)));
    stage.place(knot(0.3, 0.08, [2, 3], 64), filament, [at(0.0, 1.35, 0.0) * about_x(70.0)]);
    // Convex, one-sided and apart, so that sorting by object blends as sorting by sample does.
    stage.place(sphere(0.75, 96), glass, [at(0.0, 1.35, 0.0)]);
    stage.place(sphere(0.17, 48), glass, around(2, at(1.3, 0.17, 1.0)));
    stage
}
