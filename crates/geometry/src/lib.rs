//! Meshes, clusters, cameras and the vertex transform. Knows nothing of pixels' contents.

mod bounds;
mod mesh;
pub mod primitives;
mod projection;
mod transform;
mod viewport;

pub use bounds::Bounds;
pub use mesh::{Mesh, MeshError, Topology};
pub use projection::Projection;
pub use transform::{Transform, affine, from_affine};
pub use viewport::Viewport;
