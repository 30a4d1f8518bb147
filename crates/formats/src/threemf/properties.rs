//! The groups of properties in a model part, by the materials and properties extension.

use std::collections::BTreeMap;

use zscale_scene::Material;

use super::package::{self, Tag, index};
use crate::context::Context;
use crate::error::Result;
use crate::text::quoted;
use crate::{LoadError, surface};

/// No sensible file has more layers than this, and every texel that is painted goes through each.
const MOST_LAYERS: usize = 16;
/// The same for the materials in a mixture.
const MOST_CONSTITUENTS: usize = 256;

/// A group of properties, and the entry in it for each corner of a triangle.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Paint {
    pub group: u32,
    pub entries: [u32; 3],
}

impl Paint {
    /// From a `pid` and the indices beside it. Without the first index it is `default`; without all three it is flat.
    pub fn new(group: Option<f64>, entries: [Option<f64>; 3], default: Option<Self>) -> Result<Option<Self>> {
        let Some(group) = group.or(default.map(|paint| paint.group.into())) else { return Ok(None) };
        let [a, b, c] = match entries {
            [Some(a), Some(b), Some(c)] => [a, b, c],
            [None, ..] if default.is_some() => return Ok(default),
            [first, ..] => [first.unwrap_or(0.0); 3],
        };
        Ok(Some(Self { group: index(group)?, entries: [index(a)?, index(b)?, index(c)?] }))
    }
}

/// Colours are linear.
pub enum Group {
    /// What an object is made of: base materials, or mixtures of them.
    Materials(Vec<[f32; 4]>),
    Colors(Vec<[f32; 4]>),
    Uvs {
        texture: u32,
        uvs: Vec<[f32; 2]>,
    },
    /// For each layer, its group and whether it multiplies those below; for each entry, its entry in each layer.
    Layers {
        layers: Vec<(u32, bool)>,
        entries: Vec<Vec<u32>>,
    },
    Finishes(Vec<Finish>),
}

/// How a material reflects, which 3MF calls its display properties.
#[derive(Clone, Copy)]
pub enum Finish {
    Metallic { metallic: f32, roughness: f32 },
    Specular { color: [f32; 4], glossiness: f32 },
}

impl Finish {
    pub fn apply(self, material: &mut Material) {
        match self {
            Self::Metallic { metallic, roughness } => (material.metallic, material.roughness) = (metallic, roughness),
            Self::Specular { color: [red, green, blue, _], glossiness } => {
                // With an infinite index of refraction, the specular colour is the reflectance itself.
                material.ior = 0.0;
                material.specular_color = [red, green, blue];
                material.roughness = 1.0 - glossiness;
            }
        }
    }
}

/// What lies beyond a texture's edge.
#[derive(Clone, Copy, PartialEq)]
pub enum Tiling {
    Wrap,
    Mirror,
    Clamp,
    None,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Sampling {
    pub tiling: [Tiling; 2],
    pub nearest: bool,
}

pub struct Texture {
    pub part: String,
    pub sampling: Sampling,
}

#[derive(Default)]
pub struct Properties {
    pub groups: BTreeMap<u32, Group>,
    pub textures: BTreeMap<u32, Texture>,
    /// For a group that has display properties, the group of those.
    pub finishes: BTreeMap<u32, u32>,
    open_group: u32,
    /// The colours that the open group of composites mixes.
    constituents: Vec<[f32; 4]>,
}

impl Properties {
    /// Takes in any element, and passes over those that are not properties.
    pub fn read(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        let group = match tag.name() {
            b"basematerials" => Group::Materials(Vec::new()),
            b"compositematerials" => {
                self.constituents = self.constituents(tag)?;
                Group::Materials(Vec::new())
            }
            b"colorgroup" => Group::Colors(Vec::new()),
            b"texture2dgroup" => Group::Uvs { texture: tag.index("texid")?, uvs: Vec::new() },
            b"multiproperties" => Group::Layers { layers: layers(tag)?, entries: Vec::new() },
            b"pbmetallicdisplayproperties" | b"pbspeculardisplayproperties" => Group::Finishes(Vec::new()),
            b"translucentdisplayproperties"
            | b"pbmetallictexturedisplayproperties"
            | b"pbspeculartexturedisplayproperties" => {
                return context.ignore("translucent and textured display properties are not drawn");
            }
            b"texture2d" => return tag.index("id").map(|id| _ = self.textures.insert(id, texture(tag))),
            _ => return self.entry(tag, context),
        };
        self.open_group = tag.index("id")?;
        self.groups.insert(self.open_group, group);
        if let [Some(finishes)] = tag.optional(["displaypropertiesid"])? {
            self.finishes.insert(self.open_group, index(finishes)?);
        }
        Ok(())
    }

    fn entry(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        let share = |name: &str, default: f64| {
            tag.optional([name])
                .map(|[value]| value.filter(|value| value.is_finite()).unwrap_or(default).clamp(0.0, 1.0) as f32)
        };
        match (tag.name(), self.groups.get_mut(&self.open_group)) {
            (b"base", Some(Group::Materials(colors))) => {
                let mut color = color(tag, "displaycolor")?.unwrap_or(surface::GREY);
                // Writers that have no use for alpha leave it zero, and no printed part is meant to be invisible.
                color[3] = if color[3] == 0.0 { 1.0 } else { color[3] };
                colors.push(color);
            }
            (b"composite", Some(Group::Materials(colors))) if !self.constituents.is_empty() => {
                colors.push(mixture(&self.constituents, &tag.list("values")?));
            }
            (b"color", Some(Group::Colors(colors))) => colors.push(color(tag, "color")?.unwrap_or(surface::GREY)),
            (b"tex2coord", Some(Group::Uvs { uvs, .. })) => {
                let [u, v] = tag.numbers(["u", "v"])?;
                uvs.push([u as f32, (1.0 - v) as f32].map(|value| if value.is_finite() { value } else { 0.0 }));
            }
            (b"multi", Some(Group::Layers { layers, entries })) => {
                let indices = tag.list("pindices")?.into_iter().chain(std::iter::repeat(0.0)).take(layers.len());
                entries.push(indices.map(index).collect::<Result<_>>()?);
                context.spend_on_geometry(8 + 4 * layers.len() as u64)?;
            }
            (b"pbmetallic", Some(Group::Finishes(finishes))) => {
                finishes.push(Finish::Metallic {
                    metallic: share("metallicness", 0.0)?,
                    roughness: share("roughness", 1.0)?,
                });
            }
            (b"pbspecular", Some(Group::Finishes(finishes))) => {
                let color = color(tag, "specularcolor")?.unwrap_or([0.04; 4]);
                finishes.push(Finish::Specular { color, glossiness: share("glossiness", 0.0)? });
            }
            _ => {}
        }
        Ok(())
    }

    /// Empty if one does not exist. The group then stays empty, and whatever uses it gets a warning.
    fn constituents(&self, tag: &Tag<'_>) -> Result<Vec<[f32; 4]>> {
        let Some(Group::Materials(colors)) = self.groups.get(&tag.index("matid")?) else { return Ok(Vec::new()) };
        let found = tag.list("matindices")?.into_iter().map(|entry| colors.get(index(entry).ok()? as usize).copied());
        Ok(found.take(MOST_CONSTITUENTS).collect::<Option<_>>().unwrap_or_default())
    }

    /// The number of the finish's group and entry, for a triangle's first corner.
    pub fn finish(&self, paint: Paint) -> Option<[u32; 2]> {
        let own = self.finishes.get(&paint.group).map(|&finishes| [finishes, paint.entries[0]]);
        own.or_else(|| {
            let Group::Layers { layers, entries } = self.groups.get(&paint.group)? else { return None };
            Some([*self.finishes.get(&layers.first()?.0)?, entries.get(paint.entries[0] as usize)?[0]])
        })
    }
}

fn layers(tag: &Tag<'_>) -> Result<Vec<(u32, bool)>> {
    let (groups, methods) = (tag.list("pids")?, tag.text("blendmethods").unwrap_or_default());
    if groups.len() > MOST_LAYERS {
        return Err(LoadError::unsupported(format!(
            "{} layers are more than the {MOST_LAYERS} that are read",
            groups.len()
        )));
    }
    // The first layer has no method, and those at the end may have none.
    let methods = ["mix"].into_iter().chain(methods.split_whitespace()).chain(std::iter::repeat("mix"));
    groups.into_iter().zip(methods).map(|(group, method)| Ok((index(group)?, method == "multiply"))).collect()
}

fn mixture(constituents: &[[f32; 4]], values: &[f64]) -> [f32; 4] {
    let share = |at: usize| values.get(at).map_or(0.0, |&value| if value > 0.0 { value.min(1e9) } else { 0.0 });
    let total: f64 = (0..constituents.len()).map(share).sum();
    let weight = |at: usize| if total > 0.0 { share(at) / total } else { 1.0 / constituents.len() as f64 };
    let channel = |channel: usize| {
        constituents.iter().zip(0..).map(|(color, at)| f64::from(color[channel]) * weight(at)).sum::<f64>()
    };
    std::array::from_fn(|at| channel(at) as f32)
}

fn texture(tag: &Tag<'_>) -> Texture {
    let tiling = ["tilestyleu", "tilestylev"].map(|name| match tag.text(name).as_deref() {
        Some("mirror") => Tiling::Mirror,
        Some("clamp") => Tiling::Clamp,
        Some("none") => Tiling::None,
        _ => Tiling::Wrap,
    });
    let sampling = Sampling { tiling, nearest: tag.text("filter").is_some_and(|filter| filter == "nearest") };
    Texture { part: package::key(&tag.text("path").unwrap_or_default()), sampling }
}

fn color(tag: &Tag<'_>, name: &str) -> Result<Option<[f32; 4]>> {
    let wrong =
        |written: &str| LoadError::malformed(format!("{} is not a colour such as #RRGGBB", quoted(written.as_bytes())));
    tag.text(name).map(|written| parse_color(&written).ok_or_else(|| wrong(&written))).transpose()
}

/// `#RRGGBB` or `#RRGGBBAA`, in sRGB.
pub fn parse_color(written: &str) -> Option<[f32; 4]> {
    let digits = written.trim().trim_start_matches('#');
    let [red, green, blue, alpha] = match (digits.len(), u32::from_str_radix(digits, 16).ok()?) {
        (6, rgb) => (rgb << 8 | 255).to_be_bytes(),
        (8, rgba) => rgba.to_be_bytes(),
        _ => return None,
    };
    Some([surface::linear_byte(red), surface::linear_byte(green), surface::linear_byte(blue), f32::from(alpha) / 255.0])
}
