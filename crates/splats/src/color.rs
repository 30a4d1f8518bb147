//! A splat's colour from one side, and the two encodings that colours have.

use zscale_geometry::SplatRows;
use zscale_simd::math::pow;
use zscale_simd::{F32, Halves, I32, Lanes, Row, Vec3, each};

/// The harmonics are evaluated as whole numbers of 1/8192. The magnitudes of all 15 add up to less than 4.3, so a sum of
/// products with 16-bit coefficients stays below 2^31.
const UNIT: f32 = 8192.0;

/// The colours of a group of splats, for unit vectors from the eye to each in the splats' own space.
#[inline(always)]
pub(crate) fn seen_along<L: Lanes>(rows: &[Row], direction: Vec3<L>) -> [F32<L>; 3] {
    let (basis, mut sums) = (harmonics(direction), [I32::<L>::splat(0); 3]);
    for (pair, coefficients) in rows[SplatRows::HARMONICS..].as_chunks::<3>().0.iter().take(8).enumerate() {
        // A direction that is not finite gives NaN, which the clamp removes.
        let [even, odd] = each!(at in 2 => basis[2 * pair + at].clamp(-UNIT, UNIT).round_to_i32());
        let weights = Halves::pack(even, odd);
        each!(channel in 3 => sums[channel] += weights.dot(coefficients[channel].halves()));
    }
    let step = rows[SplatRows::STEP].f32::<L>() * (1.0 / UNIT);
    each!(channel in 3 => rows[SplatRows::COLOR + channel].f32::<L>() + sums[channel].to_f32() * step)
}

/// The real spherical harmonics of degrees 1 to 3, with the Condon-Shortley phase, times [`UNIT`]; then a zero.
#[inline(always)]
fn harmonics<L: Lanes>(Vec3 { x, y, z }: Vec3<L>) -> [F32<L>; 16] {
    let (xx, yy, zz) = (x * x, y * y, z * z);
    let tilt = zz * 5.0 - 1.0;
    [
        y * (-0.488_602_5 * UNIT),
        z * (0.488_602_5 * UNIT),
        x * (-0.488_602_5 * UNIT),
        x * y * (1.092_548_4 * UNIT),
        y * z * (-1.092_548_4 * UNIT),
        (zz * 3.0 - 1.0) * (0.315_391_57 * UNIT),
        x * z * (-1.092_548_4 * UNIT),
        (xx - yy) * (0.546_274_2 * UNIT),
        y * (xx * 3.0 - yy) * (-0.590_043_6 * UNIT),
        x * y * z * (2.890_611_4 * UNIT),
        y * tilt * (-0.457_045_8 * UNIT),
        z * (tilt - 2.0) * (0.373_176_34 * UNIT),
        x * tilt * (-0.457_045_8 * UNIT),
        z * (xx - yy) * (1.445_305_7 * UNIT),
        x * (xx - yy * 3.0) * (-0.590_043_6 * UNIT),
        F32::splat(0.0),
    ]
}

/// From sRGB to linear light or back, by IEC 61966-2-1, whose curve is followed beyond white.
#[inline(always)]
pub(crate) fn recode<L: Lanes>(value: F32<L>, to_linear: bool) -> F32<L> {
    if to_linear {
        value.le(0.04045).select(value * (1.0 / 12.92), pow((value + 0.055) * (1.0 / 1.055), 2.4))
    } else {
        value.le(0.003_130_8).select(value * 12.92, pow(value, 1.0 / 2.4) * 1.055 - 0.055)
    }
}
