//! Lanes of f32, with only the operations that IEEE 754 defines exactly.

use crate::mask::numeric_lanes;
use crate::{I32, Lanes, Mask, U32};

/// One f32 in each lane.
#[derive(Clone, Copy)]
pub struct F32<L: Lanes>(pub(crate) L::V);

numeric_lanes!(
    F32, f32, eq_f lt_f le_f,
    Add add AddAssign add_assign = add_f, Sub sub SubAssign sub_assign = sub_f,
    Mul mul MulAssign mul_assign = mul_f, Div div DivAssign div_assign = div_f
);

impl<L: Lanes> F32<L> {
    /// The lesser value; `other` if they are equal or either is NaN.
    #[inline(always)]
    pub fn min(self, other: impl Into<Self>) -> Self {
        Self(L::min_f(self.0, other.into().0))
    }

    /// The greater value; `other` if they are equal or either is NaN.
    #[inline(always)]
    pub fn max(self, other: impl Into<Self>) -> Self {
        Self(L::max_f(self.0, other.into().0))
    }

    /// Limits to a range; NaN becomes `low`.
    #[inline(always)]
    pub fn clamp(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        self.max(low).min(high)
    }

    /// Limits to the range from 0 to 1; NaN becomes 0.
    #[inline(always)]
    pub fn saturate(self) -> Self {
        self.clamp(0.0, 1.0)
    }

    /// From this value at `t` = 0 to `other` at `t` = 1.
    #[inline(always)]
    pub fn lerp(self, other: impl Into<Self>, t: impl Into<Self>) -> Self {
        self + (other.into() - self) * t.into()
    }

    /// The magnitude.
    #[inline(always)]
    pub fn abs(self) -> Self {
        (self.to_bits() & 0x7FFF_FFFF).as_f32()
    }

    /// The square root.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(L::sqrt(self.0))
    }

    /// Rounds down.
    #[inline(always)]
    pub fn floor(self) -> Self {
        Self(L::floor(self.0))
    }

    /// Rounds to the nearest whole number, halves to even.
    #[inline(always)]
    pub fn round(self) -> Self {
        Self(L::round(self.0))
    }

    /// Rounds towards zero. Levels differ on NaN and outside the range of i32, so clamp first.
    #[inline(always)]
    pub fn to_i32(self) -> I32<L> {
        I32(L::truncate_to_i(self.0))
    }

    /// Rounds to the nearest, halves to even. Levels differ on NaN and outside the range of i32, so clamp first.
    #[inline(always)]
    pub fn round_to_i32(self) -> I32<L> {
        I32(L::round_to_i(self.0))
    }

    /// Rounds to the nearest, halves to even. Levels differ on NaN and outside the range of u32, so clamp first.
    #[inline(always)]
    pub fn round_to_u32(self) -> U32<L> {
        U32(L::round_to_u(self.0))
    }

    /// The bit pattern. Levels differ on the sign and payload of NaN.
    #[inline(always)]
    pub fn to_bits(self) -> U32<L> {
        U32(self.0)
    }
}

impl<L: Lanes> std::ops::Neg for F32<L> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        (self.to_bits() ^ 0x8000_0000).as_f32()
    }
}
