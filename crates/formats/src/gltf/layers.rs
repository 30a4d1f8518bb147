//! The `KHR_materials` extensions, which add layers to a material or replace its base.

use zscale_scene::{Material, TextureMap};
use zscale_texture::Image;

use super::schema::{MaterialExtensions, SpecularGlossiness, TextureUse};
use crate::LoadError;
use crate::error::Result;

/// The textures that the extensions name, the most visible first.
pub fn texture_uses(json: &MaterialExtensions) -> impl Iterator<Item = &TextureUse> {
    let glossy = json.specular_glossiness.iter().flat_map(|it| [&it.diffuse_texture, &it.specular_glossiness_texture]);
    let coat = &json.clearcoat;
    let others = [
        &json.transmission.transmission_texture,
        &json.volume.thickness_texture,
        &coat.clearcoat_texture,
        &coat.clearcoat_roughness_texture,
        &coat.clearcoat_normal_texture,
        &json.sheen.sheen_color_texture,
        &json.sheen.sheen_roughness_texture,
        &json.specular.specular_texture,
        &json.specular.specular_color_texture,
        &json.iridescence.iridescence_texture,
        &json.iridescence.iridescence_thickness_texture,
        &json.anisotropy.anisotropy_texture,
    ];
    glossy.chain(others).flatten()
}

/// Sets what the extensions describe. The defaults of `material` are those of the specifications.
pub fn apply(
    json: &MaterialExtensions,
    material: &mut Material,
    map: impl Fn(&Option<TextureUse>) -> Result<Option<TextureMap>>,
) -> Result<()> {
    let MaterialExtensions { clearcoat, sheen, specular, transmission, volume, iridescence, anisotropy, .. } = json;
    let fraction = |value: f32| value.clamp(0.0, 1.0);
    material.unlit = json.unlit.is_some();
    let strength = json.emissive_strength.emissive_strength.unwrap_or(1.0).max(0.0);
    material.emissive = material.emissive.map(|channel| channel * strength);

    material.ior = json.ior.ior.map_or(material.ior, |ior| if ior == 0.0 { 0.0 } else { ior.max(1.0) });
    material.specular = specular.specular_factor.map_or(1.0, fraction);
    material.specular_map = map(&specular.specular_texture)?;
    material.specular_color = specular.specular_color_factor.unwrap_or([1.0; 3]).map(|channel| channel.max(0.0));
    material.specular_color_map = map(&specular.specular_color_texture)?;

    material.clearcoat = fraction(clearcoat.clearcoat_factor);
    material.clearcoat_map = map(&clearcoat.clearcoat_texture)?;
    material.clearcoat_roughness = fraction(clearcoat.clearcoat_roughness_factor);
    material.clearcoat_roughness_map = map(&clearcoat.clearcoat_roughness_texture)?;
    material.clearcoat_normal_map = map(&clearcoat.clearcoat_normal_texture)?;
    material.clearcoat_normal_scale =
        clearcoat.clearcoat_normal_texture.as_ref().and_then(|texture| texture.scale).unwrap_or(1.0);

    material.sheen_color = sheen.sheen_color_factor.map(fraction);
    material.sheen_color_map = map(&sheen.sheen_color_texture)?;
    material.sheen_roughness = fraction(sheen.sheen_roughness_factor);
    material.sheen_roughness_map = map(&sheen.sheen_roughness_texture)?;

    material.transmission = fraction(transmission.transmission_factor);
    material.transmission_map = map(&transmission.transmission_texture)?;
    material.thickness = volume.thickness_factor.max(0.0);
    material.thickness_map = map(&volume.thickness_texture)?;
    material.attenuation_color = volume.attenuation_color.unwrap_or([1.0; 3]).map(fraction);
    material.attenuation_distance = volume.attenuation_distance.filter(|&far| far > 0.0).unwrap_or(f32::INFINITY);

    material.iridescence = fraction(iridescence.iridescence_factor);
    material.iridescence_map = map(&iridescence.iridescence_texture)?;
    material.iridescence_ior = iridescence.iridescence_ior.unwrap_or(material.iridescence_ior).max(1.0);
    let [least, most] = material.iridescence_thickness;
    material.iridescence_thickness = [
        iridescence.iridescence_thickness_minimum.unwrap_or(least).max(0.0),
        iridescence.iridescence_thickness_maximum.unwrap_or(most).max(0.0),
    ];
    material.iridescence_thickness_map = map(&iridescence.iridescence_thickness_texture)?;

    material.anisotropy = fraction(anisotropy.anisotropy_strength);
    material.anisotropy_rotation = anisotropy.anisotropy_rotation.to_degrees();
    material.anisotropy_map = map(&anisotropy.anisotropy_texture)?;
    Ok(())
}

/// Restates the older model as a dielectric of infinite index, whose reflectance head-on is its specular colour.
///
/// `bake` gives [`roughness_image`] of an image and a glossiness.
pub fn apply_specular_glossiness(
    json: &SpecularGlossiness,
    material: &mut Material,
    map: impl Fn(&Option<TextureUse>) -> Result<Option<TextureMap>>,
    bake: impl FnOnce(&Image, f32) -> Result<Image>,
) -> Result<()> {
    let glossiness = json.glossiness_factor.unwrap_or(1.0).clamp(0.0, 1.0);
    material.base_color = json.diffuse_factor.unwrap_or([1.0; 4]);
    material.base_color_map = map(&json.diffuse_texture)?;
    (material.metallic, material.ior, material.roughness) = (0.0, 0.0, 1.0 - glossiness);
    material.specular_color = json.specular_factor.unwrap_or([1.0; 3]).map(|channel| channel.clamp(0.0, 1.0));
    material.specular_color_map = map(&json.specular_glossiness_texture)?;
    material.metallic_roughness_map = material.specular_color_map.clone();
    if let Some(map) = &mut material.metallic_roughness_map {
        (map.image, material.roughness) = (bake(&map.image, glossiness)?, 1.0);
    }
    Ok(())
}

/// Roughness in green, from glossiness in alpha. The factor goes in too, since 1 - ab is no product of a and b.
pub fn roughness_image(image: &Image, glossiness: f32) -> Result<Image> {
    let texel = |&[.., alpha]: &[u8; 4]| [0, (255.5 - f32::from(alpha) * glossiness) as u8, 0, 255];
    let texels: Vec<[u8; 4]> = zscale_texture::shared_rgba8(image).as_chunks().0.iter().map(texel).collect();
    Image::from_rgba8(image.width(), image.height(), texels.into_flattened())
        .map_err(|error| LoadError::malformed(error.to_string()))
}
