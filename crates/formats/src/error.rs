//! What went wrong, in which file, and where.

use std::fmt::{self, Write};
use std::io;
use std::path::{Path, PathBuf};

use zscale_memory::OutOfMemory;

pub(crate) type Result<T, E = LoadError> = std::result::Result<T, E>;

/// A place in a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line of text, counted from 1.
    Line(u64),
    /// An offset in bytes from the start.
    Byte(u64),
    /// A part of the file's structure, such as `meshes[2].primitives[0]`.
    Item(String),
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(formatter, "line {line}"),
            Self::Byte(offset) => write!(formatter, "byte {offset}"),
            Self::Item(item) => formatter.write_str(&printable(item)),
        }
    }
}

/// The sort of trouble that stopped a load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoadErrorKind {
    /// A file does not exist.
    NotFound,
    /// A file exists, but the system could not read it.
    Io,
    /// A file may not be read: it lies outside the root, is not a regular file, or is named by a URL.
    Forbidden,
    /// The content breaks its format's rules, or ends early.
    Malformed,
    /// The content needs a format, codec or extension that this build does not read.
    Unsupported,
    /// The content exceeds one of the [`Limits`](crate::Limits), or the memory at hand.
    LimitExceeded,
    /// The [`LoadOptions`](crate::LoadOptions) make no sense.
    InvalidOption,
}

/// Why a file could not be loaded. It displays as `file: place: cause`, with control characters escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoadError(Box<Report>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Report {
    kind: LoadErrorKind,
    file: Option<PathBuf>,
    place: Option<Place>,
    message: String,
    detail: Option<Detail>,
}

/// Tells some errors from the others of their kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Detail {
    OutOfMemory,
    UnreadFormat,
}

impl LoadError {
    /// The sort of trouble.
    pub fn kind(&self) -> LoadErrorKind {
        self.0.kind
    }

    /// The file at fault, unless it was given as bytes.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// Where in the file, if the trouble has a place.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// The cause in words, without the file and the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Whether the limit that was exceeded is the memory at hand, and none of the [`Limits`](crate::Limits).
    pub fn is_out_of_memory(&self) -> bool {
        self.0.detail == Some(Detail::OutOfMemory)
    }

    /// Whether the file is in a 3D format that this build has no reader for, such as STEP.
    pub fn is_unread_format(&self) -> bool {
        self.0.detail == Some(Detail::UnreadFormat)
    }

    pub(crate) fn new(kind: LoadErrorKind, message: impl AsRef<str>) -> Self {
        Self(Box::new(Report { kind, file: None, place: None, message: printable(message.as_ref()), detail: None }))
    }

    #[cold]
    pub(crate) fn malformed(message: impl AsRef<str>) -> Self {
        Self::new(LoadErrorKind::Malformed, message)
    }

    pub(crate) fn unsupported(message: impl AsRef<str>) -> Self {
        Self::new(LoadErrorKind::Unsupported, message)
    }

    pub(crate) fn unread_format(message: impl AsRef<str>) -> Self {
        let mut error = Self::unsupported(message);
        error.0.detail = Some(Detail::UnreadFormat);
        error
    }

    /// The error of a file that names the one at fault.
    pub(crate) fn retold(&self, message: impl AsRef<str>) -> Self {
        let mut error = Self::new(self.kind(), message);
        error.0.detail = self.0.detail.filter(|&detail| detail == Detail::OutOfMemory);
        error
    }

    /// Names the file, unless one is named already.
    pub(crate) fn in_file(mut self, file: &Path) -> Self {
        self.0.file.get_or_insert_with(|| file.to_owned());
        self
    }

    /// Names the place, unless a closer one is named already.
    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    /// Names an entry of a list as the place.
    pub(crate) fn at_item(self, list: &str, index: usize) -> Self {
        self.at(Place::Item(format!("{list}[{index}]")))
    }

    /// Turns a line counted within a block of text into a line of the file.
    pub(crate) fn after_lines(mut self, lines: u64) -> Self {
        if let Some(Place::Line(line)) = &mut self.0.place {
            *line += lines;
        }
        self
    }

    /// Says what was being done when the trouble arose.
    pub(crate) fn while_reading(mut self, what: &str) -> Self {
        self.0.message = format!("{}: {}", printable(what), self.0.message);
        self
    }

    pub(crate) fn from_io(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => Self::not_found(),
            _ => Self::new(LoadErrorKind::Io, error.to_string()),
        }
    }

    pub(crate) fn not_found() -> Self {
        Self::new(LoadErrorKind::NotFound, "no such file")
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = self.file() {
            write!(formatter, "{}: ", printable(&file.to_string_lossy()))?;
        }
        if let Some(place) = self.place() {
            write!(formatter, "{place}: ")?;
        }
        formatter.write_str(self.message())
    }
}

impl std::error::Error for LoadError {}

impl From<OutOfMemory> for LoadError {
    fn from(refusal: OutOfMemory) -> Self {
        let mut error = Self::new(LoadErrorKind::LimitExceeded, refusal.to_string());
        error.0.detail = Some(Detail::OutOfMemory);
        error
    }
}

/// The sort of trouble that a load went on after.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WarningKind {
    /// A texture or material is absent or unreadable. An error in a strict load.
    Missing,
    /// Part of the file is wrong, and was left out or mended. An error in a strict load.
    Damaged,
    /// The file is sound, but uses something optional that is not drawn.
    Ignored,
}

/// Something that may make the picture differ from what the file's author saw. It displays like a [`LoadError`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    cause: LoadError,
}

impl Warning {
    /// The sort of trouble.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The file at fault, unless it was given as bytes.
    pub fn file(&self) -> Option<&Path> {
        self.cause.file()
    }

    /// Where in the file, if the trouble has a place.
    pub fn place(&self) -> Option<&Place> {
        self.cause.place()
    }

    /// The cause in words, without the file and the place.
    pub fn message(&self) -> &str {
        self.cause.message()
    }

    pub(crate) fn cause(&self) -> &LoadError {
        &self.cause
    }

    pub(crate) fn new(kind: WarningKind, cause: LoadError) -> Self {
        Self { kind, cause }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.cause.fmt(formatter)
    }
}

/// Text that is safe in a terminal, and no longer than a reader can use.
fn printable(text: &str) -> String {
    const LONGEST: usize = 1000;
    let mut safe = String::new();
    let mut characters = text.chars();
    for character in characters.by_ref().take(LONGEST) {
        let reorders = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        let passes_for_space = character.is_whitespace() && character != ' ';
        if character.is_control() || reorders || passes_for_space {
            let _ = write!(safe, "{}", character.escape_default());
        } else {
            safe.push(character);
        }
    }
    if characters.next().is_some() {
        safe.push('…');
    }
    safe
}
