//! A picture behind the scene. It is drawn as the sky is, into the samples that no solid surface covers.

use std::sync::Arc;

use zscale_raster::{Column, Fragments, ROWS};
use zscale_simd::WIDTH;

use crate::camera::Camera;
use crate::shading::Tone;

/// Linear RGB for each pixel of the finished picture, row after row.
#[derive(Clone, Debug)]
pub struct Scenery {
    /// The picture's width and height.
    pub size: [u32; 2],
    /// As many as the size says.
    pub pixels: Arc<Vec<[f32; 3]>>,
}

/// Scenery as one pass shows it.
#[derive(Clone, Copy)]
pub(crate) struct ShownScenery<'a> {
    pub scenery: &'a Scenery,
    /// For the pass that glass shows: the tone mapping that its light will go through.
    pub before: Option<Tone>,
}

impl ShownScenery<'_> {
    /// Gives each fragment the opaque colour of its pixel.
    pub fn read(self, camera: &Camera, fragments: &Fragments, rgba: &mut [Column; 4]) {
        let (Scenery { size, pixels }, scale) = (self.scenery, 1.0 / f32::from(camera.supersampling));
        for row in 0..fragments.rows.min(ROWS) {
            for lane in 0..WIDTH {
                let [x, y] = [0, 1].map(|axis| {
                    let at = f32::from_bits(fragments.position[axis][row].0[lane]) + camera.grid.origin[axis] as f32;
                    // Lanes beyond the last fragment hold anything.
                    ((at * scale) as u32).min(size[axis] - 1) as usize
                });
                let color = pixels[y * size[0] as usize + x];
                let [red, green, blue] = self.before.map_or(color, |tone| tone.light_for(color));
                for (column, value) in rgba.iter_mut().zip([red, green, blue, 1.0]) {
                    column[row].0[lane] = value.to_bits();
                }
            }
        }
    }
}
