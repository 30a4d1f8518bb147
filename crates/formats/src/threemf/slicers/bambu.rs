//! The filaments of Bambu Studio and OrcaSlicer.

use serde_json::Value;

use super::Project;
use crate::error::Result;
use crate::threemf::model::Model;
use crate::threemf::package::Package;
use crate::{LoadError, Place, text};

const SETTINGS: &str = "metadata/project_settings.config";

pub fn read(project: &mut Project, package: &mut Package<'_>, _: &Model) -> Result<()> {
    if !package.has(SETTINGS) {
        return Ok(());
    }
    let settings: Value = serde_json::from_str(&text::decode(&package.bytes(SETTINGS)?))
        .map_err(|error| LoadError::malformed(error.to_string()).at(Place::Item(SETTINGS.to_owned())))?;
    match settings.get("filament_colour") {
        Some(Value::Array(colors)) => {
            project.set_filaments(colors.iter().map(|color| color.as_str().unwrap_or_default()))
        }
        Some(Value::String(colors)) => project.set_filaments(colors.split(';')),
        _ => {}
    }
    Ok(())
}
