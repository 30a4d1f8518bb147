//! The library's errors as Python's built-in exceptions.

use std::io;

use pyo3::PyErr;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use zscale::{Error, LoadErrorKind};

/// A `MemoryError`; an `OSError` of the fitting kind if a file is at fault and not its content; or a `ValueError`.
pub fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    if error.is_out_of_memory() {
        return PyMemoryError::new_err(error.to_string());
    }
    let kind = match &error {
        Error::Load(error) => match error.kind() {
            LoadErrorKind::NotFound => Some(io::ErrorKind::NotFound),
            LoadErrorKind::Forbidden => Some(io::ErrorKind::PermissionDenied),
            LoadErrorKind::Io => Some(io::ErrorKind::Other),
            _ => None,
        },
        Error::Save(error) => Some(error.kind()),
        _ => None,
    };
    match kind {
        Some(kind) => io::Error::new(kind, error.to_string()).into(),
        None => PyValueError::new_err(error.to_string()),
    }
}

/// For a word that is none of those `expected`.
pub fn unknown_word(name: &str, word: &str, expected: &str) -> PyErr {
    PyValueError::new_err(format!("`{name}` cannot be {word:?}: expected {expected}"))
}
