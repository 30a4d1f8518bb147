//! The numbers that paths choose by. They depend on the pixel and the sample alone.
//!
//! Each choice takes a point of Sobol's first two dimensions, in an order of its own: Burley, "Practical Hash-based Owen
//! Scrambling". Pixels follow one another along a Morton curve, so neighbours' samples complement each other and their
//! errors cancel when they are filtered: Ahmed and Wonka, "Screen-Space Blue-Noise Diffusion of Monte Carlo Sampling Error".

use zscale_raster::Column;
use zscale_simd::{Lanes, U32, each, kernel};

/// What a pair of numbers is for.
#[derive(Clone, Copy)]
pub(super) enum Choice {
    /// A direction in the lobe with this index.
    Lobe(usize),
    /// Whether a faint path goes on, and whether a faint light is looked for.
    Survival,
    /// The light that is sampled in this place.
    Light(usize),
}

/// A sample's index in the form that [`numbers`] takes.
#[inline]
pub(super) fn place(index: u32) -> u32 {
    index.reverse_bits()
}

/// The index in the sequence of the first of a pixel's `count` samples.
pub(super) fn first_index(pixel: [u32; 2], count: u32) -> u32 {
    let spread = |mut bits: u32| {
        for (shift, mask) in [(8, 0x00FF_00FF), (4, 0x0F0F_0F0F), (2, 0x3333_3333), (1, 0x5555_5555)] {
            bits = (bits | bits << shift) & mask;
        }
        bits
    };
    (spread(pixel[0]) | spread(pixel[1]) << 1) << count.next_power_of_two().ilog2()
}

/// A number whose every bit depends on all of another's.
pub(super) fn mixed(mut bits: u32) -> u32 {
    for factor in [0x9E37_79B1, 0x85EB_CA6B, 0xC2B2_AE35] {
        bits = (bits ^ bits >> 15).wrapping_add(1).wrapping_mul(factor);
    }
    bits ^ bits >> 15
}

/// Flips each bit by a hash of those below it.
#[inline(always)]
fn shuffled<L: Lanes>(mut bits: U32<L>, seed: u32) -> U32<L> {
    bits ^= bits * 0x3D20_ADEA;
    bits = (bits + seed) * (seed >> 16 | 1);
    bits ^= bits * 0x0552_6C56;
    bits ^ (bits * 0x53A2_2864)
}

kernel! {
    /// Two numbers from 0 up to 1 for each of so many rows of places, for a choice at a step of their paths.
    pub(super) fn numbers<'a, L>(simd, places: &'a Column, rows: usize, step: u32, choice: Choice, out: &'a mut [Column; 2]) {
        let dimension = match choice {
            Choice::Survival => 0,
            Choice::Lobe(index) => 1 + index,
            Choice::Light(index) => 8 + index,
        };
        let seeds = each!(at in 3 => mixed(step << 10 | (dimension as u32) << 2 | at as u32));
        for row in 0..rows {
            let first = shuffled(places[row].u32::<L>(), seeds[2]);
            // The second dimension's matrix is Pascal's triangle, modulo 2.
            let mut second = first;
            for (shift, mask) in [(1, 0xAAAA_AAAA), (2, 0xCCCC_CCCC), (4, 0xF0F0_F0F0), (8, 0xFF00_FF00), (16, 0xFFFF_0000)] {
                second ^= second << shift & mask;
            }
            each!(axis in 2 => {
                out[axis][row] = ((([first, second][axis] ^ seeds[axis]) >> 8).as_i32().to_f32() / (1 << 24) as f32).into();
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use zscale_simd::Simd;

    use super::*;

    #[test]
    fn a_pixel_and_a_block_of_pixels_have_one_point_in_each_stratum() {
        let mut places = Column::default();
        for (pixel, row) in (0..).zip(&mut places) {
            row.0 =
                std::array::from_fn(|sample| place(first_index([40 + pixel % 4, 8 + pixel / 4], 16) + sample as u32));
        }
        let mut points = Default::default();
        numbers(Simd::best(), &places, 16, 3, Choice::Light(1), &mut points);
        for (rows, strata) in [(5..6, [4.0, 4.0]), (0..1, [16.0, 1.0]), (0..16, [16.0, 16.0]), (0..16, [2.0, 128.0])] {
            let lanes = rows.clone().flat_map(|row| (0..16).map(move |lane| (row, lane)));
            let cells =
                lanes.map(|(row, lane)| [0, 1].map(|axis| (points[axis][row].float(lane) * strata[axis]) as u32));
            assert_eq!(std::collections::BTreeSet::from_iter(cells).len(), 16 * rows.len(), "{strata:?}");
        }
    }
}
