//! The few dozen operations that each level provides, and that all lane types are built from.
//!
//! They are our own rather than `fearless_simd`'s, whose layers of forced inlining made the rasterizer take over five
//! times as long to compile, and which has no gather, permute or rounding multiply on 32-bit lanes.

#[macro_use]
mod macros;

#[cfg(any(target_arch = "aarch64", target_feature = "simd128"))]
#[macro_use]
mod fours;

#[cfg(target_arch = "aarch64")]
#[allow(unsafe_code)]
pub(crate) mod neon;

#[cfg(target_feature = "simd128")]
#[allow(unsafe_code)]
pub(crate) mod simd128;

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
pub(crate) mod x86;

#[cfg(not(target_feature = "simd128"))]
pub(crate) mod portable;

use crate::{Row, SimdLevel, WIDTH};

macro_rules! operations {
    ($($($name:ident)* : $arguments:tt -> $output:ty;)*) => { $($(#[doc(hidden)] fn $name $arguments -> $output;)*)* };
}

/// What a level provides. No other crate can name this trait, so none can implement it.
///
/// The portable level defines each operation; the tests hold the others to it.
pub trait Backend: Copy + Send + Sync + 'static {
    /// The level.
    #[doc(hidden)]
    const LEVEL: SimdLevel;

    /// 32 bits in each lane.
    #[doc(hidden)]
    type V: Copy;

    /// One truth value in each lane.
    #[doc(hidden)]
    type M: Copy;

    /// Runs an `#[inline(always)]` closure as a function of its own that is compiled for this level.
    #[doc(hidden)]
    fn outline<R>(body: impl FnOnce() -> R) -> R;

    operations! {
        splat: (value: u32) -> Self::V;
        load: (values: &[u32; WIDTH]) -> Self::V;
        store: (a: Self::V) -> [u32; WIDTH];
        add sub mul and or xor min_i max_i min_u max_u permute: (a: Self::V, b: Self::V) -> Self::V;
        add_f sub_f mul_f div_f min_f max_f: (a: Self::V, b: Self::V) -> Self::V;
        opaque sqrt floor round truncate_to_i round_to_i round_to_u to_f: (a: Self::V) -> Self::V;
        shl shr_u shr_i: (a: Self::V, count: u32) -> Self::V;
        eq lt_i le_i lt_u le_u eq_f lt_f le_f: (a: Self::V, b: Self::V) -> Self::M;
        select: (mask: Self::M, a: Self::V, b: Self::V) -> Self::V;
        both either: (a: Self::M, b: Self::M) -> Self::M;
        not: (a: Self::M) -> Self::M;
        from_bits: (bits: u16) -> Self::M;
        bits: (a: Self::M) -> u16;
        any all: (a: Self::M) -> bool;
        add_halves sub_halves mul_halves min_halves max_halves dot_halves join_halves: (a: Self::V, b: Self::V) -> Self::V;
        zip_low zip_high zip_low_pairs zip_high_pairs shuffle_bytes: (a: Self::V, b: Self::V) -> Self::V;
        ranks: (bits: u16) -> Self::V;
        compress: (a: Self::V, bits: u16, out: &mut [u32; WIDTH]) -> ();
        from_quads: (quads: [&[u32; 4]; 4]) -> Self::V;
        greatest_of_each: (four: [Self::V; 4]) -> [u32; 4];
        gather_quads: (data: &[u32], offsets: Self::V) -> [Self::V; 4];
        store_quads: (parts: [Self::V; 4], rows: &mut [Row; 4]) -> ();
    }

    /// Where the mask holds, replaces each lane by the value that its low five bits name.
    #[doc(hidden)]
    fn replace_32(mask: Self::M, lanes: Self::V, table: [&Row; 2]) -> Self::V {
        let named = Self::store(lanes).map(|index| table[index as usize / WIDTH % 2].0[index as usize % WIDTH]);
        Self::select(mask, Self::load(&named), lanes)
    }

    /// The values named by the low six bits of each lane.
    #[doc(hidden)]
    fn permute_64(table: &[Row; 4], indices: Self::V) -> Self::V {
        Self::load(&Self::store(indices).map(|index| table[index as usize / WIDTH % 4].0[index as usize % WIDTH]))
    }
}
