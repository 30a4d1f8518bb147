//! Pictures out.

mod atomic;
#[cfg(feature = "png")]
mod picture;

pub use atomic::SaveError;
#[cfg(feature = "png")]
pub use picture::{save_picture, write_png};
