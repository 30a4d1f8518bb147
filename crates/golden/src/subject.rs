//! What an assertion can be made about.

use std::ops::Deref;

use image::{DynamicImage, ImageBuffer, Pixel, Primitive};

use crate::picture::{Pixels, extend_rgba};
use crate::{Error, Picture};

/// Something that can be held against a golden: a `Frame`, a [`Picture`], or `image` 0.25's `ImageBuffer` of any
/// pixel type or its `DynamicImage`. Implement it for a picture type of your own.
///
/// Floating-point samples must lie from 0 to 1, and are rounded to 16 bits.
pub trait Subject {
    /// Its colours.
    fn to_picture(&self) -> Result<Picture, Error>;

    /// Its depth buffer, which only a `Frame` has.
    fn to_depth(&self) -> Option<Picture> {
        None
    }
}

impl<S: Subject + ?Sized> Subject for &S {
    fn to_picture(&self) -> Result<Picture, Error> {
        S::to_picture(self)
    }

    fn to_depth(&self) -> Option<Picture> {
        S::to_depth(self)
    }
}

impl Subject for Picture {
    fn to_picture(&self) -> Result<Picture, Error> {
        Ok(if self.empty.is_some() { self.clone() } else { self.clone().noting_blankness() })
    }
}

impl<P: Pixel, C: Deref<Target = [P::Subpixel]>> Subject for ImageBuffer<P, C> {
    fn to_picture(&self) -> Result<Picture, Error> {
        let (size, channels) = ([self.width(), self.height()], usize::from(P::CHANNEL_COUNT));
        // The container may be longer than the picture.
        let samples = &self.as_raw()[..size[0] as usize * size[1] as usize * channels];
        let mut pixels = Vec::new();
        extend_rgba(&mut pixels, &sixteen(samples)?, channels, u16::MAX);
        Ok(Picture::new(size, Pixels::from_sixteen(pixels))?.noting_blankness())
    }
}

impl Subject for DynamicImage {
    fn to_picture(&self) -> Result<Picture, Error> {
        match self {
            Self::ImageRgb32F(buffer) => buffer.to_picture(),
            Self::ImageRgba32F(buffer) => buffer.to_picture(),
            whole_numbers => whole_numbers.to_rgba16().to_picture(),
        }
    }
}

/// Refuses what would have to be clamped or cut, since a change there would go unseen.
fn sixteen<S: Primitive>(samples: &[S]) -> Result<Vec<u16>, Error> {
    let number = |sample: S| sample.to_f64().unwrap_or(f64::NAN);
    let full = number(S::DEFAULT_MAX_VALUE);
    if full > u16::MAX.into() {
        return Err(Error::new("a golden holds whole samples of at most 16 bits"));
    }
    let scale = f64::from(u16::MAX) / full;
    let convert = |&sample: &S| match number(sample) {
        value if (0.0..=full).contains(&value) => Ok((value * scale + 0.5) as u16),
        value => Err(Error::new(format!("a sample is {value}, but a golden holds only samples from 0 to {full}"))),
    };
    samples.iter().map(convert).collect()
}
