//! ZIP, tar and gzip, read in memory. Nothing is ever written to disk.
//!
//! An archive stands in for the file system: its model is read as `upload.zip/models/chair.obj`, and
//! [`files`] asks the archive for whatever that model names.

mod budget;
mod choice;
mod gzip;
mod tar;
mod tree;
mod zip;

use std::path::Path;
use std::sync::Arc;

use self::budget::Budget;
pub(crate) use self::tree::Archive;
use self::tree::Entry;
pub(crate) use self::zip::is_3mf;
use crate::context::Context;
use crate::error::Result;
use crate::load::finish;
use crate::source::Source;
use crate::{Format, LoadError, LoadOptions, Loaded, files, format};

/// An archive may lie in an archive, but no deeper.
const DEEPEST: u32 = 2;

/// The archives that a load has gone into.
#[derive(Clone)]
pub(crate) struct Nesting {
    depth: u32,
    budget: Arc<Budget>,
    /// Absent around a single gzipped model, whose neighbours lie where the gzip file does.
    pub archive: Option<Arc<Archive>>,
}

impl std::fmt::Debug for Nesting {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Nesting").field("depth", &self.depth).finish_non_exhaustive()
    }
}

/// Loads the model that an archive holds.
pub(crate) fn load(source: Source<'_>, context: Context<'_>) -> Result<Loaded> {
    let here = |error| context.blame(error);
    let mut nesting = deeper(&source, context.options).map_err(here)?;
    let is_gzip = source.read(0, 3).map_err(here)?.starts_with(format::GZIP);
    let source = if is_gzip { gzip::unpack(&source, &nesting.budget).map_err(here)? } else { source };
    let head = source.read(0, 512).map_err(here)?.into_owned();

    if is_gzip && !format::is_tar(&head) {
        let options = LoadOptions { nesting: Some(nesting), ..context.options.clone() };
        return finish(source, Context::new(context.file(), &options));
    }
    let entries = list(source, &head, is_gzip, &context).map_err(here)?;
    let chosen = choice::choose(&entries, &context).map_err(here)?;
    let place = context.file().unwrap_or(Path::new(""));
    let archive = Archive::new(place, entries, nesting.archive.as_deref(), nesting.budget.clone());
    nesting.archive = Some(Arc::new(archive));

    let path = place.join(&chosen.name);
    let options = LoadOptions { nesting: Some(nesting), entry: chosen.inner, ..context.options.clone() };
    let source = files::open(&path, &options).map_err(|error| error.in_file(&path))?;
    let mut loaded = finish(source, Context::new(Some(&path), &options))?;
    loaded.warnings.splice(..0, context.into_warnings_and_files().0);
    loaded.entry = Some(match loaded.entry {
        Some(inner) => format!("{}/{inner}", chosen.name),
        None => chosen.name,
    });
    // They are all in the archive.
    loaded.files.clear();
    Ok(loaded)
}

/// Opens a USDZ package that a layer names, taking its length from `allowance`. Gives the options that lead into it,
/// and the path of its first entry.
#[cfg(feature = "usd")]
pub(crate) fn mount(
    place: &Path,
    options: &LoadOptions,
    allowance: &mut u64,
) -> Result<(LoadOptions, std::path::PathBuf)> {
    let source = Arc::new(Source::Memory(files::read_within(place, allowance, options)?.into()));
    let mut nesting = deeper(&source, options)?;
    let entries = zip::entries(&source, &options.limits)?;
    let first = place.join(&entries.first().ok_or_else(|| LoadError::malformed("the package is empty"))?.name);
    nesting.archive = Some(Arc::new(Archive::new(place, entries, nesting.archive.as_deref(), nesting.budget.clone())));
    Ok((LoadOptions { nesting: Some(nesting), ..options.clone() }, first))
}

fn deeper(source: &Source<'_>, options: &LoadOptions) -> Result<Nesting> {
    match &options.nesting {
        Some(outer) if outer.depth == DEEPEST => {
            Err(LoadError::unsupported("it is an archive in an archive in an archive; unpack the outer one first"))
        }
        Some(outer) => Ok(Nesting { depth: outer.depth + 1, ..outer.clone() }),
        None => Ok(Nesting { depth: 1, budget: Arc::new(Budget::new(source.len(), &options.limits)), archive: None }),
    }
}

/// The regular files in a ZIP or tar archive. Those that came out of gzip have been counted as unpacked.
fn list(source: Source<'_>, head: &[u8], is_counted: bool, context: &Context<'_>) -> Result<Vec<Entry>> {
    let (source, limits) = (Arc::new(source.into_owned()), &context.options.limits);
    if format::is_tar(head) {
        tar::entries(&source, is_counted, limits)
    } else if head.starts_with(b"PK") {
        zip::entries(&source, limits)
    } else {
        Err(LoadError::malformed("it is not a ZIP, tar or gzip archive"))
    }
}

fn is_archive(name: &str) -> bool {
    Format::from_path(name) == Some(Format::Archive)
}

fn broken(cause: impl std::fmt::Display) -> LoadError {
    LoadError::malformed(format!("the archive is truncated or damaged: {cause}"))
}
