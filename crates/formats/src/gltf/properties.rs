//! A material's JSON, read by the table of material properties.

use serde::Deserialize;
use serde_json::Value;
use zscale_scene::material::{Row, row};
use zscale_scene::{MapKind, MaterialProperty, MaterialValue, PropertyKind};

use super::schema::{SpecularGlossiness, TextureUse};

pub const EMISSIVE_STRENGTH: &str = "extensions/KHR_materials_emissive_strength/emissiveStrength";
const SPECULAR_GLOSSINESS: &str = "extensions/KHR_materials_pbrSpecularGlossiness";

/// The material of a primitive that names none: white, fully metallic and fully rough, by the specification.
pub fn default() -> zscale_scene::Material {
    let mut material = zscale_scene::Material::default();
    (material.metallic, material.roughness) = (1.0, 1.0);
    material
}

pub fn rows() -> impl Iterator<Item = &'static Row> {
    MaterialProperty::all().iter().map(row)
}

/// Whether any property lies in the extension of this name.
pub fn has_extension(name: &str) -> bool {
    let mut within = rows().flat_map(|row| row.pointers).filter_map(|pointer| pointer.strip_prefix("extensions/"));
    within.any(|pointer| pointer.split('/').next() == Some(name))
}

/// What a file says of one material.
#[derive(Deserialize)]
#[serde(try_from = "Value")]
pub struct Material {
    pub name: Option<String>,
    /// Those that are given, which most are not.
    factors: Vec<(&'static Row, MaterialValue)>,
    /// The most visible first.
    pub textures: Vec<(MapKind, TextureUse)>,
    pub alpha_mode: Option<String>,
    pub alpha_cutoff: Option<f32>,
    emissive_strength: Option<f32>,
    /// Of a material in the older model, whose specular map has glossiness in its alpha.
    pub glossiness: Option<f32>,
}

impl Material {
    /// The material without its maps, alpha mode and emissive strength.
    pub fn factors(&self) -> zscale_scene::Material {
        let mut material = default();
        self.factors.iter().for_each(|(row, value)| _ = row.store(&mut material, value.clone()));
        material
    }

    pub fn texture(&self, wanted: MapKind) -> Option<&TextureUse> {
        self.textures.iter().find(|(kind, _)| *kind == wanted).map(|(_, texture)| texture)
    }

    /// Whether the emissive map is not in what was `read`. The factor alone would make the whole surface glow.
    pub fn lost_its_glow(&self, read: &zscale_scene::Material) -> bool {
        self.texture(MapKind::Emissive).is_some() && read.emissive_map.is_none()
    }

    pub fn emissive_strength(&self, read: &zscale_scene::Material) -> f32 {
        if self.lost_its_glow(read) { 0.0 } else { self.emissive_strength.unwrap_or(1.0).max(0.0) }
    }

    /// Restates the older model as a dielectric of infinite index, whose reflectance head-on is its specular colour.
    fn restate(&mut self, json: SpecularGlossiness) {
        let glossiness = json.glossiness_factor.unwrap_or(1.0).clamp(0.0, 1.0);
        let factors = [
            ("color", MaterialValue::from(json.diffuse_factor.unwrap_or([1.0; 4]))),
            ("specular-color", json.specular_factor.unwrap_or([1.0; 3]).map(|it| it.clamp(0.0, 1.0)).into()),
            ("roughness", (1.0 - glossiness).into()),
            ("metallic", 0.0.into()),
            ("ior", 0.0.into()),
        ];
        self.factors.extend(factors.into_iter().map(|(name, value)| (named(name), value)));
        let replaced = [MapKind::BaseColor, MapKind::MetallicRoughness, MapKind::SpecularColor];
        self.textures.retain(|(kind, _)| !replaced.contains(kind));
        self.textures.extend(json.diffuse_texture.map(|texture| (MapKind::BaseColor, texture)));
        self.textures.extend(json.specular_glossiness_texture.map(|texture| (MapKind::SpecularColor, texture)));
        self.glossiness = Some(glossiness);
    }
}

/// The row of a property that the reader itself names.
pub fn named(name: &str) -> &'static Row {
    row(MaterialProperty::find(name).expect("the name is in the table"))
}

impl TryFrom<Value> for Material {
    type Error = String;

    fn try_from(json: Value) -> Result<Self, String> {
        let mut material = Self {
            name: member(&json, "name")?,
            factors: Vec::new(),
            textures: Vec::new(),
            alpha_mode: member(&json, "alphaMode")?,
            alpha_cutoff: member(&json, "alphaCutoff")?,
            emissive_strength: member(&json, EMISSIVE_STRENGTH)?,
            glossiness: None,
        };
        for row in rows() {
            match row.own_map() {
                Some(kind) => material.textures.extend(member(&json, row.pointers[0])?.map(|texture| (kind, texture))),
                None => material.factors.extend(factor(&json, row)?.map(|value| (row, value))),
            }
        }
        if let Some(older) = member(&json, SPECULAR_GLOSSINESS)? {
            material.restate(older);
        }
        material.textures.sort_by_key(|&(kind, _)| (!matches!(kind, MapKind::BaseColor | MapKind::Normal), kind));
        Ok(material)
    }
}

/// What lies at a pointer. A member that is null counts as absent.
fn member<'a, T: Deserialize<'a>>(json: &'a Value, pointer: &str) -> Result<Option<T>, String> {
    let mut value = json;
    for key in pointer.split('/') {
        let object = value.as_object().ok_or_else(|| format!("a material's {key} must lie in an object"))?;
        match object.get(key) {
            None | Some(Value::Null) => return Ok(None),
            Some(inner) => value = inner,
        }
    }
    T::deserialize(value).map(Some).map_err(|error| format!("in a material's {pointer}, {error}"))
}

/// The value of a property that is no map, in our units and within its range.
fn factor(json: &Value, row: &Row) -> Result<Option<MaterialValue>, String> {
    let pointer = row.pointers[0];
    let fitted = |number: f32| row.allowed.nearest(if row.allowed.is_angle { number.to_degrees() } else { number });
    Ok(match row.kind {
        PropertyKind::Number => member(json, pointer)?.map(|number| fitted(number).into()),
        PropertyKind::Rgb => member::<[f32; 3]>(json, pointer)?.map(|color| color.map(fitted).into()),
        // Some files brighten a texture by a base colour above 1, and viewers let them.
        PropertyKind::Rgba => member::<[f32; 4]>(json, pointer)?.map(Into::into),
        PropertyKind::Range => match [member(json, pointer)?, member(json, row.pointers[1])?] {
            [None, None] => None,
            ends => {
                let usual = row.numbers_mut(&mut default()).to_vec();
                Some([0, 1].map(|end| ends[end].map_or(usual[end], fitted)).into())
            }
        },
        // An extension with no members is a switch by its presence.
        PropertyKind::Switch if pointer.starts_with("extensions/") => {
            member::<Value>(json, pointer)?.map(|_| true.into())
        }
        PropertyKind::Switch => member::<bool>(json, pointer)?.map(Into::into),
        _ => None,
    })
}
