//! Splits points at medians. Unlike a Morton curve, that needs no grid, so strays and uneven density do no harm.
//!
//! The first levels are planned on a sample and applied to indices alone. Only one bucket's points are ever copied.

use rayon::prelude::*;

use super::{CLUSTER_POINTS, median};

/// A bucket of about this many points is split within one core's cache.
const BUCKET_POINTS: usize = 1 << 14;

/// A point's bucket is kept in a byte.
const MOST_LEVELS: u32 = 8;

/// The number of points that choose a plane.
const VOTERS: usize = 15;

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub at: [f32; 3],
    pub index: u32,
}

impl Point {
    #[inline]
    pub fn is_finite(&self) -> bool {
        self.at[0].is_finite() & self.at[1].is_finite() & self.at[2].is_finite()
    }
}

#[derive(Clone, Copy, Default)]
struct Plane {
    axis: usize,
    at: f32,
}

impl Plane {
    /// Halves about `voters` of the points across their longest side.
    fn through(points: &[Point], voters: usize) -> Self {
        let sample = || points.iter().step_by(points.len() / voters + 1).filter(|point| point.is_finite());
        let side = |axis: usize| {
            let widen = |[low, high]: [f32; 2], point: &Point| [low.min(point.at[axis]), high.max(point.at[axis])];
            let [low, high] = sample().fold([f32::INFINITY, f32::NEG_INFINITY], widen);
            high - low
        };
        let sides = [0, 1, 2].map(side);
        let axis = (1..3).fold(0, |longest, axis| if sides[axis] > sides[longest] { axis } else { longest });
        Self { axis, at: median(sample().map(|point| point.at[axis])) }
    }

    #[inline]
    fn is_before(self, point: &[f32; 3]) -> bool {
        point[self.axis] < self.at
    }

    /// Moves the points before the plane to the front, and returns their number. Each side keeps its order.
    fn part(self, points: &mut [Point], spare: &mut [Point]) -> usize {
        let mut before = 0;
        for at in 0..points.len() {
            let point = points[at];
            points[before] = point;
            spare[at - before] = point;
            before += usize::from(self.is_before(&point.at));
        }
        let after = &mut points[before..];
        after.copy_from_slice(&spare[..after.len()]);
        before
    }
}

/// Sorts points into clusters, and shows each to `visit`. `spare` is as long as `points`.
pub(super) fn into_leaves(points: &mut [Point], spare: &mut [Point], visit: &mut dyn FnMut(&[Point])) {
    if points.len() <= CLUSTER_POINTS {
        return visit(points);
    }
    // Points that are equal, or not numbers, all fall on one side. The bound on the cut bounds the depth.
    let least = points.len() / 16;
    let before = Plane::through(points, VOTERS).part(points, spare);
    let cut = if (least..=points.len() - least).contains(&before) { before } else { points.len() / 2 };
    let (first, second) = points.split_at_mut(cut);
    into_leaves(first, spare, visit);
    into_leaves(second, spare, visit);
}

/// The first levels of the tree. The children of plane n are 2n and 2n + 1.
pub(super) struct Buckets {
    planes: [Plane; 1 << MOST_LEVELS],
    levels: u32,
}

impl Buckets {
    pub fn new(positions: &[[f32; 3]]) -> Self {
        const SAMPLES_IN_A_BUCKET: u64 = 64;
        let levels = (positions.len() / BUCKET_POINTS).max(1).ilog2().min(MOST_LEVELS);
        let mut buckets = Self { planes: [Plane::default(); _], levels };
        if levels > 0 {
            let places = sample_places(positions.len() as u64, SAMPLES_IN_A_BUCKET << levels);
            let mut sample = Vec::from_iter(places.map(|place| Point { at: positions[place as usize], index: 0 }));
            let spare = &mut sample.clone();
            buckets.plan(1, &mut sample, spare);
        }
        buckets
    }

    fn plan(&mut self, node: usize, sample: &mut [Point], spare: &mut [Point]) {
        if node < 1 << self.levels {
            self.planes[node] = Plane::through(sample, usize::MAX);
            let before = self.planes[node].part(sample, spare);
            let (first, second) = sample.split_at_mut(before);
            self.plan(2 * node, first, spare);
            self.plan(2 * node + 1, second, spare);
        }
    }

    /// Lists the points of each bucket in `order`, and returns those lists.
    pub fn sort<'a>(&self, positions: &[[f32; 3]], mut order: &'a mut [u32]) -> Vec<&'a mut [u32]> {
        const CHUNK: usize = 1 << 10;
        let mut buckets: Vec<u8> = zscale_memory::zeros(positions.len());
        // Level by level, since each step of one point must wait for the step before.
        buckets.par_chunks_mut(CHUNK).zip(positions.par_chunks(CHUNK)).with_min_len(16).for_each(|(paths, points)| {
            for level in 0..self.levels {
                for (path, point) in paths.iter_mut().zip(points) {
                    *path = *path << 1 | u8::from(!self.planes[usize::from(1 << level | *path)].is_before(point));
                }
            }
        });

        let mut counts = [0; 1 << MOST_LEVELS];
        buckets.iter().for_each(|&bucket| counts[usize::from(bucket)] += 1);
        let mut ends = counts;
        ends.iter_mut().fold(0, |sum, end| sum + std::mem::replace(end, sum));
        for (index, &bucket) in (0..).zip(&buckets) {
            let end = &mut ends[usize::from(bucket)];
            order[*end] = index;
            *end += 1;
        }
        counts.into_iter().filter_map(|count| order.split_off_mut(..count)).collect()
    }
}

/// At most `wanted` places below `total`, in rising order.
///
/// There is one in each equal stretch, at a scrambled place in it, since even steps could follow one column of a scan.
pub fn sample_places(total: u64, wanted: u64) -> impl Iterator<Item = u64> {
    let count = wanted.min(total);
    let scrambled = |step: u64| step.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 24;
    (0..count).map(move |step| step * total / count + scrambled(step) % (total / count))
}
