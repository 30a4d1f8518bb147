//! The shaders of traced surfaces, and of the ground, in the picture's pass.

use zscale_raster::{Column, Fragments, ROWS};
use zscale_simd::math::decode_srgb;
use zscale_simd::{F32, Lanes, Simd, Vec3, WIDTH, each, kernel};

use super::Traced;
use super::develop::Developed;
use super::reader::{get, put, put_vector};
use crate::camera::Camera;
use crate::pass::ColorPass;
use crate::shading::{Tone, load, store};

impl Traced {
    /// The index of each fragment's pixel. Lanes beyond the last fragment get any.
    fn pixels(&self, camera: &Camera, fragments: &Fragments) -> impl Iterator<Item = usize> {
        let (size, scale) = (self.size, 1.0 / f32::from(camera.supersampling));
        (0..fragments.rows.min(ROWS) * WIDTH).map(move |at| {
            let [x, y] = [0, 1].map(|axis| {
                let place = get(&fragments.position[axis], at) + camera.grid.origin[axis] as f32;
                ((place * scale) as u32).min(size[axis] - 1) as usize
            });
            y * size[0] as usize + x
        })
    }

    /// Gives fragments their pixels' light, over the background where that shows through.
    pub fn show(&self, simd: Simd, camera: &Camera, pass: &ColorPass, fragments: &Fragments, rgba: &mut [Column; 4]) {
        match pass.scenery {
            Some(scenery) => scenery.read(camera, fragments, rgba),
            None => {
                let [red, green, blue, alpha] = pass.background.map(|byte| f64::from(byte) / 255.0);
                let color = [decode_srgb(red) * alpha, decode_srgb(green) * alpha, decode_srgb(blue) * alpha, alpha];
                for (column, value) in rgba.iter_mut().zip(color) {
                    column.fill(zscale_simd::Row([(value as f32).to_bits(); WIDTH]));
                }
            }
        }
        Layer::of(self.pixels(camera, fragments).map(|pixel| self.surfaces[pixel])).lay(simd, pass, fragments, rgba);
    }

    /// The ground's darkness in its darkest channel.
    pub fn read_darkness(&self, camera: &Camera, fragments: &Fragments, darkness: &mut Column) {
        for (at, pixel) in self.pixels(camera, fragments).enumerate() {
            put(darkness, at, self.darkness[pixel].into_iter().fold(0.0, f32::max));
        }
    }

    /// Lays a shadow of that colour, with this `darkness` in its place, over the background.
    pub fn lay_shadow(
        &self,
        simd: Simd,
        (camera, pass): (&Camera, &ColorPass),
        fragments: &Fragments,
        darkness: &Column,
        rgba: &mut [Column; 4],
    ) {
        let shadow = self.pixels(camera, fragments).enumerate().map(|(at, pixel)| {
            let own = glam::Vec3::from(self.darkness[pixel]);
            let color = if own.max_element() > 0.0 { own / own.max_element() } else { glam::Vec3::ONE };
            Developed { light: [0.0; 3], clear: (1.0 - color * get(darkness, at)).into() }
        });
        Layer::of(shadow).lay(simd, pass, fragments, rgba);
    }

    /// Lays `shares` of the ground's reflection, if it has one, over the ground.
    pub fn lay_reflection(
        &self,
        simd: Simd,
        (camera, pass): (&Camera, &ColorPass),
        fragments: &Fragments,
        shares: &Column,
        rgba: &mut [Column; 4],
    ) {
        let Some(reflection) = &self.reflection else { return };
        let faded = self.pixels(camera, fragments).enumerate().map(|(at, pixel)| {
            let (Developed { light, clear }, share) = (reflection[pixel], get(shares, at));
            Developed { light: light.map(|it| it * share), clear: clear.map(|it| 1.0 - (1.0 - it) * share) }
        });
        Layer::of(faded).lay(simd, pass, fragments, rgba);
    }
}

/// Developed pixels in columns.
#[derive(Default)]
struct Layer {
    light: [Column; 3],
    clear: [Column; 3],
}

impl Layer {
    fn of(pixels: impl Iterator<Item = Developed>) -> Self {
        let mut layer = Self::default();
        for (at, pixel) in pixels.enumerate() {
            put_vector(&mut layer.light, at, pixel.light.into());
            put_vector(&mut layer.clear, at, pixel.clear.into());
        }
        layer
    }

    fn lay(&self, simd: Simd, pass: &ColorPass, fragments: &Fragments, rgba: &mut [Column; 4]) {
        lay_over(simd, self, pass.tone, fragments.rows.min(ROWS), rgba);
    }
}

#[inline(always)]
fn least<L: Lanes>(color: Vec3<L>) -> F32<L> {
    color.x.min(color.y).min(color.z)
}

kernel! {
    /// Lays a layer over colours that are multiplied by their alpha. Where those are transparent, the result is right over
    /// white.
    fn lay_over<'a, L>(simd, layer: &'a Layer, tone: Tone, rows: usize, rgba: &'a mut [Column; 4]) {
        for row in 0..rows {
            let light = load::<L>(&layer.light, row) * tone.exposure;
            let mut clear = Vec3::from(each!(channel in 3 => layer.clear[channel][row].f32::<L>().saturate()));
            // The tone curve sees the surface's own light, not what a low alpha leaves of it. A highlight on clear glass
            // needs more alpha to show.
            let mut alpha = 1.0 - least(clear);
            if tone.curve.is_some() {
                let raised = alpha.max((-least(-light)).min(1.0));
                clear = clear * (1.0 - (raised - alpha) / (1.0 - alpha).max(1e-6));
                alpha = raised;
            }
            let own = tone.map(light * (1.0 / alpha.max(1e-6))) * alpha.max(1e-6);
            let (behind, covered) = (load::<L>(rgba, row), rgba[3][row].f32::<L>());
            let tint = (clear - (1.0 - alpha)) * (1.0 - covered);
            store(rgba, row, own + behind * clear + tint);
            rgba[3][row] = alpha.lerp(1.0, covered).into();
        }
    }
}
