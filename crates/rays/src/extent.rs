//! Boxes, as the builder handles them.

use bytemuck::{Pod, Zeroable};
use zscale_simd::each;

/// A box. The fourth values fill a register, and mean nothing.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct Extent {
    pub low: [f32; 4],
    pub high: [f32; 4],
}

impl Extent {
    pub const EMPTY: Self = Self { low: [f32::INFINITY; 4], high: [f32::NEG_INFINITY; 4] };

    #[inline(always)]
    pub fn point([x, y, z]: [f32; 3]) -> Self {
        Self { low: [x, y, z, 0.0], high: [x, y, z, 0.0] }
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self {
            low: each!(at in 4 => if self.low[at] < other.low[at] { self.low[at] } else { other.low[at] }),
            high: each!(at in 4 => if self.high[at] > other.high[at] { self.high[at] } else { other.high[at] }),
        }
    }

    /// Half of the surface's area. In f64 it is finite for every finite box.
    #[inline(always)]
    pub fn area(&self) -> f64 {
        let [x, y, z] = each!(axis in 3 => f64::from(self.high[axis]) - f64::from(self.low[axis]));
        x * (y + z) + y * z
    }

    /// Twice the centre.
    #[inline(always)]
    pub fn middle(&self) -> [f32; 4] {
        each!(at in 4 => self.low[at] + self.high[at])
    }

    /// The greatest magnitude of any coordinate.
    pub fn reach(&self) -> f32 {
        (0..3).fold(0.0, |reach: f32, axis| reach.max(-self.low[axis]).max(self.high[axis]))
    }
}

/// The finite box of a triangle or an instance, with its index in a spare place.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Item(pub Extent);

impl Item {
    /// Keeps the index's bits from being a subnormal number, on which arithmetic can be slow.
    const EXPONENT: u32 = 1 << 30;

    #[inline(always)]
    pub fn new(mut extent: Extent, index: usize) -> Self {
        extent.low[3] = f32::from_bits(index as u32 | Self::EXPONENT);
        Self(extent)
    }

    #[inline(always)]
    pub fn index(&self) -> usize {
        (self.0.low[3].to_bits() & !Self::EXPONENT) as usize
    }
}
