//! The visual scene, with each `<instance_node>` unfolded.

use std::collections::BTreeMap;

use zscale_scene::{Node, NodeId, Scene};

use super::{File, transforms};
use crate::error::Result;
use crate::hierarchy::{self, Branch};
use crate::xml::Element;

/// Each `<node>` that is shown, and the nodes that it became: several, if it is instanced.
pub(super) struct Tree<'a>(pub BTreeMap<Element<'a>, Vec<NodeId>>);

impl<'a> Tree<'a> {
    /// Adds the nodes, with their names and transforms, below `top`.
    pub fn place(top: NodeId, scene: &mut Scene, file: &File<'a>) -> Result<Self> {
        let Some(visual) = visual_scene(file)? else { return Ok(Self(BTreeMap::new())) };
        if let Some(node) = scene.node_mut(top) {
            node.name = visual.name();
        }
        // The visual scene is the first branch, and the others are added as they are reached.
        let (mut elements, mut numbers, mut branches) = (vec![visual], BTreeMap::new(), Vec::new());
        while let Some(&element) = elements.get(branches.len()) {
            let mut number = |child| {
                *numbers.entry(child).or_insert_with(|| {
                    elements.push(child);
                    elements.len() - 1
                })
            };
            let children = children(element, file)?.into_iter().map(&mut number).collect();
            let is_placement = |child: &Element<'_>| matches!(child.tag(), "instance_geometry" | "instance_controller");
            branches.push(Branch { children, parts: element.children().filter(is_placement).count() as u64 });
        }
        let name = |branch: usize| format!("the node {:?}", elements[branch].name());
        let visits = hierarchy::unfold(&branches, &branches[0].children, &file.context.options.limits, name)?;

        let node = |element: &Element<'a>| {
            Ok(Node::default().named(element.name()).at(transforms::combine(&transforms::steps(*element, file)?)))
        };
        let nodes = elements.iter().map(node).collect::<Result<Vec<_>>>()?;
        let (mut tree, mut ids) = (BTreeMap::<_, Vec<_>>::new(), Vec::with_capacity(visits.len()));
        for visit in visits {
            let node = &nodes[visit.branch];
            file.context.spend_on_geometry(node.name.len() as u64)?;
            let id = scene.add_child(visit.parent.map_or(top, |parent| ids[parent]), node.clone()).unwrap_or(top);
            tree.entry(elements[visit.branch]).or_default().push(id);
            ids.push(id);
        }
        Ok(Self(tree))
    }
}

/// The one that `<scene>` names, or else the first.
fn visual_scene<'a>(file: &File<'a>) -> Result<Option<Element<'a>>> {
    let named = file.root.child("scene").and_then(|scene| scene.child("instance_visual_scene"));
    let first = || file.root.all("library_visual_scenes").flat_map(|library| library.all("visual_scene")).next();
    match named.and_then(|instance| instance.follow("url", "visual_scene").ok()).or_else(first) {
        None if file.root.within("geometry").next().is_some() => {
            Err(file.root.error("it has geometry, but no <visual_scene> that places any"))
        }
        found => Ok(found),
    }
}

fn children<'a>(parent: Element<'a>, file: &File<'a>) -> Result<Vec<Element<'a>>> {
    let mut children = Vec::new();
    for child in parent.children() {
        match child.tag() {
            "node" => children.push(child),
            "instance_node" => match child.follow("url", "node") {
                Ok(node) => children.push(node),
                Err(error) => file.missing(error)?,
            },
            _ => {}
        }
    }
    Ok(children)
}
