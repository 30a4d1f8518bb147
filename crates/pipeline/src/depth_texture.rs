//! A depth target read by comparison, as shadow maps are.

use zscale_raster::ordered::{compare, encode_depth};
use zscale_simd::{F32, I32, Mask, Row, Simd, each, gather, kernel};
use zscale_texture::{Filter, Wrap, neighbours};

use crate::lanes::{Float, Lanes};
use crate::texture::level;
use crate::{Compare, DepthTarget};

/// A depth target that shaders read by comparison, as for shadows. It copies nothing.
///
/// Coordinates run from `[0, 0]` at the top left corner to `[1, 1]`; beyond, the edge texels continue.
#[derive(Clone, Copy, Debug)]
pub struct DepthTexture<'a> {
    target: &'a DepthTarget,
    test: Compare,
    filter: Filter,
}

impl<'a> DepthTexture<'a> {
    /// Compares a shader's depth, on the left, with the target's.
    pub fn new(target: &'a DepthTarget, test: Compare) -> Self {
        Self { target, test, filter: Filter::Linear }
    }

    /// Whether the results of four texels are interpolated, which is the default, or the nearest one decides.
    #[must_use]
    pub fn filter(self, filter: Filter) -> Self {
        Self { filter, ..self }
    }

    /// The share, from 0 to 1, of the texels at `uv` that a window depth passes the test against.
    pub fn sample(&self, [u, v]: [f32; 2], depth: f32) -> f32 {
        passing(Simd::best(), self, &[u, v, depth].map(|value| Row([value.to_bits(); _]))).float(0)
    }

    /// [`sample`](Self::sample) for a lane shader.
    #[inline(always)]
    pub fn sample_lanes<L: Lanes>(&self, [u, v]: [Float<L>; 2], depth: Float<L>) -> Float<L> {
        Float(passing(level::<L>(), self, &[u.0.into(), v.0.into(), depth.0.into()]).f32())
    }
}

kernel! {
    /// `at` holds u, v and depth.
    fn passing<'a, L>(simd, texture: &'a DepthTexture<'a>, at: &'a [Row; 3]) -> Row {
        let (size, nearest) = (texture.target.size(), Mask::<L>::splat(texture.filter == Filter::Nearest));
        let [(x, across), (y, down)] =
            each!(axis in 2 => neighbours(at[axis].f32(), I32::splat(size[axis] as i32), Wrap::Clamp, nearest));
        let (depth, mut passes) = (encode_depth(at[2].f32()), [F32::splat(0.0); 4]);
        for (corner, passes) in passes.iter_mut().enumerate() {
            let stored = gather(texture.target.raw_depth(), (y[corner / 2] * size[0] as i32 + x[corner % 2]).as_u32());
            *passes = compare(texture.test, depth, stored).select(F32::splat(1.0), *passes);
        }
        passes[0].lerp(passes[1], across).lerp(passes[2].lerp(passes[3], across), down).into()
    }
}
