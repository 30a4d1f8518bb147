//! Drops a patch's triangles that face away or cover no sample, and sorts the rest by the way that they will be drawn.

use zscale_geometry::corner;
use zscale_simd::{Halves, I32, Lanes, Mask, U32, WIDTH, each, gather_64};

use crate::farthest::Farthest;
use crate::grid::{SUBPIXEL_BITS, SUBPIXELS, Window, sample_positions};
use crate::ids::{CLOCKWISE, LARGE};
use crate::project::{OUTSIDE, Projected, Reach, SMALL_DEPTH, Triangles, sample_margin};
use crate::{Cull, Patch, Sampling};

/// The longest side, in subpixels, of a small triangle's box. Its edge functions then fit 32 bits a region beyond the
/// box, and their steps fit 16.
const SMALL_SIDE: i32 = 96 * SUBPIXELS;

/// In a patch with no longer side, in subpixels, so many triangles fall between the samples that testing for it pays.
const FINE_PATCH: i32 = 12 * SUBPIXELS;

/// The longest side, in pixels, of a box whose triangle is drawn quicker in a lane of its own than in blocks.
const fn tiny_side(samples: usize) -> i32 {
    if samples == 1 { 4 } else { 3 }
}

/// How to sort a patch's triangles.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sorting<'a> {
    pub cull: Cull,
    /// With the tile's farthest depths, no triangle is kept if all are hidden. The vertices bound them more tightly
    /// than the cluster's box did.
    pub farthest: Option<&'a Farthest>,
    /// Whether tiny triangles get a list of their own, which gives up the triangles' order.
    pub tiny: bool,
    /// Whether the patch will be sorted for pixels' centres next.
    pub centres_follow: bool,
}

impl Sorting<'_> {
    /// Whether clockwise triangles are kept, and whether the others are.
    #[inline(always)]
    fn keeps<L: Lanes>(&self) -> [Mask<L>; 2] {
        [Mask::splat(self.cull != Cull::Clockwise), Mask::splat(self.cull != Cull::CounterClockwise)]
    }
}

/// Two values that fit 16 bits, or their low 16 bits, in every lane.
#[inline(always)]
fn pair<L: Lanes>([x, y]: [i32; 2]) -> Halves<L> {
    Halves(U32::splat(x as u32 & 0xFFFF | (y as u32) << 16))
}

/// Negative where either half is.
#[inline(always)]
fn either_sign<L: Lanes>(halves: Halves<L>) -> I32<L> {
    (halves.0 | halves.0 << 16).as_i32()
}

/// [`Sampling::meets`] for `S` samples, and boxes whose corners are halves.
#[inline(always)]
fn holds_sample<L: Lanes, const S: usize>(low: Halves<L>, high: Halves<L>) -> u16 {
    let mut misses = I32::<L>::splat(-1);
    for point in sample_positions::<S>() {
        misses &= either_sign(high - low - Halves((pair(point) - low).0 & 0x00FF_00FF));
    }
    !misses.lt(0).bits()
}

impl Projected {
    /// Divides a patch, and keeps the triangles that may cover a sample of the tile, hidden or not.
    #[inline(always)]
    pub fn fill<L: Lanes, const S: usize>(&mut self, window: &Window, patch: &Patch, cull: Cull) {
        self.divide::<L>(window, patch);
        self.sort::<L, S>(window, patch, Sorting { cull, ..Sorting::default() });
    }

    /// Narrows the span to the patch. Returns whether it may still cover a sample.
    #[inline(always)]
    fn may_show<L: Lanes, const S: usize>(&mut self, window: &Window, farthest: Option<&Farthest>) -> bool {
        self.span = [window.first, window.last];
        let Some(Reach { low, high, nearest, .. }) = self.reach else { return true };
        let first = each!(axis in 2 => ((low[axis] + sample_margin(S) - 1) >> SUBPIXEL_BITS).max(window.first[axis]));
        let last = each!(axis in 2 => ((high[axis] - sample_margin(S)) >> SUBPIXEL_BITS).min(window.last[axis]));
        self.span = [first, last];
        if first[0] > last[0] || first[1] > last[1] {
            return false;
        }
        let [low, high] = each!(side in 2 => each!(axis in 2 => I32::<L>::splat([low, high][side][axis])));
        if S > 1 && !Sampling::Four.meets(low, high).any() {
            return false;
        }
        let Some(farthest) = farthest else { return true };
        !farthest.hides::<L>(self.span, nearest)
    }

    /// Keeps the triangles of a divided patch that may cover a sample of the tile, in their order.
    #[inline(always)]
    pub fn sort<L: Lanes, const S: usize>(&mut self, window: &Window, patch: &Patch, sorting: Sorting) {
        (self.tiny.len, self.others.len) = (0, 0);
        if patch.primitive_count == 0 || !self.may_show::<L, S>(window, sorting.farthest) {
            return;
        }
        let small = |reach: &Reach| reach.longest_side() <= SMALL_SIDE && !reach.deep;
        match self.reach.filter(small) {
            Some(reach) => self.sort_small::<L, S>(window, patch, sorting, reach),
            None => self.sort_any::<L, S>(window, patch, sorting),
        }
    }

    /// For a patch that is no larger than a small triangle, as most are. Its positions fit 16 bits, so x and y share
    /// each instruction.
    #[inline(always)]
    fn sort_small<L: Lanes, const S: usize>(&mut self, window: &Window, patch: &Patch, sorting: Sorting, reach: Reach) {
        let fine = reach.longest_side() <= FINE_PATCH;
        let (lists_centred, from_centred) = (S > 1 && sorting.centres_follow, S == 1 && self.centred_known);
        let count = if from_centred { self.centred.len } else { patch.primitive_count };
        if lists_centred {
            (self.centred.len, self.centred_known) = (0, true);
        }
        // Positions count from a pixel before the patch, so that none is negative.
        const PIXELS: u32 = 0xFF00_FF00;
        let before = each!(axis in 2 => (reach.low[axis] >> SUBPIXEL_BITS) - 1);
        let origin = pair::<L>(each!(axis in 2 => (before[axis] + window.corner[axis]) << SUBPIXEL_BITS));
        let [first, last] =
            each!(end in 2 => pair::<L>(each!(axis in 2 => (self.span[end][axis] - before[axis]) << SUBPIXEL_BITS)));
        let ([keep_clockwise, keep_counter_clockwise], margin) = (sorting.keeps::<L>(), sample_margin(S));

        for at in (0..count).step_by(WIDTH) {
            let packed =
                U32::<L>::load(if from_centred { &self.centred.packed[at..] } else { &patch.primitives[at..] });
            let [a, b, c] = each!(at in 3 => Halves(gather_64(&self.snapped, corner(packed, at))) - origin);
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            let from = Halves((low + pair([margin - 1; 2])).0 & PIXELS).max(first);
            let extent = Halves((high - pair([margin; 2])).0 & PIXELS).min(last) - from;

            let (ab, ac) = (b - a, c - a);
            let area = ab.dot(Halves::join(ac.0 >> 16, (a - c).0 << 16));
            let clockwise = area.gt(0);
            let faces = (clockwise & keep_clockwise | area.lt(0) & keep_counter_clockwise).bits();
            let present = u16::MAX >> (WIDTH - (count - at).min(WIDTH));
            let mut kept = faces & !either_sign(extent).lt(0).bits() & present;
            if lists_centred {
                self.centred.push(packed, kept & holds_sample::<L, 1>(low, high));
            }
            if S > 1 && fine {
                kept &= holds_sample::<L, S>(low, high);
            }

            let tiny = extent.min(pair([(tiny_side(S) - 1) * SUBPIXELS; 2])).0.eq(extent.0).bits();
            let (tiny, packed) = (if sorting.tiny { tiny } else { 0 }, clockwise.select(packed | CLOCKWISE, packed));
            self.tiny.push(packed, kept & tiny);
            if !fine || kept & !tiny != 0 {
                self.others.push(packed, kept & !tiny);
            }
        }
    }

    #[inline(always)]
    fn sort_any<L: Lanes, const S: usize>(&mut self, window: &Window, patch: &Patch, sorting: Sorting) {
        let (clipped, deep) = (self.reach.is_none(), self.reach.is_none_or(|reach| reach.deep));
        let [keep_clockwise, keep_counter_clockwise] = sorting.keeps::<L>();
        let tiny_side = if sorting.tiny { tiny_side(S) } else { 0 };
        for at in (0..patch.primitive_count).step_by(WIDTH) {
            let packed = U32::<L>::load(&patch.primitives[at..]);
            let triangles = Triangles::fetch::<S>(window, &self.vertices, packed);
            let Triangles { corners, snapped: [a, b, c], first, last, low, high } = triangles;

            // Which boxes hold a sample, and which triangles are too much for 32 bits.
            let extent = each!(axis in 2 => last[axis] - first[axis]);
            let mut touches = (extent[0] | extent[1]).ge(0);
            let mut large = (high[0] - low[0]).max(high[1] - low[1]).gt(SMALL_SIDE);
            if deep {
                let [least, most] = triangles.depth_range();
                large |= (most - least).ge(SMALL_DEPTH);
            }
            if (large & touches).any() {
                touches &= !large | triangles.may_cover(keep_clockwise, keep_counter_clockwise);
            }
            if clipped {
                let [a, b, c] = each!(at in 3 => corners[at][3].to_bits());
                let whole = ((a | b | c) & OUTSIDE).eq(0);
                touches = (touches | !whole) & (a & b & c & (OUTSIDE - 1)).eq(0);
                large |= !whole;
            }

            // Which way they face. A large one's area overflows, so that is left to its own setup.
            let area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
            let clockwise = area.gt(0);
            let faces = clockwise & keep_clockwise | area.lt(0) & keep_counter_clockwise;
            let kept = (touches & (faces | large) & Mask::first(patch.primitive_count - at)).bits();
            let tiny = (extent[0].max(extent[1]).lt(tiny_side) & !large).bits();
            let packed = large.select(packed | LARGE, clockwise.select(packed | CLOCKWISE, packed));
            self.tiny.push(packed, kept & tiny);
            self.others.push(packed, kept & !tiny);
        }
    }
}
