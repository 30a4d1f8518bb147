//! What a slicer's project says beside its meshes: which of them are printed, in which filament, and on which plate.

mod bambu;
mod config;
pub mod cura;
mod plates;
mod prusa;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::model::Model;
use super::package::{Package, Xml};
use super::properties::parse_color;
use crate::context::Context;
use crate::error::Result;
use crate::surface::GREY;
use crate::{LoadError, WarningKind};

/// What a mesh is to the slicer.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Role {
    #[default]
    Printed,
    /// Taken away from the rest of its object.
    Negative,
    /// Changes the settings of what lies within it.
    Modifier,
    /// Asks for supports, or forbids them.
    Support,
    /// Is itself printed as a support.
    Scaffold,
}

#[derive(Clone, Default)]
pub struct Settings {
    pub name: String,
    pub role: Role,
    /// From 1; with 0 it is that of the object around it.
    pub filament: u32,
}

/// A part of an object: one of its components, or a range of its triangles.
#[derive(Default)]
struct Volume {
    component: Option<u32>,
    triangles: Option<RangeInclusive<usize>>,
    settings: Settings,
}

#[derive(Default)]
struct Assembly {
    settings: Settings,
    volumes: Vec<Volume>,
    /// For each component's id, the first of `volumes` that has it.
    by_component: BTreeMap<u32, usize>,
}

/// A plain 3MF file is a project that says nothing.
#[derive(Default)]
pub struct Project {
    /// Linear.
    filaments: Vec<[f32; 4]>,
    /// By the id of an object in the root part.
    assemblies: BTreeMap<u32, Assembly>,
    /// By item of the build, the number of its plate if it is on one. Empty if the project has no plates.
    plates: Vec<Option<u32>>,
    plate_count: u32,
}

impl Project {
    /// Settings that cannot be read cost a warning, and leave the meshes as they are.
    pub fn read(package: &mut Package<'_>, root: &Model, context: &Context<'_>) -> Result<Self> {
        let mut project = Self::default();
        for step in [config::read, bambu::read, prusa::read, cura::read] {
            if let Err(error) = step(&mut project, package, root) {
                context.warn(WarningKind::Damaged, error.while_reading("the slicer's settings"))?;
            }
        }
        if !root.build.is_empty()
            && changes_by_height(package).or_else(|error| context.warn(WarningKind::Damaged, error).map(|()| false))?
        {
            context.ignore("changes of filament at a height are not drawn")?;
        }
        Ok(project)
    }

    fn set_filaments<'a>(&mut self, colors: impl Iterator<Item = &'a str>) {
        let opaque = |[red, green, blue, _]: [f32; 4]| [red, green, blue, 1.0];
        self.filaments = colors.map(|color| parse_color(color).map_or(GREY, opaque)).collect();
    }

    /// Slicers print with their first filament what names none that they have.
    pub fn color(&self, filament: u32) -> [f32; 4] {
        self.filaments.get((filament as usize).wrapping_sub(1)).or(self.filaments.first()).copied().unwrap_or(GREY)
    }

    /// Whether painted faces have colours to show; if not, it warns.
    pub fn can_paint(&self, context: &Context<'_>) -> Result<bool> {
        if self.filaments.is_empty() {
            context.ignore("painted faces are drawn plain, since the file does not give its filaments' colours")?;
        }
        Ok(!self.filaments.is_empty())
    }

    /// The settings of an object in the root part.
    pub fn object(&self, id: u32) -> Option<&Settings> {
        self.assemblies.get(&id).map(|assembly| &assembly.settings)
    }

    /// The settings of such an object's component. One mesh may be several, so the place counts before the id.
    pub fn component(&self, object: u32, place: usize, id: u32) -> Option<&Settings> {
        let Assembly { volumes, by_component, .. } = self.assemblies.get(&object)?;
        let in_place = volumes.get(place).filter(|volume| volume.component == Some(id));
        in_place.or_else(|| volumes.get(*by_component.get(&id)?)).map(|volume| &volume.settings)
    }

    /// For each of such an object's own triangles, its filament, or `None` if it is not drawn. Empty if nothing is said.
    pub fn volumes(&self, object: u32, triangles: usize, context: &Context<'_>) -> Result<Vec<Option<u32>>> {
        let Some(Assembly { volumes, .. }) = self.assemblies.get(&object).filter(|_| triangles > 0) else {
            return Ok(Vec::new());
        };
        let mut filaments = vec![Some(0); triangles];
        let mut done = 0;
        let range = |volume: &Volume| volume.triangles.clone().or((volumes.len() == 1).then_some(0..=triangles - 1));
        let mut ranges: Vec<_> = volumes.iter().filter_map(|volume| Some((range(volume)?, &volume.settings))).collect();
        ranges.sort_by_key(|(range, _)| *range.start());
        for (range, settings) in ranges {
            let Some(own) = filaments.get_mut(range.clone()).filter(|_| *range.start() >= done) else {
                let cause = format!("a volume of object {object} names triangles that it does not have, or has twice");
                context.warn(WarningKind::Damaged, LoadError::malformed(cause))?;
                continue;
            };
            own.fill(self.is_drawn(settings, context)?.then_some(settings.filament));
            done = range.end() + 1;
        }
        Ok(filaments)
    }

    /// Whether a mesh is a solid. If it is not, but the print will show it, this warns.
    pub fn is_drawn(&self, settings: &Settings, context: &Context<'_>) -> Result<bool> {
        match settings.role {
            Role::Negative => context.ignore("negative volumes are neither drawn nor taken away from their objects")?,
            Role::Scaffold => context.ignore("meshes that are printed as supports are not drawn")?,
            Role::Modifier if self.color(settings.filament) != self.color(0) => {
                context.ignore("the filaments that modifiers give to parts of objects are not drawn")?;
            }
            _ => {}
        }
        Ok(settings.role == Role::Printed)
    }
}

/// Whether a pause to change the colour, a change of tool, or a range of layers gives some heights another filament.
fn changes_by_height(package: &mut Package<'_>) -> Result<bool> {
    let mut changes = false;
    for key in
        ["custom_gcode_per_layer.xml", "custom_gcode_per_print_z.xml"].map(|name| package.ending_in(name)).concat()
    {
        package.tags(&key, |tag| {
            changes |=
                matches!(tag.name(), b"layer" | b"code") && matches!(tag.text("type").as_deref(), Some("0" | "2"));
            Ok(())
        })?;
    }
    for key in package.ending_in("layer_config_ranges.xml") {
        let mut is_filament = false;
        package.events(&key, |event| {
            match event {
                Xml::Open(tag) => is_filament = tag.text("opt_key").is_some_and(|key| key == "extruder"),
                Xml::Text(value) => changes |= is_filament && !matches!(value.trim_ascii(), b"" | b"0"),
                _ => is_filament = false,
            }
            Ok(())
        })?;
    }
    Ok(changes)
}
