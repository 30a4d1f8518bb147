//! Fragment shaders that work on many fragments at once, for the rasterizer's full speed.
//!
//! A [`LaneShader`] computes with [`Float`] where a plain one has `f32`: one value for each of several fragments, in
//! SIMD registers. It is written once, generic over [`Lanes`], and compiled for every instruction set; all give the
//! same bits. How many fragments share a value, and which, is not promised.
//!
//! Mark the shader, and each function of yours that it calls, `#[inline(always)]`, and avoid closures: only code that
//! is inlined gets the instruction set's own instructions. Anything else is correct but slow.

mod float;
mod vector;

pub use float::{Float, Mask, Select};
pub use vector::Vec3;
pub use zscale_simd::Lanes;

use crate::{Output, Varyings, VertexShader};

/// Varyings as a lane shader gets them: the same shape, with a [`Float`] for each `f32`.
pub type Wide<V, L> = <V as Varyings>::Wide<L>;

/// Colours many fragments at once. In all else it is a [`FragmentShader`](crate::FragmentShader).
pub trait LaneShader: VertexShader {
    /// What it gives for one fragment: `[f32; 4]` for one colour, or any other [`Output`].
    type Output: Output;

    /// Shades a fragment in each lane. Mark it `#[inline(always)]`.
    fn fragment<L: Lanes>(
        &self,
        varyings: Wide<Self::Varyings, L>,
        fragments: Fragments<L>,
    ) -> <Self::Output as Output>::Wide<L>;
}

impl<S: LaneShader> LaneShader for &S {
    type Output = S::Output;

    #[inline(always)]
    fn fragment<L: Lanes>(
        &self,
        varyings: Wide<Self::Varyings, L>,
        fragments: Fragments<L>,
    ) -> <Self::Output as Output>::Wide<L> {
        S::fragment(self, varyings, fragments)
    }
}

/// A [`Fragment`](crate::Fragment) in each lane.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Fragments<L: Lanes> {
    /// The pixel's centre, from the target's top left corner.
    pub position: [Float<L>; 2],
    /// Window depth, before bias and clamp.
    pub depth: Float<L>,
    /// The w of clip space.
    pub w: Float<L>,
    /// Whether the primitive faces the front.
    pub front_facing: Mask<L>,
}
