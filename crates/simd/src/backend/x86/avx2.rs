//! Sixteen lanes in two AVX2 registers.

use std::arch::x86_64::{_mm256_castps_si256 as int, _mm256_castsi256_ps as float};

use super::*;

type V = [__m256i; 2];

#[derive(Clone, Copy)]
pub(crate) struct Avx2;

impl Avx2 {
    pub(crate) fn is_detected() -> bool {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
    }
}

/// For each eight bits: the number of set bits below each, and the places of the set ones. One to a byte.
static RANKS: [u64; 256] = table(true);
static CHOSEN: [u64; 256] = table(false);

const fn table(ranks: bool) -> [u64; 256] {
    let (mut table, mut at) = ([0; 256], 0);
    while at < 256 * 8 {
        let (bits, lane) = (at as u64 / 8, at as u64 % 8);
        let rank = (bits & ((1 << lane) - 1)).count_ones() as u64;
        table[at / 8] |= if ranks { rank << (8 * lane) } else { (lane * (bits >> lane & 1)) << (8 * rank) };
        at += 1;
    }
    table
}

#[inline]
#[target_feature(enable = "avx2")]
fn widen(bytes: u64) -> __m256i {
    _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(bytes as i64))
}

#[inline]
#[target_feature(enable = "avx2")]
fn transposed(rows: [__m256i; 4]) -> [__m256i; 4] {
    transpose!(rows, _mm256_unpacklo_epi32, _mm256_unpackhi_epi32, _mm256_unpacklo_epi64, _mm256_unpackhi_epi64)
}

impl Backend for Avx2 {
    level!(Avx2, "avx2,bmi1,bmi2,lzcnt,popcnt", V);

    registerwise! { "avx2,bmi1,bmi2,lzcnt,popcnt", 2;
        add(a, b) = _mm256_add_epi32(a, b);
        sub(a, b) = _mm256_sub_epi32(a, b);
        mul(a, b) = _mm256_mullo_epi32(a, b);
        and(a, b) = _mm256_and_si256(a, b);
        or(a, b) = _mm256_or_si256(a, b);
        xor(a, b) = _mm256_xor_si256(a, b);
        min_i(a, b) = _mm256_min_epi32(a, b);
        max_i(a, b) = _mm256_max_epi32(a, b);
        min_u(a, b) = _mm256_min_epu32(a, b);
        max_u(a, b) = _mm256_max_epu32(a, b);
        add_f(a, b) = int(_mm256_add_ps(float(a), float(b)));
        sub_f(a, b) = int(_mm256_sub_ps(float(a), float(b)));
        mul_f(a, b) = int(_mm256_mul_ps(float(a), float(b)));
        div_f(a, b) = int(_mm256_div_ps(float(a), float(b)));
        min_f(a, b) = int(_mm256_min_ps(float(a), float(b)));
        max_f(a, b) = int(_mm256_max_ps(float(a), float(b)));
        sqrt(a) = int(_mm256_sqrt_ps(float(a)));
        floor(a) = int(_mm256_round_ps::<{ _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC }>(float(a)));
        round(a) = int(_mm256_round_ps::<{ _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC }>(float(a)));
        truncate_to_i(a) = _mm256_cvttps_epi32(float(a));
        round_to_i(a) = _mm256_cvtps_epi32(float(a));
        to_f(a) = int(_mm256_cvtepi32_ps(a));
        shl(a; count) = _mm256_sll_epi32(a, _mm_cvtsi32_si128(count as i32));
        shr_u(a; count) = _mm256_srl_epi32(a, _mm_cvtsi32_si128(count as i32));
        shr_i(a; count) = _mm256_sra_epi32(a, _mm_cvtsi32_si128(count as i32));
        opaque(a) = opaque!(ymm_reg, a);
        add_halves(a, b) = _mm256_add_epi16(a, b);
        sub_halves(a, b) = _mm256_sub_epi16(a, b);
        mul_halves(a, b) = _mm256_mulhrs_epi16(a, b);
        min_halves(a, b) = _mm256_min_epu16(a, b);
        max_halves(a, b) = _mm256_max_epu16(a, b);
        dot_halves(a, b) = _mm256_madd_epi16(a, b);
        zip_low(a, b) = _mm256_unpacklo_epi32(a, b);
        zip_high(a, b) = _mm256_unpackhi_epi32(a, b);
        zip_low_pairs(a, b) = _mm256_unpacklo_epi64(a, b);
        zip_high_pairs(a, b) = _mm256_unpackhi_epi64(a, b);
        shuffle_bytes(a, b) = _mm256_shuffle_epi8(a, b);
        join_halves(a, b) = _mm256_blend_epi16::<0xAA>(a, b);
        // Of the signed conversions of a and of a - 2^32, one is out of range, and gives the top bit alone.
        round_to_u(a) = {
            let wrapped = _mm256_cvtps_epi32(_mm256_sub_ps(float(a), _mm256_set1_ps(4_294_967_296.0)));
            _mm256_add_epi32(_mm256_add_epi32(_mm256_cvtps_epi32(float(a)), wrapped), _mm256_set1_epi32(i32::MIN))
        };
        eq(a, b) = _mm256_cmpeq_epi32(a, b);
        lt_i(a, b) = _mm256_cmpgt_epi32(b, a);
        le_i(a, b) = _mm256_xor_si256(_mm256_cmpgt_epi32(a, b), _mm256_set1_epi32(-1));
        lt_u(a, b) = _mm256_xor_si256(_mm256_cmpeq_epi32(_mm256_max_epu32(a, b), a), _mm256_set1_epi32(-1));
        le_u(a, b) = _mm256_cmpeq_epi32(_mm256_min_epu32(a, b), a);
        eq_f(a, b) = int(_mm256_cmp_ps::<_CMP_EQ_OQ>(float(a), float(b)));
        lt_f(a, b) = int(_mm256_cmp_ps::<_CMP_LT_OQ>(float(a), float(b)));
        le_f(a, b) = int(_mm256_cmp_ps::<_CMP_LE_OQ>(float(a), float(b)));
        select(mask, a, b) = int(_mm256_blendv_ps(float(b), float(a), float(mask)));
        both(a, b) = _mm256_and_si256(a, b);
        either(a, b) = _mm256_or_si256(a, b);
        not(a) = _mm256_xor_si256(a, _mm256_set1_epi32(-1));
    }

    functions! { "avx2,bmi1,bmi2,lzcnt,popcnt";
        splat(value: u32) -> V = [_mm256_set1_epi32(value as i32); 2];
        from_bits(bits: u16) -> V = each!(at in 2 => {
            let own = _mm256_sllv_epi32(_mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128), _mm256_set1_epi32(8 * at as i32));
            _mm256_cmpeq_epi32(_mm256_and_si256(_mm256_set1_epi32(bits.into()), own), own)
        });
        bits(a: V) -> u16 = (_mm256_movemask_ps(float(a[0])) | _mm256_movemask_ps(float(a[1])) << 8) as u16;
        any(a: V) -> bool = _mm256_movemask_ps(float(_mm256_or_si256(a[0], a[1]))) != 0;
        all(a: V) -> bool = _mm256_movemask_ps(float(_mm256_and_si256(a[0], a[1]))) == 0xFF;
        permute(a: V, b: V) -> V = each!(at in 2 => {
            let [low, high] = each!(half in 2 => float(_mm256_permutevar8x32_epi32(a[half], b[at])));
            int(_mm256_blendv_ps(low, high, float(_mm256_slli_epi32::<28>(b[at]))))
        });
        ranks(bits: u16) -> V = {
            let [low, high] = bits.to_le_bytes();
            let carried = _mm256_set1_epi32(low.count_ones() as i32);
            [widen(RANKS[usize::from(low)]), _mm256_add_epi32(widen(RANKS[usize::from(high)]), carried)]
        };
        compress(a: V, bits: u16, out: &mut [u32; WIDTH]) -> () = {
            let bytes = bits.to_le_bytes();
            let halves = each!(at in 2 => _mm256_permutevar8x32_epi32(a[at], widen(CHOSEN[usize::from(bytes[at])])));
            out[..8].copy_from_slice(&must_cast::<_, [u32; 8]>(halves[0]));
            out[bytes[0].count_ones() as usize..][..8].copy_from_slice(&must_cast::<_, [u32; 8]>(halves[1]));
        };
        from_quads(quads: [&[u32; 4]; 4]) -> V =
            each!(at in 2 => _mm256_set_m128i(load_quad(quads[2 * at + 1]), load_quad(quads[2 * at])));
        greatest_of_each(four: [V; 4]) -> [u32; 4] = {
            let [a, b, c, d] = transposed(each!(at in 4 => _mm256_max_epu32(four[at][0], four[at][1])));
            let both = _mm256_max_epu32(_mm256_max_epu32(a, b), _mm256_max_epu32(c, d));
            must_cast(_mm_max_epu32(_mm256_castsi256_si128(both), _mm256_extracti128_si256::<1>(both)))
        };
        store_quads(parts: [V; 4], rows: &mut [Row; 4]) -> () = for half in 0..2 {
            let [a, b, c, d] = transposed(each!(part in 4 => parts[part][half]));
            let low = [_mm256_permute2x128_si256::<0x20>(a, b), _mm256_permute2x128_si256::<0x20>(c, d)];
            let high = [_mm256_permute2x128_si256::<0x31>(a, b), _mm256_permute2x128_si256::<0x31>(c, d)];
            (rows[2 * half], rows[2 * half + 1]) = (Row(Avx2::store(low)), Row(Avx2::store(high)));
        };
    }

    long_functions! {
        gather_quads(data: &[u32], offsets: V) -> [V; 4] = {
            let mut spill = Row::ZERO;
            let quads = QuadLoads::new::<Avx2>(data, offsets, &mut spill);
            let halves = each!(half in 2 => transposed(each!(lane in 4 => {
                _mm256_set_m128i(quads.load(8 * half + lane + 4), quads.load(8 * half + lane))
            })));
            each!(part in 4 => each!(half in 2 => halves[half][part]))
        };
    }
}
