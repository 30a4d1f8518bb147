//! Meshes, clusters, cameras and the vertex transform. Knows nothing of pixels' contents.

mod bounds;
mod clusters;
mod depth_bits;
mod mesh;
mod numbers;
mod partition;
pub mod primitives;
mod projection;
pub mod rotation;
mod transform;
mod vertices;
mod viewport;
mod volumes;

pub use bounds::Bounds;
pub use clusters::{CLUSTER_PRIMITIVES, CLUSTER_VERTICES, Cluster, ClusterId, Clusters, corner, place_in_cluster};
pub use depth_bits::DepthBits;
pub use mesh::{Mesh, MeshError, Topology};
pub use projection::Projection;
pub use transform::{Transform, affine, from_affine};
pub use vertices::{ClipMatrix, Vertices, prefetch_vertices};
pub use viewport::Viewport;
pub use volumes::Volumes;
