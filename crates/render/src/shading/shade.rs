//! The stage that asks the frame's shadows how much of each light reaches a batch, and what a surface does to them.

use std::f32::consts::FRAC_1_PI;

use zscale_raster::{Column, Fragments};
use zscale_scene::AlphaMode;
use zscale_simd::{F32, Lanes, Row, Simd, U32, Vec3, each, kernel};

use super::brdf::round_lobe;
use super::{Directions, Inputs, unpack};
use crate::maps::Map;
use crate::shadows::{Lobes, Receivers, Shadows, openness, visibility};

/// The most that a surface is taken to bulge beyond its triangles, as a share of the scene's size.
const GREATEST_BULGE: f32 = 0.02;

/// The shares of light that arrive.
#[derive(Default)]
pub(crate) struct Shade {
    pub receivers: Receivers,
    /// From each light that casts shadows, and from each lobe of the surrounding light.
    lights: Vec<Column>,
    lobes: Vec<Column>,
    /// From the rest of the surrounding light.
    open: Column,
    /// From all of the surrounding light, for each channel: to be scattered, and to be reflected.
    surround: [[Column; 3]; 2],
}

impl Shade {
    pub(super) fn fill(&mut self, simd: Simd, shadows: &Shadows, inputs: &Inputs, directions: &Directions) {
        receive(simd, inputs, directions, shadows.size * GREATEST_BULGE, &mut self.receivers);
        self.cast(simd, shadows, inputs.fragments);
        match &shadows.occlusion {
            Some(it) => openness(simd, it, inputs.frame.camera, &self.receivers, inputs.fragments, &mut self.open),
            None => self.open.fill(Row([1.0f32.to_bits(); _])),
        }
        if inputs.frame.lights.surround.is_some() {
            surround(simd, inputs, directions, &shadows.lobes, self);
        }
    }

    /// Finds how much of each light and lobe the receivers see.
    pub fn cast(&mut self, simd: Simd, shadows: &Shadows, fragments: &Fragments) {
        for (columns, casters) in [(&mut self.lights, &shadows.lights), (&mut self.lobes, &shadows.lobe_casters)] {
            columns.resize(casters.len(), Column::default());
            for (column, caster) in columns.iter_mut().zip(casters) {
                visibility(simd, shadows, caster, &self.receivers, fragments, column);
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

impl Inputs<'_> {
    /// What shadows leave of the irradiance from one of the frame's lights.
    #[inline(always)]
    pub(super) fn shadowed<L: Lanes>(&self, index: usize, row: usize, irradiance: Vec3<L>) -> Vec3<L> {
        if let Some(shade) = self.shade { irradiance * shade.light::<L>(index, row) } else { irradiance }
    }

    /// What they leave of surrounding light that is scattered.
    #[inline(always)]
    pub(super) fn shadowed_diffuse<L: Lanes>(&self, row: usize, light: Vec3<L>) -> Vec3<L> {
        let Some(shade) = self.shade else { return light };
        light * each!(at in 3 => shade.surround[0][at][row].f32::<L>())
    }

    /// What they leave of surrounding light that is reflected.
    #[inline(always)]
    pub(super) fn shadowed_specular<L: Lanes>(&self, row: usize, light: Vec3<L>) -> Vec3<L> {
        let Some(shade) = self.shade else { return light };
        light * each!(at in 3 => shade.surround[1][at][row].f32::<L>())
    }
}

kernel! {
    fn receive<'a, L>(simd, inputs: &'a Inputs<'a>, directions: &'a Directions, limit: f32, out: &'a mut Receivers) {
        let (program, varyings) = (inputs.program, &inputs.fragments.varyings);
        let Some(first) = program.position else { return };
        out.translucent = inputs.material.transmission > 0.0;
        for row in 0..inputs.rows() {
            let [normal, view] = unpack::<L>(directions, row);
            let [position, right, down] =
                each!(part in 3 => Vec3::from(each!(axis in 3 => varyings[first + axis][part][row].f32::<L>())));
            let scale = 1.0 / (right.x.abs() + right.y.abs() + right.z.abs()).max(f32::MIN_POSITIVE);
            let facet = (down * scale).cross(right * scale);
            let facet = facet.dot(facet).gt(1e-12).select(facet.normalize(), normal);
            let facet = facet.dot(view).lt(0.0).select(-facet, facet);
            let mut bulge = Vec3::from(0.0);
            if let (Some(at), Some(height)) = (program.normal, program.height) {
                // The mean distance below the planes that touch the surface at the triangle's corners.
                let smooth = Vec3::from(each!(axis in 3 => varyings[at + axis][0][row].f32::<L>()));
                let depth = varyings[height][0][row].f32::<L>() - smooth.dot(position);
                let outside = (depth * smooth.dot(facet)).gt(0.0);
                bulge = outside.select(smooth * depth.clamp(-limit, limit), bulge);
            }
            out.set(row, [position, normal, facet, bulge]);
        }
    }
}

kernel! {
    fn surround<'a, L>(
        simd,
        inputs: &'a Inputs<'a>,
        directions: &'a Directions,
        lobes: &'a Lobes,
        shade: &'a mut Shade,
    ) {
        for row in 0..inputs.rows() {
            let ([normal, view], open) = (unpack::<L>(directions, row), shade.open[row].f32::<L>());
            let (metallic, roughness) = inputs.metallic_roughness::<L>(row);
            let (axis, alpha) = (round_lobe(normal, view, metallic, roughness).0.normalize(), roughness * roughness);
            // A mirror that faces the viewer looks past what stands beside it.
            let rest = lobes.rest(axis);
            let (mut arrives, mut all) = (rest * open.lerp(1.0, (1.0 - open) * open * (1.0 - alpha)), rest);
            for (lobe, seen) in lobes.bright.iter().zip(&shade.lobes) {
                // GGX around the axis, widened by the lobe's own size.
                let cosine = axis.dot(lobe.direction);
                let width = alpha * alpha + (lobe.spread * lobe.spread / 8.0) as f32;
                let falloff = width.lerp(1.0, (1.0 - cosine) * 0.5);
                let density = width * cosine.max(0.0) / (falloff * falloff) * (width * 0.75 + 0.25) * FRAC_1_PI;
                let light = Vec3::from(lobe.irradiance) * density;
                (arrives, all) = (arrives + light * seen[row].f32::<L>(), all + light);
            }
            let shares = [shade.diffuse(lobes, row, normal, open), ratio(arrives, all)];
            each!(kind in 2 => each!(at in 3 => shade.surround[kind][at][row] = shares[kind].to_array()[at].into()));
        }
    }
}

kernel! {
    /// 1 where a surface is present in a shadow map, and 0 elsewhere. One that stops part of the light takes that many
    /// of each four texels, which the filter evens out.
    pub(crate) fn blocking<'a, L>(simd, inputs: &'a Inputs<'a>, alpha: &'a mut Column) {
        let (material, zero, one) = (inputs.material, F32::<L>::splat(0.0), F32::splat(1.0));
        // Solid glass bends light away from most of its shadow; a pane only reflects some.
        let passes = if material.thickness > 0.0 { 0.5 } else { 0.75 };
        for row in 0..inputs.rows() {
            let present = match (material.alpha_mode, inputs.base_color::<L>(row).1) {
                (AlphaMode::Mask(cutoff), alpha) => alpha.ge(cutoff).select(one, zero),
                (AlphaMode::Blend, alpha) => alpha,
                _ => one,
            };
            let clear = inputs.scalar::<L>(row, material.transmission, Map::Transmission, 0).saturate();
            let stops = present * (1.0 - clear * (1.0 - inputs.metallic_roughness::<L>(row).0) * passes);
            let [x, y]: [U32<L>; 2] =
                each!(axis in 2 => inputs.fragments.position[axis][row].f32::<L>().floor().to_i32().as_u32() & 1);
            let threshold = (((x ^ y) << 1 | y).as_i32().to_f32() + 0.5) / 4.0;
            alpha[row] = stops.gt(threshold).select(one, zero).into();
        }
    }
}
