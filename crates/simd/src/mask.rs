//! One truth value in each lane.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, Not};

use fearless_simd::{SimdMask, mask32x16};

use crate::Lanes;

/// One truth value in each lane.
#[derive(Clone, Copy)]
pub struct Mask<L: Lanes>(pub(crate) mask32x16<L::Token>);

/// Lanes that a mask can choose between.
pub trait Choice<L: Lanes>: Copy {
    /// `yes` where the mask holds, and `no` elsewhere.
    fn choose(mask: Mask<L>, yes: Self, no: Self) -> Self;
}

impl<L: Lanes> Mask<L> {
    /// The same value in all lanes.
    #[inline(always)]
    pub fn splat(value: bool) -> Self {
        Self(mask32x16::splat(L::token(), value))
    }

    /// Lane n from bit n.
    #[inline(always)]
    pub fn from_bits(bits: u16) -> Self {
        Self(mask32x16::from_bitmask(L::token(), bits.into()))
    }

    /// True in the first `count` lanes, or in all if there are no more.
    #[inline(always)]
    pub fn first(count: usize) -> Self {
        Self::from_bits(((1u32 << count.min(16)) - 1) as u16)
    }

    /// Bit n from lane n.
    #[inline(always)]
    pub fn bits(self) -> u16 {
        self.0.to_bitmask() as u16
    }

    /// Whether any lane holds.
    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.any_true()
    }

    /// Whether all lanes hold.
    #[inline(always)]
    pub fn all(self) -> bool {
        self.0.all_true()
    }

    /// `yes` where this holds, and `no` elsewhere.
    #[inline(always)]
    pub fn select<T: Choice<L>>(self, yes: T, no: T) -> T {
        T::choose(self, yes, no)
    }
}

impl<L: Lanes> BitAnd for Mask<L> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl<L: Lanes> BitOr for Mask<L> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl<L: Lanes> BitAndAssign for Mask<L> {
    #[inline(always)]
    fn bitand_assign(&mut self, other: Self) {
        *self = *self & other;
    }
}

impl<L: Lanes> BitOrAssign for Mask<L> {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl<L: Lanes> Not for Mask<L> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// Implements what all numeric lanes share: construction, comparison, selection and the listed operators.
macro_rules! numeric_lanes {
    ($name:ident, $scalar:ty, $inner:ident, $($trait:ident $method:ident $assign_trait:ident $assign:ident),*) => {
        impl<L: Lanes> $name<L> {
            /// The same value in all lanes.
            #[inline(always)]
            pub fn splat(value: $scalar) -> Self {
                Self($inner::splat(L::token(), value))
            }

            /// Lane n from element n.
            #[inline(always)]
            pub fn from_array(values: [$scalar; 16]) -> Self {
                Self($inner::load_array(L::token(), values))
            }

            /// Element n from lane n.
            #[inline(always)]
            pub fn to_array(self) -> [$scalar; 16] {
                self.0.to_array()
            }

            crate::mask::numeric_lanes!(@compare lt simd_lt, le simd_le, gt simd_gt, ge simd_ge, eq simd_eq);
        }

        impl<L: Lanes> From<$scalar> for $name<L> {
            #[inline(always)]
            fn from(value: $scalar) -> Self {
                Self::splat(value)
            }
        }

        impl<L: Lanes> crate::mask::Choice<L> for $name<L> {
            #[inline(always)]
            fn choose(mask: Mask<L>, yes: Self, no: Self) -> Self {
                Self(fearless_simd::Select::select(mask.0, yes.0, no.0))
            }
        }

        $(
            impl<L: Lanes> std::ops::$trait for $name<L> {
                type Output = Self;

                #[inline(always)]
                fn $method(self, other: Self) -> Self {
                    Self(std::ops::$trait::$method(self.0, other.0))
                }
            }

            impl<L: Lanes> std::ops::$trait<$scalar> for $name<L> {
                type Output = Self;

                #[inline(always)]
                fn $method(self, other: $scalar) -> Self {
                    std::ops::$trait::$method(self, Self::splat(other))
                }
            }

            impl<L: Lanes> std::ops::$trait<$name<L>> for $scalar {
                type Output = $name<L>;

                #[inline(always)]
                fn $method(self, other: $name<L>) -> $name<L> {
                    std::ops::$trait::$method($name::splat(self), other)
                }
            }

            impl<L: Lanes, T: Into<Self>> std::ops::$assign_trait<T> for $name<L> {
                #[inline(always)]
                fn $assign(&mut self, other: T) {
                    *self = std::ops::$trait::<Self>::$method(*self, other.into());
                }
            }
        )*
    };
    (@compare $($method:ident $inner:ident),*) => {
        $(
            /// Compares each lane. No comparison with NaN holds.
            #[inline(always)]
            pub fn $method(self, other: impl Into<Self>) -> Mask<L> {
                Mask(self.0.$inner(other.into().0))
            }
        )*
    };
}

pub(crate) use numeric_lanes;
