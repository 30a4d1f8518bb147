//! The settings that Cura keeps in each object's metadata, and the materials in its extruders.

use std::collections::BTreeMap;

use super::{Project, Role, Settings};
use crate::error::Result;
use crate::text;
use crate::threemf::model::Model;
use crate::threemf::package::{self, Package, Xml};

const MATERIAL: &str = ".xml.fdm_material";
/// The most that Cura allows.
const MOST_EXTRUDERS: usize = 16;

pub fn set(settings: &mut Settings, name: &str, value: &str) {
    let is_on = value.eq_ignore_ascii_case("true") || value == "1";
    match name.strip_prefix("cura:").unwrap_or(name) {
        "extruder_nr" => settings.filament = value.parse().map_or(0, |from_zero: u32| from_zero.saturating_add(1)),
        "infill_mesh" | "cutting_mesh" if is_on => settings.role = Role::Modifier,
        "anti_overhang_mesh" if is_on => settings.role = Role::Support,
        "support_mesh" if is_on => settings.role = Role::Scaffold,
        _ => {}
    }
}

pub fn read(project: &mut Project, package: &mut Package<'_>, _: &Model) -> Result<()> {
    let materials = package.ending_in(MATERIAL);
    let mut colors = BTreeMap::new();
    for key in package.ending_in(".extruder.cfg").into_iter().take(MOST_EXTRUDERS) {
        let bytes = package.bytes(&key)?;
        let stack = text::decode(&bytes);
        let pairs =
            || stack.lines().filter_map(|line| line.split_once('=')).map(|(key, value)| (key.trim(), value.trim()));
        let position = pairs().find(|pair| pair.0 == "position").and_then(|pair| pair.1.parse::<usize>().ok());
        // Its containers are numbered. That of a material has the name of its file, then the printer's and the nozzle's.
        let containers = pairs().filter(|pair| pair.0.parse::<u8>().is_ok()).take(16).map(|pair| package::key(pair.1));
        let containers: Vec<String> = containers.collect();
        let is_used = |material: &&String| {
            let name = material.trim_start_matches("cura/").trim_end_matches(MATERIAL).replace('+', " ");
            containers.iter().any(|container| container.starts_with(&name))
        };
        if let Some(position) = position.filter(|&position| position < MOST_EXTRUDERS)
            && let Some(material) = materials.iter().filter(is_used).max_by_key(|material| material.len())
        {
            colors.insert(position, color_code(package, material)?);
        }
    }
    if let Some(&last) = colors.keys().last() {
        project.set_filaments((0..=last).map(|position| colors.get(&position).map_or("", String::as_str)));
    }
    Ok(())
}

fn color_code(package: &mut Package<'_>, material: &str) -> Result<String> {
    let (mut code, mut is_next) = (String::new(), false);
    package.events(material, |event| {
        match event {
            Xml::Text(text) if is_next => code = text::to_string(text).into_owned(),
            other => is_next = matches!(other, Xml::Open(tag) if tag.name() == b"color_code"),
        }
        Ok(())
    })?;
    Ok(code)
}
