//! The fragment stage: from varyings and texels to colours.
//!
//! A batch goes through several loops, each short enough for the processor to overlap several rows' square roots and
//! loads. `surface` finds the normal, and `shade` how much of each light arrives; `plain` lights the core material, and
//! `layered` one with extensions.

mod brdf;
mod iridescence;
mod layered;
mod lobes;
mod plain;
mod shade;
mod surface;

use zscale_raster::{Column, Fragments, ROWS};
use zscale_scene::AlphaMode;
use zscale_simd::{F32, Lanes, Row, Simd, Vec3, each, kernel};

pub(crate) use self::lobes::LEAST_SHEEN_ALPHA;
pub(crate) use self::shade::{Shade, blocking};
pub(crate) use self::surface::{Inputs, coverage};
use crate::source::Frame;
use crate::tonemap::tonemap;

/// For each row, the normal and the direction to the viewer.
pub(crate) type Directions = [[[Row; 3]; 2]; ROWS];

/// Tone-mapped linear colour, multiplied by alpha.
pub(crate) fn color(
    simd: Simd,
    inputs: &Inputs,
    directions: &mut Directions,
    shade: &mut Option<Box<Shade>>,
    rgba: &mut [Column; 4],
) {
    if inputs.program.lit {
        surface::directions(simd, inputs, directions);
        if let Some(shadows) = inputs.frame.lights.shadows {
            shade.get_or_insert_default().fill(simd, shadows, inputs, directions);
        }
        let inputs = &Inputs { shade: shade.as_deref(), ..*inputs };
        let light = if inputs.program.layered { layered::light } else { plain::light };
        light(simd, inputs, directions, rgba);
    }
    finish(simd, inputs, rgba);
}

#[inline(always)]
fn load<L: Lanes>(rgba: &[Column; 4], row: usize) -> Vec3<L> {
    Vec3::from(each!(at in 3 => rgba[at][row].f32::<L>()))
}

#[inline(always)]
fn store<L: Lanes>(rgba: &mut [Column; 4], row: usize, color: Vec3<L>) {
    each!(at in 3 => rgba[at][row] = color.to_array()[at].into());
}

/// A row's normal and direction to the viewer.
#[inline(always)]
fn unpack<L: Lanes>(directions: &Directions, row: usize) -> [Vec3<L>; 2] {
    each!(at in 2 => Vec3::from(each!(axis in 3 => directions[row][at][axis].f32::<L>())))
}

kernel! {
    fn finish<'a, L>(simd, inputs: &'a Inputs<'a>, rgba: &'a mut [Column; 4]) {
        let (curve, exposure) = (inputs.frame.settings.tonemap, inputs.frame.settings.exposure);
        let (lit, blended) = (inputs.program.lit, inputs.material.alpha_mode == AlphaMode::Blend);
        for row in 0..inputs.rows() {
            let (base_color, alpha) = inputs.base_color::<L>(row);
            let color = tonemap(curve, if lit { load(rgba, row) } else { base_color } * exposure);
            let alpha = if blended { alpha.saturate() } else { F32::splat(1.0) };
            store(rgba, row, color * alpha);
            rgba[3][row] = alpha.into();
        }
    }
}

kernel! {
    /// The surrounding light itself, where nothing hides it.
    pub(crate) fn skybox<'a, L>(simd, frame: &'a Frame<'a>, fragments: &'a Fragments, rgba: &'a mut [Column; 4]) {
        let Some(environment) = &frame.lights.surround else { return };
        for row in 0..fragments.rows.min(ROWS) {
            let view = frame.camera.to_viewer(each!(axis in 2 => fragments.position[axis][row].f32::<L>()));
            store(rgba, row, tonemap(frame.settings.tonemap, environment.sky(-view) * frame.settings.exposure));
            rgba[3][row] = F32::<L>::splat(1.0).into();
        }
    }
}
