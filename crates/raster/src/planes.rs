//! The attributes of the triangles in sight in one tile, as planes across it.
//!
//! With perspective, a varying is one plane over another: its weighted sum over the sum of the weights. The weights
//! come from the clip-space vertices, as in Olano and Greer's homogeneous rasterization, so they are the same whether or
//! not the triangle was clipped. A fragment then reads three quads for four varyings, where reading its vertices and
//! finding its weights took five times the instructions.

use zscale_geometry::{CLUSTER_PRIMITIVES, corner};
use zscale_simd::{F32, Lanes, Row, Table, U32, WIDTH, each, kernel, store_quads};

use crate::grid::{SUBPIXELS, Window};
use crate::project::snapped_position;
use crate::walk::Scan;
use crate::{FlatColumn, Layout, VertexColumn};

/// A tile with more triangles in sight shades what it has, and starts afresh.
const MAX_TRIANGLES: usize = 1 << 15;

/// A plane's value in the middle of the tile, and its change to the right and downwards.
pub(crate) const TERMS: usize = 3;

/// Each part holds a quad for each triangle. [`Layout`]'s methods here say what the parts are.
#[derive(Default)]
pub(crate) struct Planes {
    pub parts: Vec<Vec<u32>>,
    /// The number of triangles.
    pub len: usize,
    /// The current patch's positions, and then each four of its slots.
    tables: Vec<Table>,
}

impl Layout {
    /// Slot 0 is the sum of the weights, and the varyings follow. Each four slots take a part for each term.
    #[inline(always)]
    pub(crate) fn slot_groups(&self) -> usize {
        if self.varyings == 0 { 0 } else { (1 + self.varyings).div_ceil(4) }
    }

    /// The first of the parts for the distances to the three edges.
    #[inline(always)]
    pub(crate) fn edge_part(&self) -> usize {
        TERMS * self.slot_groups()
    }

    /// The first of the parts for each four flat values.
    #[inline(always)]
    pub(crate) fn flat_part(&self) -> usize {
        self.edge_part() + TERMS * usize::from(self.edges)
    }
}

impl Planes {
    /// Whether another patch might not fit.
    pub fn is_full(&self) -> bool {
        self.len + CLUSTER_PRIMITIVES > MAX_TRIANGLES
    }

    fn reserve(&mut self, layout: &Layout) {
        let (parts, words) = (layout.flat_part() + layout.flats.div_ceil(4), 4 * (self.len + CLUSTER_PRIMITIVES));
        self.parts.resize_with(self.parts.len().max(parts), Vec::new);
        // All parts reach the last triangle, whatever its shader, so that one check of bounds serves any of them.
        for part in self.parts.iter_mut().filter(|part| part.len() < words) {
            part.resize(words.next_power_of_two(), 0);
        }
        self.tables.resize(self.tables.len().max(1 + layout.slot_groups()), Table::default());
    }
}

/// Sets the quads of sixteen triangles from `first` on.
#[inline(always)]
fn store<L: Lanes>(part: &mut [u32], first: usize, values: [F32<L>; 4]) {
    let mut rows = [Row::ZERO; 4];
    store_quads(each!(at in 4 => values[at].to_bits()), &mut rows);
    let part = &mut part[4 * first..][..4 * WIDTH];
    each!(row in 4 => rows[row].u32::<L>().store(&mut part[row * WIDTH..]));
}

/// Each corner's weight as a plane: the area that the other two corners span with the point.
#[inline(always)]
fn weights<L: Lanes>(window: &Window, corners: [[F32<L>; 4]; 3]) -> [[F32<L>; TERMS]; 3] {
    // Products of positions cancel unless those count from near the triangle.
    let middle = each!(axis in 2 => (window.corner[axis] + window.middle()[axis]) as f32);
    let w = each!(at in 3 => corners[at][2]);
    let anchor = each!(axis in 2 => {
        let reach = window.middle()[axis] as f32;
        (corners[0][axis] / w[0]).clamp(middle[axis] - reach, middle[axis] + reach).floor()
    });
    let [x, y] = each!(axis in 2 => each!(at in 3 => corners[at][axis] - anchor[axis] * w[at]));
    each!(at in 3 => {
        let (next, last) = ((at + 1) % 3, (at + 2) % 3);
        let [value, across, down] = each!(term in 3 => {
            let (p, q) = [(x, y), (y, w), (w, x)][term];
            p[next] * q[last] - p[last] * q[next]
        });
        [value + (across * (middle[0] - anchor[0]) + down * (middle[1] - anchor[1])), across, down]
    })
}

/// A corner's weight is zero along the opposite edge, so over its slope it is the distance from there.
#[inline(always)]
fn store_edges<L: Lanes>(parts: &mut [Vec<u32>], first: usize, weights: [[F32<L>; TERMS]; 3]) {
    let scale = each!(at in 3 => 1.0 / (weights[at][1] * weights[at][1] + weights[at][2] * weights[at][2]).sqrt());
    for term in 0..TERMS {
        store(&mut parts[term], first, each!(at in 4 => weights[at % 3][term] * scale[at % 3]));
    }
}

/// The sum of the weights, the second weight and the third, all scaled so that the sum is near 1.
///
/// A triangle without area takes its first corner's values.
#[inline(always)]
fn normalized<L: Lanes>([a, b, c]: [[F32<L>; TERMS]; 3]) -> [[F32<L>; TERMS]; 3] {
    let sum = each!(term in 3 => a[term] + b[term] + c[term]);
    let size = sum[0].abs() + sum[1].abs() + sum[2].abs();
    let has_area = size.gt(1e-30);
    let scale = has_area.select(1.0 / size, F32::splat(0.0));
    let mut planes = each!(plane in 3 => each!(term in 3 => [sum, b, c][plane][term] * scale));
    planes[0][0] = has_area.select(planes[0][0], F32::splat(1.0));
    planes
}

/// The same from entries of [`Projected::vertices`](crate::project::Projected::vertices) that need no clipping. Their
/// weights in the picture are linear, and perspective only scales each by its w.
#[inline(always)]
fn unclipped<L: Lanes>(window: &Window, [a, b, c]: [[F32<L>; 4]; 3]) -> [[F32<L>; TERMS]; 3] {
    let first = each!(axis in 2 => a[axis].round());
    let [ab, ac] = each!(side in 2 => each!(axis in 2 => [b, c][side][axis].round() - first[axis]));
    let area = ab[0] * ac[1] - ac[0] * ab[1];
    let scale = area.eq(0.0).select(F32::splat(0.0), SUBPIXELS as f32 / area);
    let [x, y] = each!(axis in 2 => (window.corner[axis] + window.middle()[axis]) as f32 - first[axis] * (1.0 / SUBPIXELS as f32));
    let [second, third] = each!(corner in 2 => {
        let [across, down] = each!(axis in 2 => [[ac[1], -ac[0]], [-ab[1], ab[0]]][corner][axis] * scale);
        [across * x + down * y, across, down]
    });
    let nearness = [a[3] / b[3], a[3] / c[3]];
    let mut sum = each!(term in 3 => second[term] * (nearness[0] - 1.0) + third[term] * (nearness[1] - 1.0));
    sum[0] += 1.0;
    [sum, each!(term in 3 => second[term] * nearness[0]), each!(term in 3 => third[term] * nearness[1])]
}

kernel! {
    /// Adds the listed triangles of a patch. `slots` has a spare column before the varyings, and whole fours of columns
    /// are read, of `flats` too.
    pub(crate) fn add<'a, L>(
        simd,
        window: &'a Window,
        scan: &'a Scan,
        layout: &'a Layout,
        slots: &'a [VertexColumn],
        flats: &'a [FlatColumn],
        planes: &'a mut Planes,
    ) {
        planes.reserve(layout);
        let (groups, listed) = (layout.slot_groups(), &scan.roll.listed);
        let Planes { parts, len, tables } = planes;
        let Some((positions, tables)) = tables.split_first_mut() else { return };
        let interpolates = groups > 0 || layout.edges;
        let homogeneous = layout.edges || groups > 0 && scan.projected.reach.is_none();
        for row in 0..scan.patch.rows {
            if homogeneous {
                let [x, y, w] = snapped_position::<L>(&scan.patch, row);
                positions.set(row, [x, y, w, w]);
            }
            for (table, four) in tables[..groups].iter_mut().zip(slots.as_chunks::<4>().0) {
                table.set(row, each!(at in 4 => four[at][row].f32::<L>()));
            }
        }

        for (row, packed) in listed.rows().iter().enumerate() {
            let first = *len + row * WIDTH;
            for (part, four) in parts[layout.flat_part()..].iter_mut().zip(flats.as_chunks::<4>().0) {
                store(part, first, each!(at in 4 => four[at][row].f32::<L>()));
            }
            if !interpolates {
                continue;
            }
            let vertices = each!(at in 3 => corner(U32::<L>::load(packed), at));
            let corners = each!(at in 3 => if homogeneous { &*positions } else { &scan.projected.vertices }.get(vertices[at]));
            let [sum, second, third] = if homogeneous {
                let weights = weights(window, corners);
                if layout.edges {
                    store_edges(&mut parts[layout.edge_part()..], first, weights);
                }
                normalized(weights)
            } else {
                unclipped(window, corners)
            };
            for (group, (table, parts)) in tables[..groups].iter().zip(parts.as_chunks_mut::<TERMS>().0).enumerate() {
                let [mut a, mut b, mut c] = each!(at in 3 => table.get::<L>(vertices[at]));
                if layout.weights {
                    each!(at in 4 => if let Some(before_last @ 0..2) = layout.varyings.checked_sub(4 * group + at) {
                        [a[at], b[at], c[at]] = each!(corner in 3 => F32::splat(if corner == 2 - before_last { 1.0 } else { 0.0 }));
                    });
                }
                let (b, c) = (each!(at in 4 => b[at] - a[at]), each!(at in 4 => c[at] - a[at]));
                for term in 0..TERMS {
                    let mut terms = each!(at in 4 => a[at] * sum[term] + (b[at] * second[term] + c[at] * third[term]));
                    if group == 0 {
                        terms[0] = sum[term];
                    }
                    store(&mut parts[term], first, terms);
                }
            }
        }
        *len += listed.len;
    }
}
