//! Projects a cluster of points, and marks the samples that each covers.
//!
//! A point's centre and radius snap to subpixels, as vertices do. A square takes the samples on its top and left sides,
//! and a disc those of that square which are no farther than the radius.

use zscale_geometry::{CLUSTER_POINTS, ClipMatrix, Vertices};
use zscale_simd::{F32, I32, Lanes, Mask, Row, U32, WIDTH, each, kernel, prefetch};

use super::PointCluster;
use super::sheet::{Key, Sheet, key, key_words};
use crate::grid::{SUBPIXEL_BITS, SUBPIXELS, Window, sample_positions};
use crate::project::inside;
use crate::visibility::with_samples;
use crate::walk::set_bits;

/// In subpixels: points of a greater radius are drawn row by row. The rest take a lane each.
const LANE_RADIUS: i32 = 7 * SUBPIXELS / 2;

const POINT_BITS: u32 = CLUSTER_POINTS.ilog2();

const MOST_HITS: usize = 4 * CLUSTER_POINTS;

/// Samples that wait to be marked. Listing them first leaves one long loop with no branch to mispredict.
pub(super) struct Hits {
    /// A place on the sheet, above a place in `keys`.
    list: [u32; MOST_HITS + WIDTH],
    keys: [Key; CLUSTER_POINTS],
}

impl Default for Hits {
    fn default() -> Self {
        Self { list: [0; _], keys: [0; _] }
    }
}

impl Hits {
    /// Keeps the keys of one row, and returns their places.
    #[inline(always)]
    fn keep<L: Lanes>(&mut self, row: usize, depths: U32<L>, points: U32<L>) -> U32<L> {
        let words: &mut [u32] = bytemuck::cast_slice_mut(&mut self.keys[row * WIDTH..][..WIDTH]);
        let halves = key_words(depths, points);
        each!(half in 2 => halves[half].store(&mut words[half * WIDTH..]));
        U32::from_array([0, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15]) + (row * WIDTH) as u32
    }

    /// Adds to the first `count` hits, and returns their new number.
    #[inline(always)]
    fn push<L: Lanes>(&mut self, mut count: usize, hits: U32<L>, chosen: u16, sheet: &mut [Key]) -> usize {
        if count > MOST_HITS {
            self.mark(std::mem::take(&mut count), sheet);
        }
        if chosen == u16::MAX {
            hits.store(&mut self.list[count..]);
            count + WIDTH
        } else {
            count + hits.store_chosen(chosen, &mut self.list[count..])
        }
    }

    #[inline(never)]
    fn mark(&self, count: usize, sheet: &mut [Key]) {
        for &hit in &self.list[..count] {
            let held = &mut sheet[(hit >> POINT_BITS) as usize];
            let key = self.keys[hit as usize % CLUSTER_POINTS];
            *held = std::hint::select_unpredictable(key < *held, key, *held);
        }
    }
}

/// One row of points on the sheet.
#[derive(Clone, Copy)]
struct Projected<L: Lanes> {
    /// In subpixels, the centres from the sheet's corner.
    centre: [I32<L>; 2],
    radius: I32<L>,
    depth: U32<L>,
    /// Which lie between the near and the far plane.
    live: Mask<L>,
}

impl<L: Lanes> Projected<L> {
    #[inline(always)]
    fn new(window: &Window, corner: [i32; 2], points: &PointCluster, row: usize) -> Self {
        let position = Vertices::<L>::new(points.mesh, &points.cluster, row).position();
        let clip @ [x, y, c, w] = ClipMatrix::apply(points.clip, position);
        let live = inside(clip) & Mask::first(points.cluster.vertex_count - row * WIDTH);
        let scale = SUBPIXELS as f32 / w;
        let centre = each!(axis in 2 => {
            let snapped = live.select([x, y][axis] * scale, F32::splat(0.0)).round_to_i32();
            snapped - ((window.corner[axis] + corner[axis]) << SUBPIXEL_BITS)
        });
        let radius = (points.dots.radius(w) * SUBPIXELS as f32).round_to_i32();
        Self { centre, radius, depth: window.grid.depth.encode(c / w), live }
    }

    /// The first and the last column and row to mark, for the sample at a place in each pixel.
    #[inline(always)]
    fn marks(&self, sample: [i32; 2], size: [i32; 2], growth: i32) -> [[I32<L>; 2]; 2] {
        let first = each!(axis in 2 => {
            ((self.centre[axis] - self.radius + ((growth + 1) * SUBPIXELS - 1 - sample[axis])) >> SUBPIXEL_BITS).max(0)
        });
        let last = each!(axis in 2 => {
            ((self.centre[axis] + self.radius - (sample[axis] + 1)) >> SUBPIXEL_BITS).min(size[axis] - 1)
        });
        [first, last]
    }
}

kernel! {
    /// Draws a cluster, and meanwhile asks for the positions of the points that come `next`.
    pub(super) fn draw<'a, L>(
        simd,
        window: &'a Window,
        points: &'a PointCluster<'a>,
        next: &'a [u32],
        hits: &'a mut Hits,
        sheet: &'a mut Sheet,
    ) {
        let (window, points) = (&{ *window }, &{ *points });
        with_samples!(L, window, S => draw_rows::<L, S>(window, points, next, hits, sheet));
    }
}

#[inline(always)]
fn draw_rows<L: Lanes, const S: usize>(
    window: &Window,
    points: &PointCluster,
    next: &[u32],
    hits: &mut Hits,
    sheet: &mut Sheet,
) {
    let (&Sheet { corner, size, growth, .. }, plane, dots) = (&*sheet, sheet.plane(), points.dots);
    let width = 2 * (dots.radii[1] * SUBPIXELS as f32).round_ties_even() as i32;
    let marks_one = !dots.round && width <= (growth + 1) * SUBPIXELS;
    let (rows, mut count) = (points.cluster.vertex_count.div_ceil(WIDTH), 0);
    let mut ahead = next.chunks(next.len().div_ceil(rows.max(1)).max(1));

    for row in 0..rows {
        for &point in ahead.next().unwrap_or_default() {
            prefetch(points.mesh.positions(), point as usize);
        }
        let mut projected = Projected::<L>::new(window, corner, points, row);
        let indices = U32::<L>::load(&points.cluster.vertices[row * WIDTH..]);
        let slots = hits.keep(row, projected.depth, indices);
        if growth == 0 && width > 2 * LANE_RADIUS {
            let large = projected.live & projected.radius.gt(LANE_RADIUS);
            projected.live &= !large;
            draw_large::<L, S>(&projected, indices, large.bits(), dots.round, sheet);
        }

        for sample in 0..S {
            let at = sample_positions::<S>()[sample];
            let [first, last] = projected.marks(at, size, growth);
            let span = each!(axis in 2 => last[axis] - first[axis]);
            let live = projected.live & (span[0] | span[1]).ge(0);
            let start = (first[1] * size[0] + first[0] + (sample * plane) as i32).as_u32() << POINT_BITS | slots;
            if marks_one {
                count = hits.push(count, start, live.bits(), &mut sheet.keys);
                continue;
            }

            // Every sample of the largest box is tried, for all points at once.
            let span = each!(axis in 2 => live.select(span[axis], I32::splat(-1)));
            let [columns, lines, ..] = U32::greatest_of_each(each!(at in 4 => (span[at & 1] + 1).as_u32()));
            let offset = each!(axis in 2 => (first[axis] << SUBPIXEL_BITS) + at[axis] - projected.centre[axis]);
            for y in 0..lines as i32 {
                let down = offset[1] + y * SUBPIXELS;
                let room = projected.radius * projected.radius - down * down;
                for x in 0..columns as i32 {
                    let mut beyond = (span[0] - x) | (span[1] - y);
                    if dots.round {
                        let across = offset[0] + x * SUBPIXELS;
                        beyond |= room - across * across;
                    }
                    let places = start + (((y * size[0] + x) as u32) << POINT_BITS);
                    count = hits.push(count, places, !beyond.lt(0).bits(), &mut sheet.keys);
                }
            }
        }
    }
    hits.mark(count, &mut sheet.keys);
}

/// Draws the chosen points one by one, on a sheet that will not grow.
#[inline(always)]
fn draw_large<L: Lanes, const S: usize>(
    points: &Projected<L>,
    indices: U32<L>,
    chosen: u16,
    round: bool,
    sheet: &mut Sheet,
) {
    let centres = each!(axis in 2 => Row::from(points.centre[axis]));
    let (radii, depths, indices) = (Row::from(points.radius), Row::from(points.depth), Row::from(indices));
    let (stride, plane) = (sheet.size[0] as usize, sheet.plane());
    for sample in 0..if chosen == 0 { 0 } else { S } {
        let at = sample_positions::<S>()[sample];
        let marks = points.marks(at, sheet.size, 0);
        let [first, last] = each!(end in 2 => each!(axis in 2 => Row::from(marks[end][axis])));
        for lane in set_bits(chosen & marks[0][0].le(marks[1][0]).bits()) {
            let (key, radius) = (key(depths.0[lane], indices.0[lane]), f64::from(radii.signed(lane)));
            let centre = each!(axis in 2 => centres[axis].signed(lane) - at[axis]);
            for y in first[1].signed(lane)..last[1].signed(lane) + 1 {
                let (mut left, mut right) = (first[0].signed(lane), last[0].signed(lane));
                if round {
                    // Squares of subpixels are exact in an f64, and so is the whole part of their root.
                    let down = f64::from(y * SUBPIXELS - centre[1]);
                    let reach = (radius * radius - down * down).sqrt() as i32;
                    left = left.max((centre[0] - reach + SUBPIXELS - 1) >> SUBPIXEL_BITS);
                    right = right.min((centre[0] + reach) >> SUBPIXEL_BITS);
                }
                let line = &mut sheet.keys[sample * plane + y as usize * stride..][..stride];
                for held in line.get_mut(left as usize..(right + 1).max(0) as usize).unwrap_or_default() {
                    *held = key.min(*held);
                }
            }
        }
    }
}
