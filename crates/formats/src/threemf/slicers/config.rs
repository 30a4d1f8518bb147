//! The list of objects, volumes and plates. Bambu Studio and OrcaSlicer have PrusaSlicer's, in other words.

use std::collections::BTreeMap;

use super::{Assembly, Project, Role, Settings, Volume};
use crate::error::Result;
use crate::threemf::model::Model;
use crate::threemf::package::{Package, Tag, Xml, index};

const PARTS: [&str; 2] = ["metadata/model_settings.config", "metadata/slic3r_pe_model.config"];

/// What the `<metadata>` that follows is about.
#[derive(Clone, Copy, Default)]
enum Subject {
    #[default]
    Nothing,
    Object,
    Volume,
    Plate,
    Instance,
}

#[derive(Default)]
struct Reader {
    subject: Subject,
    assemblies: Vec<(u32, Assembly)>,
    /// The number of each.
    plates: Vec<u32>,
    /// An object, which of its items this is, and its place in `plates`.
    instances: Vec<(u32, u32, usize)>,
}

pub fn read(project: &mut Project, package: &mut Package<'_>, root: &Model) -> Result<()> {
    let Some(key) = PARTS.into_iter().find(|key| package.has(key)) else { return Ok(()) };
    let mut reader = Reader::default();
    // Those of the elements that are open.
    let mut subjects = Vec::new();
    package.events(key, |event| {
        match event {
            Xml::Open(tag) => {
                subjects.push(reader.subject);
                reader.open(&tag)?;
            }
            Xml::Close => reader.subject = subjects.pop().unwrap_or_default(),
            _ => {}
        }
        Ok(())
    })?;

    project.assemblies = reader.assemblies.into_iter().collect();
    let plates: BTreeMap<_, _> =
        reader.instances.iter().map(|&(object, instance, plate)| ((object, instance), reader.plates[plate])).collect();
    let mut seen = BTreeMap::new();
    for item in &root.build {
        let instance = seen.entry(item.object).and_modify(|count| *count += 1).or_insert(0);
        project.plates.push(plates.get(&(item.object, *instance)).copied());
    }
    project.plate_count = reader.plates.into_iter().max().unwrap_or(0);
    if project.plates.iter().all(Option::is_none) {
        project.plates.clear();
    }
    Ok(())
}

impl Reader {
    fn open(&mut self, tag: &Tag<'_>) -> Result<()> {
        self.subject = match (tag.name(), self.subject, self.assemblies.last_mut()) {
            (b"object", ..) => {
                self.assemblies.push((tag.index("id")?, Assembly::default()));
                Subject::Object
            }
            (b"part" | b"volume", Subject::Object, Some((_, assembly))) => {
                let volume = volume(tag)?;
                if let Some(id) = volume.component {
                    assembly.by_component.entry(id).or_insert(assembly.volumes.len());
                }
                assembly.volumes.push(volume);
                Subject::Volume
            }
            (b"plate", ..) => {
                self.plates.push(self.plates.len() as u32 + 1);
                Subject::Plate
            }
            (b"model_instance", Subject::Plate, _) => {
                self.instances.push((0, 0, self.plates.len() - 1));
                Subject::Instance
            }
            (b"metadata", ..) => {
                self.set(&tag.text("key").unwrap_or_default(), tag.text("value").unwrap_or_default());
                Subject::Nothing
            }
            _ => Subject::Nothing,
        };
        Ok(())
    }

    /// Returns `None` for what it passes over.
    fn set(&mut self, key: &str, value: String) -> Option<()> {
        let number = value.trim().parse::<u32>().ok();
        let settings = match self.subject {
            Subject::Object => &mut self.assemblies.last_mut()?.1.settings,
            Subject::Volume => &mut self.assemblies.last_mut()?.1.volumes.last_mut()?.settings,
            subject => {
                let target = match (subject, key) {
                    (Subject::Plate, "plater_id") => self.plates.last_mut()?,
                    (Subject::Instance, "object_id") => &mut self.instances.last_mut()?.0,
                    (Subject::Instance, "instance_id") => &mut self.instances.last_mut()?.1,
                    _ => return None,
                };
                *target = number?;
                return Some(());
            }
        };
        match key {
            "name" => settings.name = value,
            "extruder" => settings.filament = number?,
            "volume_type" | "part_type" => settings.role = role(&value),
            // Slic3r's word, from before there were other roles.
            "modifier" if number == Some(1) && settings.role == Role::Printed => settings.role = Role::Modifier,
            _ => {}
        }
        Some(())
    }
}

fn volume(tag: &Tag<'_>) -> Result<Volume> {
    let [id, first, last] = tag.optional(["id", "firstid", "lastid"])?.map(|number| number.map(index).transpose());
    Ok(Volume {
        component: id?,
        triangles: first?.zip(last?).map(|(first, last)| first as usize..=last as usize),
        settings: Settings { role: role(&tag.text("subtype").unwrap_or_default()), ..Settings::default() },
    })
}

fn role(name: &str) -> Role {
    match name.trim() {
        "negative_part" | "NegativeVolume" => Role::Negative,
        "modifier_part" | "ParameterModifier" => Role::Modifier,
        "support_blocker" | "support_enforcer" | "SupportBlocker" | "SupportEnforcer" => Role::Support,
        _ => Role::Printed,
    }
}
