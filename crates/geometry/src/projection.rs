//! Eye space to clip space.

use glam::{DMat4, DVec4};

/// A view volume in eye space, where the camera looks along -Z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Projection {
    /// Left, right, bottom and top. In perspective they lie on the plane at distance 1, so `near` does not move them.
    pub sides: [f64; 4],
    /// Distance to the near plane; positive in perspective.
    pub near: f64,
    /// Distance to the far plane; may be infinite in perspective.
    pub far: f64,
    /// Whether the rays are parallel.
    pub orthographic: bool,
}

impl Projection {
    /// The general frustum, from its left, right, bottom and top on the near plane.
    pub fn frustum(sides: [f64; 4], near: f64, far: f64) -> Self {
        Self { sides: sides.map(|side| side / near), near, far, orthographic: false }
    }

    /// From a vertical field of view. `aspect` is the picture's physical width over its height.
    pub fn vertical_fov(degrees: f64, aspect: f64, near: f64, far: f64) -> Self {
        let top = libm::tan(degrees.to_radians() / 2.0);
        Self { sides: [-top * aspect, top * aspect, -top, top], near, far, orthographic: false }
    }

    /// From a horizontal field of view. `aspect` is the picture's physical width over its height.
    pub fn horizontal_fov(degrees: f64, aspect: f64, near: f64, far: f64) -> Self {
        let right = libm::tan(degrees.to_radians() / 2.0);
        Self { sides: [-right, right, -right / aspect, right / aspect], near, far, orthographic: false }
    }

    /// Parallel rays through a window `height` units high.
    pub fn orthographic(height: f64, aspect: f64, near: f64, far: f64) -> Self {
        let top = height / 2.0;
        Self { sides: [-top * aspect, top * aspect, -top, top], near, far, orthographic: true }
    }

    /// The OpenGL matrix, with NDC z from -1 to 1.
    pub fn matrix(&self) -> DMat4 {
        let [left, right, bottom, top] = self.sides;
        let (width, height) = (right - left, top - bottom);
        let w = if self.orthographic { DVec4::W } else { DVec4::NEG_Z };
        let x = DVec4::X * (2.0 / width) - w * ((right + left) / width);
        let y = DVec4::Y * (2.0 / height) - w * ((top + bottom) / height);
        DMat4::from_cols(x, y, w - 2.0 * self.complement_row(), w).transpose()
    }

    /// The matrix row for (w - z) / 2, formed without that subtraction. Over w it is 1 at `near` and 0 at `far`.
    pub fn complement_row(&self) -> DVec4 {
        let (near, far) = (self.near, self.far);
        if self.orthographic {
            DVec4::new(0.0, 0.0, 1.0, far) / (far - near)
        } else if far.is_finite() {
            DVec4::new(0.0, 0.0, 1.0, far) * (near / (far - near))
        } else {
            DVec4::W * near
        }
    }

    /// The distance along the view axis at which one minus the depth, on a scale of 0 to 1, is `complement`.
    #[inline]
    pub fn distance(&self, complement: f64) -> f64 {
        let (near, far) = (self.near, self.far);
        if self.orthographic {
            far - complement * (far - near)
        } else {
            near / (complement * (1.0 - near / far) + near / far)
        }
    }
}
