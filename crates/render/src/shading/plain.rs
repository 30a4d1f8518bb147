//! Lights glTF's core material.

use zscale_raster::Column;
use zscale_simd::{F32, Vec3, kernel};

use super::brdf::{DIELECTRIC, Point, round_lobe};
use super::{Directions, Inputs, load, store, unpack};
use crate::environment::Albedo;

kernel! {
    /// The radiance towards the viewer.
    pub(super) fn light<'a, L>(simd, inputs: &'a Inputs<'a>, directions: &'a Directions, rgba: &'a mut [Column; 4]) {
        let lights = inputs.frame.lights;
        for row in 0..inputs.rows() {
            let mut color = inputs.emissive::<L>(row);
            if !lights.punctual.is_empty() {
                let ([normal, view], (metallic, roughness)) = (unpack(directions, row), inputs.metallic_roughness(row));
                let position = inputs.position(row);
                for (index, light) in lights.punctual.iter().enumerate() {
                    let (direction, irradiance) = light.at(position);
                    if normal.dot(direction).gt(0.0).any() {
                        let point = Point::new(normal, view, inputs.base_color(row).0, metallic, roughness);
                        color = color + point.reflect(direction) * inputs.shadowed(index, row, irradiance);
                    }
                }
            }
            store(rgba, row, color);
        }

        let Some(environment) = &lights.surround else { return };
        for row in 0..inputs.rows() {
            let ([normal, view], (metallic, roughness)) = (unpack::<L>(directions, row), inputs.metallic_roughness(row));
            let (base_color, nv, one) = (inputs.base_color(row).0, normal.dot(view), F32::splat(1.0));
            let albedo = Albedo::new(nv, roughness);
            let coating = albedo.specular(Vec3::from(DIELECTRIC), one).x;
            let specular = Vec3::from(coating).lerp(albedo.specular(base_color, one), metallic);
            let diffuse = base_color * ((1.0 - coating) * (1.0 - metallic));
            let (axis, blur) = round_lobe(normal, view, metallic, roughness);
            let light = specular * inputs.shadowed_specular(row, environment.radiance(axis, blur))
                + diffuse * inputs.shadowed_diffuse(row, environment.diffuse(normal));
            store(rgba, row, load(rgba, row) + light * inputs.occlusion(row));
        }
    }
}
