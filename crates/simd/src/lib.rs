//! Lanes, run-time dispatch and reproducible mathematics. Knows nothing of graphics.
//!
//! Every level works on [`WIDTH`] lanes, in as many registers as that takes, and every operation here gives the same
//! bits on all of them. A kernel is written once, generic over [`Lanes`], and entered through [`Simd::run`].
//!
//! Instructions of a level are only emitted in code that is inlined into that entry or into `L::outline`. So
//! mark lane functions `#[inline(always)]`, and use [`each!`] where `array::map` would need a closure. Index arrays of
//! lanes; iterating over one by value copies it through memory, at several times the cost.

mod backend;
mod clock;
mod dispatch;
mod float;
mod halves;
mod integer;
mod level;
mod mask;
pub mod math;
mod memory;
#[allow(unsafe_code)]
mod pages;
#[allow(unsafe_code)]
mod quads;
mod vector;

pub use clock::Instant;
pub use dispatch::{Kernel, Lanes, Simd};
pub use float::F32;
pub use halves::{HALF_ONE, Halves};
pub use integer::{I32, U32};
pub use level::SimdLevel;
pub use mask::Mask;
pub use memory::{Lookup, Row, Table, gather, gather_64, gather_quads, prefetch, store_quads};
pub use pages::prefer_huge_pages;
pub use quads::{Offsets, Quads, spread, transpose};
pub use vector::Vec3;

/// The number of lanes, on every level.
pub const WIDTH: usize = 16;

/// An array of an expression's values for each index, written out so that no closure is involved.
#[macro_export]
macro_rules! each {
    ($index:ident in 1 => $value:expr) => { $crate::each!(@ $index, $value, 0) };
    ($index:ident in 2 => $value:expr) => { $crate::each!(@ $index, $value, 0 1) };
    ($index:ident in 3 => $value:expr) => { $crate::each!(@ $index, $value, 0 1 2) };
    ($index:ident in 4 => $value:expr) => { $crate::each!(@ $index, $value, 0 1 2 3) };
    (@ $index:ident, $value:expr, $($at:literal)*) => { [$({ let $index: usize = $at; $value }),*] };
}

/// Defines a function that runs its body on the level given as its first argument.
///
/// The body sees the level as the type `L`. Arguments that borrow use the lifetime `'a`.
#[macro_export]
macro_rules! kernel {
    (
        $(#[$attribute:meta])*
        $visibility:vis fn $name:ident<'a, $lanes:ident>(simd $(, $argument:ident: $kind:ty)* $(,)?) $(-> $output:ty)?
        $body:block
    ) => {
        $(#[$attribute])*
        #[allow(clippy::needless_lifetimes, clippy::too_many_arguments)]
        $visibility fn $name<'a>(simd: $crate::Simd $(, $argument: $kind)*) $(-> $output)? {
            // Passing the arguments on as arguments keeps the compiler's knowledge that they do not alias.
            #[inline(always)]
            fn body<'a, $lanes: $crate::Lanes>($($argument: $kind),*) $(-> $output)? $body

            struct Arguments<'a>($($kind,)* ::std::marker::PhantomData<&'a ()>);

            impl<'a> $crate::Kernel for Arguments<'a> {
                type Output = $crate::kernel!(@output $($output)?);

                #[inline(always)]
                fn run<Level: $crate::Lanes>(self) -> Self::Output {
                    let Self($($argument,)* _) = self;
                    body::<Level>($($argument),*)
                }
            }
            simd.run(Arguments($($argument,)* ::std::marker::PhantomData))
        }
    };
    (@output) => { () };
    (@output $output:ty) => { $output };
}
