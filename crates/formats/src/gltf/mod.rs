//! glTF 2.0 and GLB, at rest: no skins, morph targets or animation are applied.

mod accessor;
mod buffers;
mod container;
mod layers;
mod materials;
mod nodes;
mod primitive;
mod schema;

use rayon::prelude::*;
use zscale_scene::{MaterialId, Part, Scene};

use crate::context::Context;
use crate::error::Result;
use crate::source::Source;
use crate::{Format, LoadError, Loaded, Place, WarningKind};
use buffers::Buffers;
use primitive::Plan;
use schema::Document;

/// The extensions that are drawn.
const SUPPORTED: &[&str] = &[
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
];
/// Extensions that hold only metadata, so that the picture loses nothing without them.
const INVISIBLE: [&str; 2] = ["KHR_xmp", "KHR_xmp_json_ld"];

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Loaded> {
    let bytes = source.read_all()?;
    let (document, binary) = container::open(&bytes)?;
    check_extensions(&document, context)?;

    // Everything is checked and counted before anything large is decoded.
    let visits = nodes::unfold(&document, context)?;
    let buffers = Buffers::load(&document, binary, context)?;
    let plans = plan_meshes(&document, &nodes::placed_meshes(&document, &visits), &buffers, context)?;

    let (materials, meshes) = rayon::join(
        || materials::read(&document, &buffers, context),
        || plans.par_iter().map(|plan| plan.decode(context.options)).collect::<Vec<_>>(),
    );

    let mut scene = Scene::new();
    for material in materials? {
        scene.add_material(material);
    }
    let mut default_material = None;
    let mut parts = vec![Vec::new(); document.meshes.len()];
    for (plan, mesh) in plans.iter().zip(meshes) {
        let material = match plan.material {
            Some(index) => MaterialId::from_index(index),
            None => *default_material.get_or_insert_with(|| scene.add_material(materials::default())),
        };
        let mesh = mesh.map_err(|error| error.at(place(plan.mesh, plan.primitive)))?;
        parts[plan.mesh].push(Part::new(scene.add_mesh(mesh), material));
    }
    nodes::place(&document, &visits, &parts, &mut scene, context)?;

    let mut loaded = Loaded::new(Format::Gltf, scene);
    loaded.animations = document.animations.iter().map(|clip| clip.name.clone().unwrap_or_default()).collect();
    loaded.extensions.clone_from(&document.extensions_used);
    Ok(loaded)
}

fn check_extensions(document: &Document, context: &Context<'_>) -> Result<()> {
    let unknown = |name: &&str| !SUPPORTED.contains(name) && !INVISIBLE.contains(name);
    let required: Vec<&str> = document.extensions_required.iter().map(String::as_str).filter(unknown).collect();
    if !required.is_empty() {
        let names = required.join(" and ");
        return Err(LoadError::unsupported(format!("the file requires {names}, which this build does not support")));
    }
    let mut optional = document.extensions_used.iter().map(String::as_str).filter(unknown);
    optional.try_for_each(|name| context.ignore(format!("the extension {name} is not supported, and is ignored")))
}

fn plan_meshes<'a>(
    document: &'a Document,
    placed: &[bool],
    buffers: &'a Buffers<'_>,
    context: &Context<'_>,
) -> Result<Vec<Plan<'a>>> {
    let mut plans = Vec::new();
    for mesh in (0..document.meshes.len()).filter(|&mesh| placed[mesh]) {
        for primitive in 0..document.meshes[mesh].primitives.len() {
            let here = |error: LoadError| error.at(place(mesh, primitive));
            match Plan::new(document, buffers, mesh, primitive).map_err(here)? {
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
    }
    Ok(plans)
}

fn place(mesh: usize, primitive: usize) -> Place {
    Place::Item(format!("meshes[{mesh}].primitives[{primitive}]"))
}
