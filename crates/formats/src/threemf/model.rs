//! One model part of a 3MF package: its objects, properties and build.

use std::collections::BTreeMap;

use zscale_geometry::Transform;
use zscale_texture::Wrap;

use super::package::{self, Package, Tag};
use crate::context::Context;
use crate::error::Result;
use crate::text::{self, quoted};
use crate::{LoadError, options, surface};

/// A use of an object, by the build or by another object.
pub struct Reference {
    /// The key of the part that holds the object.
    pub part: String,
    pub object: u32,
    pub transform: Transform,
}

/// A group of properties, and the entry in it for each corner of a triangle.
#[derive(Clone, Copy)]
pub struct Paint {
    pub group: u32,
    pub entries: [u32; 3],
}

#[derive(Default)]
pub struct Object {
    pub id: u32,
    pub name: String,
    pub positions: Vec<[f64; 3]>,
    pub indices: Vec<u32>,
    /// By triangle; those without paint at the end are left off.
    pub paints: Vec<Option<Paint>>,
    pub components: Vec<Reference>,
    default_paint: Option<Paint>,
}

pub enum Group {
    /// Linear.
    Colors(Vec<[f32; 4]>),
    Uvs {
        texture: u32,
        uvs: Vec<[f32; 2]>,
    },
    /// Mixtures and layers of other groups.
    Unsupported,
}

pub struct Texture {
    pub part: String,
    pub wrap: [Wrap; 2],
}

#[derive(Default)]
pub struct Model {
    /// The length of the part's unit.
    pub metres: f64,
    pub objects: Vec<Object>,
    pub groups: BTreeMap<u32, Group>,
    pub textures: BTreeMap<u32, Texture>,
    pub build: Vec<Reference>,
    open_group: u32,
}

pub fn read(package: &mut Package<'_>, key: &str, context: &Context<'_>) -> Result<Model> {
    let mut model = Model::default();
    let mut others = 0;
    package.tags(key, |tag| match tag.name() {
        b"vertex" => {
            context.spend_on_geometry(24)?;
            model.object()?.positions.push(tag.numbers(["x", "y", "z"])?);
            Ok(())
        }
        b"triangle" => model.object()?.triangle(tag, context),
        name => {
            context.spend_on_geometry(16)?;
            others += u64::from(matches!(name, b"object" | b"component" | b"item"));
            options::within(others, "objects and uses of them", context.options.limits.instances, "instances")?;
            model.resource(tag, key, context)
        }
    })?;
    if model.metres == 0.0 {
        return Err(LoadError::malformed(format!("{} in the archive has no <model>", quoted(key.as_bytes()))));
    }
    Ok(model)
}

impl Model {
    fn object(&mut self) -> Result<&mut Object> {
        self.objects.last_mut().ok_or_else(|| LoadError::malformed("this belongs in an <object>"))
    }

    fn resource(&mut self, tag: &Tag<'_>, key: &str, context: &Context<'_>) -> Result<()> {
        let id = |name: &str| tag.numbers([name]).and_then(|[value]| index(value));
        let mut open = |group: Group| id("id").map(|id| (self.open_group, _) = (id, self.groups.insert(id, group)));
        match tag.name() {
            b"model" => {
                check_extensions(tag)?;
                self.metres = unit(tag.text("unit").as_deref().unwrap_or("millimeter"))?;
            }
            b"object" => {
                let [group, entry] = tag.optional(["pid", "pindex"])?;
                let default_paint = paint(group, [entry, None, None])?;
                let name = tag.text("name").unwrap_or_default();
                self.objects.push(Object { id: id("id")?, name, default_paint, ..Object::default() });
            }
            b"component" => self.object()?.components.push(reference(tag, key)?),
            b"item" => self.build.push(reference(tag, key)?),
            b"basematerials" | b"colorgroup" => open(Group::Colors(Vec::new()))?,
            b"texture2dgroup" => open(Group::Uvs { texture: id("texid")?, uvs: Vec::new() })?,
            b"compositematerials" | b"multiproperties" => {
                open(Group::Unsupported)?;
                context.ignore("composite and layered materials are drawn grey")?;
            }
            b"beamlattice" => context.ignore("beam lattices are not drawn")?,
            b"base" | b"color" | b"tex2coord" => match self.groups.get_mut(&self.open_group) {
                Some(Group::Colors(colors)) => colors.push(color(tag)?),
                Some(Group::Uvs { uvs, .. }) => {
                    uvs.push(tag.numbers(["u", "v"]).map(|[u, v]| [u as f32, (1.0 - v) as f32])?)
                }
                _ => {}
            },
            b"texture2d" => {
                let wrap = ["tilestyleu", "tilestylev"].map(|name| match tag.text(name).as_deref() {
                    Some("mirror") => Wrap::Mirror,
                    Some("clamp" | "none") => Wrap::Clamp,
                    _ => Wrap::Repeat,
                });
                self.textures
                    .insert(id("id")?, Texture { part: package::key(&tag.text("path").unwrap_or_default()), wrap });
            }
            _ => {}
        }
        Ok(())
    }
}

impl Object {
    fn triangle(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        let [a, b, c, group, entries @ ..] = tag.optional(["v1", "v2", "v3", "pid", "p1", "p2", "p3"])?;
        for corner in [a, b, c] {
            let vertex = index(corner.ok_or_else(|| LoadError::malformed("<triangle> needs v1, v2 and v3"))?)?;
            let vertices = self.positions.len();
            if vertex as usize >= vertices {
                return Err(LoadError::malformed(format!("vertex {vertex} does not exist: the object has {vertices}")));
            }
            self.indices.push(vertex);
        }
        let group = group.or(self.default_paint.map(|paint| paint.group.into()));
        let is_own = entries[0].is_some() || self.default_paint.is_none();
        let paint = if is_own { paint(group, entries)? } else { self.default_paint };
        if paint.is_some() {
            self.paints.resize(self.indices.len() / 3 - 1, None);
            self.paints.push(paint);
        }
        context.spend_on_geometry(if paint.is_some() { 32 } else { 12 })
    }
}

fn index(value: f64) -> Result<u32> {
    let index = value as u32;
    if f64::from(index) == value { Ok(index) } else { Err(LoadError::malformed(format!("{value} is not an index"))) }
}

/// Corners without an entry of their own take the first one's.
fn paint(group: Option<f64>, entries: [Option<f64>; 3]) -> Result<Option<Paint>> {
    let Some(group) = group else { return Ok(None) };
    let [a, b, c] = entries.map(|entry| index(entry.or(entries[0]).unwrap_or(0.0)));
    Ok(Some(Paint { group: index(group)?, entries: [a?, b?, c?] }))
}

fn check_extensions(tag: &Tag<'_>) -> Result<()> {
    for prefix in tag.text("requiredextensions").unwrap_or_default().split_whitespace().take(64) {
        let address = tag.text(prefix).unwrap_or_else(|| prefix.to_owned());
        if !["/material/", "/production/", "/trianglesets/"].iter().any(|known| address.contains(known)) {
            return Err(LoadError::unsupported(format!(
                "the file requires the extension {address}, which is not supported"
            )));
        }
    }
    Ok(())
}

fn unit(name: &str) -> Result<f64> {
    Ok(match name.to_ascii_lowercase().replace("tre", "ter").as_str() {
        "micron" => 1e-6,
        "millimeter" => 1e-3,
        "centimeter" => 1e-2,
        "inch" => 0.0254,
        "foot" => 0.3048,
        "meter" => 1.0,
        _ => return Err(LoadError::malformed(format!("{} is not a unit", quoted(name.as_bytes())))),
    })
}

fn reference(tag: &Tag<'_>, key: &str) -> Result<Reference> {
    let written = tag.text("transform").unwrap_or_default();
    let numbers: Option<Vec<f64>> =
        written.split_whitespace().take(13).map(|word| text::number(word.as_bytes())).collect();
    let transform = match numbers.as_deref().map(<[f64]>::as_chunks::<3>) {
        Some(([], [])) => Transform::IDENTITY,
        // 3MF multiplies row vectors, so its rows are our columns.
        Some((&[x, y, z, offset], [])) => Transform::from_columns([x, y, z, offset].map(|[a, b, c]| [a, b, c, 0.0])),
        _ => return Err(LoadError::malformed(format!("transform={} is not 12 numbers", quoted(written.as_bytes())))),
    };
    let [object] = tag.numbers(["objectid"])?;
    let part = tag.text("path").map_or_else(|| key.to_owned(), |path| package::key(&path));
    Ok(Reference { part, object: index(object)?, transform })
}

/// `#RRGGBB` or `#RRGGBBAA`, in sRGB.
fn color(tag: &Tag<'_>) -> Result<[f32; 4]> {
    let Some(written) = tag.text("color").or_else(|| tag.text("displaycolor")) else { return Ok(surface::GREY) };
    let digits = written.trim().trim_start_matches('#');
    let [red, green, blue, alpha] = match (digits.len(), u32::from_str_radix(digits, 16)) {
        (6, Ok(rgb)) => (rgb << 8 | 255).to_be_bytes(),
        (8, Ok(rgba)) => rgba.to_be_bytes(),
        _ => {
            return Err(LoadError::malformed(format!(
                "{} is not a colour such as #RRGGBB",
                quoted(written.as_bytes())
            )));
        }
    };
    // Writers that have no use for alpha leave it zero, and no printed part is meant to be invisible.
    let alpha = if alpha == 0 { 1.0 } else { f32::from(alpha) / 255.0 };
    Ok([surface::linear_byte(red), surface::linear_byte(green), surface::linear_byte(blue), alpha])
}
