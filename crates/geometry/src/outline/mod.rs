//! The edges of a mesh that a drawing may show.
//!
//! `edges` sorts them, once, into those that are lines from every side and those that are lines only where the surface
//! turns away, and `specks` takes a scan's noise from the first kind. `bundles` lays both out in rows, and picks from
//! them for one eye.

mod bundles;
mod edges;
mod specks;

use std::sync::Arc;

use zscale_simd::Simd;

use self::bundles::Bundles;
pub use self::bundles::{EdgeList, Viewpoint};
use crate::Mesh;
use crate::derived::locked;

/// A mesh's creases, borders and possible silhouettes.
pub struct Outline {
    crease_angle: Option<f64>,
    /// Creases, borders and junctions.
    sharp: Bundles,
    smooth: Bundles,
}

impl Outline {
    /// The outline of a mesh of triangles, if it has been prepared for this angle.
    pub fn of(mesh: &Mesh, crease_angle: Option<f64>) -> Option<Arc<Self>> {
        locked(&mesh.derived.outline).clone().filter(|outline| outline.crease_angle == crease_angle)
    }

    /// Finds the outline of a mesh of triangles, which then keeps it. Faces that meet at more than the angle, in
    /// degrees, make a crease; without one, the mesh's normals and shape have a say too.
    pub fn prepare(mesh: &Mesh, crease_angle: Option<f64>) -> Arc<Self> {
        Self::of(mesh, crease_angle).unwrap_or_else(|| {
            let (sharp, smooth) = edges::sort(mesh, crease_angle);
            let [sharp, smooth] = [sharp, smooth].map(|edges| Bundles::new(mesh, edges));
            locked(&mesh.derived.outline).insert(Arc::new(Self { crease_angle, sharp, smooth })).clone()
        })
    }

    /// The number of shares into which the work of listing edges divides.
    pub fn share_count(&self) -> usize {
        self.sharp.share_count().max(self.smooth.share_count())
    }

    /// Lists one share of the creases and borders that a viewpoint may see.
    pub fn sharp_edges(&self, simd: Simd, mesh: &Mesh, from: Viewpoint, share: usize, list: &mut EdgeList) {
        bundles::facing(simd, &self.sharp, mesh, from, share, list);
    }

    /// Lists one share of the other edges at which the surface turns away from a viewpoint.
    pub fn silhouettes(&self, simd: Simd, mesh: &Mesh, from: Viewpoint, share: usize, list: &mut EdgeList) {
        bundles::turning(simd, &self.smooth, mesh, from, share, list);
    }
}
