//! Splits a mesh into clusters that are compact in space.
//!
//! Runs of the index order become groups, so that each is sorted along a Morton curve within the cache and on its
//! own thread. Only a mesh whose index order has no locality is sorted as a whole first.

use rayon::prelude::*;
use zscale_simd::WIDTH;

use crate::clusters::PLACE_SHIFT;
use crate::{CLUSTER_PRIMITIVES, CLUSTER_VERTICES, Cluster, Mesh, Topology};

/// A cluster's index in its group has 15 bits, even if each holds one primitive.
const GROUP_PRIMITIVES: usize = 1 << 15;

/// The clusters of up to [`GROUP_PRIMITIVES`] primitives.
#[derive(Default)]
pub(crate) struct Group {
    vertices: Vec<u32>,
    primitives: Vec<u32>,
    /// Where each cluster starts in `vertices` and in `primitives`, and where the last ends.
    starts: Vec<[u32; 2]>,
}

impl Group {
    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where a cluster's primitives lie among the group's.
    pub(crate) fn primitives_of(&self, index: usize) -> std::ops::Range<usize> {
        self.starts[index][1] as usize..self.starts[index + 1][1] as usize
    }

    #[inline(always)]
    pub(crate) fn cluster(&self, index: usize) -> Cluster<'_> {
        let (start, end) = (self.starts[index], self.starts[index + 1]);
        Cluster {
            vertices: &self.vertices[start[0] as usize..],
            vertex_count: (end[0] - start[0]) as usize,
            primitives: &self.primitives[start[1] as usize..],
            primitive_count: (end[1] - start[1]) as usize,
        }
    }
}

pub(crate) fn partition(mesh: &Mesh) -> Vec<Group> {
    let (positions, indices) = (mesh.positions(), mesh.indices());
    // A line is drawn with four vertices of its own, and a translucent point with up to eight.
    match mesh.topology() {
        Topology::Triangles => groups::<3>(positions, indices.as_chunks().0, CLUSTER_PRIMITIVES),
        Topology::Lines => groups::<2>(positions, indices.as_chunks().0, CLUSTER_VERTICES / 4),
        Topology::Points => groups::<1>(positions, indices.as_chunks().0, CLUSTER_VERTICES / 8),
    }
}

fn groups<const N: usize>(positions: &[[f32; 3]], primitives: &[[u32; N]], limit: usize) -> Vec<Group> {
    let build = |primitives: &[[u32; N]]| group(positions, primitives, limit);
    match scattered(positions, primitives) {
        None => primitives.par_chunks(GROUP_PRIMITIVES).map(build).collect(),
        Some(whole) => {
            let key = |(index, primitive)| u64::from(whole.code(center(positions, primitive))) << 32 | index as u64;
            let mut order: Vec<u64> = primitives.par_iter().enumerate().map(key).collect();
            order.par_sort_unstable();
            let fetch = |keys: &[u64]| keys.iter().map(|&key| primitives[key as u32 as usize]).collect::<Vec<_>>();
            order.par_chunks(GROUP_PRIMITIVES).map(|keys| build(&fetch(keys))).collect()
        }
    }
}

/// The mesh's cube, if primitives that follow each other mostly lie far apart. Judged from a sample.
fn scattered<const N: usize>(positions: &[[f32; 3]], primitives: &[[u32; N]]) -> Option<Cube> {
    const SAMPLES: usize = 1024;
    if primitives.len() <= GROUP_PRIMITIVES {
        return None;
    }
    let pairs = primitives.windows(3).step_by(primitives.len() / SAMPLES);
    let pairs: Vec<_> = pairs.map(|run| [&run[0], &run[2]].map(|primitive| center(positions, primitive))).collect();
    let cube = Cube::around(pairs.as_flattened());
    let apart = |[a, b]: &&[[f32; 3]; 2]| (0..3).any(|axis| (a[axis] - b[axis]).abs() * cube.scale > 32.0);
    (pairs.iter().filter(apart).count() > pairs.len() / 2).then_some(cube)
}

/// The sum of a primitive's corners, which sorts as its centre does.
#[inline]
fn center<const N: usize>(positions: &[[f32; 3]], primitive: &[u32; N]) -> [f32; 3] {
    let corners = primitive.map(|index| positions[index as usize]);
    std::array::from_fn(|axis| corners.iter().map(|corner| corner[axis]).sum())
}

/// A cube of 256 cells a side.
struct Cube {
    origin: [f32; 3],
    scale: f32,
}

impl Cube {
    fn around(points: &[[f32; 3]]) -> Self {
        let (mut low, mut high) = ([f32::MAX; 3], [f32::MIN; 3]);
        for point in points {
            for axis in 0..3 {
                low[axis] = if point[axis] < low[axis] { point[axis] } else { low[axis] };
                high[axis] = if point[axis] > high[axis] { point[axis] } else { high[axis] };
            }
        }
        let side = (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f32::max);
        Self { origin: low, scale: 256.0 / side }
    }

    /// The place of a point's cell on the Morton curve, in 24 bits.
    #[inline]
    fn code(&self, point: [f32; 3]) -> u32 {
        const SPREAD: [u32; 256] = {
            let (mut table, mut bit) = ([0; 256], 0);
            while bit < 256 * 8 {
                table[bit / 8] |= ((bit / 8) as u32 >> (bit % 8) & 1) << (3 * (bit % 8));
                bit += 1;
            }
            table
        };
        let cell = |axis: usize| SPREAD[usize::from(((point[axis] - self.origin[axis]) * self.scale) as u8)] << axis;
        cell(0) | cell(1) | cell(2)
    }
}

/// Morton codes above the primitives' indices, in order. A radix sort, so equal codes keep the index order.
fn morton_order<const N: usize>(positions: &[[f32; 3]], primitives: &[[u32; N]]) -> Vec<u64> {
    let centers: Vec<_> = primitives.iter().map(|primitive| center(positions, primitive)).collect();
    let cube = Cube::around(&centers);
    let mut keys: Vec<u64> = (0..).zip(centers).map(|(index, at)| u64::from(cube.code(at)) << 32 | index).collect();
    let mut sorted = vec![0; keys.len()];
    for shift in [32, 40, 48] {
        let digit = |key: u64| usize::from((key >> shift) as u8);
        let mut starts = [0u32; 256];
        keys.iter().for_each(|&key| starts[digit(key)] += 1);
        starts.iter_mut().fold(0, |sum, start| sum + std::mem::replace(start, sum));
        for &key in &keys {
            sorted[starts[digit(key)] as usize] = key;
            starts[digit(key)] += 1;
        }
        std::mem::swap(&mut keys, &mut sorted);
    }
    keys
}

fn group<const N: usize>(positions: &[[f32; 3]], primitives: &[[u32; N]], limit: usize) -> Group {
    // A mesh that may fit one cluster keeps its order, which decides between surfaces of equal depth.
    let order = if primitives.len() <= limit / 2 {
        (0..primitives.len() as u64).collect()
    } else {
        morton_order(positions, primitives)
    };
    let mut group = Group { starts: vec![[0, 0]], ..Group::default() };
    group.primitives.reserve_exact(order.len() + WIDTH);
    // Each vertex's likely slot in the cluster. A stale or clashing entry only repeats a vertex.
    let mut slots = [0u8; 4096];
    let mut rest = order.as_slice();
    while !rest.is_empty() {
        // Take primitives while they fit.
        let (mut vertices, mut used) = ([u32::MAX; 256], 0u8);
        let (mut packed, mut used_after, mut taken) = ([0; CLUSTER_PRIMITIVES], [0; CLUSTER_PRIMITIVES], 0);
        for &key in &rest[..limit.min(rest.len())] {
            packed[taken] = (taken as u32) << PLACE_SHIFT;
            for (corner, &vertex) in primitives[key as u32 as usize].iter().enumerate() {
                let slot = &mut slots[(vertex.wrapping_mul(0x9E37_79B1) >> 20) as usize];
                let new = vertices[usize::from(*slot)] != vertex;
                *slot = std::hint::select_unpredictable(new, used, *slot);
                vertices[usize::from(*slot)] = vertex;
                used += u8::from(new);
                packed[taken] |= u32::from(*slot) << (6 * corner);
            }
            if usize::from(used) > CLUSTER_VERTICES {
                break;
            }
            used_after[taken] = used;
            taken += 1;
        }
        // End where the curve makes its longest jump, if that leaves the cluster well filled.
        if taken < rest.len() {
            let jump = |&end: &usize| (((rest[end - 1] ^ rest[end]) >> 32) | 1).ilog2();
            taken = ((taken * 13).div_ceil(16)..=taken).max_by_key(jump).unwrap_or(taken);
        }
        group.vertices.extend(&vertices[..usize::from(used_after[taken - 1])]);
        group.primitives.extend(&packed[..taken]);
        group.starts.push([group.vertices.len() as u32, group.primitives.len() as u32]);
        rest = &rest[taken..];
    }
    group.vertices.extend([0; WIDTH]);
    group.vertices.shrink_to_fit();
    group.primitives.extend([0; WIDTH]);
    group
}
