//! 3MF: objects, components across parts, units, colours and textures. The scene is in metres.

mod model;
mod package;

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use zscale_geometry::{Topology, Transform};
use zscale_scene::{Node, NodeId, Part, Scene, TextureMap};

use crate::context::Context;
use crate::error::Result;
use crate::hierarchy::{self, Branch};
use crate::mesh::{MeshData, compact, gather, recenter};
use crate::source::Source;
use crate::surface::{self, GREY, WHITE};
use crate::text::quoted;
use crate::{LoadError, WarningKind, images};
use model::{Group, Model, Object, Paint, Reference};
use package::Package;

/// Each model part, by its key.
type Models = BTreeMap<String, Model>;
/// The textures that could be read, by the key of their model part and their id.
type Textures<'a> = BTreeMap<(&'a str, u32), TextureMap>;

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    let bytes = source.read_all()?;
    let mut package = Package::open(&bytes, &context.options.limits)?;
    let root = package.root_model()?;
    let mut models = read_models(&mut package, &root, context)?;
    let mut objects = Vec::new();
    for (key, model) in &mut models {
        objects.extend(model.objects.drain(..).map(|object| (key.clone(), object)));
    }

    let numbers: BTreeMap<_, _> =
        objects.iter().enumerate().map(|(at, (key, object))| ((key.as_str(), object.id), at)).collect();
    let resolve = |references: &[Reference]| -> Result<Vec<usize>> {
        let number = |Reference { part, object, .. }: &Reference| {
            let absent =
                || LoadError::malformed(format!("object {object} does not exist in {}", quoted(part.as_bytes())));
            numbers.get(&(part, *object)).copied().ok_or_else(absent)
        };
        references.iter().map(number).collect()
    };
    let branch = |(_, object): &(String, Object)| Ok(Branch { children: resolve(&object.components)?, parts: 1 });
    let branches: Vec<Branch> = objects.iter().map(branch).collect::<Result<_>>()?;
    let build = &models[&root].build;
    if build.is_empty() {
        context.ignore("the build has no items, so nothing is drawn")?;
    }
    let name = |at: usize| format!("object {}", objects[at].1.id);
    let visits = hierarchy::unfold(&branches, &resolve(build)?, &context.options.limits, name)?;

    let textures = read_textures(&mut package, &models, context)?;
    let mut scene = Scene::new();
    let mut shapes = vec![None; objects.len()];
    let top = scene.add_node(Node::default().at(Transform::scale([models[&root].metres; 3])));
    for visit in &visits {
        let (key, object) = &mut objects[visit.branch];
        let shape = match &mut shapes[visit.branch] {
            Some(shape) => shape,
            empty => empty.insert(shape(object, key, &models[key], &textures, &mut scene, context)?),
        };
        let mut node = shape.clone();
        let (uses, parent) = match visit.parent {
            // The node at the top comes before those of the visits.
            Some(parent) => (&objects[visits[parent].branch].1.components, NodeId::from_index(parent + 1)),
            None => (build, top),
        };
        node.transform = uses[visit.slot].transform * node.transform;
        scene.add_child(parent, node);
    }
    Ok(scene)
}

/// The root part, and every part that it leads to.
fn read_models(package: &mut Package<'_>, root: &str, context: &Context<'_>) -> Result<Models> {
    let mut models = Models::new();
    let mut pending = BTreeSet::from([root.to_owned()]);
    while let Some(key) = pending.pop_first() {
        let model = model::read(package, &key, context)?;
        let references = model.build.iter().chain(model.objects.iter().flat_map(|object| &object.components));
        let parts = references.map(|reference| &reference.part);
        pending.extend(parts.filter(|&part| *part != key && !models.contains_key(part)).cloned());
        models.insert(key, model);
    }
    Ok(models)
}

fn read_textures<'a>(package: &mut Package<'_>, models: &'a Models, context: &Context<'_>) -> Result<Textures<'a>> {
    let all = || models.iter().flat_map(|(key, model)| model.textures.iter().map(move |texture| (key, texture)));
    let files = all().map(|(_, (_, texture))| package.bytes(&texture.part).map(Cow::Owned)).collect();
    let mut textures = Textures::new();
    for ((key, (&id, texture)), image) in all().zip(images::decode_all(files, context.options)?) {
        match image {
            Ok(image) => textures.entry((key, id)).or_insert(image.into()).sampler.wrap = texture.wrap,
            Err(error) => context.warn(WarningKind::Missing, error.while_reading(&format!("texture {id}")))?,
        }
    }
    Ok(textures)
}

/// Takes an object's triangles, and returns the node that draws them: one mesh for each texture, and one for the rest.
fn shape(
    object: &mut Object,
    key: &str,
    model: &Model,
    textures: &Textures<'_>,
    scene: &mut Scene,
    context: &Context<'_>,
) -> Result<Node> {
    let (positions, transform) = recenter(std::mem::take(&mut object.positions), context)?;
    let (indices, paints) = (std::mem::take(&mut object.indices), std::mem::take(&mut object.paints));
    if !indices.is_empty() && !object.components.is_empty() {
        return Err(LoadError::malformed(format!("object {} has both a mesh and components", object.id)));
    }
    let paint = |triangle: usize| {
        let Paint { group, entries } = (*paints.get(triangle)?)?;
        Some((model.groups.get(&group), entries.map(|entry| entry as usize)))
    };
    let mut batches = BTreeMap::<Option<u32>, Vec<u32>>::new();
    for triangle in 0..indices.len() / 3 {
        let texture = match paint(triangle) {
            Some((Some(Group::Uvs { texture, .. }), _)) => textures.contains_key(&(key, *texture)).then_some(*texture),
            _ => None,
        };
        batches.entry(texture).or_default().push(triangle as u32);
    }

    let mut node = Node::default().at(transform).named(&object.name);
    let mut complete = true;
    for (texture, triangles) in batches {
        let mut indices = gather(indices.as_chunks::<3>().0, &triangles).into_flattened();
        let mut data =
            MeshData { positions: gather(&positions, &compact(&mut indices)), indices, ..MeshData::default() };
        let entry =
            |corner: usize| paint(triangles[corner / 3] as usize).map(|(group, entries)| (group, entries[corner % 3]));
        let mut material = surface::plastic(if texture.is_some() { WHITE } else { GREY });
        if let Some(texture) = texture {
            material.base_color_map = textures.get(&(key, texture)).cloned();
            data.uvs[0] = data.split_by(|corner| match entry(corner) {
                Some((Some(Group::Uvs { uvs, .. }), entry)) if entry < uvs.len() => uvs[entry],
                _ => {
                    complete = false;
                    [0.0; 2]
                }
            });
        } else if !paints.is_empty() {
            data.colors = data.split_by(|corner| match entry(corner) {
                Some((Some(Group::Colors(colors)), entry)) if entry < colors.len() => colors[entry],
                other => {
                    complete &= !matches!(other, Some((None | Some(Group::Colors(_)), _)));
                    GREY
                }
            });
            material = match data.colors.iter().all(|color| *color == data.colors[0]) {
                true => surface::plastic(std::mem::take(&mut data.colors)[0]),
                false => surface::plastic_under(&data.colors),
            };
        }
        let mesh = data.finish(Topology::Triangles, None, context.options)?;
        node.parts.push(Part::new(scene.add_mesh(mesh), scene.add_material(material)));
    }
    if !complete {
        let cause = LoadError::malformed(format!("object {} uses colours or UVs that do not exist", object.id));
        context.warn(WarningKind::Damaged, cause)?;
    }
    Ok(node)
}
