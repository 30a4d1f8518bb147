//! `[[model]]`.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};

use zscale_geometry::corner_vertices;
use zscale_scene::motion::motion_mut;
use zscale_scene::{Choice, NodeId, Options, Scene, option_values};

use super::materials::Materials;
use super::table::{ANY, Table, Value};
use super::{PLACEMENT, class, locate, transform};
use crate::context::Context;
use crate::error::Result;
use crate::options::within;
use crate::{LoadError, LoadOptions, Loaded, Plate, UpAxis};

/// The models read so far, by their path and the options that they were read with. Placements share their data.
#[derive(Default)]
pub(super) struct Models(BTreeMap<Reading, Scene>);

/// A path, the axis that is up, the bits of the crease angle, the scene, the entry, the plate, the packages, and whether
/// it is normalised.
type Reading =
    (PathBuf, Option<u8>, Option<u64>, Option<Choice>, Option<String>, Option<Plate>, BTreeMap<String, PathBuf>, bool);

impl Models {
    pub fn place(
        &mut self,
        table: &Table<'_>,
        loaded: &mut Loaded,
        materials: &mut Materials,
        context: &Context<'_>,
    ) -> Result<()> {
        table.allow(&[
            &["path", "entry", "up-axis", "crease-angle", "scene", "plate", "animation", "time", "variant"],
            &["joint", "package", "normalize"],
            &PLACEMENT,
        ])?;
        let (placement, name) = (transform(table)?, table.name()?);
        let material = table.read("material", |value| materials.choose(value, &mut loaded.scene, context))?;
        let up_axis = table
            .read("up-axis", |value| value.choice(&[("y", UpAxis::Y), ("z", UpAxis::Z), ("auto", UpAxis::Auto)]))?;
        let crease_angle = table.read("crease-angle", |value| value.number(0.0..=180.0))?;
        let options = LoadOptions {
            up_axis,
            entry: table.read("entry", |value| value.string().map(str::to_owned))?,
            is_placed: true,
            normalize: table.read("normalize", Value::boolean)?.unwrap_or(false),
            packages: packages(table, context)?,
            scene: table.read("scene", choice)?,
            plate: table.read("plate", plate)?.or(context.options.plate),
            crease_angle: crease_angle.or(context.options.crease_angle),
            ..context.options.clone()
        };
        let options = with_preset(options, table, &loaded.options);

        let value = table.require("path")?;
        let path = locate(value.string()?, context).map_err(|error| blame(value, &error))?;
        let (axis, angle) = (options.up_axis.map(|axis| axis as u8), crease_angle.map(f64::to_bits));
        let LoadOptions { scene, entry, plate, packages, normalize, .. } = options.clone();
        let model = match self.0.entry((path, axis, angle, scene, entry, plate, packages, normalize)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let model = read(&new.key().0, &options, materials, context).map_err(|error| blame(value, &error))?;
                new.insert(adopt(model, loaded, context)?)
            }
        };

        let (scene, limit) = (&mut loaded.scene, context.options.limits.instances);
        let items = |scene: &Scene| scene.nodes().len().max(scene.meshes().len()).max(scene.materials().len()) as u64;
        within(items(scene) + items(model), "instances", limit, "instances")
            .map_err(|error| error.at(value.place()))?;
        let root = scene.add_scene(posed(model.clone(), table, context)?);
        if let Some(node) = scene.node_mut(root) {
            (node.transform, node.name, node.class_id) = (placement, name, class(table)?);
        }
        if let Some(material) = material {
            for index in root.index()..scene.nodes().len() {
                let parts = scene.node_mut(NodeId::from_index(index)).into_iter().flat_map(|node| &mut node.parts);
                parts.for_each(|part| part.material = material);
            }
        }
        Ok(())
    }
}

/// Fills in what the caller's preset, or else the file's, stands for.
fn with_preset(mut options: LoadOptions, table: &Table<'_>, file: &Options) -> LoadOptions {
    // A file that was written without a preset may stand its model up by itself.
    let is_turned = table.get("rotate").or(table.get("matrix")).is_some();
    options.is_up_given |= is_turned && option_values(file).preset.is_none();
    let callers = options.preset;
    let options = options.for_picture(file);
    LoadOptions { preset: callers.or(options.preset), ..options }.settled()
}

/// A name, or an index as a number.
fn choice(value: Value<'_>) -> Result<Choice> {
    let index = || value.whole(0..=u32::MAX).map(|index| Choice::Index(index as usize));
    value.as_string().map_or_else(|| index().map_err(|_| value.expected("a name or an index")), |name| Ok(name.into()))
}

/// Those of the load, and then the model's own.
fn packages(table: &Table<'_>, context: &Context<'_>) -> Result<BTreeMap<String, PathBuf>> {
    let mut packages = context.options.packages.clone();
    let Some(value) = table.get("package") else { return Ok(packages) };
    for folder in
        value.as_table().ok_or_else(|| value.expected("folders by name, such as { arm = \"../arm\" }"))?.values()
    {
        let path = locate(folder.string()?, context).map_err(|error| blame(folder, &error))?;
        packages.insert(folder.key.to_owned(), path);
    }
    Ok(packages)
}

/// A table of values by name.
pub(super) fn joints(value: Value<'_>) -> Result<Vec<(String, f64)>> {
    let table = value.as_table().ok_or_else(|| value.expected("values by name, such as { elbow = 1.57 }"))?;
    table.values().into_iter().map(|joint| Ok((joint.key.to_owned(), joint.number(ANY)?))).collect()
}

fn plate(value: Value<'_>) -> Result<Plate> {
    let number = || value.whole(1..=u32::MAX).ok().map(Plate::Number);
    value
        .as_string()
        .map_or_else(number, |text| text.parse().ok())
        .ok_or_else(|| value.expected("a number from 1, or \"all\""))
}

/// Applies the keys that settle, for one placement, what the options of the same names would settle for all.
fn posed(mut model: Scene, table: &Table<'_>, context: &Context<'_>) -> Result<Scene> {
    // Each placement deforms vertices of its own, now or when it is drawn.
    let parts = motion_mut(&mut model).deformed.values().flat_map(|deformed| &deformed.parts);
    let meshes = parts.map(|part| part.posed).collect::<Vec<_>>().into_iter().filter_map(|id| model.mesh(id));
    context.spend_on_geometry(meshes.map(|mesh| size_of_val(mesh.positions()) as u64).sum())?;

    if let Some(value) = table.get("animation") {
        motion_mut(&mut model).keep_only(&choice(value)?).map_err(|error| value.error(error.to_string()))?;
    }
    if let Some(value) = table.get("time") {
        model.set_time(value.number(ANY)?).map_err(|error| value.error(error.to_string()))?;
        motion_mut(&mut model).freeze();
    }
    if let Some(value) = table.get("joint") {
        model.set_named_joints(&joints(value)?).map_err(|error| value.error(error.to_string()))?;
    }
    if let Some(value) = table.get("variant") {
        model.set_variant(choice(value)?).map_err(|error| value.error(error.to_string()))?;
    }
    if table.get("variant").or(table.get("material")).is_some() {
        motion_mut(&mut model).forget_variants();
    }
    Ok(model)
}

/// An error at the line that names the model, which keeps the place within the model too.
pub(super) fn blame(path: Value<'_>, error: &LoadError) -> LoadError {
    let name = path.as_string().unwrap_or_default();
    let message = if error.file().is_some() { error.to_string() } else { format!("{name}: {error}") };
    error.retold(message).at(path.place())
}

/// Reads a model, and counts it against the limits that the whole scene shares.
fn read(path: &Path, options: &LoadOptions, materials: &mut Materials, context: &Context<'_>) -> Result<Loaded> {
    let model = crate::load(path, options)?;
    for mesh in model.scene.meshes() {
        context.spend_on_geometry((size_of_val(mesh.positions()) + 4 * corner_vertices(mesh).count()) as u64)?;
    }
    materials.count_images(model.scene.materials(), context)?;
    Ok(model)
}

/// Passes on what was learnt about a model.
fn adopt(model: Loaded, loaded: &mut Loaded, context: &Context<'_>) -> Result<Scene> {
    context.adopt(&model)?;
    for extension in model.extensions {
        if !loaded.extensions.contains(&extension) {
            loaded.extensions.push(extension);
        }
    }
    Ok(model.scene)
}
