//! Parallel lines across a cap.
//!
//! They are where evenly spaced planes meet it. Those planes slant at 45 degrees in the picture, so the lines do from
//! any side.

use glam::{DAffine3, DVec3, DVec4, Vec3};
use zscale_geometry::CapMarks;

use crate::camera::Camera;

/// From one line to the next, in pixels and in outlines' widths.
const SPACING: [f64; 2] = [4.0, 3.0];
/// Each two patterns slant opposite ways, and share one of these factors of the spacing.
const FACTORS: [f64; 3] = [1.0, 0.65, 1.5];
/// A cap that is far larger than the picture gets wider gaps, and not more lines.
const MOST_LINES: f64 = 16384.0;

/// What decides how far apart the lines are.
#[derive(Clone, Copy)]
pub(super) struct Spacing<'a> {
    pub camera: &'a Camera,
    /// That of an outline, in pixels of the picture.
    pub width: f32,
    /// The camera's pixels across one of those.
    pub fineness: f32,
}

/// Where a line meets a border.
struct Meeting {
    line: i64,
    point: DVec3,
    /// Whether the border is that of another cap.
    is_cover: bool,
    /// 1 or -1, by the way that the border crosses.
    turn: i32,
}

/// Calls `draw` with each line's ends, in the cap's own space. `world` leads from there to the camera's.
pub(super) fn lines(cap: &CapMarks, world: &DAffine3, spacing: Spacing, mut draw: impl FnMut([[f64; 3]; 2])) {
    let point = |position: [f32; 3]| Vec3::from(position).as_dvec3();
    let Some(phase) = phase(cap, world, spacing) else { return };
    let phase = |at: DVec3| phase.dot(at.extend(1.0));
    let [least, most] = span(cap.rim.iter().map(|ends| phase(point(ends[0]))));

    let mut meetings = Vec::new();
    for (ends, is_cover) in cap.rim.iter().map(|ends| (ends, false)).chain(cap.covered.iter().map(|ends| (ends, true)))
    {
        let [from, to] = ends.map(point);
        let (start, end) = (phase(from), phase(to));
        for line in start.min(end).max(least).ceil() as i64..start.max(end).min(most).ceil() as i64 {
            let point = from.lerp(to, (line as f64 - start) / (end - start));
            meetings.push(Meeting { line, point, is_cover, turn: if start < end { 1 } else { -1 } });
        }
    }

    meetings.sort_by_key(|meeting| meeting.line);
    for meetings in meetings.chunk_by_mut(|a, b| a.line == b.line) {
        // They lie in line, so the axis along which they spread most puts them in order.
        let spread =
            meetings.iter().map(|meeting| (meeting.point - meetings[0].point).abs()).fold(DVec3::ZERO, DVec3::max);
        let axis = spread.max_position();
        meetings.sort_by(|a, b| a.point[axis].total_cmp(&b.point[axis]));
        let mut windings = [0; 2];
        for pair in meetings.windows(2) {
            windings[usize::from(pair[0].is_cover)] += pair[0].turn;
            if windings[0] != 0 && windings[1] == 0 {
                draw([pair[0].point.into(), pair[1].point.into()]);
            }
        }
    }
}

fn span(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[least, most], value| [least.min(value), most.max(value)])
}

/// The linear function of the cap's space that is a whole number on each line.
fn phase(cap: &CapMarks, world: &DAffine3, Spacing { camera, width, fineness }: Spacing) -> Option<DVec4> {
    let points = || cap.rim.iter().map(|ends| Vec3::from(ends[0]).as_dvec3().extend(1.0));
    let middle = points().fold(DVec4::MAX, DVec4::min).midpoint(points().fold(DVec4::MIN, DVec4::max));
    let [x, y, _, w] = camera.clip.after(&zscale_geometry::from_affine(*world)).rows().map(|row| row.map(f64::from));
    let [x, y, w] = [x, y, w].map(DVec4::from);

    // The column plus or minus the row, as it changes about the middle; or about the farthest point if that is behind.
    let about = points().chain([middle]).max_by(|a, b| w.dot(*a).total_cmp(&w.dot(*b)))?;
    let about = if w.dot(middle) > 0.1 * w.dot(about) { middle } else { about };
    let slant = if cap.pattern.is_multiple_of(2) { x + y } else { x - y };
    let here = slant.dot(about) / w.dot(about);
    let diagonal = (slant - w * here) / w.dot(about) + DVec4::W * here;

    let pixels = (SPACING[0] + SPACING[1] * f64::from(width)) * FACTORS[cap.pattern / 2 % FACTORS.len()];
    let phase = diagonal / (pixels * f64::from(fineness) * std::f64::consts::SQRT_2);
    let [least, most] = span(points().map(|point| phase.dot(point)));
    Some(phase / ((most - least) / MOST_LINES).max(1.0)).filter(|phase| phase.is_finite())
}
