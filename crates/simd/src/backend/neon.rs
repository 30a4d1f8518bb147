//! Sixteen lanes in four NEON registers.
//!
//! Audited `unsafe`: only the calls that `functions!` makes. Every 64-bit Arm processor has NEON.

use std::arch::aarch64::{
    vreinterpretq_f32_u32 as float, vreinterpretq_s16_u32 as signed_halves, vreinterpretq_s32_u32 as signed,
    vreinterpretq_u8_u32 as bytes, vreinterpretq_u16_u32 as halves, vreinterpretq_u64_u32 as pairs, *,
};

use bytemuck::must_cast;

use super::Backend;
use crate::{Row, WIDTH, each};

type V = [uint32x4_t; 4];

#[derive(Clone, Copy)]
pub(crate) struct Neon;

/// Any register as four words.
#[inline(always)]
fn words(register: impl bytemuck::Pod) -> uint32x4_t {
    must_cast(register)
}

#[inline]
#[target_feature(enable = "neon")]
fn greatest([a, b, c, d]: V) -> uint32x4_t {
    vmaxq_u32(vmaxq_u32(a, b), vmaxq_u32(c, d))
}

impl Backend for Neon {
    derived_operations!(Neon);

    registerwise! { "neon", 4;
        add(a, b) = vaddq_u32(a, b);
        sub(a, b) = vsubq_u32(a, b);
        mul(a, b) = vmulq_u32(a, b);
        and(a, b) = vandq_u32(a, b);
        or(a, b) = vorrq_u32(a, b);
        xor(a, b) = veorq_u32(a, b);
        min_i(a, b) = words(vminq_s32(signed(a), signed(b)));
        max_i(a, b) = words(vmaxq_s32(signed(a), signed(b)));
        min_u(a, b) = vminq_u32(a, b);
        max_u(a, b) = vmaxq_u32(a, b);
        add_f(a, b) = words(vaddq_f32(float(a), float(b)));
        sub_f(a, b) = words(vsubq_f32(float(a), float(b)));
        mul_f(a, b) = words(vmulq_f32(float(a), float(b)));
        div_f(a, b) = words(vdivq_f32(float(a), float(b)));
        // NEON's own minimum and maximum have other rules for NaN and for -0.
        min_f(a, b) = vbslq_u32(vcltq_f32(float(a), float(b)), a, b);
        max_f(a, b) = vbslq_u32(vcgtq_f32(float(a), float(b)), a, b);
        sqrt(a) = words(vsqrtq_f32(float(a)));
        floor(a) = words(vrndmq_f32(float(a)));
        round(a) = words(vrndnq_f32(float(a)));
        truncate_to_i(a) = words(vcvtq_s32_f32(float(a)));
        round_to_i(a) = words(vcvtnq_s32_f32(float(a)));
        round_to_u(a) = vcvtnq_u32_f32(float(a));
        to_f(a) = words(vcvtq_f32_s32(signed(a)));
        // A negative count shifts to the right.
        shl(a; count) = vshlq_u32(a, vdupq_n_s32(count as i32));
        shr_u(a; count) = vshlq_u32(a, vdupq_n_s32(-(count as i32)));
        shr_i(a; count) = words(vshlq_s32(signed(a), vdupq_n_s32(-(count as i32))));
        add_halves(a, b) = words(vaddq_u16(halves(a), halves(b)));
        sub_halves(a, b) = words(vsubq_u16(halves(a), halves(b)));
        mul_halves(a, b) = words(vqrdmulhq_s16(signed_halves(a), signed_halves(b)));
        min_halves(a, b) = words(vminq_u16(halves(a), halves(b)));
        max_halves(a, b) = words(vmaxq_u16(halves(a), halves(b)));
        dot_halves(a, b) = {
            let (a, b) = (signed_halves(a), signed_halves(b));
            words(vpaddq_s32(vmull_s16(vget_low_s16(a), vget_low_s16(b)), vmull_high_s16(a, b)))
        };
        join_halves(a, b) = vbslq_u32(vdupq_n_u32(0xFFFF), a, b);
        zip_low(a, b) = vzip1q_u32(a, b);
        zip_high(a, b) = vzip2q_u32(a, b);
        zip_low_pairs(a, b) = words(vzip1q_u64(pairs(a), pairs(b)));
        zip_high_pairs(a, b) = words(vzip2q_u64(pairs(a), pairs(b)));
        shuffle_bytes(a, b) = words(vqtbl1q_u8(bytes(a), bytes(b)));
        eq(a, b) = vceqq_u32(a, b);
        lt_i(a, b) = vcltq_s32(signed(a), signed(b));
        le_i(a, b) = vcleq_s32(signed(a), signed(b));
        lt_u(a, b) = vcltq_u32(a, b);
        le_u(a, b) = vcleq_u32(a, b);
        eq_f(a, b) = vceqq_f32(float(a), float(b));
        lt_f(a, b) = vcltq_f32(float(a), float(b));
        le_f(a, b) = vcleq_f32(float(a), float(b));
        select(mask, a, b) = vbslq_u32(mask, a, b);
        not(a) = vmvnq_u32(a);
    }

    functions! { "neon";
        splat(value: u32) -> V = [vdupq_n_u32(value); 4];
        from_bits(bits: u16) -> V = each!(at in 4 => {
            vtstq_u32(vdupq_n_u32(bits.into()), words(each!(lane in 4 => 1u32 << (4 * at + lane))))
        });
        bits(a: V) -> u16 = {
            let own: [uint16x8_t; 2] = must_cast(each!(at in 4 => each!(lane in 4 => 1u16 << (4 * at + lane))));
            let [low, high] = each!(at in 2 => vandq_u16(vuzp1q_u16(halves(a[2 * at]), halves(a[2 * at + 1])), own[at]));
            vaddvq_u16(vorrq_u16(low, high))
        };
        any(a: V) -> bool = vmaxvq_u32(greatest(a)) != 0;
        all(a: V) -> bool = vminvq_u32(vandq_u32(vandq_u32(a[0], a[1]), vandq_u32(a[2], a[3]))) != 0;
        permute(a: V, b: V) -> V = each!(at in 4 => {
            let lanes = vandq_u32(b[at], vdupq_n_u32(15));
            let pattern = vmlaq_n_u32(vdupq_n_u32(0x0302_0100), lanes, 0x0404_0404);
            words(vqtbl4q_u8(uint8x16x4_t(bytes(a[0]), bytes(a[1]), bytes(a[2]), bytes(a[3])), bytes(pattern)))
        });
        greatest_of_each(four: [V; 4]) -> [u32; 4] = {
            let [a, b, c, d] = each!(at in 4 => greatest(four[at]));
            must_cast(vpmaxq_u32(vpmaxq_u32(a, b), vpmaxq_u32(c, d)))
        };
    }
}
