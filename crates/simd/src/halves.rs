//! Two 16-bit values in each lane. Colours and texels are kept so, which halves the instructions that they take.
//!
//! Each operation is one instruction on SSE, and has its like in NEON and in WebAssembly's simd128.

use std::ops::{Add, Sub};

use crate::{F32, I32, Lanes, Row, U32};

/// Two 16-bit values in each lane. Sums and differences wrap.
#[derive(Clone, Copy)]
pub struct Halves<L: Lanes>(pub U32<L>);

/// The half that stands for 1 in a colour: 255 << 7, which is where a byte lands by a shift.
pub const HALF_ONE: u16 = 255 << 7;

impl<L: Lanes> Halves<L> {
    /// The same value in all halves.
    #[inline(always)]
    pub fn splat(value: u16) -> Self {
        Self(U32::splat(u32::from(value) * 0x1_0001))
    }

    /// The low halves of `low` and the high halves of `high`.
    #[inline(always)]
    pub fn join(low: U32<L>, high: U32<L>) -> Self {
        Self(U32(L::join_halves(low.0, high.0)))
    }

    /// From the low 16 bits of each of two values.
    #[inline(always)]
    pub fn pack(low: I32<L>, high: I32<L>) -> Self {
        Self::join(low.as_u32(), high.as_u32() << 16)
    }

    /// From two values between 0 and 1, on the scale of [`HALF_ONE`].
    #[inline(always)]
    pub fn from_unit(low: F32<L>, high: F32<L>) -> Self {
        Self::pack((low * f32::from(HALF_ONE)).round_to_i32(), (high * f32::from(HALF_ONE)).round_to_i32())
    }

    /// The reverse of [`from_unit`](Self::from_unit).
    #[inline(always)]
    pub fn to_unit(self) -> [F32<L>; 2] {
        let scale = 1.0 / f32::from(HALF_ONE);
        [self.low().as_i32().to_f32() * scale, self.high().as_i32().to_f32() * scale]
    }

    /// The low halves, unsigned.
    #[inline(always)]
    pub fn low(self) -> U32<L> {
        self.0 & 0xFFFF
    }

    /// The high halves, unsigned.
    #[inline(always)]
    pub fn high(self) -> U32<L> {
        self.0 >> 16
    }

    /// The signed products over 2^15, rounded to nearest. No pair of factors may both be -2^15.
    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self(U32(L::mul_halves(self.0.0, other.0.0)))
    }

    /// In each lane, the sum of the signed products of the low and of the high halves.
    #[inline(always)]
    pub fn dot(self, other: Self) -> I32<L> {
        I32(L::dot_halves(self.0.0, other.0.0))
    }

    /// The lesser values, unsigned.
    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(U32(L::min_halves(self.0.0, other.0.0)))
    }

    /// The greater values, unsigned.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(U32(L::max_halves(self.0.0, other.0.0)))
    }

    /// Interpolates, rounding to nearest. All halves are below 2^15, which as a weight would mean 1.
    #[inline(always)]
    pub fn lerp(self, other: Self, weights: Self) -> Self {
        self + (other - self).times(weights)
    }

    /// The high half of each lane, from the scale of [`HALF_ONE`] to that of a weight, in both halves.
    #[inline(always)]
    pub fn high_as_weight(self) -> Self {
        let both = self.shuffle_bytes([2, 3, 2, 3, 6, 7, 6, 7, 10, 11, 10, 11, 14, 15, 14, 15]);
        // 2^15 / HALF_ONE is 1 + 1/255. This falls just short of it, so that 1 does not overflow.
        both + both.times(Self::splat(127))
    }

    /// The entries that the halves name. Each is below 8.
    #[inline(always)]
    pub fn look_up(self, table: [u16; 8]) -> Self {
        let pair = [0, 1, 2, 3].map(|at| u32::from(table[2 * at]) | u32::from(table[2 * at + 1]) << 16);
        let twice = Self(self.0 << 1).shuffle_bytes([0, 0, 2, 2, 4, 4, 6, 6, 8, 8, 10, 10, 12, 12, 14, 14]);
        Self(U32(L::shuffle_bytes(U32::<L>::from_quads([&pair; 4]).0, (twice.0 | 0x0100_0100).0)))
    }

    /// Rearranges the bytes of each four lanes, counted from the lowest. An index is below 16, or 128 for a zero.
    #[inline(always)]
    pub fn shuffle_bytes(self, pattern: [u8; 16]) -> Self {
        // A pattern that the compiler knows, it mostly turns into two shuffles.
        Self(U32(L::shuffle_bytes(self.0.0, L::opaque(in_each_four::<L>(pattern)))))
    }
}

/// The same sixteen bytes in each four lanes.
#[inline(always)]
pub(crate) fn in_each_four<L: Lanes>(bytes: [u8; 16]) -> L::V {
    let words = crate::each!(at in 4 => u32::from_le_bytes(bytes.as_chunks().0[at]));
    U32::<L>::from_quads([&words; 4]).0
}

impl<L: Lanes> Add for Halves<L> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(U32(L::add_halves(self.0.0, other.0.0)))
    }
}

impl<L: Lanes> Sub for Halves<L> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(U32(L::sub_halves(self.0.0, other.0.0)))
    }
}

impl<L: Lanes> From<Halves<L>> for Row {
    #[inline(always)]
    fn from(lanes: Halves<L>) -> Self {
        lanes.0.into()
    }
}

impl Row {
    /// Reads the row as pairs of 16-bit values.
    #[inline(always)]
    pub fn halves<L: Lanes>(&self) -> Halves<L> {
        Halves(self.u32())
    }
}
