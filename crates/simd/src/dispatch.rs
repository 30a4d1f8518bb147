//! From a level chosen at run time to code compiled for it.
//!
//! Only [`Simd::run`] hands a level's type to generic code, after [`Simd::new`] has found the level on this processor.
//! The `unsafe` in `backend` rests on that, and lanes need not carry a token around.

use crate::SimdLevel;
#[cfg(target_arch = "x86_64")]
use crate::backend::x86;
use crate::backend::{self, Backend};

/// An instruction set, as a type. Code that is generic over it is compiled once for each.
///
/// Use it only as a bound. The hidden items that come with it are no part of the stable interface.
pub trait Lanes: Backend {}

impl<L: Backend> Lanes for L {}

/// Work that is generic over the level. [`kernel!`](crate::kernel) writes the implementation for plain functions.
pub trait Kernel {
    /// The result.
    type Output;

    /// Does the work. Must be `#[inline(always)]`.
    fn run<L: Lanes>(self) -> Self::Output;
}

/// A level that this processor can run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simd(SimdLevel);

impl Simd {
    /// `None` if this processor cannot run the level.
    pub fn new(level: SimdLevel) -> Option<Self> {
        level.is_available().then_some(Self(level))
    }

    /// The fastest level that this processor can run.
    pub fn best() -> Self {
        Self::new(SimdLevel::best()).unwrap_or(Self(SimdLevel::Scalar))
    }

    /// Every level that this processor can run.
    pub fn all() -> impl Iterator<Item = Self> {
        SimdLevel::available().filter_map(Self::new)
    }

    /// Runs a kernel on this level.
    #[inline]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[inline(always)]
        fn on<L: Lanes, K: Kernel>(kernel: K) -> K::Output {
            L::outline(
                #[inline(always)]
                || kernel.run::<L>(),
            )
        }
        match self.0 {
            #[cfg(all(target_arch = "x86_64", not(zscale_few_levels)))]
            SimdLevel::Avx512 => on::<x86::avx512::Avx512, K>(kernel),
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx2 => on::<x86::avx2::Avx2, K>(kernel),
            #[cfg(all(target_arch = "x86_64", not(zscale_few_levels)))]
            SimdLevel::Sse4_2 => on::<x86::sse::Sse4_2, K>(kernel),
            #[cfg(target_arch = "aarch64")]
            SimdLevel::Neon => on::<backend::neon::Neon, K>(kernel),
            #[cfg(target_feature = "simd128")]
            _ => on::<backend::simd128::Simd128, K>(kernel),
            #[cfg(not(target_feature = "simd128"))]
            _ => on::<backend::portable::Scalar, K>(kernel),
        }
    }
}
