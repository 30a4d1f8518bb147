//! The tree of nodes, and the meshes that it places and deforms.

use glam::{DAffine3, DMat3};
use ufbx::ElementType;
use zscale_geometry::{Transform, from_affine};
use zscale_scene::motion::Joint;
use zscale_scene::{Node, NodeId, Part, Scene};

use super::materials::Looks;
use super::meshes::{self, Shape, Shapes};
use super::{index, number, transforms};
use crate::authored::{deform, spread};
use crate::context::Context;
use crate::error::Result;
use crate::options::within;

pub const VISIBILITY: &str = "Visibility";

/// A node of the file.
pub struct Visit<'a> {
    pub node: &'a ufbx::Node,
    /// A hidden node stays in the tree, since a skin may follow it.
    pub is_shown: bool,
}

/// What a node of the file became.
#[derive(Clone, Copy)]
pub struct Placed {
    pub id: NodeId,
    /// Its parent, if the outer part of its pose needs a node of its own.
    pub outer: Option<NodeId>,
    /// The node that draws its mesh.
    pub holder: Option<NodeId>,
}

/// The nodes, parents first. The file's root is the first.
pub fn visits<'a>(file: &'a ufbx::Scene, context: &Context<'_>) -> Result<Vec<Visit<'a>>> {
    within(file.nodes.len() as u64, "instances", context.options.limits.instances, "instances")?;
    let mut in_hidden_layer = vec![false; file.nodes.len()];
    for node in file.display_layers.iter().filter(|layer| !layer.visible).flat_map(|layer| &layer.nodes) {
        in_hidden_layer[index(&node.element)] = true;
    }
    let mut visits = Vec::with_capacity(file.nodes.len());
    let mut pending = vec![Visit { node: &file.root_node, is_shown: true }];
    while let Some(visit) = pending.pop() {
        // The children of a group of levels of detail are one thing, the finest first.
        let shown_children = if visit.node.attrib_type == ElementType::LodGroup { 1 } else { usize::MAX };
        for (at, node) in visit.node.children.iter().enumerate().rev() {
            let may_show = visit.is_shown || number(&node.element, "Visibility Inheritance") == Some(0.0);
            let is_shown = may_show
                && at < shown_children
                && (is_visible(node) || blinks(file, node))
                && !in_hidden_layer[index(&node.element)];
            pending.push(Visit { node, is_shown });
        }
        visits.push(visit);
    }
    Ok(visits)
}

/// Adds the visited nodes under one that brings them to metres and stands them up. The result goes by their indices.
pub fn place(
    file: &ufbx::Scene,
    visits: &[Visit<'_>],
    shapes: &Shapes,
    looks: &Looks,
    scene: &mut Scene,
    context: &Context<'_>,
) -> Result<Vec<Option<Placed>>> {
    let axes = if context.options.stated_axis().is_none() { transforms::upright(file) } else { DMat3::IDENTITY };
    let root = scene.add_node(Node::default().at(from_affine(DAffine3::from_mat3(axes * transforms::metres(file)))));
    let mut placed: Vec<Option<Placed>> = vec![None; file.nodes.len()];
    placed[index(&file.root_node.element)] = Some(Placed { id: root, outer: None, holder: None });
    let mut materials = vec![None; looks.len()];
    let mut rigged = Vec::new();
    for &Visit { node, is_shown } in &visits[1..] {
        let parent = node.parent.as_ref().and_then(|parent| placed[index(&parent.element)]).map_or(root, |it| it.id);
        let pose = transforms::rest_pose(node);
        let outer = needs_outer_node(file, node, pose[0].scale);
        let outer = outer.then(|| child(scene, parent, Node::default().at(transforms::matrix(pose[0]))));
        let own = transforms::matrix(if outer.is_some() { pose[1] } else { transforms::joined(pose) });
        let id = child(scene, outer.unwrap_or(parent), Node::default().named(&*node.element.name).at(own));

        scene.node_mut(id).expect("the node was just added").visible = is_visible(node) || !is_shown;

        let mut holder = None;
        if let Some(shape) = shapes.of(node).filter(|_| is_shown) {
            let geometric = transforms::geometric(node) * shape.offset;
            let drawn = match geometric.to_rows() == Transform::IDENTITY.to_rows() {
                true => id,
                false => child(scene, id, Node::default().named(&*node.element.name).at(geometric)),
            };
            context.spend_on_geometry((shape.meshes.len() * size_of::<Part>()) as u64)?;
            let mut part = |&(slot, mesh, is_painted)| {
                let look = looks.choose(node, slot, is_painted);
                Part::new(
                    mesh,
                    *materials[look].get_or_insert_with(|| scene.add_material(looks[look].material.clone())),
                )
            };
            let parts = shape.meshes.iter().map(&mut part).collect();
            scene.node_mut(drawn).expect("the node was just added").parts = parts;
            holder = Some(drawn);
            rigged.extend(node.mesh.as_deref().map(|mesh| (mesh, shape, drawn, geometric)));
        }
        placed[index(&node.element)] = Some(Placed { id, outer, holder });
    }
    for (mesh, shape, holder, geometric) in rigged {
        let pose = (joints(mesh, shape, &placed, holder, geometric), rest_weights(mesh));
        deform(scene, holder, &shape.deformers, pose, context)?;
    }
    Ok(placed)
}

/// ufbx's own flag misses the fractions and percentages of old files.
pub fn is_visible(node: &ufbx::Node) -> bool {
    node.visible || number(&node.element, VISIBILITY).is_some_and(|share| share >= 0.5)
}

/// Whether any take shows a node that is hidden at rest, or hides one that is not.
pub fn blinks(file: &ufbx::Scene, node: &ufbx::Node) -> bool {
    let found = file.anim_layers.iter().filter_map(|layer| ufbx::find_anim_prop(layer, &node.element, VISIBILITY));
    let mut curves = found.flat_map(|found| found.anim_value.curves.iter().flatten());
    curves.any(|curve| (curve.min_value >= 0.5) != is_visible(node) || (curve.max_value >= 0.5) != is_visible(node))
}

pub fn child(scene: &mut Scene, parent: NodeId, node: Node) -> NodeId {
    scene.add_child(parent, node).expect("parents are added first")
}

/// Whether the scale that a node undoes is uneven, or may become so.
fn needs_outer_node(file: &ufbx::Scene, node: &ufbx::Node, [x, y, z]: [f64; 3]) -> bool {
    let is_even = |a: f64, b: f64| (a - b).abs() <= 1e-5 * a.abs();
    let is_stretched = |above: &ufbx::Node| {
        let found =
            file.anim_layers.iter().filter_map(|it| ufbx::find_anim_prop(it, &above.element, transforms::SCALING));
        let mut curves = found.flat_map(|found| found.anim_value.curves.iter().flatten());
        curves.any(|curve| !is_even(curve.min_value, curve.max_value))
    };
    let [mut parents, _] = transforms::inherited_scales(node);
    !is_even(x, y) || !is_even(x, z) || parents.any(is_stretched)
}

/// A joint for each cluster of the mesh's skin. One that has lost its bone leaves its points with the mesh's node.
fn joints(
    mesh: &ufbx::Mesh,
    shape: &Shape,
    placed: &[Option<Placed>],
    holder: NodeId,
    geometric: Transform,
) -> Vec<Joint> {
    let joint = |cluster: &ufbx::SkinCluster| {
        let Some(bone) = cluster.bone_node.as_ref().and_then(|bone| placed[index(&bone.element)]) else {
            return Joint { node: holder, inverse_bind: Transform::IDENTITY };
        };
        let m = &cluster.mesh_node_to_bone;
        let columns = [m.m00, m.m10, m.m20, m.m01, m.m11, m.m21, m.m02, m.m12, m.m22, m.m03, m.m13, m.m23];
        Joint { node: bone.id, inverse_bind: from_affine(DAffine3::from_cols_array(&columns)) * geometric }
    };
    let skin = mesh.skin_deformers.first().filter(|_| shape.deformers.iter().any(Option::is_some));
    skin.iter().flat_map(|skin| &skin.clusters).map(joint).collect()
}

fn rest_weights(mesh: &ufbx::Mesh) -> Vec<f32> {
    meshes::channels(mesh).flat_map(|channel| spread(channel.weight, &meshes::marks(channel))).collect()
}
