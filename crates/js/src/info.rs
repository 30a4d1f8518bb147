//! What a scene holds, under the keys of `zscale info --json`.

use serde_json::{Value, json};
use zscale::{Loaded, Node, NodeId, Scene};

pub fn describe(scene: &Scene, loaded: Option<&Loaded>) -> Value {
    let nodes = || scene.nodes().iter().enumerate();
    let joint = |joint: &zscale::RobotJoint| json!({ "name": joint.name(), "node": joint.node().index(), "slides": joint.slides(), "limits": joint.limits() });
    let animation =
        |animation: &zscale::Animation| json!({ "name": animation.name(), "duration": animation.duration() });
    json!({
        "triangles": scene.triangle_count(),
        "bounds": scene.bounds().map(|bounds| json!({ "min": bounds.min, "max": bounds.max })),
        "nodes": Vec::from_iter(nodes().map(|(index, item)| node(scene, NodeId::from_index(index), item))),
        "materials": named(scene.materials().iter().map(|material| material.name.as_str())),
        "cameras": Vec::from_iter(nodes().filter_map(camera)),
        "animations": Vec::from_iter(scene.animations().iter().map(animation)),
        "joints": Vec::from_iter(scene.joints().iter().map(joint)),
        "variants": named(scene.variants().iter().map(|variant| variant.name())),
        "scenes": named(loaded.iter().flat_map(|loaded| &loaded.scenes).map(String::as_str)),
        "extensions": Vec::from_iter(loaded.iter().flat_map(|loaded| &loaded.extensions)),
        "views": Vec::from_iter(loaded.iter().flat_map(|loaded| loaded.view_names())),
        "entry": loaded.and_then(|loaded| loaded.entry.as_ref()),
    })
}

fn named<'a>(names: impl Iterator<Item = &'a str>) -> Vec<Value> {
    names.map(|name| json!({ "name": name })).collect()
}

fn node(scene: &Scene, id: NodeId, node: &Node) -> Value {
    let materials = Vec::from_iter(node.parts.iter().map(|part| part.material.index()));
    let parent = scene.parent(id).map(NodeId::index);
    json!({ "name": node.name, "id": id.object_id(), "parent": parent, "visible": node.visible, "materials": materials })
}

fn camera((index, node): (usize, &Node)) -> Option<Value> {
    let lens = node.camera.as_ref()?;
    Some(json!({ "name": if lens.name.is_empty() { &node.name } else { &lens.name }, "node": index }))
}
