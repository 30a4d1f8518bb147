//! An MTL definition and its images as a metallic-roughness material.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use zscale_scene::{AlphaMode, Material, TextureMap};
use zscale_texture::{Image, Wrap, address, shared_rgba8};

use super::mtl::{Definition, Map, Slot};
use crate::context::Context;
use crate::error::Result;
use crate::source::zeroed;
use crate::surface::{self, GREY};
use crate::text::{self, quoted};
use crate::{LoadError, Place, WarningKind, options};

/// How two maps share one image.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Packing {
    ColorAndOpacity,
    RoughnessAndMetalness,
}

/// Remembers packed images, since many materials may pack the same pair.
pub struct Converter<'a> {
    context: &'a Context<'a>,
    /// By the addresses of the sources. The sources are kept, so that no address is used again.
    packed: HashMap<(Packing, [usize; 2]), Image>,
    sources: Vec<Image>,
    packed_bytes: u64,
}

impl<'a> Converter<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { context, packed: HashMap::new(), sources: Vec::new(), packed_bytes: 0 }
    }

    /// `images` go by [`Slot`]; `file` is the MTL file, for messages.
    pub fn material(&mut self, definition: &Definition, images: [Option<Image>; 7], file: &Path) -> Result<Material> {
        let image = |slot: Slot| images[slot as usize].as_ref();
        let found = |slot: Slot| Some((definition.maps[slot as usize].as_ref()?, image(slot)?));
        let texture = |slot: Slot| found(slot).map(|(map, image)| texture_map(map, image.clone()));
        let mut pack = |packing, slots: [Slot; 2]| match found(slots[0]).or(found(slots[1])) {
            Some((map, _)) => self.pack(packing, slots.map(image)).map(|image| Some(texture_map(map, image))),
            None => Ok(None),
        };

        // Beside a map, exporters write black to mean that the map alone gives the colour.
        let names_map = definition.maps[Slot::Color as usize].is_some();
        let plain = if image(Slot::Color).is_some() { [1.0; 3] } else { [GREY[0], GREY[1], GREY[2]] };
        let diffuse = definition.diffuse.filter(|&color| !names_map || color != [0.0; 3]).unwrap_or(plain);
        let full = surface::full_scale(diffuse.into_iter());
        let [red, green, blue] =
            diffuse.map(|value| if full > 1.0 { surface::linear(value / full) } else { value.min(1.0) });
        let mut material = surface::plastic([red, green, blue, opacity(definition)]);
        material.name = text::to_string(&definition.name).into_owned();
        material.base_color_map = texture(Slot::Color);
        if let Some(opacity) = image(Slot::Opacity) {
            // A colour picture without alpha, named for opacity too, is an exporter's habit and no mask.
            if image(Slot::Color).is_none_or(|color| address(color) != address(opacity)) {
                material.base_color_map = pack(Packing::ColorAndOpacity, [Slot::Color, Slot::Opacity])?;
            }
            if let (AlphaMode::Opaque, Some(map)) = (material.alpha_mode, &material.base_color_map) {
                material.alpha_mode = alpha_mode(&map.image);
            }
        }

        // A map replaces its value.
        let value = |slot: Slot, value: f32| if image(slot).is_some() { 1.0 } else { value.min(1.0) };
        material.roughness = value(Slot::Roughness, roughness(definition).unwrap_or(material.roughness));
        material.metallic = value(Slot::Metalness, definition.metalness.unwrap_or(0.0));
        material.metallic_roughness_map = pack(Packing::RoughnessAndMetalness, [Slot::Roughness, Slot::Metalness])?;

        material.emissive_map = texture(Slot::Emission);
        material.emissive = match (&definition.maps[Slot::Emission as usize], &material.emissive_map) {
            (None, _) => definition.emission.unwrap_or_default(),
            (_, None) => [0.0; 3],
            _ => definition.emission.filter(|&color| color != [0.0; 3]).unwrap_or([1.0; 3]),
        };

        // `bump` was meant for heights, but most files now put a normal map there.
        match found(Slot::Normal).or(found(Slot::Bump).filter(|(_, image)| holds_normals(image))) {
            Some((map, image)) => {
                (material.normal_map, material.normal_scale) = (Some(texture_map(map, image.clone())), map.strength)
            }
            None => {
                if let Some((map, _)) = found(Slot::Bump) {
                    let cause = LoadError::unsupported(format!("the height map {} is not drawn", quoted(&map.name)));
                    self.context.warn(WarningKind::Ignored, cause.in_file(file).at(Place::Line(map.line)))?;
                }
            }
        }
        Ok(material)
    }

    /// One image from two, at the larger size. A source that is absent counts as white.
    fn pack(&mut self, packing: Packing, sources: [Option<&Image>; 2]) -> Result<Image> {
        let key = (packing, sources.map(|source| source.map_or(0, address)));
        if let Some(image) = self.packed.get(&key) {
            return Ok(image.clone());
        }
        let side = |side: fn(&Image) -> u32| sources.into_iter().flatten().map(side).max().unwrap_or(1);
        let (width, height) = (side(Image::width), side(Image::height));
        let bytes = u64::from(width) * u64::from(height) * 4;
        self.packed_bytes += bytes;
        options::within(
            self.packed_bytes,
            "bytes of textures",
            self.context.options.limits.texture_bytes,
            "texture_bytes",
        )?;

        let has_alpha = sources[1].is_some_and(|image| !is_opaque(image));
        let held = sources.map(|source| source.map(|image| (image, shared_rgba8(image))));
        let mut rgba: Vec<[u8; 4]> = zeroed(bytes / 4)?;
        for (row, y) in rgba.chunks_mut(width as usize).zip(0..) {
            for (pixel, x) in row.iter_mut().zip(0..) {
                let nearest = |(image, bytes): &(&Image, Arc<Vec<u8>>)| {
                    let at = y * image.height() / height * image.width() + x * image.width() / width;
                    bytes.as_chunks().0[at as usize]
                };
                let [first, second] = held.each_ref().map(|source| source.as_ref().map_or([255; 4], nearest));
                *pixel = match packing {
                    Packing::ColorAndOpacity => [first[0], first[1], first[2], second[if has_alpha { 3 } else { 1 }]],
                    // Green and blue suit grey maps, and also one that is already packed as glTF's are.
                    Packing::RoughnessAndMetalness => [255, first[1], second[2], 255],
                };
            }
        }
        let image = Image::from_rgba8(width, height, rgba.into_flattened())
            .map_err(|error| LoadError::malformed(error.to_string()))?;
        self.packed.insert(key, image.clone());
        self.sources.extend(sources.into_iter().flatten().cloned());
        Ok(image)
    }
}

fn is_opaque(image: &Image) -> bool {
    shared_rgba8(image).as_chunks::<4>().0.iter().all(|pixel| pixel[3] == 255)
}

/// Some thousands of pixels from all over an image. The step is odd, so that it does not follow a column.
fn sample(image: &Image) -> Vec<[u8; 4]> {
    let bytes = shared_rgba8(image);
    let pixels = bytes.as_chunks().0;
    pixels.iter().step_by((pixels.len() / 16384) | 1).copied().collect()
}

/// OBJ's v runs up the image and ours runs down, so the offset is measured from the other edge.
fn texture_map(map: &Map, image: Image) -> TextureMap {
    let mut texture = TextureMap::from(image);
    texture.transform = [[map.scale[0], 0.0, map.offset[0]], [0.0, map.scale[1], 1.0 - map.scale[1] - map.offset[1]]];
    if map.clamp {
        texture.sampler.wrap = [Wrap::Clamp; 2];
    }
    texture
}

/// `d` wins over `Tr`, whose sense exporters disagree on: `Tr 1` alone is how some of them say opaque.
fn opacity(definition: &Definition) -> f32 {
    let from_transparency = definition.transparency.filter(|&value| value < 1.0).map(|value| 1.0 - value);
    definition.dissolve.or(from_transparency).unwrap_or(1.0).min(1.0)
}

fn roughness(definition: &Definition) -> Option<f32> {
    let matte = (definition.specular == Some([0.0; 3])).then_some(1.0);
    // A Phong exponent n matches a Beckmann lobe of alpha = sqrt(2 / (n + 2)) (Walter et al., 2007).
    let from_exponent = definition.shininess.map(|exponent| (2.0 / (exponent + 2.0)).sqrt().sqrt());
    definition.roughness.or(matte).or(from_exponent)
}

/// Cut-outs such as leaves are masked, which needs no sorting; anything softer is blended.
fn alpha_mode(image: &Image) -> AlphaMode {
    let sample = sample(image);
    let partial = sample.iter().filter(|pixel| (16..240).contains(&pixel[3])).count();
    match partial * 20 > sample.len() {
        true => AlphaMode::Blend,
        false if is_opaque(image) => AlphaMode::Opaque,
        false => AlphaMode::Mask(0.5),
    }
}

/// Tangent-space normals point outwards, which makes the picture blue; heights are grey.
fn holds_normals(image: &Image) -> bool {
    let sample = sample(image);
    let blue = sample.iter().filter(|&&[red, green, blue, _]| blue > 160 && blue.saturating_sub(red.min(green)) > 40);
    blue.count() * 2 > sample.len()
}
