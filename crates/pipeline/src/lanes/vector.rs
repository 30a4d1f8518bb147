//! Vectors and colours for lane shaders.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Float, Lanes, Mask, Select};

/// A vector or colour in each lane. Its operators work on each component, and take arrays and single numbers too.
#[derive(Clone, Copy)]
pub struct Vec3<L: Lanes> {
    /// The first component, or red.
    pub x: Float<L>,
    /// The second component, or green.
    pub y: Float<L>,
    /// The third component, or blue.
    pub z: Float<L>,
}

impl<L: Lanes> Vec3<L> {
    /// The components, and a fourth such as alpha.
    #[inline(always)]
    pub fn extend(self, fourth: impl Into<Float<L>>) -> [Float<L>; 4] {
        [self.x, self.y, self.z, fourth.into()]
    }

    /// The components.
    #[inline(always)]
    pub fn to_array(self) -> [Float<L>; 3] {
        [self.x, self.y, self.z]
    }

    /// The dot product.
    #[inline(always)]
    pub fn dot(self, other: impl Into<Self>) -> Float<L> {
        let products = self * other;
        products.x + products.y + products.z
    }

    /// The cross product.
    #[inline(always)]
    #[must_use]
    pub fn cross(self, other: impl Into<Self>) -> Self {
        let (a, b) = (self, other.into());
        [a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x].into()
    }

    /// The length.
    #[inline(always)]
    pub fn length(self) -> Float<L> {
        self.dot(self).sqrt()
    }

    /// The same direction with length 1. A vector of no length stays so.
    #[inline(always)]
    #[must_use]
    pub fn normalize(self) -> Self {
        self * (1.0 / self.dot(self).max(f32::MIN_POSITIVE).sqrt())
    }

    /// From this vector at `t` = 0 to `other` at `t` = 1.
    #[inline(always)]
    #[must_use]
    pub fn lerp(self, other: impl Into<Self>, t: impl Into<Float<L>>) -> Self {
        self + (other.into() - self) * t.into()
    }
}

impl<L: Lanes, T: Into<Float<L>>> From<[T; 3]> for Vec3<L> {
    #[inline(always)]
    fn from([x, y, z]: [T; 3]) -> Self {
        Self { x: x.into(), y: y.into(), z: z.into() }
    }
}

impl<L: Lanes> From<Float<L>> for Vec3<L> {
    #[inline(always)]
    fn from(all: Float<L>) -> Self {
        [all; 3].into()
    }
}

impl<L: Lanes> From<f32> for Vec3<L> {
    #[inline(always)]
    fn from(all: f32) -> Self {
        [all; 3].into()
    }
}

impl<L: Lanes> Select<L> for Vec3<L> {
    #[inline(always)]
    fn select(mask: Mask<L>, yes: Self, no: Self) -> Self {
        mask.select(yes.to_array(), no.to_array()).into()
    }
}

macro_rules! componentwise {
    ($($trait:ident $method:ident),*) => {$(
        impl<L: Lanes, T: Into<Self>> $trait<T> for Vec3<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                let other = other.into();
                Self { x: self.x.$method(other.x), y: self.y.$method(other.y), z: self.z.$method(other.z) }
            }
        }
    )*};
}

componentwise!(Add add, Sub sub, Mul mul, Div div);

impl<L: Lanes> Neg for Vec3<L> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { x: -self.x, y: -self.y, z: -self.z }
    }
}
