//! Nodes, materials and lights as plain data. Knows nothing of files or drawing.

mod light;
mod material;
mod node;
mod scene;

pub use light::{Light, LightKind};
pub use material::{AlphaMode, Material, TextureMap};
pub use node::{Lens, LensKind, Node, Part};
pub use scene::{MaterialId, MeshId, NodeId, Scene};
