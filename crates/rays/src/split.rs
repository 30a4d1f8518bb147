//! A binary tree over boxes, by the surface area heuristic with bins (Wald, 2007).
//!
//! A plane is chosen from a sample of the items, and boxes are joined on the way back up. So all that each level does
//! to every item is to move it to its side.

use zscale_simd::{WIDTH, each};

use crate::extent::{Extent, Item};

const BINS: usize = 8;

/// A range of twice as many items or more is judged by a sample of at least this many.
const SAMPLE: usize = 64;

/// Below this depth ranges are halved, which bounds the depth whatever the boxes are.
const DEEPEST_CHOICE: usize = 48;

/// Fewer items than this are not worth another thread.
pub(crate) const PARALLEL: usize = 2048;

/// A range of the items, with its box.
pub(crate) struct Branch {
    pub extent: Extent,
    pub start: usize,
    pub count: usize,
    /// A leaf has none.
    pub fork: Option<Box<Fork>>,
}

pub(crate) struct Fork {
    pub halves: [Branch; 2],
    /// For each number of lanes from one on, the least total area of the wide nodes that the branch needs if it is
    /// given that many lanes of its parent (Ylitie, Karras and Laine, 2017).
    costs: [f64; WIDTH],
    /// The most lanes that it can fill.
    lanes: usize,
}

impl Branch {
    /// The most lanes of a node that the branch can fill.
    pub fn lanes(&self) -> usize {
        self.costs().len()
    }

    fn costs(&self) -> &[f64] {
        self.fork.as_ref().map_or(&[0.0][..], |fork| &fork.costs[..fork.lanes])
    }

    fn join(left: Self, right: Self) -> Self {
        let (extent, start, count) = (left.extent.union(right.extent), left.start, left.count + right.count);
        let lanes = (left.lanes() + right.lanes()).min(WIDTH);
        let mut costs = [f64::INFINITY; WIDTH];
        for (at, first) in left.costs().iter().enumerate() {
            for (least, second) in costs[at + 1..].iter_mut().zip(right.costs()) {
                *least = if first + second < *least { first + second } else { *least };
            }
        }
        costs[0] = extent.area() + costs[lanes - 1];
        Self { extent, start, count, fork: Some(Box::new(Fork { halves: [left, right], costs, lanes })) }
    }
}

impl Fork {
    /// How many of these lanes, at least two, are best given to the first half.
    pub fn share(&self, lanes: usize) -> usize {
        let [left, right] = each!(half in 2 => self.halves[half].costs());
        let cost = |share: usize| left[share - 1] + right[lanes - share - 1];
        let shares = lanes.saturating_sub(right.len()).max(1)..=left.len().min(lanes - 1);
        shares.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).expect("the halves can fill the lanes")
    }
}

/// Reorders the items into leaves of at most `LEAF`.
pub(crate) fn split<const LEAF: usize>(items: &mut [Item]) -> Branch {
    grow::<LEAF>(items, 0, 0)
}

fn grow<const LEAF: usize>(items: &mut [Item], start: usize, depth: usize) -> Branch {
    let count = items.len();
    if count <= LEAF {
        let extent = items.iter().fold(Extent::EMPTY, |all, item| all.union(item.0));
        return Branch { extent, start, count, fork: None };
    }
    let plane = if depth < DEEPEST_CHOICE && count > 2 { cheapest_plane::<LEAF>(items) } else { None };
    let below = plane.map(|(axis, place)| partition(items, axis, place));
    let below = below.filter(|below| (1..count).contains(below)).unwrap_or(count / 2);
    let (left, right) = items.split_at_mut(below);
    let mut left = || grow::<LEAF>(left, start, depth + 1);
    let mut right = || grow::<LEAF>(right, start + below, depth + 1);
    let (left, right) = if count < PARALLEL { (left(), right()) } else { rayon::join(left, right) };
    Branch::join(left, right)
}

/// An axis, and a value of [`Extent::middle`] on it.
fn cheapest_plane<const LEAF: usize>(items: &[Item]) -> Option<(usize, f32)> {
    // The step is odd, since meshes tend to repeat in powers of two.
    let step = (items.len() / SAMPLE).saturating_sub(1) | 1;
    let sample = items.iter().step_by(step);
    let middles = sample.clone().map(|item| Extent { low: item.0.middle(), high: item.0.middle() });
    let Extent { low, high } = middles.fold(Extent::EMPTY, Extent::union);
    let scale = each!(at in 4 => (BINS as f32 - 0.01) / (high[at] - low[at]));

    let mut extents = [[Extent::EMPTY; BINS]; 3];
    let mut counts = [[0; BINS]; 3];
    for item in sample {
        let middle = item.0.middle();
        let bins = each!(at in 4 => bin((middle[at] - low[at]) * scale[at]));
        for axis in 0..3 {
            extents[axis][bins[axis]] = extents[axis][bins[axis]].union(item.0);
            counts[axis][bins[axis]] += step as u32;
        }
    }

    // An empty side costs infinity times zero, which is never the least.
    let cost = |extent: Extent, count: u32| extent.area() * f64::from(count.div_ceil(LEAF as u32));
    let (mut least, mut best) = (f64::INFINITY, 0);
    for axis in 0..3 {
        let mut above = [0.0; BINS];
        let (mut extent, mut count) = (Extent::EMPTY, 0);
        for at in (1..BINS).rev() {
            extent = extent.union(extents[axis][at]);
            count += counts[axis][at];
            above[at] = cost(extent, count);
        }
        let (mut extent, mut count) = (Extent::EMPTY, 0);
        for at in 1..BINS {
            extent = extent.union(extents[axis][at - 1]);
            count += counts[axis][at - 1];
            let both = above[at] + cost(extent, count);
            (least, best) = std::hint::select_unpredictable(both < least, (both, axis * BINS + at), (least, best));
        }
    }
    let (axis, plane) = (best / BINS, best % BINS);
    (best > 0).then(|| (axis, low[axis] + plane as f32 / scale[axis]))
}

/// Rounds down a number from 0 to [`BINS`], by an addition that leaves it in the low bits. NaN gives 0.
#[inline(always)]
fn bin(place: f32) -> usize {
    let place = if place > 0.25 { place } else { 0.25 };
    (place - 0.5 + 12_582_912.0).to_bits() as usize % BINS
}

/// Moves the items below a plane to the front, without a branch, and returns their number.
fn partition(items: &mut [Item], axis: usize, place: f32) -> usize {
    let mut below = 0;
    for at in 0..items.len() {
        let is_below = items[at].0.low[axis] + items[at].0.high[axis] < place;
        items.swap(at, below);
        below += usize::from(is_below);
    }
    below
}
