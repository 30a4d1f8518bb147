//! The built-in studio for pictures on white: a light tent on a white table.
//!
//! Metal shows what surrounds it, so the table and the walls are light, and gold is gold all over. Dark cards beside and
//! behind the subject draw its edges, which would otherwise be lost against the page. Dark paint and plastic show only
//! a twentieth of what they reflect, so the soft boxes are far brighter than the walls. From the front, a white box gets
//! 1.1 of the display's white on its top, 0.9 on its front and 0.55 on its right side.

use glam::DVec3;

use super::studio::{panel, smoothstep};

/// Azimuth and elevation as for an orbit, and half the width and height, in degrees; the blur of its edge in radians;
/// and a level. All are neutral, so that a product keeps its colours.
type Panel = ([f64; 4], f64, f64);

/// The level is radiance: overhead, the key, a strip on the right, from behind, a strip on the left, and the fill.
const SOFT_BOXES: [Panel; 6] = [
    ([0.0, 76.0, 20.0, 12.0], 0.1, 3.6),
    ([-20.0, 42.0, 17.0, 13.0], 0.07, 4.8),
    ([108.0, 22.0, 7.0, 24.0], 0.06, 2.6),
    ([208.0, 22.0, 26.0, 10.0], 0.16, 1.5),
    ([-92.0, 16.0, 4.0, 26.0], 0.05, 3.0),
    ([36.0, 10.0, 16.0, 10.0], 0.2, 0.5),
];

/// The level is the share of the room's light that is left.
const CARDS: [Panel; 4] = [
    ([72.0, 14.0, 8.0, 30.0], 0.1, 0.15),
    ([-66.0, 14.0, 7.0, 22.0], 0.1, 0.15),
    ([150.0, 12.0, 12.0, 16.0], 0.12, 0.25),
    ([-135.0, 10.0, 10.0, 20.0], 0.12, 0.25),
];

/// The side on which the table is brightest. Upright faces mirror the table, so each gets a different shade.
const POOL: DVec3 = DVec3::new(-0.6, 0.0, 0.8);

pub(super) fn radiance(direction: DVec3) -> DVec3 {
    let share = |angles, blur| panel(direction, angles, blur).iter().product::<f64>();
    let (wall, pool) = (0.3 + 0.14 * smoothstep(0.0, 0.9, direction.y), 0.5 + 0.5 * direction.dot(POOL));
    let table = 0.34 + 0.7 * pool * pool * smoothstep(0.0, -0.3, direction.y);
    let room = table + (wall - table) * smoothstep(-0.1, 0.06, direction.y);
    let room = CARDS.iter().fold(room, |room, &(angles, blur, left)| room * (1.0 + (left - 1.0) * share(angles, blur)));
    DVec3::splat(SOFT_BOXES.iter().fold(room, |sum, &(angles, blur, level)| sum + level * share(angles, blur)))
}
