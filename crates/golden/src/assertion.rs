//! The assertion for `cargo test` and nextest. It keeps no state, so tests may run in any threads and processes.

use std::env;
use std::path::{Path, PathBuf};

use crate::engine::{Check, Outcome};
use crate::{Error, Subject, Tolerance, files};

const ACCEPT_VARIABLE: &str = "ZSCALE_ACCEPT";

/// Panics unless `subject` has exactly the pixels of the PNG at `path`. [`Golden`] has the details and the options.
#[track_caller]
pub fn assert_golden(subject: &impl Subject, path: impl AsRef<Path>) {
    Golden::new(path).assert(subject);
}

/// A stored picture, and the rules for comparing with it.
///
/// A failure writes `NAME.new.png` and `NAME.diff.png` beside `NAME.png`, and leaves the golden alone. Only a run with
/// `ZSCALE_ACCEPT=1` in its environment creates or replaces goldens.
#[derive(Clone, Debug)]
pub struct Golden {
    path: PathBuf,
    tolerance: Tolerance,
    depth: bool,
    allow_empty: bool,
}

impl Golden {
    /// The golden at this path, which ends in `.png`. In a test, a relative path starts at the package's root.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), tolerance: Tolerance::exact(), depth: false, allow_empty: false }
    }

    /// Allows these differences in colour.
    #[must_use]
    pub fn tolerance(self, tolerance: Tolerance) -> Self {
        Self { tolerance, ..self }
    }

    /// Also holds the depth buffer, exactly, against `NAME.depth.png`. The subject must be a frame that keeps depth.
    #[must_use]
    pub fn with_depth(self) -> Self {
        Self { depth: true, ..self }
    }

    /// Allows a frame in which nothing was drawn, or another picture that is all black or all transparent.
    #[must_use]
    pub fn allow_empty(self) -> Self {
        Self { allow_empty: true, ..self }
    }

    /// Panics unless `subject` matches.
    #[track_caller]
    pub fn assert(&self, subject: &impl Subject) {
        if let Err(failure) = self.check(subject) {
            panic!("{failure}");
        }
    }

    /// Like [`assert`](Self::assert), but returns the failure, so that one test can go through many goldens.
    pub fn check(&self, subject: &impl Subject) -> Result<(), Error> {
        let at = |cause: &str| Error::at(&self.path, cause);
        if !files::ends_in(&self.path, "png") {
            return Err(at("a golden's name must end in .png"));
        }
        let mut pictures = vec![(self.path.clone(), subject.to_picture().map_err(|error| at(&error.to_string()))?)];
        if self.depth {
            let depth = subject.to_depth().ok_or_else(|| at("there is no depth: draw into `Frame::with_depth`"))?;
            pictures.push((self.path.with_extension(files::DEPTH), depth));
        }

        let (tolerance, allow_empty, accept) = (self.tolerance, self.allow_empty, accepting()?);
        let outcomes = pictures.into_iter().map(|(golden, picture)| {
            let (name, accept_command) = (golden.to_string_lossy().into_owned(), accept_command());
            Check { name, golden, tolerance, allow_empty, accept, accept_command, exhibit: false }.run(picture)
        });
        let failures: Vec<_> = outcomes.filter(Outcome::failed).map(|outcome| outcome.to_string()).collect();
        if failures.is_empty() { Ok(()) } else { Err(Error::new(failures.join("\n"))) }
    }
}

fn accepting() -> Result<bool, Error> {
    match env::var_os(ACCEPT_VARIABLE).unwrap_or_default() {
        value if value == "1" => Ok(true),
        value if value == "0" || value.is_empty() => Ok(false),
        value => Err(Error::new(format!("{ACCEPT_VARIABLE} must be 1 or 0, not {value:?}"))),
    }
}

/// The test harness names each test's thread after it.
fn accept_command() -> String {
    let package = env::var("CARGO_PKG_NAME").map_or(String::new(), |name| format!(" -p {name}"));
    match std::thread::current().name().filter(|&name| name != "main") {
        Some(test) => format!("{ACCEPT_VARIABLE}=1 cargo test{package} -- --exact {}", crate::engine::quoted(test)),
        None => format!("{ACCEPT_VARIABLE}=1 cargo test{package}"),
    }
}
