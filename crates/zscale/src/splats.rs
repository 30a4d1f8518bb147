//! The options that change how Gaussian splats are drawn.

use std::borrow::Cow;

use glam::Vec3;
use zscale_geometry::{Mesh, Plane, Splat, SplatRows, Splats};
use zscale_scene::{OptionValues, Scene, SplatMode, visibility};
use zscale_simd::math::decode_srgb;

/// Replaces each mesh of splats by one that is drawn as `splats`, `color` and `color_by` say.
pub(crate) fn apply(scene: &mut Cow<'_, Scene>, options: &OptionValues) {
    // Only points can take the colours of a scale.
    let has_scale = options.color_by.as_deref().is_some_and(|name| !name.eq_ignore_ascii_case("none"));
    let mode = options.splats.unwrap_or(if has_scale { SplatMode::Points } else { SplatMode::Auto });
    if mode == SplatMode::Auto && options.color.is_none() {
        return;
    }
    let has_splats = |&id: &_| scene.mesh(id).and_then(SplatRows::of).is_some();
    for id in Vec::from_iter(scene.mesh_ids().filter(has_splats)) {
        let Some(mesh) = scene.to_mut().mesh_mut(id) else { continue };
        if mode == SplatMode::Points {
            *mesh = SplatRows::centres(mesh).unwrap_or(mesh).clone();
        } else if let Some(rows) = SplatRows::of_mut(mesh) {
            rows.antialiased = mode == SplatMode::Antialiased || mode == SplatMode::Auto && rows.antialiased;
            options.color.into_iter().for_each(|color| *mesh = tinted(mesh, color));
        }
    }
}

/// A mesh of splats in one sRGB colour, with some of their light and shade. Flat colour would show only their outline.
pub(crate) fn tinted(mesh: &Mesh, color: [u8; 3]) -> Mesh {
    let is_linear = SplatRows::of(mesh).is_some_and(|rows| rows.linear);
    let encoded = color.map(|byte| f64::from(byte) / 255.0);
    let tint = Vec3::from(encoded.map(|value| if is_linear { decode_srgb(value) } else { value } as f32));
    remade(mesh, 0, &Vec::from_iter(0..mesh.positions().len()), |splat| {
        // Rec. 709's weights. From middling brightness up, a splat has the whole tint.
        let brightness = Vec3::from(splat.color).dot(Vec3::new(0.2126, 0.7152, 0.0722));
        splat.color = (tint * (0.4 + brightness).clamp(0.4, 1.0)).into();
    })
}

/// Takes away the splats whose centres lie beyond a plane of the world.
pub(crate) fn cut(scene: &mut Cow<'_, Scene>, plane: Plane) {
    if !scene.meshes().iter().any(|mesh| mesh.splat_degree().is_some()) {
        return;
    }
    let (worlds, shown) = (scene.world_transforms(), Vec::from_iter(visibility(scene)));
    for id in Vec::from_iter(scene.node_ids().filter(|id| shown[id.index()])) {
        let (plane, mut parts) = (plane.before(&worlds[id.index()]), scene.nodes()[id.index()].parts.clone());
        for part in &mut parts {
            let Some((mesh, degree)) = scene.mesh(part.mesh).and_then(|it| Some((it, it.splat_degree()?))) else {
                continue;
            };
            let is_kept = |&at: &usize| {
                let centre = mesh.positions()[at].map(f64::from);
                plane.heights(&zscale_geometry::Bounds { min: centre, max: centre })[0] <= 0.0
            };
            let kept = Vec::from_iter((0..mesh.positions().len()).filter(is_kept));
            if kept.len() < mesh.positions().len() {
                let piece = remade(mesh, degree, &kept, |_| {});
                part.mesh = scene.to_mut().add_mesh(piece);
            }
        }
        scene.to_mut().node_mut(id).into_iter().for_each(|node| node.parts = std::mem::take(&mut parts));
    }
}

/// A copy of some of a mesh's splats, each after a change.
fn remade(mesh: &Mesh, degree: u8, chosen: &[usize], change: impl Fn(&mut Splat) + Sync) -> Mesh {
    let [antialiased, linear] = mesh.splat_flags().unwrap_or_default();
    let mut splats = Splats::with_capacity(degree, chosen.len()).antialiased(antialiased).linear(linear);
    splats.extend(chosen.len(), |at| {
        let mut splat = mesh.splat(chosen[at]).expect("each vertex is a splat");
        change(&mut splat);
        splat
    });
    Mesh::splats(splats).expect("there are no more than there were")
}
