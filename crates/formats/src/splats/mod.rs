//! The formats of Gaussian splats, and what they share with the splats of PLY and glTF.

pub(crate) mod plain;
#[cfg(feature = "splats")]
pub(crate) mod sog;
#[cfg(feature = "splats")]
pub(crate) mod spz;

use zscale_geometry::{Mesh, Splats, Transform};
use zscale_scene::{Node, Scene};

use crate::context::Context;
use crate::error::Result;
use crate::options::within;
use crate::{Format, Limits, LoadError, WarningKind, format, surface};

/// About what a frame takes for each splat that it places.
const FRAME_BYTES: u64 = 48;

/// The splats that are decoded at a time, where a file need not be held whole.
pub(crate) const STRETCH: usize = 1 << 14;

/// How a format's axes lie.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Axes {
    /// As ours.
    YUp,
    /// As OpenCV's and COLMAP's, in which splats are trained: the first camera looks along +Z.
    YDown,
}

/// The format of splats that a file's beginning shows. `meta.json` would otherwise pass for glTF.
pub(crate) fn detect(head: &[u8], length: u64, named: Option<Format>) -> Option<Format> {
    let has = |word: &str| memchr::memmem::find(head, word.as_bytes()).is_some();
    if head.starts_with(b"NGSP") {
        Some(Format::Spz)
    } else if format::is_text(head) {
        let is_json = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head).trim_ascii_start().starts_with(b"{");
        let is_gltf = || has("\"nodes\"") || has("\"accessors\"") || has("\"buffers\"");
        (is_json && (has("\"means\"") && has("\"mins\"") || has("\"codebook\"")) && !is_gltf()).then_some(Format::Sog)
    } else {
        // It has no signature, so it must not take a file that has one.
        let is_named = named == Some(Format::Splat) && !head.starts_with(b"ply") && !head.starts_with(b"glTF");
        (is_named || plain::is_likely(head, length)).then_some(Format::Splat)
    }
}

/// Room for the splats that a file claims, if the limits allow it.
pub(crate) fn room(count: u64, degree: u8, context: &Context<'_>) -> Result<Splats> {
    spend(count, degree, context).map(|()| Splats::with_capacity(degree, count as usize))
}

fn spend(count: u64, degree: u8, context: &Context<'_>) -> Result<()> {
    within(count, "splats", context.options.limits.placed_primitives, "placed_primitives")?;
    context.spend_on_geometry(count.saturating_mul(Splats::bytes_each(degree)))
}

/// Holds the memory that a frame will take against the limit. Unlike a mesh's, it grows with each placement.
pub(crate) fn check_placed(scene: &Scene, limits: &Limits) -> Result<()> {
    let meshes = scene.nodes().iter().flat_map(|node| &node.parts).filter_map(|part| scene.mesh(part.mesh));
    let splats = meshes.filter(|mesh| mesh.splat_degree().is_some());
    let count: u64 = splats.map(|mesh| mesh.positions().len().next_multiple_of(zscale_simd::WIDTH) as u64).sum();
    within(count.saturating_mul(FRAME_BYTES), "bytes of placed splats", limits.geometry_bytes, "geometry_bytes")
}

/// The warning for splats that were dropped, if any were.
pub(crate) fn dropped(count: usize) -> Option<LoadError> {
    (count > 0).then(|| LoadError::malformed(format!("splats that are not finite: {count}; they are left out")))
}

/// The highest degree that is drawn of so many harmonics above degree 0, for each channel.
pub(crate) fn degree(terms: usize, context: &Context<'_>) -> Result<u8> {
    let degree = ((terms + 1).isqrt() - 1).min(3);
    if terms > degree * (degree + 2) {
        context.ignore(format!("its harmonics above degree {degree} are not drawn"))?;
    }
    Ok(degree as u8)
}

pub(crate) fn mesh(splats: Splats) -> Result<Mesh> {
    Mesh::splats(splats).map_err(|error| LoadError::malformed(error.to_string()))
}

/// A scene of one node, which stands upright unless the caller says which axis is up.
pub(crate) fn scene(splats: Splats, axes: Axes, context: &Context<'_>) -> Result<Scene> {
    dropped(splats.dropped()).map_or(Ok(()), |cause| context.warn(WarningKind::Damaged, cause))?;
    let (mesh, mut scene) = (mesh(splats)?, Scene::new());
    if !mesh.positions().is_empty() {
        let is_turned = axes == Axes::YDown && context.options.stated_axis().is_none();
        let transform = if is_turned { Transform::scale([1.0, -1.0, -1.0]) } else { Transform::IDENTITY };
        let (mesh, material) = (scene.add_mesh(mesh), scene.add_material(surface::plastic(surface::WHITE)));
        scene.add_node(Node::with_mesh(mesh, material).at(transform));
    }
    Ok(scene)
}

/// The opacity that a trainer's logit stands for.
pub(crate) fn sigmoid(logit: f32) -> f32 {
    1.0 / (1.0 + libm::expf(-logit))
}

/// A unit quaternion from the three smallest of its parts, in order and times √2, and the place of the largest.
pub(crate) fn from_smallest(parts: [f32; 3], largest: usize) -> [f32; 4] {
    let [a, b, c] = parts.map(|part| part * std::f32::consts::FRAC_1_SQRT_2);
    let mut all = [a, b, c, (1.0 - (a * a + b * b + c * c)).max(0.0).sqrt()];
    all[largest..].rotate_right(1);
    all
}

/// From the order that trainers keep a quaternion in to ours.
pub(crate) fn w_last([w, x, y, z]: [f32; 4]) -> [f32; 4] {
    [x, y, z, w]
}
