//! Materials and their textures.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use zscale_scene::material::uv_transform;
use zscale_scene::{AlphaMode, MapKind, Material, TextureMap};
use zscale_texture::{Filter, Image, Sampler, Wrap};

use super::buffers::Buffers;
use super::images::{Pictures, sources};
use super::schema::{self, Document, TextureTransform, TextureUse, Whole};
use crate::context::Context;
use crate::error::Result;
use crate::mesh::Mapping;
use crate::options::within;
use crate::{LoadError, WarningKind, images};

/// Which of a primitive's `TEXCOORD_n` become a mesh's two sets.
#[derive(Clone, Copy)]
pub struct UvSets(pub [usize; 2]);

impl Default for UvSets {
    fn default() -> Self {
        Self([0, 1])
    }
}

impl UvSets {
    /// Sets 0 and 1, unless the material uses a later one; then the first two that it uses.
    pub fn of(material: &schema::Material) -> Self {
        let mut sets = texture_uses(material).map(uv_set);
        match sets.next() {
            Some(first) if texture_uses(material).any(|texture| uv_set(texture) > 1) => {
                Self([first, sets.find(|&set| set != first).unwrap_or(usize::from(first == 0))])
            }
            _ => Self::default(),
        }
    }

    pub fn slot(self, texture: &TextureUse) -> usize {
        usize::from(uv_set(texture) == self.0[1])
    }

    /// What tangents follow, if the material needs tangents.
    pub fn tangent_mapping(self, material: &schema::Material) -> Option<Mapping> {
        let oriented = [MapKind::Normal, MapKind::ClearcoatNormal, MapKind::Anisotropy];
        let texture = oriented.into_iter().find_map(|kind| material.texture(kind));
        let mapped = texture.map(|texture| (self.slot(texture), matrix(transform(texture))));
        mapped.or_else(|| (material.factors().anisotropy > 0.0).then(|| (0, matrix(None))))
    }
}

fn texture_uses(material: &schema::Material) -> impl Iterator<Item = &TextureUse> {
    material.textures.iter().map(|(_, texture)| texture)
}

pub fn transform(texture: &TextureUse) -> Option<&TextureTransform> {
    texture.extensions.as_ref()?.transform.as_ref()
}

fn uv_set(texture: &TextureUse) -> usize {
    transform(texture).and_then(|transform| transform.tex_coord).unwrap_or(texture.tex_coord).0
}

/// Every material of the file, in its order.
pub fn read(document: &Document, buffers: &Buffers<'_>, context: &Context<'_>) -> Result<Vec<Material>> {
    let pictures = Pictures::read(document, buffers, context)?;
    let mut spent = pictures.bytes;
    let mut baked = BTreeMap::new();
    let mut bake =
        |image: &Image, glossiness: f32| match baked.entry((zscale_texture::address(image), glossiness.to_bits())) {
            Entry::Occupied(known) => Ok(Image::clone(known.get())),
            Entry::Vacant(new) => {
                spent += images::bytes(image);
                within(spent, "bytes of textures", context.options.limits.texture_bytes, "texture_bytes")?;
                Ok(new.insert(roughness_image(image, glossiness)?).clone())
            }
        };
    let convert = |(index, json): (usize, &schema::Material)| {
        let sets = UvSets::of(json);
        if texture_uses(json).any(|texture| !sets.0.contains(&uv_set(texture))) {
            let cause = LoadError::unsupported("it uses more than two sets of UVs; maps on the others are left out");
            context.warn(WarningKind::Ignored, cause.at_item("materials", index))?;
        }
        let map = |texture: &TextureUse| {
            if sets.0.contains(&uv_set(texture)) { texture_map(document, texture, sets, &pictures) } else { Ok(None) }
        };
        material(json, map, &mut bake).map_err(|error| error.at_item("materials", index))
    };
    document.materials.iter().enumerate().map(convert).collect()
}

/// `bake` gives [`roughness_image`] of an image and a glossiness.
fn material(
    json: &schema::Material,
    map: impl Fn(&TextureUse) -> Result<Option<TextureMap>>,
    bake: impl FnOnce(&Image, f32) -> Result<Image>,
) -> Result<Material> {
    let mut material = json.factors();
    material.name = json.name.clone().unwrap_or_default();
    for (kind, texture) in &json.textures {
        *kind.slot(&mut material) = map(texture)?;
    }
    let strength = json.emissive_strength(&material);
    material.emissive = material.emissive.map(|channel| channel * strength);
    material.alpha_mode = match json.alpha_mode.as_deref().map(str::to_ascii_uppercase).as_deref() {
        None | Some("OPAQUE") => AlphaMode::Opaque,
        Some("MASK") => AlphaMode::Mask(json.alpha_cutoff.unwrap_or(0.5)),
        Some("BLEND") => AlphaMode::Blend,
        Some(other) => return Err(LoadError::malformed(format!("\"{other}\" is not an alphaMode"))),
    };
    if let (Some(glossiness), Some(glossy)) = (json.glossiness, &material.specular_color_map) {
        let mut rough = glossy.clone();
        rough.image = bake(&glossy.image, glossiness)?;
        (material.metallic_roughness_map, material.roughness) = (Some(rough), 1.0);
    }
    Ok(material)
}

/// Roughness in green, from glossiness in alpha. The factor goes in too, since 1 - ab is no product of a and b.
fn roughness_image(image: &Image, glossiness: f32) -> Result<Image> {
    let texel = |&[.., alpha]: &[u8; 4]| [0, (255.5 - f32::from(alpha) * glossiness) as u8, 0, 255];
    let texels: Vec<[u8; 4]> = zscale_texture::shared_rgba8(image).as_chunks().0.iter().map(texel).collect();
    Image::from_rgba8(image.width(), image.height(), texels.into_flattened())
        .map_err(|error| LoadError::malformed(error.to_string()))
}

fn texture_map(
    document: &Document,
    json: &TextureUse,
    sets: UvSets,
    pictures: &Pictures<'_>,
) -> Result<Option<TextureMap>> {
    let texture = json.index.of(&document.textures, "textures")?;
    sources(texture).next().map(|source| source.of(&document.images, "images")).transpose()?;
    let Some(image) = pictures.of(texture) else { return Ok(None) };
    let mut map = TextureMap::from(image.clone());
    map.second_uvs = sets.slot(json) == 1;
    if let Some(index) = texture.sampler {
        map.sampler = sampler(index.of(&document.samplers, "samplers")?);
    }
    map.transform = matrix(transform(json));
    Ok(Some(map))
}

fn matrix(transform: Option<&TextureTransform>) -> [[f32; 3]; 2] {
    let Some(transform) = transform else { return [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]] };
    uv_transform(transform.offset, transform.rotation, transform.scale.unwrap_or([1.0; 2]))
}

/// The codes are OpenGL's. An unknown one is read as absent.
fn sampler(json: &schema::Sampler) -> Sampler {
    use Filter::{Linear, Nearest};
    let code = |code: Option<Whole>| code.unwrap_or_default().0;
    let mut sampler = Sampler::default();
    sampler.magnify = if code(json.mag_filter) == 9728 { Nearest } else { Linear };
    (sampler.minify, sampler.mipmap) = match code(json.min_filter) {
        9728 => (Nearest, None),
        9729 => (Linear, None),
        9984 => (Nearest, Some(Nearest)),
        9985 => (Linear, Some(Nearest)),
        9986 => (Nearest, Some(Linear)),
        _ => (Linear, Some(Linear)),
    };
    sampler.wrap = [json.wrap_s, json.wrap_t].map(|wrap| match code(wrap) {
        33071 => Wrap::Clamp,
        33648 => Wrap::Mirror,
        _ => Wrap::Repeat,
    });
    sampler
}
