//! The part of the lane types that shaders need. It shows neither the number of lanes nor bits that levels differ on.

use std::fmt;
use std::ops::{Add, AddAssign, BitAnd, BitOr, Div, DivAssign, Mul, MulAssign, Neg, Not, Sub, SubAssign};

use zscale_simd::{F32, math};

use super::Lanes;

/// An `f32` in each lane. Its operators and methods take plain `f32`s too.
#[derive(Clone, Copy)]
pub struct Float<L: Lanes>(pub(crate) F32<L>);

/// A `bool` in each lane, with `&`, `|` and `!`.
#[derive(Clone, Copy)]
pub struct Mask<L: Lanes>(pub(crate) zscale_simd::Mask<L>);

macro_rules! methods {
    ($($(#[$doc:meta])* $name:ident($($argument:ident),*) -> $output:ident = $function:path;)*) => {
        impl<L: Lanes> Float<L> {$(
            $(#[$doc])*
            #[inline(always)]
            #[must_use]
            pub fn $name(self $(, $argument: impl Into<Self>)*) -> $output<L> {
                $output($function(self.0 $(, $argument.into().0)*))
            }
        )*}
    };
}

methods! {
    /// The lesser value; `other` if either is NaN.
    min(other) -> Float = F32::min;
    /// The greater value; `other` if either is NaN.
    max(other) -> Float = F32::max;
    /// Limits to a range; NaN becomes `low`.
    clamp(low, high) -> Float = F32::clamp;
    /// Limits to the range from 0 to 1; NaN becomes 0.
    saturate() -> Float = F32::saturate;
    /// From this value at `t` = 0 to `other` at `t` = 1.
    lerp(other, t) -> Float = F32::lerp;
    /// The magnitude.
    abs() -> Float = F32::abs;
    /// The square root.
    sqrt() -> Float = F32::sqrt;
    /// Rounds down.
    floor() -> Float = F32::floor;
    /// Rounds to the nearest whole number, halves to even.
    round() -> Float = F32::round;
    /// The base-2 logarithm, within 2e-5. Zero, negative numbers and NaN give -126.
    log2() -> Float = math::log2;
    /// Two to this power, which is limited to the range from -126 to 127, within a relative 1e-6.
    exp2() -> Float = math::exp2;
    /// This to a power, by way of [`log2`](Self::log2) and [`exp2`](Self::exp2).
    pow(power) -> Float = math::pow;
    /// Where this is less than `other`.
    lt(other) -> Mask = F32::lt;
    /// Where this is at most `other`.
    le(other) -> Mask = F32::le;
    /// Where this is greater than `other`.
    gt(other) -> Mask = F32::gt;
    /// Where this is at least `other`.
    ge(other) -> Mask = F32::ge;
    /// Where this equals `other`.
    eq(other) -> Mask = F32::eq;
}

impl<L: Lanes> Float<L> {
    /// Calls a plain function for each lane: the way to a table, or to a function that lanes lack.
    #[inline(always)]
    #[must_use]
    pub fn map(self, function: impl Fn(f32) -> f32) -> Self {
        Self(F32::from_array(self.0.to_array().map(function)))
    }
}

impl<L: Lanes> From<f32> for Float<L> {
    #[inline(always)]
    fn from(value: f32) -> Self {
        Self(F32::splat(value))
    }
}

impl<L: Lanes> Default for Float<L> {
    #[inline(always)]
    fn default() -> Self {
        0.0.into()
    }
}

impl<L: Lanes> fmt::Debug for Float<L> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.to_array().fmt(formatter)
    }
}

impl<L: Lanes> Neg for Float<L> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $assign_trait:ident $assign:ident),*) => {$(
        impl<L: Lanes, T: Into<Self>> $trait<T> for Float<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                Self(self.0.$method(other.into().0))
            }
        }

        impl<L: Lanes> $trait<Float<L>> for f32 {
            type Output = Float<L>;

            #[inline(always)]
            fn $method(self, other: Float<L>) -> Float<L> {
                Float(self.$method(other.0))
            }
        }

        impl<L: Lanes, T: Into<Self>> $assign_trait<T> for Float<L> {
            #[inline(always)]
            fn $assign(&mut self, other: T) {
                *self = (*self).$method(other);
            }
        }
    )*};
}

arithmetic!(Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign, Div div DivAssign div_assign);

/// What a [`Mask`] can choose between.
pub trait Select<L: Lanes> {
    /// `yes` where the mask holds, and `no` elsewhere.
    fn select(mask: Mask<L>, yes: Self, no: Self) -> Self;
}

impl<L: Lanes> Select<L> for Float<L> {
    #[inline(always)]
    fn select(mask: Mask<L>, yes: Self, no: Self) -> Self {
        Self(mask.0.select(yes.0, no.0))
    }
}

impl<L: Lanes, T: Select<L> + Copy, const N: usize> Select<L> for [T; N] {
    #[inline(always)]
    fn select(mask: Mask<L>, mut yes: Self, no: Self) -> Self {
        for at in 0..N {
            yes[at] = T::select(mask, yes[at], no[at]);
        }
        yes
    }
}

impl<L: Lanes> Mask<L> {
    /// `yes` where this holds, and `no` elsewhere: the lanes' `if`.
    #[inline(always)]
    pub fn select<T: Select<L>>(self, yes: T, no: T) -> T {
        T::select(self, yes, no)
    }

    /// Whether any lane holds. Use it to skip work that no lane needs, and never to decide a result.
    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.any()
    }
}

impl<L: Lanes> From<bool> for Mask<L> {
    #[inline(always)]
    fn from(value: bool) -> Self {
        Self(zscale_simd::Mask::splat(value))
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

impl<L: Lanes> Not for Mask<L> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0)
    }
}
