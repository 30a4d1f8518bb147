//! What a sample keeps of the triangle that covers it. Every packing of one is in this file.

use zscale_geometry::{CLUSTER_PRIMITIVES, CLUSTER_VERTICES};
use zscale_simd::{Lanes, Mask, U32, WIDTH};

/// In a packed triangle: the bits that name its vertices.
pub(crate) const CORNERS: u32 = (1 << CORNER_BITS) - 1;
const CORNER_BITS: u32 = 3 * CLUSTER_VERTICES.ilog2();
/// In a packed triangle or an id: the triangle is clockwise in the picture.
pub(crate) const CLOCKWISE: u32 = 1 << 30;
/// In a packed triangle: it needs clipping or 64-bit setup.
pub(crate) const LARGE: u32 = 1 << 31;

/// The number of groups that ids can tell apart.
pub(crate) const MAX_GROUPS: usize = 1 << (CLOCKWISE.ilog2() - CORNER_BITS);

/// A triangle within one tile: a member of a group, and its winding.
///
/// On a canvas, the group is the triangle's shader's batch, and the member is its place among the
/// [`Planes`](crate::planes::Planes). In an ordered pass, the group is its patch, and the member is its corners.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct TriangleId(pub u32);

impl TriangleId {
    /// Where there is nothing to shade.
    pub const NONE: Self = Self(u32::MAX);

    #[inline(always)]
    pub fn new(group: usize, member: usize) -> Self {
        debug_assert!(group < MAX_GROUPS && member <= CORNERS as usize);
        Self((group as u32) << CORNER_BITS | member as u32)
    }

    #[inline(always)]
    pub fn group(self) -> usize {
        (self.0 >> CORNER_BITS) as usize & (MAX_GROUPS - 1)
    }

    #[inline(always)]
    pub fn groups<L: Lanes>(ids: U32<L>) -> U32<L> {
        ids >> CORNER_BITS & (MAX_GROUPS as u32 - 1)
    }

    #[inline(always)]
    pub fn members<L: Lanes>(ids: U32<L>) -> U32<L> {
        ids & CORNERS
    }

    #[inline(always)]
    pub fn clockwise<L: Lanes>(ids: U32<L>) -> Mask<L> {
        (ids << 1).as_i32().lt(0)
    }
}

/// Packed triangles, with room for a whole row after the last.
pub(crate) struct TriangleList {
    pub packed: [u32; CLUSTER_PRIMITIVES + WIDTH],
    pub len: usize,
}

impl Default for TriangleList {
    fn default() -> Self {
        Self { packed: [0; _], len: 0 }
    }
}

impl TriangleList {
    #[inline(always)]
    pub fn push<L: Lanes>(&mut self, triangles: U32<L>, chosen: u16) {
        self.len += triangles.store_chosen(chosen, &mut self.packed[self.len..]);
    }

    /// The rows that hold the triangles.
    #[inline(always)]
    pub fn rows(&self) -> &[[u32; WIDTH]] {
        &self.packed.as_chunks().0[..self.len.div_ceil(WIDTH)]
    }
}

/// Gives ids to those of a patch's triangles that may be seen, and lists them.
#[derive(Default)]
pub(crate) struct Roll {
    first: TriangleId,
    /// What each listed triangle adds to the next one's id, and the bits that an id takes from its packed triangle.
    step: u32,
    taken: u32,
    pub listed: TriangleList,
}

impl Roll {
    /// Starts a patch whose triangles are numbered as they are listed.
    pub fn count_from(&mut self, first: TriangleId) {
        (self.first, self.step, self.taken, self.listed.len) = (first, 1, CLOCKWISE, 0);
    }

    /// Starts a patch whose triangles go by their corners.
    pub fn by_corners(&mut self, group: usize) {
        (self.first, self.step, self.taken, self.listed.len) = (TriangleId::new(group, 0), 0, CLOCKWISE | CORNERS, 0);
    }

    /// The id that a triangle has if it is the next to be listed.
    #[inline(always)]
    pub fn next(&self, packed: u32) -> TriangleId {
        TriangleId((self.first.0 + self.listed.len as u32 * self.step) | packed & self.taken)
    }

    #[inline(always)]
    pub fn list_if(&mut self, seen: bool, packed: u32) {
        self.listed.packed[self.listed.len] = packed;
        self.listed.len += usize::from(seen);
    }

    /// Lists the chosen ones among triangles that are numbered, and returns their ids.
    #[inline(always)]
    pub fn list_row<L: Lanes>(&mut self, packed: U32<L>, chosen: u16) -> U32<L> {
        debug_assert!(self.step == 1);
        let ids = (U32::ranks(chosen) + (self.first.0 + self.listed.len as u32)) | packed & CLOCKWISE;
        self.listed.push(packed, chosen);
        ids
    }
}
