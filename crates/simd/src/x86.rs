//! The x86 instructions that the portable layer lacks. Each function has a portable twin with the same result.
//!
//! Audited `unsafe`. Two facts carry every block. Code that runs with the type `L` runs on a processor that has
//! `L::LEVEL` (see `dispatch`). And a [`Row`] is 64 plain bytes, as are one, two or four registers.

use std::arch::x86_64::*;
use std::mem::transmute;

use crate::{Lanes, Row, SimdLevel, U32, each};

/// Lanes as `N` registers of type `R`.
#[inline(always)]
fn split<L: Lanes, R: Register, const N: usize>(lanes: U32<L>) -> [R; N] {
    const { assert!(size_of::<[R; N]>() == size_of::<Row>()) };
    // SAFETY: the sizes are equal, and any bits are a valid register.
    unsafe { std::mem::transmute_copy(&Row::from(lanes)) }
}

/// The reverse of [`split`].
#[inline(always)]
fn join<L: Lanes, R: Register, const N: usize>(registers: [R; N]) -> U32<L> {
    const { assert!(size_of::<[R; N]>() == size_of::<Row>()) };
    // SAFETY: the sizes are equal, and any bits are a valid row.
    unsafe { std::mem::transmute_copy::<_, Row>(&registers) }.u32()
}

trait Register: Copy {}
impl Register for __m128i {}
impl Register for __m256i {}
impl Register for __m512i {}

/// Transposes 4x4 values within each 128 bits of four registers.
macro_rules! transpose {
    ($rows:expr, $low32:ident, $high32:ident, $low64:ident, $high64:ident) => {{
        let [a, b, c, d] = $rows;
        let (ab, cd) = ([$low32(a, b), $high32(a, b)], [$low32(c, d), $high32(c, d)]);
        [$low64(ab[0], cd[0]), $high64(ab[0], cd[0]), $low64(ab[1], cd[1]), $high64(ab[1], cd[1])]
    }};
}

/// Sixteen 16-byte loads and a transposition, in place of four gather instructions.
#[inline(always)]
pub(crate) fn gather_quads<L: Lanes>(data: &[u32], offsets: U32<L>) -> Option<[U32<L>; 4]> {
    if L::LEVEL == SimdLevel::Scalar {
        return None;
    }
    assert!(data.len() >= 4);
    let offsets = Row::from(offsets.min((data.len() - 4).min(u32::MAX as usize) as u32));
    // SAFETY: the level has the instructions of its arm. No offset exceeds `data.len() - 4`, so each load of four
    // values stays inside `data`. The offsets are read from a live local; `read_volatile` only keeps the compiler from
    // extracting them from the register one by one, which is slower.
    unsafe {
        macro_rules! load {
            ($lane:expr) => {
                _mm_loadu_si128(data.as_ptr().add((&raw const offsets.0[$lane]).read_volatile() as usize).cast())
            };
        }
        Some(match L::LEVEL {
            SimdLevel::Avx512 => {
                let rows = each!(lane in 4 => {
                    let row = _mm512_inserti32x4::<1>(_mm512_castsi128_si512(load!(lane)), load!(lane + 4));
                    _mm512_inserti32x4::<3>(_mm512_inserti32x4::<2>(row, load!(lane + 8)), load!(lane + 12))
                });
                let parts = transpose!(
                    rows,
                    _mm512_unpacklo_epi32,
                    _mm512_unpackhi_epi32,
                    _mm512_unpacklo_epi64,
                    _mm512_unpackhi_epi64
                );
                each!(part in 4 => join([parts[part]]))
            }
            SimdLevel::Avx2 => {
                let halves = each!(half in 2 => transpose!(
                    each!(lane in 4 => _mm256_set_m128i(load!(8 * half + lane + 4), load!(8 * half + lane))),
                    _mm256_unpacklo_epi32, _mm256_unpackhi_epi32, _mm256_unpacklo_epi64, _mm256_unpackhi_epi64
                ));
                each!(part in 4 => join(each!(half in 2 => halves[half][part])))
            }
            _ => {
                let quarters = each!(quarter in 4 => transpose!(
                    each!(lane in 4 => load!(4 * quarter + lane)),
                    _mm_unpacklo_epi32, _mm_unpackhi_epi32, _mm_unpacklo_epi64, _mm_unpackhi_epi64
                ));
                each!(part in 4 => join(each!(quarter in 4 => quarters[quarter][part])))
            }
        })
    }
}

#[inline(always)]
pub(crate) fn permute<L: Lanes>(values: U32<L>, indices: U32<L>) -> Option<U32<L>> {
    // SAFETY: the level has the instructions of its arm, and none of them touches memory.
    unsafe {
        match L::LEVEL {
            SimdLevel::Avx512 => {
                let ([values], [indices]) = (split(values), split(indices));
                Some(join([_mm512_permutexvar_epi32(indices, values)]))
            }
            SimdLevel::Avx2 => {
                let ([low, high], indices): ([__m256i; 2], [__m256i; 2]) = (split(values), split(indices));
                Some(join(each!(half in 2 => _mm256_castps_si256(_mm256_blendv_ps(
                    _mm256_castsi256_ps(_mm256_permutevar8x32_epi32(low, indices[half])),
                    _mm256_castsi256_ps(_mm256_permutevar8x32_epi32(high, indices[half])),
                    _mm256_castsi256_ps(_mm256_slli_epi32::<28>(indices[half])),
                )))))
            }
            _ => None,
        }
    }
}

/// The values named by the low six bits of each lane.
#[inline(always)]
pub(crate) fn permute_64<L: Lanes>(table: &[Row; 4], indices: U32<L>) -> U32<L> {
    assert!(L::LEVEL == SimdLevel::Avx512);
    // SAFETY: the level is AVX-512, four rows are four registers, and no instruction here touches memory.
    unsafe {
        let ([a, b, c, d], [indices]) = (transmute::<[Row; 4], [__m512i; 4]>(*table), split(indices));
        let (low, high) = (_mm512_permutex2var_epi32(a, indices, b), _mm512_permutex2var_epi32(c, indices, d));
        join([_mm512_mask_blend_epi32(_mm512_test_epi32_mask(indices, _mm512_set1_epi32(32)), low, high)])
    }
}

#[inline(always)]
pub(crate) fn lerp_halves<L: Lanes>(from: U32<L>, to: U32<L>, weights: U32<L>) -> Option<U32<L>> {
    macro_rules! lerp {
        ($count:literal, $add:ident, $subtract:ident, $scale:ident) => {{
            let (mut from, to, weights): ([_; $count], [_; $count], [_; $count]) =
                (split(from), split(to), split(weights));
            for part in 0..$count {
                from[part] = $add(from[part], $scale($subtract(to[part], from[part]), weights[part]));
            }
            Some(join(from))
        }};
    }
    // SAFETY: the level has the instructions of its arm, and none of them touches memory.
    unsafe {
        match L::LEVEL {
            SimdLevel::Avx512 => lerp!(1, _mm512_add_epi16, _mm512_sub_epi16, _mm512_mulhrs_epi16),
            SimdLevel::Avx2 => lerp!(2, _mm256_add_epi16, _mm256_sub_epi16, _mm256_mulhrs_epi16),
            SimdLevel::Sse4_2 => lerp!(4, _mm_add_epi16, _mm_sub_epi16, _mm_mulhrs_epi16),
            _ => None,
        }
    }
}

#[inline(always)]
pub(crate) fn prefetch<T>(value: &T) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch cannot fault.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast()) }
}
