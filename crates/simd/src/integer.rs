//! Lanes of 32-bit integers. Arithmetic wraps.

use fearless_simd::{Bytes, SimdBase, SimdCvtFloat, f32x16, i32x16, u32x16};

use crate::mask::numeric_lanes;
use crate::{F32, Lanes, Mask, Row, WIDTH};

macro_rules! integer_lanes {
    ($name:ident, $scalar:ty, $inner:ident) => {
        #[doc = concat!("One ", stringify!($scalar), " in each lane.")]
        #[derive(Clone, Copy)]
        pub struct $name<L: Lanes>(pub(crate) $inner<L::Token>);

        numeric_lanes!(
            $name, $scalar, $inner,
            Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign,
            BitAnd bitand BitAndAssign bitand_assign, BitOr bitor BitOrAssign bitor_assign,
            BitXor bitxor BitXorAssign bitxor_assign
        );

        impl<L: Lanes> $name<L> {
            /// Each lane's own number.
            #[inline(always)]
            pub fn indices() -> Self {
                Self::from_array([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
            }

            /// The lesser value.
            #[inline(always)]
            pub fn min(self, other: impl Into<Self>) -> Self {
                Self(self.0.min(other.into().0))
            }

            /// The greater value.
            #[inline(always)]
            pub fn max(self, other: impl Into<Self>) -> Self {
                Self(self.0.max(other.into().0))
            }

            /// The greatest of all lanes.
            #[inline(always)]
            pub fn greatest(self) -> $scalar {
                self.0.reduce_max()
            }
        }

        impl<L: Lanes> std::ops::Shl<u32> for $name<L> {
            type Output = Self;

            #[inline(always)]
            fn shl(self, count: u32) -> Self {
                Self(self.0 << count)
            }
        }

        impl<L: Lanes> std::ops::Shr<u32> for $name<L> {
            type Output = Self;

            #[inline(always)]
            fn shr(self, count: u32) -> Self {
                Self(self.0 >> count)
            }
        }
    };
}

integer_lanes!(I32, i32, i32x16);
integer_lanes!(U32, u32, u32x16);

impl<L: Lanes> I32<L> {
    /// The nearest f32.
    #[inline(always)]
    pub fn to_f32(self) -> F32<L> {
        F32(f32x16::float_from(self.0))
    }

    /// The same bits, unsigned.
    #[inline(always)]
    pub fn as_u32(self) -> U32<L> {
        U32(self.0.bitcast())
    }
}

impl<L: Lanes> U32<L> {
    /// The same bits, signed.
    #[inline(always)]
    pub fn as_i32(self) -> I32<L> {
        I32(self.0.bitcast())
    }

    /// The f32 with these bits.
    #[inline(always)]
    pub fn as_f32(self) -> F32<L> {
        F32(self.0.bitcast())
    }

    /// Reads the first [`WIDTH`] values.
    #[inline(always)]
    pub fn load(values: &[u32]) -> Self {
        Self(u32x16::from_slice(L::token(), &values[..WIDTH]))
    }

    /// Writes the first [`WIDTH`] values.
    #[inline(always)]
    pub fn store(self, values: &mut [u32]) {
        self.0.store_slice(&mut values[..WIDTH]);
    }

    /// Moves the chosen lanes to the front, in order. The lanes behind them hold nothing of use.
    #[inline(always)]
    pub fn compress(self, chosen: Mask<L>) -> Self {
        Self(self.0.compress(chosen.0))
    }

    /// The reverse of [`compress`](Self::compress). The lanes not chosen become 0.
    #[inline(always)]
    pub fn expand(self, chosen: Mask<L>) -> Self {
        Self(self.0.expand(chosen.0))
    }

    /// Lane n of the result is the lane named by the low four bits of lane n of `indices`.
    #[inline(always)]
    pub fn permute(self, indices: Self) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(permuted) = crate::x86::permute(self, indices) {
            return permuted;
        }
        let (values, mut lanes) = (Row::from(self), indices.to_array());
        for lane in &mut lanes {
            *lane = values.0[*lane as usize % WIDTH];
        }
        Self::from_array(lanes)
    }

    /// Interpolates both 16-bit halves of each lane, rounding to nearest. All halves are below 2^15, which as a
    /// weight would mean 1.
    #[inline(always)]
    pub fn lerp_halves(self, other: Self, weights: Self) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(between) = crate::x86::lerp_halves(self, other, weights) {
            return between;
        }
        let [low, high] = crate::each!(half in 2 => {
            let shift = 16 * half as u32;
            let (from, to) = ((self >> shift & 0xFFFF).as_i32(), (other >> shift & 0xFFFF).as_i32());
            (from + (((to - from) * (weights >> shift & 0xFFFF).as_i32() + 0x4000) >> 15)).as_u32()
        });
        low | high << 16
    }
}
