//! What a caller decides about a load.

use std::collections::BTreeMap;
use std::path::PathBuf;

use zscale_scene::{Choice, Options, Preset, option_values};

use crate::error::Result;
use crate::{LoadError, LoadErrorKind, Plate};

/// It smooths a cylinder of 13 sides or more, and keeps a chamfer.
const PRESET_CREASE_DEGREES: f64 = 30.0;

/// The axis that points up in a file. The loaded scene always has +Y up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum UpAxis {
    /// As in glTF.
    Y,
    /// As in CAD and 3D printing. The file's -Y becomes the front, +Z.
    Z,
    /// Z for STL, which is made for printing. For the rest, what the file says, or else its format.
    Auto,
}

/// The most that one model may ask for. The defaults lie above real models; a service should lower them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The bytes of one file, of the files that are held in memory together, or of an unpacked archive. Default 16 GiB.
    pub file_bytes: u64,
    /// The bytes of all decoded vertices and indices. Default 4 GiB.
    pub geometry_bytes: u64,
    /// The longest side of a texture, in pixels. Default 16384, which is also the most that can be drawn.
    pub texture_side: u32,
    /// The bytes of all decoded textures, at four a pixel. Default 4 GiB.
    pub texture_bytes: u64,
    /// The number of nodes, and the number of placements of meshes. Default 4 million.
    pub instances: u64,
    /// The number of triangles, lines and points, counting each placement. Default 10 billion.
    pub placed_primitives: u64,
    /// The length of the longest chain of nodes. Default 1024.
    pub node_depth: u32,
    /// The pixels of a picture that a scene file asks for. Default 16384 by 16384, which is also the most that can be
    /// drawn. It does not bind a size that the caller sets.
    pub picture_pixels: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            file_bytes: 16 << 30,
            geometry_bytes: 4 << 30,
            texture_side: 16384,
            texture_bytes: 4 << 30,
            instances: 4_000_000,
            placed_primitives: 10_000_000_000,
            node_depth: 1024,
            picture_pixels: 16384 * 16384,
        }
    }
}

impl Limits {
    /// Sets a limit by its field's name, in which `_` and `-` are the same.
    pub fn set(&mut self, name: &str, value: u64) -> Result<&mut Self, LoadError> {
        let narrow = value.try_into().unwrap_or(u32::MAX);
        match &*name.replace('-', "_") {
            "file_bytes" => self.file_bytes = value,
            "geometry_bytes" => self.geometry_bytes = value,
            "texture_side" => self.texture_side = narrow,
            "texture_bytes" => self.texture_bytes = value,
            "instances" => self.instances = value,
            "placed_primitives" => self.placed_primitives = value,
            "node_depth" => self.node_depth = narrow,
            "picture_pixels" => self.picture_pixels = value,
            _ => {
                let message = format!("there is no limit named {name:?}; these are all: {self:?}");
                return Err(LoadError::new(LoadErrorKind::InvalidOption, message));
            }
        }
        Ok(self)
    }
}

/// Refuses an `amount` above the limit that [`Limits`] calls `name`.
pub(crate) fn within(amount: u64, unit: &str, limit: u64, name: &str) -> Result<()> {
    if amount <= limit {
        return Ok(());
    }
    let message = format!("{amount} {unit} exceed the limit of {limit} ({name})");
    Err(LoadError::new(LoadErrorKind::LimitExceeded, message))
}

/// How to load a model.
#[derive(Clone, Debug, Default)]
pub struct LoadOptions {
    pub(crate) strict: bool,
    pub(crate) root: Option<PathBuf>,
    pub(crate) limits: Limits,
    pub(crate) postponed: crate::on_demand::Postponed,
    pub(crate) base_folder: Option<PathBuf>,
    pub(crate) crease_angle: Option<f64>,
    pub(crate) up_axis: Option<UpAxis>,
    pub(crate) preset: Option<Preset>,
    /// Whether the picture's options say which way is up, so that a preset must not turn the model as well.
    pub(crate) is_up_given: bool,
    pub(crate) scene: Option<Choice>,
    pub(crate) entry: Option<String>,
    /// Whether a scene file places the model, which then may not be one itself.
    pub(crate) is_placed: bool,
    #[cfg(feature = "archive")]
    pub(crate) nesting: Option<crate::archive::Nesting>,
    pub(crate) plate: Option<Plate>,
    pub(crate) packages: BTreeMap<String, PathBuf>,
    pub(crate) normalize: bool,
    /// Whether a robot names the model as a mesh, which then may not be a robot itself.
    pub(crate) is_robot_part: bool,
}

impl LoadOptions {
    /// The defaults: not strict, no root, and the default [`Limits`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes a missing texture or material, or a damaged part of the file, an error in place of a warning.
    #[must_use]
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }

    /// Confines every read, the model's own included, to this folder. Symbolic links may not lead out of it.
    #[must_use]
    pub fn root(self, folder: impl Into<PathBuf>) -> Self {
        Self { root: Some(folder.into()), ..self }
    }

    /// Replaces the default limits.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Lets a model given as bytes read the files it names, as if it lay in this folder. Otherwise it reads none.
    #[must_use]
    pub fn base_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { base_folder: Some(folder.into()), ..self }
    }

    /// Shades meshes that have no normals smoothly, except where faces meet at more than this many degrees (0 to 180).
    #[must_use]
    pub fn crease_angle(self, degrees: f64) -> Self {
        Self { crease_angle: Some(degrees), ..self }
    }

    /// Says which axis is up in the file. The default is what the file says, or else Z for 3MF, URDF and LAS,
    /// -Y for most splats, and Y for the rest.
    #[must_use]
    pub fn up_axis(self, axis: UpAxis) -> Self {
        Self { up_axis: Some(axis), ..self }
    }

    /// Reads as a preset wants, and gives it to the loaded model's options.
    ///
    /// Every preset but [`Preset::None`] stands for [`UpAxis::Auto`] and a crease angle of 30, unless those are given.
    #[must_use]
    pub fn preset(self, preset: Preset) -> Self {
        Self { preset: Some(preset), ..self }
    }

    /// Takes the [`preset`](Self::preset) of the options that the model will be drawn with. If they say which way is
    /// `up`, the model is not turned as well.
    #[must_use]
    pub fn for_picture(self, options: &Options) -> Self {
        let values = option_values(options);
        Self { preset: values.preset.or(self.preset), is_up_given: self.is_up_given || values.up.is_some(), ..self }
    }

    /// The same with what the preset stands for filled in.
    pub(crate) fn settled(&self) -> Self {
        let mut options = self.clone();
        if self.preset.is_some_and(|preset| preset != Preset::None) {
            options.crease_angle.get_or_insert(PRESET_CREASE_DEGREES);
            options.up_axis = self.up_axis.or((!self.is_up_given).then_some(UpAxis::Auto));
        }
        options
    }

    /// Chooses among the scenes of a glTF file, by name or index. The default is the one that the file prefers.
    #[must_use]
    pub fn scene(self, scene: impl Into<Choice>) -> Self {
        Self { scene: Some(scene.into()), ..self }
    }

    /// Chooses the model in an archive, by its path there or the end of that. The default is the likeliest.
    #[must_use]
    pub fn entry(self, name: impl Into<String>) -> Self {
        Self { entry: Some(name.into()), ..self }
    }

    /// The axis that the caller says is up, whatever the file says. A reader then leaves the axes as they are.
    pub(crate) fn stated_axis(&self) -> Option<UpAxis> {
        self.up_axis.filter(|&axis| axis != UpAxis::Auto)
    }

    /// The archive that stands in for the file system, if the model lies in one.
    #[cfg(feature = "archive")]
    pub(crate) fn archive(&self) -> Option<&crate::archive::Archive> {
        self.nesting.as_ref()?.archive.as_deref()
    }

    /// Chooses among the plates of a slicer's 3MF project. The default is the first that holds anything.
    #[must_use]
    pub fn plate(self, plate: impl Into<Plate>) -> Self {
        Self { plate: Some(plate.into()), ..self }
    }

    /// Gives the folder of one ROS package, for a robot's `package://` paths. By default it is searched for upward.
    #[must_use]
    pub fn package(mut self, name: impl Into<String>, folder: impl Into<PathBuf>) -> Self {
        self.packages.insert(name.into(), folder.into());
        self
    }

    /// Scales and moves the model so that the box around its vertices has its middle at the origin and a longest side
    /// of 1.
    #[must_use]
    pub fn normalize(self, normalize: bool) -> Self {
        Self { normalize, ..self }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if self.plate == Some(Plate::Number(0)) {
            return Err(LoadError::new(LoadErrorKind::InvalidOption, "there is no plate 0: plates count from 1"));
        }
        match self.crease_angle {
            Some(degrees) if !(0.0..=180.0).contains(&degrees) => {
                let message = format!("the crease angle must be from 0 to 180 degrees, not {degrees}");
                Err(LoadError::new(LoadErrorKind::InvalidOption, message))
            }
            _ => Ok(()),
        }
    }
}
