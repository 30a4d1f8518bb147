//! The TOML scene file, which places models, primitives and lights, and sets options.

mod layers;
mod lights;
mod materials;
mod models;
mod primitives;
mod table;
mod views;

use std::path::{Path, PathBuf};

use toml::de::DeTable;
use zscale_geometry::Transform;
use zscale_scene::{Environment, OptionError, OptionInfo, Options, Scene, option_values};

use self::materials::Materials;
use self::models::Models;
use self::primitives::Primitives;
use self::table::{ANY, Table, Value, excerpt, line_at};
pub use self::views::{TestCase, test_cases};
use crate::context::Context;
use crate::error::Result;
use crate::source::Source;
use crate::{Format, LoadError, Loaded, load_panorama, text};

const SECTIONS: [&str; 7] = ["version", "material", "model", "primitive", "light", "view", "test"];

/// The keys of whatever is placed and drawn.
const PLACEMENT: [&str; 6] = ["name", "material", "translate", "rotate", "scale", "matrix"];

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Loaded> {
    with_root(source, |&root| build(root, context))
}

/// Hands `read` the top table, once its version and keys are known to be right.
fn with_root<T>(source: &Source<'_>, read: impl FnOnce(&Table<'_>) -> Result<T>) -> Result<T> {
    let bytes = source.read_all()?;
    let text = text::decode(&bytes);
    let document = DeTable::parse(&text).map_err(|error| syntax_error(&text, &error))?;
    let root = Table { text: &text, entries: document.get_ref(), offset: 0 };

    // A later version's keys are not mistakes, so the version is looked at first.
    if let Some(version) = root.get("version").filter(|version| version.as_number() != Some(1.0)) {
        let refusal = version.expected("1, the only version that this release reads");
        return Err(LoadError::unsupported(refusal.message()).at(version.place()));
    }
    root.allow(&[&SECTIONS, &OptionInfo::all().iter().map(OptionInfo::name).collect::<Vec<_>>()])?;
    root.get("version").ok_or_else(|| root.error("a scene file must begin with `version = 1`"))?;
    read(&root)
}

fn build(root: Table<'_>, context: &Context<'_>) -> Result<Loaded> {
    let mut loaded = Loaded::new(Format::Scene, Scene::new());
    loaded.options = options_with_panorama(&root, context)?;
    for (name, view) in views::tables(&root)? {
        let options = loaded.options.clone().overridden_by(&options_with_panorama(&view, context)?);
        loaded.views.push((name.to_owned(), options));
    }
    // A mistake under `[test]` is reported by every command.
    views::cases(&root)?;
    let mut materials = Materials::read(&root, &mut loaded.scene, context)?;
    let tables = |key| root.read(key, Value::tables).map(Option::unwrap_or_default);

    let mut models = Models::default();
    for table in tables("model")? {
        models.place(&table, &mut loaded, &mut materials, context)?;
    }
    let mut primitives = Primitives::default();
    for table in tables("primitive")? {
        primitives.place(&table, &mut loaded.scene, &mut materials, context)?;
    }
    for table in tables("light")? {
        loaded.scene.add_node(lights::read(&table)?);
    }
    Ok(loaded)
}

fn syntax_error(text: &str, error: &toml::de::Error) -> LoadError {
    let offset = text.floor_char_boundary(error.span().map_or(0, |span| span.start));
    let start = text[..offset].rfind('\n').map_or(0, |end| end + 1);
    let line = excerpt(text, start..text[start..].find('\n').map_or(text.len(), |length| start + length));
    let quote = if line.is_empty() { line } else { format!(", in `{line}`") };
    LoadError::malformed(format!("{}{quote}", error.message())).at(line_at(text, offset))
}

/// The panorama is read here, where its path is relative to this file and bound by the root folder.
fn options_with_panorama(table: &Table<'_>, context: &Context<'_>) -> Result<Options> {
    let options = options(table)?;
    let (Some(Environment::File(_)), Some(value)) = (&option_values(&options).env, table.get("env")) else {
        return Ok(options);
    };
    let panorama = locate(value.string()?, context).and_then(|path| load_panorama(&path, context.options));
    let panorama = panorama.map_err(|error| models::blame(value, &error))?;
    Ok(options.env(Environment::Panorama(panorama)))
}

/// Each value is written out as the command would take it, so that both go through one parser.
fn options(root: &Table<'_>) -> Result<Options> {
    let word = |value: Value<'_>| {
        let plain = value.as_number().map(|it| it.to_string()).or(value.boolean().ok().map(|it| it.to_string()));
        value.as_string().map(str::to_owned).or(plain)
    };
    let mut options = Options::new();
    let mut given: Vec<&OptionInfo> = Vec::new();
    for value in root.values() {
        let Ok(option) = OptionInfo::find(value.key) else { continue };
        if value.as_table().is_some() {
            let advice = "write options such as `eye`, `target` and `fov` at the top, before the first table";
            return Err(value.error(format!("`{}` is not a table: {advice}", value.key)));
        }
        if let Some(rival) = given.iter().find(|other| option.excludes(other)) {
            return Err(value.error(format!("`{}` cannot be used with `{}`", option.name(), rival.name())));
        }
        given.push(option);
        // A matrix is a list of rows.
        let items = [value].into_iter().flat_map(spread).flat_map(spread);
        let words: Option<Vec<_>> = items.map(word).collect();
        options.set(value.key, &words.unwrap_or_default().join(",")).map_err(|error| match error {
            OptionError::Invalid { expected, .. } => value.expected(expected),
            other => value.error(other.to_string()),
        })?;
    }
    Ok(options)
}

fn spread(value: Value<'_>) -> Vec<Value<'_>> {
    value.as_list().unwrap_or(vec![value])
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
    if Path::new(name).is_absolute() && context.file().is_some() {
        Ok(name.into())
    } else {
        context.locate(name.as_bytes())
    }
}
