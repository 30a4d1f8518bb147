//! Scenes from files and from memory.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;
use std::ptr;

use zscale::{Limits, LoadOptions, Plate, UpAxis};

use crate::growable::{self, growable};
use crate::pointers::{Text, array, create};
use crate::scene::zscale_scene;
use crate::status::{Failure, Result, guard, zscale_status};
use crate::threads::Threads;

/// What the file says; otherwise Z is up in 3MF, URDF and LAS files, -Y in most splat files, and Y in all others.
pub const ZSCALE_UP_AUTO: u32 = 0;
/// Y is up in the file, as in glTF.
pub const ZSCALE_UP_Y: u32 = 1;
/// Z is up in the file, as in CAD. It is turned to Y.
pub const ZSCALE_UP_Z: u32 = 2;
/// As ZSCALE_UP_AUTO, but Z is up in STL files too. This is the command's `--up-axis auto`.
pub const ZSCALE_UP_GUESS: u32 = 3;

/// The first plate of a slicer's project that holds anything.
pub const ZSCALE_PLATE_FIRST: i64 = 0;
/// Every object of a slicer's project.
pub const ZSCALE_PLATE_ALL: i64 = -1;

const FORMATS_OWN_CREASES: f64 = -1.0;

/// How to load a model. The default limits lie above real models; a service should lower them.
#[repr(C)]
pub struct zscale_load_options {
    /// Set by zscale_load_options_init.
    pub struct_size: usize,
    /// Confines every read, the model's own included, to this folder. Default: NULL, for anywhere.
    pub root: *const c_char,
    /// Lets a model in memory read the files it names, as if it lay here. Default: NULL, and it reads none.
    pub base_folder: *const c_char,
    /// The name or index of one of a glTF file's scenes. Default: NULL, for the one that the file prefers.
    pub gltf_scene: *const c_char,
    /// Meshes without normals are smooth up to this many degrees, from 0 to 180. Default: -1, for the format's rule.
    pub crease_angle: f64,
    /// If not 0, a missing texture or a damaged part is an error in place of a warning. Default: 0.
    pub strict: u32,
    /// A ZSCALE_UP constant. Default: ZSCALE_UP_AUTO.
    pub up_axis: u32,
    /// The threads that load, all of which end before the call returns. Default: 0, for one on each core.
    pub threads: u32,
    /// The longest side of a texture, in pixels.
    pub max_texture_side: u32,
    /// The bytes of one file, of the files that are held in memory together, or of an unpacked archive.
    pub max_file_bytes: u64,
    /// The bytes of all decoded vertices and indices.
    pub max_geometry_bytes: u64,
    /// The bytes of all decoded textures, at four a pixel.
    pub max_texture_bytes: u64,
    /// The number of nodes, and the number of placements of meshes.
    pub max_instances: u64,
    /// The number of triangles, lines and points, counting each placement.
    pub max_placed_primitives: u64,
    /// The pixels of the picture that a scene file may ask for with `size`.
    pub max_picture_pixels: u64,
    /// The length of the longest chain of nodes.
    pub max_node_depth: u64,
    /// The model in an archive that holds several. Default: NULL, for the likeliest.
    pub entry: *const c_char,
    /// One of the plates of a slicer's project, from 1, or a ZSCALE_PLATE constant. Default: ZSCALE_PLATE_FIRST.
    pub plate: i64,
    /// The folders of a robot's packages, as lines of NAME=FOLDER. Default: NULL, and they are searched for upward.
    pub packages: *const c_char,
    /// If not 0, the model is centred on the origin, and its longest side is scaled to 1. Default: 0.
    pub normalize: usize,
    /// The name of a preset, which stands an STL upright, smooths meshes without normals, and becomes one of the
    /// scene's own options. Default: NULL, for none.
    pub preset: *const c_char,
}

growable!(zscale_load_options, first: max_node_depth at 112, last: preset);

impl Default for zscale_load_options {
    fn default() -> Self {
        let limits = Limits::default();
        Self {
            struct_size: size_of::<Self>(),
            root: ptr::null(),
            base_folder: ptr::null(),
            gltf_scene: ptr::null(),
            crease_angle: FORMATS_OWN_CREASES,
            strict: 0,
            up_axis: ZSCALE_UP_AUTO,
            threads: 0,
            max_texture_side: limits.texture_side,
            max_file_bytes: limits.file_bytes,
            max_geometry_bytes: limits.geometry_bytes,
            max_texture_bytes: limits.texture_bytes,
            max_instances: limits.instances,
            max_placed_primitives: limits.placed_primitives,
            max_picture_pixels: limits.picture_pixels,
            max_node_depth: limits.node_depth.into(),
            entry: ptr::null(),
            plate: ZSCALE_PLATE_FIRST,
            packages: ptr::null(),
            normalize: 0,
            preset: ptr::null(),
        }
    }
}

impl zscale_load_options {
    fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.texture_side = self.max_texture_side;
        limits.file_bytes = self.max_file_bytes;
        limits.geometry_bytes = self.max_geometry_bytes;
        limits.texture_bytes = self.max_texture_bytes;
        limits.instances = self.max_instances;
        limits.placed_primitives = self.max_placed_primitives;
        limits.picture_pixels = self.max_picture_pixels;
        limits.node_depth = self.max_node_depth.try_into().unwrap_or(u32::MAX);
        limits
    }
}

/// The options, and the threads to load on.
///
/// # Safety
///
/// The crate's contract holds for `given` and the texts that it points to.
unsafe fn prepare(given: *const zscale_load_options) -> Result<(LoadOptions, Threads)> {
    // SAFETY: the caller's promise.
    let given = unsafe { growable::read("options", given) }?;
    let texts = [given.root, given.base_folder, given.gltf_scene, given.entry, given.packages, given.preset];
    // SAFETY: the caller's promise; the texts are copied before this returns.
    let [root, base, scene, entry, packages, preset] = texts.map(|text| unsafe { Text::new(text) });

    let mut options = LoadOptions::new().strict(given.strict != 0).limits(given.limits());
    if root.is_given() {
        options = options.root(root.path("root")?);
    }
    if base.is_given() {
        options = options.base_folder(base.path("base_folder")?);
    }
    if scene.is_given() {
        options = options.scene(scene.utf8("gltf_scene")?);
    }
    if entry.is_given() {
        options = options.entry(entry.utf8("entry")?);
    }
    if packages.is_given() {
        for line in packages.utf8("packages")?.lines().filter(|line| !line.is_empty()) {
            let wrong = || Failure::argument(format!("`packages` cannot hold {line:?}: expected NAME=FOLDER"));
            let (name, folder) = line.split_once('=').ok_or_else(wrong)?;
            options = options.package(name, folder);
        }
    }
    if preset.is_given() {
        options = options
            .for_picture(zscale::Options::new().set("preset", preset.utf8("preset")?).map_err(zscale::Error::from)?);
    }
    options = options.normalize(given.normalize != 0);
    if given.crease_angle != FORMATS_OWN_CREASES {
        options = options.crease_angle(given.crease_angle);
    }
    options = match given.up_axis {
        ZSCALE_UP_AUTO => options,
        ZSCALE_UP_Y => options.up_axis(UpAxis::Y),
        ZSCALE_UP_Z => options.up_axis(UpAxis::Z),
        ZSCALE_UP_GUESS => options.up_axis(UpAxis::Auto),
        code => return Err(Failure::unknown_code("up_axis", code, "ZSCALE_UP")),
    };
    options = match (given.plate, u32::try_from(given.plate)) {
        (ZSCALE_PLATE_FIRST, _) => options,
        (ZSCALE_PLATE_ALL, _) => options.plate(Plate::All),
        (_, Ok(number)) => options.plate(number),
        (code, _) => {
            return Err(Failure::argument(format!(
                "`plate` cannot be {code}: expected a number from 1, or a ZSCALE_PLATE constant"
            )));
        }
    };
    Ok((options, Threads::start(given.threads)?))
}

/// Sets the defaults. `size` is `sizeof *options`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_load_options_init(options: *mut zscale_load_options, size: usize) -> zscale_status {
    // SAFETY: by the crate's contract, `size` bytes lie there.
    guard(|| unsafe { growable::write("options", options, size, Default::default()) })
}

/// Loads a model, an archive of one or a scene file, with the files that it names. The content decides the format.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_load(
    path: *const c_char,
    options: *const zscale_load_options,
    scene: Option<&mut MaybeUninit<*mut zscale_scene>>,
) -> zscale_status {
    guard(|| {
        create("scene", scene, || {
            // SAFETY: by the crate's contract, `path` is text and `options` is as long as it says.
            let (path, (options, threads)) = unsafe { (Text::new(path).path("path")?, prepare(options)?) };
            threads.run(|| Ok(zscale::load_with(path, &options)?.into()))
        })
    })
}

/// Like zscale_scene_load, from `length` bytes in memory.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_load_memory(
    bytes: *const c_void,
    length: usize,
    options: *const zscale_load_options,
    scene: Option<&mut MaybeUninit<*mut zscale_scene>>,
) -> zscale_status {
    guard(|| {
        create("scene", scene, || {
            // SAFETY: by the crate's contract, `length` bytes lie at `bytes` and `options` is as long as it says.
            let (bytes, (options, threads)) = unsafe { (array("bytes", bytes.cast(), length)?, prepare(options)?) };
            threads.run(|| Ok(zscale::load_bytes_with(bytes, &options)?.into()))
        })
    })
}
