//! What a mesh keeps for drawings and sections, and what a section's meshes know of where they came from.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Mesh;
use crate::mesh::Attribute;
use crate::outline::Outline;
use crate::section::Sections;

/// Clones of a mesh share it until one is changed.
#[derive(Clone, Default)]
pub(crate) struct Derived {
    /// It depends on positions and normals. A mesh that is posed welds anew, so no pose depends on an earlier one.
    pub outline: Arc<Mutex<Option<Arc<Outline>>>>,
    /// They depend on every attribute.
    pub sections: Arc<Mutex<Sections>>,
    pub origin: Option<Arc<Origin>>,
}

/// Nothing is computed under such a lock: a rayon thread may come back to it while it waits.
pub(crate) fn locked<T>(kept: &Mutex<T>) -> MutexGuard<'_, T> {
    kept.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Where a mesh that a section made came from.
pub struct Origin {
    /// The vertices of the mesh that was cut.
    pub(crate) positions: Attribute<3>,
    /// For each triangle, the index there of the one that it is a piece of. A cap has none.
    pub(crate) triangles: Vec<u32>,
    /// What is known of it if it is a cap.
    pub cap: Option<CapMarks>,
}

/// How a cap is drawn. Its lines are closed rings in its mesh's space, with the inside to their left.
#[derive(Clone, Default)]
pub struct CapMarks {
    /// The place among its node's parts of a mesh that it closes.
    pub part: usize,
    /// Its border.
    pub rim: Vec<[[f32; 3]; 2]>,
    /// The borders of other caps that lie over it.
    pub covered: Vec<[[f32; 3]; 2]>,
    /// Tells it from the caps that it touches. The first pattern is 0.
    pub pattern: usize,
}

impl Origin {
    /// `None` unless a section made the mesh.
    #[inline]
    pub fn of(mesh: &Mesh) -> Option<&Self> {
        mesh.derived.origin.as_deref()
    }

    /// The index that a mesh's triangle had before any cut, or `None` for one of a cap.
    pub fn triangle(mesh: &Mesh, index: u32) -> Option<u32> {
        Self::of(mesh).map_or(Some(index), |origin| origin.triangles.get(index as usize).copied())
    }

    /// Whether two meshes had the very same vertices before any cut.
    pub fn are_akin(meshes: [&Mesh; 2]) -> bool {
        let [a, b] = meshes.map(|mesh| Self::of(mesh).map_or(&mesh.positions, |origin| &origin.positions));
        std::ptr::eq(a.words(), b.words())
    }
}
