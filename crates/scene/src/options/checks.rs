//! What several options ask of their values.

use glam::DMat3;
use zscale_geometry::{Transform, affine};

pub(super) fn any<T>(_: &T) -> bool {
    true
}

/// Finite, with room to be squared.
pub(super) fn moderate(values: &[f64]) -> bool {
    values.iter().all(|value| value.abs() <= 1e100)
}

/// A rotation and a translation, give or take the rounding of numbers that were printed with two decimals.
pub(super) fn rigid(transform: &Transform) -> bool {
    let (turn, offset) = (affine(transform).matrix3, affine(transform).translation);
    (turn.transpose() * turn).abs_diff_eq(DMat3::IDENTITY, 0.02)
        && turn.determinant() > 0.0
        && moderate(&offset.to_array())
}

pub(super) fn field_of_view(&degrees: &f64) -> bool {
    degrees > 0.0 && degrees < 180.0
}
