//! Panoramas of unbounded light, as users hand them in.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::ImageError;
use crate::image::check_size;

/// The light arriving from every direction, as an equirectangular picture of linear RGB.
///
/// The direction (x, y, z) is at u = 0.5 + atan2(z, x) / 2π and v = acos(y) / π, from the top left. Clones share their
/// pixels, and what was prepared from them.
#[derive(Clone)]
pub struct Panorama(Arc<Pixels>);

struct Pixels {
    size: [u32; 2],
    rgb: Vec<[f32; 3]>,
    filtered: OnceLock<Vec<u32>>,
}

impl Panorama {
    /// A panorama from its pixels, row after row. Negative values and NaN count as 0.
    pub fn from_rgb32f(width: u32, height: u32, rgb: impl Into<Vec<[f32; 3]>>) -> Result<Self, ImageError> {
        let mut rgb = rgb.into();
        check_size(width, height, 1, rgb.len())?;
        // The limit leaves room to sum all pixels in f32.
        rgb.as_flattened_mut().iter_mut().for_each(|value| *value = if *value > 0.0 { value.min(1e20) } else { 0.0 });
        Ok(Self(Arc::new(Pixels { size: [width, height], rgb, filtered: OnceLock::new() })))
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.0.size[0]
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.0.size[1]
    }

    /// The pixels, row after row.
    pub fn rgb32f(&self) -> &[[f32; 3]] {
        &self.0.rgb
    }
}

/// Where a panorama keeps its filtered levels. Not a method, so that it stays out of the public API.
pub fn filtered_slot(panorama: &Panorama) -> &OnceLock<Vec<u32>> {
    &panorama.0.filtered
}

impl fmt::Debug for Panorama {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Panorama({}x{})", self.width(), self.height())
    }
}
