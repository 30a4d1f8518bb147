//! Takes the noise out of one kind of light.
//!
//! The light is divided by its albedo, so that no texture is in what gets filtered. It then spreads between pixels that
//! are ever farther apart, as far as their normals and depths agree and their difference could be noise: the wavelets of
//! Schied and others, "Spatiotemporal Variance-Guided Filtering". Unlike theirs, the weights within a surface are
//! symmetric, and a pixel gains what its neighbour loses. So the filter keeps the picture's light, and rare bright samples do
//! not leave it darker. As samples are added the variance falls, and the filter does less.

use glam::Vec3;
use rayon::prelude::*;
use zscale_simd::math::exp2;
use zscale_simd::{F32, Lanes, Simd, U32, WIDTH, each, kernel};

use super::LUMINANCE;

/// The distances in pixels over which light spreads, in turn, each with a factor on the tolerance. The first steps must
/// even out single samples, whose differences say little.
const STEPS: [(usize, f32); 5] = [(1, 8.0), (2, 2.0), (4, 1.0), (8, 1.0), (16, 1.0)];

/// The difference in depth, for each pixel of the step, that halves the flow.
const SLOPE: f32 = 16.0;

/// Each line has this many empty pixels before and after it.
const BORDER: usize = 16;

/// A pixel as the filter needs it.
#[derive(Clone, Copy, Default)]
pub(super) struct Noisy {
    pub light: Vec3,
    /// Of its luminance.
    pub variance: f32,
    /// From 0, for a pixel that takes no part, to 1.
    pub trust: f32,
    pub normal: Vec3,
    /// The square of the difference in normals that halves the flow to it.
    pub normal_tolerance: f32,
    /// See [`Eye::depth_in_pixels`](super::seen::Eye::depth_in_pixels).
    pub depth: f32,
    /// The difference in depth that does, beyond what a slope gives.
    pub depth_tolerance: f32,
}

/// `N` values for each pixel of a picture. A line of the picture holds a line of each.
struct Planes<const N: usize> {
    words: Vec<u32>,
    stride: usize,
}

/// Red, green, blue and the variance.
type Light = Planes<4>;
/// The normal, the depth, the trust and the two tolerances.
type Guides = Planes<7>;

impl<const N: usize> Planes<N> {
    fn new([width, height]: [usize; 2]) -> Self {
        let stride = width.next_multiple_of(WIDTH) + 2 * BORDER;
        Self { words: zscale_memory::zeros(N * stride * height), stride }
    }

    fn lines(&mut self) -> impl IndexedParallelIterator<Item = &mut [u32]> {
        self.words.par_chunks_mut(N * self.stride)
    }

    #[inline(always)]
    fn line(&self, y: usize) -> Option<&[u32]> {
        self.words.get(y.checked_mul(N * self.stride)?..)?.get(..N * self.stride)
    }
}

/// The light of each pixel of a picture, filtered.
pub(super) fn filter(
    simd: Simd,
    size: [usize; 2],
    tolerance: f32,
    pixel: impl Fn(usize) -> Noisy + Sync,
) -> Vec<[f32; 3]> {
    let (mut light, mut spare, mut guides) = (Light::new(size), Light::new(size), Guides::new(size));
    let stride = light.stride;
    spare.lines().zip(guides.lines()).enumerate().for_each(|(y, (light, guides))| {
        for x in 0..size[0] {
            let Noisy { light: color, variance, trust, normal, normal_tolerance, depth, depth_tolerance } =
                pixel(y * size[0] + x);
            let put = |line: &mut [u32], values: &[f32]| {
                for (plane, value) in values.iter().enumerate() {
                    line[plane * stride + BORDER + x] = if value.abs() < 1e18 { value.to_bits() } else { 0 };
                }
            };
            put(light, &[color.x, color.y, color.z, variance]);
            put(guides, &[normal.x, normal.y, normal.z, depth, trust, normal_tolerance, depth_tolerance]);
        }
    });

    // A few samples may all agree by chance, so each pixel first shares its neighbours' variance.
    light.lines().enumerate().for_each(|(y, line)| spread(simd, &spare, &guides, (y, 1), None, line));
    for (step, factor) in STEPS {
        std::mem::swap(&mut light, &mut spare);
        let tolerance = tolerance * factor;
        light.lines().enumerate().for_each(|(y, line)| spread(simd, &spare, &guides, (y, step), Some(tolerance), line));
    }

    let mut filtered: Vec<[f32; 3]> = zscale_memory::zeros(size[0] * size[1]);
    filtered.par_chunks_mut(size[0]).zip(light.lines()).for_each(|(pixels, line)| {
        for (x, pixel) in pixels.iter_mut().enumerate() {
            *pixel = [0, 1, 2].map(|plane| f32::from_bits(line[plane * stride + BORDER + x]));
        }
    });
    filtered
}

#[inline(always)]
fn read<L: Lanes>(line: &[u32], stride: usize, plane: usize, x: usize) -> F32<L> {
    U32::<L>::load(&line[plane * stride + x..]).as_f32()
}

#[inline(always)]
fn read_vector<L: Lanes>(line: &[u32], stride: usize, x: usize) -> zscale_simd::Vec3<L> {
    zscale_simd::Vec3::from(each!(plane in 3 => read::<L>(line, stride, plane, x)))
}

kernel! {
    /// One line after light has spread by a step. Differences of `tolerance` times their variance halve the flow; with
    /// none, only the variance spreads.
    fn spread<'a, L>(
        simd,
        light: &'a Light,
        guides: &'a Guides,
        place: (usize, usize),
        tolerance: Option<f32>,
        out: &'a mut [u32],
    ) {
        let ((y, step), stride) = (place, light.stride);
        let (Some(own_light), Some(own_guides)) = (light.line(y), guides.line(y)) else { return };
        for x in (BORDER..stride - BORDER).step_by(WIDTH) {
            let (color, variance) = (read_vector::<L>(own_light, stride, x), read::<L>(own_light, stride, 3, x));
            let (normal, depth) = (read_vector::<L>(own_guides, stride, x), read::<L>(own_guides, stride, 3, x));
            let [trust, normal_tolerance, depth_tolerance] = each!(at in 3 => read::<L>(own_guides, stride, 4 + at, x));
            let (sensitivity, steepness) = (1.0 / normal_tolerance.max(1e-6), 1.0 / (depth_tolerance + SLOPE * step as f32));
            let (mut gained, mut given, mut gained_variance) = (zscale_simd::Vec3::from(0.0), F32::splat(0.0), F32::splat(0.0));

            for tap in if trust.gt(0.0).any() { &[0, 1, 2, 3, 5, 6, 7, 8][..] } else { &[] } {
                let (at, line) = (x + tap % 3 * step - step, (y + tap / 3 * step).wrapping_sub(step));
                let (Some(light), Some(guides)) = (light.line(line), guides.line(line)) else { continue };
                let (difference, other_variance) = (read_vector::<L>(light, stride, at) - color, read::<L>(light, stride, 3, at));
                let turn = read_vector::<L>(guides, stride, at) - normal;
                let slope = (read::<L>(guides, stride, 3, at) - depth) * steepness;
                let mut halvings = turn.dot(turn) * sensitivity + slope * slope;
                if let Some(tolerance) = tolerance {
                    halvings += (difference * difference).dot(LUMINANCE) / ((variance + other_variance) * tolerance + 1e-30);
                }
                // The binomial kernel. Cutting off faint weights keeps subnormal numbers away.
                let weight = exp2(-halvings) * trust.min(read::<L>(guides, stride, 4, at)) * if tap % 2 == 1 { 0.125 } else { 0.0625 };
                let weight = halvings.lt(20.0).select(weight, F32::splat(0.0));
                given += weight;
                gained = gained + difference * weight;
                gained_variance += other_variance * if tolerance.is_some() { weight * weight } else { weight };
            }

            let (color, kept) = if tolerance.is_some() { (color + gained, (1.0 - given) * (1.0 - given)) } else { (color, 1.0 - given) };
            let least = if tolerance.is_some() { F32::splat(0.0) } else { variance };
            let values = [color.x, color.y, color.z, (variance * kept + gained_variance).max(least)];
            each!(plane in 4 => values[plane].to_bits().store(&mut out[plane * stride + x..]));
        }
    }
}
