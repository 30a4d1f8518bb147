//! Depth bias and depth clamp, from each triangle's own depth plane.

use zscale_simd::{F32, each, kernel};

use super::DrawState;
use super::queue::Queue;
use crate::grid::{SUBPIXELS, Window, lane_offsets, sample_positions};
use crate::large::depth_plane;
use crate::{Patch, ZSCALE};

/// One triangle's depth, in steps from the far plane.
#[derive(Default)]
struct Plane {
    /// The change for a pixel to the right and down, and the value at the grid's origin.
    terms: [f64; 3],
    /// The values at the corners lie within these, if all are in front of the eye.
    range: [f32; 2],
    /// In steps away from the eye.
    bias: f64,
}

impl Plane {
    #[inline(never)]
    fn new(window: &Window, state: &DrawState, patch: &Patch, id: u32) -> Self {
        let (corners, steps) = ([0, 6, 12].map(|shift| patch.vertex(id >> shift)), f64::from(window.grid.depth.steps));
        let terms = depth_plane(corners).map(|term| term * steps);
        let mut range = [f32::MIN, f32::MAX];
        if corners.iter().all(|corner| corner[3] > 0.0) {
            let [a, b, c] = corners.map(|[_, _, c, w]| (c / w * steps) as f32);
            range = [a.min(b).min(c), a.max(b).max(c)];
        }
        let ([constant, factor], slope) = (state.depth_bias.map(f64::from), terms[0].abs().max(terms[1].abs()));
        Self { terms, range, bias: constant * f64::from(ZSCALE) + if slope.is_finite() { factor * slope } else { 0.0 } }
    }
}

kernel! {
    /// Moves the depths of a queue whose triangles are all of `patch`, which holds their true c.
    pub(super) fn offset_depth<'a, L>(simd, window: &'a Window, state: &'a DrawState, patch: &'a Patch, queue: &'a mut Queue) {
        let positions: &[[i32; 2]] = if window.grid.msaa { &sample_positions::<4>() } else { &sample_positions::<1>() };
        let (mut last, mut plane) = (None, Plane::default());
        for ((run, &id), depths) in queue.runs.iter().zip(&queue.ids).zip(queue.depth.chunks_exact_mut(positions.len())) {
            if last.replace(id) != Some(id) {
                plane = Plane::new(window, state, patch, id);
            }
            let (corner, amount) = (window.block_corner(run.block.into()), (plane.bias.abs() as u32).min(ZSCALE));
            for (depth, position) in depths.iter_mut().zip(positions) {
                *depth = if state.depth_clamp {
                    let [x, y] = each!(axis in 2 => {
                        let at = f64::from(window.corner[axis] + corner[axis]) + f64::from(position[axis]) / f64::from(SUBPIXELS);
                        plane.terms[axis] * at
                    });
                    let [across, down] = each!(axis in 2 => lane_offsets::<L>()[axis].to_f32() * plane.terms[axis] as f32);
                    let steps: F32<L> = (across + down + (x + y + plane.terms[2]) as f32).clamp(plane.range[0], plane.range[1]);
                    window.grid.depth.depth((steps - plane.bias as f32).clamp(0.0, window.grid.depth.steps))
                } else if plane.bias > 0.0 {
                    depth.u32::<L>().min(ZSCALE - amount) + amount
                } else {
                    depth.u32::<L>().max(amount) - amount
                }
                .into();
            }
        }
    }
}
