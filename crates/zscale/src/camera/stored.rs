//! Finds a camera that a scene holds.

use zscale_geometry::Transform;
use zscale_scene::{CameraChoice, Lens, Node, NodeId, Scene};

use super::CameraError;

/// The node that a choice names.
pub(crate) fn node(scene: &Scene, choice: &CameraChoice) -> Option<NodeId> {
    let at = |index: usize| cameras(scene).nth(index).map(|(id, ..)| id);
    match choice {
        CameraChoice::Name(name) => {
            let named = cameras(scene).find(|(_, node, lens)| lens.name == *name || node.name == *name);
            named.map(|(id, ..)| id).or_else(|| at(name.parse().ok()?))
        }
        CameraChoice::Index(index) => at(*index),
        CameraChoice::Node(node) => Some(*node),
        _ => None,
    }
}

/// The camera, and the transform from its node to the world.
pub(super) fn find<'a>(scene: &'a Scene, choice: &CameraChoice) -> Result<(&'a Lens, Transform), CameraError> {
    let found =
        node(scene, choice).and_then(|node| Some((scene.node(node)?.camera.as_ref()?, scene.world_transform(node)?)));
    found.ok_or_else(|| CameraError::NotFound {
        wanted: match choice {
            CameraChoice::Name(name) => format!("{name:?}"),
            CameraChoice::Index(index) => index.to_string(),
            CameraChoice::Node(node) => format!("on node {}", node.object_id()),
            other => format!("at {other:?}"),
        },
        available: cameras(scene)
            .map(|(_, node, lens)| if lens.name.is_empty() { &node.name } else { &lens.name }.clone())
            .collect(),
    })
}

fn cameras(scene: &Scene) -> impl Iterator<Item = (NodeId, &Node, &Lens)> {
    scene.node_ids().filter_map(|id| Some((id, scene.node(id)?, scene.node(id)?.camera.as_ref()?)))
}
