//! Texel storage, mipmaps and samplers. Knows nothing of files or triangles.

mod image;
mod sampler;

pub use image::{Image, ImageError};
pub use sampler::{Filter, Sampler, Wrap};
