//! The TOML scene file, which places models, primitives and lights, and sets options.

mod lights;
mod materials;
mod models;
mod primitives;
mod repair;
mod shared;
mod table;
mod views;

use std::path::{Path, PathBuf};

use toml::de::DeTable;
use zscale_geometry::Transform;
use zscale_scene::{Background, Environment, OptionError, OptionInfo, Options, Scene, option_values};

use self::materials::Materials;
use self::models::Models;
use self::primitives::Primitives;
pub use self::shared::{TestSettings, sides, test_settings};
use self::table::{ANY, Table, Text, Value, excerpt, line_at};
use self::views::Panoramas;
pub use self::views::{TestCase, test_cases};
use crate::context::Context;
use crate::error::Result;
use crate::options::within;
use crate::source::Source;
use crate::{Format, LoadError, Loaded, text};

const SECTIONS: [&str; 7] = ["version", "material", "model", "primitive", "light", "view", "test"];

/// The keys of whatever is placed and drawn.
const PLACEMENT: [&str; 7] = ["name", "class", "material", "translate", "rotate", "scale", "matrix"];

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Loaded> {
    with_root(source, |&root| build(root, context))
}

/// Hands `read` the top table, once its version and keys are known to be right.
fn with_root<T>(source: &Source<'_>, read: impl FnOnce(&Table<'_>) -> Result<T>) -> Result<T> {
    with_sections(source, &SECTIONS, |root| {
        root.get("version").ok_or_else(|| root.error("a scene file must begin with `version = 1`"))?;
        read(root)
    })
}

/// The same for a file that has these keys beside the options, and need not state its version.
fn with_sections<T>(source: &Source<'_>, sections: &[&str], read: impl FnOnce(&Table<'_>) -> Result<T>) -> Result<T> {
    let bytes = source.read_all()?;
    let text = text::decode(&bytes);
    let repaired;
    let (text, document) = match DeTable::parse(&text) {
        Ok(document) => (&*text, document),
        Err(_) => {
            repaired = repair::repair(&text);
            (&*repaired, DeTable::parse(&repaired).map_err(|error| syntax_error(&repaired, &error))?)
        }
    };
    let text = &Text::new(text);
    let root = Table { text, entries: document.get_ref(), offset: 0 };

    // A later version's keys are not mistakes, so the version is looked at first.
    if let Some(version) = root.get("version").filter(|version| version.as_number() != Some(1.0)) {
        let refusal = version.expected("1, the only version that this release reads");
        return Err(LoadError::unsupported(refusal.message()).at(version.place()));
    }
    root.allow(&[sections, &OptionInfo::all().iter().map(OptionInfo::name).collect::<Vec<_>>()])?;
    read(&root)
}

fn build(root: Table<'_>, context: &Context<'_>) -> Result<Loaded> {
    let mut loaded = Loaded::new(Format::Scene, Scene::new());
    let mut panoramas = Panoramas::default();
    loaded.options = bounded_options(&root, &mut panoramas, context)?;
    for (name, view) in views::tables(&root)? {
        let options = loaded.options.clone().overridden_by(&bounded_options(&view, &mut panoramas, context)?);
        loaded.add_view(name, options);
    }
    // A mistake under `[test]` is reported by every command.
    views::cases(&root, &TestCase::default())?;
    let mut materials = Materials::read(&root, &mut loaded.scene, context)?;
    materials.spend(panoramas.bytes(), context)?;
    let tables = |key| root.read(key, Value::tables).map(Option::unwrap_or_default);

    let mut models = Models::default();
    for table in tables("model")? {
        models.place(&table, &mut loaded, &mut materials, context)?;
    }
    let (mut primitives, shapes) = (Primitives::default(), tables("primitive")?);
    primitives::check_size(&shapes, context)?;
    for table in shapes {
        primitives.place(&table, &mut loaded.scene, &mut materials, context)?;
    }
    for table in tables("light")? {
        loaded.scene.add_node(lights::read(&table)?);
    }
    materials.warn_of_unused(&root, context)?;
    Ok(loaded)
}

fn syntax_error(text: &str, error: &toml::de::Error) -> LoadError {
    let offset = text.floor_char_boundary(error.span().map_or(0, |span| span.start));
    let start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
    let line = excerpt(text, start..text[start..].find('\n').map_or(text.len(), |length| start + length));
    let quote = if line.is_empty() { line } else { format!(", in `{line}`") };
    LoadError::malformed(format!("{}{quote}", error.message())).at(line_at(&Text::new(text), offset))
}

/// Holds the size against its limit, and reads the panorama and the background here, where their paths are relative to
/// this file and bound by the root folder.
fn bounded_options(table: &Table<'_>, panoramas: &mut Panoramas, context: &Context<'_>) -> Result<Options> {
    let mut options = options(table)?;
    if let Some(([width, height], value)) = option_values(&options).size.zip(table.get("size")) {
        let (pixels, limit) = (u64::from(width) * u64::from(height), context.options.limits.picture_pixels);
        within(pixels, "pixels in the picture", limit, "picture_pixels").map_err(|error| error.at(value.place()))?;
    }
    if let (Some(Background::File(_)), Some(value)) = (&option_values(&options).background, table.get("background")) {
        let image = locate(value.string()?, context).and_then(|path| panoramas.load_background(&path, context.options));
        options = options.background(Background::Picture(image.map_err(|error| models::blame(value, &error))?));
    }
    let (Some(Environment::File(_)), Some(value)) = (&option_values(&options).env, table.get("env")) else {
        return Ok(options);
    };
    let panorama = locate(value.string()?, context).and_then(|path| panoramas.load(&path, context.options));
    let panorama = panorama.map_err(|error| models::blame(value, &error))?;
    Ok(options.env(Environment::Panorama(panorama)))
}

/// Each value is written out as the command would take it, so that both go through one parser.
fn options(root: &Table<'_>) -> Result<Options> {
    let mut options = Options::new();
    let mut given: Vec<&OptionInfo> = Vec::new();
    for value in root.values() {
        let Ok(option) = OptionInfo::find(&value.key.to_ascii_lowercase()) else { continue };
        if option.name() == "joint" && value.as_table().is_some() {
            options = options.joints(models::joints(value)?);
            continue;
        }
        if value.as_table().is_some() {
            let advice = "write options such as `eye`, `target` and `fov` at the top, before the first table";
            return Err(value.error(format!("`{}` is not a table: {advice}", value.key)));
        }
        if let Some(rival) = given.iter().find(|other| option.excludes(other)) {
            return Err(value.error(format!("`{}` cannot be used with `{}`", option.name(), rival.name())));
        }
        given.push(option);
        for value in value.as_list().filter(|_| option.is_repeated()).unwrap_or_else(|| vec![value]) {
            options.set(option.name(), &flag_text(value, option).unwrap_or_default()).map_err(|error| match error {
                OptionError::Invalid { expected, .. } => value.expected(expected),
                other => value.error(other.to_string()),
            })?;
        }
        // Text is a name first, but a number is always an index.
        options = match (option.name(), value.whole(0..=u32::MAX).map(|index| index as usize)) {
            ("camera", Ok(index)) => options.camera(index),
            ("animation", Ok(index)) => options.animation(index),
            ("variant", Ok(index)) => options.variant(index),
            _ => options,
        };
    }
    Ok(options)
}

/// For a string, a switch, a number, several numbers or sides, or the rows of a matrix.
fn flag_text(value: Value<'_>, option: &OptionInfo) -> Option<String> {
    let number = |value: &Value<'_>| value.as_number().map(|number| number.to_string());
    let Some(items) = value.as_list() else {
        let switch = || value.boolean().ok().map(|switch| switch.to_string());
        return value.as_string().map(str::to_owned).or_else(|| number(&value)).or_else(switch);
    };
    if option.name() == "from" {
        return Some(items.iter().map(|side| side.as_string()).collect::<Option<Vec<_>>>()?.join(","));
    }
    let row = |item: &Value<'_>| item.as_list().is_some_and(|row| row.len() == 4);
    let is_matrix = option.form() == "3x4" && items.iter().all(row);
    let items = if is_matrix { items.iter().filter_map(|row| row.as_list()).flatten().collect() } else { items };
    let words: Vec<String> = items.iter().map(number).collect::<Option<_>>()?;
    (words.len() > 1).then(|| words.join(","))
}

fn class(table: &Table<'_>) -> Result<Option<u32>> {
    table.read("class", |value| value.whole(0..=u32::MAX))
}

/// `matrix`, then `scale`, then `rotate` about X, Y and Z in turn, then `translate`.
fn transform(table: &Table<'_>) -> Result<Transform> {
    let rows = |value: Value<'_>| match value.list(Value::numbers::<4>)?[..] {
        [x, y, z] | [x, y, z, [0.0, 0.0, 0.0, 1.0]] => Ok(Transform::from_rows([x, y, z, [0.0, 0.0, 0.0, 1.0]])),
        _ => Err(value.expected("three rows of four numbers, and at most a fourth row of [0, 0, 0, 1]")),
    };
    let matrix = table.read("matrix", rows)?.unwrap_or_default();
    let scale = table.read("scale", |value| value.spread(ANY))?.unwrap_or([1.0; 3]);
    let [x, y, z] = table.read("rotate", Value::numbers)?.unwrap_or_default();
    let offset = table.read("translate", Value::numbers)?.unwrap_or_default();
    let rotation = Transform::rotation([0.0, 0.0, 1.0], z)
        * Transform::rotation([0.0, 1.0, 0.0], y)
        * Transform::rotation([1.0, 0.0, 0.0], x);
    Ok(Transform::translation(offset) * rotation * Transform::scale(scale) * matrix)
}

/// Unlike a model's, a scene file's paths were written for this machine, so an absolute one is taken at its word.
fn locate(name: &str, context: &Context<'_>) -> Result<PathBuf> {
    let name = repair::windows_path(name);
    if zscale_files::disk::is_absolute(Path::new(&name)) && context.file().is_some() {
        context.depend_on(name.as_ref());
        Ok(name.into())
    } else {
        context.locate(name.as_bytes())
    }
}
