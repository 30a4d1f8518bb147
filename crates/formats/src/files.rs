//! The only door to the file system: regular files only, inside the root if there is one.
//!
//! For a model in an archive, the door leads to the archive's entries and nowhere else.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use zscale_files::disk::{self, File};

use crate::error::Result;
use crate::listings::Listings;
use crate::options::within;
use crate::source::Source;
use crate::{LoadError, LoadErrorKind, LoadOptions, text};

/// Opens a file that the caller names, or that [`locate`] found.
pub(crate) fn open(path: &Path, options: &LoadOptions) -> Result<Source<'static>> {
    #[cfg(feature = "archive")]
    if let Some(archive) = options.archive() {
        return archive.open(path);
    }
    let path = match root(options)? {
        Some(root) => confine(path, &root)?,
        None => path.to_owned(),
    };
    // Checked before opening, because opening a pipe waits for a writer.
    let metadata = disk::metadata(&path).map_err(LoadError::from_io)?;
    if !metadata.is_file() {
        return Err(forbidden(if metadata.is_dir() { "it is a folder" } else { "it is not a regular file" }));
    }
    within(metadata.len(), "bytes in one file", options.limits.file_bytes, "file_bytes")?;
    let file = File::open(&path).map_err(LoadError::from_io)?;
    Ok(Source::File { file: Arc::new(file.into()), length: metadata.len() })
}

/// The whole of a file, under the rules of [`open`].
pub(crate) fn read(path: &Path, options: &LoadOptions) -> Result<Vec<u8>> {
    Ok(open(path, options)?.read_all()?.into_owned())
}

/// Like [`read`], for files that are held in memory together: each takes its length from `allowance`.
pub(crate) fn read_within(path: &Path, allowance: &mut u64, options: &LoadOptions) -> Result<Vec<u8>> {
    let (source, limit) = (open(path, options)?, options.limits.file_bytes);
    within((limit - *allowance).saturating_add(source.len()), "bytes in the files it names", limit, "file_bytes")?;
    *allowance -= source.len();
    Ok(source.read_all()?.into_owned())
}

/// Finds the file that a model in `folder` means by `name`, which was written on any system and in any code page.
///
/// An absolute path is never followed. Its tails are tried in `folder`, as are those of a relative path that leads
/// nowhere, since models travel without the folders they were made in.
pub(crate) fn locate(folder: &Path, name: &[u8], options: &LoadOptions, listings: &Listings) -> Result<PathBuf> {
    // Longer than any system's paths; it bounds the search.
    const LONGEST: usize = 4096;
    if name.len() > LONGEST {
        return Err(LoadError::not_found());
    }
    let unescaped = name.contains(&b'%').then(|| text::unescape(&text::to_string(name)));
    let spellings = || text::spellings(name).chain(unescaped.iter().flat_map(|name| text::spellings(name)));
    #[cfg(feature = "archive")]
    if let Some(archive) = options.archive() {
        // People pack textures in any folder.
        let anywhere = || spellings().find_map(|spelling| archive.search(folder, &spelling));
        return try_paths(spellings(), |steps| archive.find(folder, steps)).or_else(|error| anywhere().ok_or(error));
    }
    let root = root(options)?;
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    try_paths(spellings(), |steps| walk(folder, steps, root.as_deref(), listings))
}

/// Follows `steps` from `folder`, under the rules of [`locate`].
pub(crate) fn follow(folder: &Path, steps: &[&str], options: &LoadOptions, listings: &Listings) -> Result<PathBuf> {
    #[cfg(feature = "archive")]
    if let Some(archive) = options.archive() {
        return archive.find(folder, steps);
    }
    let (root, folder) = (root(options)?, if folder.as_os_str().is_empty() { Path::new(".") } else { folder });
    // Listing a folder outside the root would tell what it holds.
    root.iter().try_for_each(|root| confine(folder, root).map(drop))?;
    walk(folder, steps, root.as_deref(), listings)
}

/// Hands `follow` each relative path that a name may stand for, until one leads to a file.
fn try_paths(spellings: impl Iterator<Item = String>, follow: impl Fn(&[&str]) -> Result<PathBuf>) -> Result<PathBuf> {
    const MOST_TAILS: usize = 4;
    let mut failure = None;
    for spelling in spellings {
        let scheme = spelling.split_once("://").map(|(scheme, _)| scheme);
        let remote = scheme.is_some_and(|scheme| scheme.len() > 1 && !scheme.eq_ignore_ascii_case("file"));
        if remote {
            return Err(forbidden("nothing is fetched from a network"));
        }
        let steps: Vec<&str> = spelling.split(['/', '\\']).filter(|step| !matches!(*step, "" | ".")).collect();
        let absolute = spelling.starts_with(['/', '\\']) || steps.first().is_some_and(|step| step.ends_with(':'));
        if absolute {
            let message = "no such file beside the model (absolute paths are not followed)";
            failure.get_or_insert(LoadError::new(LoadErrorKind::NotFound, message));
        }
        let whole = (!absolute).then_some(&steps[..]);
        let tails = (steps.len().saturating_sub(MOST_TAILS)..steps.len()).map(|start| &steps[start..]);
        let tails = tails.filter(|tail| !tail.contains(&"..")).map(<[_]>::to_vec);
        let in_textures = steps.last().map(|last| vec!["textures", last]);
        for candidate in whole.map(<[_]>::to_vec).into_iter().chain(tails).chain(in_textures) {
            match follow(&candidate) {
                Ok(path) => return Ok(path),
                Err(error) => _ = failure.get_or_insert(error),
            }
        }
    }
    Err(failure.unwrap_or_else(LoadError::not_found))
}

/// Follows `steps` from `folder`. It stops on leaving the root, so that no message tells what exists outside.
fn walk(folder: &Path, steps: &[&str], root: Option<&Path>, listings: &Listings) -> Result<PathBuf> {
    let mut path = folder.to_owned();
    for &step in steps {
        // On Windows, pushing `C:name` would replace the whole path.
        if cfg!(windows) && step.contains(':') {
            return Err(LoadError::not_found());
        }
        let exact = path.join(step);
        path = match disk::symlink_metadata(&exact) {
            Ok(_) => exact,
            Err(_) => path.join(listings.similar(&path, step).ok_or_else(LoadError::not_found)?),
        };
        if let Some(root) = root {
            confine(&path, root)?;
        }
    }
    Ok(path)
}

fn root(options: &LoadOptions) -> Result<Option<PathBuf>> {
    let resolve = |root: &Path| {
        let unusable = |error| format!("the root folder {} cannot be used: {error}", root.display());
        disk::canonicalize(root).map_err(|error| LoadError::new(LoadErrorKind::InvalidOption, unusable(error)))
    };
    options.root.as_deref().map(resolve).transpose()
}

/// `path` without symbolic links, if that lies in `root`.
fn confine(path: &Path, root: &Path) -> Result<PathBuf> {
    let outside = || forbidden("it lies outside the root folder");
    let path = disk::absolute(path).map_err(LoadError::from_io)?;
    match disk::canonicalize(&path) {
        Ok(real) if real.starts_with(root) => Ok(real),
        Ok(_) => Err(outside()),
        Err(error) => {
            // A link that dangles may point anywhere, so it counts as outside.
            let existing = path.ancestors().find(|ancestor| disk::symlink_metadata(ancestor).is_ok());
            let inside =
                existing.and_then(|path| disk::canonicalize(path).ok()).is_some_and(|real| real.starts_with(root));
            Err(if inside { LoadError::from_io(error) } else { outside() })
        }
    }
}

fn forbidden(message: &str) -> LoadError {
    LoadError::new(LoadErrorKind::Forbidden, message)
}
