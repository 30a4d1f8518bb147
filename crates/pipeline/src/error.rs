//! Why a target, a texture or a pass is refused.

use crate::pass::{MAX_COLORS, MAX_PRIMITIVES};
use crate::state::MAX_WIDTH;
use crate::target::MAX_SIDE;
use crate::varyings::MAX_FLOATS;

/// Why a target, a texture or a pass is refused. A refused pass leaves its targets as they were.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PipelineError {
    /// A side is zero or too long.
    #[error("a size of {}x{} cannot be used: each side must be from 1 to {MAX_SIDE}", .0[0], .0[1])]
    Size([u32; 2]),
    /// The number of texels does not match the size.
    #[error("the texture's size calls for {expected} texels, but there are {found}")]
    #[non_exhaustive]
    WrongLength {
        /// The number that the size calls for.
        expected: usize,
        /// The number given.
        found: usize,
    },
    /// A cube's faces are not squares of one size.
    #[error("a cube's faces must be squares of one size, but face {face} is {}x{}", size[0], size[1])]
    #[non_exhaustive]
    CubeFace {
        /// The first face that does not fit, from 0.
        face: usize,
        /// Its size.
        size: [u32; 2],
    },
    /// A pass has nothing to draw into.
    #[error("the pass has no colour, depth or stencil target")]
    NoTarget,
    /// A pass has more than 8 colour targets. Holds their number.
    #[error("the pass has {0} colour targets, but at most {MAX_COLORS} can be drawn at once")]
    TooManyTargets(usize),
    /// A pass's targets differ in size. Holds two of the sizes.
    #[error("a pass's targets must be of one size, but one is {}x{} and another {}x{}", .0[0], .0[1], .1[0], .1[1])]
    SizesDiffer([u32; 2], [u32; 2]),
    /// One of a pass's draws cannot be drawn.
    #[error("draw {draw} of the pass: {cause}")]
    #[non_exhaustive]
    Draw {
        /// Its place in the pass, from 0.
        draw: usize,
        /// What is wrong with it.
        cause: DrawError,
    },
}

/// What is wrong with a [`Draw`](crate::Draw).
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DrawError {
    /// An index names no vertex.
    #[error("the index at position {position} is {index}, but there are {vertices} vertices")]
    #[non_exhaustive]
    Index {
        /// Its place among the indices.
        position: usize,
        /// Its value.
        index: u32,
        /// The number of vertices.
        vertices: usize,
    },
    /// A list ends within a primitive.
    #[error("{found} corners do not make whole primitives of {each} each")]
    #[non_exhaustive]
    Incomplete {
        /// The number of indices or, without indices, of vertices.
        found: usize,
        /// The number in one primitive.
        each: usize,
    },
    /// The pass's draws, up to this one, have more than 2^32 - 1 primitives.
    #[error("with its instances, the pass has more than {MAX_PRIMITIVES} primitives")]
    TooManyPrimitives,
    /// The varyings hold more than 48 floats. Holds their number.
    #[error("the varyings hold {0} floats, but at most {MAX_FLOATS} can be interpolated")]
    TooManyVaryings(usize),
    /// The fragment shader gives too few colours.
    #[error("the fragment shader gives {found} colours, but the targets or alpha to coverage need {needed}")]
    #[non_exhaustive]
    TooFewColors {
        /// The number that it gives.
        found: usize,
        /// The number needed.
        needed: usize,
    },
    /// The viewport is not finite, or has no area. Holds its x, y, width and height.
    #[error("the viewport {0:?} must be finite, with a positive width and height")]
    Viewport([f32; 4]),
    /// An end of the depth range is outside 0 to 1.
    #[error("both ends of the depth range {0:?} must be from 0 to 1")]
    DepthRange([f32; 2]),
    /// The depth bias is not finite.
    #[error("the depth bias {0:?} must be finite")]
    DepthBias([f32; 2]),
    /// The lines' width or the points' size cannot be used.
    #[error("a line width or point size of {0} cannot be used: it must be above 0 and at most {MAX_WIDTH}")]
    Width(f32),
}
