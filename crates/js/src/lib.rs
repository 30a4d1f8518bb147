//! The WebAssembly module behind the npm package, whose public side is the TypeScript in `../ts`.
//!
//! Descriptions cross the border as JSON, and pixels and vertices as typed arrays. A panic cannot be caught here: it
//! ends the instance, which is why each scene has one of its own.

#![cfg(feature = "module")]

mod arrays;
mod drawing;
mod failure;
mod host;
mod info;
mod json;
mod materials;
mod nodes;
mod pictures;
mod reading;
mod stage;
mod tables;
