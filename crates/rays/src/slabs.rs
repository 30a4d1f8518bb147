//! A ray against the 16 boxes of a node.

use zscale_simd::{F32, Lanes, U32, WIDTH, each};

use crate::nodes::Node;

/// Each box grows by this part of its own greatest coordinate, and of the ray's origin's.
///
/// Of the sum of those two, the triangle test's rounding moves a vertex by at most 3 ε, and the box test's moves a side
/// by at most 2.5 ε. So a box is never missed by a ray that hits a triangle in it.
pub(crate) const MARGIN: f32 = 8.0 * f32::EPSILON;

/// A ray as boxes see it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slabs {
    /// The origin, moved by the margin along the ray on each axis and against it.
    ahead: [f32; 3],
    behind: [f32; 3],
    inverse: [f32; 3],
    /// On each axis, the side of a box that the ray enters by, and the one that it leaves by.
    sides: [[Side; 2]; 3],
}

/// Its value is an offset in words, which the compiler knows to need no check.
#[derive(Clone, Copy, Default)]
enum Side {
    #[default]
    Low = 0,
    High = WIDTH as isize,
}

/// The key of a box that is entered at this distance, less its lane. Nearer boxes have greater keys, and none has 0.
#[inline(always)]
pub(crate) fn key(distance: f32) -> u32 {
    !((distance.to_bits() as i32).max(0) as u32 | 15)
}

/// The lane whose box has this key.
#[inline(always)]
pub(crate) fn lane(key: u32) -> usize {
    key as usize & 15
}

#[inline(always)]
pub(crate) fn greatest_magnitude([x, y, z]: [f32; 3]) -> f32 {
    let greater = if x.abs() > y.abs() { x.abs() } else { y.abs() };
    if greater > z.abs() { greater } else { z.abs() }
}

impl Slabs {
    #[inline(always)]
    pub fn new(origin: [f32; 3], direction: [f32; 3]) -> Self {
        const SIDES: [[Side; 2]; 2] = [[Side::Low, Side::High], [Side::High, Side::Low]];
        let margin = greatest_magnitude(origin) * MARGIN;
        Self {
            ahead: each!(axis in 3 => origin[axis] + margin.copysign(direction[axis])),
            behind: each!(axis in 3 => origin[axis] - margin.copysign(direction[axis])),
            inverse: each!(axis in 3 => 1.0 / direction[axis]),
            sides: each!(axis in 3 => SIDES[usize::from(direction[axis].is_sign_negative())]),
        }
    }

    /// The key of each box that the ray meets, or 0; and whether it meets any.
    #[inline(always)]
    pub fn keys<L: Lanes>(&self, node: &Node, near: f32, far: f32) -> (U32<L>, bool) {
        let (mut entry, mut exit) = (F32::<L>::splat(near), F32::<L>::splat(far));
        for axis in 0..3 {
            let words = &bytemuck::must_cast_ref::<_, [[u32; 2 * WIDTH]; 3]>(&node.sides)[axis];
            let [first, last] = each!(at in 2 => U32::<L>::load(&words[self.sides[axis][at] as usize..]).as_f32());
            // A ray that lies in a side's plane gives NaN, which `max` and `min` pass over.
            entry = ((first - self.ahead[axis]) * self.inverse[axis]).max(entry);
            exit = ((last - self.behind[axis]) * self.inverse[axis]).min(exit);
        }
        let met = entry.le(exit);
        let keys = (entry.to_bits().as_i32().max(0).as_u32() | 15) ^ (U32::<L>::indices() ^ u32::MAX);
        (met.select(keys, U32::splat(0)), met.any())
    }
}
