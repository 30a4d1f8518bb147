//! Each cluster's bounding box and the cone of its normals.

use zscale_simd::{F32, Lanes, Mask, Row, Table, U32, Vec3, WIDTH, each, kernel};

use crate::partition::Group;
use crate::{Cluster, Mesh, Topology, Vertices, corner};

/// The bounding volumes of [`WIDTH`] clusters, in object space.
#[derive(Clone, Copy, Default)]
pub struct Volumes {
    /// The boxes' least corners.
    pub low: [Row; 3],
    /// The boxes' greatest corners.
    pub high: [Row; 3],
    /// The cones' axes.
    axis: [Row; 3],
    /// The sine of the widest angle between a triangle's normal and the axis, or more than 1 if that is not acute.
    spread: Row,
    /// A bit for each lane that holds a cluster with a finite vertex.
    pub present: u16,
}

impl Volumes {
    /// Which clusters show only their backs to an eye at this homogeneous point; its w is 0 for parallel rays.
    #[inline(always)]
    pub fn face_away<L: Lanes>(&self, eye: [f32; 4]) -> Mask<L> {
        let low = Vec3::from(each!(axis in 3 => self.low[axis].f32::<L>()));
        let reach = (Vec3::from(each!(axis in 3 => self.high[axis].f32::<L>())) - low) * 0.5;
        let ray = (low + reach) * eye[3] - [eye[0], eye[1], eye[2]];
        let along = ray.dot(each!(axis in 3 => self.axis[axis].f32::<L>()));
        along.gt(self.spread.f32() * ray.length() + reach.length() * eye[3])
    }
}

kernel! {
    pub(crate) fn measure<'a, L>(simd, mesh: &'a Mesh, group: &'a Group) -> Vec<Volumes> {
        let mut all = vec![Volumes::default(); group.len().div_ceil(WIDTH)];
        let mut table = Table::default();
        for index in 0..group.len() {
            let (cluster, volumes, lane) = (group.cluster(index), &mut all[index / WIDTH], index % WIDTH);
            let (mut low, mut high) = ([F32::<L>::splat(f32::INFINITY); 3], [F32::<L>::splat(f32::NEG_INFINITY); 3]);
            for row in 0..cluster.vertex_rows() {
                let position = Vertices::<L>::new(mesh, &cluster, row).position();
                table.set(row, [position.x, position.y, position.z, position.z]);
                let finite = position.dot(0.0).eq(0.0);
                let position = position.to_array();
                low = each!(axis in 3 => finite.select(position[axis].min(low[axis]), low[axis]));
                high = each!(axis in 3 => finite.select(position[axis].max(high[axis]), high[axis]));
            }
            let low = each!(axis in 3 => fold(low[axis], F32::min));
            let high = each!(axis in 3 => fold(high[axis], F32::max));
            let side = (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f32::max);
            let (direction, spread) =
                if mesh.topology() == Topology::Triangles { cone::<L>(&cluster, &table, side) } else { ([0.0; 3], 2.0) };
            for axis in 0..3 {
                volumes.low[axis].0[lane] = low[axis].to_bits();
                volumes.high[axis].0[lane] = high[axis].to_bits();
                volumes.axis[axis].0[lane] = direction[axis].to_bits();
            }
            volumes.spread.0[lane] = spread.to_bits();
            volumes.present |= u16::from(low[0] <= high[0]) << lane;
        }
        all
    }
}

/// Combines all lanes, in an order that is the same on every level.
#[inline(always)]
fn fold<L: Lanes>(mut lanes: F32<L>, combine: impl Fn(F32<L>, F32<L>) -> F32<L>) -> f32 {
    for distance in [8, 4, 2, 1] {
        lanes = combine(lanes, lanes.to_bits().permute(U32::indices() ^ distance).as_f32());
    }
    lanes.to_array()[0]
}

/// The axis and spread of a cluster's normals. `side` is its size, which keeps the products within range.
#[inline(always)]
fn cone<L: Lanes>(cluster: &Cluster, positions: &Table, side: f32) -> ([f32; 3], f32) {
    const ROWS: usize = crate::CLUSTER_PRIMITIVES / WIDTH;
    let rows = cluster.primitive_count.div_ceil(WIDTH);
    let (mut normals, mut sum) = ([Vec3::<L>::from(0.0); ROWS], Vec3::<L>::from(0.0));
    for (row, normal) in normals[..rows].iter_mut().enumerate() {
        let primitives = U32::load(&cluster.primitives[row * WIDTH..]);
        let [a, b, c] = each!(at in 3 => {
            let [x, y, z, _] = positions.get::<L>(corner(primitives, at));
            Vec3::new(x, y, z)
        });
        let cross = ((b - a) * (1.0 / side)).cross((c - a) * (1.0 / side));
        let counts = Mask::first(cluster.primitive_count - row * WIDTH) & cross.dot(cross).gt(1e-30);
        *normal = counts.select(cross.normalize(), Vec3::from(0.0));
        sum = sum + *normal;
    }
    let axis = Vec3::<L>::from(each!(axis in 3 => fold(sum.to_array()[axis], std::ops::Add::add))).normalize();
    let mut cosine = F32::<L>::splat(1.0);
    for normal in &normals[..rows] {
        cosine = normal.dot(*normal).gt(0.0).select(normal.dot(axis).min(cosine), cosine);
    }
    let cosine = fold(cosine, F32::min);
    // The margin covers rounding here and in the test.
    let spread = if cosine > 0.0 { (1.0 - cosine * cosine).sqrt() + 0.01 } else { 2.0 };
    (each!(at in 3 => axis.to_array()[at].to_array()[0]), spread)
}
