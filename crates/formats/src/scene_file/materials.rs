//! `[material.NAME]`, and the colours and maps in it.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use zscale_scene::material::{Row, maps, row};
use zscale_scene::{
    AlphaMode, Material, MaterialId, MaterialProperty, PropertyKind, Scene, TextureMap, hex_color, nearest_name,
};
use zscale_texture::{Filter, Image, Wrap};

use super::locate;
use super::table::{ANY, NOT_NEGATIVE, Table, UNIT, Value};
use crate::context::Context;
use crate::error::Result;
use crate::options::within;
use crate::{LoadError, WarningKind, files, images};

/// The keys that are no property by themselves, but go into one.
const MODIFIERS: [&str; 2] = ["emissive-strength", "alpha-cutoff"];

/// The side of one square of a checker, in texels.
const SQUARE: u32 = 128;

#[derive(Default)]
pub(super) struct Materials {
    named: BTreeMap<String, MaterialId>,
    chosen: BTreeSet<String>,
    plain: Option<MaterialId>,
    files: BTreeMap<PathBuf, Image>,
    image_bytes: u64,
}

impl Materials {
    /// Adds the file's named materials to the scene.
    pub fn read(root: &Table<'_>, scene: &mut Scene, context: &Context<'_>) -> Result<Self> {
        let mut materials = Self::default();
        let misplaced = |value: Value<'_>| value.error("write each material as a table under [material.NAME]");
        let all = root.read("material", |value| value.as_table().ok_or_else(|| misplaced(value)))?;
        for value in all.iter().flat_map(Table::values) {
            let mut material = materials.material(&value.as_table().ok_or_else(|| misplaced(value))?, context)?;
            material.name = value.key.to_owned();
            materials.named.insert(value.key.to_owned(), scene.add_material(material));
        }
        Ok(materials)
    }

    /// The material that a value names, or spells out.
    pub fn choose(&mut self, value: Value<'_>, scene: &mut Scene, context: &Context<'_>) -> Result<MaterialId> {
        if let Some(table) = value.as_table() {
            return Ok(scene.add_material(self.material(&table, context)?));
        }
        let name = value.as_string().ok_or_else(|| value.expected("a material's name, or a table of its keys"))?;
        self.chosen.insert(name.to_owned());
        self.named.get(name).copied().ok_or_else(|| {
            value.error(match nearest_name(name, self.named.keys().map(String::as_str)) {
                "" => format!("there is no material `{name}`; define it under [material.{name}]"),
                nearest => format!("there is no material `{name}`; the nearest is `{nearest}`"),
            })
        })
    }

    /// People expect such a material to replace a model's own of the same name, and see no change.
    pub fn warn_of_unused(&self, root: &Table<'_>, context: &Context<'_>) -> Result<()> {
        let all = root.get("material").and_then(Value::as_table);
        let mut unused = all.iter().flat_map(Table::values).filter(|value| !self.chosen.contains(value.key));
        unused.try_for_each(|value| {
            let name = value.key;
            let cause =
                format!("nothing uses the material `{name}`; give a model or a primitive `material = {name:?}`");
            context.warn(WarningKind::Ignored, value.error(cause))
        })
    }

    /// The material of a primitive that has none.
    pub fn plain(&mut self, scene: &mut Scene) -> MaterialId {
        *self.plain.get_or_insert_with(|| {
            let mut grey = Material::default();
            grey.base_color = DEFAULT_COLOR;
            scene.add_material(grey)
        })
    }

    /// Counts a model's images, each once, against the limit that the whole scene shares.
    pub fn count_images(&mut self, materials: &[Material], context: &Context<'_>) -> Result<()> {
        let maps = materials.iter().flat_map(maps);
        let distinct: BTreeSet<_> =
            maps.map(|(_, map)| (zscale_texture::address(&map.image), images::bytes(&map.image))).collect();
        self.spend(distinct.iter().map(|(_, bytes)| bytes).sum(), context)
    }

    pub fn spend(&mut self, bytes: u64, context: &Context<'_>) -> Result<()> {
        self.image_bytes += bytes;
        within(self.image_bytes, "bytes of textures", context.options.limits.texture_bytes, "texture_bytes")
    }

    fn material(&mut self, table: &Table<'_>, context: &Context<'_>) -> Result<Material> {
        let rows = || MaterialProperty::all().iter().map(row);
        table.allow(&[&Vec::from_iter(rows().map(|row| row.name)), &MODIFIERS])?;
        let mut material = Material::default();
        material.base_color = DEFAULT_COLOR;
        for (name, kind) in rows().filter_map(|row| Some((row.name, row.own_map()?))) {
            *kind.slot(&mut material) = table.read(name, |value| self.map(value, context))?.flatten();
        }
        for row in rows() {
            // A factor beside a map defaults to 1, so that the map shows as it is.
            if row.map.is_some_and(|kind| kind.of(&material).is_some()) {
                row.numbers_mut(&mut material).fill(1.0);
            }
            table.read(row.name, |value| set_factor(row, value, &mut material))?;
        }
        let strength = table.number("emissive-strength", NOT_NEGATIVE, 1.0)? as f32;
        material.emissive = material.emissive.map(|channel| channel * strength);
        material.alpha_mode = alpha_mode(table, material.base_color[3])?;
        Ok(material)
    }

    /// `None`, after a warning, if the picture cannot be read.
    fn map(&mut self, value: Value<'_>, context: &Context<'_>) -> Result<Option<TextureMap>> {
        let Some(table) = value.as_table() else { return Ok(self.image(value, context)?.map(TextureMap::from)) };
        table.allow(&[&["path", "checker", "repeat", "wrap", "filter"]])?;
        let [u, v] = table.read("repeat", |value| value.spread(ANY))?.unwrap_or([1.0; 2]);
        let wraps = [("repeat", Wrap::Repeat), ("mirror", Wrap::Mirror), ("clamp", Wrap::Clamp)];
        let wrap = table.read("wrap", |value| value.choice(&wraps))?.unwrap_or_default();
        let filters = [("linear", Filter::Linear), ("nearest", Filter::Nearest)];
        let filter = table.read("filter", |value| value.choice(&filters))?.unwrap_or_default();

        let image = match (table.get("path"), table.get("checker")) {
            (Some(path), None) => self.image(path, context)?,
            (None, Some(colors)) => Some(self.checker(colors, context)?),
            _ => return Err(table.error("a map needs either `path` or `checker`")),
        };
        Ok(image.map(|image| {
            let mut map = TextureMap::from(image);
            map.transform = [[u as f32, 0.0, 0.0], [0.0, v as f32, 0.0]];
            (map.sampler.wrap, map.sampler.magnify) = ([wrap; 2], filter);
            map
        }))
    }

    fn image(&mut self, value: Value<'_>, context: &Context<'_>) -> Result<Option<Image>> {
        let name = value.string()?;
        let mut read = || {
            let path = locate(name, context)?;
            if let Some(image) = self.files.get(&path) {
                return Ok(image.clone());
            }
            let image = crate::on_demand::read(files::read(&path, context.options)?.into(), context.options)?;
            self.spend(images::bytes(&image), context)?;
            Ok::<_, LoadError>(self.files.entry(path).or_insert(image).clone())
        };
        match read() {
            Ok(image) => Ok(Some(image)),
            Err(error) => {
                context.warn(WarningKind::Missing, error.while_reading(name).at(value.place())).map(|()| None)
            }
        }
    }

    /// Two squares by two.
    fn checker(&mut self, value: Value<'_>, context: &Context<'_>) -> Result<Image> {
        let colors: [_; 2] =
            value.array(|color| hex(color).ok_or_else(|| color.expected("a colour such as \"#336699\"")))?;
        let side = 2 * SQUARE;
        let texel = |at: u32| colors[((at % side / SQUARE) ^ (at / side / SQUARE)) as usize];
        let rgba: Vec<u8> = (0..side * side).flat_map(texel).collect();
        self.spend(rgba.len() as u64, context)?;
        Image::from_rgba8(side, side, rgba).map_err(|error| value.error(error.to_string()))
    }
}

const DEFAULT_COLOR: [f32; 4] = [0.6, 0.6, 0.6, 1.0];

/// Maps and the alpha mode are left alone.
fn set_factor(row: &Row, value: Value<'_>, material: &mut Material) -> Result<()> {
    let range = row.allowed.least..=row.allowed.most;
    let given = match row.kind {
        PropertyKind::Number => (value.number(range)? as f32).into(),
        PropertyKind::Range => value.spread::<2>(range)?.map(|end| end as f32).into(),
        PropertyKind::Rgb => rgb(value)?.into(),
        PropertyKind::Rgba => rgba(value)?.into(),
        PropertyKind::Switch => value.boolean()?.into(),
        _ => return Ok(()),
    };
    row.store(material, given);
    Ok(())
}

/// Unless the mode is given, a cutoff means a mask, and a colour that is not opaque means blending.
fn alpha_mode(table: &Table<'_>, alpha: f32) -> Result<AlphaMode> {
    let mask = AlphaMode::Mask(table.number("alpha-cutoff", UNIT, 0.5)? as f32);
    match table.get("alpha-mode") {
        Some(value) => value.choice(&[("opaque", AlphaMode::Opaque), ("mask", mask), ("blend", AlphaMode::Blend)]),
        None if table.get("alpha-cutoff").is_some() => Ok(mask),
        None => Ok(if alpha < 1.0 { AlphaMode::Blend } else { AlphaMode::Opaque }),
    }
}

fn hex(value: Value<'_>) -> Option<[u8; 4]> {
    let digits = value.as_string()?.strip_prefix('#')?;
    hex_color(digits).or_else(|| hex_color(digits).map(|[red, green, blue]| [red, green, blue, 255]))
}

/// Linear RGB and alpha, from sRGB in hexadecimal or from linear numbers.
pub(super) fn rgba(value: Value<'_>) -> Result<[f32; 4]> {
    if let Some(bytes) = hex(value) {
        let [red, green, blue, alpha] = bytes.map(|byte| f64::from(byte) / 255.0);
        return Ok([linear(red), linear(green), linear(blue), alpha].map(|channel| channel as f32));
    }
    match value.as_list().map(|channels| channels.len()) {
        Some(3) => value.array(|channel| Ok(channel.number(UNIT)? as f32)).map(|[r, g, b]| [r, g, b, 1.0]),
        Some(4) => value.array(|channel| Ok(channel.number(UNIT)? as f32)),
        _ => Err(value.expected("an sRGB colour such as \"#336699\", or linear numbers such as [0.1, 0.2, 0.4]")),
    }
}

pub(super) fn rgb(value: Value<'_>) -> Result<[f32; 3]> {
    match rgba(value)? {
        [red, green, blue, 1.0] => Ok([red, green, blue]),
        _ => Err(value.expected("a colour without alpha")),
    }
}

/// IEC 61966-2-1.
fn linear(encoded: f64) -> f64 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::pow((encoded + 0.055) / 1.055, 2.4) }
}
