//! Skinning by dual quaternions (Kavan et al., 2008), which keeps a twisted limb from collapsing.

use glam::{Mat3, Quat, Vec3, Vec4};

use super::Influences;

/// A joint's motion as a stretch, and then a rigid motion.
pub(super) struct Dual {
    stretch: Mat3,
    real: Vec4,
    dual: Vec4,
}

impl Dual {
    pub fn new(linear: Mat3, offset: Vec3) -> Self {
        let x = linear.x_axis.normalize_or(Vec3::X);
        let z = x.cross(linear.y_axis).normalize_or(x.any_orthonormal_vector());
        let turn = Mat3::from_cols(x, z.cross(x), z);
        let real = Quat::from_mat3(&turn);
        let dual = Quat::from_vec4(offset.extend(0.0) / 2.0) * real;
        Self { stretch: turn.transpose() * linear, real: real.into(), dual: dual.into() }
    }

    /// The linear part and the offset of the weighted mean of a vertex's joints, or `None` if that is no motion.
    pub fn mean<'a>(joints: &[Self], sets: impl Iterator<Item = &'a Influences>) -> Option<(Mat3, Vec3)> {
        let (mut stretch, mut real, mut dual, mut total) = (Mat3::ZERO, Vec4::ZERO, Vec4::ZERO, 0.0);
        for (joint, weight) in sets.flat_map(|set| set.joints.into_iter().zip(set.weights)).filter(|it| it.1 > 0.0) {
            let joint = joints.get(usize::from(joint))?;
            // A quaternion and its negative are one rotation; the nearer of them gives the shorter way.
            let signed = if real.dot(joint.real) < 0.0 { -weight } else { weight };
            stretch += joint.stretch * weight;
            real += joint.real * signed;
            dual += joint.dual * signed;
            total += weight;
        }
        let length = Some(real.length()).filter(|&length| length > 0.0)?;
        let [real, dual] = [real, dual].map(|part| Quat::from_vec4(part / length));
        Some((Mat3::from_quat(real) * (stretch / total), (dual * real.conjugate()).xyz() * 2.0))
    }
}
