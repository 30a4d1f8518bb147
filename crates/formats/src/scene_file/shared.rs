//! `zscale-test.toml`: the settings that test cases share. It is written as a scene file with nothing in it.

use std::path::{Path, PathBuf};

use zscale_scene::{OptionError, Options, Side, option_values};

use super::table::{Table, Value};
use super::views::{self, Panoramas, TestCase};
use super::{bounded_options, with_sections};
use crate::context::Context;
use crate::error::Result;
use crate::{LoadError, LoadOptions, UpAxis, files};

const DEFAULT_MOMENTS: u32 = 3;

/// What the cases in a folder share. It is no part of the stable interface.
#[derive(Clone, Debug)]
pub struct TestSettings {
    /// A scene file's own win over these.
    pub options: Options,
    /// Likewise.
    pub case: TestCase,
    /// The sides that plain models are seen from.
    pub sides: Option<Vec<Side>>,
    /// Whether each material variant is a case.
    pub variants: bool,
    /// The cases of each animation: at most 100.
    pub moments: u32,
    /// How plain models are read.
    pub reading: LoadOptions,
    excluded: Vec<PathBuf>,
}

impl Default for TestSettings {
    fn default() -> Self {
        let (options, case, sides, reading, excluded) = Default::default();
        Self { options, case, sides, variants: true, moments: DEFAULT_MOMENTS, reading, excluded }
    }
}

impl TestSettings {
    /// Whether a model gets no cases, by its path from the settings' folder.
    pub fn excludes(&self, model: &Path) -> bool {
        self.excluded.iter().any(|excluded| model.starts_with(excluded))
    }
}

/// Reads a file of settings, with the panorama or background that it names.
pub fn test_settings(path: &Path) -> Result<TestSettings, LoadError> {
    let options = LoadOptions::new();
    let context = Context::new(Some(path), &options);
    let sections = ["version", "test", "models"];
    let read =
        files::open(path, &options).and_then(|it| with_sections(&it, &sections, |root| settings(root, &context)));
    read.map_err(|error| error.in_file(path))
}

/// The sides that the option `from` would take from a text.
pub fn sides(text: &str) -> Result<Vec<Side>, OptionError> {
    Ok(option_values(Options::new().set("from", text)?).sides.clone().unwrap_or_default())
}

fn settings(root: &Table<'_>, context: &Context<'_>) -> Result<TestSettings> {
    if let Some(value) = root.get("from") {
        return Err(value.error("write `from` under [models]"));
    }
    if let Some(value) = ["time", "animation", "variant"].iter().find_map(|key| root.get(key)) {
        return Err(value.error(format!("`{}` cannot be shared: each case has its own", value.key)));
    }
    let mut settings = TestSettings {
        options: bounded_options(root, &mut Panoramas::default(), context)?,
        case: views::overridden(TestCase::default(), root)?,
        ..TestSettings::default()
    };
    let Some(value) = root.get("models") else { return Ok(settings) };
    let table = value.as_table().ok_or_else(|| value.expected("a table, such as [models]"))?;
    table.allow(&[&["from", "variants", "moments", "exclude", "up-axis", "crease-angle"]])?;

    settings.sides = table.read("from", |value| {
        let expected = "sides such as [\"front\", \"top\"]: front, back, left, right, top, bottom or iso";
        sides(&strings(value)?.join(",")).map_err(|_| value.expected(expected))
    })?;
    settings.variants = table.read("variants", Value::boolean)?.unwrap_or(true);
    settings.moments = table.read("moments", |value| value.whole(0..=100))?.unwrap_or(DEFAULT_MOMENTS);
    let path = |text: &str| PathBuf::from(text.replace('\\', "/").trim_start_matches("./"));
    let excluded = table.read("exclude", strings)?.unwrap_or_default();
    settings.excluded = excluded.into_iter().filter(|text| !text.is_empty()).map(path).collect();
    let axes = [("y", UpAxis::Y), ("z", UpAxis::Z), ("auto", UpAxis::Auto)];
    settings.reading.up_axis = table.read("up-axis", |value| value.choice(&axes))?;
    settings.reading.crease_angle = table.read("crease-angle", |value| value.number(0.0..=180.0))?;
    Ok(settings)
}

/// One string, or a list of them.
fn strings(value: Value<'_>) -> Result<Vec<&str>> {
    value.as_string().map_or_else(|| value.list(Value::string), |only| Ok(vec![only]))
}
