//! The [`Layers`] of a material as lobes that rays can sample, and that light can be weighed against.
//!
//! The lobes are those of a punctual light, but they share the energy as they do under a surrounding light: by their
//! albedos, with what microfacets lose put back. A white surface then gives back all that it gets. A volume's boundary
//! refracts by Snell's law, and reflects by Fresnel's equations in place of Schlick's approximation.

use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, TAU};

use zscale_simd::math::cos;
use zscale_simd::{F32, Lanes, Mask, Vec3, each};

use super::brdf::DIELECTRIC;
use super::layered::{Layers, albedo, grazing_share, greatest};
use super::lobes::{Ggx, any_tangent, sheen};

/// A way in which light leaves a surface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lobe {
    /// Scattered: by the body to either side, and by sheen.
    Diffuse,
    /// Reflected by the base's microfacets.
    Glossy,
    /// Reflected by the clear coat's.
    Coat,
    /// Passed through them.
    Through,
}

impl Lobe {
    pub const ALL: [Self; 4] = [Self::Diffuse, Self::Glossy, Self::Coat, Self::Through];
}

/// The boundary of a volume, as one ray meets it.
#[derive(Clone, Copy)]
pub(super) struct Boundary<L: Lanes> {
    /// The index of refraction beyond it, over the one on the viewer's side.
    pub ratio: F32<L>,
    /// Whether the viewer is inside, where there are no coats and nothing but glass.
    pub inside: Mask<L>,
    /// The reflectance head-on that the material's own index gives in air.
    pub plain: f32,
}

/// What a lobe does for one direction of the light.
pub(super) struct Response<L: Lanes> {
    /// The radiance towards the viewer for an irradiance of 1.
    pub value: Vec3<L>,
    /// How likely [`Lobes::sample`] is to give the direction, for each steradian.
    pub density: F32<L>,
}

/// A point of a surface, as one viewer sees it.
pub(super) struct Lobes<L: Lanes> {
    layers: Layers<L>,
    boundary: Option<Boundary<L>>,
    ggx: Ggx<L>,
    /// The light that the base's microfacets lose, over the light that they keep.
    lost: F32<L>,
    /// The share of the light that gets past the clear coat, and past the sheen too.
    under_coat: F32<L>,
    under_sheen: F32<L>,
    /// The albedo of the body towards the viewer's side, and towards the other.
    body: [Vec3<L>; 2],
    /// What passes through, before a boundary reflects its share.
    tint: Vec3<L>,
    pub albedos: [Vec3<L>; 4],
}

/// The reflectance of a smooth boundary for light that is not polarised.
#[inline(always)]
fn fresnel<L: Lanes>(cosine: F32<L>, ratio: F32<L>) -> F32<L> {
    let beyond = refracted_cosine(cosine, ratio);
    let across = (cosine - ratio * beyond) / (cosine + ratio * beyond).max(1e-12);
    let along = (ratio * cosine - beyond) / (ratio * cosine + beyond).max(1e-12);
    beyond.gt(0.0).select((across * across + along * along) * 0.5, F32::splat(1.0))
}

/// By Snell's law; 0 where all is reflected.
#[inline(always)]
fn refracted_cosine<L: Lanes>(cosine: F32<L>, ratio: F32<L>) -> F32<L> {
    (1.0 - (1.0 - cosine * cosine) / (ratio * ratio)).max(0.0).sqrt()
}

/// A shading normal that faces away from the viewer, bent until it just faces them.
#[inline(always)]
pub(super) fn facing<L: Lanes>(normal: Vec3<L>, view: Vec3<L>) -> Vec3<L> {
    const LEAST_COSINE: f32 = 0.02;
    (normal + view * (LEAST_COSINE - normal.dot(view)).max(0.0)).normalize()
}

/// A point of the unit circle, for a share of a turn.
#[inline(always)]
pub(crate) fn on_circle<L: Lanes>(share: F32<L>) -> [F32<L>; 2] {
    [cos(share * TAU), cos(share * TAU - FRAC_PI_2)]
}

impl<L: Lanes> Lobes<L> {
    /// No lobe is smoother than `least_roughness`.
    #[inline(always)]
    pub fn new(mut layers: Layers<L>, boundary: Option<Boundary<L>>, least_roughness: F32<L>) -> Self {
        let (one, nv) = (F32::splat(1.0), layers.normal.dot(layers.view).saturate());
        let outside = if let Some(boundary) = boundary { boundary.inside.select(F32::splat(0.0), one) } else { one };
        layers.metallic *= outside;
        layers.roughness = layers.roughness.max(least_roughness);

        let (mut albedos, mut under_coat) = ([Vec3::from(0.0); 4], one);
        if let Some(coat) = &mut layers.clearcoat {
            (coat.strength, coat.roughness) = (coat.strength * outside, coat.roughness.max(least_roughness));
            coat.normal = facing(coat.normal, layers.view);
            coat.albedo = albedo(coat.normal.dot(layers.view), coat.roughness);
            albedos[Lobe::Coat as usize] = coat.albedo.specular(Vec3::from(DIELECTRIC), one) * coat.strength;
            under_coat = 1.0 - albedos[Lobe::Coat as usize].x;
        }
        let mut under_sheen = under_coat;
        if let Some(coat) = &mut layers.sheen {
            coat.strength = coat.strength * outside;
            albedos[Lobe::Diffuse as usize] = coat.strength * (coat.albedo.sheen * under_coat);
            under_sheen *= 1.0 - greatest(coat.strength) * coat.albedo.sheen;
        }

        let base = albedo(nv, layers.roughness);
        let dielectric = match boundary {
            Some(boundary) => Self::reflectance(&layers, boundary, nv),
            None => base.specular(layers.f0, layers.f90),
        };
        let (glossy, enters) = layers.split(dielectric, base.specular(layers.base_color, one), Some(&base));
        albedos[Lobe::Glossy as usize] = glossy * under_sheen;

        let (mut scatters, mut tint) = (enters * under_sheen, Vec3::from(0.0));
        if let Some(passage) = &layers.passage {
            let share = one.lerp(passage.share, outside);
            albedos[Lobe::Through as usize] = layers.base_color * (scatters * share);
            tint = albedos[Lobe::Through as usize];
            if boundary.is_some() {
                // Light crosses two boundaries, which together give it the base colour.
                let color = Vec3::from(each!(at in 3 => layers.base_color.to_array()[at].max(0.0).sqrt()));
                albedos[Lobe::Through as usize] = color * (scatters * share);
                tint = color * (under_sheen * (1.0 - layers.metallic) * share);
            }
            scatters *= 1.0 - share;
        }
        let mut body = [layers.base_color * scatters, Vec3::from(0.0)];
        if let Some(leaf) = &layers.translucency {
            body = [body[0] * (1.0 - leaf.share), leaf.color * (scatters * leaf.share)];
        }
        albedos[Lobe::Diffuse as usize] = albedos[Lobe::Diffuse as usize] + body[0] + body[1];

        let (tangent, anisotropy) = layers.brushed.unwrap_or((any_tangent(layers.normal), F32::splat(0.0)));
        let ggx = Ggx::stretched(layers.normal, tangent, layers.roughness, anisotropy);
        Self { layers, boundary, ggx, lost: base.lost(), under_coat, under_sheen, body, tint, albedos }
    }

    /// Fresnel's, with what `KHR_materials_specular` changes on the outside.
    #[inline(always)]
    fn reflectance(layers: &Layers<L>, boundary: Boundary<L>, cosine: F32<L>) -> Vec3<L> {
        let exact = fresnel(cosine, boundary.ratio);
        let changed = (layers.f0 * (1.0 / boundary.plain.max(1e-6))).lerp(layers.f90, exact) * exact;
        boundary.inside.select(Vec3::from(exact), changed)
    }

    #[inline(always)]
    pub fn roughness(&self, lobe: Lobe) -> F32<L> {
        match (lobe, &self.layers.clearcoat, &self.layers.passage) {
            (Lobe::Diffuse, _, _) => F32::splat(1.0),
            (Lobe::Coat, Some(coat), _) => coat.roughness,
            (Lobe::Through, _, Some(passage)) if self.boundary.is_none() => passage.roughness,
            _ => self.layers.roughness.max(self.ggx.widest().sqrt()),
        }
    }

    /// The share of diffuse samples that go to the far side.
    #[inline(always)]
    fn behind(&self) -> F32<L> {
        greatest(self.body[1]) / (greatest(self.body[1]) + greatest(self.albedos[0] - self.body[1])).max(1e-12)
    }

    #[inline(always)]
    fn microfacets(&self, lobe: Lobe) -> Ggx<L> {
        match (lobe, &self.layers.clearcoat) {
            (Lobe::Coat, Some(coat)) => Ggx::round(coat.normal, coat.roughness),
            (Lobe::Through, _) if self.boundary.is_none() => Ggx::round(self.layers.normal, self.roughness(lobe)),
            _ => self.ggx,
        }
    }

    /// For the unit direction `light`.
    #[inline(always)]
    pub fn respond(&self, lobe: Lobe, light: Vec3<L>) -> Response<L> {
        let (layers, nothing) = (&self.layers, Vec3::from(0.0));
        let (normal, view, nl) = (layers.normal, layers.view, layers.normal.dot(light));
        if lobe == Lobe::Diffuse {
            let (front, cosine) = (nl.gt(0.0), nl.abs() * FRAC_1_PI);
            let mut value = front.select(self.body[0], self.body[1]) * cosine;
            if let Some(coat) = &layers.sheen {
                value = value + coat.strength * (sheen(normal, view, light, coat.roughness) * self.under_coat);
            }
            return Response { value, density: cosine * front.select(1.0 - self.behind(), self.behind()) };
        }

        let ggx = self.microfacets(lobe);
        if let (Lobe::Through, Some(boundary)) = (lobe, self.boundary) {
            // Walter and others, "Microfacet Models for Refraction through Rough Surfaces".
            let half = (view + light * boundary.ratio).normalize();
            let half = half.dot(normal).lt(0.0).select(-half, half);
            let (vh, lh) = (view.dot(half), light.dot(half));
            let stretch = boundary.ratio / (vh + lh * boundary.ratio);
            let density = ggx.visible(view, half) * vh * -lh * stretch * stretch;
            let density = (vh.gt(0.0) & lh.lt(0.0) & nl.lt(0.0)).select(density, F32::splat(0.0));
            return Response { value: self.passes(vh) * density, density };
        }
        // Light behind a thin wall comes as its mirror image would from in front.
        let image = if lobe == Lobe::Through { light - normal * (nl * 2.0) } else { light };
        let (density, grazing) = (ggx.density(view, image), grazing_share(view, image));
        let value = match (lobe, &layers.clearcoat) {
            (Lobe::Through, _) => return Response { value: nl.lt(0.0).select(self.tint * density, nothing), density },
            (Lobe::Coat, Some(coat)) => {
                let restored = coat.albedo.lost() * DIELECTRIC + 1.0;
                Vec3::from(F32::splat(DIELECTRIC).lerp(1.0, grazing) * coat.strength * restored)
            }
            _ => {
                let dielectric = match self.boundary {
                    Some(boundary) => {
                        Self::reflectance(layers, boundary, (view.dot(light) * 0.5 + 0.5).saturate().sqrt())
                    }
                    None => layers.f0.lerp(layers.f90, grazing) * (layers.f0 * self.lost + 1.0),
                };
                let metal = layers.base_color.lerp(1.0, grazing) * (layers.base_color * self.lost + 1.0);
                layers.split(dielectric, metal, None).0 * self.under_sheen
            }
        };
        Response { value: value * ggx.reflect(view, light), density }
    }

    /// What passes a microfacet that the viewer sees at this cosine.
    #[inline(always)]
    fn passes(&self, cosine: F32<L>) -> Vec3<L> {
        let Some(boundary) = self.boundary else { return self.tint };
        self.tint * (1.0 - greatest(Self::reflectance(&self.layers, boundary, cosine))).max(0.0)
    }

    /// A unit direction for two numbers from 0 to 1. For [`Lobe::Through`] it comes with its weight, which for the others
    /// is their value over their density.
    #[inline(always)]
    pub fn sample(&self, lobe: Lobe, [first, second]: [F32<L>; 2]) -> (Vec3<L>, Vec3<L>) {
        let (normal, view, nothing) = (self.layers.normal, self.layers.view, Vec3::from(0.0));
        if lobe == Lobe::Diffuse {
            let (behind, [x, y], tangent) = (self.behind(), on_circle(second), any_tangent(normal));
            let goes_behind = first.lt(behind);
            let square = goes_behind.select(first / behind, (first - behind) / (1.0 - behind)).clamp(0.0, 0.9999);
            let along = goes_behind.select(-normal, normal) * (1.0 - square).sqrt();
            return (((tangent * x + normal.cross(tangent) * y) * square.sqrt() + along).normalize(), nothing);
        }
        let ggx = self.microfacets(lobe);
        let half = ggx.sample(view, first, on_circle(second));
        let vh = view.dot(half);
        let mirrored = ggx.fold(half * (vh * 2.0) - view);
        match (lobe, self.boundary) {
            (Lobe::Through, Some(Boundary { ratio, .. })) => {
                let bent = half * (vh / ratio - refracted_cosine(vh, ratio)) - view * (1.0 / ratio);
                (bent.normalize(), self.passes(vh))
            }
            (Lobe::Through, None) => (mirrored - normal * (mirrored.dot(normal) * 2.0), self.tint),
            _ => (mirrored, nothing),
        }
    }
}
