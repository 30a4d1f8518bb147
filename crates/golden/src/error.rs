//! The one error type, and text that is safe to print.

use std::fmt::{self, Display};
use std::path::Path;

/// Why a check failed, or a picture could not be read, written or compared. Its message is complete by itself.
#[derive(Clone, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    pub(crate) fn at(path: &Path, cause: impl Display) -> Self {
        Self(format!("{}: {cause}", shown(path)))
    }
}

/// A test that returns an error prints this form.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

pub(crate) fn shown(path: &Path) -> String {
    one_line(&path.to_string_lossy())
}

/// Escapes control characters, so that a name can neither steer a terminal nor pass for another line.
pub(crate) fn one_line(text: &str) -> String {
    let mut line = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() { line.extend(character.escape_default()) } else { line.push(character) }
    }
    line
}
