//! Polynomial approximations, which unlike the platform's functions give the same bits everywhere.
//!
//! The coefficients are least-squares fits at Chebyshev nodes. The tests sweep each against its stated error.

use crate::{F32, Halves, Lanes};

/// Horner's rule, from the coefficient of the highest power down.
#[inline(always)]
fn polynomial<L: Lanes, const N: usize>(x: F32<L>, coefficients: [f32; N]) -> F32<L> {
    let mut sum = F32::splat(coefficients[0]);
    for &coefficient in &coefficients[1..] {
        sum = sum * x + coefficient;
    }
    sum
}

/// The base-2 logarithm, within 2e-5, and exact at powers of two. Zero, negative numbers and NaN give -126.
#[inline(always)]
pub fn log2<L: Lanes>(x: F32<L>) -> F32<L> {
    let bits = x.clamp(f32::MIN_POSITIVE, f32::MAX).to_bits();
    let fraction = (bits & 0x007F_FFFF | 0x3F80_0000).as_f32() - 1.0;
    ((bits >> 23).as_i32() - 127).to_f32()
        + fraction * polynomial(fraction, [-0.025792345, 0.12147295, -0.27734163, 0.45715812, -0.7180336, 1.4425348])
}

/// Two to the power `x`, within a relative 1e-6, for `x` from -126 to 127, to which it is limited.
#[inline(always)]
pub fn exp2<L: Lanes>(x: F32<L>) -> F32<L> {
    let x = x.clamp(-126.0, 127.0);
    let whole = x.floor();
    let fraction = x - whole;
    ((whole.to_i32() + 127) << 23).as_u32().as_f32()
        * (fraction * polynomial(fraction, [0.0018854038, 0.008972899, 0.0558366, 0.24015245, 0.69315255]) + 1.0)
}

/// A positive `x` to the power `y`.
#[inline(always)]
pub fn pow<L: Lanes>(x: F32<L>, y: impl Into<F32<L>>) -> F32<L> {
    exp2(log2(x) * y.into())
}

/// The cosine of an angle in radians, within 1e-5 for angles up to 100.
#[inline(always)]
pub fn cos<L: Lanes>(angle: F32<L>) -> F32<L> {
    let turns = angle * (0.5 * std::f32::consts::FRAC_1_PI);
    let part = turns - turns.round();
    polynomial(part * part, [-21.071106, 58.790493, -85.27162, 64.92866, -19.738981, 0.9999992])
}

/// Linear light to sRGB on a scale of 0 to 255, within 0.02. Values outside 0 to 1 are limited; NaN gives 0.
#[inline(always)]
pub fn encode_srgb<L: Lanes>(linear: F32<L>) -> F32<L> {
    let linear = linear.saturate();
    // 255 × 1.055 × 2^(e / 2.4) for the exponents e from -15 to 0, by the low four bits of the biased exponent.
    const OCTAVES: [f32; 16] = [
        3.5347211, 4.718287, 6.298157, 8.407031, 11.22204, 14.979627, 19.995403, 26.69066, 35.627758, 47.55735,
        63.481445, 84.737564, 113.11108, 150.98518, 201.54103, 269.025,
    ];
    let bits = linear.to_bits();
    let octave = F32::<L>::from_array(OCTAVES).to_bits().permute(bits >> 23).as_f32();
    let mantissa = (bits & 0x007F_FFFF | 0x3F80_0000).as_f32();
    let curve =
        octave * polynomial(mantissa, [-0.010654743, 0.08798861, -0.31596994, 0.82662976, 0.41201812]) - 255.0 * 0.055;
    linear.le(0.003_130_8).select(linear * (12.92 * 255.0), curve)
}

/// Linear light on a scale of 0 to [`HALF_ONE`](crate::HALF_ONE) to sRGB bytes, within 0.7 of the exact value. It takes a third of
/// the instructions of [`encode_srgb`].
#[inline(always)]
pub fn encode_srgb_halves<L: Lanes>(linear: Halves<L>) -> Halves<L> {
    // 64 × 255 × 1.055 × x^(1 / 2.4) at the top of the octaves from 2^7 to 2^15, by the low three bits of their exponent.
    const OCTAVES: [u16; 8] = [4069, 5432, 7251, 9679, 12920, 17246, 2284, 3049];
    // ((1 + m) / 2)^(1 / 2.4) for the mantissa m, times 2^15.
    const WITHIN: [i16; 4] = [591, -2519, 10148, 24547];
    // 64 × (255 × 0.055 - 0.5), which also rounds; and the slope near black, 2^15 × 255 × 12.92 / ONE.
    const OFFSET: u16 = 865;
    const SLOPE: u16 = 3308;

    // As floats, the values show their octave and their place in it. Keep 4 bits of exponent and 12 of mantissa.
    let curved = linear.max(Halves::splat(1 << 7));
    let low = curved.low().as_i32().to_f32().to_bits();
    let high = curved.high().as_i32().to_f32().to_bits();
    let floats = Halves::join(low >> 11, high << 5).0;
    let mantissa = Halves(floats << 3 & 0x7FF8_7FF8);
    let mut within = Halves::splat(WITHIN[0] as u16);
    for &coefficient in &WITHIN[1..] {
        within = within.times(mantissa) + Halves::splat(coefficient as u16);
    }
    let curve = within.times(Halves(floats >> 12 & 0x0007_0007).look_up(OCTAVES)) - Halves::splat(OFFSET);
    // The straight part is the lower one near black, and the higher one elsewhere.
    Halves(curve.0 >> 6 & 0x00FF_00FF).min(linear.times(Halves::splat(SLOPE)))
}

/// sRGB on a scale of 0 to 1 to linear light.
pub fn decode_srgb(encoded: f64) -> f64 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::pow((encoded + 0.055) / 1.055, 2.4) }
}
