//! Lambert, Phong and the physical materials of Maya, 3ds Max and Blender as metallic-roughness materials.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Deref;
use std::path::PathBuf;

use glam::{DAffine2, DMat2, DVec2, DVec3, Vec3Swizzles};
use ufbx::{MaterialMap, ShaderType, WrapMode};
use zscale_scene::Material;
use zscale_texture::Wrap;

use super::nodes::Visit;
use super::{index, number, vector};
use crate::authored::{self, Input, Look, Map, Recipe, Slot};
use crate::context::Context;
use crate::error::Result;
use crate::surface::{self, GREY, WHITE};
use crate::{LoadError, files};

/// The looks of the materials that are shown, after those for no material without and with vertex colours.
pub struct Looks {
    looks: Vec<Look>,
    /// By the materials' indices.
    places: BTreeMap<usize, usize>,
}

impl Looks {
    /// The index of the look in one of a node's slots.
    pub fn choose(&self, node: &ufbx::Node, slot: usize, is_painted: bool) -> usize {
        let material = node.materials.get(slot).or(node.materials.first());
        let place = material.and_then(|material| self.places.get(&index(&material.element)));
        place.copied().unwrap_or(is_painted.into())
    }
}

impl Deref for Looks {
    type Target = [Look];

    fn deref(&self) -> &[Look] {
        &self.looks
    }
}

pub fn read(file: &ufbx::Scene, visits: &[Visit<'_>], context: &Context<'_>) -> Result<Looks> {
    let allowance = context.options.limits.file_bytes;
    let mut pictures = Pictures { file, context, known: BTreeMap::new(), files: Vec::new(), allowance };
    let plain = |color| Recipe { material: surface::plastic(color), maps: BTreeMap::new() };
    let mut recipes = vec![plain(GREY), plain(WHITE)];
    let mut places = BTreeMap::new();
    for material in visits.iter().filter(|visit| visit.is_shown).flat_map(|visit| &visit.node.materials) {
        if *places.entry(index(&material.element)).or_insert(recipes.len()) == recipes.len() {
            recipes.push(recipe(material, &mut pictures)?);
        }
    }
    Ok(Looks { looks: authored::looks(recipes, pictures.files, context)?, places })
}

fn value(map: &MaterialMap) -> Option<f32> {
    Some(map.value_vec4.x as f32).filter(|value| map.has_value && value.is_finite())
}

fn share(map: &MaterialMap) -> Option<f32> {
    value(map).map(|value| value.clamp(0.0, 1.0))
}

fn color(map: &MaterialMap) -> Option<[f32; 3]> {
    let it = map.value_vec4;
    let color = if map.value_components == 1 { [it.x; 3] } else { [it.x, it.y, it.z] }.map(|value| value as f32);
    (map.has_value && color.iter().all(|value| value.is_finite())).then(|| color.map(|value| value.max(0.0)))
}

fn mean(map: &MaterialMap) -> Option<f32> {
    color(map).map(|color| (color.iter().sum::<f32>() / 3.0).min(1.0))
}

fn recipe<'a>(source: &'a ufbx::Material, pictures: &mut Pictures<'a>) -> Result<Recipe> {
    let (pbr, classic) = (&source.pbr, &source.fbx);
    let is_classic = matches!(source.shader_type, ShaderType::Unknown | ShaderType::FbxLambert | ShaderType::FbxPhong);
    let mut maps = BTreeMap::new();
    let mut wire = |slot: Slot, inputs: &[&'a MaterialMap], adjust: &dyn Fn(&mut Map)| {
        let texture = inputs.iter().find_map(|input| input.texture.as_deref().filter(|_| input.texture_enabled));
        if let Some(mut map) = texture.map(|texture| pictures.map(texture)).transpose()?.flatten() {
            adjust(&mut map);
            maps.entry(slot).or_insert(map);
        }
        Ok::<_, LoadError>(())
    };

    // Beside a texture, exporters write black or a factor of zero to mean that the texture alone gives the colour.
    let has_texture = pbr.base_color.texture.is_some() || classic.diffuse_color.texture.is_some();
    let factor = share(&pbr.base_factor).filter(|&factor| factor > 0.0 || !has_texture).unwrap_or(1.0);
    let base = color(&pbr.base_color).or(color(&classic.diffuse_color)).filter(|&it| it != [0.0; 3] || !has_texture);
    let [red, green, blue] = base.unwrap_or([GREY[0], GREY[1], GREY[2]]).map(|value| (value * factor).min(1.0));
    let mut material = surface::plastic([red, green, blue, opacity(source, is_classic)]);
    material.name = source.element.name.to_string();
    wire(Slot::Color, &[&pbr.base_color, &classic.diffuse_color], &|map| map.scale = [factor; 4])?;
    let masks = [&pbr.opacity, &classic.transparency_color, &classic.transparency_factor];
    let has_classic_masks = is_classic || source.shader_type == ShaderType::BlenderPhong;
    wire(Slot::Opacity, &masks[..if has_classic_masks { 3 } else { 1 }], &|map| map.input = Input::Coverage)?;
    wire(Slot::Bump, &[&pbr.normal_map, &classic.normal_map, &classic.bump], &|_| {})?;

    let glow = value(&pbr.emission_factor).unwrap_or(1.0).max(0.0);
    material.emissive = color(&pbr.emission_color).unwrap_or_default().map(|value| value * glow);
    wire(Slot::Emission, &[&pbr.emission_color, &pbr.emission_factor], &|map| map.scale = [glow; 4])?;

    if is_classic {
        material.roughness = classic_roughness(source);
        wire(Slot::SpecularColor, &[&classic.specular_color, &classic.specular_factor], &|_| {})?;
    } else {
        physical(source, &mut material);
        wire(Slot::Roughness, &[&pbr.roughness], &|_| {})?;
        wire(Slot::Metalness, &[&pbr.metalness], &|_| {})?;
        wire(Slot::Occlusion, &[&pbr.ambient_occlusion], &|_| {})?;
        wire(Slot::Clearcoat, &[&pbr.coat_factor], &|_| {})?;
        wire(Slot::ClearcoatRoughness, &[&pbr.coat_roughness], &|_| {})?;
        wire(Slot::Transmission, &[&pbr.transmission_factor], &|_| {})?;
    }
    wire(Slot::Roughness, &[&pbr.glossiness, &classic.specular_exponent][..1 + usize::from(is_classic)], &|map| {
        (map.scale, map.bias) = ([-1.0; 4], [1.0; 4]);
    })?;
    Ok(Recipe { material, maps })
}

/// Maya varies the colour of transparency and 3ds Max its factor; most programs also write their product as `Opacity`.
fn opacity(source: &ufbx::Material, is_classic: bool) -> f32 {
    if !is_classic {
        return mean(&source.pbr.opacity).unwrap_or(1.0);
    }
    let stated = number(&source.element, "Opacity").filter(|opacity| (0.0..=1.0).contains(opacity));
    let factor = share(&source.fbx.transparency_factor).unwrap_or(0.0);
    let product = 1.0 - factor * mean(&source.fbx.transparency_color).unwrap_or(1.0);
    // Exporters that do not use the two leave both at 1.
    stated.map_or(if product > 0.0 { product } else { 1.0 }, |opacity| opacity as f32)
}

fn classic_roughness(source: &ufbx::Material) -> f32 {
    let maps = &source.fbx;
    let shine = mean(&maps.specular_color).unwrap_or(0.0) * value(&maps.specular_factor).unwrap_or(1.0);
    if source.shader_type == ShaderType::FbxLambert || shine <= 0.0 && maps.specular_color.texture.is_none() {
        return 1.0;
    }
    // A Phong exponent n matches a Beckmann lobe of alpha = sqrt(2 / (n + 2)) (Walter et al., 2007).
    (2.0 / (value(&maps.specular_exponent).unwrap_or(20.0).max(0.0) + 2.0)).sqrt().sqrt()
}

fn physical(source: &ufbx::Material, material: &mut Material) {
    let (pbr, features) = (&source.pbr, &source.features);
    let rough = |roughness, glossiness| share(roughness).or(share(glossiness).map(|gloss| 1.0 - gloss));
    material.roughness = rough(&pbr.roughness, &pbr.glossiness).unwrap_or(material.roughness);
    material.metallic = share(&pbr.metalness).unwrap_or(0.0);
    material.unlit = features.unlit.enabled;
    material.ior = value(&pbr.specular_ior).filter(|&ior| ior >= 1.0).unwrap_or(material.ior);
    if features.specular.enabled && features.metalness.enabled {
        material.specular = share(&pbr.specular_factor).unwrap_or(1.0);
        material.specular_color = color(&pbr.specular_color).unwrap_or([1.0; 3]);
    }
    if features.coat.enabled {
        material.clearcoat = share(&pbr.coat_factor).unwrap_or(0.0);
        material.clearcoat_roughness = rough(&pbr.coat_roughness, &pbr.coat_glossiness).unwrap_or(0.0);
    }
    if features.sheen.enabled {
        let strength = share(&pbr.sheen_factor).unwrap_or(1.0);
        material.sheen_color = color(&pbr.sheen_color).unwrap_or_default().map(|value| (value * strength).min(1.0));
        material.sheen_roughness = share(&pbr.sheen_roughness).unwrap_or(0.3);
    }
    if features.transmission.enabled {
        material.transmission = share(&pbr.transmission_factor).unwrap_or(0.0);
        // Here the base colour tints what passes through; there a colour of its own does.
        for (base, tint) in material.base_color.iter_mut().zip(color(&pbr.transmission_color).into_iter().flatten()) {
            *base += (tint.min(1.0) - *base) * material.transmission * (1.0 - material.metallic);
        }
    }
}

/// Where a picture is kept.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Home {
    /// At this address in the parsed file.
    Embedded(usize),
    Outside(PathBuf),
    Lost(String),
}

/// The files of the textures so far, each once.
struct Pictures<'a> {
    file: &'a ufbx::Scene,
    context: &'a Context<'a>,
    known: BTreeMap<Home, usize>,
    files: Vec<Result<Cow<'a, [u8]>>>,
    allowance: u64,
}

impl<'a> Pictures<'a> {
    fn map(&mut self, wired: &'a ufbx::Texture) -> Result<Option<Map>> {
        let names_file = |texture: &&ufbx::Texture| texture.has_file || !texture.content.is_empty();
        let mut textures = (&wired.file_textures).into_iter().filter(names_file);
        let Some(texture) = textures.next() else {
            let message = format!("the texture {:?} has no picture, and is not drawn", wired.element.name);
            return self.context.ignore(message).map(|()| None);
        };
        if textures.next().is_some() {
            self.context
                .ignore(format!("of the layers of the texture {:?}, only the first is drawn", wired.element.name))?;
        }
        let name = [&texture.relative_filename, &texture.absolute_filename].into_iter().find(|name| !name.is_empty());
        let name = name.unwrap_or(&texture.element.name).to_string();
        let mut map = Map::new(self.file_of(texture, &name), name);
        map.wrap =
            [texture.wrap_u, texture.wrap_v].map(|it| if it == WrapMode::Clamp { Wrap::Clamp } else { Wrap::Repeat });
        map.transform = uv_transform(&texture.element);
        if texture.uv_set != "default" {
            map.uv_set = texture.uv_set.to_string();
        }
        Ok(Some(map))
    }

    fn file_of(&mut self, texture: &'a ufbx::Texture, name: &str) -> usize {
        // A picture that several textures use is embedded for one of them.
        let shared = self.file.texture_files.get(texture.file_index as usize).map(|file| &*file.content);
        let embedded = shared.into_iter().chain([&*texture.content]).find(|content| !content.is_empty());
        let locate =
            |name: &[u8]| if name.is_empty() { Err(LoadError::not_found()) } else { self.context.locate(name) };
        let outside = || {
            let found = locate(&texture.raw_relative_filename);
            found.or_else(|error| match locate(&texture.raw_absolute_filename) {
                Err(_) if !texture.raw_relative_filename.is_empty() => Err(error),
                other => other,
            })
        };
        let (home, found) = match embedded {
            Some(content) => (Home::Embedded(content.as_ptr().addr()), Ok(PathBuf::new())),
            None => match outside() {
                Ok(path) => (Home::Outside(path.clone()), Ok(path)),
                Err(error) => (Home::Lost(name.to_owned()), Err(error)),
            },
        };
        *self.known.entry(home).or_insert_with(|| {
            let read = |path: PathBuf| files::read_within(&path, &mut self.allowance, self.context.options);
            self.files.push(embedded.map_or_else(|| found.and_then(read).map(Cow::Owned), |it| Ok(Cow::Borrowed(it))));
            self.files.len() - 1
        })
    }
}

/// Scales and turns about their own pivots, then moves.
fn uv_transform(texture: &ufbx::Element) -> DAffine2 {
    let flat = |name, default| vector(texture, name).unwrap_or(default).xy();
    let about = |pivot: &str, linear: DMat2| {
        let pivot = vector(texture, pivot).unwrap_or_default().xy();
        DAffine2::from_mat2_translation(linear, pivot - linear * pivot)
    };
    let (sine, cosine) = libm::sincos(vector(texture, "Rotation").unwrap_or_default().z.to_radians());
    let transform = DAffine2::from_translation(flat("Translation", DVec3::ZERO))
        * about("TextureRotationPivot", DMat2::from_cols_array(&[cosine, sine, -sine, cosine]))
        * about("TextureScalingPivot", DMat2::from_diagonal(flat("Scaling", DVec3::ONE)));
    match number(texture, "UVSwap") {
        Some(1.0) => DAffine2::from_cols(DVec2::Y, DVec2::X, DVec2::ZERO) * transform,
        _ => transform,
    }
}
