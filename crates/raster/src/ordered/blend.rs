//! The blend equations and factors that OpenGL, Vulkan and Direct3D share.

use zscale_simd::{F32, Lanes, each};

/// What a colour is multiplied by in blending. The source is the shader's colour, the destination the target's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Factor {
    /// 0.
    Zero,
    /// 1.
    One,
    /// The same channel of the source.
    Source,
    /// 1 minus the same channel of the source.
    OneMinusSource,
    /// The source's alpha.
    SourceAlpha,
    /// 1 minus the source's alpha.
    OneMinusSourceAlpha,
    /// The same channel of the destination.
    Destination,
    /// 1 minus the same channel of the destination.
    OneMinusDestination,
    /// The destination's alpha.
    DestinationAlpha,
    /// 1 minus the destination's alpha.
    OneMinusDestinationAlpha,
    /// The same channel of [`Blend::constant`].
    Constant,
    /// 1 minus the same channel of [`Blend::constant`].
    OneMinusConstant,
    /// For colour, the lesser of the source's alpha and 1 minus the destination's; for alpha, 1.
    SourceAlphaSaturated,
}

/// How source and destination combine, each multiplied by its [`Factor`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Equation {
    /// Source plus destination.
    Add,
    /// Source minus destination.
    Subtract,
    /// Destination minus source.
    ReverseSubtract,
    /// The lesser; the factors are not used.
    Min,
    /// The greater; the factors are not used.
    Max,
}

/// How a shader's colour combines with the target's, in linear light.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Blend {
    color: (Equation, [Factor; 2]),
    alpha: (Equation, [Factor; 2]),
    constant: [f32; 4],
}

impl Blend {
    /// A colour with straight alpha over the target.
    pub const ALPHA: Self = Self::new(Equation::Add, Factor::SourceAlpha, Factor::OneMinusSourceAlpha).alpha(
        Equation::Add,
        Factor::One,
        Factor::OneMinusSourceAlpha,
    );

    /// A colour already multiplied by its alpha over the target.
    pub const PREMULTIPLIED: Self = Self::new(Equation::Add, Factor::One, Factor::OneMinusSourceAlpha);

    /// The sum of both.
    pub const ADD: Self = Self::new(Equation::Add, Factor::One, Factor::One);

    /// One rule for all four channels.
    pub const fn new(equation: Equation, source: Factor, destination: Factor) -> Self {
        let rule = (equation, [source, destination]);
        Self { color: rule, alpha: rule, constant: [0.0; 4] }
    }

    /// Gives alpha a rule of its own.
    pub const fn alpha(self, equation: Equation, source: Factor, destination: Factor) -> Self {
        Self { alpha: (equation, [source, destination]), ..self }
    }

    /// The colour of [`Factor::Constant`]; by default all zero.
    pub const fn constant(self, constant: [f32; 4]) -> Self {
        Self { constant, ..self }
    }

    /// One channel of the result.
    #[inline(always)]
    pub(super) fn apply<L: Lanes>(&self, at: usize, source: &[F32<L>; 4], destination: &[F32<L>; 4]) -> F32<L> {
        let (equation, factors) = if at == 3 { self.alpha } else { self.color };
        let [above, below] = each!(side in 2 => [source, destination][side][at] * match factors[side] {
            Factor::Zero => F32::splat(0.0),
            Factor::One => F32::splat(1.0),
            Factor::Source => source[at],
            Factor::OneMinusSource => 1.0 - source[at],
            Factor::SourceAlpha => source[3],
            Factor::OneMinusSourceAlpha => 1.0 - source[3],
            Factor::Destination => destination[at],
            Factor::OneMinusDestination => 1.0 - destination[at],
            Factor::DestinationAlpha => destination[3],
            Factor::OneMinusDestinationAlpha => 1.0 - destination[3],
            Factor::Constant => F32::splat(self.constant[at]),
            Factor::OneMinusConstant => F32::splat(1.0 - self.constant[at]),
            Factor::SourceAlphaSaturated if at == 3 => F32::splat(1.0),
            Factor::SourceAlphaSaturated => source[3].min(1.0 - destination[3]),
        });
        match equation {
            Equation::Add => above + below,
            Equation::Subtract => above - below,
            Equation::ReverseSubtract => below - above,
            Equation::Min => source[at].min(destination[at]),
            Equation::Max => source[at].max(destination[at]),
        }
    }
}
