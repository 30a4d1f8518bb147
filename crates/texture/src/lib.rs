//! Texel storage, mipmaps and samplers. Knows nothing of files or triangles.

mod filtering;
mod image;
mod mipmaps;
mod panorama;
mod radiance;
mod sampler;

pub use filtering::{Coordinates, sample};
pub use image::{Image, ImageError};
pub use mipmaps::{Encoding, Texture};
pub use panorama::{Panorama, filtered_slot};
pub use radiance::{filter_radiance, pack_radiance, unpack_radiance};
pub use sampler::{Filter, Sampler, Wrap};
