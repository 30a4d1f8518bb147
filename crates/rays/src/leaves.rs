//! A ray against the triangles of a leaf, watertight (Woop, Benthin and Wald, 2013).
//!
//! Vertices are sheared so that the ray runs along an axis; each rounds alike in all its triangles. The sign of an edge
//! function is then right or zero in f32, which rules out nearly all of a leaf at once. It is exact in f64, which
//! decides on the rest.

use zscale_simd::{F32, Lanes, U32, WIDTH, each};

use crate::nodes::child;

/// A triangle's nine coordinates and its index.
pub(crate) const WORDS: usize = 10;

/// The most triangles that a leaf's number can reach.
pub(crate) const MOST_TRIANGLES: usize = (child::NUMBER as usize + 1) / WIDTH;

/// Up to 16 triangles: the first word of each, then the second of each, and so on, with no gaps.
#[derive(Clone, Copy)]
pub(crate) struct Leaf<'a> {
    words: &'a [u32; WORDS * WIDTH],
    count: usize,
}

impl<'a> Leaf<'a> {
    pub fn number(start: usize, count: usize) -> usize {
        start * WIDTH + count - 1
    }

    #[inline(always)]
    pub fn first_word(number: usize) -> usize {
        number / WIDTH * WORDS
    }

    /// The words must run on for a full leaf past the last one's start.
    #[inline(always)]
    pub fn new(words: &'a [u32], number: usize) -> Self {
        let words = &words[Self::first_word(number)..][..WORDS * WIDTH];
        Self { words: &words.as_chunks().0[0], count: number % WIDTH + 1 }
    }

    /// Sets one triangle in words that have room for a whole leaf's triangles and no more.
    #[inline(always)]
    pub fn set(words: &mut [u32], lane: usize, corners: [[f32; 3]; 3], triangle: u32) {
        let count = words.len() / WORDS;
        for (word, value) in corners.as_flattened().iter().enumerate() {
            words[word * count + lane] = value.to_bits();
        }
        words[(WORDS - 1) * count + lane] = triangle;
    }

    /// A triangle's index in its mesh.
    #[inline(always)]
    pub fn triangle(&self, lane: usize) -> u32 {
        self.words[(WORDS - 1) * self.count + lane]
    }

    #[inline(always)]
    fn coordinates(&self, corner: usize, axis: u8) -> &'a [u32] {
        &self.words[3 * corner * self.count..][..4 * WIDTH][usize::from(axis & 3) * self.count..][..WIDTH]
    }
}

/// Where a ray's line meets a triangle's plane.
pub(crate) struct Crossing {
    inside: bool,
    /// It is not finite if the triangle has no area as the ray sees it.
    pub distance: f32,
    pub weights: [f32; 2],
    /// Whether the ray sees the corners run counter-clockwise.
    pub front: bool,
}

impl Crossing {
    /// Whether it lies in the triangle, and in this part of the ray.
    #[inline(always)]
    pub fn is_within(&self, near: f32, far: f32) -> bool {
        self.inside & (self.distance > near) & (self.distance <= far)
    }
}

/// A ray as triangles see it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Shear {
    /// The axes in their cyclic order, with the direction's greatest last. The other fields follow this order.
    axes: [u8; 3],
    origin: [f32; 3],
    slopes: [f32; 2],
    /// The direction's greatest component.
    along: f32,
}

/// Twice the signed area between the ray and the edge opposite each corner.
macro_rules! edge_functions {
    ($a:ident, $b:ident, $c:ident) => {
        [$c[0] * $b[1] - $c[1] * $b[0], $a[0] * $c[1] - $a[1] * $c[0], $b[0] * $a[1] - $b[1] * $a[0]]
    };
}

impl Shear {
    #[inline(always)]
    pub fn new(origin: [f32; 3], direction: [f32; 3]) -> Self {
        // By which of x < y, x < z and y < z hold, from the low bit up.
        const AXES: [[u8; 3]; 8] = [X, Y, X, Y, X, Z, Z, Z];
        const X: [u8; 3] = [1, 2, 0];
        const Y: [u8; 3] = [2, 0, 1];
        const Z: [u8; 3] = [0, 1, 2];
        let [x, y, z] = each!(axis in 3 => direction[axis].abs());
        let axes = AXES[usize::from(x < y) | usize::from(x < z) << 1 | usize::from(y < z) << 2];
        let direction = each!(at in 3 => direction[usize::from(axes[at])]);
        Self {
            axes,
            origin: each!(at in 3 => origin[usize::from(axes[at])]),
            slopes: each!(at in 2 => direction[at] / direction[2]),
            along: direction[2],
        }
    }

    /// A bit for each triangle that the ray's line may cross.
    #[inline(always)]
    pub fn candidates<L: Lanes>(&self, leaf: Leaf) -> u16 {
        let [a, b, c]: [[F32<L>; 2]; 3] = each!(corner in 3 => {
            let [x, y, z] =
                each!(at in 3 => U32::<L>::load(leaf.coordinates(corner, self.axes[at])).as_f32() - self.origin[at]);
            [x - z * self.slopes[0], y - z * self.slopes[1]]
        });
        let [u, v, w] = edge_functions!(a, b, c);
        let outside = u.min(v).min(w).lt(0.0) & u.max(v).max(w).gt(0.0);
        !outside.bits() & (u16::MAX >> (WIDTH - leaf.count))
    }

    #[inline(always)]
    pub fn cross(&self, leaf: Leaf, lane: usize) -> Crossing {
        let [a, b, c] = each!(corner in 3 => {
            let [x, y, z] =
                each!(at in 3 => f32::from_bits(leaf.coordinates(corner, self.axes[at])[lane]) - self.origin[at]);
            [f64::from(x - z * self.slopes[0]), f64::from(y - z * self.slopes[1]), f64::from(z)]
        });
        let [u, v, w] = edge_functions!(a, b, c);
        let (area, along) = (u + v + w, f64::from(self.along));
        let share = 1.0 / area;
        Crossing {
            inside: (u * share >= 0.0) & (v * share >= 0.0) & (w * share >= 0.0),
            distance: ((u * a[2] + v * b[2] + w * c[2]) / (area * along)) as f32,
            weights: [(v * share) as f32, (w * share) as f32],
            front: area * along > 0.0,
        }
    }
}
