//! LDR-FLIP, by Andersson et al., "FLIP: A Difference Evaluator for Alternating Images" (2020).
//!
//! A colour error, after the blur of the eye, is amplified where edges or points differ.

use std::f64::consts::PI;

use rayon::prelude::*;

use crate::Picture;

/// The paper's viewer: 0.7 m from a display 0.7 m and 3840 pixels wide.
const PIXELS_PER_DEGREE: f64 = 67.0;

/// Contrast sensitivity as Gaussians (a, b), for luminance, red against green, and blue against yellow.
const SENSITIVITY: [&[(f64, f64)]; 3] = [&[(1.0, 0.0047)], &[(1.0, 0.0053)], &[(34.1, 0.04), (13.5, 0.025)]];
/// The width of an edge to the eye, in degrees.
const FEATURE_WIDTH: f64 = 0.082;
const COLOR_EXPONENT: f32 = 0.7;
/// Colour distances up to this share of the largest take up `KNEE_ERROR` of the error's range.
const KNEE: f32 = 0.4;
const KNEE_ERROR: f32 = 0.95;

/// Linear sRGB to CIE XYZ and back, and the XYZ of white (D65).
const TO_XYZ: [[f32; 3]; 3] = [
    [0.412_386_6, 0.357_591_5, 0.180_450_5],
    [0.212_636_8, 0.715_183, 0.072_180_2],
    [0.019_330_6, 0.119_197_2, 0.950_372_6],
];
const TO_RGB: [[f32; 3]; 3] = [
    [3.241_003_3, -1.537_399, -0.498_615_9],
    [-0.969_224_3, 1.875_93, 0.041_554_2],
    [0.055_639_4, -0.204_011_2, 1.057_148_9],
];
const WHITE: [f32; 3] = [0.950_428_5, 1.0, 1.088_900_4];

/// The error of each pixel, from 0 to 1, between two colour pictures of one size.
///
/// FLIP knows no alpha. Pictures that have some are laid over black and over white, and the larger error counts.
pub fn errors(expected: &Picture, actual: &Picture) -> Vec<f32> {
    assert!(expected.size == actual.size && !expected.is_depth() && !actual.is_depth());
    let (width, pair) = (expected.size[0] as usize, [expected.sixteen(), actual.sixteen()]);
    let [green, blue] = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(hunt_lab);
    let largest = color_distance(green, blue);
    let over = |backdrop: f32| -> Vec<f32> {
        let [left, right] = pair.each_ref().map(|pixels| perceive(pixels, width, backdrop));
        left.par_iter().zip(&right).map(|(left, right)| error(left, right, largest)).collect()
    };
    let mut errors = over(0.0);
    if pair.iter().any(|pixels| pixels.iter().any(|pixel| pixel[3] != u16::MAX)) {
        errors.iter_mut().zip(over(1.0)).for_each(|(error, other)| *error = error.max(other));
    }
    errors
}

/// A pixel as the eye takes it in.
struct Percept {
    lab: [f32; 3],
    edge: f32,
    point: f32,
}

fn error(left: &Percept, right: &Percept, largest: f32) -> f32 {
    let share = color_distance(left.lab, right.lab) / largest;
    let color = if share < KNEE {
        share / KNEE * KNEE_ERROR
    } else {
        KNEE_ERROR + (share - KNEE) / (1.0 - KNEE) * (1.0 - KNEE_ERROR)
    };
    let feature = (left.edge - right.edge).abs().max((left.point - right.point).abs());
    libm::powf(color, 1.0 - (feature * std::f32::consts::FRAC_1_SQRT_2).sqrt()).min(1.0)
}

/// HyAB, compressed.
fn color_distance(left: [f32; 3], right: [f32; 3]) -> f32 {
    let [lightness, a, b] = [0, 1, 2].map(|axis| left[axis] - right[axis]);
    libm::powf(lightness.abs() + (a * a + b * b).sqrt(), COLOR_EXPONENT)
}

fn perceive(pixels: &[[u16; 4]], width: usize, backdrop: f32) -> Vec<Percept> {
    // The opponent space YyCxCz, without the scales and the offset that its inverse would undo.
    let opponents: Vec<[f32; 3]> = pixels
        .par_iter()
        .map(|pixel| {
            let [red, green, blue, alpha] = pixel.map(|sample| f32::from(sample) / f32::from(u16::MAX));
            let [x, y, z] = relative_xyz([red, green, blue].map(|it| linear(it) * alpha + backdrop * (1.0 - alpha)));
            [y, x - y, y - z]
        })
        .collect();
    let planes = [0, 1, 2].map(|axis| Plane { width, values: opponents.iter().map(|it| it[axis]).collect() });
    drop(opponents);

    let [luminance, red_green, blue_yellow] = [0, 1, 2].map(|axis| planes[axis].blurred(SENSITIVITY[axis]));
    let [smooth, slope, curve] = feature_kernels();
    let strength = |kernel: &[f32]| -> Vec<f32> {
        let (across, down) = (planes[0].filtered(kernel, &smooth), planes[0].filtered(&smooth, kernel));
        across.iter().zip(down).map(|(across, down)| (across * across + down * down).sqrt()).collect()
    };
    let (edges, points) = (strength(&slope), strength(&curve));
    let percept = |at: usize| {
        let y = luminance[at];
        let rgb = transform(TO_RGB, [(y + red_green[at]) * WHITE[0], y, (y - blue_yellow[at]) * WHITE[2]]);
        Percept { lab: hunt_lab(rgb.map(|it| it.clamp(0.0, 1.0))), edge: edges[at], point: points[at] }
    };
    (0..pixels.len()).into_par_iter().map(percept).collect()
}

fn linear(encoded: f32) -> f32 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::powf((encoded + 0.055) / 1.055, 2.4) }
}

fn transform(matrix: [[f32; 3]; 3], vector: [f32; 3]) -> [f32; 3] {
    matrix.map(|row| row[0] * vector[0] + row[1] * vector[1] + row[2] * vector[2])
}

fn relative_xyz(rgb: [f32; 3]) -> [f32; 3] {
    let [x, y, z] = transform(TO_XYZ, rgb);
    [x / WHITE[0], y, z / WHITE[2]]
}

/// CIELAB, with chroma fading in the dark by the Hunt effect.
fn hunt_lab(rgb: [f32; 3]) -> [f32; 3] {
    const DELTA: f32 = 6.0 / 29.0;
    let curve =
        |it: f32| if it > DELTA * DELTA * DELTA { libm::cbrtf(it) } else { it / (3.0 * DELTA * DELTA) + 4.0 / 29.0 };
    let [x, y, z] = relative_xyz(rgb).map(curve);
    let lightness = 116.0 * y - 16.0;
    [lightness, 5.0 * lightness * (x - y), 2.0 * lightness * (y - z)]
}

/// A Gaussian and its first two derivatives.
fn feature_kernels() -> [Vec<f32>; 3] {
    let deviation = 0.5 * FEATURE_WIDTH * PIXELS_PER_DEGREE;
    let factors: [fn(f64) -> f64; 3] = [|_| 1.0, |x| -x, |x| x * x - 1.0];
    factors.map(|factor| balanced(&taps(deviation, |offset| factor(offset / deviation) * gaussian(offset / deviation))))
}

fn gaussian(deviations: f64) -> f64 {
    libm::exp(-0.5 * deviations * deviations)
}

/// The weight at each whole offset within three deviations.
fn taps(deviation: f64, weight: impl Fn(f64) -> f64) -> Vec<f64> {
    let radius = (3.0 * deviation).ceil() as i32;
    (-radius..=radius).map(|offset| weight(offset.into())).collect()
}

/// Scales the positive weights to sum to 1, and the negative ones to -1.
fn balanced(weights: &[f64]) -> Vec<f32> {
    let total = |sign: f64| weights.iter().map(|weight| (weight * sign).max(0.0)).sum::<f64>();
    weights.iter().map(|&weight| (weight / total(if weight < 0.0 { -1.0 } else { 1.0 })) as f32).collect()
}

struct Plane {
    width: usize,
    values: Vec<f32>,
}

impl Plane {
    /// A sum of Gaussians is not separable, but each of them is.
    fn blurred(&self, gaussians: &[(f64, f64)]) -> Vec<f32> {
        let deviation = |b: f64| (b / 2.0).sqrt() / PI * PIXELS_PER_DEGREE;
        let widest = deviation(SENSITIVITY[2][0].1);
        let kernel = |b: f64| taps(widest, |offset| gaussian(offset / deviation(b)));
        let volume = |&(a, b): &(f64, f64)| {
            let area: f64 = kernel(b).iter().sum();
            a * (PI / b).sqrt() * area * area
        };
        let mut sums = vec![0.0; self.values.len()];
        for term in gaussians {
            let (share, kernel) = (volume(term) / gaussians.iter().map(volume).sum::<f64>(), balanced(&kernel(term.1)));
            add_scaled(&mut sums, &self.filtered(&kernel, &kernel), share as f32);
        }
        sums
    }

    /// Filters by two kernels of odd length. Beyond the border, the border's values repeat.
    fn filtered(&self, across: &[f32], down: &[f32]) -> Vec<f32> {
        let (width, last_row, margin) = (self.width, self.values.len() / self.width - 1, across.len() / 2);
        let mut output = vec![0.0; self.values.len()];
        output.par_chunks_mut(width).enumerate().for_each(|(y, output)| {
            let mut row = vec![0.0; width + 2 * margin];
            for (tap, &weight) in down.iter().enumerate() {
                let source = (y + tap).saturating_sub(down.len() / 2).min(last_row);
                add_scaled(&mut row[margin..][..width], &self.values[source * width..], weight);
            }
            let (first, last) = (row[margin], row[margin + width - 1]);
            row[..margin].fill(first);
            row[margin + width..].fill(last);
            for (tap, &weight) in across.iter().enumerate() {
                add_scaled(output, &row[tap..], weight);
            }
        });
        output
    }
}

fn add_scaled(sums: &mut [f32], values: &[f32], weight: f32) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * weight);
}
