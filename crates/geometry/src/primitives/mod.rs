//! Generated meshes, with normals, texture coordinates and tangents.
//!
//! Each is centred on the origin with +Y as its axis, unless it says otherwise. `segments` is the number of steps
//! in a full turn; it is brought into the range from 3 to 1024.

mod boxes;
mod knot;
mod revolved;
mod surface;
#[cfg(test)]
mod tests;

pub use boxes::{cuboid, plane, rounded_cuboid};
pub use knot::knot;
pub use revolved::{cone, cylinder, lathe, sphere, torus};
