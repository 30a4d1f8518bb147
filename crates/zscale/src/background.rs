//! A picture or a gradient as the background, brought to the size of the frame.

use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;
use zscale_formats::{LoadOptions, load_image};
use zscale_render::Scenery;
use zscale_scene::{Background, Options, option_values};
use zscale_simd::math::decode_srgb;
use zscale_texture::{Image, shared_rgba8};

use crate::Error;

/// The last picture that was read and the last that was scaled, so that frames after the first do neither.
#[derive(Clone, Default)]
pub(crate) struct LastBackground {
    file: Option<(PathBuf, Image)>,
    scaled: Option<(Background, Scenery)>,
}

impl LastBackground {
    /// `None` unless the background is a picture or a gradient.
    pub fn scenery(&mut self, options: &Options, size: [u32; 2]) -> Result<Option<Scenery>, Error> {
        let image = match &option_values(options).background {
            Some(Background::Picture(image)) => image,
            Some(Background::File(path)) => {
                let image = match self.file.take().filter(|(last, _)| last == path) {
                    Some((_, image)) => image,
                    None => load_image(path, &LoadOptions::new())?,
                };
                &self.file.insert((path.clone(), image)).1
            }
            Some(wanted @ Background::Gradient(ends)) => {
                return Ok(Some(self.kept(wanted.clone(), size, || gradient(*ends, size, |[_, y]| (y + 1.0) / 2.0))));
            }
            Some(wanted @ Background::RadialGradient(ends)) => {
                return Ok(Some(self.kept(wanted.clone(), size, || gradient(*ends, size, vignette))));
            }
            _ => return Ok(None),
        };
        let image = image.clone();
        Ok(Some(self.kept(Background::Picture(image.clone()), size, || cover(&image, size))))
    }

    fn kept(&mut self, wanted: Background, size: [u32; 2], make: impl FnOnce() -> Scenery) -> Scenery {
        let kept = self.scaled.take().filter(|(last, scenery)| *last == wanted && scenery.size == size);
        self.scaled.insert(kept.unwrap_or_else(|| (wanted, make()))).1.clone()
    }
}

/// From 0 in the middle to 1 in the corners. It starts level, since a cone's tip would show as a spot.
fn vignette([x, y]: [f64; 2]) -> f64 {
    let distance = ((x * x + y * y) / 2.0).sqrt();
    distance * distance * (3.0 - 2.0 * distance)
}

/// Mixes two colours as they are encoded, which looks even, by a `share` of each pixel's place. Places run from -1 to 1
/// between the centres of the outermost pixels, so those have the colours exactly.
fn gradient([from, to]: [[u8; 3]; 2], size: [u32; 2], share: fn([f64; 2]) -> f64) -> Scenery {
    let linear: [f32; 256] = std::array::from_fn(|byte| decode_srgb(byte as f64 / 255.0) as f32);
    let place = |at: usize, side: u32| if side > 1 { 2.0 * at as f64 / f64::from(side - 1) - 1.0 } else { 0.0 };
    let mut pixels: Vec<[f32; 3]> = zscale_memory::zeros(size[0] as usize * size[1] as usize);
    pixels.par_chunks_mut(size[0] as usize).enumerate().for_each(|(row, pixels)| {
        for (column, pixel) in pixels.iter_mut().enumerate() {
            let share = share([place(column, size[0]), place(row, size[1])]);
            let mixed = |at: usize| f64::from(from[at]) * (1.0 - share) + f64::from(to[at]) * share;
            *pixel = [0, 1, 2].map(|channel| linear[usize::from((mixed(channel) + 0.5) as u8)]);
        }
    });
    Scenery { size, pixels: Arc::new(pixels) }
}

/// The middle of the image, at the least scale that fills the frame, filtered in linear light.
fn cover(image: &Image, size: [u32; 2]) -> Scenery {
    let from = [image.width(), image.height()];
    let step = (f64::from(from[0]) / f64::from(size[0])).min(f64::from(from[1]) / f64::from(size[1]));
    let [columns, rows] =
        [0, 1].map(|axis| Vec::from_iter((0..size[axis]).map(|at| taps(at, size[axis], from[axis], step))));
    let linear: [f32; 256] = std::array::from_fn(|byte| decode_srgb(byte as f64 / 255.0) as f32);
    let (bytes, width) = (shared_rgba8(image), from[0] as usize);
    let texels: &[[u8; 4]] = bytes.as_chunks().0;

    let mut pixels: Vec<[f32; 3]> = zscale_memory::zeros(size[0] as usize * size[1] as usize);
    pixels.par_chunks_mut(size[0] as usize).zip(&rows).for_each(|(pixels, rows)| {
        let mut line = vec![[0.0; 3]; width];
        for &(row, weight) in rows {
            for (sum, texel) in line.iter_mut().zip(&texels[row * width..]) {
                *sum = [0, 1, 2].map(|channel| sum[channel] + weight * linear[usize::from(texel[channel])]);
            }
        }
        for (pixel, columns) in pixels.iter_mut().zip(&columns) {
            for &(column, weight) in columns {
                *pixel = [0, 1, 2].map(|channel| pixel[channel] + weight * line[column][channel]);
            }
        }
    });
    Scenery { size, pixels: Arc::new(pixels) }
}

/// The texels along one axis that make a pixel, with their weights: a tent that is a pixel or a texel wide each way,
/// whichever is more. `step` is a pixel's length in texels.
fn taps(pixel: u32, pixels: u32, texels: u32, step: f64) -> Vec<(usize, f32)> {
    // The crop starts at a whole texel, so that a picture of the frame's scale is not blurred.
    let start = ((f64::from(texels) - f64::from(pixels) * step) / 2.0).max(0.0).floor();
    let (middle, reach) = (start + (f64::from(pixel) + 0.5) * step - 0.5, step.max(1.0));
    let weight = |texel: usize| 1.0 - (texel as f64 - middle).abs() / reach;
    let near = (middle - reach).ceil() as usize..=((middle + reach) as usize).min(texels as usize - 1);
    let near = near.filter(|&texel| weight(texel) > 0.0);
    let total: f64 = near.clone().map(weight).sum();
    near.map(|texel| (texel, (weight(texel) / total) as f32)).collect()
}
