//! Nodes of 16 boxes, made from a binary tree.
//!
//! Every node is full unless all its children are leaves, and then it has more than 16 triangles. So a mesh's nodes
//! take at most 30 bytes a triangle, beside the root.

use bytemuck::{Pod, Zeroable};
use zscale_simd::{Row, WIDTH};

use crate::slabs::MARGIN;
use crate::split::Branch;

/// What a lane of a node leads to: one of the kinds below in the top bits, and a number in the others.
pub(crate) mod child {
    pub const KIND_SHIFT: u32 = 29;
    pub const NUMBER: u32 = (1 << KIND_SHIFT) - 1;

    pub const NOTHING: u32 = 0;
    /// The number is an index into the world's placements.
    pub const PLACED: u32 = 1;
    /// The number is an index into the world's nodes.
    pub const WORLD_NODE: u32 = 2;
    /// The number is an index into a mesh's nodes.
    pub const MESH_NODE: u32 = 3;
    /// The number is that of a `Leaf`.
    pub const LEAF: u32 = 4;

    pub const fn new(kind: u32, number: usize) -> u32 {
        kind << KIND_SHIFT | number as u32
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Node {
    /// The low and the high side on each axis. Unused lanes are inside out.
    pub sides: [Row; 6],
    pub children: Row,
}

impl Node {
    const EMPTY: Self = {
        let (low, high) = (Row([f32::INFINITY.to_bits(); WIDTH]), Row([f32::NEG_INFINITY.to_bits(); WIDTH]));
        Self { sides: [low, high, low, high, low, high], children: Row([child::new(child::NOTHING, 0); WIDTH]) }
    };

    fn set(&mut self, lane: usize, branch: &Branch, child: u32) {
        let margin = branch.extent.reach() * MARGIN;
        for axis in 0..3 {
            self.sides[2 * axis].0[lane] = (branch.extent.low[axis] - margin).to_bits();
            self.sides[2 * axis + 1].0[lane] = (branch.extent.high[axis] + margin).to_bits();
        }
        self.children.0[lane] = child;
    }
}

/// Appends the nodes over a tree, with the root first, and returns the most of them on any way down.
///
/// Nodes name each other as children of `kind`, and name a leaf by what `leaf` gives.
pub(crate) fn widen(root: &Branch, kind: u32, leaf: impl Fn(&Branch) -> u32, nodes: &mut Vec<Node>) -> usize {
    let first = nodes.len();
    let mut queue = vec![(root, 1)];
    let mut children = Vec::with_capacity(WIDTH);
    let mut done = 0;
    while let Some(&(branch, depth)) = queue.get(done) {
        children.clear();
        spread(branch, branch.lanes(), &mut children);
        let mut node = Node::EMPTY;
        for (lane, &branch) in children.iter().enumerate() {
            if branch.fork.is_some() {
                node.set(lane, branch, child::new(kind, first + queue.len()));
                queue.push((branch, depth + 1));
            } else {
                node.set(lane, branch, leaf(branch));
            }
        }
        done += 1;
        zscale_memory::resize(nodes, first + done, node);
    }
    nodes.shrink_to_fit();
    queue[done - 1].1
}

/// Lists the parts of a branch that fill so many lanes at the least cost.
fn spread<'a>(branch: &'a Branch, lanes: usize, children: &mut Vec<&'a Branch>) {
    match &branch.fork {
        Some(fork) if lanes > 1 => {
            let share = fork.share(lanes);
            spread(&fork.halves[0], share, children);
            spread(&fork.halves[1], lanes - share, children);
        }
        _ => children.push(branch),
    }
}
