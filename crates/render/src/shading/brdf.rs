//! The metallic-roughness BRDF of the glTF 2.0 specification, appendix B, with height-correlated Smith visibility.
//!
//! n is the normal, v points to the viewer, l to the light, and h halfway between; `nv` is their dot product.

use std::f32::consts::FRAC_1_PI;

use zscale_simd::{F32, Lanes, Vec3};

/// The reflectance of a dielectric of index 1.5, seen head-on.
pub(crate) const DIELECTRIC: f32 = 0.04;

/// A perfect mirror's highlight would be infinitely small and bright.
pub(super) const LEAST_ALPHA: f32 = 0.002;

/// All that the BRDF needs to know of three unit directions.
pub(super) struct Cosines<L: Lanes> {
    pub nl: F32<L>,
    pub nv: F32<L>,
    pub vl: F32<L>,
}

impl<L: Lanes> Cosines<L> {
    /// The radiance towards the viewer for an irradiance of 1: the part that takes the base colour, and the white part.
    #[inline(always)]
    pub fn reflect(&self, metallic: F32<L>, roughness: F32<L>) -> (F32<L>, F32<L>) {
        let (nl, nv, alpha) = (self.nl.max(0.0), self.nv, (roughness * roughness).max(LEAST_ALPHA));
        let (alpha2, length2) = (alpha * alpha, (self.vl * 2.0 + 2.0).max(1e-8));
        // With |v + l|² = 2 + 2·vl, h is never formed, and one division serves the whole specular term.
        let (along, smooth, least) = ((nl + nv).max(0.0), 1.0 - alpha2, alpha2 * length2);
        let spread = (length2 - along * along * smooth).max(least);
        let smith = nl * (nv * nv * smooth + alpha2).sqrt() + nv.abs() * (nl * nl * smooth + alpha2).sqrt();
        let specular = least * length2 * 0.5 / (spread * spread * smith.max(1e-6));

        let (grazing, dielectric, cosine) = (schlick(length2.sqrt() * 0.5), 1.0 - metallic, nl * FRAC_1_PI);
        let tinted = (dielectric * (1.0 - DIELECTRIC) + metallic * specular) * (1.0 - grazing);
        let white = (dielectric * DIELECTRIC * (1.0 - grazing) + grazing) * specular;
        (tinted * cosine, white * cosine)
    }
}

/// The round lobe that best stands for a specular one: its axis, of no particular length, and its roughness.
///
/// A rough surface's lobe leans from the mirror image towards the normal, and narrows at a slant. A dielectric's leans
/// less and narrows more, since Fresnel's term favours its grazing side. The constants are fitted to the exact integral
/// under indoor panoramas, turned at random. `benches/python/fit_round_lobe.py` makes such a fit, and measures the mean
/// error in luminance for roughnesses from 0.25 to 1. Under two indoor panoramas it is 11.6% for these constants, 11.4%
/// for the program's own, which differ, and 14.7% for Frostbite's leaning alone.
#[inline(always)]
pub(super) fn round_lobe<L: Lanes>(
    normal: Vec3<L>,
    view: Vec3<L>,
    metallic: F32<L>,
    roughness: F32<L>,
) -> (Vec3<L>, F32<L>) {
    let (alpha, nv) = (roughness * roughness, normal.dot(view));
    let slant = 1.0 - nv.abs();
    let mirrored = (1.0 - alpha * (alpha * 0.94 + slant * (metallic * 0.74 + 0.3))).max(0.11);
    let width = alpha * 0.34 + 1.0 - slant * (0.48 - metallic * 0.22);
    (normal.lerp(normal * (nv * 2.0) - view, mirrored), (roughness * width).min(1.0))
}

/// Schlick's weight of the reflectance at grazing angles.
#[inline(always)]
pub(crate) fn schlick<L: Lanes>(cosine: F32<L>) -> F32<L> {
    let x = 1.0 - cosine;
    (x * x) * (x * x) * x
}
