//! Where a build plate lies. The renderer draws it with the ground, so it is never part of the scene.

use std::borrow::Cow;

use glam::DVec3;
use zscale_geometry::{Bounds, Transform, primitives};
use zscale_render::BuildPlate;
use zscale_scene::{Material, Node, OptionValues, Options, Scene, option_values};

use crate::camera::tight_bounds;
use crate::surround::nearest_axis;

/// A fitted plate reaches beyond the scene by this share of the scene's longest side.
const RIM: f64 = 0.13;

/// The least that a fitted plate's side may be, as a share of the scene's longest.
const NARROWEST: f64 = 0.7;

/// As a share of the plate's longer side.
const THICKNESS: f64 = 0.014;

/// The fewest squares along that side.
const SQUARES: f64 = 9.0;

/// The plate under a scene, if the options ask for one and there is anything to stand on it.
pub(crate) fn under(scene: &Scene, options: &OptionValues) -> Option<BuildPlate> {
    options.has_build_plate().then(|| around(&tight_bounds(scene)?, options))?
}

/// The scene with a slab in the plate's place, for a camera to be fitted to.
pub(crate) fn for_framing<'a>(scene: &'a Scene, options: &OptionValues) -> Cow<'a, Scene> {
    let mut scene = Cow::Borrowed(scene);
    if let Some(BuildPlate { middle, axes, thickness, .. }) = under(&scene, options) {
        let (up, scene) = (nearest_axis(options.up), scene.to_mut());
        let size = axes.iter().fold(up.abs() * thickness, |size, &(axis, half)| size + DVec3::from(axis) * 2.0 * half);
        let middle = DVec3::from(middle) - up * thickness / 2.0;
        let slab =
            Node::with_mesh(scene.add_mesh(primitives::cuboid([1.0; 3])), scene.add_material(Material::default()));
        scene.add_node(slab.at(Transform::translation(middle.into()) * Transform::scale(size.into())));
    }
    scene
}

/// The options with one plate under all of `scenes`, at one height. So it is for a ground that shows contacts, which a
/// jump must be able to leave.
pub(crate) fn held_still(options: Options, scenes: impl Iterator<Item = Scene>) -> Options {
    let values = option_values(&options);
    if !(values.has_build_plate() || values.has_ground() && values.ground_contact > Some(0.0)) {
        return options;
    }
    let corners = scenes.filter_map(|scene| tight_bounds(&scene)).flat_map(|bounds| [bounds.min, bounds.max]);
    let Some(plate) = Bounds::of(corners).and_then(|bounds| around(&bounds, values)) else { return options };
    let middle = DVec3::from(plate.middle);
    let [(first, wide), (second, deep)] = plate.axes.map(|(axis, half)| (middle.dot(axis.into()), half));
    let height = middle.dot(nearest_axis(values.up));
    let area = values.has_build_plate().then_some([first - wide, second - deep, first + wide, second + deep]);
    area.into_iter().fold(options.ground_height(height), Options::build_plate_area)
}

fn around(bounds: &Bounds, options: &OptionValues) -> Option<BuildPlate> {
    let (up, size, center) = (nearest_axis(options.up), DVec3::from(bounds.size()), DVec3::from(bounds.center()));
    let axes = match up.abs().max_position() {
        0 => [DVec3::Y, DVec3::Z],
        1 => [DVec3::X, DVec3::Z],
        _ => [DVec3::X, DVec3::Y],
    };
    let (places, halves) = match options.build_plate_area {
        Some([a, b, c, d]) => ([a.midpoint(c), b.midpoint(d)], [(c - a).abs() / 2.0, (d - b).abs() / 2.0]),
        None => (axes.map(|axis| center.dot(axis)), fitted(axes.map(|axis| size.dot(axis)), size.max_element())),
    };
    let side = 2.0 * halves[0].max(halves[1]);
    let level = options.ground_height.unwrap_or(center.dot(up) - size.dot(up.abs()) / 2.0);
    (side as f32).is_normal().then(|| BuildPlate {
        middle: (axes[0] * places[0] + axes[1] * places[1] + up * level).into(),
        axes: [0, 1].map(|at| (axes[at].into(), halves[at])),
        thickness: side * THICKNESS,
        spacing: spacing(side),
    })
}

/// Half of each side of the plate for a footprint. It ends on a line of the grid, or half way between two.
fn fitted(footprint: [f64; 2], longest: f64) -> [f64; 2] {
    let halves = footprint.map(|side| (side / 2.0 + longest * RIM).max(longest * NARROWEST / 2.0));
    let step = spacing(2.0 * halves[0].max(halves[1])) / 2.0;
    halves.map(|half| (half / step).round() * step)
}

/// The greatest of 1, 2 and 5 times a power of ten that gives a side enough squares.
fn spacing(side: f64) -> f64 {
    let power = libm::pow(10.0, libm::log10(side / SQUARES).floor());
    [5.0, 2.0].into_iter().map(|factor| factor * power).find(|&step| step * SQUARES <= side).unwrap_or(power)
}
