//! Parents and children.

use zscale_geometry::Transform;

use crate::{EditError, Node, NodeId, Scene};

/// The index of no node.
const NONE: u32 = u32::MAX;

/// A node's place in the tree, as indices. Each parent's children are a chain, from the last attached to the first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    parent: u32,
    last_child: u32,
    earlier_sibling: u32,
}

impl Link {
    pub const LOOSE: Self = Self { parent: NONE, last_child: NONE, earlier_sibling: NONE };

    #[inline]
    pub fn parent(self) -> Option<usize> {
        some(self.parent)
    }
}

#[inline]
fn some(index: u32) -> Option<usize> {
    (index != NONE).then_some(index as usize)
}

impl Scene {
    /// A node's parent, if it has one.
    #[inline]
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        self.node(node)?;
        self.links[node.index()].parent().map(|parent| self.node_at(parent))
    }

    /// The nodes whose parent this is, in the order of their indices.
    pub fn children(&self, node: NodeId) -> Vec<NodeId> {
        let mut children: Vec<_> = self.node(node).into_iter().flat_map(|_| self.chain(node)).collect();
        children.sort_unstable();
        children
    }

    /// A node and all below it, in the order of their indices; empty if this scene has no such node.
    pub fn subtree(&self, node: NodeId) -> Vec<NodeId> {
        let mut found = Vec::from_iter(self.node(node).map(|_| self.node_at(node.index())));
        let mut visited = 0;
        while let Some(&parent) = found.get(visited) {
            found.extend(self.chain(parent));
            visited += 1;
        }
        found.sort_unstable();
        found
    }

    /// Makes a node move with `parent`, or with `None` stand in the world. Its transform stays, and is now relative to
    /// the new parent.
    pub fn set_parent(&mut self, node: NodeId, parent: Option<NodeId>) -> Result<(), EditError> {
        self.check_node(node)?;
        if let Some(parent) = parent {
            self.check_node(parent)?;
            if self.is_within(parent, node) {
                return Err(EditError::Cycle { node, parent });
            }
        }
        self.detach(node);
        parent.into_iter().for_each(|parent| self.attach(node, parent));
        self.note_bent_skins(&[node]);
        Ok(())
    }

    /// From a node's space to the world, or `None` if this scene has no such node.
    ///
    /// It visits each of the node's ancestors. For many nodes, use [`world_transforms`](Self::world_transforms).
    #[inline]
    pub fn world_transform(&self, node: NodeId) -> Option<Transform> {
        let (mut transform, mut index) = (self.node(node)?.transform, node.index());
        while let Some(parent) = self.links[index].parent() {
            (transform, index) = (self.nodes()[parent].transform * transform, parent);
        }
        Some(transform)
    }

    /// From each node's space to the world, by the node's index. The time does not depend on the tree's depth.
    pub fn world_transforms(&self) -> Vec<Transform> {
        self.inherited(|parent, node| parent.map_or(node.transform, |parent| parent * node.transform)).collect()
    }

    /// For each index, what `inherit` makes of its node and of its parent's value, if it has a parent.
    pub(crate) fn inherited<T: Copy>(&self, inherit: impl Fn(Option<T>, &Node) -> T) -> impl Iterator<Item = T> {
        // Values after the last parent's are not kept, so a crowd of instances takes no memory.
        let needed = self.links.iter().filter_map(|link| link.parent()).max().map_or(0, |last| last + 1);
        let (mut kept, mut waiting) = (vec![None; needed], Vec::new());
        self.nodes().iter().enumerate().map(move |(index, node)| {
            // A parent that follows its child has no value yet.
            let mut above = self.links[index].parent();
            while let Some(ancestor) = above.filter(|&ancestor| kept[ancestor].is_none()) {
                waiting.push(ancestor);
                above = self.links[ancestor].parent();
            }
            let mut value = above.and_then(|ancestor| kept[ancestor]);
            while let Some(ancestor) = waiting.pop() {
                value = Some(inherit(value, &self.nodes()[ancestor]));
                kept[ancestor] = value;
            }
            let value = inherit(value, node);
            if index < needed {
                kept[index] = Some(value);
            }
            value
        })
    }

    /// Whether `node` is `root` or lies below it.
    fn is_within(&self, node: NodeId, root: NodeId) -> bool {
        // Asking this of a leaf is usual, and need not climb a deep tree.
        let has_children = self.links.get(root.index()).is_some_and(|link| link.last_child != NONE);
        node == root
            || has_children && std::iter::successors(Some(node), |&node| self.parent(node)).any(|it| it == root)
    }

    /// `node` has no parent.
    pub(crate) fn attach(&mut self, node: NodeId, parent: NodeId) {
        let earlier_sibling = std::mem::replace(&mut self.links[parent.index()].last_child, node.0.index);
        let link = &mut self.links[node.index()];
        *link = Link { parent: parent.0.index, earlier_sibling, ..*link };
    }

    pub(crate) fn detach(&mut self, node: NodeId) {
        let link = self.links[node.index()];
        let Some(parent) = link.parent() else { return };
        let is_next = |sibling: &NodeId| self.links[sibling.index()].earlier_sibling == node.0.index;
        if self.links[parent].last_child == node.0.index {
            self.links[parent].last_child = link.earlier_sibling;
        } else {
            let later = self.chain(self.node_at(parent)).find(is_next).expect("a child is in its parent's chain");
            self.links[later.index()].earlier_sibling = link.earlier_sibling;
        }
        self.links[node.index()] = Link { last_child: link.last_child, ..Link::LOOSE };
    }

    fn chain(&self, parent: NodeId) -> impl Iterator<Item = NodeId> {
        let last = some(self.links[parent.index()].last_child);
        std::iter::successors(last, |&child| some(self.links[child].earlier_sibling)).map(|child| self.node_at(child))
    }

    #[inline]
    fn node_at(&self, index: usize) -> NodeId {
        NodeId(self.nodes.key(index as u32))
    }
}
