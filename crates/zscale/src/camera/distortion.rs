//! OpenCV's lens model, Brown and Conrady's, on the plane at distance 1 with y down.

use glam::{DMat2, DVec2};

/// The points across each side of a view at which its undistorted extent is measured.
const PROBES: u32 = 65;

/// A lens that moves points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Distortion {
    /// k1, k2, p1, p2 and k3.
    pub coefficients: [f64; 5],
    /// The square of the radius beyond which the polynomial folds back on itself, and describes no lens.
    limit: f64,
}

impl Distortion {
    /// `None` for a lens that moves nothing.
    pub fn new(coefficients: Option<[f64; 5]>) -> Option<Self> {
        let coefficients @ [k1, k2, _, _, k3] = coefficients.filter(|&all| all != [0.0; 5])?;
        let grows = |square: &f64| 1.0 + square * (3.0 * k1 + square * (5.0 * k2 + square * 7.0 * k3)) > 0.0;
        // From a tenth of a degree off the axis to 89 degrees.
        let squares = std::iter::successors(Some(3e-6_f64), |square| Some(square * 1.005).filter(|&next| next < 3e3));
        Some(Self { coefficients, limit: squares.take_while(grows).last().unwrap_or(0.0) })
    }

    /// Where the lens takes a point, if it lies within the model's range.
    pub fn apply(&self, point: DVec2) -> Option<DVec2> {
        (point.length_squared() <= self.limit).then(|| self.formula(point))
    }

    /// Where `cv2.projectPoints` takes any point.
    pub fn formula(&self, point: DVec2) -> DVec2 {
        let ([k1, k2, p1, p2, k3], DVec2 { x, y }, square) = (self.coefficients, point, point.length_squared());
        let radial = 1.0 + square * (k1 + square * (k2 + square * k3));
        let tangential =
            DVec2::new(2.0 * p1 * x * y + p2 * (square + 2.0 * x * x), p1 * (square + 2.0 * y * y) + 2.0 * p2 * x * y);
        point * radial + tangential
    }

    /// The derivative of the formula, which is symmetric.
    pub fn slope(&self, point: DVec2) -> DMat2 {
        let ([k1, k2, p1, p2, k3], DVec2 { x, y }, square) = (self.coefficients, point, point.length_squared());
        let radial = 1.0 + square * (k1 + square * (k2 + square * k3));
        let growth = 2.0 * (k1 + square * (2.0 * k2 + square * 3.0 * k3));
        let mixed = growth * x * y + 2.0 * (p1 * x + p2 * y);
        let across = radial + growth * x * x + 2.0 * p1 * y + 6.0 * p2 * x;
        let down = radial + growth * y * y + 6.0 * p1 * y + 2.0 * p2 * x;
        DMat2::from_cols_array(&[across, mixed, mixed, down])
    }

    /// The point that the lens takes to `target`, by Newton's method; `None` if there is none in the model's range.
    pub fn undo(&self, target: DVec2) -> Option<DVec2> {
        let mut point = target.clamp_length_max(0.9 * self.limit.sqrt());
        for _ in 0..40 {
            let (miss, slope) = (self.formula(point) - target, self.slope(point));
            if miss.length_squared() < 1e-20 {
                return (slope.determinant() > 0.0).then_some(point);
            }
            let step = slope.inverse() * miss;
            let shorter = std::iter::successors(Some(step), |step| Some(step / 2.0)).take(8);
            point = shorter.map(|step| point - step).find(|next| next.length_squared() <= self.limit)?;
        }
        None
    }

    /// For the left, right, bottom and top of a view through this lens: those of a pinhole view that holds all of it, and
    /// the most that the lens magnifies there.
    pub fn pinhole(&self, [left, right, bottom, top]: [f64; 4]) -> ([f64; 4], f64) {
        let (first, last) = (DVec2::new(left, -top), DVec2::new(right, -bottom));
        let (mut low, mut high, mut magnification) = (DVec2::MAX, DVec2::MIN, 0.0_f64);
        for probe in 0..PROBES * PROBES {
            let share = DVec2::new((probe % PROBES).into(), (probe / PROBES).into()) / f64::from(PROBES - 1);
            let target = first + (last - first) * share;
            // Beside a pixel without a ray lie some whose rays are at the very limit.
            let point = self.undo(target).unwrap_or_else(|| target.normalize_or_zero() * self.limit.sqrt());
            let [across, mixed, _, down] = self.slope(point).to_cols_array();
            let greatest = (across + down) / 2.0 + DVec2::new((across - down) / 2.0, mixed).length();
            (low, high, magnification) = (low.min(point), high.max(point), magnification.max(greatest));
        }
        ([low.x, high.x, -high.y, -low.y], magnification)
    }
}
