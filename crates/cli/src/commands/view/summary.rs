//! What the page is told of a model and of a frame. `viewer/backend.js` has the same shapes as types.

use serde_json::{Value, json};
use zscale::{Frame, Loaded, NodeId, OptionInfo, Scene};

use super::line::CommandLine;

pub fn model(line: &CommandLine, loaded: &Loaded) -> Value {
    let scene = &loaded.scene;
    let words = [line.input.as_os_str()].into_iter().chain(line.fixed.iter().map(AsRef::as_ref));
    let animations = scene.animations().iter().map(|it| json!({ "name": it.name(), "duration": it.duration() }));
    let joints = scene.joints().iter().map(|it| json!({ "name": it.name(), "limits": it.limits() }));
    json!({
        "name": line.input.file_name().unwrap_or_default().to_string_lossy(),
        "words": Vec::from_iter(words.map(|word| word.to_string_lossy())),
        "settings": line.settings,
        "table": Vec::from_iter(OptionInfo::all().iter().filter(|it| !it.is_for_sequences()).map(option)),
        "triangles": scene.triangle_count(),
        "nodes": Vec::from_iter(scene.node_ids().filter_map(|id| node(scene, id))),
        "cameras": Vec::from_iter(scene.node_ids().filter_map(|id| camera_name(scene, id))),
        "animations": Vec::from_iter(animations),
        "variants": Vec::from_iter(scene.variants().iter().map(|variant| variant.name())),
        "joints": Vec::from_iter(joints),
        "warnings": Vec::from_iter(loaded.warnings.iter().map(ToString::to_string)),
    })
}

/// The bounds come with each frame, since a preset may have turned the model.
pub fn frame(frame: &Frame, scene: &Scene) -> Value {
    let camera = frame.report().map(|report| {
        let camera = &report.camera;
        json!({
            "pose": camera.pose().to_rows(),
            "projection": camera.projection_rows(),
            "near": camera.near(),
            "far": camera.far(),
        })
    });
    json!({
        "camera": camera,
        "bounds": scene.bounds().map(|bounds| json!({ "min": bounds.min, "max": bounds.max })),
        "warnings": Vec::from_iter(frame.warnings().iter().map(ToString::to_string)),
    })
}

fn option(option: &OptionInfo) -> Value {
    json!({ "name": option.name(), "form": option.form(), "help": option.help(), "repeated": option.is_repeated() })
}

fn node(scene: &Scene, id: NodeId) -> Option<Value> {
    let node = scene.node(id)?;
    Some(json!({
        "id": id.object_id(),
        "name": node.name,
        "parent": scene.parent(id).map(NodeId::object_id),
        "visible": node.visible,
        "draws": !node.parts.is_empty(),
    }))
}

fn camera_name(scene: &Scene, id: NodeId) -> Option<&str> {
    let node = scene.node(id)?;
    node.camera.as_ref().map(|lens| if lens.name.is_empty() { &*node.name } else { &*lens.name })
}
