//! The depth and the id of the nearest solid triangle at each sample of a tile.
//!
//! An id holds the triangle's three vertices in bits 0 to 17, its patch's place in the [`Arena`](crate::arena::Arena)
//! in bits 18 to 29, and its winding. Shading needs nothing else.

use zscale_simd::{Lanes, Mask, Row, U32, each, kernel};

use crate::farthest::Farthest;
use crate::grid::{BLOCK, Window, lane_offsets};
use crate::tiny::{self, Hits};
use crate::walk::{Scan, Sink};
use crate::{EMPTY_DEPTH, Item};

/// The id where there is nothing to shade.
pub(crate) const NO_ID: u32 = u32::MAX;

/// For each block, one row for each sample.
#[derive(Default)]
pub(crate) struct Visibility {
    pub depth: Vec<Row>,
    pub ids: Vec<Row>,
}

/// Runs a body with `S` set to the window's number of samples, as a function of its own for each.
macro_rules! with_samples {
    ($lanes:ty, $window:expr, $samples:ident => $body:expr) => {
        if $window.grid.msaa {
            const $samples: usize = 4;
            <$lanes>::outline(
                #[inline(always)]
                || $body,
            )
        } else {
            const $samples: usize = 1;
            $body
        }
    };
}

pub(crate) use with_samples;

/// The lanes of a block that may be drawn.
#[inline(always)]
pub(crate) fn in_scissor<L: Lanes>(window: &Window, block: usize) -> Mask<L> {
    let [x, y] = each!(axis in 2 => {
        let at = lane_offsets::<L>()[axis] + window.block_corner(block)[axis];
        (at - window.first[axis]) | (window.last[axis] - at)
    });
    (x | y).ge(0)
}

kernel! {
    /// Empties the tile. Samples that may not be drawn get depth 0, so that the depth test is the scissor test too.
    pub(crate) fn clear<'a, L>(simd, window: &'a Window, target: &'a mut Visibility) {
        let samples = window.grid.samples();
        target.depth.resize(window.blocks * samples, Row::ZERO);
        target.ids.resize(window.blocks * samples, Row::ZERO);
        target.ids.fill(U32::<L>::splat(NO_ID).into());
        let size = [BLOCK << window.stride_shift, (window.blocks >> window.stride_shift) as i32 * BLOCK];
        if window.first == [0, 0] && window.last == size.map(|side| side - 1) {
            target.depth.fill(U32::<L>::splat(EMPTY_DEPTH).into());
            return;
        }
        for (block, rows) in target.depth.chunks_exact_mut(samples).enumerate() {
            rows.fill(in_scissor::<L>(window, block).select(U32::splat(EMPTY_DEPTH), U32::splat(0)).into());
        }
    }
}

kernel! {
    /// Gives an id to the samples that nothing covers.
    pub(crate) fn fill_empty<'a, L>(simd, target: &'a mut Visibility, id: u32) {
        for (ids, depth) in target.ids.iter_mut().zip(&target.depth) {
            *ids = depth.u32::<L>().eq(EMPTY_DEPTH).select(U32::splat(id), ids.u32()).into();
        }
    }
}

kernel! {
    /// The first sample's depth, in rows as wide as a whole tile.
    pub(crate) fn read_depth<'a, L>(simd, window: &'a Window, target: &'a Visibility, rows: &'a mut [[u32; 4]]) {
        for (block, depth) in target.depth.iter().step_by(window.grid.samples()).enumerate() {
            let depth = in_scissor::<L>(window, block).select(depth.u32(), U32::splat(EMPTY_DEPTH));
            window.unblock(block, depth.to_array(), rows);
        }
    }
}

kernel! {
    /// Whether every sample in an item's rectangle already holds something nearer than the item.
    pub(crate) fn hides<'a, L>(simd, window: &'a Window, farthest: &'a Farthest, item: &'a Item) -> bool {
        let corner = each!(axis in 2 => i32::from(window.rect.min[axis]));
        let first = each!(axis in 2 => (i32::from(item.rect.min[axis]) - corner[axis]).max(window.first[axis]));
        let last = each!(axis in 2 => (i32::from(item.rect.max[axis]) - 1 - corner[axis]).min(window.last[axis]));
        farthest.hides::<L>([first, last], item.nearest)
    }
}

/// The depth test, and the writes that follow it.
pub(crate) struct Nearest<'a, L: Lanes, const S: usize> {
    depth: &'a mut [[Row; S]],
    ids: &'a mut [[Row; S]],
    pub wrote: Mask<L>,
}

impl<'a, L: Lanes, const S: usize> Nearest<'a, L, S> {
    #[inline(always)]
    pub fn new(target: &'a mut Visibility) -> Self {
        let depth = target.depth.as_chunks_mut().0;
        Self { ids: &mut target.ids.as_chunks_mut().0[..depth.len()], depth, wrote: Mask::splat(false) }
    }
}

impl<L: Lanes, const S: usize> Sink<L, S> for Nearest<'_, L, S> {
    #[inline(always)]
    fn block(&mut self, block: usize, covered: [Mask<L>; S], depth: [U32<L>; S], id: u32) {
        let (depths, ids) = (&mut self.depth[block], &mut self.ids[block]);
        for sample in 0..S {
            let nearer = covered[sample] & depth[sample].lt(depths[sample].u32());
            depths[sample] = nearer.select(depth[sample], depths[sample].u32()).into();
            ids[sample] = nearer.select(U32::splat(id), ids[sample].u32()).into();
            self.wrote |= nearer;
        }
    }
}

kernel! {
    /// Draws an opaque patch. Returns whether any of it is in sight so far.
    pub(crate) fn draw_opaque<'a, L>(
        simd,
        window: &'a Window,
        scan: &'a mut Scan,
        hits: &'a mut Hits,
        target: &'a mut Visibility,
    ) -> bool {
        let window = &{ *window };
        with_samples!(L, window, S => {
            scan.projected.fill::<L, S>(window, &scan.patch, scan.cull, Some(&scan.farthest));
            let wrote = tiny::draw::<L, S>(window, scan, hits, target)
                | scan.draw_blocks(window, Nearest::<L, S>::new(target)).wrote.any();
            if wrote {
                scan.farthest.refresh::<L, S>(window, &target.depth, scan.projected.span);
            }
            wrote
        })
    }
}
