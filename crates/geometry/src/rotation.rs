//! Rotation matrices from `libm`'s sines. glam's own constructors use the platform's, whose last bits vary.
//!
//! Each turns counter-clockwise, seen from the tip of its axis.

use glam::{DMat3, DVec3, dvec3};

/// A turn about an axis of length 1, by Rodrigues' formula.
pub fn about(axis: DVec3, radians: f64) -> DMat3 {
    let (sine, cosine) = libm::sincos(radians);
    let [x, y, z] = (axis * sine).to_array();
    let across = [dvec3(cosine, z, -y), dvec3(-z, cosine, x), dvec3(y, -x, cosine)];
    let column = |at: usize| axis * axis[at] * (1.0 - cosine) + across[at];
    DMat3::from_cols(column(0), column(1), column(2))
}

/// A turn that leaves X exactly as it is.
pub fn about_x(radians: f64) -> DMat3 {
    let (sine, cosine) = libm::sincos(radians);
    DMat3::from_cols(DVec3::X, dvec3(0.0, cosine, sine), dvec3(0.0, -sine, cosine))
}

/// A turn that leaves Y exactly as it is.
pub fn about_y(radians: f64) -> DMat3 {
    let (sine, cosine) = libm::sincos(radians);
    DMat3::from_cols(dvec3(cosine, 0.0, -sine), DVec3::Y, dvec3(sine, 0.0, cosine))
}
