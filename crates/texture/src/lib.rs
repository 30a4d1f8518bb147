//! Texel storage, mipmaps and samplers. Knows nothing of files or triangles.

mod anisotropy;
mod cube;
mod filtering;
mod float;
mod image;
mod mipmaps;
mod panorama;
mod radiance;
mod sampler;
mod taps;

pub use anisotropy::sample;
pub use cube::cube_coordinates;
pub use filtering::{Coordinates, Derivatives, Filtered, Footprints, filter, locate};
pub use float::{FloatTexture, neighbours};
pub use image::{Image, ImageError, address, shared_rgba8};
pub use mipmaps::{Encoding, Texture};
pub use panorama::{Panorama, filtered_slot};
pub use radiance::{filter_radiance, pack_radiance, unpack_radiance};
pub use sampler::{Filter, Sampler, Wrap};
pub use taps::{LevelShape, TEXEL_BITS, Tap};
