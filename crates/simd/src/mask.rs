//! One truth value in each lane.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, Not};

use crate::Lanes;

/// One truth value in each lane.
#[derive(Clone, Copy)]
pub struct Mask<L: Lanes>(pub(crate) L::M);

/// Lanes that a mask can choose between.
pub trait Choice<L: Lanes>: Copy {
    /// `yes` where the mask holds, and `no` elsewhere.
    fn choose(mask: Mask<L>, yes: Self, no: Self) -> Self;
}

impl<L: Lanes> Mask<L> {
    /// The same value in all lanes.
    #[inline(always)]
    pub fn splat(value: bool) -> Self {
        Self::from_bits(if value { u16::MAX } else { 0 })
    }

    /// Lane n from bit n.
    #[inline(always)]
    pub fn from_bits(bits: u16) -> Self {
        Self(L::from_bits(bits))
    }

    /// True in the first `count` lanes, or in all if there are no more.
    #[inline(always)]
    pub fn first(count: usize) -> Self {
        Self::from_bits(((1u32 << count.min(16)) - 1) as u16)
    }

    /// Bit n from lane n.
    #[inline(always)]
    pub fn bits(self) -> u16 {
        L::bits(self.0)
    }

    /// Whether any lane holds.
    #[inline(always)]
    pub fn any(self) -> bool {
        L::any(self.0)
    }

    /// Whether all lanes hold.
    #[inline(always)]
    pub fn all(self) -> bool {
        L::all(self.0)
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
        Self(L::both(self.0, other.0))
    }
}

impl<L: Lanes> BitOr for Mask<L> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(L::either(self.0, other.0))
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
        Self(L::not(self.0))
    }
}

/// Implements what all numeric lanes share: construction, comparison, selection and the listed operators.
macro_rules! numeric_lanes {
    (
        $name:ident, $scalar:ty, $eq:ident $lt:ident $le:ident,
        $($trait:ident $method:ident $assign_trait:ident $assign:ident = $operation:ident),*
    ) => {
        impl<L: Lanes> $name<L> {
            /// The same value in all lanes.
            #[inline(always)]
            pub fn splat(value: $scalar) -> Self {
                Self(L::splat(u32::from_ne_bytes(value.to_ne_bytes())))
            }

            /// Lane n from element n.
            #[inline(always)]
            pub fn from_array(values: [$scalar; 16]) -> Self {
                Self(L::load(&bytemuck::must_cast(values)))
            }

            /// Element n from lane n.
            #[inline(always)]
            pub fn to_array(self) -> [$scalar; 16] {
                bytemuck::must_cast(L::store(self.0))
            }

            crate::mask::numeric_lanes!(@compare a b: lt $lt(a, b), le $le(a, b), gt $lt(b, a), ge $le(b, a), eq $eq(a, b));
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
                Self(L::select(mask.0, yes.0, no.0))
            }
        }

        $(
            impl<L: Lanes> std::ops::$trait for $name<L> {
                type Output = Self;

                #[inline(always)]
                fn $method(self, other: Self) -> Self {
                    Self(L::$operation(self.0, other.0))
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
    (@compare $a:ident $b:ident: $($method:ident $operation:ident $operands:tt),*) => {
        $(
            /// Compares each lane. No comparison with NaN holds.
            #[inline(always)]
            pub fn $method(self, other: impl Into<Self>) -> Mask<L> {
                let ($a, $b) = (self.0, other.into().0);
                Mask(L::$operation $operands)
            }
        )*
    };
}

pub(crate) use numeric_lanes;
