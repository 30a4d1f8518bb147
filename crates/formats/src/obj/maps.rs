//! An MTL definition and its images as a metallic-roughness material.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use zscale_scene::{AlphaMode, Material, TextureMap};
use zscale_texture::{Image, Wrap, address, shared_rgba8};

use super::mtl::{Channel, Definition, Map, Slot};
use crate::context::Context;
use crate::error::Result;
use crate::likeness::{alpha_mode, holds_normals, is_opaque};
use crate::source::zeroed;
use crate::text::quoted;
use crate::{LoadError, Place, WarningKind, options};

/// How two maps share one image.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Packing {
    ColorAndOpacity,
    RoughnessAndMetalness,
}

/// The channels that two maps name, if they do.
type Channels = [Option<Channel>; 2];

/// Remembers packed images, since many materials may pack the same pair.
pub struct Converter<'a> {
    context: &'a Context<'a>,
    /// By the addresses of the sources. The sources are kept, so that no address is used again.
    packed: HashMap<(Packing, [usize; 2], Channels), Image>,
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
        let channel = |slot: Slot| found(slot).and_then(|(map, _)| map.channel);
        let mut pack = |packing, slots: [Slot; 2]| {
            let Some((map, _)) = found(slots[0]).or(found(slots[1])) else { return Ok(None) };
            self.pack(packing, slots.map(image), slots.map(channel)).map(|image| Some(texture_map(map, image)))
        };

        let mut material = definition.plain_material(image(Slot::Color).is_some());
        material.base_color_map = texture(Slot::Color);
        if let Some(opacity) = image(Slot::Opacity) {
            // A colour picture without alpha, named for opacity too, is an exporter's habit and no mask.
            let is_shared = image(Slot::Color).is_some_and(|color| address(color) == address(opacity));
            if !is_shared || channel(Slot::Opacity).is_some_and(|channel| channel != Channel::Alpha) {
                material.base_color_map = pack(Packing::ColorAndOpacity, [Slot::Color, Slot::Opacity])?;
            }
            if let (AlphaMode::Opaque, Some(map)) = (material.alpha_mode, &material.base_color_map) {
                material.alpha_mode = alpha_mode(&map.image);
            }
        }

        // A map replaces its value.
        let value = |slot: Slot, value: f32| if image(slot).is_some() { 1.0 } else { value };
        material.roughness = value(Slot::Roughness, material.roughness);
        material.metallic = value(Slot::Metalness, material.metallic);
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
        if let Some((key, map)) = &definition.unused_map {
            let cause = LoadError::unsupported(format!("the {key} map {} is not drawn", quoted(&map.name)));
            self.context.warn(WarningKind::Ignored, cause.in_file(file).at(Place::Line(map.line)))?;
        }
        Ok(material)
    }

    /// One image from two, at the larger size. A source that is absent counts as white.
    fn pack(&mut self, packing: Packing, sources: [Option<&Image>; 2], channels: Channels) -> Result<Image> {
        let key = (packing, sources.map(|source| source.map_or(0, address)), channels);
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

        let usual = match packing {
            Packing::ColorAndOpacity if sources[1].is_some_and(|image| !is_opaque(image)) => Channel::Alpha,
            Packing::ColorAndOpacity => Channel::Green,
            // Green and blue suit grey maps, and also one that is already packed as glTF's are.
            Packing::RoughnessAndMetalness => Channel::Blue,
        };
        let channels = [channels[0].unwrap_or(Channel::Green), channels[1].unwrap_or(usual)];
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
                    Packing::ColorAndOpacity => [first[0], first[1], first[2], read(second, channels[1])],
                    Packing::RoughnessAndMetalness => [255, read(first, channels[0]), read(second, channels[1]), 255],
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

fn read([red, green, blue, alpha]: [u8; 4], channel: Channel) -> u8 {
    match channel {
        Channel::Red => red,
        Channel::Green => green,
        Channel::Blue => blue,
        Channel::Alpha => alpha,
        // The weights of Rec. 709, in 256ths.
        Channel::Luminance => ((54 * u32::from(red) + 183 * u32::from(green) + 19 * u32::from(blue)) >> 8) as u8,
    }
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
