//! Notices a picture that shows nothing, and finds the cause by taking the possible ones away in turn.

use zscale_geometry::Topology;
use zscale_render::Lighting;
use zscale_scene::{AlphaMode, Material, MaterialId, Part, Scene, option_values};

use super::{Drawn, RenderWarning, view};
use crate::Error;
use crate::probe::Probe;

const BLACK: [u8; 4] = [0, 0, 0, 255];

/// Why a frame shows nothing or has only black surfaces, if that is so.
pub(super) fn why(frame: &Drawn<'_>, probe: &mut Probe<'_>) -> Result<Option<RenderWarning>, Error> {
    let (scene, size) = (probe.scene, probe.camera.size());
    let flat = frame.buffer.pixels(size).map(|pixel| only_color(pixel, size));
    let Some(looks_blank) =
        flat.map(|color| color == Some(frame.background)).or_else(|| frame.buffer.data_is_blank(size))
    else {
        return Ok(None);
    };
    // A sky is not flat, so there only the materials can give an empty picture away.
    let suspect = looks_blank || scene.materials().iter().all(never_shows);
    if !frame.drew || suspect && !probe.sees_anything(scene)? {
        return why_empty(probe).map(Some);
    }
    let has_surround =
        !matches!(probe.lighting, Lighting::None) && option_values(probe.options).env_intensity != Some(0.0);
    Ok(match flat.flatten() {
        _ if frame.shaded && frame.exposure == 0.0 => Some(RenderWarning::NoExposure),
        _ if frame.shaded && !has_surround && is_dark(scene) => Some(RenderWarning::NoLight),
        Some(BLACK) if frame.shaded => Some(RenderWarning::Black),
        Some(color) if color == frame.background => Some(RenderWarning::LikeBackground),
        _ => None,
    })
}

/// The colour of a picture that has only one. In most others, the middle or a diagonal soon shows a second.
fn only_color(pixel: impl Fn(usize, usize) -> [u8; 4], size: [u32; 2]) -> Option<[u8; 4]> {
    const STEPS: usize = 32;
    let ([width, height], first) = (size.map(|side| side as usize), pixel(0, 0));
    let diagonal =
        (0..STEPS).map(|step| (step + STEPS / 2) % STEPS).map(|at| (at * width / STEPS, at * height / STEPS));
    let rows = (height / 2..height).chain(0..height / 2);
    let mut places = diagonal.chain(rows.flat_map(|y| (0..width).map(move |x| (x, y))));
    places.all(|(x, y)| pixel(x, y) == first).then_some(first)
}

/// Whether its factor alone leaves nothing of a material.
fn never_shows(material: &Material) -> bool {
    match material.alpha_mode {
        AlphaMode::Mask(cutoff) => material.base_color[3] < cutoff,
        AlphaMode::Blend => material.base_color[3] <= 0.0,
        _ => false,
    }
}

fn why_empty(probe: &mut Probe<'_>) -> Result<RenderWarning, Error> {
    let cause = view::why_empty(probe.scene, &probe.camera.view, probe.camera.size());
    if cause == RenderWarning::NoGeometry && option_values(probe.options).section.is_some() {
        return Ok(RenderWarning::CutAway);
    }
    if cause != RenderWarning::NothingCovered {
        return Ok(cause);
    }
    for (blended, cause) in [(false, RenderWarning::MaskedAway), (true, RenderWarning::Transparent)] {
        let is_suspect = |mode: AlphaMode| mode != AlphaMode::Opaque && (mode == AlphaMode::Blend) == blended;
        if let Some(solid) = made_opaque(probe.scene, is_suspect)
            && probe.sees_anything(&solid)?
        {
            return Ok(cause);
        }
    }
    Ok(cause)
}

/// A copy in which the materials of some modes are opaque, or `None` if it has no such material.
fn made_opaque(scene: &Scene, is_chosen: impl Fn(AlphaMode) -> bool) -> Option<Scene> {
    let mut copy = None;
    for (index, _) in scene.materials().iter().enumerate().filter(|(_, material)| is_chosen(material.alpha_mode)) {
        let copy = copy.get_or_insert_with(|| scene.clone());
        copy.material_mut(MaterialId::from_index(index))?.alpha_mode = AlphaMode::Opaque;
    }
    copy
}

/// Whether nothing in the scene gives light, or shows without it.
fn is_dark(scene: &Scene) -> bool {
    let glows = |part: &Part| {
        let needs_no_light =
            |mesh: &zscale_geometry::Mesh| mesh.topology() != Topology::Triangles && mesh.normals().is_none();
        scene.material(part.material).is_some_and(|material| material.unlit || material.emissive != [0.0; 3])
            || scene.mesh(part.mesh).is_some_and(needs_no_light)
    };
    // Lights are usually among the last nodes.
    !scene.nodes().iter().rev().any(|node| {
        node.light.as_ref().is_some_and(|light| light.intensity > 0.0 && light.color != [0.0; 3])
            || node.parts.iter().any(glows)
    })
}
