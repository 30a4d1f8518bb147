//! A software rasterizer that needs no GPU, and gives the same pixels at every SIMD level and thread count.
//!
//! From a file to a picture, framed and lit automatically:
//!
//! ```no_run
//! # #[cfg(feature = "png")] {
//! let model = zscale::load("chair.glb")?;
//! let options = model.options.size([800, 600]);
//! let frame = zscale::Renderer::new().render(&model.scene, &options)?;
//! frame.save("chair.png")?;
//! # }
//! # Ok::<(), zscale::Error>(())
//! ```
//!
//! A scene can also be built from slices, and changed between frames. What was prepared for a mesh or an image is
//! kept with it, and a [`Frame`] keeps its buffers.
//!
//! ```
//! use zscale::{Frame, Material, Mesh, Node, Options, Renderer, Scene, Transform};
//!
//! let mut scene = Scene::new();
//! let mesh = scene.add_mesh(Mesh::triangles([[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [0.0, 1.0, 0.0]], [[0, 1, 2]])?);
//! let mut red = Material::default();
//! red.base_color = [0.8, 0.0, 0.0, 1.0];
//! let material = scene.add_material(red);
//! let node = scene.add_node(Node::with_mesh(mesh, material));
//!
//! let options = Options::new().size([64, 64]).eye([0.0, 0.0, 5.0]).target([0.0; 3]);
//! let (mut renderer, mut frame) = (Renderer::new(), Frame::new());
//! for degrees in [0.0, 20.0, 40.0] {
//!     scene.node_mut(node).unwrap().transform = Transform::rotation([0.0, 1.0, 0.0], degrees);
//!     renderer.render_into(&scene, &options, &mut frame)?;
//!     let [red, green, ..] = frame.pixel(32, 32).unwrap();
//!     assert!(red > green);
//! }
//! # Ok::<(), zscale::Error>(())
//! ```
//!
//! A [`Frame`] can also hold depth, any [`Label`], [`Object`]s and linear colour; a [`Camera`] speaks OpenCV's intrinsics,
//! extrinsics and distortion; and [`Renderer::pick`] finds the triangle under a pixel.
//! For shaders of your own, see [`pipeline`].
//!
//! # Conventions
//!
//! The world is right-handed with +Y up, and a camera looks along its -Z axis, as in glTF. Angles are in degrees.
//! Pictures are 8-bit sRGB with straight alpha, row 0 at the top.
//!
//! # Features
//!
//! All but `fbx` and `golden` are on by default.
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `gltf`, `obj`, `stl`, `ply`, `threemf`, `collada`, `off`, `usd`, `urdf` | A model format |
//! | `fbx` | FBX, which takes a C compiler to build |
//! | `xyz`, `pcd`, `las`, `laz` | A format of point clouds |
//! | `splats` | Gaussian splats in `.splat`, SPZ and SOG files; `ply` and `gltf` read their own |
//! | `archive` | Models in ZIP, tar and gzip archives |
//! | `scene-file` | TOML scene files |
//! | `png` | PNG textures, and saving a [`Frame`] as PNG |
//! | `exr` | OpenEXR panoramas, and saving linear colour as OpenEXR |
//! | `hdr` | Radiance `.hdr` panoramas |
//! | `jpeg`, `webp` | A texture format, and saving a [`Frame`] in it |
//! | `bmp`, `tga`, `ktx2`, `tiff`, `dds` | A texture format |
//! | `gif` | GIF textures, and saving a [`Sequence`] as GIF |
//! | `draco`, `meshopt` | Compressed glTF geometry |
//! | `golden` | The `golden` module: golden-image assertions for tests |
//!
//! Zscale turns on glam's `scalar-math` feature, which its results depend on. Cargo applies it to your own use of the
//! same glam version too.

mod background;
mod batch;
mod buffer;
mod build_plate;
mod camera;
mod coloring;
mod drawing;
mod error;
mod exposure;
mod finish;
mod frame;
#[cfg(feature = "golden")]
pub mod golden;
mod labels;
mod marks;
mod monitor;
mod objects;
mod parts;
mod pick;
pub mod pipeline;
mod points;
mod posing;
mod probe;
mod renderer;
mod report;
mod save;
mod save_data;
mod section;
mod sequence;
mod sheet;
mod sphere;
mod splats;
mod surround;
#[cfg(feature = "png")]
mod viewable;
mod warning;
mod warp;

use std::path::Path;

pub use zscale_files::SaveError;
pub use zscale_formats::{
    Format as ModelFormat, Limits, LoadError, LoadErrorKind, LoadOptions, Loaded, Place, Plate, UpAxis,
    Warning as LoadWarning, WarningKind as LoadWarningKind,
};
pub use zscale_geometry::DepthBits;
pub use zscale_geometry::{Bounds, Mesh, MeshError, Topology, Transform, primitives};
pub use zscale_geometry::{Splat, Splats};
pub use zscale_raster::{EMPTY_DEPTH, ZSCALE};
pub use zscale_render::{Label, OUTPUT_VERSION, Trace};
pub use zscale_scene::SplatMode;
pub use zscale_scene::{
    AlphaMode, Antialiasing, Background, CameraChoice, Caps, Environment, Finish, HiddenLines, Lens, LensKind, Light,
    LightKind, Material, MaterialId, MeshId, Node, NodeId, NormalSpace, OptionError, OptionInfo, Options, Part, Preset,
    Scene, Style, TextureMap, Tonemap,
};
pub use zscale_scene::{Animation, Choice, EditError, MotionError, Variant};
pub use zscale_scene::{ColorMap, PointShape};
pub use zscale_scene::{JointError, RobotJoint};
pub use zscale_scene::{MaterialError, MaterialProperty, MaterialValue, PropertyKind};
pub use zscale_scene::{NodeNames, Side};
pub use zscale_simd::SimdLevel;
pub use zscale_texture::{Filter, Image, ImageError, Panorama, Sampler, Wrap};

pub use crate::batch::{Batch, BatchError};
pub use crate::buffer::{Buffer, BufferError};
pub use crate::camera::{Camera, CameraError};
pub use crate::error::Error;
pub use crate::frame::Frame;
pub use crate::monitor::Monitor;
pub use crate::objects::{Object, ObjectMask};
pub use crate::pick::Pick;
pub use crate::renderer::Renderer;
pub use crate::report::{Report, Timings};
#[cfg(feature = "exr")]
pub use crate::save::write_exr;
#[cfg(feature = "jpeg")]
pub use crate::save::write_jpeg;
#[cfg(feature = "png")]
pub use crate::save::write_png;
#[cfg(feature = "webp")]
pub use crate::save::write_webp;
pub use crate::save_data::save_depth;
pub use crate::sequence::Sequence;
pub use crate::sphere::sphere_poses;
pub use crate::warning::RenderWarning;

/// Loads a model or a scene file, with the files that it names. The content decides the format.
///
/// The work is spread over the rayon pool that it is called from.
pub fn load(path: impl AsRef<Path>) -> Result<Loaded, LoadError> {
    load_with(path, &LoadOptions::new())
}

/// Like [`load`], with limits, a root folder or other options.
///
/// ```
/// use zscale::{LoadErrorKind, LoadOptions};
///
/// let error = zscale::load_with("absent.glb", &LoadOptions::new().strict(true)).unwrap_err();
/// assert_eq!(error.kind(), LoadErrorKind::NotFound);
/// ```
pub fn load_with(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Loaded, LoadError> {
    zscale_formats::load(path, options)
}

/// Loads an equirectangular `.hdr` or `.exr` picture, for [`Environment::Panorama`].
pub fn load_panorama(path: impl AsRef<Path>) -> Result<Panorama, LoadError> {
    load_panorama_with(path, &LoadOptions::new())
}

/// Like [`load_panorama`], within the options' root folder and limits.
pub fn load_panorama_with(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Panorama, LoadError> {
    zscale_formats::load_panorama(path.as_ref(), options)
}

/// Loads a picture, for a [`TextureMap`] or for [`Background::Picture`].
pub fn load_image(path: impl AsRef<Path>) -> Result<Image, LoadError> {
    load_image_with(path, &LoadOptions::new())
}

/// Like [`load_image`], within the options' root folder and limits.
pub fn load_image_with(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Image, LoadError> {
    zscale_formats::load_image(path.as_ref(), options)
}

/// Loads a model or a scene file from memory. It reads no file.
///
/// ```
/// # #[cfg(feature = "obj")] {
/// let model = zscale::load_bytes(b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")?;
/// assert_eq!(model.scene.triangle_count(), 1);
/// # }
/// # Ok::<(), zscale::Error>(())
/// ```
pub fn load_bytes(bytes: &[u8]) -> Result<Loaded, LoadError> {
    load_bytes_with(bytes, &LoadOptions::new())
}

/// Like [`load_bytes`], with options. [`LoadOptions::base_folder`] lets it read the files that it names.
pub fn load_bytes_with(bytes: &[u8], options: &LoadOptions) -> Result<Loaded, LoadError> {
    zscale_formats::load_bytes(bytes, options)
}
