//! Whether points of lines are in sight, a row of lanes at a time.
//!
//! A line lies on its surface, so a plain comparison of depths would break it up, and a bias large enough for steep
//! surfaces would show lines through thin walls. But of the four samples around a point on a flat or convex surface, one
//! is always at least as far as the point. In a valley all four are nearer; there the point lies on the plane of one side.

use zscale_raster::ZSCALE;
use zscale_simd::{F32, Lanes, Mask, Row, Simd, U32, WIDTH, each, gather_quads, kernel};

use super::depths::{Depths, Patch, Point};

/// How far behind a surface a line still shows, in the widths of a pixel of the picture.
const SLACK: f32 = 0.5;
/// A point that is further behind all four samples lies in no valley that is wide enough to see.
const DEEPEST_VALLEY: f32 = 24.0;

/// A point for each lane.
#[derive(Clone, Copy, Default)]
struct Batch {
    patches: [Patch; WIDTH],
    points: [Row; 3],
    /// A bit for each lane, once they are judged.
    shown: u16,
}

#[derive(Default)]
pub(super) struct Probes {
    batches: Vec<Batch>,
    len: usize,
}

impl Probes {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn push(&mut self, depths: &Depths, point: Point) {
        if self.len == self.batches.len() * WIDTH {
            self.batches.push(Batch::default());
        }
        let (batch, lane) = (&mut self.batches[self.len / WIDTH], self.len % WIDTH);
        depths.read_patch(point, &mut batch.patches[lane]);
        each!(axis in 3 => batch.points[axis].0[lane] = point[axis].to_bits());
        self.len += 1;
    }

    pub fn judge(&mut self, simd: Simd, depths: &Depths) {
        judge(simd, depths, &mut self.batches[..self.len.div_ceil(WIDTH)]);
    }

    pub fn point(&self, probe: usize) -> Point {
        each!(axis in 3 => self.batches[probe / WIDTH].points[axis].float(probe))
    }

    #[inline(always)]
    pub fn shows(&self, probe: usize) -> bool {
        self.batches[probe / WIDTH].shown >> (probe % WIDTH) & 1 != 0
    }
}

/// As [`rise`](super::depths::rise). Each half is exact, so their sum is rounded once.
#[inline(always)]
fn rise<L: Lanes>(depth: U32<L>) -> F32<L> {
    let high = (U32::splat(ZSCALE >> 16) - (depth >> 16)).as_i32().to_f32();
    let low = (U32::splat(ZSCALE & 0xFFFF) - (depth & 0xFFFF)).as_i32().to_f32();
    high * 65536.0 + low
}

/// Whether the surface in any quadrant around a point, if it were carried on, would pass through the point.
#[inline(always)]
fn lies_in_valley<L: Lanes>(patch: &[[U32<L>; 4]; 4], point: &[F32<L>; 3], slack: F32<L>) -> Mask<L> {
    let cell = each!(axis in 2 => ((point[axis] + 0.5).to_i32() - 1).to_f32());
    let [a, b, c, d] = each!(quadrant in 4 => {
        let side = [quadrant % 2, quadrant / 2];
        let [across, along] = each!(axis in 2 => (point[axis] - (cell[axis] + side[axis] as f32) - 0.5).abs());
        let own = rise(patch[1 + side[1]][1 + side[0]]);
        let (beside, below) = (rise(patch[1 + side[1]][3 * side[0]]), rise(patch[3 * side[1]][1 + side[0]]));
        (own + (own - beside) * across + (own - below) * along - point[2]).abs().le(slack)
    });
    a | b | c | d
}

kernel! {
    fn judge<'a, L>(simd, depths: &'a Depths<'a>, batches: &'a mut [Batch]) {
        for batch in batches {
            let samples = batch.patches.as_flattened().as_flattened();
            let patch = each!(row in 4 => gather_quads(samples, (U32::<L>::indices() << 4) + 4 * row as u32));
            let point = each!(axis in 3 => batch.points[axis].f32::<L>());
            let behind = rise(patch[1][1].max(patch[1][2]).max(patch[2][1].max(patch[2][2]))) - point[2];
            let pixel = point[2] * depths.pixel[0] + depths.pixel[1];
            let mut shown = behind.le(pixel * SLACK);
            let doubtful = !shown & behind.le(pixel * DEEPEST_VALLEY);
            if doubtful.any() {
                shown |= doubtful & lies_in_valley(&patch, &point, pixel * SLACK);
            }
            batch.shown = shown.bits();
        }
    }
}
