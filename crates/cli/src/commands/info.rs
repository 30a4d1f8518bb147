//! `zscale info`: what a file holds.

use clap::{ArgMatches, Command};
use serde_json::{Value, json};
use zscale::{AlphaMode, LensKind, LightKind, Loaded, Material, MaterialProperty, MaterialValue, Node, NodeId, Scene};

use crate::console::{Console, numbers};
use crate::{Failure, arguments, reading};

/// The most names of one kind that are shown to people.
const SHOWN: usize = 12;

pub fn describe() -> Command {
    Command::new("info")
        .about("List what a model or scene file holds")
        .arg(arguments::input())
        .arg(arguments::json())
        .args(reading::flags())
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    let loaded = reading::load(matches, console)?;
    let lists = lists(&loaded);
    let (triangles, bounds) = (loaded.scene.triangle_count(), loaded.scene.bounds());
    let points = point_count(&loaded.scene);
    let splats = loaded.scene.splat_count();
    let degree = loaded.scene.meshes().iter().filter_map(zscale::Mesh::splat_degree).max();

    if matches.get_flag("json") {
        let bounds = bounds.map(|bounds| json!({ "min": bounds.min, "max": bounds.max }));
        let mut object = json!({ "triangles": triangles, "points": points, "bounds": bounds, "entry": loaded.entry });
        (object["splats"], object["splat_degree"]) = (splats.into(), degree.into());
        for (name, items) in lists {
            object[name] = items.into();
        }
        return console.json(&object);
    }

    let mut lines = vec![format!("triangles   {triangles}")];
    lines.extend((points > 0).then(|| format!("points      {points}")));
    lines.extend(degree.map(|degree| format!("splats      {splats}, with harmonics of degree {degree}")));
    lines.push(match bounds {
        Some(bounds) => {
            let [min, max, size] = [bounds.min, bounds.max, bounds.size()].map(|point| numbers(&point, 7));
            format!("bounds      ({min}) to ({max}), size ({size})")
        }
        None => "bounds      none".to_owned(),
    });
    lines.extend(loaded.entry.as_ref().map(|name| format!("entry       {name:?}")));
    lines.extend(lists.iter().map(|(name, items)| format!("{name:<12}{}{}", items.len(), names(items))));
    console.text(&lines.join("\n"))
}

fn lists(loaded: &Loaded) -> [(&'static str, Vec<Value>); 10] {
    let scene = &loaded.scene;
    let nodes = || scene.nodes().iter().enumerate();
    [
        ("nodes", nodes().map(|(index, item)| node(scene, index, item)).collect()),
        ("materials", scene.materials().iter().map(material).collect()),
        ("scalars", scalars(scene)),
        ("cameras", nodes().filter_map(camera).collect()),
        ("lights", nodes().filter_map(light).collect()),
        (
            "animations",
            scene.animations().iter().map(|it| json!({ "name": it.name(), "duration": it.duration() })).collect(),
        ),
        ("joints", scene.joints().iter().map(joint).collect()),
        ("variants", scene.variants().iter().map(|variant| json!({ "name": variant.name() })).collect()),
        ("scenes", loaded.scenes.iter().map(|name| json!({ "name": name })).collect()),
        ("extensions", loaded.extensions.iter().map(|name| json!(name)).collect()),
    ]
}

fn point_count(scene: &Scene) -> u64 {
    let meshes = scene.nodes().iter().flat_map(|node| &node.parts).filter_map(|part| scene.mesh(part.mesh));
    let meshes = meshes.filter(|mesh| mesh.splat_degree().is_none());
    meshes.filter(|mesh| mesh.topology() == zscale::Topology::Points).map(|mesh| mesh.primitive_count() as u64).sum()
}

/// Each name once, with its least and greatest finite value in all meshes.
fn scalars(scene: &Scene) -> Vec<Value> {
    let mut ranges = std::collections::BTreeMap::new();
    for mesh in scene.meshes() {
        for name in mesh.scalar_names() {
            let [min, max] = ranges.entry(name).or_insert([f64::INFINITY, f64::NEG_INFINITY]);
            for value in mesh.scalars(name).into_iter().flatten().filter(|value| value.is_finite()) {
                (*min, *max) = (value.min(*min), value.max(*max));
            }
        }
    }
    ranges.into_iter().map(|(name, [min, max])| json!({ "name": name, "min": min, "max": max })).collect()
}

fn names(items: &[Value]) -> String {
    let names = items.iter().filter_map(|item| item.get("name").unwrap_or(item).as_str());
    let shown: Vec<_> = names.filter(|name| !name.is_empty()).take(SHOWN).map(|name| format!("{name:?}")).collect();
    match shown.len() {
        0 => String::new(),
        count => format!(": {}{}", shown.join(", "), if count < items.len() { ", ..." } else { "" }),
    }
}

fn node(scene: &Scene, index: usize, node: &Node) -> Value {
    json!({
        "name": node.name,
        "id": NodeId::from_index(index).object_id(),
        "parent": scene.parent(NodeId::from_index(index)).map(NodeId::index),
        "visible": node.visible,
        "materials": node.parts.iter().map(|part| part.material.index()).collect::<Vec<_>>(),
    })
}

fn material(material: &Material) -> Value {
    let is_set = |map: &&MaterialProperty| matches!(map.get(material), MaterialValue::Map(Some(_)));
    let maps = MaterialProperty::all().iter().filter(is_set).map(|map| map.field().trim_end_matches("_map"));
    json!({
        "name": material.name,
        "base_color": material.base_color,
        "metallic": material.metallic,
        "roughness": material.roughness,
        "alpha_mode": match material.alpha_mode {
            AlphaMode::Mask(_) => "mask",
            AlphaMode::Blend => "blend",
            _ => "opaque",
        },
        "double_sided": material.double_sided,
        "unlit": material.unlit,
        "maps": maps.collect::<Vec<_>>(),
    })
}

/// JSON has no infinity, so a limit that is absent is null.
fn joint(joint: &zscale::RobotJoint) -> Value {
    json!({ "name": joint.name(), "node": joint.node().index(), "slides": joint.slides(), "limits": joint.limits() })
}

fn camera((index, node): (usize, &Node)) -> Option<Value> {
    let lens = node.camera.as_ref()?;
    let name = if lens.name.is_empty() { &node.name } else { &lens.name };
    let mut camera = json!({ "name": name, "node": index, "aspect": lens.aspect, "near": lens.near, "far": lens.far });
    match lens.kind {
        LensKind::Fov(degrees) => camera["fov"] = degrees.into(),
        LensKind::Ortho(height) => camera["ortho"] = height.into(),
        _ => {}
    }
    Some(camera)
}

fn light((index, node): (usize, &Node)) -> Option<Value> {
    let light = node.light.as_ref()?;
    let kind = match light.kind {
        LightKind::Directional => "directional",
        LightKind::Spot { .. } => "spot",
        _ => "point",
    };
    Some(json!({ "name": node.name, "node": index, "type": kind, "color": light.color, "intensity": light.intensity }))
}
