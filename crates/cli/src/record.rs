//! The facts that `test` and `diff` compare beside the pixels.

use std::collections::BTreeMap;
use std::path::Path;

use zscale::{Bounds, Frame, LoadWarning, MaterialProperty, MaterialValue, NodeId, Scene};
use zscale_golden::engine::Record;

/// Every golden holds its own record, so a scene of many parts keeps only its largest.
const MOST_PARTS: usize = 256;

/// The record of a scene as it is posed, with the warnings that came of loading `input`.
pub fn of_scene(scene: &Scene, input: &Path, warnings: &[LoadWarning]) -> Record {
    let bounds = scene.bounds().map(|bounds| [bounds.min, bounds.max]);
    let name = |name: &str, index: usize| if name.is_empty() { format!("#{index}") } else { name.to_owned() };
    let textures = scene.materials().iter().enumerate().flat_map(|(index, material)| {
        let maps =
            MaterialProperty::all().iter().filter(|map| matches!(map.get(material), MaterialValue::Map(Some(_))));
        maps.map(move |map| format!("the {} of {:?}", map.field().replace('_', " "), name(&material.name, index)))
    });
    let animations = scene.animations().iter().enumerate();
    Record {
        bounds: bounds.filter(|corners| corners.as_flattened().iter().all(|value| value.is_finite())),
        parts: parts(scene),
        textures: textures.collect(),
        variants: scene.variants().iter().enumerate().map(|(index, it)| name(it.name(), index)).collect(),
        animations: animations.map(|(index, it)| (name(it.name(), index), it.duration())).collect(),
        warnings: warnings.iter().map(|warning| portable(warning, input)).collect(),
    }
}

/// The same with the warnings of one picture of that scene.
pub fn of_frame(mut record: Record, frame: &Frame) -> Record {
    record.warnings.extend(frame.warnings().iter().map(ToString::to_string));
    record
}

/// Without the folder, which differs between machines, and without the line, which any edit moves.
fn portable(warning: &LoadWarning, input: &Path) -> String {
    match warning.file().filter(|&file| file != input).and_then(Path::file_name) {
        Some(name) => format!("{}: {}", name.to_string_lossy(), warning.message()),
        None => warning.message().to_owned(),
    }
}

/// The diagonal of the box around the meshes of each name. A nameless node goes by the nearest name above it.
fn parts(scene: &Scene) -> BTreeMap<String, f64> {
    let mut boxes = BTreeMap::<&str, Bounds>::new();
    for (index, (node, world)) in scene.nodes().iter().zip(scene.world_transforms()).enumerate() {
        let meshes = node.parts.iter().filter_map(|part| scene.mesh(part.mesh)?.bounds());
        let Some(own) = meshes.reduce(Bounds::union).map(|bounds| bounds.transformed(&world)) else { continue };
        let upwards = std::iter::successors(Some(NodeId::from_index(index)), |&id| scene.parent(id));
        if let Some(name) = upwards.map(|id| &*scene.nodes()[id.index()].name).find(|name| !name.is_empty()) {
            boxes.entry(name).and_modify(|bounds| *bounds = bounds.union(own)).or_insert(own);
        }
    }
    let diagonal = |bounds: Bounds| bounds.size().iter().map(|side| side * side).sum::<f64>().sqrt();
    let mut parts = Vec::from_iter(boxes.into_iter().map(|(name, bounds)| (name, diagonal(bounds))));
    parts.retain(|(_, diagonal)| diagonal.is_normal());
    parts.sort_by(|a, b| b.1.total_cmp(&a.1));
    parts.into_iter().take(MOST_PARTS).map(|(name, diagonal)| (name.to_owned(), diagonal)).collect()
}
