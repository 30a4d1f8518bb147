//! Shapes with flat faces.

use std::f64::consts::FRAC_PI_4;

use glam::DVec3;

use super::surface::{Surface, Vertex, steps};
use crate::Mesh;

/// Each face's normal, and the direction to its right.
const FACES: [(DVec3, DVec3); 6] = [
    (DVec3::Z, DVec3::X),
    (DVec3::X, DVec3::NEG_Z),
    (DVec3::NEG_Z, DVec3::NEG_X),
    (DVec3::NEG_X, DVec3::Z),
    (DVec3::Y, DVec3::X),
    (DVec3::NEG_Y, DVec3::X),
];

/// A rectangle that faces +Y, with this size along X and Z.
pub fn plane(size: [f64; 2]) -> Mesh {
    let mut surface = Surface::default();
    face(&mut surface, DVec3::new(size[0], 0.0, size[1]).abs(), (DVec3::Y, DVec3::X));
    surface.mesh()
}

/// A box with this size along X, Y and Z. Each face shows the whole of a texture.
pub fn cuboid(size: [f64; 3]) -> Mesh {
    let mut surface = Surface::default();
    for axes in FACES {
        face(&mut surface, DVec3::from(size).abs(), axes);
    }
    surface.mesh()
}

fn face(surface: &mut Surface, size: DVec3, (normal, tangent): (DVec3, DVec3)) {
    surface.grid(1, 1, |column, row| {
        let uv = [column as f64, row as f64];
        let unit = normal / 2.0 + tangent * (uv[0] - 0.5) + tangent.cross(normal) * (uv[1] - 0.5);
        Vertex { position: unit * size, normal, tangent, uv }
    });
}

/// A box whose edges and corners are rounded with `radius`, at most half its shortest side.
pub fn rounded_cuboid(size: [f64; 3], radius: f64, segments: u32) -> Mesh {
    let half = DVec3::from(size).abs() / 2.0;
    let radius = radius.max(0.0).min(half.min_element());
    if radius == 0.0 {
        return cuboid(size);
    }

    // A face takes half of each rounded edge. A line of its grid is a side of the inner box, and a slope away from it.
    let arc = steps(segments).div_ceil(8);
    let slope = |step: usize| if step == arc { 1.0 } else { libm::tan(FRAC_PI_4 * step as f64 / arc as f64) };
    let line = |at: usize| if at <= arc { (-1.0, -slope(arc - at)) } else { (1.0, slope(at - arc - 1)) };

    let mut surface = Surface::default();
    for (out, right) in FACES {
        let down = right.cross(out);
        surface.grid(2 * arc + 1, 2 * arc + 1, |column, row| {
            let ((side_u, slope_u), (side_v, slope_v)) = (line(column), line(row));
            let inner = (out + right * side_u + down * side_v) * (half - radius);
            let outward = out + right * slope_u + down * slope_v;
            // The sum's order is the same on both faces of an edge, so they meet exactly.
            let normal = outward / (1.0 + (slope_u * slope_u + slope_v * slope_v)).sqrt();
            let unit = (inner + outward * radius) / (2.0 * half);
            Vertex {
                position: inner + normal * radius,
                normal,
                tangent: right.reject_from_normalized(normal).normalize_or_zero(),
                uv: [0.5 + unit.dot(right), 0.5 + unit.dot(down)],
            }
        });
    }
    surface.mesh()
}
