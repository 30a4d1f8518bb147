//! Interference in a thin film: Belcour and Barla, "A Practical Extension to Microfacet Theory for the Modeling of
//! Varying Iridescence", with the simplifications of `KHR_materials_iridescence`.

use std::f32::consts::{LOG2_E, PI, TAU};

use zscale_simd::math::{cos, exp2};
use zscale_simd::{F32, Lanes, Vec3, each};

use super::brdf::schlick;

/// The paper's Gaussian fits to the spectra of X, Y and Z, and a second for X: height, mean and variance, in waves
/// per metre.
const SENSITIVITY: [[f32; 3]; 4] = [
    [5.4856e-13, 1.6810e6, 4.3278e9],
    [4.4201e-13, 1.7953e6, 9.3046e9],
    [5.2481e-13, 2.2084e6, 6.6121e9],
    [9.7470e-14, 2.2399e6, 4.5282e9],
];
const SENSITIVITY_TOTAL: f32 = 1.0685e-7;

const XYZ_TO_RGB: [[f32; 3]; 3] = [
    [3.240_454_2, -1.537_138_5, -0.498_531_4],
    [-0.969_266, 1.876_010_8, 0.041_556],
    [0.055_643_4, -0.204_025_9, 1.057_225_2],
];

/// The reflectance of a film in air over a base with reflectance `f0`. The thickness is in nanometres.
#[inline(always)]
pub(super) fn fresnel<L: Lanes>(nv: F32<L>, ior: f32, thickness: F32<L>, f0: Vec3<L>) -> Vec3<L> {
    // The film fades into air as it vanishes.
    let (nv, ior) = (nv.saturate(), F32::splat(1.0).lerp(ior.max(1.0), (thickness * (1.0 / 0.03)).saturate()));
    let inside = (1.0 - (1.0 - nv * nv) / (ior * ior)).max(0.0).sqrt();
    let outer = reflectance(ior, F32::splat(1.0)).lerp(1.0, schlick(nv));
    let through = 1.0 - outer;

    let base_ior = each!(at in 3 => {
        let amplitude = f0.to_array()[at].clamp(0.0, 0.9999).sqrt();
        (1.0 + amplitude) / (1.0 - amplitude)
    });
    let inner = each!(at in 3 => reflectance(base_ior[at], ior).lerp(1.0, schlick(inside)));
    let shift = each!(at in 3 => base_ior[at].lt(ior).select(F32::splat(TAU), F32::splat(PI)));
    let round_trip = each!(at in 3 => (outer * inner[at]).clamp(1e-5, 0.9999));
    let returned = Vec3::from(each!(at in 3 => through * through * inner[at] / (1.0 - round_trip[at])));

    // The mean over all wavelengths, and then the first two orders of interference.
    let (mut sum, mut amplitude) = (returned + outer, returned - through);
    for order in [1.0, 2.0] {
        amplitude = amplitude * each!(at in 3 => round_trip[at].sqrt());
        let phase = ior * thickness * inside * (2.0 * order * TAU * 1e-9);
        let [x, y, z, second_x] = each!(at in 4 => {
            let [height, mean, variance] = SENSITIVITY[at];
            let wave = cos(phase * mean + shift[at % 3] * order) * exp2(phase * phase * (-variance * LOG2_E));
            wave * (height * (TAU * variance).sqrt() / SENSITIVITY_TOTAL)
        });
        sum = sum + amplitude * Vec3::new(x + second_x, y, z).transform(&XYZ_TO_RGB) * 2.0;
    }
    Vec3::from(each!(at in 3 => sum.to_array()[at].saturate()))
}

/// The reflectance head-on between two indices of refraction.
#[inline(always)]
fn reflectance<L: Lanes>(a: F32<L>, b: F32<L>) -> F32<L> {
    let amplitude = (a - b) / (a + b);
    amplitude * amplitude
}
