//! The values of the options for points, and for colouring by a number.

use super::{OptionValues, Options};

/// Stands for `auto` where a size is kept. No size is negative.
pub(super) const AUTO_SIZE: f32 = f32::MIN;

pub(super) const COLOR_MAPS: [(&str, ColorMap); 9] = [
    ("viridis", ColorMap::Viridis),
    ("magma", ColorMap::Magma),
    ("inferno", ColorMap::Inferno),
    ("plasma", ColorMap::Plasma),
    ("cividis", ColorMap::Cividis),
    ("turbo", ColorMap::Turbo),
    ("blue-red", ColorMap::BlueRed),
    ("grey", ColorMap::Grey),
    ("classes", ColorMap::Classes),
];

/// The outline of a point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PointShape {
    /// A square, upright in the picture.
    #[default]
    Square,
    /// A disc that faces the viewer.
    Round,
}

/// The colours that stand for numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColorMap {
    /// From purple by green to yellow. In this and the next four, equal steps look equal.
    #[default]
    Viridis,
    /// From black by pink to cream.
    Magma,
    /// From black by red to yellow.
    Inferno,
    /// From blue by pink to yellow.
    Plasma,
    /// From blue by grey to yellow, alike to those who cannot tell red from green.
    Cividis,
    /// A smooth rainbow, which shows the most detail.
    Turbo,
    /// From blue by white to red, for numbers on two sides of a middle.
    BlueRed,
    /// From black to white.
    Grey,
    /// A colour of its own for each whole number.
    Classes,
}

impl Options {
    /// Chooses the [`point_size`](Self::point_size) from place to place, so that the gaps between points close.
    #[must_use]
    pub fn auto_point_size(self) -> Self {
        self.point_size(AUTO_SIZE)
    }
}

impl OptionValues {
    /// Whether the size of points follows their spacing.
    pub fn has_auto_point_size(&self) -> bool {
        self.point_size == Some(AUTO_SIZE)
    }
}
