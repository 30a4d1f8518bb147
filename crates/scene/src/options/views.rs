//! The values of the options that choose sides and parts.

/// A side to look from. With `up` along +Z, the front is at -Y, as in CAD programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Side {
    /// From +Z.
    Front,
    /// From -Z.
    Back,
    /// From -X.
    Left,
    /// From +X.
    Right,
    /// From above, with the front at the bottom of the picture.
    Top,
    /// From below, with the front at the top of the picture.
    Bottom,
    /// From the front, the right and the top in equal parts.
    Iso,
}

impl Side {
    pub(super) const ALL: [Self; 7] =
        [Self::Front, Self::Back, Self::Left, Self::Right, Self::Top, Self::Bottom, Self::Iso];

    /// The word that the command takes, such as `front`.
    pub fn name(self) -> &'static str {
        ["front", "back", "left", "right", "top", "bottom", "iso"][self as usize]
    }

    /// The same direction as an [`orbit`](crate::Options::orbit).
    pub fn orbit(self) -> [f64; 2] {
        /// The angle in degrees between a cube's diagonal and its faces, whose tangent is 1 / √2.
        const DIAGONAL: f64 = 35.264_389_682_754_654;
        match self {
            Self::Front => [0.0, 0.0],
            Self::Back => [180.0, 0.0],
            Self::Left => [-90.0, 0.0],
            Self::Right => [90.0, 0.0],
            Self::Top => [0.0, 90.0],
            Self::Bottom => [0.0, -90.0],
            Self::Iso => [45.0, DIAGONAL],
        }
    }
}

/// Nodes to find, each with what is under it. Made by `into` from one text or several.
///
/// A text is a node's whole name, else `#` and a node's object id, else a pattern with `*`, `?` and `[a-z]`, else several
/// of these with commas between them. One that finds nothing is an error.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NodeNames(pub(super) Vec<String>);

impl NodeNames {
    /// The texts, in the order given.
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }
}

impl From<&str> for NodeNames {
    fn from(name: &str) -> Self {
        Self(vec![name.to_owned()])
    }
}

impl From<String> for NodeNames {
    fn from(name: String) -> Self {
        Self(vec![name])
    }
}

impl<T: Into<String>, const N: usize> From<[T; N]> for NodeNames {
    fn from(names: [T; N]) -> Self {
        Self(names.map(Into::into).into())
    }
}

impl<T: Into<String>> From<Vec<T>> for NodeNames {
    fn from(names: Vec<T>) -> Self {
        Self(names.into_iter().map(Into::into).collect())
    }
}
