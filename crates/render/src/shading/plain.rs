//! Lights glTF's core material.

use zscale_raster::{Column, ROWS};
use zscale_scene::MapKind;
use zscale_simd::{Lanes, Simd, Vec3, kernel};

use super::brdf::{Cosines, DIELECTRIC, round_lobe};
use super::{Incoming, Points, Surface, load, store};
use crate::environment::{Albedo, Environment, Taps};

/// The surrounding light over each lobe.
#[derive(Default)]
pub(super) struct Gathered {
    specular: [Column; 3],
    diffuse: [Column; 3],
    /// The cosine between the normal and the view.
    nv: Column,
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
    // The first step that has anything to give sets the radiance, and later ones add to it.
    let lights = incoming.lights;
    let mut adds = points.material.emissive != [0.0; 3] || lights.punctual.is_empty() && lights.surround.is_none();
    if adds {
        emit(simd, points, radiance);
    }
    for index in 0..lights.punctual.len() {
        direct(simd, points, surface, incoming, index, adds, radiance);
        adds = true;
    }
    if let Some(environment) = &lights.surround {
        gather(simd, environment, surface, points.rows(), gathered);
        if incoming.arrival.is_some() || points.texels.rows(MapKind::Occlusion).is_some() {
            occlude(simd, points, incoming, gathered);
        }
        surrounded(simd, surface, gathered, points.rows(), adds, radiance);
    }
}

#[inline(always)]
fn put<L: Lanes>(radiance: &mut [Column; 4], row: usize, adds: bool, light: Vec3<L>) {
    let sum = if adds { load(radiance, row) + light } else { light };
    store(radiance, row, sum);
}

kernel! {
    fn emit<'a, L>(simd, points: &'a Points<'a>, radiance: &'a mut [Column; 4]) {
        for row in 0..points.rows() {
            store(radiance, row, points.emissive::<L>(row));
        }
    }
}

/// The radiance towards the viewer for an irradiance of 1 from a unit direction.
#[inline(always)]
fn reflected<L: Lanes>(surface: &Surface, row: usize, direction: Vec3<L>) -> Vec3<L> {
    let normal = surface.normal::<L>(row);
    let nl = normal.dot(direction);
    if !nl.gt(0.0).any() {
        return Vec3::from(0.0);
    }
    let (view, (metallic, roughness)) = (surface.view(row), surface.metallic_roughness(row));
    let (tinted, white) = Cosines { nl, nv: normal.dot(view), vl: view.dot(direction) }.reflect(metallic, roughness);
    surface.base_color(row) * tinted + white
}

kernel! {
    /// What the surface reflects of one punctual light.
    fn direct<'a, L>(
        simd,
        points: &'a Points<'a>,
        surface: &'a Surface,
        incoming: &'a Incoming<'a>,
        index: usize,
        adds: bool,
        radiance: &'a mut [Column; 4],
    ) {
        let (light, rows) = (&incoming.lights.punctual[index], points.rows());
        if let (Some((direction, irradiance)), None) = (light.parallel(), incoming.arrival) {
            for row in 0..rows {
                put(radiance, row, adds, reflected::<L>(surface, row, direction.into()) * irradiance);
            }
            return;
        }
        for row in 0..rows {
            let (direction, irradiance) = light.at(points.position::<L>(row));
            put(radiance, row, adds, reflected(surface, row, direction) * incoming.light(index, row, irradiance));
        }
    }
}

kernel! {
    fn gather<'a, L>(simd, environment: &'a Environment<'a>, surface: &'a Surface, rows: usize, out: &'a mut Gathered) {
        let Gathered { specular, diffuse, nv, taps } = out;
        // Each lobe's axis and roughness wait where the results will go.
        for row in 0..rows.min(specular[0].len()) {
            let (metallic, roughness) = surface.metallic_roughness::<L>(row);
            let (normal, view) = (surface.normal::<L>(row), surface.view(row));
            let (axis, blur) = round_lobe(normal, view, metallic, roughness);
            nv[row] = normal.dot(view).into();
            store(specular, row, axis);
            diffuse[0][row] = blur.into();
        }
        environment.radiances::<L>(specular, &diffuse[0][..rows], taps);
        environment.diffuses::<L>(&surface.normal, rows, taps, diffuse);
    }
}

kernel! {
    /// Leaves what the occlusion map and the shadows do of the surrounding light.
    fn occlude<'a, L>(simd, points: &'a Points<'a>, incoming: &'a Incoming<'a>, gathered: &'a mut Gathered) {
        for row in 0..points.rows() {
            let open = points.occlusion::<L>(row);
            let specular = incoming.specular(row, load(&gathered.specular, row) * open);
            let diffuse = incoming.diffuse(row, load(&gathered.diffuse, row) * open);
            store(&mut gathered.specular, row, specular);
            store(&mut gathered.diffuse, row, diffuse);
        }
    }
}

kernel! {
    /// What the surface reflects of the surrounding light.
    fn surrounded<'a, L>(simd, surface: &'a Surface, gathered: &'a Gathered, rows: usize, adds: bool, radiance: &'a mut [Column; 4]) {
        let table = Albedo::<L>::specular_table();
        for row in 0..rows.min(ROWS) {
            let (metallic, roughness) = surface.metallic_roughness::<L>(row);
            let albedo = Albedo::without_sheen(table, gathered.nv[row].f32(), roughness);
            let (([square, linear, constant], scattered), base) = (albedo.core(DIELECTRIC, metallic), surface.base_color(row));
            let specular = ((base * square + linear) * base + constant) * load(&gathered.specular, row);
            put(radiance, row, adds, specular + base * scattered * load(&gathered.diffuse, row));
        }
    }
}
