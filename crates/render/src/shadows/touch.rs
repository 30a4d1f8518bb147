//! The darkness on the ground around whatever touches it.
//!
//! Lights' maps and `contact` are too coarse for the gap under a chair's foot, and without darkness there it seems to
//! hover. This map sees the scene from below. At each of several scales, what lies within that scale of the ground is
//! blurred by as much, so the darkness is deep and tight at a contact, and opens out as a surface lifts away.

use glam::DVec3;
use rayon::prelude::*;
use zscale_raster::EMPTY_DEPTH;
use zscale_simd::math::exp2;
use zscale_simd::{F32, I32, Lanes, Simd, U32, Vec3, WIDTH, each, gather_quads, kernel};

use super::DrawDepth;
use super::fit::{Stage, Window};
use super::lens::Lens;
use crate::DrawError;
use crate::pass::{DataKind, DepthPass};
use crate::placement::Faces;

const SIDE: usize = 512;

/// Half the map's side over the scene's diagonal. It leaves room for all the blurs around any scene.
const HALF_SPAN: f64 = 0.67;

/// Coarsest first: a blur's step in cells, and the weight of a wide surface that touches.
const SCALES: [(usize, f32); 5] = [(16, 0.12), (8, 0.3), (4, 0.8), (2, 1.4), (1, 1.6)];

/// However great the weight, the light is halved no more often. So a thin leg is nearly as dark as a wide base.
const MOST_HALVINGS: f32 = 4.5;

/// A surface counts at a scale until it is this many of its steps above the ground.
const REACH: f32 = 2.5;

/// Empty cells before and after the map, which the widest blur reads.
const PADDING: usize = 2 * SCALES[0].0 * SIDE;

pub(super) struct Touch {
    /// From a position as seen from the eye to cells from the first one's centre.
    rows: [[f32; 4]; 2],
    /// For each cell, the bits of the weight of what is near it.
    weights: Vec<u32>,
}

impl Touch {
    /// For a ground at `level` along `up`. `None` if nothing is near it.
    pub fn draw(
        simd: Simd,
        stage: &Stage,
        (up, level): (DVec3, f64),
        draw: &mut DrawDepth,
    ) -> Result<Option<Self>, DrawError> {
        let mut below = Window { drawn: stage.size * HALF_SPAN, ..Window::around(stage, -up) };
        let (cell, middle) = (2.0 * below.drawn / SIDE as f64, below.pose.translation.dot(up) - level);
        below.range[1] = below.range[1].min(cell * f64::from(REACH) * SCALES[0].0 as f64 - middle);
        if below.range[1] <= below.range[0] + cell {
            return Ok(None);
        }
        let (view, mut heights) = (below.view(SIDE as u32), vec![0; SIDE * SIDE]);
        draw(&DepthPass { kind: DataKind::Casters, view, size: [SIDE as u32; 2], faces: Faces::All }, &mut heights)?;
        let lens = Lens::new(&view);
        heights.par_chunks_mut(SIDE).with_min_len(64).flatten_iter().for_each(|depth| {
            let distance = Some(*depth).filter(|&depth| depth != EMPTY_DEPTH).and_then(|depth| lens.distance(depth));
            *depth = distance.map_or(SIDE as f32, |distance| ((middle + distance) / cell) as f32).to_bits();
        });

        let [mut weights, mut spare] = [0; 2].map(|_| vec![0; SIDE * SIDE + 2 * PADDING]);
        for (step, weight) in SCALES {
            gather(simd, &heights, REACH * step as f32, weight, &mut weights[PADDING..]);
            // The finer blurs that follow fill the gaps between this one's taps.
            blur(simd, &weights, step, &mut spare);
            blur(simd, &spare, step * SIDE, &mut weights);
        }
        let eye = stage.eye - below.pose.translation;
        let rows = [below.pose.matrix3.x_axis, -below.pose.matrix3.y_axis]
            .map(|axis| (axis / cell).extend(axis.dot(eye) / cell + SIDE as f64 / 2.0 - 0.5).as_vec4().into());
        Ok(Some(Self { rows, weights }))
    }

    /// The share of its light that a point of the ground keeps, where the darkness has this strength.
    #[inline(always)]
    pub fn light<L: Lanes>(&self, point: Vec3<L>, strength: f32) -> F32<L> {
        // The map's rim is empty, so it also answers for all that lies beyond.
        let at = each!(axis in 2 => {
            let [x, y, z, offset] = self.rows[axis];
            (point.dot([x, y, z]) + offset).clamp(0.0, SIDE as f32 - 1.0)
        });
        let cell: [I32<L>; 2] = each!(axis in 2 => at[axis].to_i32());
        let [top, bottom] = each!(line in 2 => {
            let index = (cell[1] + line as i32) * SIDE as i32 + cell[0] + PADDING as i32;
            let values = gather_quads(&self.weights, index.as_u32());
            values[0].as_f32().lerp(values[1].as_f32(), at[0] - cell[0].to_f32())
        });
        let weight = top.lerp(bottom, at[1] - cell[1].to_f32());
        exp2(weight / (weight + 1.0) * (-MOST_HALVINGS * strength))
    }
}

kernel! {
    /// Adds `weight` for each cell whose surface touches the ground, falling to nothing at a height of `reach`.
    fn gather<'a, L>(simd, heights: &'a [u32], reach: f32, weight: f32, sums: &'a mut [u32]) {
        for at in (0..heights.len()).step_by(WIDTH) {
            let nearness = (1.0 - U32::<L>::load(&heights[at..]).as_f32() * (1.0 / reach)).saturate();
            (U32::<L>::load(&sums[at..]).as_f32() + nearness * weight).to_bits().store(&mut sums[at..]);
        }
    }
}

kernel! {
    /// A binomial blur along one axis, whose taps are `stride` cells apart.
    fn blur<'a, L>(simd, values: &'a [u32], stride: usize, out: &'a mut [u32]) {
        const WEIGHTS: [f32; 5] = [0.0625, 0.25, 0.375, 0.25, 0.0625];
        for at in (PADDING..PADDING + SIDE * SIDE).step_by(WIDTH) {
            let mut sum = F32::<L>::splat(0.0);
            for (tap, weight) in WEIGHTS.into_iter().enumerate() {
                sum += U32::<L>::load(&values[at + tap * stride - 2 * stride..]).as_f32() * weight;
            }
            sum.to_bits().store(&mut out[at..]);
        }
    }
}
