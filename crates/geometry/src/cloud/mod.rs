//! Points as clusters of neighbours. A cloud keeps one index for each point, and reads the mesh's own arrays.
//!
//! `split` makes the clusters as the leaves of a k-d tree, and `spacing` finds how far apart the points of each lie.

mod spacing;
mod split;

use rayon::prelude::*;
use zscale_simd::{Row, Simd, WIDTH, prefer_huge_pages};

pub use self::split::sample_places;
use self::split::{Buckets, Point};
use crate::{Bounds, Cluster, ClusterId, Mesh, Volumes};

/// The most points in a cluster.
pub const CLUSTER_POINTS: usize = 256;

/// The rows of clusters that are culled in one job.
const GROUP_ROWS: usize = 64;

/// The most points that one thread copies at a time. Only a heap of equal points makes a larger bucket.
const MOST_COPIED: usize = 1 << 19;

/// No cluster's spacing counts as more than this many times the cloud's. Beyond that lie strays, not a surface.
const SPARSEST: f32 = 6.0;

/// Fewer points than this are markers, each of which is meant as it is.
pub const LEAST_CLOUD: usize = 200;

/// What a mesh of points keeps between frames.
pub struct Cloud {
    /// The points of each cluster in turn, and a spare row.
    order: Vec<u32>,
    /// Where each cluster starts in `order`, and where the last ends.
    starts: Vec<u32>,
    volumes: Vec<Volumes>,
    spacings: Vec<Row>,
    /// The median of the clusters' spacings.
    pub spacing: f32,
    /// The median of their centres.
    pub middle: [f32; 3],
    /// The median of their distances from there, along the axis on which each is farthest.
    pub spread: f32,
}

/// One cluster, measured.
struct Leaf {
    count: u32,
    low: [f32; 3],
    high: [f32; 3],
    spacing: f32,
}

impl Cloud {
    /// A mesh's cloud, if [`prepare`](Self::prepare) has made it.
    #[inline]
    pub fn of(mesh: &Mesh) -> Option<&Self> {
        mesh.prepared.cloud.get()
    }

    /// Makes it if the mesh lacks it, in parallel. The result depends on neither the level nor the threads.
    pub fn prepare(simd: Simd, mesh: &Mesh) -> &Self {
        // Nothing is computed inside `get_or_init`: a rayon thread may re-enter here while it waits.
        Self::of(mesh).unwrap_or_else(|| {
            let made = Self::new(simd, mesh.positions());
            mesh.prepared.cloud.get_or_init(|| made)
        })
    }

    fn new(simd: Simd, positions: &[[f32; 3]]) -> Self {
        let mut order = zscale_memory::zeros(positions.len() + WIDTH);
        prefer_huge_pages(&mut order);
        let buckets = Buckets::new(positions).sort(positions, &mut order);
        let buckets: Vec<&mut [u32]> = buckets.into_iter().flat_map(|bucket| bucket.chunks_mut(MOST_COPIED)).collect();
        let leaves = buckets.into_par_iter().flat_map_iter(|bucket| leaves(simd, positions, bucket)).collect();
        Self::of_leaves(order, leaves)
    }

    fn of_leaves(order: Vec<u32>, leaves: Vec<Leaf>) -> Self {
        let present = || leaves.iter().filter(|leaf| leaf.low[0] <= leaf.high[0]);
        let centre = |leaf: &Leaf, axis: usize| leaf.low[axis].midpoint(leaf.high[axis]);
        let spacing = median(present().map(|leaf| leaf.spacing).filter(|&spacing| spacing > 0.0));
        let middle = [0, 1, 2].map(|axis| median(present().map(|leaf| centre(leaf, axis))));
        let distance = |leaf: &Leaf| (0..3).map(|axis| (centre(leaf, axis) - middle[axis]).abs()).fold(0.0, f32::max);
        let spread = median(present().map(distance));

        let rows = leaves.len().div_ceil(WIDTH);
        let (mut volumes, mut spacings) = (vec![Volumes::default(); rows], vec![Row::ZERO; rows]);
        let mut starts = Vec::with_capacity(leaves.len() + 1);
        starts.push(0);
        for (index, leaf) in leaves.iter().enumerate() {
            let (volumes, lane) = (&mut volumes[index / WIDTH], index % WIDTH);
            for axis in 0..3 {
                volumes.low[axis].0[lane] = leaf.low[axis].to_bits();
                volumes.high[axis].0[lane] = leaf.high[axis].to_bits();
            }
            volumes.present |= u16::from(leaf.low[0] <= leaf.high[0]) << lane;
            spacings[index / WIDTH].0[lane] = leaf.spacing.min(SPARSEST * spacing).to_bits();
            starts.push(starts[index] + leaf.count);
        }
        Self { order, starts, volumes, spacings, spacing, middle, spread }
    }

    /// The number of groups of clusters.
    #[inline]
    pub fn group_count(&self) -> usize {
        self.volumes.len().div_ceil(GROUP_ROWS)
    }

    /// The boxes of a group's clusters, [`WIDTH`] at a time.
    #[inline]
    pub fn volumes(&self, group: usize) -> &[Volumes] {
        &self.volumes[group * GROUP_ROWS..self.volumes.len().min((group + 1) * GROUP_ROWS)]
    }

    /// Their spacings: the side of the square that each point has to itself on the surface that was scanned.
    #[inline]
    pub fn spacings(&self, group: usize) -> &[Row] {
        &self.spacings[group * GROUP_ROWS..]
    }

    /// One cluster's spacing.
    #[inline]
    pub fn spacing_of(&self, id: ClusterId) -> f32 {
        let (group, index) = id.parts();
        self.spacings(group)[index / WIDTH].float(index)
    }

    /// The box and the points of each cluster that has a finite one. They come from all over the cloud, so a search for
    /// its outermost points can soon pass over most.
    pub fn boxes(&self) -> impl Iterator<Item = (Bounds, &[u32])> {
        const STRIDE: usize = 61;
        let rows = (0..STRIDE).flat_map(|first| (first..self.volumes.len()).step_by(STRIDE));
        rows.flat_map(move |row| {
            let Volumes { low, high, present, .. } = &self.volumes[row];
            (0..WIDTH).filter(move |lane| present >> lane & 1 != 0).map(move |lane| {
                let [min, max] = [low, high].map(|side| side.each_ref().map(|axis| axis.float(lane).into()));
                let [start, end] = [0, 1].map(|step| self.starts[row * WIDTH + lane + step] as usize);
                (Bounds { min, max }, &self.order[start..end])
            })
        })
    }

    /// One cluster, whose vertices are its points in rising order.
    #[inline]
    pub fn get(&self, id: ClusterId) -> Cluster<'_> {
        let (group, index) = id.parts();
        let [start, end] = [0, 1].map(|step| self.starts[group * GROUP_ROWS * WIDTH + index + step] as usize);
        Cluster { vertices: &self.order[start..], vertex_count: end - start, primitives: &[], primitive_count: 0 }
    }
}

/// Puts a bucket's points in the order of their clusters.
fn leaves(simd: Simd, positions: &[[f32; 3]], bucket: &mut [u32]) -> Vec<Leaf> {
    let mut points = Vec::from_iter(bucket.iter().map(|&index| Point { at: positions[index as usize], index }));
    let (mut spare, mut leaves) = (points.clone(), Vec::new());
    split::into_leaves(&mut points, &mut spare, &mut |points| {
        let (mut low, mut high) = ([f32::INFINITY; 3], [f32::NEG_INFINITY; 3]);
        for Point { at, .. } in points.iter().filter(|point| point.is_finite()) {
            for axis in 0..3 {
                low[axis] = if at[axis] < low[axis] { at[axis] } else { low[axis] };
                high[axis] = if at[axis] > high[axis] { at[axis] } else { high[axis] };
            }
        }
        leaves.push(Leaf { count: points.len() as u32, low, high, spacing: spacing::measure(simd, points) });
    });
    bucket.iter_mut().zip(points).for_each(|(index, point)| *index = point.index);
    leaves
}

/// Zero if there are no values.
fn median(values: impl Iterator<Item = f32>) -> f32 {
    let mut values = Vec::from_iter(values);
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f32::total_cmp).1 }
}
