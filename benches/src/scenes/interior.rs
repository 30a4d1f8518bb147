//! An interior from within: large clipped triangles, a textured floor, and furniture that is hidden or out of view.

use zscale::primitives::{cone, cuboid, cylinder, knot, plane, rounded_cuboid, sphere, torus};
use zscale::{AlphaMode, Transform};

use super::images::Noise;
use super::{Recipe, Stage, about_x, about_y, any_color, at, between, tiled};

/// A dining hall of 12 by 16 metres, half of its far end behind a partition.
pub(super) fn hall(recipe: Recipe) -> Stage {
    let rng = &mut recipe.rng();
    let mut stage = Stage::new([-4.2, between(rng, 1.5, 1.8), 5.6], [1.5, 0.5, -2.0], 65.0, [-1.0, 1.3, 1.1]);
    let side = if recipe.quick { 256 } else { 1024 };
    let [carpet, wood, canvas] = [0.9, 0.4, 0.7].map(|roughness| {
        let map = Noise::new(rng, side).color_map(any_color(rng).map(f32::sqrt));
        stage.material(|material| (material.base_color_map, material.roughness) = (map, roughness))
    });
    let [plaster, cloth, china, brass] = [(0.0, 0.9), (0.0, 0.8), (0.0, 0.3), (1.0, 0.45)].map(|finish| {
        stage.material(|material| {
            (material.base_color, (material.metallic, material.roughness)) = (any_color(rng), finish);
        })
    });
    let ceiling = stage.material(|material| material.emissive = [0.3, 0.28, 0.25]);
    let screen = stage.material(|material| {
        (material.base_color, material.alpha_mode) = ([0.6, 0.8, 0.9, 0.3], AlphaMode::Blend);
    });

    stage.place(tiled(plane([12.0, 16.0]), 6.0), carpet, [Transform::IDENTITY]);
    stage.place(plane([12.0, 16.0]), ceiling, [at(0.0, 3.2, 0.0) * about_x(180.0)]);
    let walls = [(0.0, 8.0), (90.0, 6.0), (180.0, 8.0), (270.0, 6.0)];
    let walls = walls.map(|(degrees, distance)| about_y(degrees) * at(0.0, 1.6, -distance) * about_x(90.0));
    stage.place(plane([16.0, 3.2]), plaster, walls);
    stage.place(cuboid([6.0, 3.2, 0.2]), wood, [at(3.0, 1.6, -2.0)]);
    stage.place(cuboid([0.02, 1.8, 2.0]), screen, [at(0.0, 0.9, 1.0)]);
    stage.place(cuboid([0.05, 1.2, 1.8]), canvas, [-0.4, 2.2, 4.8].map(|z| at(5.97, 1.8, z)));

    let spots = [-4.0, -1.4, 1.6, 4.2].into_iter().flat_map(|x| [-6.4, -3.8, 0.0, 3.0, 6.4].map(|z| (x, z)));
    let tables: Vec<_> = spots.map(|(x, z)| at(x, 0.0, z) * about_y(between(rng, 0.0, 90.0))).collect();
    let seats = within(&tables, &[0.0, 90.0, 180.0, 270.0].map(|degrees| about_y(degrees) * at(0.0, 0.0, 0.8)));
    let legs = [45.0, 135.0, 225.0, 315.0].map(|degrees| about_y(degrees) * at(0.0, 0.21, 0.24));
    stage.place(cylinder(0.62, 0.04, 64), wood, within(&tables, &[at(0.0, 0.74, 0.0)]));
    stage.place(cone(0.25, 0.73, 32), brass, within(&tables, &[at(0.0, 0.365, 0.0)]));
    stage.place(knot(0.08, 0.02, [2, 3], 20), brass, within(&tables, &[at(0.0, 0.9, 0.0) * about_x(90.0)]));
    stage.place(sphere(0.16, 32), china, within(&tables, &[at(0.0, 2.6, 0.0)]));
    stage.place(cylinder(0.01, 0.5, 8), brass, within(&tables, &[at(0.0, 2.95, 0.0)]));
    stage.place(torus(0.09, 0.015, 20), china, within(&seats, &[at(0.0, 0.775, -0.38)]));
    stage.place(rounded_cuboid([0.44, 0.09, 0.44], 0.04, 16), cloth, within(&seats, &[at(0.0, 0.45, 0.0)]));
    stage.place(rounded_cuboid([0.44, 0.5, 0.07], 0.03, 16), cloth, within(&seats, &[at(0.0, 0.73, 0.21)]));
    stage.place(cylinder(0.018, 0.42, 12), wood, within(&seats, &legs));
    stage
}

/// Every part in every group.
fn within(groups: &[Transform], parts: &[Transform]) -> Vec<Transform> {
    groups.iter().flat_map(|&group| parts.iter().map(move |&part| group * part)).collect()
}
