//! The materials that are in use, with their images.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use zscale_scene::{AlphaMode, Material, TextureMap};
use zscale_texture::{Image, address, shared_rgba8};

use super::File;
use super::effects::{self, Effect, Texture};
use crate::error::Result;
use crate::text::quoted;
use crate::xml::Element;
use crate::{WarningKind, files, images};

pub(super) struct Look<'a> {
    pub material: Material,
    /// The name that its textures give their UVs, which each placement binds to a set.
    pub uv_name: Option<&'a [u8]>,
}

/// The look of each `<material>` that has an effect.
pub(super) fn read<'a>(used: &BTreeSet<Element<'a>>, file: &File<'a>) -> Result<BTreeMap<Element<'a>, Look<'a>>> {
    let is_inverted = effects::inverts_transparency(file.root);
    let (mut effects, mut chosen) = (BTreeMap::new(), Vec::new());
    for &material in used {
        match material.require("instance_effect").and_then(|instance| instance.follow("url", "effect")) {
            Ok(effect) => chosen.push((material, effect)),
            Err(error) => file.missing(error)?,
        }
    }
    for effect in BTreeSet::from_iter(chosen.iter().map(|&(_, effect)| effect)) {
        effects.insert(effect, effects::read(effect, is_inverted, file)?);
    }
    let wanted = effects.values().flat_map(Effect::textures).map(|texture| texture.image).collect();
    let mut images = Images { decoded: read_images(&wanted, file)?, surveys: BTreeMap::new() };

    let mut looks = BTreeMap::new();
    for (material, effect) in chosen {
        let effect = &effects[&effect];
        let uv_name = effect.textures().next().and_then(|texture| texture.element.get("texcoord"));
        let mut look = Look { material: images.dress(effect, file)?, uv_name };
        look.material.name = material.name();
        looks.insert(material, look);
    }
    // Exporters disagree on which end of the scale is opaque. Nobody means a model that cannot be seen.
    if !looks.is_empty() && looks.values().all(|look| look.material.base_color[3] == 0.0) {
        let cause = file.root.error("every material is fully transparent; they are drawn opaque");
        file.context.warn(WarningKind::Damaged, cause)?;
        for Look { material, .. } in looks.values_mut() {
            (material.base_color[3], material.alpha_mode) = (1.0, AlphaMode::Opaque);
        }
    }
    Ok(looks)
}

struct Images<'a> {
    decoded: BTreeMap<Element<'a>, Image>,
    /// By an image's address.
    surveys: BTreeMap<usize, Survey>,
}

#[derive(Clone, Copy)]
struct Survey {
    has_alpha: bool,
    /// Tangent-space normals point outwards, which makes the picture blue; heights are grey.
    is_blue: bool,
}

impl<'a> Images<'a> {
    fn dress(&mut self, effect: &Effect<'a>, file: &File<'a>) -> Result<Material> {
        let mut material = effect.material.clone();
        material.base_color_map = self.map(&effect.diffuse);
        if material.base_color_map.is_some() {
            material.base_color[..3].fill(1.0);
        }
        material.emissive_map = self.map(&effect.emission);
        if material.emissive_map.is_some() {
            material.emissive = [1.0; 3];
        }
        if let (Some(texture), Some(map)) = (&effect.transparent, self.map(&effect.transparent)) {
            if material.base_color_map.as_ref().is_none_or(|color| address(&color.image) != address(&map.image)) {
                file.ignore(texture.element, "a transparency map other than the colour's own alpha is not drawn")?;
            } else if self.survey(&map.image).has_alpha {
                material.alpha_mode = AlphaMode::Blend;
            }
        }
        if let (Some(texture), Some(map)) = (&effect.bump, self.map(&effect.bump)) {
            if self.survey(&map.image).is_blue {
                material.normal_map = Some(map);
            } else {
                file.ignore(texture.element, format!("the height map {:?} is not drawn", texture.image.name()))?;
            }
        }
        Ok(material)
    }

    fn map(&self, texture: &Option<Texture<'a>>) -> Option<TextureMap> {
        let texture = texture.as_ref()?;
        let mut map = TextureMap::from(self.decoded.get(&texture.image)?.clone());
        (map.sampler.wrap, map.transform) = (texture.wrap, texture.transform);
        Some(map)
    }

    fn survey(&mut self, image: &Image) -> Survey {
        *self.surveys.entry(address(image)).or_insert_with(|| {
            let bytes = shared_rgba8(image);
            let pixels = bytes.as_chunks::<4>().0;
            let blue = pixels.iter().filter(|&&[red, green, blue, _]| blue.saturating_sub(red.min(green)) > 40).count();
            Survey { has_alpha: pixels.iter().any(|pixel| pixel[3] < 255), is_blue: blue * 2 > pixels.len() }
        })
    }
}

/// Where an image's bytes are.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Origin<'a> {
    File(std::path::PathBuf),
    Digits(Element<'a>),
}

/// Decodes each file once, however many images name it.
fn read_images<'a>(wanted: &BTreeSet<Element<'a>>, file: &File<'a>) -> Result<BTreeMap<Element<'a>, Image>> {
    let options = file.context.options;
    let origin = |image: Element<'a>| match image.within("hex").chain(image.all("data")).next() {
        Some(digits) => Ok(Origin::Digits(digits)),
        None => file.context.locate(file_name(image)).map(Origin::File),
    };
    let origins: Vec<Result<Origin<'_>>> = wanted.iter().map(|&image| origin(image)).collect();
    let distinct: BTreeSet<&Origin<'_>> = origins.iter().flatten().collect();
    let mut allowance = options.limits.file_bytes;
    let contents = distinct.iter().map(|origin| match origin {
        Origin::File(path) => files::read_within(path, &mut allowance, options).map(Cow::Owned),
        Origin::Digits(digits) => hexadecimal(*digits).map(Cow::Owned),
    });
    let decoded = images::decode_all(contents.collect(), options)?;
    let decoded: BTreeMap<_, _> = distinct.into_iter().zip(decoded).collect();

    let mut images = BTreeMap::new();
    for (&element, origin) in wanted.iter().zip(&origins) {
        match origin.as_ref().and_then(|origin| decoded[origin].as_ref()) {
            Ok(image) => _ = images.insert(element, image.clone()),
            Err(error) => {
                let name = Some(file_name(element)).filter(|name| !name.is_empty()).or(element.get("id"));
                let what = format!("texture {}", quoted(name.unwrap_or_default()));
                file.missing(error.clone().while_reading(&what).at(element.place()))?;
            }
        }
    }
    Ok(images)
}

/// Version 1.5 wraps the name in `<ref>`. Exporters put `file://` before relative paths too.
fn file_name(image: Element<'_>) -> &[u8] {
    let name = image.child("init_from").map_or(&[][..], |from| from.child("ref").unwrap_or(from).content());
    name.strip_prefix(b"file://").unwrap_or(name)
}

fn hexadecimal(element: Element<'_>) -> Result<Vec<u8>> {
    let digits = element.content().iter().filter(|byte| !byte.is_ascii_whitespace());
    let digits: Option<Vec<u8>> = digits.map(|&byte| Some(char::from(byte).to_digit(16)? as u8)).collect();
    let digits = digits.ok_or_else(|| element.error("its data is not hexadecimal"))?;
    Ok(digits.as_chunks().0.iter().map(|[high, low]| high << 4 | low).collect())
}
