//! 3MF: objects, components across parts, properties, lattices and slicers' projects. The scene is in metres.

mod bake;
mod beams;
mod lattice;
mod layers;
mod model;
mod namespaces;
mod package;
mod placing;
mod properties;
mod shapes;
mod slicers;
mod strokes;

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use zscale_scene::Scene;

use crate::context::Context;
use crate::error::Result;
use crate::source::Source;
use crate::text::quoted;
use crate::{LoadError, WarningKind, images};
use layers::Picture;
use model::{Model, Object};
use package::Package;
use slicers::Project;

/// All that was read from a package.
struct Document {
    /// The key of the part that holds the build.
    root: String,
    /// By key. Their objects have been moved to `objects`.
    models: BTreeMap<String, Model>,
    /// Each with the key of its part.
    objects: Vec<(String, Object)>,
    /// Places in `objects`, by part and id.
    numbers: BTreeMap<String, BTreeMap<u32, usize>>,
    /// The textures that could be read, by part and id.
    pictures: BTreeMap<String, BTreeMap<u32, Picture>>,
    project: Project,
}

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    let bytes = source.read_all()?;
    let mut package = Package::open(&bytes, &context.options.limits)?;
    let root = package.root_model()?;
    let models = read_models(&mut package, &root, context)?;
    if models[&root].build.is_empty() {
        let is_sliced = [".gcode", ".bgcode"].iter().any(|ending| !package.ending_in(ending).is_empty());
        let reason =
            if is_sliced { "it is a sliced project with G-code but no mesh" } else { "the build has no items" };
        context.ignore(format!("{reason}, so nothing is drawn"))?;
    }
    let project = Project::read(&mut package, &models[&root], context)?;
    let pictures = read_textures(&mut package, &models, context)?;
    let mut document = Document { root, models, objects: Vec::new(), numbers: BTreeMap::new(), pictures, project };
    document.number_objects(context)?;
    document.finish_lattices(context)?;
    document.place(context)
}

impl Document {
    fn number_objects(&mut self, context: &Context<'_>) -> Result<()> {
        for (key, model) in &mut self.models {
            let numbers = self.numbers.entry(key.clone()).or_default();
            for object in model.objects.drain(..) {
                if numbers.insert(object.id, self.objects.len()).is_some() {
                    let cause = format!("several objects have the id {}; the last is drawn", object.id);
                    context.warn(WarningKind::Damaged, LoadError::malformed(cause))?;
                }
                self.objects.push((key.clone(), object));
            }
        }
        Ok(())
    }

    /// An object's place in `objects`.
    fn find(&self, part: &str, id: u32) -> Result<usize> {
        let absent = || LoadError::malformed(format!("object {id} does not exist in {}", quoted(part.as_bytes())));
        self.numbers.get(part).and_then(|numbers| numbers.get(&id)).copied().ok_or_else(absent)
    }

    fn finish_lattices(&mut self, context: &Context<'_>) -> Result<()> {
        let mut trials = 0;
        for at in 0..self.objects.len() {
            let Some(mut lattice) = self.objects[at].1.lattice.take() else { continue };
            lattice.complete();
            if let Some((id, keep_inside)) = lattice.clip {
                let clipper = &self.objects[self.find(&self.objects[at].0, id)?].1;
                if !lattice.clip_by(clipper, keep_inside, &mut trials) {
                    context.ignore("a lattice is drawn whole, since it and the mesh that clips it are too large")?;
                }
            }
            self.objects[at].1.lattice = Some(lattice);
        }
        Ok(())
    }
}

/// The root part, and every part that it leads to.
fn read_models(package: &mut Package<'_>, root: &str, context: &Context<'_>) -> Result<BTreeMap<String, Model>> {
    let mut models = BTreeMap::new();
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

fn read_textures(
    package: &mut Package<'_>,
    models: &BTreeMap<String, Model>,
    context: &Context<'_>,
) -> Result<BTreeMap<String, BTreeMap<u32, Picture>>> {
    let all =
        || models.iter().flat_map(|(key, model)| model.properties.textures.iter().map(move |texture| (key, texture)));
    let files = all().map(|(_, (_, texture))| package.bytes(&texture.part).map(Cow::Owned)).collect();
    let mut pictures: BTreeMap<_, _> = models.keys().map(|key| (key.clone(), BTreeMap::new())).collect();
    for ((key, (&id, texture)), image) in all().zip(images::decode_all(files, context.options)?) {
        match image {
            Ok(image) => {
                _ = pictures.entry(key.clone()).or_default().insert(id, Picture::new(id, image, texture.sampling))
            }
            Err(error) => context.warn(WarningKind::Missing, error.while_reading(&format!("texture {id}")))?,
        }
    }
    Ok(pictures)
}
