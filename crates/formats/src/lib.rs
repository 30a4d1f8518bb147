//! Model and scene files in, pictures and arrays out. Knows nothing of drawing.

// What the readers share is not gated piece by piece: the linker drops what a smaller set of formats leaves unused.
#![cfg_attr(
    not(all(
        feature = "gltf",
        feature = "obj",
        feature = "stl",
        feature = "ply",
        feature = "threemf",
        feature = "collada",
        feature = "xyz",
        feature = "pcd",
        feature = "laz",
        feature = "urdf",
        feature = "archive",
        feature = "fbx",
        feature = "usd",
        feature = "splats",
        feature = "png",
        feature = "draco",
        feature = "meshopt"
    )),
    allow(unused)
)]

#[cfg(feature = "archive")]
mod archive;
#[cfg(any(feature = "fbx", feature = "usd"))]
mod authored;
#[cfg(feature = "collada")]
mod collada;
mod context;
#[cfg(feature = "dds")]
mod dds;
#[cfg(any(feature = "gltf", feature = "fbx", feature = "usd"))]
mod deformed;
mod error;
#[cfg(feature = "fbx")]
mod fbx;
mod files;
mod format;
#[cfg(feature = "gltf")]
mod gltf;
mod guard;
mod hierarchy;
mod images;
mod jpeg;
#[cfg(feature = "ktx2")]
mod ktx2;
mod likeness;
mod listings;
mod load;
mod mesh;
mod normalize;
#[cfg(feature = "obj")]
mod obj;
#[cfg(feature = "off")]
mod off;
mod on_demand;
mod options;
mod output;
mod panorama;
mod picture;
mod plate;
#[cfg(feature = "ply")]
mod ply;
mod points;
#[cfg(feature = "scene-file")]
mod scene_file;
mod source;
mod splats;
#[cfg(feature = "stl")]
mod stl;
mod surface;
mod text;
#[cfg(feature = "threemf")]
mod threemf;
mod unread;
#[cfg(feature = "urdf")]
mod urdf;
#[cfg(feature = "usd")]
mod usd;
#[cfg(any(feature = "collada", feature = "urdf"))]
mod xml;

pub use error::{LoadError, LoadErrorKind, Place, Warning, WarningKind};
pub use format::Format;
pub use load::{Loaded, load, load_bytes};
pub use options::{Limits, LoadOptions, UpAxis};
#[cfg(feature = "jpeg")]
pub use output::write_jpeg;
#[cfg(feature = "webp")]
pub use output::write_webp;
pub use output::{Element, write_npy};
#[cfg(feature = "png")]
pub use output::{Movie, save_picture, write_grey16, write_png};
#[cfg(feature = "exr")]
pub use output::{write_exr, write_exr_channels};
pub use panorama::load_panorama;
pub use picture::load_image;
pub use plate::Plate;
pub use points::is_table_of_points;
#[cfg(feature = "scene-file")]
pub use scene_file::{TestCase, TestSettings, sides, test_cases, test_settings};
pub use unread::names_unread_format;
