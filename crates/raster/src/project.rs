//! Divides a patch's vertices by w, and sorts its triangles by the way that they will be drawn.

use zscale_geometry::{CLUSTER_PRIMITIVES, corner};
use zscale_simd::{F32, I32, Lanes, Mask, Table, U32, WIDTH, each};

use crate::farthest::{Farthest, Span};
use crate::grid::{GUARD_BAND, SUBPIXEL_BITS, SUBPIXELS, Window};
use crate::{Cull, Patch};

/// In a packed triangle or an id: the triangle is clockwise in the picture.
pub(crate) const CLOCKWISE: u32 = 1 << 30;
/// In a packed triangle: it needs clipping or 64-bit setup.
pub(crate) const LARGE: u32 = 1 << 31;

/// The longest side, in subpixels, of a box whose triangle's edge functions fit 32 bits a block beyond it.
const SMALL_SIDE: i32 = 96 * SUBPIXELS;

/// The longest side, in pixels, of a box whose triangle is drawn quicker in a lane of its own than in blocks.
const fn tiny_side(samples: usize) -> i32 {
    if samples == 1 { 4 } else { 3 }
}

/// In a vertex's code: it lies outside the guard band or the depth range. The lower bits name planes.
pub(crate) const OUTSIDE: u32 = 1 << 6;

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
    fn push<L: Lanes>(&mut self, triangles: U32<L>, chosen: Mask<L>) {
        self.len += triangles.store_chosen(chosen.bits(), &mut self.packed[self.len..]);
    }
}

/// A patch as it falls on one tile.
#[derive(Default)]
pub(crate) struct Projected {
    /// x and y in subpixels from the grid's origin, not yet snapped; depth steps from the far plane; and a code.
    pub vertices: Table,
    /// Holds every sample that the patch may cover.
    pub span: Span,
    pub tiny: TriangleList,
    pub others: TriangleList,
}

/// Whether vertices need no clipping.
#[inline(always)]
pub(crate) fn inside<L: Lanes>([x, y, c, w]: [F32<L>; 4]) -> Mask<L> {
    let reach = w * GUARD_BAND;
    x.abs().le(reach) & y.abs().le(reach) & c.ge(0.0) & c.le(w) & w.gt(1e-30) & w.lt(1e30)
}

/// Positions in subpixels. [`large`](crate::large) repeats these operations, so that shared vertices snap alike.
#[inline(always)]
pub(crate) fn subpixels<L: Lanes>([x, y, _, w]: [F32<L>; 4]) -> [F32<L>; 2] {
    let scale = SUBPIXELS as f32 / w;
    [x * scale, y * scale]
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
    /// The bounding box's longer side, in subpixels.
    side: I32<L>,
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
        Self {
            corners,
            snapped,
            first: each!(axis in 2 => ((low[axis] + (margin - 1)) >> SUBPIXEL_BITS).max(window.first[axis])),
            last: each!(axis in 2 => ((high[axis] - margin) >> SUBPIXEL_BITS).min(window.last[axis])),
            side: (high[0] - low[0]).max(high[1] - low[1]),
        }
    }
}

/// The least distance, in subpixels, from a sample to its pixel's border.
pub(crate) const fn sample_margin(samples: usize) -> i32 {
    if samples == 1 { 128 } else { 32 }
}

/// Whether large triangles may face a kept way and reach into their boxes. In floats, with a margin for rounding.
#[inline(always)]
fn may_cover<L: Lanes>(
    corners: [[I32<L>; 2]; 3],
    first: [I32<L>; 2],
    last: [I32<L>; 2],
    mut clockwise: Mask<L>,
    mut counter_clockwise: Mask<L>,
) -> Mask<L> {
    let middle = each!(axis in 2 => (first[axis] + last[axis] + 1) << (SUBPIXEL_BITS - 1));
    let reach = each!(axis in 2 => ((last[axis] - first[axis] + 1) << (SUBPIXEL_BITS - 1)).to_f32());
    for edge in 0..3 {
        let (from, to) = (corners[edge], corners[(edge + 1) % 3]);
        let steps = [(from[1] - to[1]).to_f32(), (to[0] - from[0]).to_f32()];
        let [x, y] = each!(axis in 2 => steps[axis] * (middle[axis] - from[axis]).to_f32());
        let slack = steps[0].abs() * reach[0] + steps[1].abs() * reach[1] + (x.abs() + y.abs()) * 1e-6;
        clockwise &= (x + y).ge(-slack);
        counter_clockwise &= (x + y).le(slack);
    }
    clockwise | counter_clockwise
}

impl Projected {
    /// Keeps the triangles that may cover a sample of the tile, in their order.
    ///
    /// With the tile's `farthest` depths, order does not matter: tiny triangles go to a list of their own, and none is
    /// kept if all are hidden. The vertices bound them more tightly than the cluster's box did.
    #[inline(always)]
    pub fn fill<L: Lanes, const S: usize>(
        &mut self,
        window: &Window,
        patch: &Patch,
        cull: Cull,
        farthest: Option<&Farthest>,
    ) {
        (self.tiny.len, self.others.len, self.span) = (0, 0, [window.first, window.last]);
        let whole = self.divide::<L>(window, patch);
        if let Some([left, top, right, bottom, steps]) = whole {
            // Snapped positions are within 2^22, so the bias keeps them positive.
            const BIAS: i32 = 1 << 23;
            let reach = U32::greatest_of_each(
                each!(at in 4 => ([-left, -top, right, bottom][at].round_to_i32() + BIAS).as_u32()),
            );
            for axis in 0..2 {
                let [low, high] = [BIAS - reach[axis] as i32, reach[axis + 2] as i32 - BIAS];
                let first = ((low + sample_margin(S) - 1) >> SUBPIXEL_BITS) - window.corner[axis];
                let last = ((high - sample_margin(S)) >> SUBPIXEL_BITS) - window.corner[axis];
                (self.span[0][axis], self.span[1][axis]) = (first.max(window.first[axis]), last.min(window.last[axis]));
            }
            let [first, last] = self.span;
            if first[0] > last[0] || first[1] > last[1] {
                return;
            }
            // The margin covers the other way in which large triangles' depths are rounded.
            let nearest = window.grid.depth.depth((steps * 1.000_001).min(window.grid.depth.steps));
            if let Some(farthest) = farthest
                && farthest.hides::<L>(self.span, !(nearest ^ u32::MAX).greatest())
            {
                return;
            }
        }
        let any_outside = whole.is_none();
        let keep_clockwise = Mask::splat(cull != Cull::Clockwise);
        let keep_counter_clockwise = Mask::splat(cull != Cull::CounterClockwise);
        let tiny_side = if farthest.is_some() { tiny_side(S) } else { 0 };
        for at in (0..patch.primitive_count).step_by(WIDTH) {
            let packed = U32::<L>::load(&patch.primitives[at..]);
            let Triangles { corners, snapped: [a, b, c], first, last, side } =
                Triangles::fetch::<S>(window, &self.vertices, packed);
            let extent = each!(axis in 2 => last[axis] - first[axis]);
            let (mut touches, mut large) = ((extent[0] | extent[1]).ge(0), side.gt(SMALL_SIDE));
            if (large & touches).any() {
                touches &= !large | may_cover([a, b, c], first, last, keep_clockwise, keep_counter_clockwise);
            }
            if any_outside {
                let [a, b, c] = each!(at in 3 => corners[at][3].to_bits());
                let whole = ((a | b | c) & OUTSIDE).eq(0);
                touches = (touches | !whole) & (a & b & c & (OUTSIDE - 1)).eq(0);
                large |= !whole;
            }
            let area = (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1]);
            let clockwise = area.gt(0);
            let faces = clockwise & keep_clockwise | area.lt(0) & keep_counter_clockwise;
            let kept = touches & (faces | large) & Mask::first(patch.primitive_count - at);
            let tiny = extent[0].max(extent[1]).lt(tiny_side) & !large;
            let packed = large.select(packed | LARGE, clockwise.select(packed | CLOCKWISE, packed));
            self.tiny.push(packed, kept & tiny);
            self.others.push(packed, kept & !tiny);
        }
    }

    /// Fills the vertex table. Unless a vertex needs clipping, which is when the codes are set, returns each lane's
    /// least x and y, and its greatest x, y and depth steps.
    #[inline(always)]
    fn divide<L: Lanes>(&mut self, window: &Window, patch: &Patch) -> Option<[F32<L>; 5]> {
        let (mut low, mut high) =
            ([F32::splat(GUARD_BAND * SUBPIXELS as f32); 2], [F32::splat(-GUARD_BAND * SUBPIXELS as f32); 2]);
        let mut nearest = F32::splat(0.0);
        let mut all_inside = Mask::<L>::splat(true);
        for row in 0..patch.rows {
            all_inside &= inside(each!(at in 4 => patch.position[at][row].f32::<L>()));
        }
        let any_outside = !all_inside.all();
        for row in 0..patch.rows {
            let position @ [_, _, c, w] = each!(at in 4 => patch.position[at][row].f32::<L>());
            let (mut xy, mut code) = (subpixels(position), U32::splat(0));
            if any_outside {
                let inside = inside(position);
                let before =
                    each!(axis in 2 => position[axis].lt(w * (window.corner[axis] + window.first[axis] - 1) as f32));
                let after =
                    each!(axis in 2 => position[axis].gt(w * (window.corner[axis] + window.last[axis] + 2) as f32));
                let beyond = [c.gt(w), c.lt(0.0), before[0], before[1], after[0], after[1], !inside];
                for bit in 0..beyond.len() {
                    code = beyond[bit].select(code | 1 << bit, code);
                }
                xy = each!(axis in 2 => inside.select(xy[axis], F32::splat(0.0)));
            }
            let steps = c / w * window.grid.depth.steps;
            self.vertices.set(row, [xy[0], xy[1], steps, code.as_f32()]);
            (low, high) = (each!(axis in 2 => xy[axis].min(low[axis])), each!(axis in 2 => xy[axis].max(high[axis])));
            nearest = steps.max(nearest);
        }
        (!any_outside).then_some([low[0], low[1], high[0], high[1], nearest])
    }
}
