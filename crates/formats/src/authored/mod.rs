//! What FBX and USD share, as scenes that modelling programs save: polygons with values at their corners, textures
//! wired to a shader's inputs, rigs on control points, and motion that has to be sampled.

mod keys;
mod looks;
mod packing;
mod polygons;
mod rigs;

pub(crate) use keys::{Keys, decompose, euler, time_zero, trs_tracks};
pub(crate) use looks::{Input, Look, Map, Recipe, Slot, looks};
pub(crate) use polygons::{Attribute, Attributes, Face, Polygons, faces_by_slot};
pub(crate) use rigs::{Piece, Rig, Target, deform, spread};

/// Where a file asks for smooth shading but gives no normals, faces that meet at more than this keep their edge.
pub(crate) const CREASE_DEGREES: f64 = 60.0;
