//! Draws opaque triangles of a few pixels, one in each lane. A block for each would leave most lanes idle.

use std::hint::select_unpredictable;

use zscale_simd::{I32, Lanes, Mask, Row, U32, WIDTH, each};

use crate::grid::{SUBPIXELS, Window, sample_positions};
use crate::visibility::Visibility;
use crate::walk::Scan;

/// The covered samples of sixteen triangles: the lane, then the column, row and sample in four bits each.
pub(crate) struct Hits([u32; (3 * 3 * 4 + 1) * WIDTH]);

impl Default for Hits {
    fn default() -> Self {
        Self([0; _])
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
    let (list, setup) = (&scan.projected.tiny, &mut scan.small);
    let depths: &mut [u32] = bytemuck::cast_slice_mut(&mut target.depth);
    let ids: &mut [u32] = &mut bytemuck::cast_slice_mut(&mut target.ids)[..depths.len()];
    let mut wrote = false;
    for at in (0..list.len).step_by(WIDTH) {
        setup.fill::<L, S>(window, &scan.projected.vertices, U32::load(&list.packed[at..]), scan.visit, 1);

        // Try every sample of the largest box, in all triangles at once.
        let live = Mask::<L>::first(list.len - at);
        let span = each!(axis in 2 => live.select(setup.last[axis].i32() - setup.first[axis].i32(), I32::splat(-1)));
        let (columns, rows, mut count) = (span[0].greatest(), span[1].greatest(), 0);
        let mut row_start = [I32::<L>::splat(0); 3];
        for y in 0..rows + 1 {
            let mut moved = row_start;
            for x in 0..columns + 1 {
                let beyond = (span[0] - x) | (span[1] - y);
                for sample in 0..S {
                    let [a, b, c] = each!(edge in 3 => setup.edges[sample][edge].i32() + moved[edge]);
                    let covered = (a | b | c | beyond).ge(0);
                    let hit = U32::<L>::indices() | (x << 4 | y << 8 | (sample as i32) << 12) as u32;
                    count += hit.store_chosen(covered.bits(), &mut hits.0[count..]);
                }
                moved = each!(edge in 3 => moved[edge] + setup.edge_steps[0][edge].i32());
            }
            row_start = each!(edge in 3 => row_start[edge] + setup.edge_steps[1][edge].i32());
        }

        // Find the depth of those that were covered, sixteen at a time, and test them one by one.
        for at in (0..count).step_by(WIDTH) {
            let hit = U32::<L>::load(&hits.0[at..]);
            let (offset, sample) = (each!(axis in 2 => (hit >> (4 + 4 * axis as u32) & 15).as_i32()), hit >> 12);
            let [x, y] = each!(axis in 2 => {
                let within = const { sample_offsets::<S>() }[axis].u32::<L>();
                let within = if S == 1 { 0.5.into() } else { within.permute(sample).as_f32() };
                setup.depth_steps[axis].u32().permute(hit).as_f32() * (offset[axis].to_f32() + within)
            });
            let [low, high] = each!(at in 2 => setup.depth_range[at].u32().permute(hit).as_f32());
            let steps = (x + y + setup.depth.u32().permute(hit).as_f32()).clamp(low, high);
            let [x, y] = each!(axis in 2 => setup.first[axis].u32().permute(hit) + offset[axis].as_u32());
            let row = ((y >> 2 << window.stride_shift) + (x >> 2)) * S as u32 + sample;
            let places = Row::from(row << 4 | (y & 3) << 2 | x & 3);
            let (depth, id) = (Row::from(window.grid.depth.depth(steps)), Row::from(setup.id.u32().permute(hit)));
            for lane in 0..(count - at).min(WIDTH) {
                let place = places.0[lane] as usize;
                let nearer = depth.0[lane] < depths[place];
                depths[place] = depths[place].min(depth.0[lane]);
                ids[place] = select_unpredictable(nearer, id.0[lane], ids[place]);
                wrote |= nearer;
            }
        }
    }
    wrote
}

/// The x and the y of each sample within its pixel, as floats.
const fn sample_offsets<const S: usize>() -> [Row; 2] {
    let (mut rows, mut at) = ([Row::ZERO; 2], 0);
    while at < 2 * S {
        rows[at / S].0[at % S] = (sample_positions::<S>()[at % S][at / S] as f32 / SUBPIXELS as f32).to_bits();
        at += 1;
    }
    rows
}
