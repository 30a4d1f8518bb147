//! Shaders as plain Rust, one vertex or fragment at a time.

use crate::{Output, Varyings};

/// Places vertices. The type's own fields are its uniforms.
///
/// A shader is called from many threads, in no fixed order, and perhaps more than once with the same input.
pub trait VertexShader: Send + Sync {
    /// What a draw's slice of vertices holds.
    type Vertex: Sync;

    /// What is interpolated across primitives for the fragment shader.
    type Varyings: Varyings;

    /// Gives a vertex's position in clip space, with y up, and its varyings.
    ///
    /// A primitive with a position that is not finite is not drawn.
    fn vertex(&self, vertex: &Self::Vertex, invocation: Invocation) -> ([f32; 4], Self::Varyings);
}

/// Colours fragments one at a time.
///
/// Mark `fragment` `#[inline]`, so that the compiler can vectorise it. One that samples textures, or calls `powf` and
/// the like, is faster as a [`LaneShader`](crate::lanes::LaneShader).
///
/// It runs once for a pixel, at its centre, however many samples are covered. Hidden fragments may not be shaded.
pub trait FragmentShader: VertexShader {
    /// What it gives: `[f32; 4]` for one colour, or any other [`Output`].
    type Output: Output;

    /// Shades one fragment. Colours are linear.
    fn fragment(&self, varyings: Self::Varyings, fragment: Fragment) -> Self::Output;
}

impl<S: VertexShader> VertexShader for &S {
    type Vertex = S::Vertex;
    type Varyings = S::Varyings;

    #[inline(always)]
    fn vertex(&self, vertex: &Self::Vertex, invocation: Invocation) -> ([f32; 4], Self::Varyings) {
        S::vertex(self, vertex, invocation)
    }
}

impl<S: FragmentShader> FragmentShader for &S {
    type Output = S::Output;

    #[inline(always)]
    fn fragment(&self, varyings: Self::Varyings, fragment: Fragment) -> Self::Output {
        S::fragment(self, varyings, fragment)
    }
}

/// Which vertex a [`VertexShader`] is called for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Invocation {
    /// Its place in the draw's slice of vertices.
    pub index: u32,
    /// The draw's instance.
    pub instance: u32,
}

/// What the rasterizer knows of a fragment.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Fragment {
    /// The pixel's centre, from the target's top left corner: the first pixel's is `[0.5, 0.5]`.
    pub position: [f32; 2],
    /// Window depth, before bias and clamp.
    pub depth: f32,
    /// The w of clip space, which in perspective is the distance along the view axis.
    pub w: f32,
    /// Whether the primitive faces the front. Lines and points always do.
    pub front_facing: bool,
}
