//! Tone curves. Each fragment is mapped before it is blended or resolved, which keeps the edges of highlights smooth
//! and the background untouched.

use zscale_simd::{F32, Lanes, Vec3, each};

use crate::Tonemap;

/// Linear light to linear display values from 0 to 1, or with no curve only to finite ones. NaN becomes 0.
#[inline(always)]
pub(crate) fn tonemap<L: Lanes>(curve: Option<Tonemap>, color: Vec3<L>) -> Vec3<L> {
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
pub(crate) fn neutral_offset([red, green, blue]: [f32; 3]) -> f32 {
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
