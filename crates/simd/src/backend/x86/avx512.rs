//! Sixteen lanes in one AVX-512 register.

use std::arch::x86_64::{_mm512_castps_si512 as int, _mm512_castsi512_ps as float};

use super::*;

type V = [__m512i; 1];

#[derive(Clone, Copy)]
pub(crate) struct Avx512;

impl Avx512 {
    pub(crate) fn is_detected() -> bool {
        is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn indices() -> __m512i {
    _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
}

#[inline]
#[target_feature(enable = "avx512f")]
fn transposed(rows: [__m512i; 4]) -> [__m512i; 4] {
    transpose!(rows, _mm512_unpacklo_epi32, _mm512_unpackhi_epi32, _mm512_unpacklo_epi64, _mm512_unpackhi_epi64)
}

#[inline]
#[target_feature(enable = "avx512f")]
fn joined([a, b, c, d]: [__m128i; 4]) -> __m512i {
    _mm512_inserti32x4::<3>(_mm512_inserti32x4::<2>(_mm512_inserti32x4::<1>(_mm512_castsi128_si512(a), b), c), d)
}

impl Backend for Avx512 {
    level!(Avx512, "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt", u16);

    registerwise! { "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt", 1;
        add(a, b) = _mm512_add_epi32(a, b);
        sub(a, b) = _mm512_sub_epi32(a, b);
        mul(a, b) = _mm512_mullo_epi32(a, b);
        and(a, b) = _mm512_and_si512(a, b);
        or(a, b) = _mm512_or_si512(a, b);
        xor(a, b) = _mm512_xor_si512(a, b);
        min_i(a, b) = _mm512_min_epi32(a, b);
        max_i(a, b) = _mm512_max_epi32(a, b);
        min_u(a, b) = _mm512_min_epu32(a, b);
        max_u(a, b) = _mm512_max_epu32(a, b);
        add_f(a, b) = int(_mm512_add_ps(float(a), float(b)));
        sub_f(a, b) = int(_mm512_sub_ps(float(a), float(b)));
        mul_f(a, b) = int(_mm512_mul_ps(float(a), float(b)));
        div_f(a, b) = int(_mm512_div_ps(float(a), float(b)));
        min_f(a, b) = int(_mm512_min_ps(float(a), float(b)));
        max_f(a, b) = int(_mm512_max_ps(float(a), float(b)));
        sqrt(a) = int(_mm512_sqrt_ps(float(a)));
        floor(a) = int(_mm512_roundscale_ps::<{ _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC }>(float(a)));
        round(a) = int(_mm512_roundscale_ps::<{ _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC }>(float(a)));
        truncate_to_i(a) = _mm512_cvttps_epi32(float(a));
        round_to_i(a) = _mm512_cvtps_epi32(float(a));
        to_f(a) = int(_mm512_cvtepi32_ps(a));
        shl(a; count) = _mm512_sll_epi32(a, _mm_cvtsi32_si128(count as i32));
        shr_u(a; count) = _mm512_srl_epi32(a, _mm_cvtsi32_si128(count as i32));
        shr_i(a; count) = _mm512_sra_epi32(a, _mm_cvtsi32_si128(count as i32));
        opaque(a) = opaque!(zmm_reg, a);
        add_halves(a, b) = _mm512_add_epi16(a, b);
        sub_halves(a, b) = _mm512_sub_epi16(a, b);
        mul_halves(a, b) = _mm512_mulhrs_epi16(a, b);
        min_halves(a, b) = _mm512_min_epu16(a, b);
        max_halves(a, b) = _mm512_max_epu16(a, b);
        dot_halves(a, b) = _mm512_madd_epi16(a, b);
        zip_low(a, b) = _mm512_unpacklo_epi32(a, b);
        zip_high(a, b) = _mm512_unpackhi_epi32(a, b);
        zip_low_pairs(a, b) = _mm512_unpacklo_epi64(a, b);
        zip_high_pairs(a, b) = _mm512_unpackhi_epi64(a, b);
        shuffle_bytes(a, b) = _mm512_shuffle_epi8(a, b);
        join_halves(a, b) = _mm512_mask_blend_epi16(0xAAAA_AAAA, a, b);
        round_to_u(a) = _mm512_cvtps_epu32(float(a));
        permute(a, b) = _mm512_permutexvar_epi32(b, a);
    }

    functions! { "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt";
        splat(value: u32) -> V = [_mm512_set1_epi32(value as i32); 1];
        eq(a: V, b: V) -> u16 = _mm512_cmpeq_epi32_mask(a[0], b[0]);
        lt_i(a: V, b: V) -> u16 = _mm512_cmplt_epi32_mask(a[0], b[0]);
        le_i(a: V, b: V) -> u16 = _mm512_cmple_epi32_mask(a[0], b[0]);
        lt_u(a: V, b: V) -> u16 = _mm512_cmplt_epu32_mask(a[0], b[0]);
        le_u(a: V, b: V) -> u16 = _mm512_cmple_epu32_mask(a[0], b[0]);
        eq_f(a: V, b: V) -> u16 = _mm512_cmp_ps_mask::<_CMP_EQ_OQ>(float(a[0]), float(b[0]));
        lt_f(a: V, b: V) -> u16 = _mm512_cmp_ps_mask::<_CMP_LT_OQ>(float(a[0]), float(b[0]));
        le_f(a: V, b: V) -> u16 = _mm512_cmp_ps_mask::<_CMP_LE_OQ>(float(a[0]), float(b[0]));
        select(mask: u16, a: V, b: V) -> V = [_mm512_mask_blend_epi32(mask, b[0], a[0])];
        both(a: u16, b: u16) -> u16 = a & b;
        either(a: u16, b: u16) -> u16 = a | b;
        not(a: u16) -> u16 = !a;
        from_bits(bits: u16) -> u16 = bits;
        bits(a: u16) -> u16 = a;
        any(a: u16) -> bool = a != 0;
        all(a: u16) -> bool = a == u16::MAX;
        ranks(bits: u16) -> V = [_mm512_maskz_expand_epi32(bits, indices())];
        // Merging into the source avoids a false dependency of the zeroing form on Zen 4 and 5.
        compress(a: V, bits: u16, out: &mut [u32; WIDTH]) -> () =
            *out = Avx512::store([_mm512_mask_compress_epi32(a[0], bits, a[0])]);
        from_quads(quads: [&[u32; 4]; 4]) -> V = [joined(each!(at in 4 => load_quad(quads[at])))];
        greatest_of_each(four: [V; 4]) -> [u32; 4] = {
            let [a, b, c, d] = transposed(each!(at in 4 => four[at][0]));
            let all = _mm512_max_epu32(_mm512_max_epu32(a, b), _mm512_max_epu32(c, d));
            let both = _mm256_max_epu32(_mm512_castsi512_si256(all), _mm512_extracti64x4_epi64::<1>(all));
            must_cast(_mm_max_epu32(_mm256_castsi256_si128(both), _mm256_extracti128_si256::<1>(both)))
        };
        store_quads(parts: [V; 4], rows: &mut [Row; 4]) -> () = {
            let across = _mm512_setr_epi32(0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15);
            let quads = transposed(each!(part in 4 => _mm512_permutexvar_epi32(across, parts[part][0])));
            *rows = each!(row in 4 => Row(Avx512::store([quads[row]])));
        };
        replace_32(mask: u16, lanes: V, table: [&Row; 2]) -> V = {
            let [[low], [high]] = each!(row in 2 => Avx512::load(&table[row].0));
            [_mm512_mask2_permutex2var_epi32(low, lanes[0], mask, high)]
        };
        permute_64(table: &[Row; 4], indices: V) -> V = {
            let ([[a], [b], [c], [d]], [indices]) = (each!(row in 4 => Avx512::load(&table[row].0)), indices);
            let (low, high) = (_mm512_permutex2var_epi32(a, indices, b), _mm512_permutex2var_epi32(c, indices, d));
            [_mm512_mask_blend_epi32(_mm512_test_epi32_mask(indices, _mm512_set1_epi32(32)), low, high)]
        };
    }

    long_functions! {
        gather_quads(data: &[u32], offsets: V) -> [V; 4] = {
            let mut spill = Row::ZERO;
            let quads = QuadLoads::new::<Avx512>(data, offsets, &mut spill);
            let parts = transposed(each!(lane in 4 => joined(each!(at in 4 => quads.load(4 * at + lane)))));
            each!(part in 4 => [parts[part]])
        };
    }
}
