//! The way in: find the format, run its reader, and apply what holds for every format.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use zscale_geometry::Transform;
use zscale_scene::{NodeId, Options, Scene};

use crate::context::Context;
use crate::error::Result;
use crate::options::within;
use crate::source::Source;
use crate::{Format, Limits, LoadError, LoadErrorKind, LoadOptions, UpAxis, Warning, files, format, unread};

/// A model, and what was learnt while reading it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// What is to be drawn.
    pub scene: Scene,
    /// The options that a scene file sets; none for a model.
    pub options: Options,
    /// What may make the picture differ from the author's.
    pub warnings: Vec<Warning>,
    /// The other files that it was made from, such as textures.
    pub files: Vec<PathBuf>,
    /// The glTF extensions that the file says it uses, whether or not they are drawn.
    pub extensions: Vec<String>,
    /// The name of each scene in a glTF file, for [`LoadOptions::scene`]; a name may be empty.
    pub scenes: Vec<String>,
    /// The format that the content turned out to be in.
    pub format: Format,
    /// The path of the model in the ZIP or tar archive that it came from, for [`LoadOptions::entry`].
    pub entry: Option<String>,
    views: Vec<(String, Options)>,
    /// The place of each name in `views`.
    view_indices: BTreeMap<String, usize>,
}

impl Loaded {
    /// The options of a scene file's `[view.NAME]`, laid over the file's own.
    pub fn view(&self, name: &str) -> Option<&Options> {
        self.view_indices.get(name).map(|&index| &self.views[index].1)
    }

    /// The names of a scene file's views, in the order of the file.
    pub fn view_names(&self) -> impl Iterator<Item = &str> {
        self.views.iter().map(|view| view.0.as_str())
    }

    pub(crate) fn add_view(&mut self, name: &str, options: Options) {
        self.view_indices.insert(name.to_owned(), self.views.len());
        self.views.push((name.to_owned(), options));
    }

    pub(crate) fn new(format: Format, scene: Scene) -> Self {
        Self {
            scene,
            options: Options::new(),
            warnings: Vec::new(),
            files: Vec::new(),
            extensions: Vec::new(),
            scenes: Vec::new(),
            format,
            entry: None,
            views: Vec::new(),
            view_indices: BTreeMap::new(),
        }
    }
}

/// Loads a file in any [`Format`], with the materials and textures that it names.
///
/// The content decides the format. The work is spread over the current rayon pool.
pub fn load(path: impl AsRef<Path>, options: &LoadOptions) -> Result<Loaded, LoadError> {
    let (path, options) = (path.as_ref(), &options.settled());
    options.validate()?;
    let source = files::open(path, options).map_err(|error| error.in_file(path))?;
    finish(source, Context::new(Some(path), options))
}

/// Loads a model from memory. It reads no file, unless [`LoadOptions::base_folder`] allows it.
pub fn load_bytes(bytes: &[u8], options: &LoadOptions) -> Result<Loaded, LoadError> {
    options.validate()?;
    within(bytes.len() as u64, "bytes in one file", options.limits.file_bytes, "file_bytes")?;
    finish(Source::Memory(Cow::Borrowed(bytes)), Context::new(None, &options.settled()))
}

pub(crate) fn finish(source: Source<'_>, context: Context<'_>) -> Result<Loaded> {
    let unread = unread::refusal(&source, context.file()).map(|refusal| context.blame(refusal));
    let file = context.file().map(Path::to_owned);
    let outcome = zscale_memory::catch(|| read_and_check(source, context))
        .unwrap_or_else(|refusal| Err(file.iter().fold(LoadError::from(refusal), |error, file| error.in_file(file))));
    unread.filter(|_| unread::made_nothing(&outcome)).map_or(outcome, Err)
}

fn read_and_check(source: Source<'_>, context: Context<'_>) -> Result<Loaded> {
    let format = format::detect(&source, context.file()).map_err(|error| context.blame(error))?;
    #[cfg(feature = "archive")]
    if format == Format::Archive {
        return crate::archive::load(source, context);
    }
    let mut loaded = read(format, &source, &context).map_err(|error| context.blame(error))?;
    check_placements(&loaded.scene, &context.options.limits).map_err(|error| context.blame(error))?;
    let is_for_printing = format == Format::ThreeMf || format == Format::Stl && context.options.up_axis.is_some();
    if context
        .options
        .stated_axis()
        .map_or(is_for_printing || matches!(format, Format::Urdf | Format::Las), |axis| axis == UpAxis::Z)
    {
        stand_up(&mut loaded.scene);
    }
    if context.options.normalize {
        crate::normalize::normalize(&mut loaded.scene);
    }
    if let Some(preset) = context.options.preset {
        for options in loaded.views.iter_mut().map(|view| &mut view.1).chain([&mut loaded.options]) {
            *options = std::mem::take(options).preset(preset);
        }
    }
    (loaded.warnings, loaded.files) = context.into_warnings_and_files();
    Ok(loaded)
}

fn read(format: Format, source: &Source<'_>, context: &Context<'_>) -> Result<Loaded> {
    if context.options.is_placed && format == Format::Scene {
        return Err(LoadError::unsupported("a scene file cannot place another scene file"));
    }
    if context.options.entry.is_some() && format != Format::Archive {
        let message = format!("only a ZIP or tar archive has entries to choose from, and this is {format}");
        return Err(LoadError::new(LoadErrorKind::InvalidOption, message));
    }
    if context.options.scene.is_some() && format != Format::Gltf {
        let message = format!("only a glTF file has scenes to choose from, and this is {format}");
        return Err(LoadError::new(LoadErrorKind::InvalidOption, message));
    }
    match format {
        #[cfg(feature = "gltf")]
        Format::Gltf => crate::gltf::read(source, context),
        #[cfg(feature = "scene-file")]
        Format::Scene => crate::scene_file::read(source, context),
        #[cfg(feature = "fbx")]
        Format::Fbx => Ok(Loaded::new(format, crate::fbx::read(source, context)?)),
        #[cfg(feature = "usd")]
        Format::Usd => Ok(Loaded::new(format, crate::usd::read(source, context)?)),
        #[cfg(feature = "obj")]
        Format::Obj => Ok(Loaded::new(format, crate::obj::read(source, context)?)),
        #[cfg(feature = "stl")]
        Format::Stl => Ok(Loaded::new(format, crate::stl::read(source, context)?)),
        #[cfg(feature = "ply")]
        Format::Ply => Ok(Loaded::new(format, crate::ply::read(source, context)?)),
        #[cfg(feature = "threemf")]
        Format::ThreeMf => Ok(Loaded::new(format, crate::threemf::read(source, context)?)),
        #[cfg(feature = "collada")]
        Format::Collada => Ok(Loaded::new(format, crate::collada::read(source, context)?)),
        #[cfg(feature = "off")]
        Format::Off => Ok(Loaded::new(format, crate::off::read(source, context)?)),
        #[cfg(feature = "xyz")]
        Format::Xyz => Ok(Loaded::new(format, crate::points::table::read(source, context)?)),
        #[cfg(feature = "pcd")]
        Format::Pcd => Ok(Loaded::new(format, crate::points::pcd::read(source, context)?)),
        #[cfg(feature = "las")]
        Format::Las => Ok(Loaded::new(format, crate::points::las::read(source, context)?)),
        #[cfg(feature = "urdf")]
        Format::Urdf => Ok(Loaded::new(format, crate::urdf::read(source, context)?)),
        #[cfg(feature = "splats")]
        Format::Splat => Ok(Loaded::new(format, crate::splats::plain::read(source, context)?)),
        #[cfg(feature = "splats")]
        Format::Spz => Ok(Loaded::new(format, crate::splats::spz::read(source, context)?)),
        #[cfg(feature = "splats")]
        Format::Sog => Ok(Loaded::new(format, crate::splats::sog::read(source, context)?)),
        #[allow(unreachable_patterns, reason = "reachable when a format's feature is off")]
        _ => Err(LoadError::unread_format(format!("this build does not read {format} files"))),
    }
}

/// Holds a finished scene against the limits on what is drawn.
pub(crate) fn check_placements(scene: &Scene, limits: &Limits) -> Result<()> {
    let parts = || scene.nodes().iter().flat_map(|node| &node.parts);
    within(parts().count().max(scene.nodes().len()) as u64, "instances", limits.instances, "instances")?;
    crate::splats::check_placed(scene, limits)?;
    let primitives = parts().filter_map(|part| scene.mesh(part.mesh)).map(|mesh| mesh.primitive_count() as u64).sum();
    within(primitives, "placed triangles, lines and points", limits.placed_primitives, "placed_primitives")
}

/// Turns +Z to +Y. The matrix is written out because a sine and cosine of 90 degrees would not be exact.
pub(crate) fn z_to_y() -> Transform {
    Transform::from_rows([[1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, -1.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0]])
}

fn stand_up(scene: &mut Scene) {
    // An animation would overwrite the turn in a node that it moves.
    if !scene.animations().is_empty() {
        let model = std::mem::take(scene);
        scene.add_scene(model);
    }
    for id in (0..scene.nodes().len()).map(NodeId::from_index) {
        if scene.parent(id).is_none()
            && let Some(node) = scene.node_mut(id)
        {
            node.transform = z_to_y() * node.transform;
        }
    }
}
