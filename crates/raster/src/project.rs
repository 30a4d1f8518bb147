//! Divides a patch's vertices by w, and sorts its triangles by the way that they will be drawn.

use zscale_geometry::corner;
use zscale_simd::{F32, I32, Lanes, Mask, Table, U32, WIDTH, each};

use crate::farthest::{Farthest, Span};
use crate::grid::{GUARD_BAND, SUBPIXEL_BITS, SUBPIXELS, Window};
use crate::ids::{CLOCKWISE, LARGE, TriangleList};
use crate::{Cull, Depth, Patch, Sampling};

/// The longest side, in subpixels, of a small triangle's box. Its edge functions then fit 32 bits a region beyond the
/// box, and their steps fit 16.
const SMALL_SIDE: i32 = 96 * SUBPIXELS;

/// A small triangle's depths differ by fewer steps, so that the differences convert as signed integers.
const SMALL_DEPTH: f32 = 2.1e9;

/// In a patch with no longer side, in subpixels, so many triangles fall between the samples that testing for it pays.
const FINE_PATCH: i32 = 12 * SUBPIXELS;

/// The longest side, in pixels, of a box whose triangle is drawn quicker in a lane of its own than in blocks.
const fn tiny_side(samples: usize) -> i32 {
    if samples == 1 { 4 } else { 3 }
}

/// In a vertex's code: it lies outside the guard band or the depth range. The lower bits name planes.
pub(crate) const OUTSIDE: u32 = 1 << 6;

/// What holds a patch that needs no clipping.
#[derive(Clone, Copy)]
struct Reach {
    /// The least and the greatest snapped x and y, in subpixels from the tile's corner.
    low: [i32; 2],
    high: [i32; 2],
    nearest: Depth,
    /// Whether a triangle's depths might differ by [`SMALL_DEPTH`].
    deep: bool,
}

/// A patch as it falls on one tile.
#[derive(Default)]
pub(crate) struct Projected {
    /// x and y in subpixels from the grid's origin, not yet snapped; depth steps from the far plane; and a code.
    pub vertices: Table,
    reach: Option<Reach>,
    /// Holds every sample that the patch may cover.
    pub span: Span,
    pub tiny: TriangleList,
    pub others: TriangleList,
    /// If `centred_known`: the triangles that may cover a pixel's centre, as found while sorting for four samples.
    centred: TriangleList,
    centred_known: bool,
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

/// Whether vertices need no clipping.
#[inline(always)]
pub(crate) fn inside<L: Lanes>([x, y, c, w]: [F32<L>; 4]) -> Mask<L> {
    let reach = w * GUARD_BAND;
    x.abs().le(reach) & y.abs().le(reach) & c.ge(0.0) & c.le(w) & w.gt(1e-30) & w.lt(1e30)
}

/// Positions in subpixels. [`large`](crate::large) repeats these operations, so that shared vertices snap alike.
#[inline(always)]
fn subpixels<L: Lanes>([x, y, _, w]: [F32<L>; 4]) -> [F32<L>; 2] {
    let scale = SUBPIXELS as f32 / w;
    [x * scale, y * scale]
}

/// x, y and w in clip space, moved to where the vertices snap. With these, a covered sample's weights never leave the
/// triangle, however thin it is.
#[inline(always)]
pub(crate) fn snapped_position<L: Lanes>(patch: &Patch, row: usize) -> [F32<L>; 3] {
    let position = each!(at in 4 => patch.position[at][row].f32::<L>());
    let (inside, exact, w) = (inside(position), subpixels(position), position[3]);
    let [x, y] =
        each!(axis in 2 => inside.select(exact[axis].round() * (w * (1.0 / SUBPIXELS as f32)), position[axis]));
    [x, y, w]
}

/// Three vertices in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Triangles<L: Lanes> {
    /// Each corner's entry in [`Projected::vertices`].
    pub corners: [[F32<L>; 4]; 3],
    /// Each corner's x and y, snapped, in subpixels from the tile's corner.
    pub snapped: [[I32<L>; 2]; 3],
    /// The first and last column and row of the tile with a sample inside the bounding box.
    pub first: [I32<L>; 2],
    pub last: [I32<L>; 2],
    /// That box, in subpixels.
    low: [I32<L>; 2],
    high: [I32<L>; 2],
}

impl<L: Lanes> Triangles<L> {
    #[inline(always)]
    pub fn fetch<const S: usize>(window: &Window, vertices: &Table, packed: U32<L>) -> Self {
        let corners = each!(at in 3 => vertices.get::<L>(corner(packed, at)));
        let snapped = each!(at in 3 => {
            each!(axis in 2 => corners[at][axis].round_to_i32() - (window.corner[axis] << SUBPIXEL_BITS))
        });
        let low = each!(axis in 2 => snapped[0][axis].min(snapped[1][axis]).min(snapped[2][axis]));
        let high = each!(axis in 2 => snapped[0][axis].max(snapped[1][axis]).max(snapped[2][axis]));
        let margin = sample_margin(S);
        let first = each!(axis in 2 => ((low[axis] + (margin - 1)) >> SUBPIXEL_BITS).max(window.first[axis]));
        let last = each!(axis in 2 => ((high[axis] - margin) >> SUBPIXEL_BITS).min(window.last[axis]));
        Self { corners, snapped, first, last, low, high }
    }

    /// The least and the greatest depth steps.
    #[inline(always)]
    pub fn depth_range(&self) -> [F32<L>; 2] {
        let [a, b, c] = each!(at in 3 => self.corners[at][2]);
        [a.min(b).min(c), a.max(b).max(c)]
    }

    /// Whether large triangles may face a kept way and reach into their boxes. In floats, with a margin for rounding.
    #[inline(always)]
    fn may_cover(&self, mut clockwise: Mask<L>, mut counter_clockwise: Mask<L>) -> Mask<L> {
        let middle = each!(axis in 2 => (self.first[axis] + self.last[axis] + 1) << (SUBPIXEL_BITS - 1));
        let reach = each!(axis in 2 => ((self.last[axis] - self.first[axis] + 1) << (SUBPIXEL_BITS - 1)).to_f32());
        for edge in 0..3 {
            let (from, to) = (self.snapped[edge], self.snapped[(edge + 1) % 3]);
            let steps = [(from[1] - to[1]).to_f32(), (to[0] - from[0]).to_f32()];
            let [x, y] = each!(axis in 2 => steps[axis] * (middle[axis] - from[axis]).to_f32());
            let slack = steps[0].abs() * reach[0] + steps[1].abs() * reach[1] + (x.abs() + y.abs()) * 1e-6;
            clockwise &= (x + y).ge(-slack);
            counter_clockwise &= (x + y).le(slack);
        }
        clockwise | counter_clockwise
    }
}

/// The least distance, in subpixels, from a sample to its pixel's border.
pub(crate) const fn sample_margin(samples: usize) -> i32 {
    if samples == 1 { 128 } else { 32 }
}

impl Projected {
    /// Fills the vertex table for a new patch.
    #[inline(always)]
    pub fn divide<L: Lanes>(&mut self, window: &Window, patch: &Patch) {
        self.centred_known = false;
        let mut all_inside = Mask::<L>::splat(true);
        for row in 0..patch.rows {
            all_inside &= inside(each!(at in 4 => patch.position[at][row].f32::<L>()));
        }
        if !all_inside.all() {
            self.reach = None;
            return self.divide_with_codes::<L>(window, patch);
        }

        const FARTHEST: f32 = GUARD_BAND * SUBPIXELS as f32;
        let (mut low, mut high) = ([F32::<L>::splat(FARTHEST); 2], [F32::<L>::splat(-FARTHEST); 2]);
        let (mut least_steps, mut most_steps) = (F32::splat(f32::MAX), F32::splat(0.0));
        for row in 0..patch.rows {
            let position @ [_, _, c, w] = each!(at in 4 => patch.position[at][row].f32::<L>());
            let (xy, steps) = (subpixels(position), c / w * window.grid.depth.steps);
            self.vertices.set(row, [xy[0], xy[1], steps, F32::splat(0.0)]);
            low = each!(axis in 2 => xy[axis].min(low[axis]));
            high = each!(axis in 2 => xy[axis].max(high[axis]));
            (least_steps, most_steps) = (steps.min(least_steps), steps.max(most_steps));
        }
        // Snapped positions are within 2^22, so the bias keeps them positive.
        const BIAS: i32 = 1 << 23;
        let sides = [-low[0], -low[1], high[0], high[1]];
        let sides = U32::greatest_of_each(each!(at in 4 => (sides[at].round_to_i32() + BIAS).as_u32()));
        let corner = each!(axis in 2 => window.corner[axis] << SUBPIXEL_BITS);
        // Floats that are not negative are in the order of their bits.
        let (most, least) = (most_steps.abs().to_bits(), least_steps.abs().to_bits() ^ u32::MAX);
        let [most, least, ..] = U32::greatest_of_each([most, least, most, least]);
        let (most, least) = (f32::from_bits(most), f32::from_bits(!least));
        // The margin covers the other ways in which triangles' depths are rounded.
        let scale = window.grid.depth;
        let steps = ((most * 1.000_001 + 1.0).min(scale.steps)).round_ties_even() as u32;
        self.reach = Some(Reach {
            low: each!(axis in 2 => BIAS - sides[axis] as i32 - corner[axis]),
            high: each!(axis in 2 => sides[axis + 2] as i32 - BIAS - corner[axis]),
            nearest: Depth((scale.far - steps) & scale.mask),
            deep: most - least >= SMALL_DEPTH,
        });
    }

    #[inline(always)]
    fn divide_with_codes<L: Lanes>(&mut self, window: &Window, patch: &Patch) {
        for row in 0..patch.rows {
            let position @ [_, _, c, w] = each!(at in 4 => patch.position[at][row].f32::<L>());
            let (inside, xy) = (inside(position), subpixels(position));
            let before =
                each!(axis in 2 => position[axis].lt(w * (window.corner[axis] + window.first[axis] - 1) as f32));
            let after = each!(axis in 2 => position[axis].gt(w * (window.corner[axis] + window.last[axis] + 2) as f32));
            let beyond = [c.gt(w), c.lt(0.0), before[0], before[1], after[0], after[1], !inside];
            let mut code = U32::splat(0);
            for bit in 0..beyond.len() {
                code = beyond[bit].select(code | 1 << bit, code);
            }
            let [x, y] = each!(axis in 2 => inside.select(xy[axis], F32::splat(0.0)));
            self.vertices.set(row, [x, y, c / w * window.grid.depth.steps, code.as_f32()]);
        }
    }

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
        if !self.may_show::<L, S>(window, sorting.farthest) {
            return;
        }
        let longest = self.reach.map_or(i32::MAX, |Reach { low, high, .. }| (high[0] - low[0]).max(high[1] - low[1]));
        // Most patches hold no large triangle, and a loop of their own spares them a fifth of the instructions.
        if longest <= SMALL_SIDE && self.reach.is_some_and(|reach| !reach.deep) {
            self.sort_rows::<L, S, false>(window, patch, sorting, longest <= FINE_PATCH);
        } else {
            self.sort_rows::<L, S, true>(window, patch, sorting, false);
        }
    }

    #[inline(always)]
    fn sort_rows<L: Lanes, const S: usize, const ANY_LARGE: bool>(
        &mut self,
        window: &Window,
        patch: &Patch,
        sorting: Sorting,
        fine: bool,
    ) {
        let (clipped, deep) =
            (ANY_LARGE && self.reach.is_none(), ANY_LARGE && self.reach.is_none_or(|reach| reach.deep));
        let lists_centred = S > 1 && sorting.centres_follow && !clipped;
        let from_centred = S == 1 && self.centred_known;
        let count = if from_centred { self.centred.len } else { patch.primitive_count };
        if lists_centred {
            (self.centred.len, self.centred_known) = (0, true);
        }

        let keep_clockwise = Mask::splat(sorting.cull != Cull::Clockwise);
        let keep_counter_clockwise = Mask::splat(sorting.cull != Cull::CounterClockwise);
        let tiny_side = if sorting.tiny { tiny_side(S) } else { 0 };
        for at in (0..count).step_by(WIDTH) {
            let packed =
                U32::<L>::load(if from_centred { &self.centred.packed[at..] } else { &patch.primitives[at..] });
            let triangles = Triangles::fetch::<S>(window, &self.vertices, packed);
            let Triangles { corners, snapped: [a, b, c], first, last, low, high } = triangles;
            let present = Mask::<L>::first(count - at).bits();

            // Which boxes hold a sample, and which triangles are too much for 32 bits.
            let extent = each!(axis in 2 => last[axis] - first[axis]);
            let mut touches = (extent[0] | extent[1]).ge(0);
            let mut large = Mask::splat(false);
            if ANY_LARGE {
                large = (high[0] - low[0]).max(high[1] - low[1]).gt(SMALL_SIDE);
            }
            if deep {
                let [least, most] = triangles.depth_range();
                large |= (most - least).ge(SMALL_DEPTH);
            }
            if ANY_LARGE && (large & touches).any() {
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
            let mut kept = (touches & (faces | large)).bits() & present;
            if lists_centred {
                self.centred.push(packed, kept & Sampling::Centre.meets(low, high).bits());
            }
            if S > 1 && fine {
                kept &= Sampling::Four.meets(low, high).bits();
            }

            if fine && kept == 0 {
                continue;
            }

            let tiny = (extent[0].max(extent[1]).lt(tiny_side) & !large).bits();
            let packed = large.select(packed | LARGE, clockwise.select(packed | CLOCKWISE, packed));
            self.tiny.push(packed, kept & tiny);
            if !fine || kept & !tiny != 0 {
                self.others.push(packed, kept & !tiny);
            }
        }
    }
}
