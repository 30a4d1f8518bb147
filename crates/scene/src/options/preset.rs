//! Presets: named sets of other options.

use super::{Antialiasing, Options};

/// A set of other options, for one kind of picture. Options that are set beside it win, before or after it.
///
/// A preset also stands an STL upright and smooths meshes that have no normals, which happens as a model is read: give
/// it to `LoadOptions::preset`, and the loaded model's options have it too.
///
/// ```
/// # use zscale_scene::{Background, Options, Preset};
/// let cut_out = Options::new().preset(Preset::Product).background(Background::Transparent);
/// assert!(Preset::Product.settings().any(|setting| setting == ("background", "#ffffff")));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Preset {
    /// No options, which undoes a scene file's preset.
    #[default]
    None,
    /// A product shot: on white, in the bright studio, over a soft shadow.
    Product,
    /// A part for 3D printing: in coloured plastic, on a build plate.
    Print,
    /// A technical drawing: orthographic, outlined over pale clay, on white.
    Drawing,
}

pub(super) const PRESETS: &[(&str, Preset)] =
    &[("product", Preset::Product), ("print", Preset::Print), ("drawing", Preset::Drawing), ("none", Preset::None)];

type Settings = &'static [(&'static str, &'static str)];

const PHOTOGRAPH: Settings = &[
    ("background", "#ffffff"),
    ("fov", "24"),
    ("aa", "ssaa4"),
    ("anisotropy", "8"),
    ("ambient-occlusion", "true"),
    ("ground", "true"),
    ("ground-contact", "1"),
    ("clear-glass", "true"),
];

const PRODUCT: Settings =
    &[("orbit", "30,18"), ("margin", "0.12"), ("env", "bright"), ("ground-strength", "0.9"), ("ground-fade", "0.26")];

const PRINT: Settings = &[
    ("orbit", "30,32"),
    ("margin", "0.06"),
    ("env-intensity", "1.2"),
    ("ground-strength", "0.8"),
    ("ground-fade", "0.1"),
    ("build-plate", "true"),
    ("finish", "plastic"),
    ("default-color", "#2a8fdc"),
];

const DRAWING: Settings = &[
    ("style", "outlined"),
    ("line-width", "2"),
    ("ortho", "auto"),
    ("orbit", "35,28"),
    ("background", "#ffffff"),
    ("env", "bright"),
    ("light-intensity", "0"),
    ("env-intensity", "1.5"),
    ("finish", "clay"),
    ("caps", "hatched"),
];

impl Preset {
    /// The preset with this name, in any letter case.
    pub(super) fn named(name: &str) -> Option<Self> {
        PRESETS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|&(_, preset)| preset)
    }

    /// The name and the value of each option that it sets, as [`Options::set`] takes them.
    pub fn settings(self) -> impl Iterator<Item = (&'static str, &'static str)> {
        let groups: &[Settings] = match self {
            Self::None => &[],
            Self::Product => &[PHOTOGRAPH, PRODUCT],
            Self::Print => &[PHOTOGRAPH, PRINT],
            Self::Drawing => &[DRAWING],
        };
        groups.iter().copied().flatten().copied()
    }

    /// Its options, with `given` laid over them.
    pub(super) fn under(self, given: &Options) -> Options {
        let mut options = Options::new();
        for (name, value) in self.settings() {
            options.set(name, value).expect("a preset's options are valid");
        }
        // A large picture needs fewer samples in each pixel, and cannot have as many.
        let side = given.0.size.map_or(0, |[width, height]| width.max(height));
        if options.0.aa == Some(Antialiasing::Ssaa4) && side > 2048 {
            options = options.aa(if side > 4096 { Antialiasing::Msaa4 } else { Antialiasing::Ssaa2 });
        }
        options.overridden_by(given)
    }
}
