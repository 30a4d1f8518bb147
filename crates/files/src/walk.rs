//! The files under a folder.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// What a [`walk`] found.
#[derive(Default)]
pub struct Listing {
    /// Relative to the folder, and in order.
    pub files: Vec<PathBuf>,
    /// The folders that could not be listed, in order, and why.
    pub unlisted: Vec<(PathBuf, io::Error)>,
}

/// Lists a folder at every depth.
///
/// Hidden entries, `node_modules` and caches such as Cargo's `target` are skipped. Links to folders are not entered,
/// since they could form a loop.
pub fn walk(root: &Path) -> Listing {
    let (mut listing, mut folders) = (Listing::default(), vec![PathBuf::new()]);
    while let Some(folder) = folders.pop() {
        let whole = if folder.as_os_str().is_empty() { root.to_owned() } else { root.join(&folder) };
        let mut list = || {
            for entry in fs::read_dir(&whole)? {
                let entry = entry?;
                let name = entry.file_name();
                if name.as_encoded_bytes().starts_with(b".") || name == "node_modules" {
                    continue;
                }
                if !entry.file_type()?.is_dir() {
                    listing.files.push(folder.join(name));
                } else if !entry.path().join("CACHEDIR.TAG").exists() {
                    folders.push(folder.join(name));
                }
            }
            Ok(())
        };
        if let Err(cause) = list() {
            listing.unlisted.push((whole, cause));
        }
    }
    listing.files.sort();
    listing.unlisted.sort_by(|a, b| a.0.cmp(&b.0));
    listing
}
