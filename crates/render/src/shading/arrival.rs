//! The light that reaches a batch of points: the frame's lights, and how much of each its shadows let through.

use std::f32::consts::FRAC_1_PI;

use zscale_raster::Column;
use zscale_simd::{F32, Lanes, Row, Simd, Vec3, each, kernel};

use super::brdf::round_lobe;
use super::{Points, Surface, load};
use crate::backdrop::Behind;
use crate::camera::Camera;
use crate::lights::Lights;
use crate::shadows::{Filter, Lobes, Receivers, Shadows, Sharing, openness, visibility};

/// The most that a surface is taken to bulge beyond its triangles, as a share of the scene's size.
const GREATEST_BULGE: f32 = 0.02;

/// The shares of light that arrive.
#[derive(Default)]
pub(crate) struct Arrival {
    pub receivers: Receivers,
    pub filter: Filter,
    sharing: Sharing,
    /// From each light that casts shadows, and from each lobe of the surrounding light.
    lights: Vec<Column>,
    lobes: Vec<Column>,
    /// From the rest of the surrounding light.
    open: Column,
    /// From all of the surrounding light, for each channel: to be scattered, and to be reflected.
    surround: [[Column; 3]; 2],
}

impl Arrival {
    pub(super) fn fill(&mut self, simd: Simd, shadows: &Shadows, camera: &Camera, points: &Points, surface: &Surface) {
        receive(simd, points, surface, shadows.size * GREATEST_BULGE, &mut self.receivers);
        let rows = self.sharing.thin_out(simd, shadows, camera, points.rows(), &mut self.receivers);
        self.cast(simd, shadows, rows);
        match &shadows.occlusion {
            Some(occlusion) => openness(simd, occlusion, camera, &self.receivers, rows, &mut self.open),
            None => self.open.fill(Row([1.0f32.to_bits(); _])),
        }
        let open = shadows.occlusion.is_some().then_some(&mut self.open);
        for column in self.lights.iter_mut().chain(&mut self.lobes).chain(open) {
            self.sharing.hand_out(simd, column);
        }
        surround(simd, surface, points.rows(), &shadows.lobes, self);
    }

    /// Finds how much of each light and lobe so many rows of receivers see.
    pub fn cast(&mut self, simd: Simd, shadows: &Shadows, rows: usize) {
        for (columns, casters) in [(&mut self.lights, &shadows.lights), (&mut self.lobes, &shadows.lobe_casters)] {
            columns.resize(casters.len(), Column::default());
            for (column, caster) in columns.iter_mut().zip(casters) {
                visibility(simd, shadows, caster, &self.receivers, rows, &mut self.filter, column);
            }
        }
    }

    #[inline(always)]
    pub fn light<L: Lanes>(&self, index: usize, row: usize) -> F32<L> {
        if let Some(column) = self.lights.get(index) { column[row].f32() } else { F32::splat(1.0) }
    }

    /// The share of the surrounding light that a matte surface gets, if `open` of what is in no lobe arrives.
    #[inline(always)]
    pub fn diffuse<L: Lanes>(&self, lobes: &Lobes, row: usize, normal: Vec3<L>, open: F32<L>) -> Vec3<L> {
        let rest = lobes.rest(normal);
        let (mut arrives, mut all) = (rest * open, rest);
        for (lobe, seen) in lobes.bright.iter().zip(&self.lobes) {
            let light = Vec3::from(lobe.irradiance) * (normal.dot(lobe.direction).max(0.0) * FRAC_1_PI);
            (arrives, all) = (arrives + light * seen[row].f32::<L>(), all + light);
        }
        ratio(arrives, all)
    }
}

#[inline(always)]
fn ratio<L: Lanes>(part: Vec3<L>, whole: Vec3<L>) -> Vec3<L> {
    Vec3::new((part.x / whole.x).saturate(), (part.y / whole.y).saturate(), (part.z / whole.z).saturate())
}

/// All the light that reaches a batch.
pub(super) struct Incoming<'a> {
    pub lights: &'a Lights<'a>,
    /// `None` if nothing stands in its way.
    pub arrival: Option<&'a Arrival>,
    /// What lies behind transmissive surfaces.
    pub behind: Option<Behind<'a>>,
}

impl Incoming<'_> {
    /// What arrives of the irradiance from one of the frame's lights.
    #[inline(always)]
    pub fn light<L: Lanes>(&self, index: usize, row: usize, irradiance: Vec3<L>) -> Vec3<L> {
        if let Some(arrival) = self.arrival { irradiance * arrival.light::<L>(index, row) } else { irradiance }
    }

    /// What arrives of surrounding light that is scattered.
    #[inline(always)]
    pub fn diffuse<L: Lanes>(&self, row: usize, light: Vec3<L>) -> Vec3<L> {
        if let Some(arrival) = self.arrival { light * load(&arrival.surround[0], row) } else { light }
    }

    /// What arrives of surrounding light that is scattered through from the far side. Ambient occlusion knows only the
    /// side that is seen.
    #[inline(always)]
    pub fn diffuse_behind<L: Lanes>(&self, row: usize, normal: Vec3<L>, light: Vec3<L>) -> Vec3<L> {
        let (Some(arrival), Some(shadows)) = (self.arrival, self.lights.shadows) else { return light };
        light * arrival.diffuse(&shadows.lobes, row, -normal, F32::splat(1.0))
    }

    /// What arrives of surrounding light that is reflected.
    #[inline(always)]
    pub fn specular<L: Lanes>(&self, row: usize, light: Vec3<L>) -> Vec3<L> {
        if let Some(arrival) = self.arrival { light * load(&arrival.surround[1], row) } else { light }
    }
}

kernel! {
    fn receive<'a, L>(simd, points: &'a Points<'a>, surface: &'a Surface, limit: f32, out: &'a mut Receivers) {
        let slots = points.program.varyings;
        out.translucent = points.material.transmission > 0.0 || points.material.diffuse_transmission > 0.0;
        for row in 0..points.rows() {
            let (position, normal, face) = (points.position::<L>(row), surface.normal(row), points.face::<L>(row));
            let facet = face.dot(face).gt(0.5).select(face, normal);
            let facet = facet.dot(surface.view(row)).lt(0.0).select(-facet, facet);
            let mut bulge = Vec3::from(0.0);
            if let (Some(at), Some(height)) = (slots.normal, slots.height) {
                // The mean distance below the planes that touch the surface at the triangle's corners.
                let smooth = points.vector::<L>(at, row);
                let depth = points.fragments.varyings[height][0][row].f32::<L>() - smooth.dot(position);
                let outside = (depth * smooth.dot(facet)).gt(0.0);
                bulge = outside.select(smooth * depth.clamp(-limit, limit), bulge);
            }
            out.set(row, [position, normal, facet, bulge]);
            out.seed::<L>(row, &points.fragments.position);
        }
    }
}

kernel! {
    fn surround<'a, L>(simd, surface: &'a Surface, rows: usize, lobes: &'a Lobes, arrival: &'a mut Arrival) {
        for row in 0..rows {
            let (normal, view, open) = (surface.normal::<L>(row), surface.view(row), arrival.open[row].f32::<L>());
            let (metallic, roughness) = surface.metallic_roughness::<L>(row);
            let (axis, alpha) = (round_lobe(normal, view, metallic, roughness).0.normalize(), roughness * roughness);
            // A mirror that faces the viewer looks past what stands beside it.
            let rest = lobes.rest(axis);
            let (mut arrives, mut all) = (rest * open.lerp(1.0, (1.0 - open) * open * (1.0 - alpha)), rest);
            for (lobe, seen) in lobes.bright.iter().zip(&arrival.lobes) {
                // GGX around the axis, widened by the lobe's own size.
                let cosine = axis.dot(lobe.direction);
                let width = alpha * alpha + (lobe.spread * lobe.spread / 8.0) as f32;
                let falloff = width.lerp(1.0, (1.0 - cosine) * 0.5);
                let density = width * cosine.max(0.0) / (falloff * falloff) * (width * 0.75 + 0.25) * FRAC_1_PI;
                let light = Vec3::from(lobe.irradiance) * density;
                (arrives, all) = (arrives + light * seen[row].f32::<L>(), all + light);
            }
            let shares = [arrival.diffuse(lobes, row, normal, open), ratio(arrives, all)];
            each!(kind in 2 => each!(at in 3 => arrival.surround[kind][at][row] = shares[kind].to_array()[at].into()));
        }
    }
}
