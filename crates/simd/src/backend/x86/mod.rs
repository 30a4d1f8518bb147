//! The operations in SSE4.2, AVX2 and AVX-512.
//!
//! Audited `unsafe`, of three kinds: calling a function that is compiled for a level, viewing 64 bytes as registers
//! or the reverse, and loads whose offsets have just been limited. The level types are private to this crate, and
//! only [`Simd::run`](crate::Simd::run) hands one to generic code, after the level was found on this processor.

use std::arch::x86_64::*;
use std::mem::transmute;

use bytemuck::must_cast;

use super::Backend;
use super::portable::Scalar;
use crate::{Row, SimdLevel, WIDTH, each};

/// Defines trait functions that are too long for the compiler to inline of its own accord.
macro_rules! long_functions {
    ($($name:ident($($argument:ident: $kind:ty),*) -> $output:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name($($argument: $kind),*) -> $output {
            // SAFETY: a level's type reaches running code only after its features were detected.
            unsafe { $body }
        }
    )*};
}

/// The part of a level that differs from the others only in its instructions' names.
macro_rules! level {
    ($name:ident, $features:tt, $mask:ty) => {
        const LEVEL: SimdLevel = SimdLevel::$name;
        type V = V;
        type M = $mask;

        #[inline(never)]
        fn outline<R>(body: impl FnOnce() -> R) -> R {
            #[target_feature(enable = $features)]
            fn inner<R>(body: impl FnOnce() -> R) -> R {
                // Makes the compiler align the frame, without which spilled registers straddle cache lines and pages.
                std::hint::black_box(&mut std::mem::MaybeUninit::<Row>::uninit());
                body()
            }
            // SAFETY: a level's type reaches running code only after its features were detected.
            unsafe { inner(body) }
        }

        functions! { $features;
            // SAFETY: both types are 64 bytes, and any bits are valid in either.
            load(values: &[u32; WIDTH]) -> V = unsafe { transmute::<[u32; WIDTH], V>(*values) };
            // SAFETY: as above.
            store(a: V) -> [u32; WIDTH] = unsafe { transmute::<V, [u32; WIDTH]>(a) };
        }
    };
}

/// A register whose contents the compiler does not know.
macro_rules! opaque {
    ($class:ident, $value:ident) => {{
        let mut value = $value;
        // SAFETY: the assembly is empty.
        unsafe { std::arch::asm!("/* {0} */", inout($class) value, options(pure, nomem, nostack, preserves_flags)) };
        value
    }};
}

/// Transposes 4x4 values within each 128 bits of four registers.
macro_rules! transpose {
    ($rows:expr, $low32:ident, $high32:ident, $low64:ident, $high64:ident) => {{
        let [a, b, c, d] = $rows;
        let (ab, cd) = ([$low32(a, b), $high32(a, b)], [$low32(c, d), $high32(c, d)]);
        [$low64(ab[0], cd[0]), $high64(ab[0], cd[0]), $low64(ab[1], cd[1]), $high64(ab[1], cd[1])]
    }};
}

#[inline(always)]
fn load_quad(quad: &[u32; 4]) -> __m128i {
    // SAFETY: four values are sixteen readable bytes.
    unsafe { quad.as_ptr().cast::<__m128i>().read_unaligned() }
}

/// Keeps the compiler from extracting a row's lanes from their register one by one, which is slower than storing and
/// loading them.
#[inline(always)]
pub(crate) fn in_memory(row: &Row) -> &Row {
    let mut pointer = &raw const *row;
    // SAFETY: the assembly is empty, so the pointer still points to `row`.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) pointer, options(pure, readonly, nostack, preserves_flags));
        &*pointer
    }
}

/// Loads of four values each. Sixteen of them and a transposition stand in for four gather instructions.
struct QuadLoads<'a> {
    data: &'a [u32],
    /// None is greater than `data.len() - 4`.
    offsets: &'a Row,
}

impl<'a> QuadLoads<'a> {
    /// `spill` is where the offsets are kept.
    #[inline(always)]
    fn new<B: Backend>(data: &'a [u32], offsets: B::V, spill: &'a mut Row) -> Self {
        assert!(data.len() >= 4);
        *spill = Row(B::store(B::min_u(offsets, B::splat((data.len() - 4).min(u32::MAX as usize) as u32))));
        Self { data, offsets: in_memory(spill) }
    }

    #[inline(always)]
    fn load(&self, lane: usize) -> __m128i {
        // SAFETY: the offset leaves room for four values.
        unsafe { self.data.as_ptr().add(self.offsets.0[lane] as usize).cast::<__m128i>().read_unaligned() }
    }
}

#[inline(always)]
pub(crate) fn prefetch(address: *const i8) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch cannot fault, whatever its address.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address) }
}

pub(crate) mod avx2;
pub(crate) mod avx512;
pub(crate) mod sse;
