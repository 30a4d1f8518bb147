//! Lights a material that uses the `KHR_materials` extensions. From the top: clear coat, sheen, thin film, and then a
//! mix of metal and of dielectric, whose light is scattered or transmitted.

use std::f32::consts::FRAC_1_PI;

use zscale_raster::Column;
use zscale_scene::MapKind;
use zscale_simd::{F32, Lanes, Vec3, each, kernel};

use super::brdf::{DIELECTRIC, round_lobe, schlick};
use super::lobes::{Ggx, any_tangent, sheen};
use super::passage::{Passage, Translucency};
use super::{Incoming, Points, Surface, iridescence, store};
use crate::backdrop::Behind;
use crate::environment::{Albedo, Environment};

/// The number of lookups along a stretched lobe.
const GROOVE_TAPS: usize = 12;

kernel! {
    /// The radiance towards the viewer, and in the fourth column the share of a transparent background that shows.
    pub(super) fn reflect<'a, L>(
        simd,
        points: &'a Points<'a>,
        surface: &'a Surface,
        incoming: &'a Incoming<'a>,
        out: &'a mut [Column; 4],
    ) {
        let lights = incoming.lights;
        for row in 0..points.rows() {
            // As one function, these parts need 1.7 MB of stack in an unoptimised build; rayon's threads have 2.
            let layers = L::outline(#[inline(always)] || Layers::<L>::read(points, surface, row));
            let position = points.position(row);
            let mut color = points.emissive(row) * layers.coat_lets_through();
            for (index, light) in lights.punctual.iter().enumerate() {
                let (direction, irradiance) = light.at(position);
                let reflected = L::outline(#[inline(always)] || layers.reflect(direction));
                color = color + reflected * incoming.light(index, row, irradiance);
            }
            let (surrounded, clear) = L::outline(#[inline(always)] || layers.surrounded(points, incoming, row));
            store(out, row, color + surrounded);
            out[3][row] = clear.into();
        }
    }
}

/// A thin layer on top. Its strength is a colour for sheen.
#[derive(Clone, Copy)]
pub(super) struct Coat<L: Lanes, T> {
    pub strength: T,
    pub roughness: F32<L>,
    pub normal: Vec3<L>,
    pub albedo: Albedo<L>,
}

/// A point of a surface, as one viewer sees it.
pub(super) struct Layers<L: Lanes> {
    pub normal: Vec3<L>,
    pub view: Vec3<L>,
    pub base_color: Vec3<L>,
    pub metallic: F32<L>,
    pub roughness: F32<L>,
    /// The dielectric's reflectance head-on and at grazing angles.
    pub f0: Vec3<L>,
    pub f90: F32<L>,
    /// The direction in which highlights stretch, and how far.
    pub brushed: Option<(Vec3<L>, F32<L>)>,
    /// The film's strength, and its reflectance for this view.
    pub film: Option<(F32<L>, Vec3<L>)>,
    pub sheen: Option<Coat<L, Vec3<L>>>,
    pub clearcoat: Option<Coat<L, F32<L>>>,
    pub passage: Option<Passage<L>>,
    pub translucency: Option<Translucency<L>>,
}

#[inline(always)]
pub(super) fn greatest<L: Lanes>(color: Vec3<L>) -> F32<L> {
    color.x.max(color.y).max(color.z)
}

/// Schlick's weight for the microfacets that turn the light towards the viewer.
#[inline(always)]
pub(super) fn grazing_share<L: Lanes>(view: Vec3<L>, light: Vec3<L>) -> F32<L> {
    schlick((view.dot(light) * 0.5 + 0.5).saturate().sqrt())
}

/// The lookups are functions of their own, or each use would be compiled again.
#[inline(always)]
pub(super) fn albedo<L: Lanes>(nv: F32<L>, roughness: F32<L>) -> Albedo<L> {
    L::outline(
        #[inline(always)]
        || Albedo::new(nv, roughness),
    )
}

#[inline(always)]
pub(super) fn radiance<L: Lanes>(environment: &Environment, direction: Vec3<L>, roughness: F32<L>) -> Vec3<L> {
    L::outline(
        #[inline(always)]
        || environment.radiance(direction, roughness),
    )
}

impl<L: Lanes> Layers<L> {
    #[inline(always)]
    pub fn read(points: &Points, surface: &Surface, row: usize) -> Self {
        let (material, (metallic, roughness)) = (points.material, surface.metallic_roughness(row));
        let (normal, view) = (surface.normal(row), surface.view(row));
        let (base_color, nv) = (surface.base_color(row), normal.dot(view));
        let amplitude = (material.ior - 1.0) / (material.ior + 1.0);
        let f90 = points.scalar::<L>(row, material.specular, MapKind::Specular, 3).saturate();
        let tinted = points.color::<L>(row, material.specular_color, MapKind::SpecularColor) * (amplitude * amplitude);
        let f0 = Vec3::from(each!(at in 3 => tinted.to_array()[at].saturate())) * f90;
        let mut layers = Self {
            normal,
            view,
            base_color,
            metallic,
            roughness,
            f0,
            f90,
            brushed: None,
            film: None,
            sheen: None,
            clearcoat: None,
            passage: None,
            translucency: None,
        };

        if material.anisotropy > 0.0 {
            layers.brushed = Some(Self::brushing(points, surface, row));
        }
        if material.iridescence > 0.0 {
            let [least, most] = material.iridescence_thickness;
            let thickness =
                F32::splat(least).lerp(most, points.scalar::<L>(row, 1.0, MapKind::IridescenceThickness, 1));
            let strength = points.scalar::<L>(row, material.iridescence, MapKind::Iridescence, 0).saturate();
            let fresnel = iridescence::fresnel(nv, material.iridescence_ior, thickness, f0.lerp(base_color, metallic));
            layers.film = Some((thickness.gt(0.0).select(strength, F32::splat(0.0)), fresnel));
        }
        if material.sheen_color != [0.0; 3] {
            let roughness = points.scalar::<L>(row, material.sheen_roughness, MapKind::SheenRoughness, 3).saturate();
            let strength = points.color(row, material.sheen_color, MapKind::SheenColor);
            layers.sheen = Some(Coat { strength, roughness, normal, albedo: albedo(nv, roughness) });
        }
        if material.clearcoat > 0.0 {
            let normal = points.bumped(
                row,
                points.facet(row, &surface.view),
                MapKind::ClearcoatNormal,
                material.clearcoat_normal_scale,
            );
            let roughness =
                points.scalar::<L>(row, material.clearcoat_roughness, MapKind::ClearcoatRoughness, 1).saturate();
            let strength = points.scalar::<L>(row, material.clearcoat, MapKind::Clearcoat, 0).saturate();
            layers.clearcoat = Some(Coat { strength, roughness, normal, albedo: albedo(normal.dot(view), roughness) });
        }
        if material.transmission > 0.0 {
            layers.passage = Some(Passage::read(points, row, roughness));
        }
        if material.diffuse_transmission > 0.0 {
            layers.translucency = Some(Translucency::read(points, row));
        }
        layers
    }

    #[inline(always)]
    fn brushing(points: &Points, surface: &Surface, row: usize) -> (Vec3<L>, F32<L>) {
        let normal = surface.normal(row);
        let (mut x, mut y, mut strength) = (F32::splat(1.0), F32::splat(0.0), F32::splat(points.material.anisotropy));
        if let Some([red, green, blue, _]) = points.texels.get::<L>(MapKind::Anisotropy, row) {
            (x, y, strength) = (red * 2.0 - 1.0, green * 2.0 - 1.0, strength * blue);
        }
        let [cosine, sine] = points.program.grain.rotation;
        let [tangent, bitangent] = points.tangents(row, points.facet(row, &surface.view));
        let along = tangent * (x * cosine - y * sine) + bitangent * (x * sine + y * cosine);
        let along = along - normal * normal.dot(along);
        (along.dot(along).gt(1e-12).select(along.normalize(), any_tangent(normal)), strength.saturate())
    }

    #[inline(always)]
    pub fn coat_lets_through(&self) -> F32<L> {
        let Some(coat) = &self.clearcoat else { return F32::splat(1.0) };
        1.0 - coat.strength * F32::splat(DIELECTRIC).lerp(1.0, schlick(coat.normal.dot(self.view).abs().min(1.0)))
    }

    /// From the reflectances of the dielectric and of the metal: that of the mix, and the share of the light that
    /// enters the dielectric. For light from all around, they are albedos, and `albedo` makes one of the film's.
    #[inline(always)]
    pub fn split(&self, mut dielectric: Vec3<L>, mut metal: Vec3<L>, albedo: Option<&Albedo<L>>) -> (Vec3<L>, F32<L>) {
        if let Some((strength, mut fresnel)) = self.film {
            if let Some(albedo) = albedo {
                fresnel = albedo.scaled(fresnel);
            }
            (dielectric, metal) = (dielectric.lerp(fresnel, strength), metal.lerp(fresnel, strength));
        }
        let enters = (1.0 - greatest(dielectric)).max(0.0) * (1.0 - self.metallic);
        (dielectric.lerp(metal, self.metallic), enters)
    }

    /// The radiance towards the viewer, for an irradiance of 1 from the unit direction `light`.
    #[inline(always)]
    fn reflect(&self, light: Vec3<L>) -> Vec3<L> {
        let Self { normal, view, .. } = *self;
        let (nl, grazing) = (normal.dot(light), grazing_share(view, light));
        let (specular, enters) = self.split(self.f0.lerp(self.f90, grazing), self.base_color.lerp(1.0, grazing), None);
        let (tangent, anisotropy) = self.brushed.unwrap_or((any_tangent(normal), F32::splat(0.0)));
        let mut color = specular * Ggx::stretched(normal, tangent, self.roughness, anisotropy).reflect(view, light);

        let mut scattered = nl.max(0.0) * FRAC_1_PI;
        if self.passage.is_some() || self.translucency.is_some() {
            // A light behind the surface shows as its mirror image would in front.
            let image = light - normal * (nl * 2.0);
            let (_, enters) = self.split(self.f0.lerp(self.f90, grazing_share(view, image)), self.base_color, None);
            let mut scatters = F32::splat(1.0);
            if let Some(passage) = &self.passage {
                let glow = Ggx::round(normal, passage.roughness).reflect(view, image);
                color = color + self.base_color * enters * passage.tint * (glow * passage.share);
                scatters = 1.0 - passage.share;
            }
            if let Some(leaf) = &self.translucency {
                color = color + leaf.color * (enters * scatters * leaf.share * (-nl).max(0.0) * FRAC_1_PI);
                scatters *= 1.0 - leaf.share;
            }
            scattered *= scatters;
        }
        color = color + self.base_color * enters * scattered;

        if let Some(coat) = &self.sheen {
            let below = 1.0 - greatest(coat.strength) * coat.albedo.sheen.max(albedo(nl, coat.roughness).sheen);
            color = color * below + coat.strength * sheen(normal, view, light, coat.roughness);
        }
        if let Some(coat) = &self.clearcoat {
            color = color
                .lerp(Ggx::round(coat.normal, coat.roughness).reflect(view, light), 1.0 - self.coat_lets_through());
        }
        color
    }

    /// The radiance towards the viewer from the surrounding light, and from what lies behind. If that is a page, the
    /// share of it that comes through in all three channels is left out, and given apart.
    #[inline(always)]
    fn surrounded(&self, points: &Points, incoming: &Incoming, row: usize) -> (Vec3<L>, F32<L>) {
        let Self { normal, view, roughness, .. } = *self;
        let environment = incoming.lights.surround.as_ref();
        let (one, open) = (F32::splat(1.0), points.occlusion::<L>(row));
        let unblocked = incoming.specular(row, Vec3::from(open));
        let base = albedo(normal.dot(view), roughness);
        let (specular, enters) =
            self.split(base.specular(self.f0, self.f90), base.specular(self.base_color, one), Some(&base));

        let (mut color, mut inside) = (Vec3::from(0.0), Vec3::from(0.0));
        if let Some(environment) = environment {
            color = specular * self.mirrored(environment) * unblocked;
            inside = incoming.diffuse(row, environment.diffuse(normal) * open);
            if let Some(leaf) = &self.translucency {
                let far_side = incoming.diffuse_behind(row, normal, environment.diffuse(-normal) * open);
                let scatters = if let Some(passage) = &self.passage { 1.0 - passage.share } else { one };
                color = color + leaf.color * far_side * (enters * scatters * leaf.share);
                inside = inside * (1.0 - leaf.share);
            }
        }
        let mut clear = F32::splat(0.0);
        if let Some(passage) = &self.passage {
            let (light, uncovered) = passage.light(points, incoming, row, normal, view);
            inside = inside.lerp(light * passage.tint, passage.share);
            if let Some(Behind { background: Some(white), is_page: true, .. }) = incoming.behind {
                let passes = self.base_color * passage.tint;
                clear = passes.x.min(passes.y).min(passes.z) * enters * passage.share * uncovered;
                color = color - Vec3::from(white) * clear;
            }
        }
        color = color + self.base_color * enters * inside;

        if let Some(coat) = &self.sheen {
            let below = 1.0 - greatest(coat.strength) * coat.albedo.sheen;
            (color, clear) = (color * below, clear * below);
            if let Some(environment) = environment {
                // The lobe is wide, and the smoother the fibres, the more of it lies on the viewer's side.
                let light = radiance(environment, view.lerp(normal, coat.roughness.max(0.3)), one);
                color = color + coat.strength * incoming.diffuse(row, light) * (coat.albedo.sheen * open);
            }
        }
        if let Some(coat) = &self.clearcoat {
            let reflects = coat.albedo.specular(Vec3::from(DIELECTRIC), one).x * coat.strength;
            (color, clear) = (color * (1.0 - reflects), clear * (1.0 - reflects));
            if let Some(environment) = environment {
                let (axis, blur) = round_lobe(coat.normal, view, F32::splat(0.0), coat.roughness);
                color = color + radiance(environment, axis, blur) * (unblocked * reflects);
            }
        }
        (color, clear)
    }

    /// The mean of the surrounding light over the specular lobe.
    ///
    /// A stretched lobe is a row of round ones, on facets whose slopes along the tangent are spread as GGX's are.
    #[inline(always)]
    fn mirrored(&self, environment: &Environment) -> Vec3<L> {
        let Self { normal, view, metallic, roughness, .. } = *self;
        let Some((tangent, anisotropy)) = self.brushed else {
            let (axis, blur) = round_lobe(normal, view, metallic, roughness);
            return radiance(environment, axis, blur);
        };
        let across = roughness * roughness;
        let along = across.lerp(1.0, anisotropy * anisotropy);
        let excess2 = (along * along - across * across).max(0.0);
        // Each lobe is wide enough to meet the next.
        let roughness = (across * across + excess2 * (2.0 / (GROOVE_TAPS * GROOVE_TAPS) as f32)).sqrt().sqrt();
        let (step, mut light, mut total) = (tangent * excess2.sqrt(), Vec3::from(0.0), F32::splat(0.0));
        for tap in 0..GROOVE_TAPS {
            let share = (2 * tap + 1) as f32 / GROOVE_TAPS as f32 - 1.0;
            let facet = normal + step * (share / (1.0 - share * share).sqrt());
            let (axis, blur) = round_lobe(facet.normalize(), view, metallic, roughness);
            // A facet counts by its area as the viewer sees it, and fades as it reflects the surface itself.
            let weight = (facet.dot(view).max(0.0) * (axis.dot(normal) * 2.0 + 0.3).saturate()).max(1e-4);
            (light, total) = (light + radiance(environment, axis, blur) * weight, total + weight);
        }
        light * (1.0 / total)
    }
}
