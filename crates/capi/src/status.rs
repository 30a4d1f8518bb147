//! How a call ends: a code, a message kept for the calling thread, and never a panic.

use std::cell::Cell;
use std::ffi::c_char;
use std::panic::{AssertUnwindSafe, catch_unwind};

use zscale::{Error, LoadErrorKind};

/// ZSCALE_OK or one of the ZSCALE_ERROR codes. Later versions may add codes.
pub type zscale_status = i32;

/// The call did its work.
pub const ZSCALE_OK: zscale_status = 0;
/// An argument, or a field that is required, is NULL.
pub const ZSCALE_ERROR_NULL: zscale_status = 1;
/// An argument or a field has a value that cannot be used.
pub const ZSCALE_ERROR_ARGUMENT: zscale_status = 2;
/// An option is unknown, has a bad value, or does not suit the scene.
pub const ZSCALE_ERROR_OPTION: zscale_status = 3;
/// A buffer is too short, is not aligned, or overlaps another.
pub const ZSCALE_ERROR_BUFFER: zscale_status = 4;
/// There is no such file, view or named node.
pub const ZSCALE_ERROR_NOT_FOUND: zscale_status = 5;
/// A file could not be read or written.
pub const ZSCALE_ERROR_IO: zscale_status = 6;
/// A file lies outside the root, is not a regular file, or is named by a URL.
pub const ZSCALE_ERROR_FORBIDDEN: zscale_status = 7;
/// A file breaks its format's rules.
pub const ZSCALE_ERROR_MALFORMED: zscale_status = 8;
/// A format, an instruction set or a newer header's field that this library or processor lacks.
pub const ZSCALE_ERROR_UNSUPPORTED: zscale_status = 9;
/// A file exceeds a limit of the load options.
pub const ZSCALE_ERROR_LIMIT: zscale_status = 10;
/// Threads could not be started, or were left behind by fork().
pub const ZSCALE_ERROR_THREADS: zscale_status = 11;
/// A bug in Zscale. Free the handles that the call could change.
pub const ZSCALE_ERROR_INTERNAL: zscale_status = 12;
/// The system refused memory. Handles stay usable, but the call may have lost its threads and memory for good.
pub const ZSCALE_ERROR_MEMORY: zscale_status = 13;

/// Room for a file, a place and a cause, each of which the loaders cut at 1000 characters.
const MESSAGE_BYTES: usize = 4096;

thread_local! {
    /// An array has no destructor, so it is still there for calls from `atexit` and from C++ destructors.
    static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// A code with its message.
#[derive(Debug)]
pub struct Failure {
    status: zscale_status,
    message: String,
}

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

impl Failure {
    pub(crate) fn new(status: zscale_status, message: impl Into<String>) -> Self {
        Self { status, message: message.into() }
    }

    pub(crate) fn argument(message: impl Into<String>) -> Self {
        Self::new(ZSCALE_ERROR_ARGUMENT, message)
    }

    /// For an integer that is none of the constants whose names start with `family`.
    pub(crate) fn unknown_code(name: &str, code: u32, family: &str) -> Self {
        Self::argument(format!("`{name}` cannot be {code}: expected one of the {family} constants"))
    }
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        let error = error.into();
        let status = match &error {
            _ if error.is_out_of_memory() => ZSCALE_ERROR_MEMORY,
            Error::Load(error) => match error.kind() {
                LoadErrorKind::NotFound => ZSCALE_ERROR_NOT_FOUND,
                LoadErrorKind::Io => ZSCALE_ERROR_IO,
                LoadErrorKind::Forbidden => ZSCALE_ERROR_FORBIDDEN,
                LoadErrorKind::Unsupported => ZSCALE_ERROR_UNSUPPORTED,
                LoadErrorKind::LimitExceeded => ZSCALE_ERROR_LIMIT,
                LoadErrorKind::InvalidOption => ZSCALE_ERROR_OPTION,
                _ => ZSCALE_ERROR_MALFORMED,
            },
            Error::Save(_) => ZSCALE_ERROR_IO,
            Error::Option(_)
            | Error::Camera(_)
            | Error::Motion(_)
            | Error::NoSuchScalar { .. }
            | Error::FlowLeadsNowhere
            | Error::CutBarycentrics
            | Error::TooManySamples { .. } => ZSCALE_ERROR_OPTION,
            Error::Buffer(_) => ZSCALE_ERROR_BUFFER,
            Error::SimdUnavailable(_) => ZSCALE_ERROR_UNSUPPORTED,
            Error::Threads { .. } => ZSCALE_ERROR_THREADS,
            _ => ZSCALE_ERROR_ARGUMENT,
        };
        Self::new(status, error.to_string())
    }
}

/// Refuses values that are not finite, or are below zero.
pub(crate) fn not_negative(name: &str, values: &[f32]) -> Result {
    match values.iter().find(|value| !(value.is_finite() && **value >= 0.0)) {
        Some(value) => Err(Failure::argument(format!("`{name}` cannot hold {value}: expected finite, and 0 or more"))),
        None => Ok(()),
    }
}

/// Runs the body of an exported function, and turns its failure or its panic into a code and a message.
pub fn guard(body: impl FnOnce() -> Result) -> zscale_status {
    // A handle that a panic leaves half changed is still sound, and the header says to free it.
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let cause =
            panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
        Err(Failure::new(ZSCALE_ERROR_INTERNAL, format!("a bug in Zscale: {}", cause.unwrap_or("no cause was given"))))
    });
    let Err(Failure { status, message }) = outcome else { return ZSCALE_OK };
    let (mut bytes, length) = ([0; MESSAGE_BYTES], message.floor_char_boundary(MESSAGE_BYTES - 1));
    bytes[..length].copy_from_slice(&message.as_bytes()[..length]);
    MESSAGE.set(bytes);
    status
}

/// The body of a function that frees a handle. It has no way to report a panic, which stops here all the same.
pub(crate) fn free<T>(handle: Option<Box<T>>) {
    guard(|| {
        drop(handle);
        Ok(())
    });
}

/// Why this thread's last failed call failed, in UTF-8; empty if none has. The next failure overwrites the text.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_error_message() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

/// The version of the library that is running, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn zscale_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
