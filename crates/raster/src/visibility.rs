//! The depth and the id of the nearest solid triangle at each sample of a tile.

use zscale_simd::{Lanes, Mask, Row, U32, each, kernel};

use crate::farthest::{Changed, Farthest};
use crate::grid::{Window, lane_offsets};
use crate::ids::TriangleId;
use crate::sorting::Sorting;
use crate::tiny::{self, Hits};
use crate::walk::{Scan, Sink};
use crate::{EMPTY_DEPTH, Item};

/// For each block, one row for each sample.
#[derive(Default)]
pub(crate) struct Visibility {
    pub depth: Vec<Row>,
    pub ids: Vec<Row>,
    pub changed: Changed,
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
        target.ids.fill(U32::<L>::splat(TriangleId::NONE.0).into());
        if window.is_whole() {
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
    pub(crate) fn fill_empty<'a, L>(simd, target: &'a mut Visibility, id: TriangleId) {
        for (ids, depth) in target.ids.iter_mut().zip(&target.depth) {
            *ids = depth.u32::<L>().eq(EMPTY_DEPTH).select(U32::splat(id.0), ids.u32().opaque()).into();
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
    changed: &'a mut Changed,
    /// The lanes in which no sample was written.
    untouched: Mask<L>,
}

impl<'a, L: Lanes, const S: usize> Nearest<'a, L, S> {
    #[inline(always)]
    pub fn new(target: &'a mut Visibility) -> Self {
        let depth = target.depth.as_chunks_mut().0;
        let ids = &mut target.ids.as_chunks_mut().0[..depth.len()];
        Self { depth, ids, changed: &mut target.changed, untouched: Mask::splat(true) }
    }

    #[inline(always)]
    pub fn wrote(&self) -> bool {
        !self.untouched.all()
    }
}

impl<L: Lanes, const S: usize> Sink<L, S> for Nearest<'_, L, S> {
    #[inline(always)]
    fn block(&mut self, block: usize, depths: [U32<L>; S], id: TriangleId) {
        let (held, ids) = (&mut self.depth[block], &mut self.ids[block]);
        for sample in 0..S {
            let before = held[sample].u32::<L>();
            let after = before.min(depths[sample]);
            let stays = after.eq(before);
            held[sample] = after.into();
            ids[sample] = stays.select(ids[sample].u32().opaque(), U32::splat(id.0)).into();
            self.untouched &= stays;
        }
        self.changed.mark(block);
    }
}

kernel! {
    /// Divides a new patch's vertices by w.
    pub(crate) fn project<'a, L>(simd, window: &'a Window, scan: &'a mut Scan) {
        scan.projected.divide::<L>(window, &scan.patch);
    }
}

kernel! {
    /// Draws an opaque patch that has been projected. Returns whether any of it is in sight so far.
    pub(crate) fn draw_opaque<'a, L>(
        simd,
        window: &'a Window,
        scan: &'a mut Scan,
        centres_follow: bool,
        hits: &'a mut Hits,
        target: &'a mut Visibility,
        farthest: &'a mut Farthest,
    ) -> bool {
        let window = &{ *window };
        with_samples!(L, window, S => {
            let sorting = Sorting { cull: scan.cull, farthest: Some(farthest), tiny: true, centres_follow };
            scan.projected.sort::<L, S>(window, &scan.patch, sorting);
            let mut wrote = false;
            if scan.projected.tiny.len > 0 {
                wrote |= tiny::draw::<L, S>(window, scan, hits, target);
            }
            if scan.projected.others.len > 0 {
                wrote |= scan.draw_blocks(window, farthest, Nearest::<L, S>::new(target)).wrote();
            }
            if wrote {
                farthest.refresh::<L, S>(window, &target.depth, &mut target.changed, scan.projected.span);
            }
            wrote
        })
    }
}
