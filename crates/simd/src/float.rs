//! Lanes of f32, with only the operations that IEEE 754 defines exactly.

use fearless_simd::{Bytes, SimdBase, SimdCvtTruncate, SimdFloat, f32x16, i32x16, u32x16};

use crate::mask::numeric_lanes;
use crate::{I32, Lanes, Mask, SimdLevel, U32};

/// One f32 in each lane.
#[derive(Clone, Copy)]
pub struct F32<L: Lanes>(pub(crate) f32x16<L::Token>);

numeric_lanes!(
    F32, f32, f32x16,
    Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign, Div div DivAssign div_assign
);

impl<L: Lanes> F32<L> {
    /// x86's own minimum and maximum already behave as the ones here are defined.
    const X86: bool = matches!(L::LEVEL, SimdLevel::Sse4_2 | SimdLevel::Avx2 | SimdLevel::Avx512);

    /// The lesser value; `other` if they are equal or either is NaN.
    #[inline(always)]
    pub fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if Self::X86 { Self(self.0.min(other.0)) } else { self.lt(other).select(self, other) }
    }

    /// The greater value; `other` if they are equal or either is NaN.
    #[inline(always)]
    pub fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if Self::X86 { Self(self.0.max(other.0)) } else { self.gt(other).select(self, other) }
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
        Self(self.0.abs())
    }

    /// The square root.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    /// Rounds down.
    #[inline(always)]
    pub fn floor(self) -> Self {
        if L::LEVEL == SimdLevel::Scalar {
            let nearest = self.round();
            nearest.gt(self).select(nearest - 1.0, nearest)
        } else {
            Self(self.0.floor())
        }
    }

    /// Rounds to the nearest whole number, halves to even.
    #[inline(always)]
    pub fn round(self) -> Self {
        if L::LEVEL == SimdLevel::Scalar {
            // Baseline x86-64 has no rounding instruction. From 2^23 on, every f32 is whole.
            const WHOLE: f32 = 8_388_608.0;
            let magnitude = self.abs();
            let rounded = (magnitude + WHOLE - WHOLE).to_bits() | (self.to_bits() & 0x8000_0000);
            magnitude.lt(WHOLE).select(rounded.as_f32(), self)
        } else {
            Self(self.0.round_ties_even())
        }
    }

    /// Rounds towards zero. Levels differ on NaN and outside the range of i32, so clamp first.
    #[inline(always)]
    pub fn to_i32(self) -> I32<L> {
        I32(i32x16::truncate_from(self.0))
    }

    /// Rounds towards zero. Levels differ on NaN and outside the range of u32, so clamp first.
    #[inline(always)]
    pub fn to_u32(self) -> U32<L> {
        U32(u32x16::truncate_from(self.0))
    }

    /// The bit pattern. Levels differ on the sign and payload of NaN.
    #[inline(always)]
    pub fn to_bits(self) -> U32<L> {
        U32(self.0.bitcast())
    }
}

impl<L: Lanes> std::ops::Neg for F32<L> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}
