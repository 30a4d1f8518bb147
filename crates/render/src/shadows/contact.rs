//! How much of the sky the scene hides from the ground.
//!
//! Two small maps give the lowest and the highest surface over each cell. In each direction, all between the lowest and
//! the highest of the elevations at which they are seen counts as hidden. That is exact for one convex body.

use std::f32::consts::TAU;

use glam::DVec3;
use rayon::prelude::*;
use zscale_simd::{F32, I32, Lanes, Simd, U32, Vec3, WIDTH, each, gather_quads, kernel};

use super::DrawDepth;
use super::fit::{Stage, Window};
use super::lens::Lens;
use crate::DrawError;
use crate::pass::{DataKind, DepthPass};
use crate::placement::Faces;

const SIDE: usize = 256;
const DIRECTIONS: usize = 16;
const STEPS: usize = 16;

/// The height of the lowest surface where there is none.
const NOTHING: f32 = 1e6;

pub(super) struct Contact {
    /// From a position as seen from the eye to cells from the first one's centre.
    rows: [[f32; 4]; 2],
    /// The bits of each cell's hidden share, weighted by the cosine.
    hidden: Vec<u32>,
}

impl Contact {
    /// For a ground at `level` along `up`.
    pub fn draw(simd: Simd, stage: &Stage, (up, level): (DVec3, f64), draw: &mut DrawDepth) -> Result<Self, DrawError> {
        let mut above = Window::around(stage, up);
        let reach = (DVec3::from(stage.bounds.size()).dot(up.abs()) * 1.5).clamp(above.drawn / 16.0, above.drawn * 1.5);
        above.drawn += reach;
        let mut below = above;
        (below.pose.matrix3.x_axis, below.pose.matrix3.z_axis) = (-above.pose.matrix3.x_axis, -up);

        let (cell, middle) = (2.0 * above.drawn / SIDE as f64, above.pose.translation.dot(up) - level);
        // In cells, with a border of `SIDE` all round, so that a step needs no check.
        let mut heights = [NOTHING, 0.0].map(|empty| vec![empty.to_bits(); 9 * SIDE * SIDE]);
        for (heights, (window, sign)) in heights.iter_mut().zip([(below, 1.0), (above, -1.0)]) {
            let (view, mut depths) = (window.view(SIDE as u32), vec![0; SIDE * SIDE]);
            draw(&DepthPass { kind: DataKind::Casters, view, size: [SIDE as u32; 2], faces: Faces::All }, &mut depths)?;
            let lens = Lens::new(&view);
            for (index, distance) in (0..).zip(depths).filter_map(|(at, depth)| Some((at, lens.distance(depth)?))) {
                let x = if sign > 0.0 { SIDE - 1 - index % SIDE } else { index % SIDE };
                let height = ((middle + sign * distance) / cell).max(0.0) as f32;
                heights[(index / SIDE + SIDE) * 3 * SIDE + SIDE + x] = height.to_bits();
            }
        }

        let mut hidden = vec![0; SIDE * SIDE];
        let lines = hidden.par_chunks_mut(SIDE).enumerate();
        lines.for_each(|(y, line)| horizons(simd, &heights, (reach / cell) as f32, y, line));
        let eye = stage.eye - above.pose.translation;
        let rows = [above.pose.matrix3.x_axis, -above.pose.matrix3.y_axis]
            .map(|axis| (axis / cell).extend(axis.dot(eye) / cell + SIDE as f64 / 2.0 - 0.5).as_vec4().into());
        Ok(Self { rows, hidden: blur(&blur(&hidden, SIDE), 1) })
    }

    /// The share of the sky that a point of the ground sees.
    #[inline(always)]
    pub fn openness<L: Lanes>(&self, point: Vec3<L>) -> F32<L> {
        let at = each!(axis in 2 => {
            let [x, y, z, offset] = self.rows[axis];
            point.dot([x, y, z]) + offset
        });
        let inside = each!(axis in 2 => at[axis].clamp(0.0, SIDE as f32 - 4.0));
        let cell: [I32<L>; 2] = each!(axis in 2 => inside[axis].to_i32());
        let [top, bottom] = each!(line in 2 => {
            let values = gather_quads(&self.hidden, ((cell[1] + line as i32) * SIDE as i32 + cell[0]).as_u32());
            values[0].as_f32().lerp(values[1].as_f32(), inside[0] - cell[0].to_f32())
        });
        let hidden = top.lerp(bottom, inside[1] - cell[1].to_f32());
        (at[0].eq(inside[0]) & at[1].eq(inside[1])).select(1.0 - hidden, F32::splat(1.0))
    }
}

/// Along one axis. The weights give each of four lines that take turns the same share.
fn blur(values: &[u32], stride: usize) -> Vec<u32> {
    let value = |at: usize| values.get(at.wrapping_sub(2 * stride)).map_or(0.0, |&bits| f32::from_bits(bits));
    let mean = |at| (0..).zip([0.125, 0.25, 0.25, 0.25, 0.125]).map(|(tap, it)| value(at + tap * stride) * it).sum();
    (0..values.len()).map(mean).map(f32::to_bits).collect()
}

kernel! {
    /// What is hidden from one line of cells. Four lines take turns in their directions and steps.
    fn horizons<'a, L>(simd, heights: &'a [Vec<u32>; 2], reach: f32, line: usize, out: &'a mut [u32]) {
        let (phase, mut sums) = ((line % 4) as f32 / 4.0, [F32::<L>::splat(0.0); SIDE / WIDTH]);
        for direction in 0..DIRECTIONS {
            let (sine, cosine) = libm::sincosf((direction as f32 + phase) * (TAU / DIRECTIONS as f32));
            let jitter = ((direction * 7 + line % 4 * 4) % 16) as f32 / 16.0;
            // The squares of the sines of the elevations, by which the cosine weighs the sky evenly.
            let mut lowest = [F32::<L>::splat(1.0); SIDE / WIDTH];
            let mut highest = [F32::<L>::splat(0.0); SIDE / WIDTH];
            for step in 0..STEPS {
                let share = (step as f32 + jitter) / STEPS as f32;
                let distance = reach * share * (share * 0.7 + 0.3);
                let [x, y] = [cosine, sine].map(|along| (along * distance + (SIDE as f32 + 0.5)) as usize);
                let (start, square) = ((line + y) * 3 * SIDE + x, distance * distance + 1e-3);
                for chunk in 0..SIDE / WIDTH {
                    let [low, high] = each!(side in 2 => {
                        let height = U32::<L>::load(&heights[side][start + chunk * WIDTH..]).as_f32();
                        height * height / (height * height + square)
                    });
                    lowest[chunk] = lowest[chunk].min(low);
                    highest[chunk] = highest[chunk].max(low.min(high).lerp(high, 1.0 - share * share * share));
                }
            }
            for chunk in 0..SIDE / WIDTH {
                sums[chunk] += (highest[chunk] - lowest[chunk]).max(0.0);
            }
        }
        for chunk in 0..SIDE / WIDTH {
            (sums[chunk] / DIRECTIONS as f32).to_bits().store(&mut out[chunk * WIDTH..]);
        }
    }
}
