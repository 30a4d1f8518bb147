//! From textures wired to a shader's inputs to a material, whose maps hold fixed things in fixed channels.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use glam::{DAffine2, DVec2};
use zscale_scene::{AlphaMode, Material, TextureMap};
use zscale_texture::{Image, Wrap, address};

use super::packing::{Lane, Packer, Table};
use crate::context::Context;
use crate::error::Result;
use crate::likeness::{alpha_mode, holds_normals, is_opaque};
use crate::mesh::Mapping;
use crate::{LoadError, Place, WarningKind, images, surface};

/// An input of a shader.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Color,
    Opacity,
    Normal,
    /// Heights or normals, as the picture turns out.
    Bump,
    Roughness,
    Metalness,
    Occlusion,
    Emission,
    SpecularColor,
    Clearcoat,
    ClearcoatRoughness,
    Transmission,
}

/// What is read from a picture.
#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    /// Its colour, or for a single number the channel in which a glTF material keeps that, which also suits grey.
    Usual,
    Channel(usize),
    /// Its alpha if it has any, and else its grey.
    Coverage,
}

/// A texture, and how it is read.
#[derive(Clone)]
pub struct Map {
    /// An index among the pictures' files.
    pub file: usize,
    /// The file's name, for messages.
    pub name: String,
    pub input: Input,
    /// Whether its bytes are sRGB, if the file says. Otherwise colours are, and numbers are not.
    pub is_srgb: Option<bool>,
    /// Each channel is multiplied by `scale`, and then `bias` is added.
    pub scale: [f32; 4],
    pub bias: [f32; 4],
    pub wrap: [Wrap; 2],
    /// From the mesh's UVs to the picture's, both with v running up.
    pub transform: DAffine2,
    pub uv_set: String,
}

/// A material whose textures are not read yet. A map replaces the value in `material`, which stands if it is missing.
pub struct Recipe {
    pub material: Material,
    pub maps: BTreeMap<Slot, Map>,
}

/// A material, and what it asks of a mesh.
#[derive(Clone)]
pub struct Look {
    pub material: Material,
    /// The names of the one or two sets of UVs that its maps read.
    pub uv_sets: Vec<String>,
}

impl Map {
    pub fn new(file: usize, name: String) -> Self {
        Self {
            file,
            name,
            input: Input::Usual,
            is_srgb: None,
            scale: [1.0; 4],
            bias: [0.0; 4],
            wrap: [Wrap::Repeat; 2],
            transform: DAffine2::IDENTITY,
            uv_set: String::new(),
        }
    }

    /// The value of each byte of a channel.
    fn values(&self, channel: usize, is_color: bool) -> [f32; 256] {
        let is_srgb = channel < 3 && self.is_srgb.unwrap_or(is_color);
        let decoded = |byte: usize| if is_srgb { surface::linear_byte(byte as u8) } else { byte as f32 / 255.0 };
        std::array::from_fn(|byte| decoded(byte) * self.scale[channel] + self.bias[channel])
    }
}

impl Look {
    pub fn plain(material: Material) -> Self {
        Self { material, uv_sets: Vec::new() }
    }

    pub fn normal_mapping(&self) -> Option<Mapping> {
        self.material.normal_map.as_ref().map(|map| (usize::from(map.second_uvs), map.transform))
    }

    /// Lays a picture as `map` says. A third set of UVs reads the first.
    fn texture(&mut self, map: &Map, image: Image) -> TextureMap {
        if self.uv_sets.len() < 2 && !self.uv_sets.contains(&map.uv_set) {
            self.uv_sets.push(map.uv_set.clone());
        }
        let flip = DAffine2::from_cols(DVec2::X, DVec2::NEG_Y, DVec2::Y);
        let [[a, d], [b, e], [c, f]] = (flip * map.transform * flip).to_cols_array_2d();
        let mut texture = TextureMap::from(image);
        texture.second_uvs = self.uv_sets.get(1) == Some(&map.uv_set);
        texture.sampler.wrap = map.wrap;
        if map.transform.is_finite() {
            texture.transform = [[a, b, c], [d, e, f]].map(|row| row.map(|value| value as f32));
        }
        texture
    }
}

/// Decodes `files`, and finishes each recipe with those that can be had.
pub fn looks(recipes: Vec<Recipe>, files: Vec<Result<Cow<'_, [u8]>>>, context: &Context<'_>) -> Result<Vec<Look>> {
    let images = images::decode_all(files, context.options)?;
    let mut packer = Packer::default();
    packer.bytes = images.iter().flatten().map(images::bytes).sum();
    let mut reported = BTreeSet::new();
    let finish = |Recipe { material, maps }: Recipe| {
        let place = Place::Item(format!("material {:?}", material.name));
        let mut found = BTreeMap::new();
        for (slot, map) in &maps {
            let (kind, cause) = match &images[map.file] {
                Ok(image) if *slot != Slot::Bump || holds_normals(image) => {
                    found.insert(*slot, (map, image));
                    continue;
                }
                Ok(_) => (WarningKind::Ignored, LoadError::unsupported("a height map is not drawn")),
                Err(error) => (WarningKind::Missing, error.clone()),
            };
            if reported.insert(map.file) {
                context.warn(kind, cause.while_reading(&format!("texture {:?}", map.name)).at(place.clone()))?;
            }
        }
        Wiring { found, look: Look::plain(material), packer: &mut packer, context }.finish()
    };
    recipes.into_iter().map(finish).collect()
}

/// A channel of a picture, and the table that gives it the meaning which a material expects.
type Tap<'a> = (&'a Map, &'a Image, usize, Table);

/// One material, while its maps are put in place.
struct Wiring<'a> {
    found: BTreeMap<Slot, (&'a Map, &'a Image)>,
    look: Look,
    packer: &'a mut Packer,
    context: &'a Context<'a>,
}

impl<'a> Wiring<'a> {
    fn finish(mut self) -> Result<Look> {
        let mut material = std::mem::take(&mut self.look.material);
        self.color_and_opacity(&mut material)?;

        if let Some(&(map, image)) = self.found.get(&Slot::Normal).or(self.found.get(&Slot::Bump)) {
            // A negative scale turns an axis over, as for a map with green pointing down.
            let table = |channel: usize| {
                std::array::from_fn(|byte| (if map.scale[channel] < 0.0 { !byte } else { byte }) as u8)
            };
            let [x, y, z] = [0, 1, 2].map(|channel| Some((map, image, channel, table(channel))));
            material.normal_map = self.texture([x, y, z, None], [false; 4])?;
        }

        let [roughness, metalness] =
            [(Slot::Roughness, 1), (Slot::Metalness, 2)].map(|(slot, at)| self.number(slot, at));
        roughness.iter().for_each(|_| material.roughness = 1.0);
        metalness.iter().for_each(|_| material.metallic = 1.0);
        let needed = [false, true, material.metallic != 0.0, false];
        material.metallic_roughness_map = self.texture([None, roughness, metalness, None], needed)?;

        for (slot, at, value, texture) in [
            (Slot::Occlusion, 0, &mut material.occlusion_strength, &mut material.occlusion_map),
            (Slot::Clearcoat, 0, &mut material.clearcoat, &mut material.clearcoat_map),
            (Slot::ClearcoatRoughness, 1, &mut material.clearcoat_roughness, &mut material.clearcoat_roughness_map),
            (Slot::Transmission, 0, &mut material.transmission, &mut material.transmission_map),
        ] {
            let mut taps = [None; 4];
            taps[at] = self.number(slot, at);
            *texture = self.texture(taps, [false; 4])?;
            texture.iter().for_each(|_| *value = 1.0);
        }
        for (slot, value, texture) in [
            (Slot::Emission, &mut material.emissive, &mut material.emissive_map),
            (Slot::SpecularColor, &mut material.specular_color, &mut material.specular_color_map),
        ] {
            let [red, green, blue] = self.color(slot, value);
            *texture = self.texture([red, green, blue, None], [false; 4])?;
        }
        Ok(Look { material, ..self.look })
    }

    fn color_and_opacity(&mut self, material: &mut Material) -> Result<()> {
        let [red, green, blue] = self.color(Slot::Color, &mut material.base_color[..3]);
        // A colour picture without alpha, named for opacity too, is an exporter's habit and no mask.
        let is_habit = |(map, image, channel, _): &Tap<'_>| {
            map.input == Input::Coverage && *channel != 3 && red.is_some_and(|red| address(red.1) == address(image))
        };
        let wired = self.number(Slot::Opacity, 3);
        if wired.is_some() {
            material.base_color[3] = 1.0;
        }
        let opacity = wired.filter(|tap| !is_habit(tap));
        let is_see_through = material.base_color[3] < 1.0;
        let needed = [true, true, true, is_see_through && red.is_some_and(|red| !is_opaque(red.1))];
        material.base_color_map = self.texture([red, green, blue, opacity], needed)?;
        material.alpha_mode = match (material.alpha_mode, &material.base_color_map) {
            (AlphaMode::Mask(cutoff), _) if opacity.is_some() || is_see_through => AlphaMode::Mask(cutoff),
            (_, Some(map)) if opacity.is_some() => alpha_mode(&map.image),
            _ if is_see_through => AlphaMode::Blend,
            _ => AlphaMode::Opaque,
        };
        Ok(())
    }

    /// The channel that gives a slot's number. `usual` is the one in which the material keeps it.
    fn number(&self, slot: Slot, usual: usize) -> Option<Tap<'a>> {
        let &(map, image) = self.found.get(&slot)?;
        let channel = match map.input {
            Input::Usual => usual,
            Input::Channel(channel) => channel,
            Input::Coverage if is_opaque(image) => 1,
            Input::Coverage => 3,
        };
        Some((map, image, channel, map.values(channel, false).map(|value| (value * 255.0).round() as u8)))
    }

    /// The channels that give a slot's colour as sRGB, with the `factors` that multiply them.
    fn color(&self, slot: Slot, factors: &mut [f32]) -> [Option<Tap<'a>>; 3] {
        [0, 1, 2].map(|at| {
            let &(map, image) = self.found.get(&slot)?;
            let channel = if let Input::Channel(channel) = map.input { channel } else { at };
            if map.bias[channel] == 0.0 && channel < 3 && map.is_srgb != Some(false) {
                factors[at] = map.scale[channel].max(0.0);
                return Some((map, image, channel, std::array::from_fn(|byte| byte as u8)));
            }
            let values = map.values(channel, true);
            factors[at] = values[0].max(values[255]).max(1.0);
            Some((map, image, channel, values.map(|value| surface::srgb_byte(value / factors[at]))))
        })
    }

    /// One map from a tap for each channel, laid as the first is. A channel with none is white if it is `needed`.
    fn texture(&mut self, taps: [Option<Tap<'_>>; 4], needed: [bool; 4]) -> Result<Option<TextureMap>> {
        let Some((first, ..)) = taps.iter().flatten().next() else { return Ok(None) };
        if let Some((other, ..)) = taps.iter().flatten().find(|tap| tap.0.transform != first.transform) {
            self.context
                .ignore(format!("the texture {:?} is laid as {:?} is, not by itself", other.name, first.name))?;
        }
        let lanes = std::array::from_fn(|at| match &taps[at] {
            Some((_, image, channel, table)) => Lane::From(image, *channel, table),
            None if needed[at] => Lane::White,
            None => Lane::Unused,
        });
        Ok(self.packer.pack(lanes, self.context)?.map(|image| self.look.texture(first, image)))
    }
}
