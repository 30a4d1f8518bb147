//! Texel storage, mipmaps and samplers. Knows nothing of files or triangles.

mod filtering;
mod image;
mod mipmaps;
mod sampler;

pub use filtering::{Coordinates, sample};
pub use image::{Image, ImageError};
pub use mipmaps::{Encoding, Texture};
pub use sampler::{Filter, Sampler, Wrap};
