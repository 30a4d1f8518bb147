//! The metallic-roughness BRDF of the glTF 2.0 specification, appendix B, with height-correlated Smith visibility.
//!
//! n is the normal, v points to the viewer, l to the light, and h halfway between; `nv` is their dot product.

use std::f32::consts::FRAC_1_PI;

use zscale_simd::{F32, Lanes, Vec3};

/// The reflectance of a dielectric of index 1.5, seen head-on.
pub(crate) const DIELECTRIC: f32 = 0.04;

/// A perfect mirror's highlight would be infinitely small and bright.
pub(super) const LEAST_ALPHA: f32 = 0.002;

/// A point of a surface, as one viewer sees it.
pub(crate) struct Point<L: Lanes> {
    normal: Vec3<L>,
    view: Vec3<L>,
    /// The base colour of the part that is not metal.
    diffuse: Vec3<L>,
    /// The reflectance head-on.
    f0: Vec3<L>,
    nv: F32<L>,
    /// The square of α, which is the square of the roughness.
    alpha2: F32<L>,
    /// The viewer's half of the Smith term.
    masking: F32<L>,
}

impl<L: Lanes> Point<L> {
    #[inline(always)]
    pub fn new(normal: Vec3<L>, view: Vec3<L>, base_color: Vec3<L>, metallic: F32<L>, roughness: F32<L>) -> Self {
        let (alpha, nv) = ((roughness * roughness).max(LEAST_ALPHA), normal.dot(view));
        let alpha2 = alpha * alpha;
        Self {
            normal,
            view,
            diffuse: base_color * (1.0 - metallic),
            f0: base_color * metallic + (1.0 - metallic) * DIELECTRIC,
            nv,
            alpha2,
            masking: (nv * nv * (1.0 - alpha2) + alpha2).sqrt(),
        }
    }

    /// The radiance towards the viewer, for an irradiance of 1 from the unit direction `light`.
    #[inline(always)]
    pub fn reflect(&self, light: Vec3<L>) -> Vec3<L> {
        // With |v + l|² = 2 + 2·vl, h is never formed, and one division serves the whole specular term.
        let (nl, length2) = (self.normal.dot(light).max(0.0), (self.view.dot(light) * 2.0 + 2.0).max(1e-8));
        let along = (nl + self.nv).max(0.0);
        let spread = (along * along * (self.alpha2 - 1.0) + length2).max(self.alpha2 * length2);
        let shadowing = (nl * nl * (1.0 - self.alpha2) + self.alpha2).sqrt();
        let smith = (nl * self.masking + self.nv.abs() * shadowing).max(1e-6);
        let specular = self.alpha2 * length2 * length2 * 0.5 / (spread * spread * smith);

        let grazing = schlick(length2.sqrt() * 0.5);
        let diffuse = self.diffuse * ((1.0 - DIELECTRIC) * (1.0 - grazing));
        (diffuse + self.f0.lerp(1.0, grazing) * specular) * (nl * FRAC_1_PI)
    }
}

/// The round lobe that best stands for a specular one: its axis, of no particular length, and its roughness.
///
/// A rough surface's lobe leans from the mirror image towards the normal, and narrows at a slant. A dielectric's leans
/// less and narrows more, since Fresnel's term favours its grazing side. The constants are fitted to the exact integral
/// under indoor panoramas, turned at random; the mean error is 14%, against 18% for Frostbite's leaning alone.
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
