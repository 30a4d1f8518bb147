//! Tone curves. Each fragment is mapped before it is blended or resolved, which keeps the edges of highlights smooth
//! and the background untouched.

use zscale_raster::{Column, Purpose, ROWS, Shaded};
use zscale_scene::{AlphaMode, MapKind};
use zscale_simd::{F32, HALF_ONE, Halves, Lanes, Simd, U32, Vec3, each, kernel};
use zscale_texture::Filtered;

use super::{Points, load, store};
use crate::Tonemap;
use crate::pass::ColorPass;

/// How light is brought into the display's range.
#[derive(Clone, Copy)]
pub(crate) struct Tone {
    /// `None` leaves light unbounded.
    pub curve: Option<Tonemap>,
    /// Multiplies linear light before the curve.
    pub exposure: f32,
}

impl Tone {
    /// The curve for light, or for the colour of a surface that is not lit.
    fn curve_for(self, lit: bool) -> Option<Tonemap> {
        match self.curve {
            Some(Tonemap::Auto) => Some(if lit { Tonemap::Neutral } else { Tonemap::None }),
            curve => curve,
        }
    }

    /// The colour for light that has been exposed.
    #[inline(always)]
    pub fn map<L: Lanes>(self, light: Vec3<L>) -> Vec3<L> {
        tonemap(self.curve_for(true), light)
    }

    /// The light that stands for a colour of the picture. The neutral curve would tint a dark grey.
    pub fn light_for(self, color: [f32; 3]) -> [f32; 3] {
        let offset = if self.curve_for(true) == Some(Tonemap::Neutral) { neutral_offset(color) } else { 0.0 };
        color.map(|channel| (channel + offset) / self.exposure.max(1e-6))
    }
}

/// Takes the radiance in the floats, or the own colour of a surface that is not lit, to what the canvas keeps.
pub(super) fn finish(simd: Simd, pass: &ColorPass, points: &Points, purpose: Purpose, shaded: &mut Shaded) {
    let (program, material) = (points.program, points.material);
    let (curve, blended) = (pass.tone.curve_for(program.lit), material.alpha_mode == AlphaMode::Blend);
    // Where texels are shown as they are, or dimmed, they need never be floats.
    let [r, g, b, alpha] = material.base_color;
    let factors = [r * pass.tone.exposure, g * pass.tone.exposure, b * pass.tone.exposure, alpha];
    let is_plain = program.varyings.color.is_none() && !material.is_painted_over;
    let shown = material.unlit && is_plain && curve == Some(Tonemap::None);
    match points.texels.rows(MapKind::BaseColor) {
        Some(texels)
            if shown && purpose == Purpose::Halves && factors.iter().all(|factor| (0.0..=1.0).contains(factor)) =>
        {
            show(simd, texels, factors, blended, points.rows(), &mut shaded.halves);
        }
        _ => map(simd, Tone { curve, ..pass.tone }, points, blended, purpose, shaded),
    }
}

kernel! {
    fn map<'a, L>(simd, tone: Tone, points: &'a Points<'a>, blended: bool, purpose: Purpose, shaded: &'a mut Shaded) {
        for row in 0..if points.program.lit { 0 } else { points.rows() } {
            let own = points.base_color::<L>(row).0;
            store(&mut shaded.floats, row, if points.material.unlit { own } else { own + points.emissive(row) });
        }
        for row in 0..points.rows() {
            let (mut color, mut alpha) = (tonemap(tone.curve, load::<L>(&shaded.floats, row) * tone.exposure), F32::splat(1.0));
            if points.program.see_through {
                // A highlight needs the alpha to carry it.
                alpha = (1.0 - shaded.floats[3][row].f32::<L>()).max(color.x.max(color.y).max(color.z)).saturate();
            }
            if blended {
                let covers = points.base_color::<L>(row).1.saturate();
                (color, alpha) = (color * covers, alpha * covers);
            }
            if purpose == Purpose::Halves {
                shaded.halves[0][row] = Halves::from_unit(color.x, color.y).into();
                shaded.halves[1][row] = Halves::from_unit(color.z, alpha).into();
            } else {
                store(&mut shaded.floats, row, color);
                shaded.floats[3][row] = alpha.into();
            }
        }
    }
}

kernel! {
    /// Texels times factors from 0 to 1, and if they are blended, times their alpha.
    fn show<'a, L>(simd, texels: &'a Filtered, factors: [f32; 4], blended: bool, rows: usize, out: &'a mut [Column; 2]) {
        let [r, g, b, a] = factors.map(|factor| (factor * f32::from(i16::MAX) + 0.5) as u32);
        let dimmed = factors != [1.0; 4];
        for row in 0..rows.min(ROWS) {
            let mut pairs = each!(pair in 2 => texels[row][pair].halves::<L>());
            if dimmed {
                pairs = each!(pair in 2 => pairs[pair].times(Halves(U32::splat([r | g << 16, b | a << 16][pair]))));
            }
            let mut alpha = Halves::splat(HALF_ONE);
            if blended {
                alpha = pairs[1];
                pairs = each!(pair in 2 => pairs[pair].times(alpha.high_as_weight()));
            }
            out[0][row] = pairs[0].into();
            out[1][row] = Halves::join(pairs[1].0, alpha.0).into();
        }
    }
}

kernel! {
    /// The surrounding light itself, where nothing hides it.
    pub(super) fn skybox<'a, L>(simd, pass: &'a ColorPass<'a>, views: &'a [Column; 3], rows: usize, rgba: &'a mut [Column; 4]) {
        let Some(environment) = &pass.lights.surround else { return };
        for row in 0..rows.min(ROWS) {
            let light = environment.sky(-load::<L>(views, row)) * pass.tone.exposure;
            store(rgba, row, tonemap(pass.tone.curve_for(true), light));
            rgba[3][row] = F32::<L>::splat(1.0).into();
        }
    }
}

/// Linear light to linear display values from 0 to 1, or with no curve only to finite ones. NaN becomes 0.
#[inline(always)]
fn tonemap<L: Lanes>(curve: Option<Tonemap>, color: Vec3<L>) -> Vec3<L> {
    match curve {
        None => limit(color, 1e30),
        Some(Tonemap::Neutral) => neutral(limit(color, 1e6)),
        Some(Tonemap::Aces) => limit(aces(limit(color, 1e6)), 1.0),
        _ => limit(color, 1.0),
    }
}

#[inline(always)]
fn limit<L: Lanes>(color: Vec3<L>, most: f32) -> Vec3<L> {
    Vec3::from(each!(at in 3 => color.to_array()[at].clamp(0.0, most)))
}

/// The reflection that Khronos PBR Neutral takes off every colour.
const FRESNEL: f32 = 0.04;

/// What must be added to a colour for the neutral curve's dark end to give it back.
fn neutral_offset([red, green, blue]: [f32; 3]) -> f32 {
    let least = red.min(green).min(blue).min(FRESNEL);
    (least * 4.0 * FRESNEL).sqrt() - least
}

/// Khronos PBR Neutral.
#[inline(always)]
fn neutral<L: Lanes>(color: Vec3<L>) -> Vec3<L> {
    const KNEE: f32 = 0.8 - FRESNEL;
    const DESATURATION: f32 = 0.15;
    let least = color.x.min(color.y).min(color.z);
    let color = color - least.lt(2.0 * FRESNEL).select(least - least * least * (0.25 / FRESNEL), F32::splat(FRESNEL));
    let peak = color.x.max(color.y).max(color.z);
    let bright = peak.gt(KNEE);
    if !bright.any() {
        return color;
    }
    let mapped = 1.0 - (1.0 - KNEE) * (1.0 - KNEE) / (peak + (1.0 - 2.0 * KNEE));
    let saturation = 1.0 / ((peak - mapped) * DESATURATION + 1.0);
    bright.select(Vec3::from(mapped).lerp(color * (mapped / peak), saturation), color)
}

/// Stephen Hill's fit of the ACES reference rendering and sRGB output transforms.
#[inline(always)]
fn aces<L: Lanes>(color: Vec3<L>) -> Vec3<L> {
    const INTO: [[f32; 3]; 3] = [[0.59719, 0.35458, 0.04823], [0.07600, 0.90834, 0.01566], [0.02840, 0.13383, 0.83777]];
    const BACK: [[f32; 3]; 3] =
        [[1.60475, -0.53108, -0.07367], [-0.10208, 1.10813, -0.00605], [-0.00327, -0.07276, 1.07602]];
    let color = color.transform(&INTO).to_array();
    let curved = each!(at in 3 => {
        let x = color[at];
        (x * (x + 0.024_578_6) - 0.000_090_537) / (x * (x * 0.983_729 + 0.432_951) + 0.238_081)
    });
    Vec3::from(curved).transform(&BACK)
}
