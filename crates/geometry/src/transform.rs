//! Affine transforms, in f64 so that scenes far from the origin keep their shape.

use std::ops::Mul;

use glam::{DAffine3, DMat3, DMat4, DQuat, DVec3};

use crate::rotation;

/// Any affine transform: translation, rotation, scale, shear and mirroring.
///
/// `a * b` applies `b` first, as with matrices.
///
/// ```
/// # use zscale_geometry::Transform;
/// let placed = Transform::translation([0.0, 0.0, -5.0]) * Transform::scale([2.0; 3]);
/// assert_eq!(placed.point([1.0, 0.0, 0.0]), [2.0, 0.0, -5.0]);
/// assert_eq!(placed.inverse().unwrap().point([2.0, 0.0, -5.0]), [1.0, 0.0, 0.0]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Transform(DAffine3);

impl Transform {
    /// The transform that changes nothing.
    pub const IDENTITY: Self = Self(DAffine3::IDENTITY);

    /// Moves by `offset`.
    pub fn translation(offset: [f64; 3]) -> Self {
        Self(DAffine3::from_translation(offset.into()))
    }

    /// Turns counter-clockwise, seen from the tip of `axis`. An axis of no length turns nothing.
    pub fn rotation(axis: [f64; 3], degrees: f64) -> Self {
        let turn = |axis| Self(DAffine3::from_mat3(rotation::about(axis, degrees.to_radians())));
        DVec3::from(axis).try_normalize().map_or(Self::IDENTITY, turn)
    }

    /// Scales along each axis; a negative factor mirrors.
    pub fn scale(factors: [f64; 3]) -> Self {
        Self(DAffine3::from_scale(factors.into()))
    }

    /// Scales, then turns by the quaternion `[x, y, z, w]`, then moves, as a glTF node does.
    pub fn from_trs(translation: [f64; 3], rotation: [f64; 4], scale: [f64; 3]) -> Self {
        let rotation = DQuat::from_array(rotation);
        let rotation = if rotation.length() > 0.0 { rotation.normalize() } else { DQuat::IDENTITY };
        Self(DAffine3::from_scale_rotation_translation(scale.into(), rotation, translation.into()))
    }

    /// From the rows of a 4x4 matrix that multiplies column vectors. The last row is not read.
    pub fn from_rows(rows: [[f64; 4]; 4]) -> Self {
        Self(DAffine3::from_mat4(DMat4::from_cols_array_2d(&rows).transpose()))
    }

    /// From the columns of a 4x4 matrix, as glTF, OpenGL and glam store it. The last row is not read.
    pub fn from_columns(columns: [[f64; 4]; 4]) -> Self {
        Self(DAffine3::from_mat4(DMat4::from_cols_array_2d(&columns)))
    }

    /// The pose of a camera or light at `eye` whose -Z axis points at `target`.
    ///
    /// `up` need not be perpendicular to the view. If it lies along the view, +Y takes its place, or for a vertical
    /// view the direction that leaves +X pointing right. If `eye` and `target` coincide, the view is along -Z.
    pub fn look_at(eye: [f64; 3], target: [f64; 3], up: [f64; 3]) -> Self {
        let back = (DVec3::from(eye) - DVec3::from(target)).normalize_or(DVec3::Z);
        let mut rights = [DVec3::from(up).normalize_or_zero(), DVec3::Y].into_iter().map(|up| up.cross(back));
        let right = rights.find(|right| right.length() > 1e-9).map_or(DVec3::X, DVec3::normalize);
        Self(DAffine3::from_mat3_translation(DMat3::from_cols(right, back.cross(right), back), eye.into()))
    }

    /// The rows of the 4x4 matrix.
    pub fn to_rows(&self) -> [[f64; 4]; 4] {
        DMat4::from(self.0).transpose().to_cols_array_2d()
    }

    /// The columns of the 4x4 matrix.
    pub fn to_columns(&self) -> [[f64; 4]; 4] {
        DMat4::from(self.0).to_cols_array_2d()
    }

    /// The transform that undoes this one, or `None` if this one flattens space or is not finite.
    pub fn inverse(&self) -> Option<Self> {
        Some(self.0.inverse()).filter(DAffine3::is_finite).map(Self)
    }

    /// Transforms a point.
    #[inline]
    pub fn point(&self, point: [f64; 3]) -> [f64; 3] {
        self.0.transform_point3(point.into()).into()
    }

    /// Transforms a direction, which translation does not change.
    #[inline]
    pub fn vector(&self, vector: [f64; 3]) -> [f64; 3] {
        self.0.transform_vector3(vector.into()).into()
    }
}

impl Mul for Transform {
    type Output = Self;

    #[inline]
    fn mul(self, first: Self) -> Self {
        Self(self.0 * first.0)
    }
}

/// The transform as glam's type. Not a method, so that glam's version stays out of the public API.
#[inline]
pub fn affine(transform: &Transform) -> DAffine3 {
    transform.0
}

/// The reverse of [`affine`].
#[inline]
pub fn from_affine(matrix: DAffine3) -> Transform {
    Transform(matrix)
}
