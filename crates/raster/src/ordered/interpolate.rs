//! Interpolates varyings, with perspective and with exact derivatives.
//!
//! The weights come from the clip-space vertices, as in Olano and Greer's homogeneous rasterization. That needs no
//! setup for each triangle, and is the same whether or not the triangle was clipped.

use std::iter::once;
use std::ops::Range;

use zscale_geometry::corner;
use zscale_simd::{F32, Lanes, Lookup, Row, U32, WIDTH, each, kernel};

use super::arena::{Arena, POSITION_VALUES};
use crate::batch::PackedBatch;
use crate::grid::Window;
use crate::ids::TriangleId;
use crate::{Column, Fragments, Layout, ROWS};

/// What all varyings of a row within one triangle share: x and y from an anchor, and the weights' scale.
pub(super) type Shared = [[Row; 3]; ROWS];

kernel! {
    pub(super) fn interpolate<'a, L>(
        simd,
        window: &'a Window,
        arena: &'a Arena,
        layout: &'a Layout,
        batch: &'a PackedBatch,
        shared: &'a mut Shared,
        out: &'a mut Fragments,
    ) {
        out.rows = batch.len.div_ceil(WIDTH);
        if out.varyings.len() < layout.varyings {
            out.varyings.resize(layout.varyings, Default::default());
        }
        let (ids, pixels) = (batch.ids.as_chunks::<WIDTH>().0, batch.pixels.as_chunks::<WIDTH>().0);
        let (rows, corner) = (out.rows.min(ROWS), each!(axis in 2 => window.corner[axis] as f32 + 0.5));
        let mut one_triangle = [false; ROWS];
        for row in 0..rows {
            let (lanes, pixels) = (U32::<L>::load(&ids[row]), U32::<L>::load(&pixels[row]));
            [out.position[0][row], out.position[1][row]] =
                each!(axis in 2 => ([pixels & 0xFFFF, pixels >> 16][axis].as_i32().to_f32() + corner[axis]).into());
            out.clockwise[row] = TriangleId::clockwise(lanes).bits();
            one_triangle[row] = lanes.eq(ids[row][0]).all();
        }
        let Some((first, others)) = out.varyings[..layout.varyings].split_first_mut() else { return };
        let mut targets = Targets { first, others, derivatives: layout.derivatives, shared };
        let mut row = 0;
        while row < rows {
            let (start, id) = (row, ids[row][0]);
            row += 1;
            if one_triangle[start] {
                while row < rows && one_triangle[row] && ids[row][0] == id {
                    row += 1;
                }
                within_triangle::<L>(arena, id, &out.position, start..row, &mut targets);
            } else {
                let position = each!(axis in 2 => out.position[axis][start].f32::<L>());
                across_triangles(arena, U32::load(&ids[start]), position, start, &mut targets);
            }
        }
    }
}

/// The varyings to fill. The first shares the arena's first shelf with the position.
struct Targets<'a> {
    first: &'a mut [Column; 3],
    others: &'a mut [[Column; 3]],
    derivatives: u64,
    shared: &'a mut Shared,
}

/// Each corner's weight at a position, before division by their sum; then its change to the right, and downwards.
///
/// Seen from the position, the weight is the area spanned by the other two corners. Works on floats and on lanes.
macro_rules! areas {
    ($corners:expr, $position:expr) => {{
        let w = each!(at in 3 => $corners[at][2]);
        let [x, y] = each!(axis in 2 => each!(at in 3 => $corners[at][axis] - $position[axis] * w[at]));
        each!(part in 3 => {
            let (p, q) = [(x, y), (y, w), (w, x)][part];
            each!(at in 3 => p[(at + 1) % 3] * q[(at + 2) % 3] - p[(at + 2) % 3] * q[(at + 1) % 3])
        })
    }};
}

/// One over a sum of weights, or 0 for a triangle without area, which then takes its first corner's values.
#[inline(always)]
fn reciprocal<L: Lanes>(sum: F32<L>) -> F32<L> {
    sum.abs().gt(1e-30).select(1.0 / sum, F32::splat(0.0))
}

/// Rows that all lie in one triangle. Each varying is then one plane over another, and nothing is gathered.
#[inline(always)]
fn within_triangle<L: Lanes>(arena: &Arena, id: u32, position: &[Column; 2], rows: Range<usize>, out: &mut Targets) {
    let visit = TriangleId(id).group();
    let first = each!(at in 3 => each!(part in 3 => arena.shelves[0][visit].value::<L>(id >> (6 * at), part)));
    let anchor = each!(axis in 2 => position[axis][rows.start % ROWS].float(0));
    let areas = areas!(first, anchor);
    let sum = each!(part in 3 => areas[part][0] + areas[part][1] + areas[part][2]);
    for row in rows.clone() {
        let [x, y] = each!(axis in 2 => position[axis][row % ROWS].f32::<L>() - anchor[axis]);
        out.shared[row % ROWS] = [x.into(), y.into(), reciprocal(x * sum[1] + y * sum[2] + sum[0]).into()];
    }
    for (index, varying) in once(&mut *out.first).chain(&mut *out.others).enumerate() {
        let table = &arena.shelves[(POSITION_VALUES + index) / 4][visit];
        let [a, b, c] = each!(at in 3 => table.value::<L>(id >> (6 * at), POSITION_VALUES + index));
        let plane = each!(part in 3 => (b - a) * areas[part][1] + (c - a) * areas[part][2]);
        for row in rows.clone() {
            let [x, y, scale] = each!(at in 3 => out.shared[row % ROWS][at].f32::<L>());
            let beyond_first = (x * plane[1] + y * plane[2] + plane[0]) * scale;
            varying[0][row % ROWS] = (beyond_first + a).into();
            if out.derivatives >> index & 1 != 0 {
                [varying[1][row % ROWS], varying[2][row % ROWS]] =
                    each!(axis in 2 => ((plane[axis + 1] - beyond_first * sum[axis + 1]) * scale).into());
            }
        }
    }
}

/// A row with a triangle of its own in each lane.
#[inline(always)]
fn across_triangles<L: Lanes>(arena: &Arena, ids: U32<L>, position: [F32<L>; 2], row: usize, out: &mut Targets) {
    let mut spare = Row::ZERO;
    let lookup = Lookup::new(TriangleId::groups(ids), each!(at in 3 => corner(ids, at)), &mut spare);
    let first = lookup.read::<4>(&arena.shelves[0]);
    let areas = areas!(first, position);
    let scale = reciprocal(areas[0][0] + areas[0][1] + areas[0][2]);
    let mut weights = [[areas[0][1] * scale, areas[0][2] * scale]; 3];
    if out.derivatives != 0 {
        [weights[1], weights[2]] = each!(axis in 2 => {
            let [a, b, c] = areas[axis + 1];
            each!(at in 2 => ([b, c][at] - weights[0][at] * (a + b + c)) * scale)
        });
    }

    let (row, mut derivatives) = (row % ROWS, out.derivatives >> 1);
    blend(each!(at in 3 => first[at][POSITION_VALUES]), &weights, out.derivatives & 1 != 0, out.first, row);
    for (shelf, four) in arena.shelves[1..].iter().zip(out.others.chunks_mut(4)) {
        let quad = if four.len() <= 2 { lookup.read::<2>(shelf) } else { lookup.read::<4>(shelf) };
        each!(part in 4 => if let Some(varying) = four.get_mut(part) {
            blend(each!(at in 3 => quad[at][part]), &weights, derivatives >> part & 1 != 0, varying, row);
        });
        derivatives >>= 4;
    }
}

/// One varying from its values at the corners. `weights` are those of the second and third, then their derivatives.
#[inline(always)]
fn blend<L: Lanes>(
    [a, b, c]: [F32<L>; 3],
    weights: &[[F32<L>; 2]; 3],
    derive: bool,
    out: &mut [Column; 3],
    row: usize,
) {
    let (b, c) = (b - a, c - a);
    out[0][row] = (a + (b * weights[0][0] + c * weights[0][1])).into();
    if derive {
        [out[1][row], out[2][row]] = each!(axis in 2 => (b * weights[axis + 1][0] + c * weights[axis + 1][1]).into());
    }
}
