//! USD: text and binary layers, and USDZ packages, which arrive here as archives.
//!
//! openusd composes the layers, and gives raw values; all arithmetic on them is ours. It trusts its input, so each
//! layer is checked before it sees it, and it runs on a thread whose stack is large enough for what passes.

mod arcs;
mod binary;
mod build;
mod checks;
mod geometry;
mod instancer;
mod layers;
mod materials;
mod packed;
mod prim;
mod primvar;
mod shapes;
mod skeleton;
mod text;
mod transforms;
mod tree;
mod walk;

use std::convert::Infallible;

use glam::{DAffine3, DMat3, DVec3};
use openusd::pcp;
use openusd::usd::Stage;
use zscale_geometry::{Transform, from_affine};
use zscale_scene::Scene;

use crate::context::Context;
use crate::error::Result;
use crate::source::Source;
use crate::{LoadError, LoadErrorKind, WarningKind, guard};
use layers::Layers;
use tree::Tree;
use walk::Walker;

/// The deepest nesting of prims, brackets or layers that is read, whatever the limits say.
const DEEPEST: usize = 256;
/// Many times what [`DEEPEST`] levels take in an unoptimised build. Only what is used is ever touched.
const STACK_BYTES: usize = 64 << 20;

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    let guarded = || guard::decode("stage", || Ok::<_, Infallible>(compose(source, context)))?;
    let tree = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, guarded);
        let refused = |error| LoadError::new(LoadErrorKind::LimitExceeded, format!("no thread can read it: {error}"));
        thread.map_err(refused)?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    build::scene(tree, context)
}

/// Nothing here may use rayon: this thread is outside the caller's pool.
fn compose(source: &Source<'_>, context: &Context<'_>) -> Result<Tree> {
    let layers = Layers::new(source, context)?;
    let stage = Stage::builder().resolver(layers.clone()).open(&layers::identifier(0));
    let stage = stage.map_err(|error| layers.explain_root(&format!("{error:#}")))?;
    layers.release_root();

    let walked = Walker::new(&stage, &layers, context).walk(root_transform(&stage, context));
    // These come first, since they explain whatever else went wrong.
    let errors = stage.composition_errors();
    if let Some(cycle) =
        errors.iter().find(|it| matches!(it, pcp::Error::ArcCycle(_) | pcp::Error::SublayerCycle { .. }))
    {
        return Err(LoadError::malformed(format!(
            "its layers refer to each other in a cycle: {}",
            layers.named(cycle)
        )));
    }
    layers.report(&stage.layer_identifiers(), context)?;
    for error in errors {
        match error {
            pcp::Error::UnresolvedLayer { .. }
            | pcp::Error::MalformedLayer { .. }
            | pcp::Error::UnresolvedSublayer { .. }
            | pcp::Error::MalformedSublayer { .. } => {}
            error => context.warn(WarningKind::Damaged, LoadError::malformed(layers.named(&error)))?,
        }
    }
    walked
}

/// To metres, with +Y up. Only the root layer has a say, and its unit is the centimetre unless it names one.
fn root_transform(stage: &Stage, context: &Context<'_>) -> Transform {
    let stated = |name: &str| stage.stage_metadata(name).ok().flatten();
    let metres = stated("metersPerUnit").and_then(|value| prim::doubles(value)?.first().copied());
    let metres = metres.filter(|&metres| metres > 0.0 && metres.is_finite()).unwrap_or(0.01);
    let is_z_up =
        stated("upAxis").as_ref().and_then(prim::text) == Some("Z") && context.options.stated_axis().is_none();
    let axes = if is_z_up { DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y) } else { DMat3::IDENTITY };
    from_affine(DAffine3::from_mat3(axes * metres))
}
