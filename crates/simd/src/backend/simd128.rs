//! Sixteen lanes in four of WebAssembly's 128-bit values. The relaxed instructions, whose results depend on the
//! processor, are not used.
//!
//! Audited `unsafe`: only the calls that `functions!` makes, which on this target are safe.

use std::arch::wasm32::*;

use bytemuck::must_cast;

use super::Backend;
use crate::{Row, U32, WIDTH, each, transpose};

type V = [v128; 4];

#[derive(Clone, Copy)]
pub(crate) struct Simd128;

/// The nearest whole numbers modulo 2^32, halves to even, for magnitudes up to 2^32.
///
/// WebAssembly's conversions saturate, which takes x86-64 twice as many instructions as these five, or more. Here a
/// sum in which a step is 2^16 finds the high half, and one in which a step is 1 finds the rest.
#[inline]
fn nearest_whole(values: v128) -> v128 {
    const FINE: f32 = (3 << 22) as f32;
    // The low bits of this cancel those that `FINE` leaves in the high half.
    const COARSE: f32 = (FINE + (FINE.to_bits().wrapping_neg() >> 16) as f32) * 65536.0;
    let high = f32x4_add(values, f32x4_splat(COARSE));
    let rest = f32x4_sub(values, f32x4_sub(high, f32x4_splat(COARSE + FINE)));
    u32x4_add(u32x4_shl(high, 16), rest)
}

#[inline]
fn greatest([a, b, c, d]: V) -> v128 {
    u32x4_max(u32x4_max(a, b), u32x4_max(c, d))
}

impl Backend for Simd128 {
    derived_operations!(Simd128);

    registerwise! { "simd128", 4;
        add(a, b) = u32x4_add(a, b);
        sub(a, b) = u32x4_sub(a, b);
        mul(a, b) = u32x4_mul(a, b);
        and(a, b) = v128_and(a, b);
        or(a, b) = v128_or(a, b);
        xor(a, b) = v128_xor(a, b);
        min_i(a, b) = i32x4_min(a, b);
        max_i(a, b) = i32x4_max(a, b);
        min_u(a, b) = u32x4_min(a, b);
        max_u(a, b) = u32x4_max(a, b);
        add_f(a, b) = f32x4_add(a, b);
        sub_f(a, b) = f32x4_sub(a, b);
        mul_f(a, b) = f32x4_mul(a, b);
        div_f(a, b) = f32x4_div(a, b);
        // These give their first operand unless the second is strictly beyond it.
        min_f(a, b) = f32x4_pmin(b, a);
        max_f(a, b) = f32x4_pmax(b, a);
        sqrt(a) = f32x4_sqrt(a);
        floor(a) = f32x4_floor(a);
        round(a) = f32x4_nearest(a);
        truncate_to_i(a) = i32x4_trunc_sat_f32x4(a);
        round_to_i(a) = nearest_whole(a);
        round_to_u(a) = nearest_whole(a);
        to_f(a) = f32x4_convert_i32x4(a);
        shl(a; count) = u32x4_shl(a, count);
        shr_u(a; count) = u32x4_shr(a, count);
        shr_i(a; count) = i32x4_shr(a, count);
        add_halves(a, b) = u16x8_add(a, b);
        sub_halves(a, b) = u16x8_sub(a, b);
        mul_halves(a, b) = i16x8_q15mulr_sat(a, b);
        min_halves(a, b) = u16x8_min(a, b);
        max_halves(a, b) = u16x8_max(a, b);
        dot_halves(a, b) = i32x4_dot_i16x8(a, b);
        join_halves(a, b) = u16x8_shuffle::<0, 9, 2, 11, 4, 13, 6, 15>(a, b);
        zip_low(a, b) = u32x4_shuffle::<0, 4, 1, 5>(a, b);
        zip_high(a, b) = u32x4_shuffle::<2, 6, 3, 7>(a, b);
        zip_low_pairs(a, b) = u64x2_shuffle::<0, 2>(a, b);
        zip_high_pairs(a, b) = u64x2_shuffle::<1, 3>(a, b);
        shuffle_bytes(a, b) = u8x16_swizzle(a, b);
        eq(a, b) = u32x4_eq(a, b);
        lt_i(a, b) = i32x4_lt(a, b);
        le_i(a, b) = i32x4_le(a, b);
        lt_u(a, b) = u32x4_lt(a, b);
        le_u(a, b) = u32x4_le(a, b);
        eq_f(a, b) = f32x4_eq(a, b);
        lt_f(a, b) = f32x4_lt(a, b);
        le_f(a, b) = f32x4_le(a, b);
        select(mask, a, b) = v128_bitselect(a, b, mask);
        not(a) = v128_not(a);
    }

    functions! { "simd128";
        splat(value: u32) -> V = [u32x4_splat(value); 4];
        from_bits(bits: u16) -> V = each!(at in 4 => {
            let own = must_cast(each!(lane in 4 => 1u32 << (4 * at + lane)));
            u32x4_eq(v128_and(u32x4_splat(bits.into()), own), own)
        });
        bits(a: V) -> u16 =
            i8x16_bitmask(i8x16_narrow_i16x8(i16x8_narrow_i32x4(a[0], a[1]), i16x8_narrow_i32x4(a[2], a[3])));
        any(a: V) -> bool = v128_any_true(v128_or(v128_or(a[0], a[1]), v128_or(a[2], a[3])));
        all(a: V) -> bool = u32x4_all_true(v128_and(v128_and(a[0], a[1]), v128_and(a[2], a[3])));
        permute(a: V, b: V) -> V = {
            let (values, indices) = (Simd128::store(a), Simd128::store(Simd128::and(b, Simd128::splat(15))));
            each!(at in 4 => {
                let [a, b, c, d] = each!(lane in 4 => values[indices[4 * at + lane] as usize % WIDTH]);
                u32x4(a, b, c, d)
            })
        };
        greatest_of_each(four: [V; 4]) -> [u32; 4] = {
            let columns = transpose(each!(at in 4 => U32::<Simd128>([greatest(four[at]); 4])));
            must_cast(greatest(each!(at in 4 => columns[at].0[0])))
        };
    }
}
