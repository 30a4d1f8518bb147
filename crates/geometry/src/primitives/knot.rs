//! A tube along a torus knot.

use glam::DVec3;

use super::surface::{Surface, Vertex, steps, turn};
use crate::Mesh;

/// How far the curve strays from its circle, as a share of the circle's radius.
const SWING: f64 = 0.45;

/// A tube of radius `tube` that winds around a circle of `radius`.
///
/// It goes `turns[0]` times around the Y axis and `turns[1]` times through the hole, each from 1 to 16.
/// `[2, 3]` is the trefoil.
pub fn knot(radius: f64, tube: f64, turns: [u32; 2], segments: u32) -> Mesh {
    let [around, through] = turns.map(|count| count.clamp(1, 16) as usize);
    let (columns, rows) = (steps(segments) * (around + through), steps(segments.div_ceil(2)));
    // The curve crosses the torus's circles at one angle all the way. Going through the hole at an even rate would
    // leave it too steep there, where the circles are short, and kink it.
    let flatness = (1.0 - SWING * SWING).sqrt();
    let (ahead, rising) = (around as f64 * flatness, through as f64 * SWING);
    let mut surface = Surface::default();
    surface.grid(columns, rows, |column, row| {
        let (sin, cos) = turn(column * around, columns);
        let (outward, onward) = (DVec3::new(sin, 0.0, cos), DVec3::new(cos, 0.0, -sin));

        let (sin, cos) = turn(column * through, columns);
        let (sin, cos) = (flatness * sin / (1.0 - SWING * cos), (cos - SWING) / (1.0 - SWING * cos));

        // The normal of the torus that the curve lies on is a frame that closes without a twist.
        let away = outward * cos + DVec3::Y * sin;
        let tangent = (onward * ahead + (DVec3::Y * cos - outward * sin) * rising).normalize();

        let (sin, cos) = turn(row, rows);
        let normal = away * cos + tangent.cross(away) * sin;
        Vertex {
            position: (outward + away * SWING) * radius.abs() + normal * tube.abs(),
            normal,
            tangent,
            uv: [column as f64 / columns as f64, row as f64 / rows as f64],
        }
    });
    surface.mesh()
}
