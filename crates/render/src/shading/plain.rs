//! Lights glTF's core material.

use zscale_raster::Column;
use zscale_simd::{F32, Simd, Vec3, kernel};

use super::brdf::{Cosines, DIELECTRIC, round_lobe};
use super::{Incoming, Points, Surface, load, store};
use crate::environment::{Albedo, Environment, Taps};

/// The surrounding light over each lobe.
#[derive(Default)]
pub(super) struct Gathered {
    specular: [Column; 3],
    diffuse: [Column; 3],
    taps: Taps,
}

/// The radiance towards the viewer.
pub(super) fn reflect(
    simd: Simd,
    points: &Points,
    surface: &Surface,
    incoming: &Incoming,
    gathered: &mut Gathered,
    radiance: &mut [Column; 4],
) {
    direct(simd, points, surface, incoming, radiance);
    if let Some(environment) = &incoming.lights.surround {
        gather(simd, environment, surface, points.rows(), gathered);
        surrounded(simd, points, surface, incoming, gathered, radiance);
    }
}

kernel! {
    /// What the surface emits, and what it reflects of punctual lights.
    fn direct<'a, L>(
        simd,
        points: &'a Points<'a>,
        surface: &'a Surface,
        incoming: &'a Incoming<'a>,
        radiance: &'a mut [Column; 4],
    ) {
        for row in 0..points.rows() {
            store(radiance, row, points.emissive::<L>(row));
        }
        for (index, light) in incoming.lights.punctual.iter().enumerate() {
            for row in 0..points.rows() {
                let (direction, irradiance) = light.at(points.position::<L>(row));
                let normal = surface.normal::<L>(row);
                let nl = normal.dot(direction);
                if !nl.gt(0.0).any() {
                    continue;
                }
                let (view, (metallic, roughness)) = (surface.view(row), surface.metallic_roughness(row));
                let cosines = Cosines { nl, nv: normal.dot(view), vl: view.dot(direction) };
                let (tinted, white) = cosines.reflect(metallic, roughness);
                let reflected = (surface.base_color(row) * tinted + white) * incoming.light(index, row, irradiance);
                let sum = load(radiance, row) + reflected;
                store(radiance, row, sum);
            }
        }
    }
}

kernel! {
    fn gather<'a, L>(simd, environment: &'a Environment<'a>, surface: &'a Surface, rows: usize, out: &'a mut Gathered) {
        let Gathered { specular, diffuse, taps } = out;
        // Each lobe's axis and roughness wait where the results will go.
        for row in 0..rows.min(specular[0].len()) {
            let (metallic, roughness) = surface.metallic_roughness::<L>(row);
            let (axis, blur) = round_lobe(surface.normal(row), surface.view(row), metallic, roughness);
            store(specular, row, axis);
            diffuse[0][row] = blur.into();
        }
        environment.radiances::<L>(specular, &diffuse[0][..rows], taps);
        environment.diffuses::<L>(&surface.normal, rows, taps, diffuse);
    }
}

kernel! {
    /// Adds what the surface reflects of the surrounding light.
    fn surrounded<'a, L>(
        simd,
        points: &'a Points<'a>,
        surface: &'a Surface,
        incoming: &'a Incoming<'a>,
        gathered: &'a Gathered,
        radiance: &'a mut [Column; 4],
    ) {
        let table = Albedo::<L>::specular_table();
        for row in 0..points.rows() {
            let ((metallic, roughness), one) = (surface.metallic_roughness::<L>(row), F32::splat(1.0));
            let albedo = Albedo::without_sheen(table, surface.normal(row).dot(surface.view(row)), roughness);
            let (base_color, open) = (surface.base_color(row), points.occlusion(row));
            let coating = albedo.specular(Vec3::from(DIELECTRIC), one).x;
            let specular = Vec3::from(coating).lerp(albedo.specular(base_color, one), metallic);
            let diffuse = base_color * ((1.0 - coating) * (1.0 - metallic));
            let light = specular * incoming.specular(row, load(&gathered.specular, row))
                + diffuse * incoming.diffuse(row, load(&gathered.diffuse, row));
            let sum = load(radiance, row) + light * open;
            store(radiance, row, sum);
        }
    }
}
