//! Instances of meshes under two trees: one of the solid ones, and one of the veils.

use std::collections::HashSet;

use rayon::prelude::*;
use zscale_geometry::hierarchy_slot;
use zscale_simd::Simd;

use crate::extent::Item;
use crate::hierarchy::Hierarchy;
use crate::nodes::{Node, child, widen};
use crate::placed::Placed;
use crate::split::{Branch, split};
use crate::walk::{Query, walk};
use crate::{Hit, Instance, Passage, Ray};

/// All that rays can hit.
pub struct World<'a> {
    pub(crate) placed: Vec<Placed<'a>>,
    pub(crate) nodes: Vec<Node>,
    /// The most nodes that a ray can have opened and not finished.
    pub(crate) depth: usize,
    /// The veils' root and then the solids', among the nodes, for those that there are.
    roots: Vec<usize>,
    has_veils: bool,
}

impl<'a> World<'a> {
    /// Builds, in parallel, the trees that the meshes lack, and those over the instances.
    ///
    /// The trees are the same on every level. A refusal of memory unwinds to [`zscale_memory::catch`].
    pub fn new(_simd: Simd, instances: &[Instance<'a>]) -> Self {
        let mut seen = HashSet::new();
        let lacking = instances.iter().map(|instance| instance.mesh).filter(|mesh| {
            let slot = hierarchy_slot(mesh);
            slot.get().is_none() && seen.insert(std::ptr::from_ref(slot))
        });
        lacking.collect::<Vec<_>>().par_iter().for_each(|mesh| _ = Hierarchy::of(mesh));

        let mut placed: Vec<Placed> = with_capacity(instances.len());
        let solid_count = instances.iter().filter(|instance| instance.solid).count();
        let mut items: [Vec<Item>; 2] = [instances.len() - solid_count, solid_count].map(with_capacity);
        for (index, instance) in (0..).zip(instances) {
            instance.place(index, |one, extent| {
                items[usize::from(one.solid)].push(Item::new(extent, placed.len()));
                placed.push(one);
            });
        }

        let has_veils = !items[0].is_empty();
        let (mut nodes, mut roots) = (Vec::new(), Vec::new());
        let mut depth = placed.iter().map(|placed| placed.tree.depth).max().unwrap_or(0);
        for items in items.iter_mut().filter(|items| !items.is_empty()) {
            roots.push(nodes.len());
            let tree = split::<1>(items);
            let leaf = |leaf: &Branch| child::new(child::PLACED, items[leaf.start].index());
            depth += widen(&tree, child::WORLD_NODE, leaf, &mut nodes);
        }
        Self { placed, nodes, depth, roots, has_veils }
    }

    /// Each ray's first hit, on either face. Ties go to the lower instance, and then to the lower triangle.
    pub fn nearest(&self, simd: Simd, rays: &[Ray], hits: &mut Vec<Hit>) {
        self.nearest_under(simd, &self.roots, rays, hits);
    }

    /// The same among the instances that are not solid.
    pub fn nearest_veil(&self, simd: Simd, rays: &[Ray], hits: &mut Vec<Hit>) {
        self.nearest_under(simd, &self.roots[..usize::from(self.has_veils)], rays, hits);
    }

    fn nearest_under(&self, simd: Simd, roots: &[usize], rays: &[Ray], hits: &mut Vec<Hit>) {
        hits.clear();
        hits.resize(rays.len(), Hit::MISS);
        if !roots.is_empty() {
            walk(simd, self, roots, rays, Query::Nearest(hits));
        }
    }

    /// What lies along each ray. With `spare_fronts`, rays pass the fronts of one-sided instances.
    pub fn passages(&self, simd: Simd, rays: &[Ray], spare_fronts: bool, out: &mut Vec<Passage>) {
        out.clear();
        out.resize(rays.len(), Passage::Clear);
        if !self.roots.is_empty() {
            // The last root is walked first, so a veil is only found where nothing solid is.
            walk(simd, self, &self.roots, rays, Query::Any { spare_fronts, passages: out });
        }
    }

    /// The memory that the trees take, with each mesh's counted once.
    pub fn bytes(&self) -> usize {
        let mut seen = HashSet::new();
        let trees =
            self.placed.iter().map(|placed| &*placed.tree).filter(|&tree| seen.insert(std::ptr::from_ref(tree)));
        trees.map(Hierarchy::bytes).sum::<usize>() + size_of_val(&self.placed[..]) + size_of_val(&self.nodes[..])
    }
}

fn with_capacity<T>(capacity: usize) -> Vec<T> {
    zscale_memory::try_with_capacity(capacity).unwrap_or_else(|refusal| std::panic::resume_unwind(Box::new(refusal)))
}
