//! The instruction sets that kernels are compiled for.

use std::fmt;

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
    /// AVX-512, as on Ice Lake, Zen 4 and later.
    Avx512,
    /// 64-bit Arm.
    Neon,
}

impl SimdLevel {
    /// Whether this processor can run the level.
    pub fn is_available(self) -> bool {
        let detected = fearless_simd::Level::new();
        match self {
            Self::Scalar => true,
            #[cfg(target_arch = "x86_64")]
            Self::Sse4_2 => detected.as_sse4_2().is_some(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => detected.as_avx2().is_some(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => detected.as_avx512().is_some(),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => detected.as_neon().is_some(),
            _ => false,
        }
    }

    /// The levels that this processor can run, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Scalar, Self::Sse4_2, Self::Avx2, Self::Avx512, Self::Neon]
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
        })
    }
}
