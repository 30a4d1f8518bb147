//! Sixteen lanes in four SSE registers.

use std::arch::x86_64::{_mm_castps_si128 as int, _mm_castsi128_ps as float};

use super::*;

type V = [__m128i; 4];

#[derive(Clone, Copy)]
pub(crate) struct Sse4_2;

impl Sse4_2 {
    pub(crate) fn is_detected() -> bool {
        is_x86_feature_detected!("sse4.2") && is_x86_feature_detected!("popcnt")
    }
}

#[inline]
#[target_feature(enable = "sse4.2")]
fn transposed(rows: [__m128i; 4]) -> [__m128i; 4] {
    transpose!(rows, _mm_unpacklo_epi32, _mm_unpackhi_epi32, _mm_unpacklo_epi64, _mm_unpackhi_epi64)
}

#[inline]
#[target_feature(enable = "sse4.2")]
fn greatest([a, b, c, d]: V) -> __m128i {
    _mm_max_epu32(_mm_max_epu32(a, b), _mm_max_epu32(c, d))
}

impl Backend for Sse4_2 {
    level!(Sse4_2, "sse4.2,popcnt", V);

    registerwise! { "sse4.2,popcnt", 4;
        add(a, b) = _mm_add_epi32(a, b);
        sub(a, b) = _mm_sub_epi32(a, b);
        mul(a, b) = _mm_mullo_epi32(a, b);
        and(a, b) = _mm_and_si128(a, b);
        or(a, b) = _mm_or_si128(a, b);
        xor(a, b) = _mm_xor_si128(a, b);
        min_i(a, b) = _mm_min_epi32(a, b);
        max_i(a, b) = _mm_max_epi32(a, b);
        min_u(a, b) = _mm_min_epu32(a, b);
        max_u(a, b) = _mm_max_epu32(a, b);
        add_f(a, b) = int(_mm_add_ps(float(a), float(b)));
        sub_f(a, b) = int(_mm_sub_ps(float(a), float(b)));
        mul_f(a, b) = int(_mm_mul_ps(float(a), float(b)));
        div_f(a, b) = int(_mm_div_ps(float(a), float(b)));
        min_f(a, b) = int(_mm_min_ps(float(a), float(b)));
        max_f(a, b) = int(_mm_max_ps(float(a), float(b)));
        sqrt(a) = int(_mm_sqrt_ps(float(a)));
        floor(a) = int(_mm_round_ps::<{ _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC }>(float(a)));
        round(a) = int(_mm_round_ps::<{ _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC }>(float(a)));
        truncate_to_i(a) = _mm_cvttps_epi32(float(a));
        round_to_i(a) = _mm_cvtps_epi32(float(a));
        to_f(a) = int(_mm_cvtepi32_ps(a));
        shl(a; count) = _mm_sll_epi32(a, _mm_cvtsi32_si128(count as i32));
        shr_u(a; count) = _mm_srl_epi32(a, _mm_cvtsi32_si128(count as i32));
        shr_i(a; count) = _mm_sra_epi32(a, _mm_cvtsi32_si128(count as i32));
        opaque(a) = opaque!(xmm_reg, a);
        add_halves(a, b) = _mm_add_epi16(a, b);
        sub_halves(a, b) = _mm_sub_epi16(a, b);
        mul_halves(a, b) = _mm_mulhrs_epi16(a, b);
        min_halves(a, b) = _mm_min_epu16(a, b);
        max_halves(a, b) = _mm_max_epu16(a, b);
        dot_halves(a, b) = _mm_madd_epi16(a, b);
        zip_low(a, b) = _mm_unpacklo_epi32(a, b);
        zip_high(a, b) = _mm_unpackhi_epi32(a, b);
        zip_low_pairs(a, b) = _mm_unpacklo_epi64(a, b);
        zip_high_pairs(a, b) = _mm_unpackhi_epi64(a, b);
        shuffle_bytes(a, b) = _mm_shuffle_epi8(a, b);
        join_halves(a, b) = _mm_blend_epi16::<0xAA>(a, b);
        // Of the signed conversions of a and of a - 2^32, one is out of range, and gives the top bit alone.
        round_to_u(a) = {
            let wrapped = _mm_cvtps_epi32(_mm_sub_ps(float(a), _mm_set1_ps(4_294_967_296.0)));
            _mm_add_epi32(_mm_add_epi32(_mm_cvtps_epi32(float(a)), wrapped), _mm_set1_epi32(i32::MIN))
        };
        eq(a, b) = _mm_cmpeq_epi32(a, b);
        lt_i(a, b) = _mm_cmpgt_epi32(b, a);
        le_i(a, b) = _mm_xor_si128(_mm_cmpgt_epi32(a, b), _mm_set1_epi32(-1));
        lt_u(a, b) = _mm_xor_si128(_mm_cmpeq_epi32(_mm_max_epu32(a, b), a), _mm_set1_epi32(-1));
        le_u(a, b) = _mm_cmpeq_epi32(_mm_min_epu32(a, b), a);
        eq_f(a, b) = int(_mm_cmpeq_ps(float(a), float(b)));
        lt_f(a, b) = int(_mm_cmplt_ps(float(a), float(b)));
        le_f(a, b) = int(_mm_cmple_ps(float(a), float(b)));
        select(mask, a, b) = int(_mm_blendv_ps(float(b), float(a), float(mask)));
        both(a, b) = _mm_and_si128(a, b);
        either(a, b) = _mm_or_si128(a, b);
        not(a) = _mm_xor_si128(a, _mm_set1_epi32(-1));
    }

    functions! { "sse4.2,popcnt";
        splat(value: u32) -> V = [_mm_set1_epi32(value as i32); 4];
        from_bits(bits: u16) -> V = each!(at in 4 => {
            let own = _mm_setr_epi32(1 << (4 * at), 2 << (4 * at), 4 << (4 * at), 8 << (4 * at));
            _mm_cmpeq_epi32(_mm_and_si128(_mm_set1_epi32(bits.into()), own), own)
        });
        bits(a: V) -> u16 =
            _mm_movemask_epi8(_mm_packs_epi16(_mm_packs_epi32(a[0], a[1]), _mm_packs_epi32(a[2], a[3]))) as u16;
        any(a: V) -> bool = _mm_movemask_epi8(_mm_or_si128(_mm_or_si128(a[0], a[1]), _mm_or_si128(a[2], a[3]))) != 0;
        all(a: V) -> bool =
            _mm_movemask_epi8(_mm_and_si128(_mm_and_si128(a[0], a[1]), _mm_and_si128(a[2], a[3]))) == 0xFFFF;
        permute(a: V, b: V) -> V = Sse4_2::load(&Scalar::permute(Sse4_2::store(a), Sse4_2::store(b)));
        ranks(bits: u16) -> V = Sse4_2::load(&Scalar::ranks(bits));
        compress(a: V, bits: u16, out: &mut [u32; WIDTH]) -> () = Scalar::compress(Sse4_2::store(a), bits, out);
        from_quads(quads: [&[u32; 4]; 4]) -> V = each!(at in 4 => load_quad(quads[at]));
        greatest_of_each(four: [V; 4]) -> [u32; 4] =
            must_cast(greatest(transposed(each!(at in 4 => greatest(four[at])))));
        store_quads(parts: [V; 4], rows: &mut [Row; 4]) -> () =
            *rows = each!(row in 4 => Row(Sse4_2::store(transposed(each!(part in 4 => parts[part][row])))));
    }

    long_functions! {
        gather_quads(data: &[u32], offsets: V) -> [V; 4] = {
            let mut spill = Row::ZERO;
            let quads = QuadLoads::new::<Sse4_2>(data, offsets, &mut spill);
            let quarters = each!(quarter in 4 => transposed(each!(lane in 4 => quads.load(4 * quarter + lane))));
            each!(part in 4 => each!(quarter in 4 => quarters[quarter][part]))
        };
    }
}
