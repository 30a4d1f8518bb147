//! glTF 2.0 and GLB.

mod accessor;
mod animations;
mod buffers;
mod container;
mod deformer;
#[cfg(feature = "draco")]
mod draco;
mod images;
mod instances;
mod materials;
mod meshes;
#[cfg(feature = "meshopt")]
mod meshopt;
mod nodes;
mod pointers;
mod primitive;
mod properties;
mod repair;
mod rigs;
mod schema;
mod splats;
mod tangents;

use rayon::prelude::*;
use zscale_scene::Scene;

use crate::context::Context;
use crate::error::Result;
use crate::source::Source;
use crate::{Format, LoadError, Loaded, WarningKind};
use buffers::Buffers;
use rigs::Placed;
use schema::Document;

/// The extensions that are drawn, beside those in the table of material properties.
const SUPPORTED: &[&str] = &[
    "EXT_mesh_gpu_instancing",
    "KHR_animation_pointer",
    "KHR_gaussian_splatting",
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_variants",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
    #[cfg(feature = "meshopt")]
    "EXT_meshopt_compression",
    #[cfg(feature = "meshopt")]
    "KHR_meshopt_compression",
    #[cfg(feature = "webp")]
    "EXT_texture_webp",
    #[cfg(feature = "draco")]
    "KHR_draco_mesh_compression",
    #[cfg(feature = "ktx2")]
    "KHR_texture_basisu",
];
/// Extensions that hold only metadata, so that the picture loses nothing without them.
const INVISIBLE: [&str; 2] = ["KHR_xmp", "KHR_xmp_json_ld"];

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Loaded> {
    let bytes = source.read_all()?;
    let (document, binary) = container::open(&bytes)?;
    check_extensions(&document, context)?;
    document.losses.iter().try_for_each(|loss| context.warn(WarningKind::Damaged, loss.clone()))?;

    // Everything is checked and counted before anything large is decoded.
    let visits = nodes::unfold(&document, context)?;
    let buffers = Buffers::load(&document, binary, context)?;
    let primitives = meshes::primitives(&document, &nodes::placed_meshes(&document, &visits));
    #[cfg(feature = "draco")]
    let unpacked = meshes::unpack(&document, &primitives, &buffers, context)?;
    #[cfg(not(feature = "draco"))]
    let unpacked = Default::default();
    let plans = meshes::plan(&document, &primitives, &buffers, &unpacked, context)?;

    let (materials, decoded) = rayon::join(
        || materials::read(&document, &buffers, context),
        || plans.par_iter().map(|plan| (plan.id, plan.decode(context.options))).collect(),
    );

    let dropped = crate::splats::dropped(plans.iter().map(|plan| plan.dropped()).sum());
    dropped.map_or(Ok(()), |cause| context.warn(WarningKind::Damaged, cause))?;

    let mut scene = Scene::new();
    for material in materials? {
        scene.add_material(material);
    }
    let shapes = meshes::add(&document, decoded, &mut scene, context)?;
    let cameras = nodes::place(&document, &visits, &shapes, &mut scene, context)?;
    let mut placed = Placed::new(&document, &buffers, &visits, cameras, context);
    placed.rig(&visits, &shapes, &mut scene)?;
    placed.animate(&mut scene)?;
    scene.deform();

    let mut loaded = Loaded::new(Format::Gltf, scene);
    loaded.scenes = document.scenes.iter().map(|scene| scene.name.clone().unwrap_or_default()).collect();
    loaded.extensions.clone_from(&document.extensions_used);
    Ok(loaded)
}

fn check_extensions(document: &Document, context: &Context<'_>) -> Result<()> {
    let unknown =
        |name: &&str| !SUPPORTED.contains(name) && !INVISIBLE.contains(name) && !properties::has_extension(name);
    let required: Vec<&str> = document.extensions_required.iter().map(String::as_str).filter(unknown).collect();
    if !required.is_empty() {
        let names = required.join(" and ");
        return Err(LoadError::unsupported(format!("the file requires {names}, which this build does not support")));
    }
    let mut optional = document.extensions_used.iter().map(String::as_str).filter(unknown);
    optional.try_for_each(|name| context.ignore(format!("the extension {name} is not supported, and is ignored")))
}
