//! Brings a model to the size and the place that data sets use.

use glam::DVec3;
use zscale_geometry::{Bounds, Transform, corner_vertices};
use zscale_scene::{LensKind, Node, Scene, placements};

/// Puts the middle of the box around the vertices at the origin, and makes its longest side 1.
///
/// All goes below one new node, which comes last, so ids stay and no animation undoes it.
pub(crate) fn normalize(scene: &mut Scene) {
    let vertices = placements(scene).flat_map(|(mesh, world)| {
        corner_vertices(mesh).map(move |index| world.point(mesh.positions()[index as usize].map(f64::from)))
    });
    let Some(bounds) = Bounds::of(vertices) else { return };
    let factor = Some(1.0 / DVec3::from(bounds.size()).max_element()).filter(|it| it.is_normal()).unwrap_or(1.0);
    let transform = Transform::scale([factor; 3]) * Transform::translation(bounds.center().map(|at| -at));

    let nodes = Vec::from_iter(scene.node_ids());
    let top = scene.add_node(Node::default().at(transform));
    for id in nodes {
        if scene.parent(id).is_none() {
            scene.set_parent(id, Some(top)).expect("the new node lies below none");
        }
        scene.node_mut(id).into_iter().for_each(|node| scale_lengths(node, factor));
    }
    for id in Vec::from_iter(scene.material_ids()) {
        scene.material_mut(id).into_iter().for_each(|material| material.attenuation_distance *= factor as f32);
    }
    scene.deform();
}

/// Lights and lenses measure in the world, so a node's scale does not reach them.
fn scale_lengths(node: &mut Node, factor: f64) {
    if let Some(light) = node.light.as_mut().filter(|light| light.kind != zscale_scene::LightKind::Directional) {
        light.intensity *= (factor * factor) as f32;
        light.range = light.range.map(|range| range * factor as f32);
    }
    if let Some(lens) = &mut node.camera {
        [lens.near, lens.far] = [lens.near, lens.far].map(|plane| Some(plane? * factor));
        if let LensKind::Ortho(height) = &mut lens.kind {
            *height *= factor;
        }
    }
}
