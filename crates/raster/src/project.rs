//! Divides a patch's vertices by w, and fetches them for its triangles.

use zscale_geometry::corner;
use zscale_simd::{F32, Halves, I32, Lanes, Mask, Row, Table, U32, each};

use crate::farthest::Span;
use crate::grid::{GUARD_BAND, SUBPIXEL_BITS, SUBPIXELS, Window};
use crate::ids::TriangleList;
use crate::{Depth, Patch};

/// A small triangle's depths differ by fewer steps, so that the differences convert as signed integers.
pub(crate) const SMALL_DEPTH: f32 = 2.1e9;

/// In a vertex's code: it lies outside the guard band or the depth range. The lower bits name planes.
pub(crate) const OUTSIDE: u32 = 1 << 6;

/// What holds a patch that needs no clipping.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// The least and the greatest snapped x and y, in subpixels from the tile's corner.
    pub low: [i32; 2],
    pub high: [i32; 2],
    pub nearest: Depth,
    /// Whether a triangle's depths might differ by [`SMALL_DEPTH`].
    pub deep: bool,
}

impl Reach {
    #[inline(always)]
    pub fn longest_side(&self) -> i32 {
        (self.high[0] - self.low[0]).max(self.high[1] - self.low[1])
    }
}

/// A patch as it falls on one tile.
#[derive(Default)]
pub(crate) struct Projected {
    /// x and y in subpixels from the grid's origin, not yet snapped; depth steps from the far plane; and w, or
    /// in a patch that needs clipping, a code.
    pub vertices: Table,
    /// In any other patch: the low 16 bits of the snapped x and y, as halves.
    pub snapped: [Row; 5],
    pub reach: Option<Reach>,
    /// Holds every sample that the patch may cover.
    pub span: Span,
    pub tiny: TriangleList,
    pub others: TriangleList,
    /// If `centred_known`: the triangles that may cover a pixel's centre, as found while sorting for four samples.
    pub centred: TriangleList,
    pub centred_known: bool,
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
    pub low: [I32<L>; 2],
    pub high: [I32<L>; 2],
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
    pub fn may_cover(&self, mut clockwise: Mask<L>, mut counter_clockwise: Mask<L>) -> Mask<L> {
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
        if patch.rows == 0 || !all_inside.all() {
            self.reach = None;
            return self.divide_with_codes::<L>(window, patch);
        }

        const FARTHEST: f32 = GUARD_BAND * SUBPIXELS as f32;
        let (mut low, mut high) = ([F32::<L>::splat(FARTHEST); 2], [F32::<L>::splat(-FARTHEST); 2]);
        let (mut least_steps, mut most_steps) = (F32::splat(f32::MAX), F32::splat(0.0));
        for row in 0..patch.rows {
            let position @ [_, _, c, w] = each!(at in 4 => patch.position[at][row].f32::<L>());
            let (xy, steps) = (subpixels(position), c / w * window.grid.depth.steps);
            self.vertices.set(row, [xy[0], xy[1], steps, w]);
            self.snapped[row] = Halves::pack(xy[0].round_to_i32(), xy[1].round_to_i32()).into();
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
}
