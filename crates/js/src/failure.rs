//! Errors on their way to JavaScript.

use wasm_bindgen::JsValue;
use zscale::{Error, LoadErrorKind};

use crate::host;

pub type Result<T> = std::result::Result<T, Failure>;

/// Becomes a `ZscaleError`.
pub struct Failure {
    code: &'static str,
    message: String,
}

impl Failure {
    /// A mistake in what the caller passed.
    pub fn invalid(message: impl ToString) -> Self {
        Self { code: "invalid", message: message.to_string() }
    }
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        let error = error.into();
        let code = match &error {
            _ if error.is_out_of_memory() => "out-of-memory",
            Error::Load(error) => match error.kind() {
                LoadErrorKind::NotFound => "not-found",
                LoadErrorKind::Io => "io",
                LoadErrorKind::Forbidden => "forbidden",
                LoadErrorKind::Malformed => "malformed",
                LoadErrorKind::Unsupported => "unsupported",
                LoadErrorKind::LimitExceeded => "limit-exceeded",
                _ => "invalid",
            },
            _ => "invalid",
        };
        Self { code, message: error.to_string() }
    }
}

impl From<Failure> for JsValue {
    fn from(failure: Failure) -> Self {
        host::error(failure.code, &failure.message)
    }
}
