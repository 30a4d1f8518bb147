//! The camera in OpenCV's terms: it looks along +Z with +Y down, and pixels' centres lie at whole numbers.

use glam::DVec2;
use zscale_geometry::{Transform, Viewport, affine, from_affine};

use super::Camera;

/// From our eye space to OpenCV's, and back.
fn flip() -> Transform {
    Transform::scale([1.0, -1.0, -1.0])
}

/// The pose for extrinsics that are known to be rigid.
pub(super) fn pose([x, y, z]: [[f64; 4]; 3]) -> Transform {
    from_affine(affine(&Transform::from_rows([x, y, z, [0.0, 0.0, 0.0, 1.0]])).inverse()) * flip()
}

/// The viewport's left, right, bottom and top at distance 1. Intrinsics count from the picture's first pixel.
pub(super) fn sides([fx, fy, cx, cy]: [f64; 4], viewport: &Viewport) -> [f64; 4] {
    let (left, top) = (viewport.x - 0.5 - cx, cy + 0.5 - viewport.y);
    [left / fx, (left + viewport.width) / fx, (top - viewport.height) / fy, top / fy]
}

impl Camera {
    /// OpenCV's fx, fy, cx and cy, as [`Options::intrinsics`](crate::Options::intrinsics) takes them; `None` if the view
    /// is orthographic.
    ///
    /// ```
    /// use zscale::{Camera, Options, Scene};
    ///
    /// let camera = Camera::new(&Scene::new(), &Options::new().size([640, 480]).hfov(90.0))?;
    /// let [fx, _, cx, cy] = camera.intrinsics().unwrap();
    /// assert!((fx - 320.0).abs() < 1e-9 && (cx - 319.5).abs() < 1e-9 && (cy - 239.5).abs() < 1e-9);
    /// # Ok::<(), zscale::Error>(())
    /// ```
    pub fn intrinsics(&self) -> Option<[f64; 4]> {
        (!self.view.projection.orthographic).then(|| self.scale_and_center())
    }

    /// OpenCV's k1, k2, p1, p2 and k3, as [`Options::distortion`](crate::Options::distortion) takes them; `None` if the
    /// lens does not distort.
    pub fn distortion(&self) -> Option<[f64; 5]> {
        self.lens.map(|lens| lens.coefficients)
    }

    /// The rows of OpenCV's R and t side by side, as [`Options::extrinsics`](crate::Options::extrinsics) takes them.
    pub fn extrinsics(&self) -> [[f64; 4]; 3] {
        let [x, y, z, _] = self.world_to_camera().to_rows();
        // Adding zero turns -0 into 0.
        [x, y, z].map(|row| row.map(|value| value + 0.0))
    }

    /// A world point's column, row and distance along the view axis. Pixels' centres lie at whole numbers.
    ///
    /// In perspective, a point that is not in front of the eye gives `None`. So does one that is so far to the side that
    /// the formula of a [`distortion`](Self::distortion) folds back.
    ///
    /// ```
    /// use zscale::{Camera, Options, Scene};
    ///
    /// let options = Options::new().size([640, 480]).intrinsics([500.0, 500.0, 320.0, 240.0]);
    /// let camera = Camera::new(&Scene::new(), &options)?;
    /// let [x, y, depth] = camera.project([1.0, 0.5, -5.0]).unwrap();
    /// assert_eq!([x.round(), y.round(), depth], [420.0, 190.0, 5.0]);
    /// assert!((camera.unproject([x, y], depth)[0] - 1.0).abs() < 1e-9);
    /// # Ok::<(), zscale::Error>(())
    /// ```
    pub fn project(&self, point: [f64; 3]) -> Option<[f64; 3]> {
        let ([x, y, depth], [fx, fy, cx, cy]) = (self.world_to_camera().point(point), self.scale_and_center());
        let w = self.divisor(depth);
        match self.lens {
            _ if w.is_nan() || w <= 0.0 => None,
            None => Some([fx * x / w + cx, fy * y / w + cy, depth]),
            Some(lens) => lens.apply(DVec2::new(x, y) / w).map(|at| [fx * at.x + cx, fy * at.y + cy, depth]),
        }
    }

    /// The world point at a column, a row and a distance such as [`Frame::depth`](crate::Frame::depth) gives: the
    /// reverse of [`project`](Self::project). It is NaN for a pixel that a distorting lens takes no ray to.
    pub fn unproject(&self, [column, row]: [f64; 2], depth: f64) -> [f64; 3] {
        let ([fx, fy, cx, cy], w) = (self.scale_and_center(), self.divisor(depth));
        let seen = DVec2::new((column - cx) / fx, (row - cy) / fy);
        let ray = self.lens.map_or(seen, |lens| lens.undo(seen).unwrap_or(DVec2::NAN));
        self.view.pose.point([ray.x * w, -ray.y * w, -depth])
    }

    fn world_to_camera(&self) -> Transform {
        flip() * from_affine(affine(&self.view.pose).inverse())
    }

    fn divisor(&self, depth: f64) -> f64 {
        if self.view.projection.orthographic { 1.0 } else { depth }
    }

    /// The reverse of [`sides`]. In an orthographic view, the scales are pixels for each unit of the world.
    fn scale_and_center(&self) -> [f64; 4] {
        let ([left, right, bottom, top], viewport) = (self.view.projection.sides, self.view.viewport);
        let (fx, fy) = (viewport.width / (right - left), viewport.height / (top - bottom));
        [fx, fy, viewport.x - 0.5 - left * fx, viewport.y - 0.5 + top * fy]
    }
}
