//! The choice among a slicer project's plates.

use std::str::FromStr;

use crate::{LoadError, LoadErrorKind};

/// What to load of a slicer's project, whose objects are spread over several build plates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Plate {
    /// One plate, counted from 1.
    Number(u32),
    /// Every object, laid out as the slicer shows them.
    All,
}

impl From<u32> for Plate {
    fn from(number: u32) -> Self {
        Self::Number(number)
    }
}

/// Reads a number from 1, or `all`.
impl FromStr for Plate {
    type Err = LoadError;

    fn from_str(text: &str) -> Result<Self, LoadError> {
        match text.trim().parse() {
            Ok(number @ 1..) => Ok(Self::Number(number)),
            _ if text.trim().eq_ignore_ascii_case("all") => Ok(Self::All),
            _ => {
                let message = format!("`plate` cannot be {text:?}: expected a number from 1, or all");
                Err(LoadError::new(LoadErrorKind::InvalidOption, message))
            }
        }
    }
}
