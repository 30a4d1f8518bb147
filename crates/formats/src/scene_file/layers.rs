//! The keys of a material that stand for glTF's `KHR_materials` extensions.

use zscale_scene::{Material, TextureMap};

use super::materials::rgb;
use super::table::{ANY, NOT_NEGATIVE, POSITIVE, Table, UNIT};
use crate::error::Result;

pub(super) const KEYS: [&str; 29] = [
    "ior",
    "specular",
    "specular-map",
    "specular-color",
    "specular-color-map",
    "clearcoat",
    "clearcoat-map",
    "clearcoat-roughness",
    "clearcoat-roughness-map",
    "clearcoat-normal-map",
    "clearcoat-normal-scale",
    "sheen-color",
    "sheen-color-map",
    "sheen-roughness",
    "sheen-roughness-map",
    "transmission",
    "transmission-map",
    "thickness",
    "thickness-map",
    "attenuation-color",
    "attenuation-distance",
    "iridescence",
    "iridescence-map",
    "iridescence-ior",
    "iridescence-thickness",
    "iridescence-thickness-map",
    "anisotropy",
    "anisotropy-rotation",
    "anisotropy-map",
];

pub(super) fn read(
    table: &Table<'_>,
    material: &mut Material,
    mut map: impl FnMut(&str) -> Result<Option<TextureMap>>,
) -> Result<()> {
    let factors = [
        ("specular", UNIT, &mut material.specular, &mut material.specular_map),
        ("clearcoat", UNIT, &mut material.clearcoat, &mut material.clearcoat_map),
        ("clearcoat-roughness", UNIT, &mut material.clearcoat_roughness, &mut material.clearcoat_roughness_map),
        ("sheen-roughness", UNIT, &mut material.sheen_roughness, &mut material.sheen_roughness_map),
        ("transmission", UNIT, &mut material.transmission, &mut material.transmission_map),
        ("thickness", NOT_NEGATIVE, &mut material.thickness, &mut material.thickness_map),
        ("iridescence", UNIT, &mut material.iridescence, &mut material.iridescence_map),
        ("anisotropy", UNIT, &mut material.anisotropy, &mut material.anisotropy_map),
    ];
    // A factor beside a map defaults to 1, so that the map shows as it is.
    for (key, range, factor, slot) in factors {
        *slot = map(&format!("{key}-map"))?;
        *factor = table.number(key, range, if slot.is_some() { 1.0 } else { f64::from(*factor) })? as f32;
    }
    let colors = [
        ("specular-color", &mut material.specular_color, &mut material.specular_color_map),
        ("sheen-color", &mut material.sheen_color, &mut material.sheen_color_map),
    ];
    for (key, color, slot) in colors {
        *slot = map(&format!("{key}-map"))?;
        *color = table.read(key, rgb)?.unwrap_or(if slot.is_some() { [1.0; 3] } else { *color });
    }
    let numbers = [
        ("ior", 1.0..=1000.0, &mut material.ior),
        ("clearcoat-normal-scale", ANY, &mut material.clearcoat_normal_scale),
        ("attenuation-distance", POSITIVE, &mut material.attenuation_distance),
        ("iridescence-ior", 1.0..=1000.0, &mut material.iridescence_ior),
        ("anisotropy-rotation", ANY, &mut material.anisotropy_rotation),
    ];
    for (key, range, number) in numbers {
        *number = table.number(key, range, f64::from(*number))? as f32;
    }
    material.clearcoat_normal_map = map("clearcoat-normal-map")?;
    material.attenuation_color = table.read("attenuation-color", rgb)?.unwrap_or(material.attenuation_color);
    material.iridescence_thickness_map = map("iridescence-thickness-map")?;
    if let Some(range) = table.read("iridescence-thickness", |value| value.spread(NOT_NEGATIVE))? {
        material.iridescence_thickness = range.map(|nanometres| nanometres as f32);
    }
    Ok(())
}

/// Every map of a material.
pub(super) fn maps(material: &Material) -> impl Iterator<Item = &TextureMap> {
    let maps = [
        &material.base_color_map,
        &material.metallic_roughness_map,
        &material.normal_map,
        &material.occlusion_map,
        &material.emissive_map,
        &material.specular_map,
        &material.specular_color_map,
        &material.clearcoat_map,
        &material.clearcoat_roughness_map,
        &material.clearcoat_normal_map,
        &material.sheen_color_map,
        &material.sheen_roughness_map,
        &material.transmission_map,
        &material.thickness_map,
        &material.iridescence_map,
        &material.iridescence_thickness_map,
        &material.anisotropy_map,
    ];
    maps.into_iter().flatten()
}
