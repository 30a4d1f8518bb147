//! How much of each pixel a shape covers.

use std::ops::Range;

use crate::Point;

/// A pixel's column and row, the share of it that is covered, and how far along its stroke it lies, from 0 to 1.
pub(crate) type Touch = ([u32; 2], f64, f64);

/// The pixels under a straight stroke with round ends.
pub(crate) fn stroke([from, to]: [Point; 2], width: f64, size: [u32; 2]) -> impl Iterator<Item = Touch> {
    let (step, reach) = ([to[0] - from[0], to[1] - from[1]], width / 2.0 + 0.5);
    let length_squared = step[0] * step[0] + step[1] * step[1];
    let rows = pixels_between(from[1].min(to[1]) - reach, from[1].max(to[1]) + reach, size[1]);
    let rows = if length_squared.is_finite() { rows } else { 0..0 };
    let places = rows.flat_map(move |row| {
        // Only the part of the stroke that comes near this row can touch it.
        let column_at = |y: f64| from[0] + step[0] * ((y - from[1]) / step[1]).clamp(0.0, 1.0);
        let middle = f64::from(row) + 0.5;
        let [a, b] = if step[1] == 0.0 { [from[0], to[0]] } else { [middle - reach, middle + reach].map(column_at) };
        pixels_between(a.min(b) - reach, a.max(b) + reach, size[0]).map(move |column| [column, row])
    });
    places.filter_map(move |pixel| {
        let [x, y] = [0, 1].map(|axis| f64::from(pixel[axis]) + 0.5 - from[axis]);
        let along = if length_squared > 0.0 { (x * step[0] + y * step[1]) / length_squared } else { 0.0 };
        let along = along.clamp(0.0, 1.0);
        let [x, y] = [x - along * step[0], y - along * step[1]];
        let distance = (x * x + y * y).sqrt();
        // The overlap of the stroke's width with a pixel's, across the stroke.
        let share = (distance + width / 2.0).min(0.5) - (distance - width / 2.0).max(-0.5);
        (share > 0.0).then_some((pixel, share, along))
    })
}

/// The pixels under a convex polygon of either winding.
pub(crate) fn convex(corners: &[Point], size: [u32; 2]) -> impl Iterator<Item = Touch> {
    let span = |axis: usize| {
        let values = || corners.iter().map(|corner| corner[axis]);
        pixels_between(values().fold(f64::MAX, f64::min) - 0.5, values().fold(f64::MIN, f64::max) + 0.5, size[axis])
    };
    let edges = || corners.iter().zip(corners.iter().cycle().skip(1)).filter(|(a, b)| a != b);
    let area: f64 = edges().map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum();
    let (columns, rows) = (span(0), if area.is_normal() { span(1) } else { 0..0 });
    rows.flat_map(move |row| columns.clone().map(move |column| [column, row])).filter_map(move |pixel| {
        let [x, y] = pixel.map(|at| f64::from(at) + 0.5);
        let inside = |(a, b): (&Point, &Point)| {
            let step = [b[0] - a[0], b[1] - a[1]];
            let depth = (step[0] * (y - a[1]) - step[1] * (x - a[0])) / (step[0] * step[0] + step[1] * step[1]).sqrt();
            (depth * area.signum() + 0.5).clamp(0.0, 1.0)
        };
        let share: f64 = edges().map(inside).product();
        (share > 0.0).then_some((pixel, share, 0.0))
    })
}

/// The pixels whose centres lie between two coordinates.
fn pixels_between(low: f64, high: f64, count: u32) -> Range<u32> {
    let first_beyond = |at: f64| (at + 0.5).clamp(0.0, count.into()) as u32;
    first_beyond(low)..first_beyond(high)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn area(touches: impl Iterator<Item = Touch>) -> f64 {
        touches.map(|(_, share, _)| share).sum()
    }

    #[test]
    fn a_stroke_covers_its_area_at_any_slope() {
        for (to, width) in [([90.0, 10.3], 1.0), ([70.0, 90.0], 3.0), ([10.3, 80.0], 0.5), ([90.0, 12.0], 2.0)] {
            let length = libm::hypot(to[0] - 10.3, to[1] - 10.3);
            let expected = length * width + std::f64::consts::PI * width * width / 4.0;
            let found = area(stroke([[10.3, 10.3], to], width, [100, 100]));
            assert!((found / expected - 1.0).abs() < 0.02, "{to:?}: {found} for {expected}");
        }
    }

    #[test]
    fn a_polygon_covers_its_area_with_either_winding() {
        let corners = [[5.2, 5.0], [45.2, 15.0], [15.2, 45.0]];
        for corners in [corners, [corners[2], corners[1], corners[0]]] {
            assert!((area(convex(&corners, [50, 50])) / 750.0 - 1.0).abs() < 0.01);
        }
    }

    #[test]
    fn shapes_keep_to_the_picture() {
        assert_eq!(area(stroke([[-1e9, 2.5], [1e9, 2.5]], 1.0, [8, 8])).round(), 8.0);
        assert_eq!(stroke([[f64::NAN, 2.0], [4.0, f64::INFINITY]], 1.0, [8, 8]).count(), 0);
        assert_eq!(area(convex(&[[-9.0, -9.0], [99.0, -9.0], [-9.0, 99.0]], [8, 8])), 64.0);
    }
}
