//! Pictures and arrays out.

mod array;
#[cfg(feature = "exr")]
mod exr;
#[cfg(feature = "png")]
mod movie;
#[cfg(feature = "gif")]
mod palette;

pub use array::{Element, write_npy};
#[cfg(feature = "exr")]
pub use exr::write_exr;
#[cfg(feature = "png")]
pub use movie::Movie;
#[cfg(feature = "png")]
pub use zscale_png::{save_picture, write_png};
