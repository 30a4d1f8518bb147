//! Edges in bundles of neighbours, each with a cone around its faces' normals, so that a frame looks at few of them.

use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;
use zscale_simd::{F32, Lanes, Mask, Row, U32, Vec3, WIDTH, each, gather_quads, kernel};

use super::edges::Edge;
use crate::Mesh;

const ROWS_IN_BUNDLE: usize = 2;
const EDGES_IN_BUNDLE: usize = ROWS_IN_BUNDLE * WIDTH;
/// A share is this many rows of cones: 16384 edges.
const CONE_ROWS_IN_SHARE: usize = 32;

/// A face whose angle with the ray has a smaller sine is seen edge-on. Without this, rounding would decide for each
/// triangle of a wall that is seen from straight above.
const EDGE_ON: f32 = 1e-4;

/// Where a mesh is seen from, in its own space.
#[derive(Clone, Copy, Debug)]
pub struct Viewpoint {
    /// The eye as a homogeneous point; its w is 0 for parallel rays.
    pub eye: [f32; 4],
    /// Whether edges that have only the backs of faces are left out.
    pub culls: bool,
}

/// Pairs of a mesh's vertices.
#[derive(Default)]
pub struct EdgeList {
    ends: [Vec<u32>; 2],
    len: usize,
}

impl EdgeList {
    /// Replaces the list.
    pub fn set(&mut self, edges: impl ExactSizeIterator<Item = [u32; 2]>) {
        self.reset(edges.len());
        for [from, to] in edges {
            (self.ends[0][self.len], self.ends[1][self.len]) = (from, to);
            self.len += 1;
        }
    }

    /// The number of rows that hold the edges.
    pub fn row_count(&self) -> usize {
        self.len.div_ceil(WIDTH)
    }

    /// Which lanes of a row hold an edge, and where both its ends are.
    #[inline(always)]
    pub fn row<L: Lanes>(&self, mesh: &Mesh, row: usize) -> (Mask<L>, [Vec3<L>; 2]) {
        let ends = each!(end in 2 => position(mesh, U32::<L>::load(&self.ends[end][row * WIDTH..])));
        (Mask::first(self.len - row * WIDTH), ends)
    }

    fn reset(&mut self, capacity: usize) {
        self.ends.iter_mut().for_each(|ends| ends.resize(ends.len().max(capacity + WIDTH), 0));
        self.len = 0;
    }

    #[inline(always)]
    fn push<L: Lanes>(&mut self, edges: &[Row; 4], chosen: Mask<L>) {
        let counts =
            each!(end in 2 => edges[end].u32::<L>().store_chosen(chosen.bits(), &mut self.ends[end][self.len..]));
        self.len += counts[0];
    }
}

/// The spheres around [`WIDTH`] bundles, and the cones of their normals, which may point either way along the axis.
#[derive(Clone, Copy, Default)]
struct Cones {
    center: [Row; 3],
    radius: Row,
    axis: [Row; 3],
    /// The sine of the widest angle between a normal and the axis, or more than 1 if that is not acute.
    spread: Row,
}

pub(super) struct Bundles {
    /// The four vertices of each edge. Spare lanes repeat the last edge.
    rows: Vec<[Row; 4]>,
    cones: Vec<Cones>,
}

impl Bundles {
    pub fn new(mesh: &Mesh, edges: Vec<Edge>) -> Self {
        let point = |vertex: u32| glam::Vec3::from(mesh.positions()[vertex as usize]).as_dvec3();
        let (origin, side) = mesh
            .bounds()
            .map_or((DVec3::ZERO, 1.0), |bounds| (DVec3::from(bounds.min), DVec3::from(bounds.size()).max_element()));
        let key = |(index, edge): (usize, &Edge)| {
            u64::from(morton((point(edge[0]).midpoint(point(edge[1])) - origin) / side)) << 32 | index as u64
        };
        let mut order: Vec<u64> = edges.par_iter().enumerate().map(key).collect();
        order.par_sort_unstable();
        let edge = |at: usize| edges[order[at.min(order.len() - 1)] as u32 as usize];

        let bundles = order.len().div_ceil(EDGES_IN_BUNDLE);
        let row = |row: usize| [0, 1, 2, 3].map(|part| Row(std::array::from_fn(|lane| edge(row * WIDTH + lane)[part])));
        let cones = |row: usize| {
            let mut cones = Cones::default();
            for (lane, bundle) in (row * WIDTH..bundles).take(WIDTH).enumerate() {
                cones.set(lane, &std::array::from_fn(|at| edge(bundle * EDGES_IN_BUNDLE + at).map(point)));
            }
            cones
        };
        Self {
            rows: (0..bundles * ROWS_IN_BUNDLE).into_par_iter().map(row).collect(),
            cones: (0..bundles.div_ceil(WIDTH)).into_par_iter().map(cones).collect(),
        }
    }

    pub fn share_count(&self) -> usize {
        self.cones.len().div_ceil(CONE_ROWS_IN_SHARE)
    }

    /// The bundles of a share. It empties the list, and makes room there for all their edges.
    fn begin(&self, share: usize, list: &mut EdgeList) -> Range<usize> {
        let first = |share: usize| (share * CONE_ROWS_IN_SHARE * WIDTH).min(self.rows.len() / ROWS_IN_BUNDLE);
        list.reset((first(share + 1) - first(share)) * EDGES_IN_BUNDLE);
        first(share)..first(share + 1)
    }

    #[inline(always)]
    fn bundle(&self, bundle: usize) -> (&[[Row; 4]], f32) {
        let radius = self.cones[bundle / WIDTH].radius.float(bundle % WIDTH);
        (&self.rows[bundle * ROWS_IN_BUNDLE..][..ROWS_IN_BUNDLE], radius)
    }
}

/// The place of a point of the unit cube on a Morton curve, in 30 bits.
fn morton(point: DVec3) -> u32 {
    let spread = |at: f64| {
        let steps: [(u32, u32); 4] = [(16, 0x0300_00FF), (8, 0x0300_F00F), (4, 0x030C_30C3), (2, 0x0924_9249)];
        steps.iter().fold(((at * 1024.0) as u32).min(1023), |bits, (shift, mask)| (bits | bits << shift) & mask)
    };
    spread(point.x) | spread(point.y) << 1 | spread(point.z) << 2
}

impl Cones {
    fn set(&mut self, lane: usize, edges: &[[DVec3; 4]; EDGES_IN_BUNDLE]) {
        let ends = || edges.iter().flat_map(|edge| [edge[0], edge[1]]);
        let center = ends().fold(DVec3::MAX, DVec3::min).midpoint(ends().fold(DVec3::MIN, DVec3::max));
        // The centre is rounded to f32.
        let radius = ends().map(|end| end.distance_squared(center)).fold(0.0, f64::max).sqrt() + center.length() * 1e-7;

        let mut pairs =
            edges.map(|[a, b, c, d]| [(b - a).cross(c - a), (d - a).cross(b - a)].map(DVec3::normalize_or_zero));
        let mut sum = DVec3::ZERO;
        for pair in &mut pairs {
            // Turning both over changes no silhouette, and narrows the cone of a mesh that is wound at random.
            *pair = if sum.dot(pair[0] + pair[1]) < 0.0 { pair.map(|normal| -normal) } else { *pair };
            sum += pair[0] + pair[1];
        }
        let axis = sum.normalize_or_zero();
        let cosine = pairs.as_flattened().iter().map(|normal| normal.dot(axis)).fold(1.0, f64::min);
        // The margin covers rounding, and faces that are edge-on.
        let spread = if cosine > 0.0 { (1.0 - cosine * cosine).sqrt() + 0.001 } else { 2.0 };

        let set = |row: &mut Row, value: f64| row.0[lane] = (value as f32).to_bits();
        for at in 0..3 {
            set(&mut self.center[at], center[at]);
            set(&mut self.axis[at], axis[at]);
        }
        set(&mut self.radius, radius);
        set(&mut self.spread, spread);
    }

    /// Which bundles have faces that all show an eye the same side.
    #[inline(always)]
    fn are_one_sided<L: Lanes>(&self, eye: [f32; 4]) -> Mask<L> {
        let ray = Vec3::from(each!(axis in 3 => self.center[axis].f32::<L>())) * eye[3] - [eye[0], eye[1], eye[2]];
        let along = ray.dot(each!(axis in 3 => self.axis[axis].f32::<L>()));
        along.abs().gt(self.spread.f32() * ray.length() + self.radius.f32() * (eye[3] * 1.001))
    }
}

#[inline(always)]
fn position<L: Lanes>(mesh: &Mesh, vertices: U32<L>) -> Vec3<L> {
    let words = gather_quads(mesh.positions.words(), vertices * 3);
    Vec3::from(each!(axis in 3 => words[axis].as_f32()))
}

/// For the faces to the left and right of each edge: whether an eye sees its front, and whether its back.
///
/// `size` is that of the bundle, which keeps the products within range.
#[inline(always)]
fn sides<L: Lanes>(mesh: &Mesh, edges: &[Row; 4], eye: [f32; 4], size: f32) -> [[Mask<L>; 2]; 2] {
    let [a, b, c, d] = each!(part in 4 => position(mesh, edges[part].u32::<L>()));
    let [along, left, right] = each!(at in 3 => ([b, c, d][at] - a) * (1.0 / size));
    let ray = Vec3::<L>::from([eye[0], eye[1], eye[2]]) - a * eye[3];
    let ray = ray * (1.0 / (ray.x.abs() + ray.y.abs() + ray.z.abs()));
    each!(face in 2 => {
        let normal = if face == 0 { along.cross(left) } else { right.cross(along) };
        let facing = normal.dot(ray);
        let least: F32<L> = normal.dot(normal) * (EDGE_ON * EDGE_ON);
        let signed_square = facing * facing.abs();
        [signed_square.gt(least), signed_square.lt(-least)]
    })
}

kernel! {
    /// Lists the edges of a share that are not culled.
    pub(super) fn facing<'a, L>(
        simd,
        bundles: &'a Bundles,
        mesh: &'a Mesh,
        from: Viewpoint,
        share: usize,
        list: &'a mut EdgeList,
    ) {
        for bundle in bundles.begin(share, list) {
            let (rows, size) = bundles.bundle(bundle);
            for edges in rows {
                let mut culled = Mask::<L>::splat(false);
                if from.culls {
                    let [[_, left], [_, right]] = sides::<L>(mesh, edges, from.eye, size);
                    culled = left & (right | edges[3].u32::<L>().eq(edges[0].u32::<L>()));
                }
                list.push(edges, !culled);
            }
        }
    }
}

kernel! {
    /// Lists the edges of a share whose faces do not show the same side.
    pub(super) fn turning<'a, L>(
        simd,
        bundles: &'a Bundles,
        mesh: &'a Mesh,
        from: Viewpoint,
        share: usize,
        list: &'a mut EdgeList,
    ) {
        let range = bundles.begin(share, list);
        for first in range.clone().step_by(WIDTH) {
            let open = Mask::<L>::first(range.end - first) & !bundles.cones[first / WIDTH].are_one_sided::<L>(from.eye);
            let mut left = open.bits();
            while left != 0 {
                let (rows, size) = bundles.bundle(first + left.trailing_zeros() as usize);
                left &= left - 1;
                for edges in rows {
                    let [[front, back], [other_front, other_back]] = sides::<L>(mesh, edges, from.eye, size);
                    let differ = (front.bits() ^ other_front.bits()) | (back.bits() ^ other_back.bits());
                    list.push(edges, Mask::<L>::from_bits(differ));
                }
            }
        }
    }
}
