//! The values of the options for drawings and sections.

use super::Style;

pub(super) const STYLES: [(&str, Style); 5] = [
    ("solid", Style::Solid),
    ("wireframe", Style::Wireframe),
    ("edges", Style::Edges),
    ("outlined", Style::Outlined),
    ("lines", Style::Lines),
];

/// What a drawing does with the lines that a surface hides.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum HiddenLines {
    /// It leaves them out.
    #[default]
    Removed,
    /// It draws them thinner, in dashes.
    Dashed,
}

/// How the faces look with which a section closes the solids that it cuts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Caps {
    /// Each is of one colour.
    Solid,
    /// They also have a border and slanting lines, which differ between neighbours.
    Hatched,
    /// There are none, and solids show their insides.
    None,
}
