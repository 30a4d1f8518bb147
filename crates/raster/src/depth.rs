//! Window depth as a u32 in 0.32 fixed point.
//!
//! Window z crowds towards 1, where f32 has only 24 bits. Its complement is linear in 1/w and crowds towards 0,
//! where f32 keeps its precision. So the complement is interpolated, scaled and rounded, and the subtraction is done
//! on integers.

use zscale_geometry::DepthBits;
use zscale_simd::{F32, Lanes, U32};

/// The depth of window z = 1: the largest f32 below 2^32.
pub const ZSCALE: u32 = 4_294_967_040;

/// The depth of a sample that nothing covers.
pub const EMPTY_DEPTH: u32 = u32::MAX;

/// A value of the depth buffer. The lesser is the nearer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Depth(pub u32);

/// How the span from the near to the far plane is laid out in a u32.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DepthFormat {
    /// Window z at the near and at the far plane: 0 ≤ near < far ≤ 1.
    pub range: [f64; 2],
    /// The bits that are kept.
    pub bits: DepthBits,
}

impl Default for DepthFormat {
    fn default() -> Self {
        Self { range: [0.0, 1.0], bits: DepthBits::D32 }
    }
}

impl DepthFormat {
    /// The depth at the far plane.
    pub(crate) fn far(&self) -> u32 {
        (self.range[1] * f64::from(ZSCALE)).round() as u32
    }

    /// The number of steps from the far to the near plane, rounded down to an f32.
    pub(crate) fn steps(&self) -> f32 {
        let exact = f64::from(self.far()) - (self.range[0] * f64::from(ZSCALE)).round();
        let steps = exact.max(0.0) as f32;
        if f64::from(steps) > exact { steps.next_down().max(0.0) } else { steps }
    }

    /// The bits that are kept, as a mask.
    pub(crate) fn mask(&self) -> u32 {
        u32::MAX << (32 - self.bits.count())
    }

    /// The depth for a complement, which is 1 at the near plane and 0 at the far plane.
    pub fn encode(&self, complement: f32) -> u32 {
        (self.far() - (complement.clamp(0.0, 1.0) * self.steps()).round_ties_even() as u32) & self.mask()
    }

    /// The reverse of [`encode`](Self::encode).
    #[inline]
    pub fn complement(&self, depth: u32) -> f64 {
        (f64::from(self.far()) - f64::from(depth)) / f64::from(self.steps())
    }
}

/// A [`DepthFormat`] as the constants that lanes use.
#[derive(Clone, Copy, Debug, Default)]
pub struct DepthScale {
    pub(crate) far: u32,
    pub(crate) steps: f32,
    pub(crate) mask: u32,
}

impl From<DepthFormat> for DepthScale {
    fn from(format: DepthFormat) -> Self {
        Self { far: format.far(), steps: format.steps(), mask: format.mask() }
    }
}

impl DepthScale {
    /// The depth that lies a number of steps, from 0 to all, in front of the far plane.
    #[inline(always)]
    pub(crate) fn depth<L: Lanes>(&self, steps: F32<L>) -> U32<L> {
        (self.far - steps.round_to_u32()) & self.mask
    }

    /// [`DepthFormat::encode`] for lanes.
    #[inline(always)]
    pub fn encode<L: Lanes>(&self, complement: F32<L>) -> U32<L> {
        self.depth(complement.saturate() * self.steps)
    }
}
