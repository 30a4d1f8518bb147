//! A mesh as small clusters of neighbouring primitives, which are culled, binned and transformed whole.

use std::any::Any;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use zscale_simd::{Lanes, Simd, U32, WIDTH};

use crate::numbers::numbers;
use crate::partition::{Group, partition};
use crate::volumes::{Volumes, measure};
use crate::{Cloud, Mesh, Topology};

/// The most vertices in a cluster: four registers, where a permute does a gather's work.
pub const CLUSTER_VERTICES: usize = 64;

/// The most primitives in a cluster.
pub const CLUSTER_PRIMITIVES: usize = 128;

/// The vertex, within its cluster, at one corner of each packed primitive.
#[inline(always)]
pub fn corner<L: Lanes>(primitives: U32<L>, corner: usize) -> U32<L> {
    primitives >> (6 * corner as u32) & 63
}

/// A packed primitive has its own place in its cluster above its three corners.
pub(crate) const PLACE_SHIFT: u32 = 3 * CLUSTER_VERTICES.ilog2();

/// A packed primitive's place in its cluster.
#[inline(always)]
pub fn place_in_cluster(primitive: u32) -> usize {
    (primitive >> PLACE_SHIFT) as usize % CLUSTER_PRIMITIVES
}

/// What a mesh keeps between frames. Moving the vertices keeps the partition.
#[derive(Clone, Default)]
pub(crate) struct Prepared {
    groups: Arc<OnceLock<Vec<Group>>>,
    volumes: Arc<OnceLock<Vec<Vec<Volumes>>>>,
    numbers: Arc<OnceLock<Vec<Vec<u32>>>>,
    hierarchy: Arc<OnceLock<Kept>>,
    /// New positions of points may be another scan altogether, so this is not kept.
    pub cloud: Arc<OnceLock<Cloud>>,
}

impl Prepared {
    pub(crate) fn forget_volumes(&mut self) {
        self.volumes = Arc::default();
        self.hierarchy = Arc::default();
        self.cloud = Arc::default();
    }
}

/// What a later crate keeps with a mesh. It never changes once it is set, so a panic cannot leave it half changed.
pub type Kept = AssertUnwindSafe<Box<dyn Any + Send + Sync>>;

/// Where a mesh keeps its hierarchy for rays, until its vertices move.
pub fn hierarchy_slot(mesh: &Mesh) -> &OnceLock<Kept> {
    &mesh.prepared.hierarchy
}

/// Names one cluster of a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClusterId(pub u32);

impl ClusterId {
    /// The cluster at `index` in a group.
    #[inline(always)]
    pub fn new(group: usize, index: usize) -> Self {
        Self((group << 15 | index) as u32)
    }

    #[inline(always)]
    pub(crate) fn parts(self) -> (usize, usize) {
        (self.0 as usize >> 15, self.0 as usize & 0x7FFF)
    }
}

/// One cluster. Both slices run on for at least [`WIDTH`] values past their count.
#[derive(Clone, Copy)]
pub struct Cluster<'a> {
    /// The mesh's index of each vertex.
    pub vertices: &'a [u32],
    /// The number of vertices.
    pub vertex_count: usize,
    /// Each primitive's indices into `vertices`, six bits each, from the low bits up; then its [`place_in_cluster`].
    pub primitives: &'a [u32],
    /// The number of primitives.
    pub primitive_count: usize,
}

impl Cluster<'_> {
    /// The number of rows of [`WIDTH`] that hold the vertices.
    #[inline(always)]
    pub fn vertex_rows(&self) -> usize {
        self.vertex_count.div_ceil(WIDTH).min(CLUSTER_VERTICES / WIDTH)
    }
}

/// The clusters of a mesh, in groups of some hundreds.
#[derive(Clone, Copy)]
pub struct Clusters<'a> {
    groups: &'a [Group],
    volumes: &'a [Vec<Volumes>],
}

impl<'a> Clusters<'a> {
    /// A mesh's clusters, if [`prepare`](Self::prepare) has made them.
    #[inline]
    pub fn of(mesh: &'a Mesh) -> Option<Self> {
        Some(Self { groups: mesh.prepared.groups.get()?, volumes: mesh.prepared.volumes.get()? })
    }

    /// Makes what a mesh still lacks, in parallel. The result depends on neither the level nor the threads.
    pub fn prepare(simd: Simd, mesh: &'a Mesh) -> Self {
        // Nothing is computed inside `get_or_init`: a rayon thread may re-enter here while it waits.
        let Prepared { groups, volumes, .. } = &mesh.prepared;
        let groups = groups.get().unwrap_or_else(|| {
            let made = partition(mesh);
            groups.get_or_init(|| made)
        });
        let volumes = volumes.get().unwrap_or_else(|| {
            let made = groups.par_iter().map(|group| measure(simd, mesh, group)).collect();
            volumes.get_or_init(|| made)
        });
        Self { groups, volumes }
    }

    /// Whether a mesh has triangles that [`prepare_numbers`](Self::prepare_numbers) has not numbered.
    pub fn lacks_numbers(mesh: &Mesh) -> bool {
        mesh.topology() == Topology::Triangles && mesh.prepared.numbers.get().is_none()
    }

    /// Finds the index in the mesh of each triangle of its clusters, if it has those.
    pub fn prepare_numbers(mesh: &Mesh) {
        if let Some(groups) = mesh.prepared.groups.get().filter(|_| Self::lacks_numbers(mesh)) {
            _ = mesh.prepared.numbers.set(numbers(mesh, groups));
        }
    }

    /// Those indices for one cluster; none if they have not been found.
    pub fn numbers(mesh: &'a Mesh, id: ClusterId) -> &'a [u32] {
        let (Some(groups), Some(numbers)) = (mesh.prepared.groups.get(), mesh.prepared.numbers.get()) else {
            return &[];
        };
        let (group, index) = id.parts();
        &numbers[group][groups[group].primitives_of(index)]
    }

    /// The number of groups.
    #[inline]
    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    /// The bounding volumes of a group's clusters, [`WIDTH`] at a time.
    #[inline]
    pub fn volumes(&self, group: usize) -> &'a [Volumes] {
        &self.volumes[group]
    }

    /// One cluster.
    #[inline(always)]
    pub fn get(&self, id: ClusterId) -> Cluster<'a> {
        let (group, index) = id.parts();
        self.groups[group].cluster(index)
    }
}
