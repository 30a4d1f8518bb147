//! Polynomial approximations, which unlike the platform's functions give the same bits everywhere.
//!
//! The coefficients are least-squares fits at Chebyshev nodes. The tests sweep each against its stated error.

use crate::{F32, Lanes};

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

/// sRGB on a scale of 0 to 1 to linear light.
pub fn decode_srgb(encoded: f64) -> f64 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::pow((encoded + 0.055) / 1.055, 2.4) }
}
