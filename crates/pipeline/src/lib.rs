//! Passes, draws and users' own shaders, on the rasterizer that scenes use. Knows nothing of scenes or lights.
//!
//! A [`Pass`] records [`Draw`]s, each with its shader behind a `program`. The [`Executor`] cuts them into patches in
//! index order (`assembly`), and has the rasterizer's ordered tiles draw those. Only the loops in `program` are
//! compiled in a user's crate.

mod assembly;
mod cube;
mod depth_texture;
mod draw;
mod error;
mod executor;
pub mod lanes;
mod output;
mod pass;
mod program;
mod shader;
mod state;
mod target;
mod texture;
mod varyings;

pub use zscale_raster::ordered::{Blend, Compare, Equation, Factor, Format, Stencil, StencilOp};

pub use crate::cube::CubeTexture;
pub use crate::depth_texture::DepthTexture;
pub use crate::draw::Draw;
pub use crate::error::{DrawError, PipelineError};
pub use crate::executor::Executor;
pub use crate::output::{Output, WithDepth};
pub use crate::pass::{Load, Pass};
pub use crate::shader::{Fragment, FragmentShader, Invocation, VertexShader};
pub use crate::state::{ClipDepth, Face, Primitive, Winding};
pub use crate::target::{DepthTarget, StencilTarget, Target};
pub use crate::texture::Texture;
pub use crate::varyings::{Differential, Flat, ScreenLinear, Varyings};
#[doc(hidden)]
pub use crate::varyings::{Kinds, Reader, Writer};
