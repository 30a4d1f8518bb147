//! From a level chosen at run time to code compiled for it.
//!
//! Audited `unsafe`. The types that stand for the levels are private, and only [`Simd::run`] hands one to generic
//! code, after [`Simd::new`] has found the level on this processor. So code that runs with such a type may use its
//! instructions, and lanes need not carry a token around.

use crate::SimdLevel;

/// An instruction set, as a type. Code that is generic over it is compiled once for each.
pub trait Lanes: Backend {}

impl<L: Backend> Lanes for L {}

/// What a level provides. No other crate can name this trait, so none can implement it.
pub trait Backend: Copy + Send + Sync + 'static {
    /// The level.
    const LEVEL: SimdLevel;

    #[doc(hidden)]
    type Token: fearless_simd::Simd;

    #[doc(hidden)]
    fn token() -> Self::Token;

    /// Runs an `#[inline(always)]` closure as a function of its own that is compiled for this level.
    #[inline(never)]
    fn outline<R>(body: impl FnOnce() -> R) -> R {
        fearless_simd::Simd::vectorize(Self::token(), body)
    }
}

#[derive(Clone, Copy)]
struct Scalar;

impl Backend for Scalar {
    const LEVEL: SimdLevel = SimdLevel::Scalar;
    type Token = fearless_simd::Fallback;

    #[inline(always)]
    fn token() -> Self::Token {
        fearless_simd::Fallback::new()
    }
}

macro_rules! detected_level {
    ($architecture:literal, $name:ident) => {
        #[cfg(target_arch = $architecture)]
        #[derive(Clone, Copy)]
        struct $name;

        #[cfg(target_arch = $architecture)]
        impl Backend for $name {
            const LEVEL: SimdLevel = SimdLevel::$name;
            type Token = fearless_simd::$name;

            #[inline(always)]
            fn token() -> Self::Token {
                // SAFETY: this type reaches running code only through `Simd::run`, after detection.
                unsafe { fearless_simd::$name::assume_supported() }
            }
        }
    };
}

detected_level!("x86_64", Sse4_2);
detected_level!("x86_64", Avx2);
detected_level!("x86_64", Avx512);
detected_level!("aarch64", Neon);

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
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx512 => on::<Avx512, K>(kernel),
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx2 => on::<Avx2, K>(kernel),
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Sse4_2 => on::<Sse4_2, K>(kernel),
            #[cfg(target_arch = "aarch64")]
            SimdLevel::Neon => on::<Neon, K>(kernel),
            _ => on::<Scalar, K>(kernel),
        }
    }
}
