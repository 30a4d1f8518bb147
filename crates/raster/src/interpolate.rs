//! From triangles' planes to fragments, with perspective and with exact derivatives.

use zscale_simd::{F32, Lanes, Mask, Offsets, Quads, Row, U32, WIDTH, each, kernel, spread, transpose};

use crate::batch::{BlockBatch, PackedBatch};
use crate::grid::{BLOCK, Window, lane_offsets};
use crate::ids::TriangleId;
use crate::planes::{Planes, TERMS};
use crate::{Column, Fragments, Layout, ROWS};

/// Where distance changes by less than this share for a pixel, a block's own derivatives are within 0.02 of a mipmap
/// level of each of its pixels'.
const GENTLE: f32 = 1.0 / 256.0;

/// What the varyings of a batch share.
#[derive(Default)]
pub(crate) struct Common {
    triangles: [Offsets; ROWS],
    /// x and y from the middle of the tile.
    at: [Column; 2],
    /// One over the sum of the weights, and that sum's change to the right and downwards.
    sums: [Column; TERMS],
    /// For blocks: the planes of the first four slots, of which the first is that sum, and of the current four.
    first: [RowPlanes; 4],
    later: [RowPlanes; 4],
}

impl Fragments {
    #[inline(always)]
    pub(crate) fn begin(&mut self, rows: usize, layout: &Layout) {
        debug_assert!((1..=ROWS).contains(&rows));
        (self.rows, self.coarse) = (rows, false);
        if self.varyings.len() < layout.varyings {
            self.varyings.resize(layout.varyings, Default::default());
        }
        if self.flats.len() < layout.flats.next_multiple_of(4) {
            self.flats.resize(layout.flats.next_multiple_of(4), Default::default());
        }
    }
}

/// The triangles that ids name. One without planes, as the sky is, reads nothing.
#[inline(always)]
fn triangles<L: Lanes>(planes: &Planes, ids: U32<L>) -> Offsets {
    // In pairs of words, since an address can scale its index by eight bytes but not by sixteen.
    Offsets::new(TriangleId::members(ids) << 1, 2 * planes.len.saturating_sub(1) as u32)
}

/// The terms of four planes, from the part `first` on. They are cut to one length, so that one check serves all.
#[inline(always)]
fn terms(planes: &Planes, first: usize) -> [&[u32]; TERMS] {
    each!(term in 3 => &planes.parts[first + term][..4 * planes.len])
}

/// Each lane's quad of one part.
#[inline(always)]
fn gather<L: Lanes>(part: &[u32], triangles: &Offsets) -> [F32<L>; 4] {
    let quads = Quads::new(part, triangles, 2);
    let words = transpose(each!(place in 4 => quads.load::<L>(place)));
    each!(at in 4 => words[at].as_f32())
}

/// Four planes, each at its lane's own position.
#[inline(always)]
fn evaluate<L: Lanes>(parts: [&[u32]; TERMS], triangles: &Offsets, [x, y]: [F32<L>; 2]) -> [F32<L>; 4] {
    let [values, across, down] = each!(term in 3 => Quads::new(parts[term], triangles, 2));
    let words = transpose(each!(place in 4 => {
        let [x, y] = each!(axis in 2 => spread([x, y][axis].to_bits(), place).as_f32());
        (values.load(place).as_f32() + (across.load(place).as_f32() * x + down.load(place).as_f32() * y)).to_bits()
    }));
    each!(at in 4 => words[at].as_f32())
}

/// The least magnitude. A distance that is not a number, from an edge without length, does not count.
#[inline(always)]
fn nearest_edge<L: Lanes>([a, b, c]: [F32<L>; 3]) -> Row {
    c.abs().min(b.abs().min(a.abs().min(f32::MAX))).into()
}

/// The varying in a slot, unless that is the first or a spare one.
#[inline(always)]
fn varying(varyings: &mut [[Column; 3]], slot: usize) -> Option<&mut [Column; 3]> {
    varyings.get_mut(slot.wrapping_sub(1))
}

kernel! {
    /// Interpolates fragments that each have a triangle of their own.
    pub(crate) fn packed<'a, L>(
        simd,
        window: &'a Window,
        planes: &'a Planes,
        layout: &'a Layout,
        batch: &'a PackedBatch,
        common: &'a mut Common,
        out: &'a mut Fragments,
    ) {
        let rows = batch.len.div_ceil(WIDTH).min(ROWS);
        out.begin(rows, layout);
        for row in 0..rows {
            let (ids, pixels) = (U32::<L>::load(&batch.ids[row * WIDTH..]), U32::<L>::load(&batch.pixels[row * WIDTH..]));
            for axis in 0..2 {
                let pixel = [pixels & 0xFFFF, pixels >> 16][axis].as_i32().to_f32();
                if layout.positions {
                    out.position[axis][row] = (pixel + (window.corner[axis] as f32 + 0.5)).into();
                }
                common.at[axis][row] = (pixel + (0.5 - window.middle()[axis] as f32)).into();
            }
            if layout.sides {
                out.clockwise[row] = TriangleId::clockwise(ids).bits();
            }
            common.triangles[row] = triangles(planes, ids);
        }

        let varyings = &mut out.varyings[..layout.varyings];
        for group in 0..layout.slot_groups() {
            let parts = terms(planes, TERMS * group);
            let derived = (layout.derivatives << 1) >> (4 * group) & 15;
            if derived != 0 || group == 0 && layout.derivatives != 0 {
                with_derivatives::<L>(parts, group, derived, rows, common, varyings);
                continue;
            }
            for row in 0..rows {
                let values = evaluate(parts, &common.triangles[row], each!(axis in 2 => common.at[axis][row].f32::<L>()));
                if group == 0 {
                    common.sums[0][row] = (1.0 / values[0]).into();
                }
                each!(at in 4 => if let Some(varying) = varying(varyings, 4 * group + at) {
                    varying[0][row] = (values[at] * common.sums[0][row].f32()).into();
                });
            }
        }

        for row in 0..if layout.edges { rows } else { 0 } {
            let at = each!(axis in 2 => common.at[axis][row].f32::<L>());
            let [a, b, c, _] = evaluate(terms(planes, layout.edge_part()), &common.triangles[row], at);
            out.edge_distance[row] = nearest_edge([a, b, c]);
        }
        for (at, four) in out.flats.as_chunks_mut::<4>().0[..layout.flats.div_ceil(4)].iter_mut().enumerate() {
            for row in 0..rows {
                let values = gather::<L>(&planes.parts[layout.flat_part() + at], &common.triangles[row]);
                each!(at in 4 => four[at][row] = values[at].into());
            }
        }
    }
}

/// One group of slots, with derivatives for those whose bits are in `derived`.
#[inline(always)]
fn with_derivatives<L: Lanes>(
    parts: [&[u32]; TERMS],
    group: usize,
    derived: u64,
    rows: usize,
    common: &mut Common,
    varyings: &mut [[Column; 3]],
) {
    for row in 0..rows.min(ROWS) {
        let [x, y] = each!(axis in 2 => common.at[axis][row].f32::<L>());
        let [middle, across, down] = each!(term in 3 => gather::<L>(parts[term], &common.triangles[row]));
        let values = each!(at in 4 => middle[at] + (across[at] * x + down[at] * y));
        if group == 0 {
            common.sums[0][row] = (1.0 / values[0]).into();
            common.sums[1][row] = across[0].into();
            common.sums[2][row] = down[0].into();
        }
        let scale = common.sums[0][row].f32::<L>();
        each!(at in 4 => if let Some(varying) = varying(varyings, 4 * group + at) {
            let value = values[at] * scale;
            varying[0][row] = value.into();
            if derived >> at & 1 != 0 {
                varying[1][row] = ((across[at] - value * common.sums[1][row].f32()) * scale).into();
                varying[2][row] = ((down[at] - value * common.sums[2][row].f32()) * scale).into();
            }
        });
    }
}

/// One plane for each row of a batch, a row to a lane, from the centre of its block's first pixel.
#[derive(Clone, Copy, Default)]
struct RowPlanes([Row; TERMS]);

impl RowPlanes {
    /// Four planes of each row's triangle. `shared` says that all rows have the first's.
    #[inline(always)]
    fn gather<L: Lanes>(
        four: &mut [Self; 4],
        parts: [&[u32]; TERMS],
        triangles: &Offsets,
        shared: bool,
        [x, y]: [F32<L>; 2],
    ) {
        if shared {
            let quads = each!(term in 3 => &parts[term][2 * triangles.get(0)..][..4]);
            each!(at in 4 => {
                let [middle, across, down] = each!(term in 3 => F32::<L>::splat(f32::from_bits(quads[term][at])));
                four[at] = Self([(middle + (across * x + down * y)).into(), across.into(), down.into()]);
            });
            return;
        }
        for term in 0..TERMS {
            let values = gather::<L>(parts[term], triangles);
            each!(at in 4 => four[at].0[term] = values[at].into());
        }
        for Self([middle, across, down]) in four {
            *middle = (middle.f32() + (across.f32() * x + down.f32() * y)).into();
        }
    }

    /// The varyings of `N` planes. With `sum`, the scale for perspective is found first, and kept for later groups.
    #[inline(always)]
    fn divide<L: Lanes, const N: usize>(
        planes: &[Self],
        sum: Option<&Self>,
        scales: &mut [Row],
        varyings: &mut [[Column; 3]],
    ) {
        let (planes, varyings) = (&planes[..N], &mut varyings[..N]);
        for (row, scale) in scales.iter_mut().enumerate().take(ROWS) {
            if let Some(sum) = sum {
                *scale = (1.0 / sum.across_block::<L>(row)).into();
            }
            for at in 0..N {
                varyings[at][0][row] = (planes[at].across_block::<L>(row) * scale.f32()).into();
            }
        }
    }

    /// One row's plane at each pixel of its block.
    #[inline(always)]
    fn across_block<L: Lanes>(&self, row: usize) -> F32<L> {
        self.rise::<L>(row) + self.0[0].float(row)
    }

    /// What one row's plane gains from its block's first pixel to each.
    #[inline(always)]
    fn rise<L: Lanes>(&self, row: usize) -> F32<L> {
        let [x, y] = each!(axis in 2 => lane_offsets::<L>()[axis].to_f32());
        x * self.0[1].float(row) + y * self.0[2].float(row)
    }

    /// [`divide`](Self::divide) for the commonest batch of blocks: one triangle with one pair of coordinates.
    #[inline(always)]
    fn divide_pair<L: Lanes>(planes: &[Self; 4], scales: &mut [Row], varyings: &mut [[Column; 3]; 2]) {
        let rises = each!(at in 3 => planes[at].rise::<L>(0));
        for (row, scale) in scales.iter_mut().enumerate().take(ROWS) {
            let [sum, u, v] = each!(at in 3 => rises[at] + planes[at].0[0].float(row));
            let inverse = 1.0 / sum;
            (*scale, varyings[0][0][row], varyings[1][0][row]) =
                (inverse.into(), (u * inverse).into(), (v * inverse).into());
        }
    }

    /// Each row's plane in the middle of its block.
    #[inline(always)]
    fn in_middle<L: Lanes>(&self) -> F32<L> {
        self.0[0].f32() + (self.0[1].f32::<L>() + self.0[2].f32()) * ((BLOCK - 1) as f32 / 2.0)
    }
}

kernel! {
    /// Interpolates blocks that each lie in one triangle.
    pub(crate) fn blocks<'a, L>(
        simd,
        window: &'a Window,
        planes: &'a Planes,
        layout: &'a Layout,
        batch: &'a BlockBatch,
        common: &'a mut Common,
        out: &'a mut Fragments,
    ) {
        let rows = batch.len.min(ROWS);
        out.begin(rows, layout);
        let (ids, blocks) = (batch.ids.u32::<L>(), batch.blocks.i32::<L>());
        let corner = [blocks & ((1 << window.stride_shift) - 1), blocks >> window.stride_shift];
        let corner = each!(axis in 2 => corner[axis].to_f32() * BLOCK as f32 + 0.5);
        let origin = each!(axis in 2 => Row::from(corner[axis] + window.corner[axis] as f32));
        let clockwise = TriangleId::clockwise(ids).bits();
        for row in 0..if layout.positions { rows } else { 0 } {
            each!(axis in 2 => out.position[axis][row] = (lane_offsets::<L>()[axis].to_f32() + origin[axis].float(row)).into());
        }
        if layout.sides {
            out.clockwise = std::array::from_fn(|row| 0u16.wrapping_sub(clockwise >> row & 1));
        }

        let (triangles, at) = (&triangles(planes, ids), each!(axis in 2 => corner[axis] - window.middle()[axis] as f32));
        let shared = (ids.eq(batch.ids.0[0]) | !Mask::first(rows)).all();
        let Common { sums: [scales, ..], first, later, .. } = common;
        for group in 0..layout.slot_groups() {
            let (varyings, scales) = (&mut out.varyings[..layout.varyings], &mut scales[..rows]);
            RowPlanes::gather(if group == 0 { first } else { later }, terms(planes, TERMS * group), triangles, shared, at);
            let (sum, four) = (&first[0], if group == 0 { &*first } else { &*later });
            if group == 0 {
                let gentle = (sum.0[1].f32::<L>().abs() + sum.0[2].f32().abs()).lt(sum.in_middle().abs() * GENTLE);
                out.coarse = layout.coarse && (gentle | !Mask::first(rows)).all();
                match varyings.len() {
                    0 => {}
                    1 => RowPlanes::divide::<L, 1>(&four[1..], Some(sum), scales, varyings),
                    2 if shared => RowPlanes::divide_pair::<L>(four, scales, &mut varyings.as_chunks_mut().0[0]),
                    2 => RowPlanes::divide::<L, 2>(&four[1..], Some(sum), scales, varyings),
                    _ => RowPlanes::divide::<L, 3>(&four[1..], Some(sum), scales, varyings),
                }
            } else {
                for (plane, varying) in four.chunks(1).zip(varyings[4 * group - 1..].chunks_mut(1)) {
                    RowPlanes::divide::<L, 1>(plane, None, scales, varying);
                }
            }
            for (slot, plane) in (4 * group..).zip(four) {
                let Some(varying) = varying(varyings, slot) else { continue };
                if layout.derivatives >> (slot - 1) & 1 == 0 {
                    continue;
                }
                if out.coarse {
                    let scale = 1.0 / sum.in_middle::<L>();
                    let value = plane.in_middle() * scale;
                    for term in 1..TERMS {
                        varying[term][0] = ((plane.0[term].f32() - value * sum.0[term].f32()) * scale).into();
                    }
                    continue;
                }
                for row in 0..rows {
                    let (value, scale) = (varying[0][row].f32::<L>(), scales[row].f32());
                    for term in 1..TERMS {
                        varying[term][row] = ((plane.0[term].float(row) - value * sum.0[term].float(row)) * scale).into();
                    }
                }
            }
        }

        if layout.edges {
            RowPlanes::gather(later, terms(planes, layout.edge_part()), triangles, shared, at);
            for row in 0..rows {
                out.edge_distance[row] = nearest_edge(each!(edge in 3 => later[edge].across_block::<L>(row)));
            }
        }
        for (flat, column) in out.flats[..layout.flats].iter_mut().enumerate() {
            let part = &planes.parts[layout.flat_part() + flat / 4];
            for row in 0..rows {
                column[row] = U32::<L>::splat(part[2 * triangles.get(row) + flat % 4]).into();
            }
        }
    }
}
