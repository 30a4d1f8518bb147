//! A grid of round squares under a scene, or behind it, which fades with the distance from it.

use glam::{DVec2, DVec3};
use zscale_geometry::{Bounds, affine};
use zscale_ink::{Paper, Point};
use zscale_scene::OptionValues;

use super::Pen;
use crate::surround::nearest_axis;

/// An automatic spacing gives at most this many squares along the scene's longest side.
const MOST_SQUARES: f64 = 20.0;
/// A spacing that would give more is multiplied by ten until it does not.
const MOST_SQUARES_GIVEN: f64 = 200.0;

/// The grid ends this many of the scene's diagonals from its middle.
const REACH: f64 = 1.1;
/// Each line is drawn as this many strokes, which lets it fade, end at the eye, and bend with a lens.
const PIECES: u32 = 32;

/// The opacity of the lines, and of every fifth.
const FINE: f64 = 0.26;
const BOLD: f64 = 0.6;

/// Light ink on a dark picture looks stronger than the reverse, so it is thinned by this.
const LIGHT_INK: f64 = 0.3;

/// Below this sine of its elevation, a view is from the side.
const LEVEL: f64 = 0.05;

pub(super) struct Grid {
    pub spacing: f64,
    bounds: Bounds,
    up: DVec3,
    ground_height: Option<f64>,
}

/// What is known of one end of a stroke besides its place.
#[derive(Clone, Copy)]
struct End {
    distance: f64,
    opacity: f64,
}

impl Grid {
    pub fn new(bounds: Bounds, options: &OptionValues) -> Self {
        let longest = Some(DVec3::from(bounds.size()).max_element()).filter(|side| side.is_normal()).unwrap_or(1.0);
        let spacing = match options.grid_spacing {
            Some(given) => given * power_of_ten_above(longest / MOST_SQUARES_GIVEN / given).max(1.0),
            None => {
                let (least, power) = (longest / MOST_SQUARES, power_of_ten_above(longest / MOST_SQUARES));
                [power / 5.0, power / 2.0].into_iter().find(|&spacing| spacing >= least).unwrap_or(power)
            }
        };
        Self { spacing, bounds, up: nearest_axis(options.up), ground_height: options.ground_height }
    }

    /// `depth` is the picture's, and hides the lines.
    pub fn draw(&self, paper: &mut Paper<'_>, pen: Pen<'_>, depth: &[u32]) {
        let (normal, middle) = self.plane(affine(&pen.camera.pose()).matrix3.z_axis);
        let radius = REACH * DVec3::from(self.bounds.size()).length().max(self.spacing);
        let thinning = if pen.ink[1] > 127 { LIGHT_INK } else { 1.0 };
        let (mut strokes, mut ends) = (Vec::new(), Vec::new());
        for (across, along) in [(1, 2), (2, 1)].map(|(a, b)| ((normal + a) % 3, (normal + b) % 3)) {
            let (nearest, count) = ((middle[across] / self.spacing).round(), (radius / self.spacing) as i32 + 1);
            for number in (-count..=count).map(|offset| nearest + f64::from(offset)) {
                let strength = thinning * if number.rem_euclid(5.0) == 0.0 { BOLD } else { FINE };
                let points = Vec::from_iter((0..=PIECES).map(|piece| {
                    let mut point = middle;
                    point[across] = number * self.spacing;
                    point[along] += radius * (2.0 * f64::from(piece) / f64::from(PIECES) - 1.0);
                    let opacity = strength * fade((1.0 - point.distance(middle) / radius) / 0.6);
                    pen.place(point).map(|(at, distance)| (Point::from(at), End { distance, opacity }))
                }));
                for (from, to) in points.array_windows().filter_map(|&[from, to]| from.zip(to)) {
                    strokes.push([from.0, to.0]);
                    ends.push([from.1, to.1]);
                }
            }
        }

        // The lines also fade at the border, so that neither a page nor a sheet's next view cuts them.
        let (size, border) = (DVec2::from(paper.size().map(f64::from)), 3.0 * pen.text_height);
        paper.fading_strokes(&strokes, pen.width(), pen.ink, |stroke, share, [column, row]| {
            let between =
                |value: fn(End) -> f64| value(ends[stroke][0]) * (1.0 - share) + value(ends[stroke][1]) * share;
            let surface = pen.camera.distance(depth[row as usize * size.x as usize + column as usize]);
            // A floor of the scene's own that lies in the grid's plane hides it.
            if surface.is_some_and(|surface| surface < between(|end| end.distance) + 0.01 * radius) {
                return 0.0;
            }
            let pixel = DVec2::new(column.into(), row.into());
            between(|end| end.opacity) * fade(pixel.min(size - 1.0 - pixel).min_element() / border)
        });
    }

    /// The axis at right angles to the grid, and the grid's middle, for a camera whose back is this direction.
    fn plane(&self, back: DVec3) -> (usize, DVec3) {
        let is_ground = back.dot(self.up).abs() > LEVEL && back.dot(self.up) > LEVEL - 1.0;
        let toward = if is_ground { self.up } else { nearest_axis(Some(back.into())) };
        let (axis, mut middle) = (toward.abs().max_position(), DVec3::from(self.bounds.center()));
        let far_side = if toward[axis] > 0.0 { self.bounds.min[axis] } else { self.bounds.max[axis] };
        middle[axis] = self.ground_height.filter(|_| is_ground).map_or(far_side, |height| height * toward[axis]);
        (axis, middle)
    }
}

fn power_of_ten_above(value: f64) -> f64 {
    libm::pow(10.0, libm::log10(value).ceil())
}

/// Rises smoothly from 0 to 1 as its argument does.
fn fade(share: f64) -> f64 {
    let share = share.clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}
