//! The tree over a mesh's triangles.

use std::panic::AssertUnwindSafe;

use glam::Vec3;
use rayon::prelude::*;
use zscale_geometry::{Mesh, Topology, hierarchy_slot};
use zscale_simd::{WIDTH, each, prefer_huge_pages};

use crate::extent::{Extent, Item};
use crate::leaves::{Leaf, MOST_TRIANGLES, WORDS};
use crate::nodes::{Node, child, widen};
use crate::split::{Branch, PARALLEL, split};

/// A tree over at most [`MOST_TRIANGLES`] of a mesh's triangles, with its own copy of them.
pub(crate) struct Hierarchy {
    /// What was taken from every vertex, exactly. A mesh far from its own origin would otherwise get coarse rays.
    pub pivot: Vec3,
    pub extent: Extent,
    pub nodes: Vec<Node>,
    /// The most nodes on any way down.
    pub depth: usize,
    /// The leaves.
    pub words: Vec<u32>,
}

/// Some of a mesh's triangles.
struct Source<'a> {
    positions: &'a [[f32; 3]],
    triangles: &'a [[u32; 3]],
    /// The index in the mesh of the first one.
    first: usize,
}

impl Hierarchy {
    /// The trees that a mesh keeps, which are built if it lacks them.
    pub fn of(mesh: &Mesh) -> &[Self] {
        // Nothing is computed inside `get_or_init`: a rayon thread may re-enter here while it waits.
        let slot = hierarchy_slot(mesh);
        let kept = slot.get().unwrap_or_else(|| {
            let made = Self::all(mesh, mesh.positions());
            slot.get_or_init(|| AssertUnwindSafe(Box::new(made)))
        });
        kept.0.downcast_ref::<Vec<Self>>().expect("only this crate fills the slot")
    }

    /// The trees over a mesh's finite triangles, with its vertices at these positions.
    pub fn all(mesh: &Mesh, positions: &[[f32; 3]]) -> Vec<Self> {
        if mesh.topology() != Topology::Triangles {
            return Vec::new();
        }
        let parts = mesh.indices().as_chunks().0.chunks(MOST_TRIANGLES).enumerate();
        let sources = parts.map(|(part, triangles)| Source { positions, triangles, first: part * MOST_TRIANGLES });
        sources.filter_map(|source| Self::new(&source)).collect()
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.nodes.capacity() * size_of::<Node>() + self.words.capacity() * size_of::<u32>()
    }

    fn new(source: &Source) -> Option<Self> {
        let mut items = source.items();
        if items.is_empty() {
            return None;
        }
        let mut root = split::<WIDTH>(&mut items);
        let pivot = pivot(&root.extent);
        if pivot != Vec3::ZERO {
            shift(&mut root, pivot);
        }
        let mut words = zscale_memory::zeros((items.len() + WIDTH) * WORDS);
        prefer_huge_pages(&mut words);
        let mut nodes = Vec::new();
        let leaf = |leaf: &Branch| child::new(child::LEAF, Leaf::number(leaf.start, leaf.count));
        let (depth, ()) = rayon::join(
            || widen(&root, child::MESH_NODE, leaf, &mut nodes),
            || source.fill(&root, &items, pivot, &mut words[..items.len() * WORDS]),
        );
        Some(Self { pivot, extent: root.extent, nodes, depth, words })
    }
}

impl Source<'_> {
    #[inline(always)]
    fn corners(&self, index: usize) -> [Vec3; 3] {
        each!(corner in 3 => self.positions[self.triangles[index][corner] as usize].into())
    }

    /// The boxes of the triangles that are finite.
    fn items(&self) -> Vec<Item> {
        let mut items: Vec<Item> = zscale_memory::zeros(self.triangles.len());
        prefer_huge_pages(&mut items);
        let measure = |(chunk, items): (usize, &mut [Item])| {
            let mut all_finite = true;
            for (index, item) in (chunk * PARALLEL..).zip(items) {
                let [a, b, c] = self.corners(index);
                let extent = Extent::point(a.into()).union(Extent::point(b.into())).union(Extent::point(c.into()));
                *item = Item::new(extent, index);
                all_finite &= (a + b + c).element_sum().is_finite();
            }
            all_finite
        };
        if !items.par_chunks_mut(PARALLEL).enumerate().map(measure).reduce(|| true, |a, b| a && b) {
            items.retain(|item| self.corners(item.index()).iter().all(|corner| corner.is_finite()));
        }
        items
    }

    /// Writes a branch's leaves to its own words.
    fn fill(&self, branch: &Branch, items: &[Item], pivot: Vec3, words: &mut [u32]) {
        let Some(fork) = &branch.fork else {
            for (lane, item) in items[branch.start..][..branch.count].iter().enumerate() {
                let corners = self.corners(item.index()).map(|corner| (corner - pivot).into());
                Leaf::set(words, lane, corners, (self.first + item.index()) as u32);
            }
            return;
        };
        let (left, right) = words.split_at_mut(fork.halves[0].count * WORDS);
        let mut left = || self.fill(&fork.halves[0], items, pivot, left);
        let mut right = || self.fill(&fork.halves[1], items, pivot, right);
        let ((), ()) = if branch.count < PARALLEL { (left(), right()) } else { rayon::join(left, right) };
    }
}

/// On each axis, the box's side nearer to zero if the other is within twice that, and otherwise zero. Subtracting it
/// from any point of the box is exact, by Sterbenz's lemma.
fn pivot(Extent { low, high }: &Extent) -> Vec3 {
    Vec3::from(each!(axis in 3 => {
        let (near, far) = if low[axis] > 0.0 { (low[axis], high[axis]) } else { (high[axis], low[axis]) };
        if (1.0..2.0).contains(&(far / near)) { near } else { 0.0 }
    }))
}

fn shift(branch: &mut Branch, pivot: Vec3) {
    for axis in 0..3 {
        branch.extent.low[axis] -= pivot[axis];
        branch.extent.high[axis] -= pivot[axis];
    }
    for half in branch.fork.iter_mut().flat_map(|fork| &mut fork.halves) {
        shift(half, pivot);
    }
}
