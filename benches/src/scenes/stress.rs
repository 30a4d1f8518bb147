//! Scenes that each stress one part of a rasterizer.

use zscale::{AlphaMode, Node, Transform, primitives};

use super::images::Noise;
use super::tube::tube;
use super::{Recipe, Stage, about_x, any_color, at, between, tiled};

const SUN: [f64; 3] = [0.6, 1.0, 1.5];

/// One lit mesh of about this many triangles, as high as the picture.
pub fn knot_of(recipe: Recipe, triangles: usize) -> Stage {
    let rng = &mut recipe.rng();
    let mut stage = Stage::new([between(rng, -1.5, 1.5), 2.0, 7.6], [0.0, -0.3, 0.0], 45.0, SUN);
    let material = stage.material(|material| (material.base_color, material.roughness) = (any_color(rng), 0.4));
    stage.place(tube(rng, recipe.share(triangles)), material, [Transform::IDENTITY]);
    stage
}

/// A cloud of instances of one mesh in eight colours, seen from just inside. Its size does not depend on their number.
pub fn crowd_of(recipe: Recipe, instances: usize, triangles: usize) -> Stage {
    let rng = &mut recipe.rng();
    let mut stage = Stage::new([0.0, 0.0, 45.0], [0.0; 3], 60.0, SUN);
    let mesh = stage.scene.add_mesh(tube(rng, triangles));
    let materials = [(); 8].map(|()| stage.material(|material| material.base_color = any_color(rng)));
    for material in materials.into_iter().cycle().take(recipe.share(instances)) {
        let [place, axis] = [50.0, 1.0].map(|reach| [(); 3].map(|()| between(rng, -reach, reach)));
        let turned = Transform::rotation(axis, between(rng, 0.0, 360.0)) * Transform::scale([0.5; 3]);
        stage.scene.add_node(Node::with_mesh(mesh, material).at(Transform::translation(place) * turned));
    }
    stage
}

/// A receding, unlit floor that fills the picture, cut by the near plane, with one trilinear texture.
pub(super) fn floor(recipe: Recipe) -> Stage {
    let rng = &mut recipe.rng();
    let mut stage = Stage::new([0.0, 1.8, 2.8], [between(rng, -0.7, 0.7), 0.0, 0.0], 45.0, SUN);
    let map = Noise::new(rng, 1024).color_map(any_color(rng).map(f32::sqrt));
    let material = stage.material(|material| (material.base_color_map, material.unlit) = (map, true));
    stage.place(tiled(primitives::plane([100.0; 2]), 28.0), material, [Transform::IDENTITY]);
    stage
}

/// Eight blended, unlit panes over every pixel, each with its own texture.
pub(super) fn glass(recipe: Recipe) -> Stage {
    let rng = &mut recipe.rng();
    let mut stage = Stage::new([between(rng, 0.3, 0.7), -0.4, 4.0], [0.0; 3], 45.0, SUN);
    for pane in 0..8 {
        let material = stage.material(|material| {
            let [red, green, blue, _] = any_color(rng);
            material.base_color_map = Noise::new(rng, 512).color_map([red, green, blue, 0.3]);
            (material.alpha_mode, material.unlit) = (AlphaMode::Blend, true);
        });
        let upright = at(0.0, 0.0, -0.45 * f64::from(pane)) * about_x(90.0);
        stage.place(tiled(primitives::plane([20.0; 2]), 5.0), material, [upright]);
    }
    stage
}

/// A lit cube: about the least that a frame can hold.
pub fn cube() -> Stage {
    let mut stage = Stage::new([1.5, 1.2, 2.1], [0.0; 3], 40.0, SUN);
    let material = stage.material(|_| ());
    stage.place(primitives::cuboid([1.0; 3]), material, [Transform::IDENTITY]);
    stage
}
