//! Anisotropic filtering: the mean of several isotropic samples along the footprint's longer axis.
//!
//! Their number, places and level of detail follow the example in Vulkan's "Texel Anisotropic Filtering".

use std::cell::RefCell;

use zscale_simd::{F32, Row, Simd, each, kernel};

use crate::filtering::Scratch;
use crate::{Coordinates, Sampler, Texture, filtering};

const MAX_TAPS: usize = 16;

/// An isotropic filter, from coordinates to RGBA.
type Isotropic<'a> = &'a mut dyn FnMut(&Coordinates, [&mut [Row]; 4]);

/// Filters a texture for each row of coordinates, giving linear RGBA.
#[inline]
pub fn sample(simd: Simd, texture: &Texture, sampler: &Sampler, at: &Coordinates, rgba: [&mut [Row]; 4]) {
    thread_local! {
        /// Making it afresh would cost a call of one row more than the filtering does.
        static SCRATCH: RefCell<Box<Scratch>> = RefCell::default();
    }
    SCRATCH.with_borrow_mut(|scratch| {
        let mut isotropic =
            |at: &Coordinates, rgba: [&mut [Row]; 4]| filtering::sample(simd, texture, sampler, at, scratch, rgba);
        if sampler.anisotropy <= 1 {
            isotropic(at, rgba);
        } else {
            stretch(simd, texture.size(), sampler, at, rgba, &mut isotropic);
        }
    });
}

/// Makes an isotropic filter as anisotropic as the sampler asks.
pub(crate) fn stretch(
    simd: Simd,
    size: [u32; 2],
    sampler: &Sampler,
    at: &Coordinates,
    mut rgba: [&mut [Row]; 4],
    filter: Isotropic,
) {
    let limit = f32::from(sampler.anisotropy).clamp(1.0, MAX_TAPS as f32);
    let (mut taps, mut texels) = (Probes::default(), [[Row::ZERO; MAX_TAPS]; 4]);
    for row in 0..at.uv[0].len() {
        let most = place(simd, size, limit, at, row, &mut taps);
        let [uv, slope] = [&taps.uv, &taps.slope].map(|pair| pair.each_ref().map(|axis| &axis[..most]));
        filter(&Coordinates { uv, ddx: slope, ddy: slope }, texels.each_mut().map(|channel| &mut channel[..most]));
        for (channel, texels) in rgba.iter_mut().zip(&texels) {
            mean(simd, &taps.counts, &texels[..most], &mut channel[row]);
        }
    }
}

/// The samples for one row of coordinates, one row for each.
#[derive(Default)]
struct Probes {
    /// Each lane's own number of samples. The rows beyond it are not read.
    counts: Row,
    uv: [[Row; MAX_TAPS]; 2],
    /// The share of the longer axis that one sample covers.
    slope: [[Row; MAX_TAPS]; 2],
}

kernel! {
    /// Returns the greatest number of samples that a lane needs.
    fn place<'a, L>(simd, size: [u32; 2], limit: f32, at: &'a Coordinates<'a>, row: usize, taps: &'a mut Probes) -> usize {
        let slopes = each!(direction in 2 => each!(axis in 2 => [at.ddx, at.ddy][direction][axis][row].f32::<L>()));
        let [across, down] = each!(direction in 2 => {
            let [u, v] = each!(axis in 2 => slopes[direction][axis] * size[axis] as f32);
            u * u + v * v
        });
        let longer = each!(axis in 2 => across.gt(down).select(slopes[0][axis], slopes[1][axis]));
        // Samples less than a texel apart add nothing.
        let ratio = (across.max(down) / across.min(down).max(1.0)).sqrt().clamp(1.0, limit);
        let counts = -(-ratio).floor();
        let most = counts.to_i32().greatest() as usize;
        taps.counts = counts.into();
        for tap in 0..most {
            let along = (tap + 1) as f32 / (counts + 1.0) - 0.5;
            for axis in 0..2 {
                let offset = counts.gt(1.0).select(longer[axis] * along, F32::splat(0.0));
                taps.uv[axis][tap] = (at.uv[axis][row].f32() + offset).into();
                taps.slope[axis][tap] = (longer[axis] / ratio).into();
            }
        }
        most
    }
}

kernel! {
    fn mean<'a, L>(simd, counts: &'a Row, values: &'a [Row], mean: &'a mut Row) {
        let (counts, mut sum) = (counts.f32::<L>(), F32::splat(0.0));
        for (tap, value) in values.iter().enumerate() {
            sum = counts.gt(tap as f32).select(sum + value.f32(), sum);
        }
        *mean = (sum / counts).into();
    }
}
