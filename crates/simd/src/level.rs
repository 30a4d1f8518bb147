//! The instruction sets that kernels are compiled for.

use std::fmt;

#[cfg(target_arch = "x86_64")]
use crate::backend::x86;

/// An instruction set. All give the same pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SimdLevel {
    /// Portable code that runs anywhere.
    Scalar,
    /// x86-64-v2.
    Sse4_2,
    /// x86-64-v3.
    Avx2,
    /// AVX-512, with the F, BW, DQ and VL extensions.
    Avx512,
    /// 64-bit Arm.
    Neon,
    /// WebAssembly, in a module that is built with `-C target-feature=+simd128`. Such a module has no other level,
    /// since it cannot run at all without this one.
    Simd128,
}

impl SimdLevel {
    /// Whether this processor can run the level.
    pub fn is_available(self) -> bool {
        match self {
            Self::Scalar => !cfg!(target_feature = "simd128"),
            Self::Simd128 => cfg!(target_feature = "simd128"),
            Self::Sse4_2 | Self::Avx512 if cfg!(zscale_few_levels) => false,
            #[cfg(target_arch = "x86_64")]
            Self::Sse4_2 => x86::sse::Sse4_2::is_detected(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => x86::avx2::Avx2::is_detected(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => x86::avx512::Avx512::is_detected(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => true,
            _ => false,
        }
    }

    /// The levels that this processor can run, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Scalar, Self::Sse4_2, Self::Avx2, Self::Avx512, Self::Neon, Self::Simd128]
            .into_iter()
            .filter(|level| level.is_available())
    }

    /// The fastest level that this processor can run.
    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::Scalar)
    }
}

impl fmt::Display for SimdLevel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Scalar => "scalar",
            Self::Sse4_2 => "sse4.2",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
            Self::Neon => "neon",
            Self::Simd128 => "simd128",
        })
    }
}
