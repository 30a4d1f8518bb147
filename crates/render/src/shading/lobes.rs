//! The lobes of glTF's material extensions, each times the cosine of the light's angle and without its Fresnel term.

use std::f32::consts::FRAC_1_PI;

use zscale_simd::math::pow;
use zscale_simd::{F32, Lanes, Vec3};

use super::brdf::LEAST_ALPHA;

/// Below this, the sheen's lobe is narrower than its table can follow.
pub(crate) const LEAST_SHEEN_ALPHA: f32 = 0.01;

/// GGX with height-correlated Smith visibility, which may be stretched along a tangent.
#[derive(Clone, Copy)]
pub(super) struct Ggx<L: Lanes> {
    normal: Vec3<L>,
    tangent: Vec3<L>,
    bitangent: Vec3<L>,
    /// Along the tangent and the bitangent.
    alpha: [F32<L>; 2],
}

impl<L: Lanes> Ggx<L> {
    /// With `KHR_materials_anisotropy`'s α. The tangent has length 1, and lies in the surface.
    #[inline(always)]
    pub fn stretched(normal: Vec3<L>, tangent: Vec3<L>, roughness: F32<L>, anisotropy: F32<L>) -> Self {
        let alpha = (roughness * roughness).max(LEAST_ALPHA);
        Self {
            normal,
            tangent,
            bitangent: normal.cross(tangent),
            alpha: [alpha.lerp(1.0, anisotropy * anisotropy), alpha],
        }
    }

    /// The same in all directions.
    #[inline(always)]
    pub fn round(normal: Vec3<L>, roughness: F32<L>) -> Self {
        Self::stretched(normal, any_tangent(normal), roughness, F32::splat(0.0))
    }

    /// A direction in the lobe's own frame, stretched by α.
    #[inline(always)]
    fn masking(&self, direction: Vec3<L>) -> F32<L> {
        let (along, across) = (self.tangent.dot(direction), self.bitangent.dot(direction));
        Vec3::new(along * self.alpha[0], across * self.alpha[1], self.normal.dot(direction)).length()
    }

    /// The distribution of normals is 1 over π, both αs and the square of this.
    #[inline(always)]
    fn spread(&self, half: Vec3<L>) -> F32<L> {
        let [along, across] = self.alpha;
        let slope = Vec3::new(self.tangent.dot(half) / along, self.bitangent.dot(half) / across, self.normal.dot(half));
        slope.dot(slope).max(1e-6)
    }

    /// The greater α.
    #[inline(always)]
    pub fn widest(&self) -> F32<L> {
        self.alpha[0]
    }

    /// How likely the viewer is to see a microfacet with this normal, over the cosine between the two.
    #[inline(always)]
    pub fn visible(&self, view: Vec3<L>, half: Vec3<L>) -> F32<L> {
        let (spread, [along, across]) = (self.spread(half), self.alpha);
        2.0 * FRAC_1_PI / (along * across * spread * spread * (self.normal.dot(view).abs() + self.masking(view)))
    }

    /// A direction on the normal's side of the surface: itself, or its mirror image.
    #[inline(always)]
    pub fn fold(&self, direction: Vec3<L>) -> Vec3<L> {
        direction - self.normal * (self.normal.dot(direction).min(0.0) * 2.0)
    }

    /// How likely a reflection by a visible microfacet, once [folded](Self::fold), is to go towards the light. A rough
    /// surface sends half of them into itself, and those samples would otherwise be lost.
    #[inline(always)]
    pub fn density(&self, view: Vec3<L>, light: Vec3<L>) -> F32<L> {
        let below = view + light - self.normal * (self.normal.dot(light) * 2.0);
        let folded = self.normal.dot(below).gt(0.0).select(self.visible(view, below.normalize()), F32::splat(0.0));
        (self.visible(view, (view + light).normalize()) + folded) * 0.25
    }

    /// The normal of a microfacet that the viewer sees, for a number from 0 to 1 and a point of the unit circle: Dupuy
    /// and Benyoub, "Sampling Visible GGX Normals with Spherical Caps".
    #[inline(always)]
    pub fn sample(&self, view: Vec3<L>, number: F32<L>, [x, y]: [F32<L>; 2]) -> Vec3<L> {
        let [along, across] = self.alpha;
        let seen =
            Vec3::new(self.tangent.dot(view) * along, self.bitangent.dot(view) * across, self.normal.dot(view).abs());
        let seen = seen.normalize();
        let z = (1.0 - number) * (1.0 + seen.z) - seen.z;
        let ring = (1.0 - z * z).max(0.0).sqrt();
        let half = Vec3::new(ring * x, ring * y, z) + seen;
        (self.tangent * (half.x * along) + self.bitangent * (half.y * across) + self.normal * half.z).normalize()
    }

    #[inline(always)]
    pub fn reflect(&self, view: Vec3<L>, light: Vec3<L>) -> F32<L> {
        let (spread, [along, across]) = (self.spread((view + light).normalize()), self.alpha);
        let nl = self.normal.dot(light).max(0.0);
        let smith = (nl * self.masking(view) + self.normal.dot(view).abs() * self.masking(light)).max(1e-6);
        nl * (0.5 * FRAC_1_PI) / (along * across * spread * spread * smith)
    }
}

/// Some unit vector at right angles to a unit normal.
#[inline(always)]
pub(crate) fn any_tangent<L: Lanes>(normal: Vec3<L>) -> Vec3<L> {
    normal.cross(normal.y.abs().lt(0.9).select(Vec3::from([0.0, 1.0, 0.0]), Vec3::from([1.0, 0.0, 0.0]))).normalize()
}

/// Estevez and Kulla's "Charlie" distribution, with Neubelt and Pettineo's visibility.
#[inline(always)]
pub(super) fn sheen<L: Lanes>(normal: Vec3<L>, view: Vec3<L>, light: Vec3<L>, roughness: F32<L>) -> F32<L> {
    let power = 1.0 / (roughness * roughness).max(LEAST_SHEEN_ALPHA);
    let (nh, nl, nv) = (normal.dot((view + light).normalize()), normal.dot(light).saturate(), normal.dot(view).abs());
    (power + 2.0) * pow(1.0 - nh * nh, power * 0.5) * (FRAC_1_PI / 8.0) * nl / (nl + nv - nl * nv).max(1e-6)
}
