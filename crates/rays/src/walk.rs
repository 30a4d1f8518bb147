//! The way of a batch of rays through the trees.
//!
//! A ray that walks alone waits for each node to load, and mispredicts many of its turns. Here all the rays of a batch
//! take one step in each round. They are sorted by the kind of that step, and each kind is a short loop with hardly a
//! branch that depends on the data, so the processor overlaps the steps of several rays. Each ray still goes depth
//! first and nearest first, by a stack of its own. New rays take the places of those that have ended.

use bytemuck::Zeroable;
use zscale_simd::{Lanes, U32, WIDTH, each, kernel};

use crate::lists::{BATCH, List, Room};
use crate::nodes::child;
use crate::walker::{Opened, Stacks, Walker};
use crate::{Hit, Passage, Ray, World};

/// The batch is filled up when no more than so many of its rays go on.
const REFILL: usize = BATCH * 2 / 3;

/// What is asked of the rays, with a place for each one's answer.
pub(crate) enum Query<'a> {
    Nearest(&'a mut [Hit]),
    Any { spare_fronts: bool, passages: &'a mut [Passage] },
}

impl Query<'_> {
    /// Notes what a walker found, if it has had a ray.
    #[inline(always)]
    fn answer(&mut self, walker: &Walker) {
        match self {
            Self::Nearest(hits) if walker.ray < hits.len() => hits[walker.ray] = walker.hit(),
            Self::Any { passages, .. } if walker.ray < passages.len() => passages[walker.ray] = walker.passage,
            _ => {}
        }
    }
}

kernel! {
    /// Walks each ray down from some of the world's nodes, the last one first. There must be at least one.
    pub(crate) fn walk<'a, L>(simd, world: &'a World<'a>, roots: &'a [usize], rays: &'a [Ray], query: Query<'a>) {
        let (mut query, size) = (query, rays.len().min(BATCH));
        let walkers = &mut vec![Walker::new(&world.nodes, &world.placed[0]); size][..];
        let places = &mut vec![Opened::zeroed(); size * world.depth][..];
        let stacks = &mut Stacks { places, stride: size as u32 };
        let [active, rooms @ ..] = &mut [[0; BATCH + WIDTH]; 4];
        let mut active = List::new(active);
        let mut next = 0;
        while next < rays.len() || !active.numbers().is_empty() {
            if next == rays.len() || active.numbers().len() > REFILL {
                round::<L>(world, rays, &query, walkers, stacks, &mut active, rooms);
                continue;
            }
            let mut free = List::new(&mut rooms[0]);
            for (number, walker) in (0..).zip(&*walkers) {
                free.push_if(!walker.goes_on(stacks), number);
            }
            for &number in free.numbers().iter().take(rays.len() - next) {
                let walker = &mut walkers[number as usize];
                query.answer(walker);
                if walker.start(rays, next, number) {
                    for &root in roots {
                        walker.open::<L>(0, root, stacks);
                    }
                }
                active.push_if(walker.goes_on(stacks), number);
                next += 1;
            }
        }
        for walker in &*walkers {
            query.answer(walker);
        }
    }
}

/// Each active walker takes a step, and stays active unless its stack is then empty.
#[inline(always)]
fn round<'a, L: Lanes>(
    world: &'a World<'a>,
    rays: &[Ray],
    query: &Query,
    walkers: &mut [Walker<'a>],
    stacks: &mut Stacks,
    active: &mut List,
    [steps, leaves, spare]: &mut [Room; 3],
) {
    let mut steps = List::new(steps);
    choose::<L>(active.numbers(), walkers, stacks, &mut steps);
    active.clear();

    // Leaves load while the other walkers take their steps.
    let mut leaves = List::new(leaves);
    leaves.push_kinds::<L>(&steps, [child::LEAF; 2]);
    for &number in leaves.numbers() {
        walkers[number as usize].prefetch_leaf();
    }

    let mut idle = List::new(spare);
    idle.push_kinds::<L>(&steps, [child::NOTHING; 2]);
    for &number in idle.numbers() {
        active.push_if(walkers[number as usize].goes_on(stacks), number);
    }

    // A ray that enters an instance opens its root in the same round.
    let mut opening = List::new(spare);
    opening.push_kinds::<L>(&steps, [child::PLACED; 2]);
    for &number in opening.numbers() {
        walkers[number as usize].enter(rays, &world.placed);
    }
    let entering = opening.numbers().len();
    opening.push_kinds::<L>(&steps, [child::WORLD_NODE, child::MESH_NODE]);
    for &number in &opening.numbers()[entering..] {
        walkers[number as usize].prefetch_node();
    }
    for &number in opening.numbers() {
        let walker = &mut walkers[number as usize];
        walker.open_chosen::<L>(stacks);
        active.push_if(walker.goes_on(stacks), number);
    }

    let mut crossing = List::new(spare);
    for &number in leaves.numbers() {
        let walker = &mut walkers[number as usize];
        let any = walker.sift::<L>();
        crossing.push_if(any, number);
        active.push_if(!any & walker.goes_on(stacks), number);
    }
    for &number in crossing.numbers() {
        let walker = &mut walkers[number as usize];
        match *query {
            Query::Nearest(_) => walker.keep_nearest(),
            Query::Any { spare_fronts, .. } => walker.stop_at_any(spare_fronts),
        }
        active.push_if(walker.goes_on(stacks), number);
    }
}

/// Lists each walker's next step. Four share the search for their greatest keys.
#[inline(always)]
fn choose<L: Lanes>(numbers: &[u32], walkers: &mut [Walker], stacks: &mut Stacks, steps: &mut List) {
    let (fours, rest) = numbers.as_chunks::<4>();
    for &numbers in fours {
        let keys = each!(at in 4 => walkers[numbers[at] as usize].keys::<L>(stacks));
        let greatest = U32::greatest_of_each(keys);
        let children = each!(at in 4 => walkers[numbers[at] as usize].choose(keys[at], greatest[at], stacks));
        each!(at in 4 => steps.push_step(children[at], numbers[at]));
    }
    for &number in rest {
        let walker = &mut walkers[number as usize];
        let keys = walker.keys::<L>(stacks);
        steps.push_step(walker.choose(keys, U32::greatest_of_each([keys; 4])[0], stacks), number);
    }
}
