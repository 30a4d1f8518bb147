//! Coordinates far from the origin, such as a survey's, moved to where f32 can tell them apart.

use zscale_geometry::Transform;

use crate::context::Context;
use crate::error::Result;
use crate::{LoadError, WarningKind};

const SAMPLES: usize = 256;
/// A model this many times farther away than it is wide has lost 8 of f32's 24 bits.
pub(crate) const FAR: f64 = 256.0;

/// The positions as f32, and the transform that puts them back where the file has them.
pub(crate) fn recenter<T: Copy + Into<f64>>(
    positions: Vec<[T; 3]>,
    context: &Context<'_>,
) -> Result<(Vec<[f32; 3]>, Transform)> {
    let origin = origin_beyond(&positions, FAR);
    let moved = |position: [T; 3]| std::array::from_fn(|axis| (position[axis].into() - origin[axis]) as f32);
    let positions: Vec<[f32; 3]> = positions.into_iter().map(moved).collect();
    let lost = positions.iter().filter(|position| !position.iter().all(|value| value.is_finite())).count();
    if lost > 0 {
        let message = format!("vertices that are not finite: {lost}; what uses them is not drawn");
        context.warn(WarningKind::Damaged, LoadError::malformed(message))?;
    }
    Ok((positions, Transform::translation(origin)))
}

/// The middle of positions that are `far` times farther away than they are wide, and otherwise zero.
///
/// By medians, so that a stray vertex at zero does not hide how far away the rest are.
pub(crate) fn origin_beyond<T: Copy + Into<f64>>(positions: &[[T; 3]], far: f64) -> [f64; 3] {
    let sample = positions.iter().step_by(positions.len() / SAMPLES + 1).map(|position| position.map(T::into));
    let sample: Vec<[f64; 3]> = sample.filter(|point| point.iter().all(|&value| (value as f32).is_finite())).collect();
    let median = |value: &dyn Fn(&[f64; 3]) -> f64| {
        let mut values: Vec<f64> = sample.iter().map(value).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.get(values.len() / 2).copied().unwrap_or(0.0)
    };
    let middle = [0, 1, 2].map(|axis| median(&|point| point[axis]));
    let distance = |point: &[f64; 3]| (0..3).map(|axis| (point[axis] - middle[axis]).abs()).fold(0.0, f64::max);
    // An origin that is itself an f32 leaves positions that were f32 exact.
    if distance(&[0.0; 3]) > far * median(&distance) { middle.map(|value| f64::from(value as f32)) } else { [0.0; 3] }
}
