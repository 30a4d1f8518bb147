//! Texel storage, mipmaps and samplers. Knows nothing of files or triangles.

mod anisotropy;
mod cube;
mod cutout;
mod encoded;
mod filtering;
mod float;
mod image;
mod levels;
mod mipmaps;
mod panorama;
mod radiance;
mod sampler;
mod shrink;
mod taps;

pub use anisotropy::sample;
pub use cube::cube_coordinates;
pub use cutout::Scattered;
pub use encoded::{Encoded, Rows};
pub use filtering::{Coordinates, Derivatives, Filtered, Footprints, filter, locate};
pub use float::{FloatTexture, neighbours};
pub use image::{Image, ImageError, address, encoded_image, is_sound, shared_rgba8};
pub use levels::{Request, make_levels};
pub use mipmaps::{Encoding, Texture};
pub use panorama::{Panorama, filtered_slot};
pub use radiance::{filter_radiance, pack_radiance, unpack_radiance};
pub use sampler::{Filter, Sampler, Wrap};
pub use taps::{LevelShape, TEXEL_BITS, Tap};
