//! The readers, tested through their public interface on files that the tests write themselves.

#![cfg(all(feature = "gltf", feature = "obj", feature = "stl", feature = "ply", feature = "threemf", feature = "png"))]

#[cfg(feature = "archive")]
mod archives;
mod backs;
#[cfg(feature = "collada")]
mod collada;
mod compressed;
mod corpus;
mod exporters;
#[cfg(feature = "fbx")]
mod fbx;
#[cfg(feature = "fbx")]
mod fbx_binary;
mod files;
mod gltf;
mod images;
mod lattices;
mod layers;
mod limits;
mod motion;
mod mtl;
mod mutation;
mod obj;
#[cfg(feature = "off")]
mod off;
mod panoramas;
mod ply;
mod pointers;
#[cfg(all(feature = "xyz", feature = "pcd", feature = "laz", feature = "archive"))]
mod points;
mod polygons;
mod properties;
mod samples;
mod slicers;
mod specification;
mod splat_files;
mod splat_transform;
mod splats;
mod stl;
mod support;
mod tangents;
mod text;
mod threemf;
#[cfg(all(feature = "fbx", feature = "usd", feature = "jpeg"))]
mod twins;
mod unread;
#[cfg(feature = "urdf")]
mod urdf;
#[cfg(feature = "usd")]
mod usd;
#[cfg(feature = "usd")]
mod usd_untrusted;
