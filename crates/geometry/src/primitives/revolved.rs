//! Surfaces of revolution around the Y axis. u runs around the axis, with its seam at -Z; v runs down the outline.

use glam::{DVec2, DVec3};

use super::surface::{Surface, Vertex, steps, turn};
use crate::{Mesh, MeshError};

/// A sphere. A texture wraps it as a map of the world does.
pub fn sphere(radius: f64, segments: u32) -> Mesh {
    let rows = steps(segments).div_ceil(2);
    let normals = (0..=rows).map(|row| if row == rows { DVec2::NEG_Y } else { turn(row, 2 * rows).into() });
    revolve(&normals.map(|normal| (normal * radius.abs(), normal)).collect::<Vec<_>>(), segments).mesh()
}

/// A ring. `radius` reaches the middle of the tube, whose own radius is `tube`.
pub fn torus(radius: f64, tube: f64, segments: u32) -> Mesh {
    let rows = steps(segments.div_ceil(2));
    let normals = (0..=rows).map(|row| DVec2::from(turn(row, rows)));
    let outline = normals.map(|normal| (DVec2::X * radius.abs() + normal * tube.abs(), normal));
    revolve(&outline.collect::<Vec<_>>(), segments).mesh()
}

/// A cylinder with both ends closed.
pub fn cylinder(radius: f64, height: f64, segments: u32) -> Mesh {
    let (radius, top) = (radius.abs(), height.abs() / 2.0);
    let outline = [[0.0, -top], [radius, -top], [radius, -top], [radius, top], [radius, top], [0.0, top]];
    revolve(&with_normals(&outline), segments).mesh()
}

/// A cone with a closed base, its tip towards +Y.
pub fn cone(radius: f64, height: f64, segments: u32) -> Mesh {
    let (radius, top) = (radius.abs(), height.abs() / 2.0);
    revolve(&with_normals(&[[0.0, -top], [radius, -top], [radius, -top], [0.0, top]]), segments).mesh()
}

/// The surface that an outline of `[radius, y]` points sweeps around the Y axis, such as a vase. It is not centred.
///
/// The outline runs up the outside. It is shaded smoothly, but for a crease where a point is given twice.
pub fn lathe(outline: &[[f64; 2]], segments: u32) -> Result<Mesh, MeshError> {
    const MAX_VERTICES: usize = 50_000_000;
    if outline.len() > MAX_VERTICES / steps(segments) {
        return Err(MeshError::TooLarge);
    }
    revolve(&with_normals(outline), segments).try_mesh()
}

/// The points from the top down, each with the mean normal of the pieces beside it.
fn with_normals(outline: &[[f64; 2]]) -> Vec<(DVec2, DVec2)> {
    let point = |at: usize| DVec2::from(outline[at.min(outline.len() - 1)]);
    let normal = |from: usize, to: usize| (point(from) - point(to)).perp().normalize_or_zero();
    let mean = |at: usize| (normal(at.saturating_sub(1), at) + normal(at, at + 1)).normalize_or(DVec2::X);
    (0..outline.len()).rev().map(|at| (point(at), mean(at))).collect()
}

/// Sweeps points and their normals, given from the top down.
fn revolve(outline: &[(DVec2, DVec2)], segments: u32) -> Surface {
    let mut surface = Surface::default();
    if outline.len() < 2 {
        return surface;
    }
    let mut lengths = vec![0.0];
    for pair in outline.windows(2) {
        lengths.push(lengths[lengths.len() - 1] + pair[0].0.distance(pair[1].0));
    }
    let total = lengths[lengths.len() - 1].max(f64::MIN_POSITIVE);

    let columns = steps(segments);
    surface.grid(columns, outline.len() - 1, |column, row| {
        let ((sin, cos), (point, normal)) = (turn(column, columns), outline[row]);
        let swept = |flat: DVec2| DVec3::new(-sin * flat.x, flat.y, -cos * flat.x);
        Vertex {
            position: swept(point),
            normal: swept(normal),
            tangent: DVec3::new(-cos, 0.0, sin),
            uv: [column as f64 / columns as f64, lengths[row] / total],
        }
    });
    surface
}
