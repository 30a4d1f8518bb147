//! The primitives that the shown scene places: unpacked, checked and counted, then added with their variants.

use std::collections::BTreeMap;
use std::sync::Arc;

use zscale_scene::motion::{Deformer, motion_mut};
use zscale_scene::{MaterialId, Part, Scene};

use super::accessor::Unpacked;
use super::buffers::Buffers;
use super::materials::UvSets;
use super::primitive::{Decoded, Plan};
use super::properties;
use super::schema::Document;
use crate::context::Context;
use crate::error::Result;
use crate::{LoadError, Place, WarningKind};

/// The index of a mesh, and of a primitive in it.
pub type PrimitiveId = (usize, usize);

/// What one mesh of the file became.
#[derive(Clone, Default)]
pub struct Shape {
    pub parts: Vec<Part>,
    /// For each part, how its vertices can move, if they can.
    pub deformers: Vec<Option<Arc<Deformer>>>,
}

fn place((mesh, primitive): PrimitiveId) -> Place {
    Place::Item(format!("meshes[{mesh}].primitives[{primitive}]"))
}

/// The primitives of the meshes that are `placed`.
pub fn primitives(document: &Document, placed: &[bool]) -> Vec<PrimitiveId> {
    let meshes = document.meshes.iter().enumerate().filter(|(mesh, _)| placed[*mesh]);
    meshes.flat_map(|(mesh, json)| (0..json.primitives.len()).map(move |primitive| (mesh, primitive))).collect()
}

/// Decodes the primitives that Draco has packed.
#[cfg(feature = "draco")]
pub fn unpack(
    document: &Document,
    primitives: &[PrimitiveId],
    buffers: &Buffers<'_>,
    context: &Context<'_>,
) -> Result<BTreeMap<PrimitiveId, Unpacked>> {
    use rayon::prelude::*;

    let mut jobs = Vec::new();
    for &id in primitives {
        let json = &document.meshes[id.0].primitives[id.1];
        if let Some(draco) = &json.extensions.draco {
            let packed = super::draco::Packed::new(document, json, draco, buffers, context);
            jobs.push((id, packed.map_err(|error| error.at(place(id)))?));
        }
    }
    // Gathered in order before the first error is taken, so that it is always the same one.
    let unpacked: Vec<_> = jobs.par_iter().map(|(id, packed)| (*id, packed.unpack())).collect();
    unpacked.into_iter().map(|(id, arrays)| Ok((id, arrays.map_err(|error| error.at(place(id)))?))).collect()
}

pub fn plan<'a>(
    document: &Document,
    primitives: &[PrimitiveId],
    buffers: &'a Buffers<'_>,
    unpacked: &'a BTreeMap<PrimitiveId, Unpacked>,
    context: &Context<'_>,
) -> Result<Vec<Plan<'a>>> {
    let mut plans = Vec::new();
    for &id in primitives {
        let here = |error: LoadError| error.at(place(id));
        match Plan::new(document, buffers, id, unpacked.get(&id)).map_err(here)? {
            Some(plan) => {
                context.spend_on_geometry(plan.bytes()).map_err(here)?;
                plans.push(plan);
            }
            None => {
                let cause = LoadError::malformed("it has no POSITION attribute, and is left out");
                context.warn(WarningKind::Ignored, here(cause))?;
            }
        }
    }
    Ok(plans)
}

/// Adds decoded primitives to a scene that holds the file's materials, and returns what each mesh became.
pub fn add(
    document: &Document,
    decoded: Vec<(PrimitiveId, Result<Decoded>)>,
    scene: &mut Scene,
    context: &Context<'_>,
) -> Result<Vec<Shape>> {
    let names = &document.extensions.variants.variants;
    let mut variants = vec![Vec::new(); names.len()];
    let mut default_material = None;
    let mut shapes = vec![Shape::default(); document.meshes.len()];
    for (id, decoded) in decoded {
        let (json, here) = (&document.meshes[id.0].primitives[id.1], |error: LoadError| error.at(place(id)));
        let material = match json.material {
            Some(index) => MaterialId::from_index(index.0),
            None => *default_material.get_or_insert_with(|| scene.add_material(properties::default())),
        };
        let (mesh, deformer) = decoded.map_err(here)?;
        let mesh = scene.add_mesh(mesh);
        shapes[id.0].parts.push(Part::new(mesh, material));
        shapes[id.0].deformers.push(deformer.map(Arc::new));

        let sets = json.material.map(|index| UvSets::of(&document.materials[index.0])).unwrap_or_default();
        for mapping in &json.extensions.variants.mappings {
            if UvSets::of(&document.materials[mapping.material.0]).0 != sets.0 {
                let cause = "its variants use more than two sets of UVs between them; some maps will lie wrongly";
                context.warn(WarningKind::Ignored, here(LoadError::unsupported(cause)))?;
            }
            motion_mut(scene).plain_materials.insert(mesh, material);
            for variant in &mapping.variants {
                variant.of(names, "variants").map_err(here)?;
                variants[variant.0].push((mesh, MaterialId::from_index(mapping.material.0)));
            }
        }
    }
    for (json, materials) in names.iter().zip(variants) {
        motion_mut(scene).add_variant(json.name.clone().unwrap_or_default(), materials);
    }
    Ok(shapes)
}
