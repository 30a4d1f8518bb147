//! Pictures and arrays out.

mod array;
#[cfg(feature = "exr")]
mod exr;
#[cfg(feature = "png")]
mod movie;
#[cfg(feature = "gif")]
mod palette;
#[cfg(feature = "png")]
mod picture;
#[cfg(feature = "png")]
mod strips;

pub use array::{Element, write_npy};
#[cfg(feature = "exr")]
pub use exr::write_exr;
#[cfg(feature = "png")]
pub use movie::Movie;
#[cfg(feature = "png")]
pub use picture::{save_picture, write_png};
