//! The tree of nodes, with its cameras and lights.

use std::f32::consts::FRAC_PI_4;
use std::f64::consts::PI;

use zscale_geometry::Transform;
use zscale_scene::motion::find;
use zscale_scene::{Lens, LensKind, Light, LightKind, MotionError, Node, NodeId, Scene};

use super::meshes::Shape;
use super::schema::{self, Document, Whole};
use crate::context::Context;
use crate::error::Result;
use crate::hierarchy::{self, Branch, Visit};
use crate::{LoadError, LoadErrorKind, WarningKind};

/// The nodes of the scene that is shown, parents first. In a file with no nodes, each branch is a mesh.
pub fn unfold(document: &Document, context: &Context<'_>) -> Result<Vec<Visit>> {
    let branch = |node: &schema::Node| {
        let mesh = node.mesh.map(|mesh| mesh.of(&document.meshes, "meshes")).transpose()?;
        let parts = mesh.map_or(0, |mesh| mesh.primitives.len() as u64);
        Ok(Branch { children: node_indices(document, &node.children)?, parts })
    };
    let branches: Vec<Branch> = if document.nodes.is_empty() {
        document
            .meshes
            .iter()
            .map(|mesh| Branch { children: Vec::new(), parts: mesh.primitives.len() as u64 })
            .collect()
    } else {
        let located = |(index, node)| branch(node).map_err(|error: LoadError| error.at_item("nodes", index));
        document.nodes.iter().enumerate().map(located).collect::<Result<_>>()?
    };
    let roots = roots(document, &branches, context)?;
    hierarchy::unfold(&branches, &roots, &context.options.limits, |node| format!("nodes[{node}]"))
}

fn node_indices(document: &Document, indices: &[Whole]) -> Result<Vec<usize>> {
    indices.iter().map(|index| index.of(&document.nodes, "nodes").map(|_| index.0)).collect()
}

/// The roots of the chosen scene, or of the default one, or of the first that has any, or else every parentless node.
fn roots(document: &Document, branches: &[Branch], context: &Context<'_>) -> Result<Vec<usize>> {
    let nodes = |scene: usize| document.scenes[scene].nodes.as_deref().unwrap_or_default();
    let roots_of = |scene: usize| node_indices(document, nodes(scene)).map_err(|error| error.at_item("scenes", scene));
    if let Some(choice) = &context.options.scene {
        let names = document.scenes.iter().map(|scene| scene.name.as_deref().unwrap_or_default());
        let absent = |error: MotionError| LoadError::new(LoadErrorKind::InvalidOption, error.to_string());
        return roots_of(find(choice, "scene", names).map_err(absent)?[0]);
    }
    let default = document.scene.filter(|_| !document.scenes.is_empty());
    if let Some(scene) = default {
        scene.of(&document.scenes, "scenes")?;
    }
    let default = default.map(|scene| scene.0);
    let shown = default.into_iter().chain(0..document.scenes.len()).find(|&scene| !nodes(scene).is_empty());
    if default.is_some() && shown != default && !branches.is_empty() {
        context.ignore("the default scene has no nodes, so the file's other content is shown")?;
    }
    if let Some(scene) = shown {
        return roots_of(scene);
    }
    let mut is_child = vec![false; branches.len()];
    branches.iter().flat_map(|branch| &branch.children).for_each(|&child| is_child[child] = true);
    Ok((0..branches.len()).filter(|&node| !is_child[node]).collect())
}

/// For each mesh, whether a visited node places it.
pub fn placed_meshes(document: &Document, visits: &[Visit]) -> Vec<bool> {
    let mut placed = vec![document.nodes.is_empty(); document.meshes.len()];
    let meshes = visits.iter().filter_map(|visit| document.nodes.get(visit.branch)?.mesh);
    meshes.for_each(|mesh| placed[mesh.0] = true);
    placed
}

/// Adds the visited nodes to a scene that has none. `shapes` holds what each mesh of the file became.
///
/// Returns the index of each camera that was placed, and the node that holds it.
pub fn place(
    document: &Document,
    visits: &[Visit],
    shapes: &[Shape],
    scene: &mut Scene,
    context: &Context<'_>,
) -> Result<Vec<(usize, NodeId)>> {
    let mut cameras = Vec::new();
    for visit in visits {
        let here = |error: LoadError| error.at_item("nodes", visit.branch);
        let stand_in = schema::Node { mesh: Some(Whole(visit.branch)), ..Default::default() };
        let json = document.nodes.get(visit.branch).unwrap_or(&stand_in);
        let node = node(document, json, shapes).map_err(here)?;
        if let Some(index) = json.camera {
            match lens(index.of(&document.cameras, "cameras").map_err(here)?, &node.name) {
                Ok(lens) => cameras.push((index.0, NodeId::from_index(scene.nodes().len()), lens)),
                Err(error) => context.warn(WarningKind::Damaged, error.at_item("cameras", index.0))?,
            }
        }
        match visit.parent {
            Some(parent) => _ = scene.add_child(NodeId::from_index(parent), node),
            None => _ = scene.add_node(node),
        }
    }

    // A scene counts cameras in the order of its nodes. Where the file's order differs, child nodes restore it.
    let in_order = cameras.is_sorted_by_key(|(index, ..)| *index);
    cameras.sort_by_key(|(index, ..)| *index);
    let mount = |(index, id, lens)| {
        let holder = if in_order { id } else { scene.add_child(id, Node::default())? };
        scene.node_mut(holder)?.camera = Some(lens);
        Some((index, holder))
    };
    Ok(cameras.into_iter().filter_map(mount).collect())
}

fn node(document: &Document, json: &schema::Node, shapes: &[Shape]) -> Result<Node> {
    let transform = match json.matrix {
        Some(matrix) => Transform::from_columns(bytemuck::cast(matrix)),
        None => Transform::from_trs(
            json.translation.unwrap_or([0.0; 3]),
            json.rotation.unwrap_or([0.0, 0.0, 0.0, 1.0]),
            json.scale.unwrap_or([1.0; 3]),
        ),
    };
    let mut node = Node::default().at(transform);
    let mesh = json.mesh.map(|mesh| &document.meshes[mesh.0]);
    node.name = json.name.as_ref().or_else(|| mesh?.name.as_ref()).cloned().unwrap_or_default();
    node.parts = json.mesh.map(|mesh| shapes[mesh.0].parts.clone()).unwrap_or_default();
    node.visible = json.extensions.as_ref().and_then(|extensions| extensions.visibility.visible).unwrap_or(true);
    if let Some(reference) = json.extensions.as_ref().and_then(|extensions| extensions.light.as_ref()) {
        let lights = document.extensions.lights.as_ref().map_or(&[][..], |lights| &lights.lights);
        let light = light(reference.light.of(lights, "lights")?);
        node.light = Some(light.map_err(|error| error.at_item("lights", reference.light.0))?);
    }
    Ok(node)
}

fn lens(json: &schema::Camera, node_name: &str) -> Result<Lens> {
    // Some writers fill in both projections.
    let is_orthographic = json.orthographic.is_some() && json.r#type.as_deref() == Some("orthographic");
    let (kind, aspect, near, far) = match (json.perspective.as_ref().filter(|_| !is_orthographic), &json.orthographic) {
        (Some(view), _) if view.yfov > 0.0 && view.yfov < PI => {
            let far = view.zfar.unwrap_or(f64::INFINITY);
            (LensKind::Fov(view.yfov.to_degrees()), view.aspect_ratio, view.znear.filter(|&near| near > 0.0), Some(far))
        }
        (None, Some(view)) if view.ymag != 0.0 => {
            let aspect = view.xmag.map(|xmag| (xmag / view.ymag).abs());
            (LensKind::Ortho(2.0 * view.ymag.abs()), aspect, view.znear, view.zfar)
        }
        _ => return Err(LoadError::malformed("it has no usable yfov or ymag, and is left out")),
    };
    let mut lens = Lens::new(kind);
    lens.name = json.name.as_deref().unwrap_or(node_name).to_owned();
    lens.aspect = aspect.filter(|aspect| aspect.is_normal() && *aspect > 0.0);
    (lens.near, lens.far) = (near, far.filter(|&far| far > near.unwrap_or(0.0)));
    Ok(lens)
}

fn light(json: &schema::Light) -> Result<Light> {
    let spot = json.spot.as_ref();
    let kind = match json.r#type.as_str() {
        "directional" => LightKind::Directional,
        "point" => LightKind::Point,
        "spot" => LightKind::Spot {
            inner: spot.and_then(|spot| spot.inner_cone_angle).unwrap_or(0.0).to_degrees(),
            outer: spot.and_then(|spot| spot.outer_cone_angle).unwrap_or(FRAC_PI_4).to_degrees(),
        },
        other => return Err(LoadError::malformed(format!("\"{other}\" is not a type of light"))),
    };
    let mut light = Light::new(kind, json.intensity.unwrap_or(1.0));
    light.color = json.color.unwrap_or([1.0; 3]);
    light.range = json.range.filter(|&range| range > 0.0);
    Ok(light)
}
