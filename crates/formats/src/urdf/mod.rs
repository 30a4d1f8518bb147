//! URDF, the robot description of ROS: a tree of links, the joints between them, and the shapes that they show.

mod joints;
mod looks;
mod meshes;
mod packages;
mod values;
mod visuals;

use std::collections::BTreeMap;

use zscale_scene::{Node, NodeId, Scene};

use self::joints::Joint;
use self::values::name_of;
use crate::context::Context;
use crate::error::Result;
use crate::hierarchy::{Branch, unfold};
use crate::source::Source;
use crate::xml::{Document, Element};
use crate::{LoadError, LoadErrorKind, text};

/// The scene has +Z up, as ROS does.
pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    if context.options.is_robot_part {
        return Err(LoadError::unsupported("a robot cannot be the mesh of another"));
    }
    let bytes = source.read_all()?;
    let bytes = text::to_utf8(&bytes);
    let text = text::to_string(&bytes);
    let document = Document::parse(&text, context)?;
    let robot = document.root();
    if robot.tag() != "robot" {
        let message = format!("it is an XML document whose root is <{}>, not <robot>", robot.tag());
        return Err(robot.report(LoadErrorKind::Unsupported, message));
    }
    if let Some(element) = robot.first_with_prefix("xacro:") {
        return Err(unexpanded(element));
    }

    let links = Vec::from_iter(robot.all("link"));
    if links.is_empty() {
        return Err(robot.error("<robot> has no <link>"));
    }
    let link_indices = indices(&links)?;
    let joints = robot.all("joint").map(|joint| Joint::read(joint, &link_indices)).collect::<Result<Vec<_>>>()?;

    let mut scene = Scene::new();
    let top = scene.add_node(Node::default().named(robot.name()));
    let nodes = place_links(&links, &joints, top, &mut scene, context)?;
    joints::connect(&joints, &nodes, &mut scene, context)?;
    visuals::place(robot, &links, &nodes, &mut scene, context)?;
    Ok(scene)
}

/// The error for a file that is still a template.
fn unexpanded(element: Element<'_>) -> LoadError {
    let message = "it is a xacro template; expand it with `xacro FILE > robot.urdf` (from ROS, or `pip install xacro`)";
    LoadError::unread_format(message).at(element.place())
}

/// The place of each link or joint in its list, by name.
fn indices(elements: &[Element<'_>]) -> Result<BTreeMap<String, usize>> {
    let mut indices = BTreeMap::new();
    for (index, &element) in elements.iter().enumerate() {
        if indices.insert(name_of(element)?, index).is_some() {
            return Err(element.error(format!("a second <{}> is named {:?}", element.tag(), element.name())));
        }
    }
    Ok(indices)
}

/// Makes a node for each link, and returns them in the order of the links.
fn place_links(
    links: &[Element<'_>],
    joints: &[Joint<'_>],
    top: NodeId,
    scene: &mut Scene,
    context: &Context<'_>,
) -> Result<Vec<NodeId>> {
    let mut branches = Vec::from_iter(links.iter().map(|_| Branch { children: Vec::new(), parts: 0 }));
    let mut origins = vec![None; links.len()];
    for joint in joints {
        if origins[joint.child].replace(joint.origin).is_some() {
            let message = format!("link {:?} is the child of a second joint", links[joint.child].name());
            return Err(joint.element.error(message));
        }
        branches[joint.parent].children.push(joint.child);
    }
    let roots = Vec::from_iter((0..links.len()).filter(|&link| origins[link].is_none()));
    let visits = unfold(&branches, &roots, &context.options.limits, |link| format!("link {:?}", links[link].name()))?;

    let mut nodes = vec![top; links.len()];
    for visit in &visits {
        let parent = visit.parent.map_or(top, |parent| nodes[visits[parent].branch]);
        let node = Node::default().named(links[visit.branch].name()).at(origins[visit.branch].unwrap_or_default());
        nodes[visit.branch] = scene.add_child(parent, node).expect("a parent is visited first");
    }
    Ok(nodes)
}
