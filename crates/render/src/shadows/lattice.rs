//! The ground's darkness at every few pixels of the picture.
//!
//! Most of a ground is evenly lit or in a wide penumbra. There pixels interpolate between smoothed nodes, which also
//! leaves no grain. Nodes near anything sharper are marked, and the pixels around them are worked out one by one.

use rayon::prelude::*;
use zscale_raster::{Column, ROWS};
use zscale_simd::{F32, Lanes, Mask, Row, Simd, U32, WIDTH, each, gather_quads, kernel};

use super::ground::Spots;
use crate::shading::Arrival;

/// About so many nodes span the picture's longer side.
const NODES: u32 = 256;

/// The bits that mark a node: near anything sharp, and near the sharp shadow of a small light.
const SHARP: u32 = 1 << 31;
const CRISP: u32 = 1;

/// A node that smoothing moves by more than this lies at an edge, such as that of a spot light's cone.
const GREATEST_CHANGE: f32 = 0.08;

/// Nodes farther apart than this share of the scene's size could miss its whole shadow.
const WIDEST_SPACING: f32 = 0.125;

#[derive(Default)]
pub(super) struct Lattice {
    /// The pixels from one node to the next. The second node of the second line is at the picture's corner.
    step: f32,
    /// The nodes across and down.
    counts: [usize; 2],
    /// The bits of each node's darkness, and its marks.
    nodes: Vec<u32>,
}

impl Lattice {
    /// `measure` finds the darkness of some nodes, given the step and their places in the lattice.
    pub fn new(
        simd: Simd,
        scene_size: f32,
        picture: [u32; 2],
        measure: impl Fn(&mut Spots, f32, &[Column; 2], &mut Arrival) + Sync,
    ) -> Self {
        let step = (picture[0].max(picture[1]) / NODES).clamp(2, 16);
        let (counts, step) = (picture.map(|side| (side / step + 4) as usize), step as f32);
        // Smoothing reads whole rows.
        let mut nodes = zscale_memory::zeros((counts[0] * counts[1] + WIDTH).next_multiple_of(ROWS * WIDTH));
        let batches = nodes.par_chunks_mut(ROWS * WIDTH).enumerate().with_min_len(4);
        batches.for_each_init(Box::<Arrival>::default, |arrival, (batch, nodes)| {
            let mut spots = Spots { rows: ROWS, wanted: [u16::MAX; ROWS], ..Spots::default() };
            let mut places = [Column::default(); 2];
            for at in 0..ROWS * WIDTH {
                let index = batch * ROWS * WIDTH + at;
                for (axis, place) in [index % counts[0], index / counts[0]].into_iter().enumerate() {
                    places[axis][at / WIDTH].0[at % WIDTH] = (place as f32).to_bits();
                    spots.pixels[axis][at / WIDTH].0[at % WIDTH] = ((place as f32 - 1.0) * step).to_bits();
                }
            }
            arrival.receivers.spacing.get_or_insert_default();
            arrival.filter.sharp.fill([Row::ZERO; ROWS]);
            measure(&mut spots, step, &places, arrival);
            mark(simd, &spots, arrival, scene_size * WIDEST_SPACING, nodes);
        });
        let mut smoothed = zscale_memory::zeros(nodes.len());
        smooth(simd, &nodes, counts, &mut smoothed);
        Self { step, counts, nodes: smoothed }
    }

    /// The darkness at points of the picture, and where that will not do. With `smooth`, it does for broad lights.
    #[inline(always)]
    pub fn read<L: Lanes>(&self, pixel: [F32<L>; 2], smooth: bool) -> (F32<L>, Mask<L>) {
        let at = each!(axis in 2 => (pixel[axis] * (1.0 / self.step) + 1.0).clamp(1.0, (self.counts[axis] - 2) as f32));
        let [x, y] = each!(axis in 2 => at[axis].floor());
        let first = y.to_i32() * self.counts[0] as i32 + x.to_i32();
        let [[a, b, ..], [c, d, ..]] =
            each!(line in 2 => gather_quads(&self.nodes, first.as_u32() + (line * self.counts[0]) as u32));
        let upper = darkness(a).lerp(darkness(b), at[0] - x);
        let lower = darkness(c).lerp(darkness(d), at[0] - x);
        (upper.lerp(lower, at[1] - y), ((a | b | c | d) & if smooth { CRISP } else { SHARP }).gt(0))
    }
}

#[inline(always)]
fn darkness<L: Lanes>(node: U32<L>) -> F32<L> {
    (node & !(SHARP | CRISP)).as_f32()
}

kernel! {
    fn mark<'a, L>(simd, spots: &'a Spots, arrival: &'a Arrival, widest: f32, nodes: &'a mut [u32]) {
        for (row, spacing) in arrival.receivers.spacing.iter().flatten().enumerate() {
            let [small, broad] = each!(kind in 2 => arrival.filter.sharp[kind][row].f32::<L>().gt(0.0));
            let bits = spots.darkness[row].u32::<L>() & !(SHARP | CRISP);
            let bits = (broad | spacing.f32::<L>().gt(widest)).select(bits | SHARP, bits);
            small.select(bits | SHARP | CRISP, bits).store(&mut nodes[row * WIDTH..]);
        }
    }
}

kernel! {
    /// A tent over 3x3 nodes, which takes their marks too. The outermost nodes come out as nonsense, and are not read.
    fn smooth<'a, L>(simd, nodes: &'a [u32], counts: [usize; 2], out: &'a mut [u32]) {
        const TENT: [f32; 3] = [0.25, 0.5, 0.25];
        let [across, down] = counts;
        for at in (across + 1..across * (down - 1)).step_by(WIDTH) {
            let (mut sum, mut marks) = (F32::<L>::splat(0.0), U32::<L>::splat(0));
            each!(y in 3 => each!(x in 3 => {
                let bits = U32::<L>::load(&nodes[at + y * across + x - across - 1..]);
                sum += darkness(bits) * (TENT[x] * TENT[y]);
                marks |= bits & (SHARP | CRISP);
            }));
            let edge = (sum - darkness(U32::load(&nodes[at..]))).abs().gt(GREATEST_CHANGE);
            (sum.to_bits() & !CRISP | edge.select(marks | SHARP, marks)).store(&mut out[at..]);
        }
    }
}
