//! A three-component vector in each lane.

use std::ops::{Add, Mul, Neg, Sub};

use crate::mask::Choice;
use crate::{F32, Lanes, Mask};

/// A three-component vector or colour in each lane.
#[derive(Clone, Copy)]
pub struct Vec3<L: Lanes> {
    /// The first component, or red.
    pub x: F32<L>,
    /// The second component, or green.
    pub y: F32<L>,
    /// The third component, or blue.
    pub z: F32<L>,
}

impl<L: Lanes> Vec3<L> {
    /// From its components.
    #[inline(always)]
    pub fn new(x: F32<L>, y: F32<L>, z: F32<L>) -> Self {
        Self { x, y, z }
    }

    /// The components.
    #[inline(always)]
    pub fn to_array(self) -> [F32<L>; 3] {
        [self.x, self.y, self.z]
    }

    /// The dot product.
    #[inline(always)]
    pub fn dot(self, other: impl Into<Self>) -> F32<L> {
        let other = other.into();
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    /// The cross product.
    #[inline(always)]
    pub fn cross(self, other: impl Into<Self>) -> Self {
        let (a, b) = (self, other.into());
        Self::new(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)
    }

    /// The length.
    #[inline(always)]
    pub fn length(self) -> F32<L> {
        self.dot(self).sqrt()
    }

    /// The same direction with length 1. A vector of no length stays so.
    #[inline(always)]
    pub fn normalize(self) -> Self {
        self * (1.0 / self.dot(self).max(f32::MIN_POSITIVE).sqrt())
    }

    /// From this vector at `t` = 0 to `other` at `t` = 1.
    #[inline(always)]
    pub fn lerp(self, other: impl Into<Self>, t: F32<L>) -> Self {
        self + (other.into() - self) * t
    }

    /// The product of a matrix, given by its rows, and this vector.
    #[inline(always)]
    pub fn transform(self, rows: &[[f32; 3]; 3]) -> Self {
        Self::new(self.dot(rows[0]), self.dot(rows[1]), self.dot(rows[2]))
    }
}

impl<L: Lanes, T: Into<F32<L>>> From<[T; 3]> for Vec3<L> {
    #[inline(always)]
    fn from([x, y, z]: [T; 3]) -> Self {
        Self::new(x.into(), y.into(), z.into())
    }
}

impl<L: Lanes> From<F32<L>> for Vec3<L> {
    #[inline(always)]
    fn from(all: F32<L>) -> Self {
        Self::new(all, all, all)
    }
}

impl<L: Lanes> From<f32> for Vec3<L> {
    #[inline(always)]
    fn from(all: f32) -> Self {
        F32::splat(all).into()
    }
}

impl<L: Lanes> Choice<L> for Vec3<L> {
    #[inline(always)]
    fn choose(mask: Mask<L>, yes: Self, no: Self) -> Self {
        Self::new(mask.select(yes.x, no.x), mask.select(yes.y, no.y), mask.select(yes.z, no.z))
    }
}

macro_rules! componentwise {
    ($($trait:ident $method:ident),*) => {$(
        impl<L: Lanes, T: Into<Self>> $trait<T> for Vec3<L> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                let other = other.into();
                Self::new(self.x.$method(other.x), self.y.$method(other.y), self.z.$method(other.z))
            }
        }
    )*};
}

componentwise!(Add add, Sub sub, Mul mul);

impl<L: Lanes> Neg for Vec3<L> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.x, -self.y, -self.z)
    }
}
