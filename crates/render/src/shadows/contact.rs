//! How much of the sky the scene hides from the ground.
//!
//! Two small maps give the lowest and the highest surface over each cell. In each direction, all between the lowest and
//! the highest of the elevations at which they are seen counts as hidden. That is exact for one convex body.

use std::f32::consts::TAU;
use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;
use zscale_raster::EMPTY_DEPTH;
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

/// The square of the height of the lowest surface where there is none.
const NOTHING: f32 = 1e12;

/// The scene over one line of cells.
#[derive(Clone)]
struct Heights {
    /// The bits of the squares of the lowest and the highest, in cells, with `WIDTH` empty cells at each end.
    squares: [[u32; SIDE + 2 * WIDTH]; 2],
    /// Outside these cells there is nothing.
    span: Range<usize>,
}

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
        let squares = [NOTHING, 0.0].map(|empty| [empty.to_bits(); _]);
        let mut heights = vec![Heights { squares, span: 0..0 }; SIDE];
        for (side, (window, sign)) in [(below, 1.0), (above, -1.0)].into_iter().enumerate() {
            let (view, mut depths) = (window.view(SIDE as u32), vec![0; SIDE * SIDE]);
            draw(&DepthPass { kind: DataKind::Casters, view, size: [SIDE as u32; 2], faces: Faces::All }, &mut depths)?;
            let lens = Lens::new(&view);
            for (Heights { squares, span }, depths) in heights.iter_mut().zip(depths.chunks(SIDE)) {
                for (x, &depth) in depths.iter().enumerate().filter(|&(_, &depth)| depth != EMPTY_DEPTH) {
                    let Some(distance) = lens.distance(depth) else { continue };
                    let x = if sign > 0.0 { SIDE - 1 - x } else { x };
                    let height = ((middle + sign * distance) / cell).max(0.0) as f32;
                    squares[side][WIDTH + x] = (height * height).to_bits();
                    *span = if span.end == 0 { x..x + 1 } else { span.start.min(x)..span.end.max(x + 1) };
                }
            }
        }

        let (mut hidden, turns) = (vec![0; SIDE * SIDE], [0, 1, 2, 3].map(|turn| taps((reach / cell) as f32, turn)));
        let lines = hidden.par_chunks_mut(SIDE).enumerate();
        lines.for_each(|(y, line)| horizons(simd, &heights, &turns[y % 4], y, line));
        let eye = stage.eye - above.pose.translation;
        let rows = [above.pose.matrix3.x_axis, -above.pose.matrix3.y_axis]
            .map(|axis| (axis / cell).extend(axis.dot(eye) / cell + SIDE as f64 / 2.0 - 0.5).as_vec4().into());
        Ok(Self { rows, hidden: blur(simd, &blur(simd, &hidden, SIDE), 1) })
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

kernel! {
    /// Along one axis. The weights give each of four lines that take turns the same share.
    fn blur<'a, L>(simd, values: &'a [u32], stride: usize) -> Vec<u32> {
        let mut out = vec![0; values.len()];
        // The first and the last two lines are too far from the scene for it to hide anything.
        for at in (2 * SIDE..values.len() - 2 * SIDE).step_by(WIDTH) {
            let mut sum = F32::splat(0.0);
            for (tap, weight) in [0.125, 0.25, 0.25, 0.25, 0.125].into_iter().enumerate() {
                sum += U32::<L>::load(&values[at + tap * stride - 2 * stride..]).as_f32() * weight;
            }
            sum.to_bits().store(&mut out[at..]);
        }
        out
    }
}

/// One step in one direction.
#[derive(Clone, Copy)]
struct Tap {
    /// In cells, and the square of that length.
    offset: [isize; 2],
    square: f32,
    /// The share that counts of what is seen there. It falls to 0 at the end of the reach.
    fade: f32,
}

/// Four lines take turns in their directions and steps.
fn taps(reach: f32, turn: usize) -> [[Tap; STEPS]; DIRECTIONS] {
    std::array::from_fn(|direction| {
        let (sine, cosine) = libm::sincosf((direction as f32 + turn as f32 / 4.0) * (TAU / DIRECTIONS as f32));
        let jitter = ((direction * 7 + turn * 4) % 16) as f32 / 16.0;
        std::array::from_fn(|step| {
            let share = (step as f32 + jitter) / STEPS as f32;
            let distance = reach * share * (share * 0.7 + 0.3);
            let offset = [cosine, sine].map(|along| (along * distance).round() as isize);
            Tap { offset, square: distance * distance + 1e-3, fade: 1.0 - share * share * share }
        })
    })
}

kernel! {
    /// What is hidden from one line of cells.
    fn horizons<'a, L>(simd, heights: &'a [Heights], taps: &'a [[Tap; STEPS]], line: usize, out: &'a mut [u32]) {
        let mut sums = [F32::<L>::splat(0.0); SIDE / WIDTH];
        for steps in taps {
            // The squares of the sines of the elevations, by which the cosine weighs the sky evenly.
            let mut lowest = [F32::<L>::splat(1.0); SIDE / WIDTH];
            let mut highest = [F32::<L>::splat(0.0); SIDE / WIDTH];
            for &Tap { offset: [x, y], square, fade } in steps {
                let seen = heights.get(line.wrapping_add_signed(y)).filter(|seen| !seen.span.is_empty());
                let Some(Heights { squares, span }) = seen else { continue };
                let [first, end] = [span.start, span.end].map(|at| at.saturating_add_signed(-x).min(SIDE));
                for chunk in if first < end { first / WIDTH..end.div_ceil(WIDTH) } else { 0..0 } {
                    let [low, high] = each!(side in 2 => {
                        let height = U32::<L>::load(&squares[side][((chunk + 1) * WIDTH).wrapping_add_signed(x)..]);
                        height.as_f32() / (height.as_f32() + square)
                    });
                    lowest[chunk] = lowest[chunk].min(low);
                    highest[chunk] = highest[chunk].max(low.min(high).lerp(high, fade));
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
