//! Draws opaque triangles of a few pixels, one in each lane. A block for each would leave most lanes idle.

use std::hint::select_unpredictable;

use zscale_simd::{I32, Lanes, Mask, Row, U32, WIDTH, each};

use crate::grid::Window;
use crate::setup::{Setup, depth_of};
use crate::visibility::Visibility;
use crate::walk::Scan;

/// The covered samples of sixteen triangles: the lane, then the column, row and sample in four bits each.
pub(crate) struct Hits([u32; (3 * 3 * 4 + 1) * WIDTH]);

impl Default for Hits {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Hits {
    /// Tries every sample of the largest box, in all triangles at once. Returns the number of hits, and a bit for each
    /// triangle that has one.
    #[inline(always)]
    fn find<L: Lanes, const S: usize>(&mut self, setup: &Setup, live: Mask<L>) -> (usize, u16) {
        let span = each!(axis in 2 => live.select(setup.span[axis].i32(), I32::splat(-1)));
        let [columns, rows, ..] = U32::greatest_of_each(each!(at in 4 => (span[at & 1] + 1).as_u32()));
        let (mut count, mut covering) = (0, 0);
        let mut row_start = [I32::<L>::splat(0); 3];
        for y in 0..rows {
            let mut moved = row_start;
            for x in 0..columns {
                let beyond = (span[0] - x as i32) | (span[1] - y as i32);
                for sample in 0..S {
                    let [a, b, c] = each!(edge in 3 => setup.edges[sample][edge].i32() + moved[edge]);
                    let covered = !(a | b | c | beyond).lt(0).bits();
                    let hit = U32::<L>::indices() | (x << 4 | y << 8 | (sample as u32) << 12);
                    count += hit.store_chosen(covered, &mut self.0[count..]);
                    covering |= covered;
                }
                moved = each!(edge in 3 => moved[edge] + setup.edge_steps[0][edge].i32());
            }
            row_start = each!(edge in 3 => row_start[edge] + setup.edge_steps[1][edge].i32());
        }
        (count, covering)
    }
}

/// Returns whether any sample was written.
#[inline(always)]
pub(crate) fn draw<L: Lanes, const S: usize>(
    window: &Window,
    scan: &mut Scan,
    hits: &mut Hits,
    target: &mut Visibility,
) -> bool {
    let (list, setup) = (&scan.projected.tiny, &mut scan.small.setup);
    let depths: &mut [u32] = bytemuck::cast_slice_mut(&mut target.depth);
    let ids: &mut [u32] = &mut bytemuck::cast_slice_mut(&mut target.ids)[..depths.len()];
    let mut wrote = false;
    for (at, row) in list.rows().iter().enumerate() {
        let packed = U32::<L>::load(row);
        setup.fill::<L, S>(window, &scan.projected.vertices, packed, 1);
        let (count, covering) = hits.find::<L, S>(setup, Mask::first(list.len - at * WIDTH));
        let own_ids = scan.roll.list_row(packed, covering);
        // A pixel's place has its row above its column, so that one permute fetches both.
        let first = setup.first[0].u32::<L>() | setup.first[1].u32() << 16;

        // Find the depth of the hits, sixteen at a time, and test them one by one.
        for at in (0..count).step_by(WIDTH) {
            let hit = U32::<L>::load(&hits.0[at..]);
            let (offset, sample) = (each!(axis in 2 => hit >> (4 + 4 * axis as u32) & 15), hit >> 12);
            let [x, y] = each!(axis in 2 => {
                setup.rise_steps[axis].u32().permute(hit).as_f32() * offset[axis].as_i32().to_f32()
            });
            let mut rise = setup.rises[0].u32().permute(hit);
            for other in 1..S {
                rise = sample.eq(other as u32).select(setup.rises[other].u32().permute(hit), rise);
            }
            let (greatest, farthest) = (setup.greatest_rise.u32().permute(hit), setup.farthest.u32().permute(hit));
            let depth = Row::from(depth_of(window, x + y + rise.as_f32(), greatest.as_f32(), farthest));

            let first = first.permute(hit);
            let (x, y) = ((first & 0xFFFF) + offset[0], (first >> 16) + offset[1]);
            let row = window.block_at([x.as_i32(), y.as_i32()]).as_u32() * S as u32 + sample;
            let (places, id) = (Row::from(row << 4 | (y & 3) << 2 | x & 3), Row::from(own_ids.permute(hit)));
            for lane in 0..(count - at).min(WIDTH) {
                let place = places.0[lane] as usize;
                let nearer = depth.0[lane] < depths[place];
                depths[place] = depths[place].min(depth.0[lane]);
                ids[place] = select_unpredictable(nearer, id.0[lane], ids[place]);
                target.changed.mark(place / (S * WIDTH));
                wrote |= nearer;
            }
        }
    }
    wrote
}
