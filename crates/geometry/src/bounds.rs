//! Axis-aligned boxes.

use glam::DVec3;

use crate::{Transform, affine};

/// An axis-aligned box that holds at least one point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The least x, y and z.
    pub min: [f64; 3],
    /// The greatest x, y and z.
    pub max: [f64; 3],
}

impl Bounds {
    /// The smallest box around the finite points, or `None` if there is none.
    pub fn of(points: impl IntoIterator<Item = [f64; 3]>) -> Option<Self> {
        let finite = points.into_iter().filter(|point| DVec3::from(*point).is_finite());
        finite.map(|point| Self { min: point, max: point }).reduce(Self::union)
    }

    /// The smallest box around both boxes.
    #[must_use]
    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: DVec3::from(self.min).min(other.min.into()).into(),
            max: DVec3::from(self.max).max(other.max.into()).into(),
        }
    }

    /// The middle of the box.
    #[inline]
    pub fn center(&self) -> [f64; 3] {
        DVec3::from(self.min).midpoint(self.max.into()).into()
    }

    /// The lengths of the box's sides.
    #[inline]
    pub fn size(&self) -> [f64; 3] {
        (DVec3::from(self.max) - DVec3::from(self.min)).into()
    }

    /// The eight corners.
    pub fn corners(&self) -> [[f64; 3]; 8] {
        std::array::from_fn(|corner| std::array::from_fn(|axis| [self.min, self.max][corner >> axis & 1][axis]))
    }

    /// The smallest axis-aligned box around this one after a transform.
    #[must_use]
    #[inline]
    pub fn transformed(&self, transform: &Transform) -> Self {
        let matrix = affine(transform);
        let center = matrix.transform_point3(self.center().into());
        let reach = matrix.matrix3.abs() * (DVec3::from(self.size()) / 2.0);
        Self { min: (center - reach).into(), max: (center + reach).into() }
    }
}
