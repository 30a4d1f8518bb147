//! What rays hit among instances of meshes. Knows nothing of materials or pixels.
//!
//! Each mesh keeps a tree with 16 boxes to a node and up to 16 triangles to a leaf, and a [`World`] puts such a tree
//! over its instances. The lanes hold the boxes or triangles, not the rays, so rays need have nothing in common.
//!
//! No ray slips through a closed mesh, and a ray's result depends on neither the SIMD level, nor the threads, nor the
//! other rays.

mod extent;
mod hierarchy;
mod leaves;
mod lists;
mod nodes;
mod placed;
mod ray;
mod slabs;
mod split;
mod walk;
mod walker;
mod world;

pub use placed::Instance;
pub use ray::{Hit, Passage, Ray};
pub use world::World;
