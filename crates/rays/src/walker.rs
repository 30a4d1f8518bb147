//! One ray on its way through the trees, and the steps that it can take.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};
use zscale_simd::{Lanes, Row, U32, WIDTH, each, prefetch};

use crate::leaves::{Leaf, Shear, WORDS};
use crate::nodes::{Node, child};
use crate::placed::Placed;
use crate::slabs::{Slabs, greatest_magnitude, key, lane};
use crate::{Hit, Passage, Ray};

/// A node that a ray has opened.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Opened {
    /// Of the boxes that the ray meets and has yet to visit.
    keys: Row,
    children: Row,
}

/// The stacks of a batch: a place for each ray at the first depth, then at the second, and so on.
pub(crate) struct Stacks<'a> {
    pub places: &'a mut [Opened],
    /// The number of rays.
    pub stride: u32,
}

/// Its pairs are for the world, and for the tree that it is in.
#[derive(Clone, Copy)]
pub(crate) struct Walker<'a> {
    slabs: [Slabs; 2],
    nodes: [&'a [Node]; 2],
    words: &'a [u32],
    shear: Shear,
    placed: &'a Placed<'a>,
    /// Its index among the rays of the call; past their end until it has one.
    pub ray: usize,
    near: f32,
    /// The nearest so far. Until there is one, its distance is the ray's end.
    hit: Hit,
    pub passage: Passage,
    /// Its first free place in the stacks.
    top: u32,
    /// What it visits next.
    child: u32,
    /// In a leaf, the triangles that it may cross.
    candidates: u16,
}

impl<'a> Walker<'a> {
    /// Any placement will do, until it enters one.
    pub fn new(world: &'a [Node], placed: &'a Placed<'a>) -> Self {
        Self {
            slabs: Default::default(),
            nodes: [world, &[]],
            words: &[],
            shear: Shear::default(),
            placed,
            ray: usize::MAX,
            near: 0.0,
            hit: Hit::MISS,
            passage: Passage::Clear,
            top: 0,
            child: 0,
            candidates: 0,
        }
    }

    /// Takes up a ray with an empty stack, and returns whether it can hit anything.
    #[inline(always)]
    pub fn start(&mut self, rays: &[Ray], index: usize, number: u32) -> bool {
        let ray = &rays[index];
        self.ray = index;
        self.slabs[0] = Slabs::new(ray.origin, ray.direction);
        self.near = ray.near;
        self.hit = Hit { distance: ray.far.min(f32::MAX), ..Hit::MISS };
        self.passage = Passage::Clear;
        self.top = number;
        // These are NaN for what is not finite.
        let [x, y, z] = each!(axis in 3 => ray.origin[axis] * 0.0 + ray.direction[axis] * 0.0);
        greatest_magnitude(ray.direction) > x + y + z && ray.near < ray.far
    }

    #[inline(always)]
    pub fn goes_on(&self, stacks: &Stacks) -> bool {
        self.top >= stacks.stride
    }

    #[inline(always)]
    pub fn hit(&self) -> Hit {
        let distance = select_unpredictable(self.hit.is_miss(), f32::INFINITY.to_bits(), self.hit.distance.to_bits());
        Hit { distance: f32::from_bits(distance), ..self.hit }
    }

    /// The keys of the last node opened.
    #[inline(always)]
    pub fn keys<L: Lanes>(&self, stacks: &Stacks) -> U32<L> {
        stacks.places[(self.top - stacks.stride) as usize].keys.u32()
    }

    /// Takes the child with the greatest of those keys, and returns it, or nothing if all lie beyond the hit.
    #[inline(always)]
    pub fn choose<L: Lanes>(&mut self, keys: U32<L>, greatest: u32, stacks: &mut Stacks) -> u32 {
        let opened = &mut stacks.places[(self.top - stacks.stride) as usize];
        let (lane, in_reach) = (lane(greatest), keys.ge(key(self.hit.distance)).bits().count_ones());
        opened.keys.0[lane] = 0;
        self.child = opened.children.0[lane];
        self.top -= select_unpredictable(in_reach > 1, 0, stacks.stride);
        select_unpredictable(in_reach > 0, self.child, child::new(child::NOTHING, 0))
    }

    #[inline(always)]
    fn number(&self) -> usize {
        (self.child & child::NUMBER) as usize
    }

    /// Of the chosen node: 0 in the world and 1 in a mesh.
    #[inline(always)]
    fn level(&self) -> usize {
        (self.child >> child::KIND_SHIFT == child::MESH_NODE).into()
    }

    /// Enters the chosen placement, and chooses its root.
    #[inline(always)]
    pub fn enter(&mut self, rays: &[Ray], placed: &'a [Placed<'a>]) {
        self.placed = &placed[self.number()];
        let [origin, direction] = self.placed.localise(&rays[self.ray]);
        self.slabs[1] = Slabs::new(origin, direction);
        self.shear = Shear::new(origin, direction);
        self.nodes[1] = &self.placed.tree.nodes;
        self.words = &self.placed.tree.words;
        self.child = child::new(child::MESH_NODE, 0);
    }

    #[inline(always)]
    pub fn prefetch_node(&self) {
        const ROWS: usize = size_of::<Node>() / size_of::<Row>();
        let rows: &[Row] = bytemuck::cast_slice(self.nodes[self.level()]);
        for row in 0..ROWS {
            prefetch(rows, self.number() * ROWS + row);
        }
    }

    /// Opens the chosen node.
    #[inline(always)]
    pub fn open_chosen<L: Lanes>(&mut self, stacks: &mut Stacks) {
        self.open::<L>(self.level(), self.number(), stacks);
    }

    /// Stacks a node if the ray meets any of its boxes.
    #[inline(always)]
    pub fn open<L: Lanes>(&mut self, level: usize, node: usize, stacks: &mut Stacks) {
        let node = &self.nodes[level][node];
        let (keys, any) = self.slabs[level].keys::<L>(node, self.near, self.hit.distance);
        let opened = &mut stacks.places[self.top as usize];
        opened.keys = keys.into();
        opened.children = node.children;
        self.top += select_unpredictable(any, stacks.stride, 0);
    }

    #[inline(always)]
    fn leaf(&self) -> Leaf<'a> {
        Leaf::new(self.words, self.number())
    }

    #[inline(always)]
    pub fn prefetch_leaf(&self) {
        for row in 0..WORDS {
            prefetch(self.words, Leaf::first_word(self.number()) + row * WIDTH);
        }
    }

    /// Tries the chosen leaf, and returns whether any of its triangles is a candidate.
    #[inline(always)]
    pub fn sift<L: Lanes>(&mut self) -> bool {
        self.candidates = self.shear.candidates::<L>(self.leaf());
        self.candidates != 0
    }

    #[inline(always)]
    fn next_candidate(&mut self) -> Option<usize> {
        let lane = self.candidates.trailing_zeros() as usize;
        self.candidates &= self.candidates.checked_sub(1)?;
        Some(lane)
    }

    /// Keeps the nearest of the candidates and the hit so far.
    #[inline(always)]
    pub fn keep_nearest(&mut self) {
        let (leaf, instance) = (self.leaf(), self.placed.instance);
        let rank = |hit: &Hit| u64::from(hit.instance) << 32 | u64::from(hit.triangle);
        while let Some(lane) = self.next_candidate() {
            let found = self.shear.cross(leaf, lane);
            let hit = Hit { distance: found.distance, weights: found.weights, triangle: leaf.triangle(lane), instance };
            let wins = (hit.distance < self.hit.distance) | (rank(&hit) < rank(&self.hit));
            self.hit = *select_unpredictable(found.is_within(self.near, self.hit.distance) & wins, &hit, &self.hit);
        }
    }

    /// Ends the walk if the ray hits any candidate.
    #[inline(always)]
    pub fn stop_at_any(&mut self, spare_fronts: bool) {
        let leaf = self.leaf();
        let passage = if self.placed.solid { Passage::Blocked } else { Passage::Veiled };
        while let Some(lane) = self.next_candidate() {
            let found = self.shear.cross(leaf, lane);
            let spared = spare_fronts & (self.placed.front == Some(found.front));
            let stopped = found.is_within(self.near, self.hit.distance) & !spared;
            self.passage = select_unpredictable(stopped, passage, self.passage);
            self.top = select_unpredictable(stopped, 0, self.top);
        }
    }
}
