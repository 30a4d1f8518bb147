//! What fragment shaders give. The type says whether one discards or gives depth, and so when it must run.

use zscale_raster::ROWS;
use zscale_raster::ordered::ShaderResults;
use zscale_simd::{Row, U32, WIDTH};

use crate::lanes::{Float, Lanes, Mask};
use crate::pass::MAX_COLORS;

/// What a fragment shader gives.
///
/// | Type | Meaning | From a lane shader |
/// | --- | --- | --- |
/// | `[f32; 4]` | One colour | `[Float<L>; 4]` |
/// | `[[f32; 4]; N]` | A colour for each target | `[[Float<L>; 4]; N]` |
/// | `()` | No colour | `()` |
/// | [`WithDepth<T>`] | `T`, and the depth | `WithDepth<T, Float<L>>` |
/// | `Option<T>` | `None` discards the fragment | `(Mask<L>, T)`, kept where the mask holds |
///
/// The last two must be shaded before the depth test, so they cost more. The trait cannot be implemented elsewhere.
pub trait Output {
    /// The form that a lane shader gives.
    type Wide<L: Lanes>;

    #[doc(hidden)]
    const KIND: OutputKind;

    #[doc(hidden)]
    fn put(self, to: &mut Results, lane: usize);

    #[doc(hidden)]
    fn put_wide<L: Lanes>(output: Self::Wide<L>, to: &mut Results);
}

/// A fragment shader's output, and the window depth that replaces the fragment's own. It is limited to 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WithDepth<T, D = f32>(pub T, pub D);

#[derive(Clone, Copy)]
pub struct OutputKind {
    pub(crate) colors: usize,
    pub(crate) discards: bool,
    pub(crate) gives_depth: bool,
}

impl OutputKind {
    const fn colors(colors: usize) -> Self {
        Self { colors, discards: false, gives_depth: false }
    }
}

/// One row of a batch's results.
///
/// It lies on the stack, where the compiler can see that no reference in a shader points. A loop that stored straight
/// to the batch would read such a shader's uniforms anew for each fragment, and could not be vectorised.
#[derive(Default)]
pub struct Results {
    colors: [[Row; 4]; MAX_COLORS],
    depth: Row,
    kept: Row,
}

impl Results {
    #[inline(always)]
    pub(crate) fn store(&self, kind: OutputKind, shaded: &mut ShaderResults, row: usize) {
        for target in 0..kind.colors.min(MAX_COLORS) {
            for at in 0..4 {
                shaded.colors[target][at][row % ROWS] = self.colors[target][at];
            }
        }
        if kind.gives_depth {
            shaded.depth[row % ROWS] = self.depth;
        }
        if kind.discards {
            shaded.kept[row % ROWS] = self.kept;
        }
    }
}

impl<const N: usize> Output for [[f32; 4]; N] {
    type Wide<L: Lanes> = [[Float<L>; 4]; N];
    const KIND: OutputKind = OutputKind::colors(N);

    #[inline(always)]
    fn put(self, to: &mut Results, lane: usize) {
        for target in 0..N.min(MAX_COLORS) {
            for at in 0..4 {
                to.colors[target][at].0[lane % WIDTH] = self[target][at].to_bits();
            }
        }
    }

    #[inline(always)]
    fn put_wide<L: Lanes>(output: Self::Wide<L>, to: &mut Results) {
        for target in 0..N.min(MAX_COLORS) {
            for at in 0..4 {
                to.colors[target][at] = output[target][at].0.into();
            }
        }
    }
}

impl Output for [f32; 4] {
    type Wide<L: Lanes> = [Float<L>; 4];
    const KIND: OutputKind = OutputKind::colors(1);

    #[inline(always)]
    fn put(self, to: &mut Results, lane: usize) {
        [self].put(to, lane);
    }

    #[inline(always)]
    fn put_wide<L: Lanes>(output: Self::Wide<L>, to: &mut Results) {
        <[Self; 1]>::put_wide([output], to);
    }
}

impl Output for () {
    type Wide<L: Lanes> = ();
    const KIND: OutputKind = OutputKind::colors(0);

    #[inline(always)]
    fn put(self, _: &mut Results, _: usize) {}

    #[inline(always)]
    fn put_wide<L: Lanes>((): (), _: &mut Results) {}
}

impl<T: Output> Output for WithDepth<T> {
    type Wide<L: Lanes> = WithDepth<T::Wide<L>, Float<L>>;
    const KIND: OutputKind = OutputKind { gives_depth: true, ..T::KIND };

    #[inline(always)]
    fn put(self, to: &mut Results, lane: usize) {
        self.0.put(to, lane);
        to.depth.0[lane % WIDTH] = self.1.to_bits();
    }

    #[inline(always)]
    fn put_wide<L: Lanes>(WithDepth(output, depth): Self::Wide<L>, to: &mut Results) {
        T::put_wide(output, to);
        to.depth = depth.0.into();
    }
}

impl<T: Output> Output for Option<T> {
    type Wide<L: Lanes> = (Mask<L>, T::Wide<L>);
    const KIND: OutputKind = OutputKind { discards: true, ..T::KIND };

    #[inline(always)]
    fn put(self, to: &mut Results, lane: usize) {
        to.kept.0[lane % WIDTH] = self.is_some().into();
        if let Some(output) = self {
            output.put(to, lane);
        }
    }

    #[inline(always)]
    fn put_wide<L: Lanes>((kept, output): Self::Wide<L>, to: &mut Results) {
        T::put_wide(output, to);
        let so_far = if T::KIND.discards { to.kept.u32() } else { U32::splat(1) };
        to.kept = kept.0.select(so_far, U32::splat(0)).into();
    }
}
