//! Lanes of 32-bit integers. Arithmetic wraps.

use crate::mask::numeric_lanes;
use crate::{F32, Lanes, Mask, WIDTH};

macro_rules! integer_lanes {
    ($name:ident, $scalar:ty, $lt:ident $le:ident $min:ident $max:ident $shr:ident) => {
        #[doc = concat!("One ", stringify!($scalar), " in each lane.")]
        #[derive(Clone, Copy)]
        pub struct $name<L: Lanes>(pub(crate) L::V);

        numeric_lanes!(
            $name, $scalar, eq $lt $le,
            Add add AddAssign add_assign = add, Sub sub SubAssign sub_assign = sub, Mul mul MulAssign mul_assign = mul,
            BitAnd bitand BitAndAssign bitand_assign = and, BitOr bitor BitOrAssign bitor_assign = or,
            BitXor bitxor BitXorAssign bitxor_assign = xor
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
                Self(L::$min(self.0, other.into().0))
            }

            /// The greater value.
            #[inline(always)]
            pub fn max(self, other: impl Into<Self>) -> Self {
                Self(L::$max(self.0, other.into().0))
            }

            /// The greatest of all lanes.
            #[inline(always)]
            pub fn greatest(self) -> $scalar {
                self.to_array().into_iter().fold(<$scalar>::MIN, Ord::max)
            }
        }

        impl<L: Lanes> std::ops::Shl<u32> for $name<L> {
            type Output = Self;

            #[inline(always)]
            fn shl(self, count: u32) -> Self {
                Self(L::shl(self.0, count.min(31)))
            }
        }

        impl<L: Lanes> std::ops::Shr<u32> for $name<L> {
            type Output = Self;

            #[inline(always)]
            fn shr(self, count: u32) -> Self {
                Self(L::$shr(self.0, count.min(31)))
            }
        }
    };
}

integer_lanes!(I32, i32, lt_i le_i min_i max_i shr_i);
integer_lanes!(U32, u32, lt_u le_u min_u max_u shr_u);

impl<L: Lanes> I32<L> {
    /// The nearest f32.
    #[inline(always)]
    pub fn to_f32(self) -> F32<L> {
        F32(L::to_f(self.0))
    }

    /// The same bits, unsigned.
    #[inline(always)]
    pub fn as_u32(self) -> U32<L> {
        U32(self.0)
    }
}

impl<L: Lanes> U32<L> {
    /// The same bits, signed.
    #[inline(always)]
    pub fn as_i32(self) -> I32<L> {
        I32(self.0)
    }

    /// The f32 with these bits.
    #[inline(always)]
    pub fn as_f32(self) -> F32<L> {
        F32(self.0)
    }

    /// Reads the first [`WIDTH`] values.
    #[inline(always)]
    pub fn load(values: &[u32]) -> Self {
        Self(L::load(&values.as_chunks().0[0]))
    }

    /// Four lanes from each of four places.
    #[inline(always)]
    pub fn from_quads(quads: [&[u32; 4]; 4]) -> Self {
        Self(L::from_quads(quads))
    }

    /// The greatest lane of each of four.
    #[inline(always)]
    pub fn greatest_of_each([a, b, c, d]: [Self; 4]) -> [u32; 4] {
        L::greatest_of_each([a.0, b.0, c.0, d.0])
    }

    /// Writes the first [`WIDTH`] values.
    #[inline(always)]
    pub fn store(self, values: &mut [u32]) {
        values.as_chunks_mut().0[0] = self.to_array();
    }

    /// Writes the lanes whose bits are set, in order, and returns their number. Up to [`WIDTH`] values change.
    #[inline(always)]
    pub fn store_chosen(self, bits: u16, values: &mut [u32]) -> usize {
        L::compress(self.0, bits, &mut values.as_chunks_mut::<WIDTH>().0[0]);
        bits.count_ones() as usize
    }

    /// In each lane whose bit is set, where [`store_chosen`](Self::store_chosen) puts it. Levels differ elsewhere.
    #[inline(always)]
    pub fn ranks(bits: u16) -> Self {
        Self(L::ranks(bits))
    }

    /// The same lanes, of which the compiler then knows nothing. It would turn a choice between a new value and a stored
    /// one into a masked store, which takes AMD's processors dozens of cycles.
    #[inline(always)]
    pub fn opaque(self) -> Self {
        Self(L::opaque(self.0))
    }

    /// Lane n of the result is the lane named by the low four bits of lane n of `indices`.
    #[inline(always)]
    pub fn permute(self, indices: Self) -> Self {
        Self(L::permute(self.0, indices.0))
    }
}
