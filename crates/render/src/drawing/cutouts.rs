//! Outlines of the shapes that alpha cuts out, such as leaves. No edge of the mesh follows them, so they are traced
//! where the depth jumps from such a surface to whatever lies behind it.

use zscale_raster::EMPTY_DEPTH;

use super::depths::{Depths, rise};
use super::pen::Pen;

const ROWS_IN_A_SHARE: usize = 64;

/// A jump is more than this many pixels' widths, on top of what the surface's own slope accounts for.
const JUMP: f32 = 4.0;

/// A shape, and the gap beside it, must each be this many samples wide. The grain of a distant mask is then not traced.
const RUN: i32 = 3;

pub(super) fn share_count(depths: &Depths) -> usize {
    depths.cut_out.map_or(0, |_| depths.rect.size()[1].div_ceil(ROWS_IN_A_SHARE))
}

pub(super) fn trace(depths: &Depths, share: usize, pen: &mut Pen) {
    let Some(cut_out) = depths.cut_out else { return };
    let [[left, top], [right, bottom]] = [depths.rect.min, depths.rect.max].map(|corner| corner.map(i32::from));
    for y in (top..bottom).skip(share * ROWS_IN_A_SHARE).take(ROWS_IN_A_SHARE) {
        for x in left..right {
            let depth = depths.at(cut_out, x, y);
            if depth == EMPTY_DEPTH || depth != depths.at(depths.all, x, y) {
                continue;
            }
            for step @ [across, down] in [[1, 0], [-1, 0], [0, 1], [0, -1]] {
                if jumps(depths, [x, y], step) {
                    pen.dot([x as f32 + 0.5 + across as f32 / 2.0, y as f32 + 0.5 + down as f32 / 2.0]);
                }
            }
        }
    }
}

/// Whether the surface at a sample ends before the one that is a step further on.
#[inline(always)]
fn jumps(depths: &Depths, [x, y]: [i32; 2], [across, down]: [i32; 2]) -> bool {
    let sample = |steps: i32| rise(depths.at(depths.all, x + steps * across, y + steps * down));
    let own = sample(0);
    let least = JUMP * depths.pixel(own);
    let is_behind = |depth: f32, by: f32| depth < 0.0 || own - depth > by;
    if !is_behind(sample(1), least) {
        return false;
    }
    let slope = (1..RUN).map(|back| sample(-back) - sample(1 - back)).map(f32::abs).fold(0.0, f32::max);
    (1..RUN).all(|back| sample(-back) >= 0.0)
        && (1..=RUN).all(|ahead| is_behind(sample(ahead), least + 2.0 * slope * ahead as f32))
}
