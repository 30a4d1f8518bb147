//! Pictures and arrays out.

mod array;
#[cfg(feature = "exr")]
mod exr;
#[cfg(feature = "jpeg")]
mod jpeg;
#[cfg(feature = "png")]
mod movie;
#[cfg(feature = "gif")]
mod palette;
#[cfg(feature = "webp")]
mod webp;

pub use array::{Element, write_npy};
#[cfg(feature = "exr")]
pub use exr::{write_exr, write_exr_channels};
#[cfg(feature = "jpeg")]
pub use jpeg::write_jpeg;
#[cfg(feature = "png")]
pub use movie::Movie;
#[cfg(feature = "webp")]
pub use webp::write_webp;
#[cfg(feature = "png")]
pub use zscale_png::{save_picture, write_grey16, write_png};

/// Refuses what an encoder would panic on.
#[cfg(any(feature = "jpeg", feature = "webp"))]
fn check_picture(rgba: &[u8], quality: Option<u8>) -> std::io::Result<()> {
    let cause = match quality {
        _ if rgba.is_empty() => "the picture has no pixels".to_owned(),
        Some(quality @ (0 | 101..)) => format!("the quality must be from 1 to 100, not {quality}"),
        _ => return Ok(()),
    };
    Err(std::io::Error::new(std::io::ErrorKind::InvalidInput, cause))
}
