//! Materials, whose properties go by the names in the library's table.

use std::io::Read;

use serde_json::json;
use wasm_bindgen::prelude::*;
use zscale::{
    AlphaMode, Filter, Image, Material, MaterialId, MaterialProperty, MaterialValue, PropertyKind, TextureMap, Wrap,
};
use zscale_files::disk::File;
use zscale_scene::hex_color;
use zscale_simd::math::decode_srgb;

use crate::failure::{Failure, Result};
use crate::json::{self, Field, removed};
use crate::stage::Stage;

#[wasm_bindgen]
impl Stage {
    /// Oldest first.
    pub fn materials(&self) -> Vec<String> {
        self.scene.material_ids().map(|id| id.to_bits().to_string()).collect()
    }

    #[wasm_bindgen(js_name = addMaterial)]
    pub fn add_material(&mut self, changes: &str) -> Result<String> {
        Ok(self.scene.add_material(changed(Material::default(), changes)?).to_bits().to_string())
    }

    /// Makes all of the changes, or none.
    #[wasm_bindgen(js_name = changeMaterial)]
    pub fn change_material(&mut self, handle: &str, changes: &str) -> Result<()> {
        let material = self.scene.material_mut(MaterialId::from_bits(json::handle(handle)?));
        let material = material.ok_or_else(|| removed("material"))?;
        *material = changed(material.clone(), changes)?;
        Ok(())
    }

    /// The JSON of one property. A map is only its size.
    #[wasm_bindgen(js_name = materialProperty)]
    pub fn material_property(&self, handle: &str, key: &str) -> Result<String> {
        let material = self.scene.material(MaterialId::from_bits(json::handle(handle)?));
        let material = material.ok_or_else(|| removed("material"))?;
        if key == "name" {
            return Ok(json!(material.name).to_string());
        }
        let value = match material.get(key)? {
            MaterialValue::Numbers(numbers) if numbers.len() == 1 => json!(numbers[0]),
            MaterialValue::Numbers(numbers) => json!(numbers),
            MaterialValue::Switch(switch) => json!(switch),
            MaterialValue::AlphaMode(AlphaMode::Mask(cutoff)) => json!({ "mask": cutoff }),
            MaterialValue::AlphaMode(AlphaMode::Blend) => json!("blend"),
            MaterialValue::AlphaMode(_) => json!("opaque"),
            MaterialValue::Map(Some(map)) => json!({ "width": map.image.width(), "height": map.image.height() }),
            _ => json!(null),
        };
        Ok(value.to_string())
    }
}

fn changed(mut material: Material, changes: &str) -> Result<Material> {
    for field in Field::new("material", &json::parse(changes)?).fields()? {
        if field.key == "name" {
            material.name = field.text()?.to_owned();
            continue;
        }
        let property = MaterialProperty::find(field.key)?;
        let value = match property.kind() {
            PropertyKind::Switch => field.switch()?.into(),
            PropertyKind::AlphaMode => alpha_mode(field)?.into(),
            PropertyKind::Map => field.given().map(map).transpose()?.into(),
            PropertyKind::Rgb | PropertyKind::Rgba => MaterialValue::Numbers(color(field)?),
            _ => MaterialValue::Numbers(numbers(field)?),
        };
        property.set(&mut material, value)?;
    }
    Ok(material)
}

/// One number or several. JSON has no infinity, which therefore comes as text.
fn numbers(field: Field<'_>) -> Result<Vec<f32>> {
    let number =
        |it: Field<'_>| if it.value == "Infinity" { Ok(f32::INFINITY) } else { it.number().map(|it| it as f32) };
    if field.value.is_array() { field.items()?.map(number).collect() } else { Ok(vec![number(field)?]) }
}

/// Linear numbers, or sRGB as `#RRGGBB`.
pub fn color(field: Field<'_>) -> Result<Vec<f32>> {
    let Some(text) = field.value.as_str() else { return numbers(field) };
    let bytes = text.strip_prefix('#').and_then(hex_color::<3>);
    let bytes = bytes.ok_or_else(|| field.expected("linear numbers, or a colour such as '#336699'"))?;
    Ok(bytes.map(|byte| decode_srgb(f64::from(byte) / 255.0) as f32).to_vec())
}

fn alpha_mode(field: Field<'_>) -> Result<AlphaMode> {
    match field.get("mask") {
        Some(cutoff) => Ok(AlphaMode::Mask(cutoff.number()? as f32)),
        None => {
            field.word(&[("opaque", AlphaMode::Opaque), ("mask", AlphaMode::Mask(0.5)), ("blend", AlphaMode::Blend)])
        }
    }
}

/// A map's `path` names a picture's file, or bare RGBA if it has a `width` and a `height`.
fn map(field: Field<'_>) -> Result<TextureMap> {
    let path = field.get("path").ok_or_else(|| field.expected("a picture"))?.text()?;
    let image = match field.get("width").zip(field.get("height")) {
        None => zscale::load_image(path)?,
        Some((width, height)) => {
            let mut rgba = Vec::new();
            File::open(path).and_then(|mut file| file.read_to_end(&mut rgba)).map_err(Failure::invalid)?;
            Image::from_rgba8(width.whole()?, height.whole()?, rgba)?
        }
    };
    let mut map = TextureMap::from(image);
    if let Some(wrap) = field.get("wrap") {
        map.sampler.wrap =
            [wrap.word(&[("repeat", Wrap::Repeat), ("mirror", Wrap::Mirror), ("clamp", Wrap::Clamp)])?; 2];
    }
    if let Some(filter) = field.get("filter") {
        let filter = filter.word(&[("linear", Filter::Linear), ("nearest", Filter::Nearest)])?;
        (map.sampler.magnify, map.sampler.minify, map.sampler.mipmap) = (filter, filter, Some(filter));
    }
    Ok(map)
}
