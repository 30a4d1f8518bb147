//! What every reader is handed: the options, the folder, the warnings so far and the memory spent.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::error::Result;
use crate::listings::Listings;
use crate::options::within;
use crate::{LoadError, LoadErrorKind, LoadOptions, Warning, WarningKind, files};

/// More warnings than this help nobody; the last one says that the list was cut.
const MOST_WARNINGS: usize = 100;

/// The memory at hand is checked each time that geometry has grown by this many bytes, for as many more.
const ROOM_STEP: u64 = 16 << 20;

pub(crate) struct Context<'a> {
    pub options: &'a LoadOptions,
    file: Option<&'a Path>,
    warnings: Mutex<Vec<Warning>>,
    listings: Listings,
    named: Mutex<BTreeSet<PathBuf>>,
    geometry_bytes: AtomicU64,
}

impl<'a> Context<'a> {
    pub fn new(file: Option<&'a Path>, options: &'a LoadOptions) -> Self {
        Self {
            options,
            file,
            warnings: Mutex::default(),
            listings: Listings::default(),
            named: Mutex::default(),
            geometry_bytes: AtomicU64::new(0),
        }
    }

    /// The model's path, unless it came as bytes.
    pub fn file(&self) -> Option<&Path> {
        self.file
    }

    /// Finds a file that the model names.
    pub fn locate(&self, name: &[u8]) -> Result<PathBuf> {
        self.locate_in(self.folder()?, name)
    }

    /// The folder that the model's names start from.
    pub fn folder(&self) -> Result<&Path> {
        let folder = self.file.map_or(self.options.base_folder.as_deref(), Path::parent);
        let refusal = "a model given as bytes reads no file unless it is given a base folder";
        folder.ok_or_else(|| LoadError::new(LoadErrorKind::Forbidden, refusal))
    }

    /// Like [`locate`](Self::locate), for a name in a file that lies in `folder`.
    pub fn locate_in(&self, folder: &Path, name: &[u8]) -> Result<PathBuf> {
        files::locate(folder, name, self.options, &self.listings).inspect(|path| self.depend_on(path))
    }

    /// The file at the end of these steps from `folder`. No other place is tried.
    pub fn follow(&self, folder: &Path, steps: &[&str]) -> Result<PathBuf> {
        files::follow(folder, steps, self.options, &self.listings).inspect(|path| self.depend_on(path))
    }

    /// Passes on the warnings and the files of a model that this one places.
    pub fn adopt(&self, model: &crate::Loaded) -> Result<()> {
        model.files.iter().for_each(|file| self.depend_on(file));
        model.warnings.iter().try_for_each(|warning| self.warn(warning.kind(), warning.cause().clone()))
    }

    /// Records a file for [`Loaded::files`](crate::Loaded::files).
    pub fn depend_on(&self, path: &Path) {
        self.named.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned());
    }

    /// Counts memory that geometry is about to take, against the limit and against what the system has left.
    pub fn spend_on_geometry(&self, bytes: u64) -> Result<()> {
        let add = |spent: u64| Some(spent.saturating_add(bytes));
        let before = self.geometry_bytes.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add).unwrap_or(u64::MAX);
        let after = before.saturating_add(bytes);
        within(after, "bytes of geometry", self.options.limits.geometry_bytes, "geometry_bytes")?;
        if after / ROOM_STEP > before / ROOM_STEP {
            zscale_memory::check_room(bytes.saturating_add(ROOM_STEP))?;
        }
        Ok(())
    }

    /// Records trouble that the load can survive, or returns it if the load must not.
    ///
    /// Call it from one thread at a time, so that the warnings' order does not depend on timing.
    pub fn warn(&self, kind: WarningKind, cause: LoadError) -> Result<()> {
        if cause.kind() == LoadErrorKind::LimitExceeded || self.options.strict && kind != WarningKind::Ignored {
            return Err(cause);
        }
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        let cause = match warnings.len() {
            ..MOST_WARNINGS => cause,
            MOST_WARNINGS => LoadError::malformed("further warnings are not listed"),
            _ => return Ok(()),
        };
        let warning = Warning::new(kind, self.blame(cause));
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
        Ok(())
    }

    /// Warns of something optional that is not drawn.
    pub fn ignore(&self, message: impl AsRef<str>) -> Result<()> {
        self.warn(WarningKind::Ignored, LoadError::unsupported(message))
    }

    /// Names the model's file in an error that names no other.
    pub fn blame(&self, error: LoadError) -> LoadError {
        match self.file {
            Some(file) => error.in_file(file),
            None => error,
        }
    }

    pub fn into_warnings_and_files(self) -> (Vec<Warning>, Vec<PathBuf>) {
        let files = self.named.into_inner().unwrap_or_else(PoisonError::into_inner);
        (self.warnings.into_inner().unwrap_or_else(PoisonError::into_inner), Vec::from_iter(files))
    }
}
