//! The readers, tested through their public interface on files that the tests write themselves.

#![cfg(all(feature = "gltf", feature = "obj", feature = "stl", feature = "ply", feature = "threemf", feature = "png"))]

#[cfg(feature = "archive")]
mod archives;
#[cfg(feature = "collada")]
mod collada;
mod compressed;
mod corpus;
mod exporters;
mod files;
mod gltf;
mod images;
mod layers;
mod limits;
mod motion;
mod mtl;
mod mutation;
mod obj;
#[cfg(feature = "off")]
mod off;
mod ply;
mod pointers;
mod samples;
mod specification;
mod stl;
mod support;
mod text;
mod threemf;
mod unread;
