//! Culls clusters by frustum and facing, sixteen at a time, and bins the rest.

use zscale_geometry::{ClipMatrix, ClusterId, Volumes};
use zscale_raster::{Bins, Depth, Item, Rect, SUBPIXELS, Shape};
use zscale_simd::{F32, Lanes, Mask, Row, Vec3, WIDTH, each, kernel};

use crate::placement::Placement;
use crate::sight::Gaze;

/// As a share of the picture's side: more than rounding can move a vertex from where its box says.
const ROUNDING: f32 = 1e-6;

/// One group of a placement's clusters.
pub(crate) struct Culling<'a> {
    pub gaze: Gaze<'a>,
    pub placement: &'a Placement,
    /// Where the placement is kept.
    pub list: u16,
    pub entry: u32,
    pub group: usize,
}

kernel! {
    /// Bins those clusters of one group that may be seen. Returns whether there are any.
    pub(crate) fn cull_group<'a, L>(simd, culling: &'a Culling<'a>, volumes: &'a [Volumes], bins: &'a mut Bins) -> bool {
        let Culling { gaze, placement, list, entry, group } = *culling;
        let (grid, before) = (&gaze.camera.grid, bins.item_count());
        let margin = ROUNDING * f32::from(grid.picture.max[0].max(grid.picture.max[1])) + match placement.shape {
            Shape::Lines(width) | Shape::Points(width) => width / 2.0,
            Shape::Triangles(_) => 0.0,
        };
        for (row, volumes) in volumes.iter().enumerate() {
            let mut seen = Mask::<L>::from_bits(volumes.present);
            if let Some(focus) = placement.focus {
                seen &= !volumes.face_away(focus);
            }
            if !seen.any() {
                continue;
            }
            // The boxes in subpixels of the picture, snapped as their vertices will be. One that falls between the
            // samples is dropped here, so a crowd of distant instances takes no more memory than the picture's samples.
            let Extent { low, high, nearest, in_range } = Extent::<L>::of(&corners(&placement.clip, volumes));
            let [low, high] = each!(side in 2 => each!(axis in 2 => {
                let edge = [low[axis] - margin, high[axis] + margin][side] + grid.origin[axis] as f32;
                let edge = edge.clamp(f32::from(grid.scissor.min[axis]), f32::from(grid.scissor.max[axis]));
                (edge * SUBPIXELS as f32).round_to_i32()
            }));
            let mut left = (seen & in_range & gaze.sampling.meets(low, high)).bits();

            let [min, max] = each!(side in 2 => each!(axis in 2 => {
                Row::from([low[axis], high[axis] + (SUBPIXELS - 1)][side] >> SUBPIXELS.ilog2())
            }));
            let nearest = Row::from(grid.depth.encode(nearest * 1.000_01));
            while left != 0 {
                let lane = left.trailing_zeros() as usize;
                left &= left - 1;
                let [min, max] = each!(side in 2 => each!(axis in 2 => [&min, &max][side][axis].0[lane] as u16));
                let name = [placement.rank, placement.part, ClusterId::new(group, row * WIDTH + lane).0];
                let (nearest, blended) = (Depth(nearest.0[lane]), placement.blended);
                bins.push(grid, Item { name, list, entry, nearest, rect: Rect { min, max }, blended });
            }
        }
        bins.item_count() > before
    }
}

/// The boxes' corners in clip space. The boxes grow by more than the rounding of any vertex's transform.
#[inline(always)]
fn corners<L: Lanes>(clip: &[[f32; 4]; 4], volumes: &Volumes) -> [[F32<L>; 4]; 8] {
    let [low, high] = each!(side in 2 => each!(axis in 3 => [&volumes.low, &volumes.high][side][axis].f32::<L>()));
    let slack = each!(axis in 3 => high[axis].max(-low[axis]) * 1e-6);
    let mut corners = [ClipMatrix::apply(clip, Vec3::from(low) - slack); 8];
    for axis in 0..3 {
        let side = high[axis] - low[axis] + slack[axis] * 2.0;
        for from in 0..1 << axis {
            corners[from + (1 << axis)] = each!(at in 4 => corners[from][at] + side * clip[at][axis]);
        }
    }
    corners
}

/// What boxes cover in the picture.
struct Extent<L: Lanes> {
    low: [F32<L>; 2],
    high: [F32<L>; 2],
    /// The greatest complement of depth.
    nearest: F32<L>,
    /// Whether some part lies beyond the near plane, and some part before the far plane.
    in_range: Mask<L>,
}

impl<L: Lanes> Extent<L> {
    #[inline(always)]
    fn of(corners: &[[F32<L>; 4]; 8]) -> Self {
        const HUGE: f32 = 1e9;
        let (mut low, mut high, mut nearest) = ([F32::splat(HUGE); 2], [F32::splat(-HUGE); 2], F32::splat(0.0));
        let [mut any_behind, mut past_near, mut before_far] = [Mask::splat(false); 3];
        for &[x, y, c, w] in corners {
            let (ahead, scale) = (w.gt(1e-30), 1.0 / w);
            low = each!(axis in 2 => ahead.select(([x, y][axis] * scale).min(low[axis]), low[axis]));
            high = each!(axis in 2 => ahead.select(([x, y][axis] * scale).max(high[axis]), high[axis]));
            nearest = ahead.select(c * scale, F32::splat(1.0)).max(nearest);
            any_behind |= !ahead;
            past_near |= (c * 0.9999).le(w);
            before_far |= c.ge(w * -1e-6);
        }
        // A corner behind the eye opens the side that it lies beyond: Blinn, "Calculating Screen Coverage".
        if any_behind.any() {
            for &[x, y, _, w] in corners {
                let behind = !w.gt(1e-30);
                for axis in 0..2 {
                    low[axis] = (behind & [x, y][axis].lt(low[axis] * w)).select(F32::splat(-HUGE), low[axis]);
                    high[axis] = (behind & [x, y][axis].gt(high[axis] * w)).select(F32::splat(HUGE), high[axis]);
                }
            }
        }
        // A box that overflows f32 could be anywhere. The last corner is summed from all terms, so it shows that.
        let [x, y, c, w] = corners[7];
        let lost = !((x + y + c + w) * 0.0).eq(0.0);
        Self {
            low: each!(axis in 2 => lost.select(F32::splat(-HUGE), low[axis])),
            high: each!(axis in 2 => lost.select(F32::splat(HUGE), high[axis])),
            nearest: lost.select(F32::splat(1.0), nearest),
            in_range: past_near & before_far | lost,
        }
    }
}
