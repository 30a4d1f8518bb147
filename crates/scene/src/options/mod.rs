//! Everything about a picture but the scene: one table for the library, the scene file and the command.

mod checks;
mod choices;
mod derived;
mod drawing;
mod error;
mod points;
mod preset;
mod repeated;
mod rows;
mod table;
mod text;
mod views;

use std::fmt;
use std::sync::OnceLock;

pub use choices::{
    Antialiasing, Background, CameraChoice, Environment, Finish, NormalSpace, SplatMode, Style, Tonemap,
};
pub use drawing::{Caps, HiddenLines};
pub use error::{OptionError, nearest_name, suggestion};
pub use points::{ColorMap, PointShape};
pub use preset::Preset;
pub use table::OptionValues;
pub use text::hex_color;
pub use views::{NodeNames, Side};

/// How to picture a scene. Whatever is not set has a default, and the default camera frames the scene.
///
/// Values are checked when they are used, or by [`check`](Self::check). Of `camera`, `eye`, `orbit`, `sides`, `pose`
/// and `extrinsics`, the last one set counts; so it is with `fov`, `hfov`, `frustum`, `intrinsics` and `ortho`.
///
/// ```
/// # use zscale_scene::{Antialiasing, Options};
/// let mut options = Options::new().size([800, 600]).orbit([120.0, 30.0]).aa(Antialiasing::Ssaa2);
/// options.set("background", "transparent")?;
/// assert!(options.fov(200.0).check().is_err());
/// # Ok::<(), zscale_scene::OptionError>(())
/// ```
#[derive(Clone, Default)]
pub struct Options(
    OptionValues,
    /// The same with the preset's values under them, once they have been asked for. Any change must empty it.
    OnceLock<Box<OptionValues>>,
);

impl fmt::Debug for Options {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Options").field(&self.0).finish()
    }
}

/// The values that are set, by themselves or by the preset. Not a method, so that they stay out of the public API.
pub fn option_values(options: &Options) -> &OptionValues {
    match options.0.preset {
        None => &options.0,
        Some(preset) => options.1.get_or_init(|| Box::new(preset.under(options).0)),
    }
}

/// The same options without those that pose a scene, for a scene that has been posed.
pub fn without_pose(mut options: Options) -> Options {
    (options.0.time, options.0.animation, options.0.variant, options.0.joints) = (None, None, None, None);
    options.1.take();
    options
}

impl Options {
    /// Options with nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets an option from the text that the command takes, such as `set("size", "800x600")`.
    ///
    /// In a name, `_` and `-` are the same. After an error the options are as they were.
    pub fn set(&mut self, name: &str, value: &str) -> Result<&mut Self, OptionError> {
        let option = OptionInfo::find(name)?;
        let mut parsed = OptionValues::default();
        if !(option.parse)(&mut parsed, value.trim()) || (option.fault)(&parsed).is_some() {
            return Err(option.invalid(value.to_owned()));
        }
        self.take(option, &parsed);
        Ok(self)
    }

    /// These options, overridden by those that are set in `other`.
    ///
    /// If `other` chooses a `camera`, the aim, lens, `near` and `far` set here are dropped: they were for another one.
    #[must_use]
    pub fn overridden_by(mut self, other: &Self) -> Self {
        if other.0.camera.is_some() {
            for option in OptionInfo::all().iter().filter(|option| option.role >= Role::Aim) {
                (option.copy)(&mut self.0, &OptionValues::default());
            }
        }
        for option in OptionInfo::all().iter().filter(|option| (option.is_set)(&other.0)) {
            self.take(option, &other.0);
        }
        self
    }

    /// Checks each value by itself. What depends on the scene or on another value is checked when rendering.
    pub fn check(&self) -> Result<(), OptionError> {
        let fault = OptionInfo::all().iter().find_map(|option| Some(option.invalid((option.fault)(&self.0)?)));
        fault.map_or(Ok(()), Err)
    }

    /// What each builder method does. `set` gives one option its value.
    fn with(mut self, name: &str, role: Role, set: impl FnOnce(&mut OptionValues)) -> Self {
        self.clear(role);
        if repeated::NAMES.contains(&name) {
            let mut later = OptionValues::default();
            set(&mut later);
            repeated::add(name, &mut self.0, &later);
        } else {
            set(&mut self.0);
        }
        self
    }

    fn take(&mut self, option: &OptionInfo, from: &OptionValues) {
        self.clear(option.role);
        if option.is_repeated() && (option.is_set)(&self.0) {
            repeated::add(option.name, &mut self.0, from);
        } else {
            (option.copy)(&mut self.0, from);
        }
    }

    /// Makes way for an option in this role.
    fn clear(&mut self, role: Role) {
        self.1.take();
        for option in OptionInfo::all().iter().filter(|option| option.role == role && role.is_exclusive()) {
            (option.copy)(&mut self.0, &OptionValues::default());
        }
    }
}

/// What an option acts on. From `Window` on, options move where a vertex lands; from `Aim` on, they describe a camera.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Sequence,
    Look,
    PointSize,
    Window,
    Aim,
    Place,
    Lens,
}

impl Role {
    fn is_exclusive(self) -> bool {
        matches!(self, Self::PointSize | Self::Place | Self::Lens)
    }
}

/// The description of one option, for front ends that take options by name and pass them to [`Options::set`].
#[derive(Debug)]
pub struct OptionInfo {
    name: &'static str,
    form: &'static str,
    help: &'static str,
    expected: &'static str,
    role: Role,
    parse: fn(&mut OptionValues, &str) -> bool,
    /// The value, written out, if it is set and not valid.
    fault: fn(&OptionValues) -> Option<String>,
    is_set: fn(&OptionValues) -> bool,
    copy: fn(&mut OptionValues, &OptionValues),
}

impl OptionInfo {
    /// Every option.
    pub fn all() -> &'static [Self] {
        table::TABLE
    }

    /// The option with this name, in which `_` and `-` are the same.
    pub fn find(name: &str) -> Result<&'static Self, OptionError> {
        let dashed = name.replace('_', "-");
        Self::all().iter().find(|option| option.name == dashed).ok_or_else(|| OptionError::Unknown {
            name: name.to_owned(),
            nearest: nearest_name(&dashed, Self::all().iter().map(Self::name)),
        })
    }

    /// The name, such as `depth-range`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The form of the value, such as `A,B`.
    pub fn form(&self) -> &'static str {
        self.form
    }

    /// What the option does, and its default, in one line.
    pub fn help(&self) -> &'static str {
        self.help.trim()
    }

    /// Whether the option is true or false, so that naming it on a command line may stand for true.
    pub fn is_switch(&self) -> bool {
        self.form == "true|false"
    }

    /// Whether setting the option again adds to its value, in place of replacing it.
    pub fn is_repeated(&self) -> bool {
        repeated::NAMES.contains(&self.name)
    }

    /// Whether the option bears on where a vertex lands, in the picture or in depth.
    pub fn affects_camera(&self) -> bool {
        self.role >= Role::Window
    }

    /// Whether the option bears only on sequences of frames, and not on a single picture.
    pub fn is_for_sequences(&self) -> bool {
        self.role == Role::Sequence
    }

    /// Whether setting this option unsets `other`.
    pub fn excludes(&self, other: &Self) -> bool {
        self.name != other.name && self.role == other.role && self.role.is_exclusive()
    }

    fn invalid(&self, value: String) -> OptionError {
        OptionError::Invalid { option: self.name, value, expected: self.expected }
    }
}
