//! Folders' entries by what they mean, for names that are not spelled as on disk.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use unicode_normalization::UnicodeNormalization;

use crate::text;

/// Each folder is listed once in a load, since one missing file is sought under dozens of names.
#[derive(Default)]
pub(crate) struct Listings(Mutex<HashMap<PathBuf, HashMap<String, OsString>>>);

impl Listings {
    /// The entry of `folder` that differs from `name` only in letter case, code page or the composing of accents; the
    /// least, if there are several.
    pub fn similar(&self, folder: &Path, name: &str) -> Option<OsString> {
        let mut folders = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        folders.entry(folder.canonicalize().ok()?).or_insert_with_key(|folder| list(folder)).get(&folded(name)).cloned()
    }
}

fn list(folder: &Path) -> HashMap<String, OsString> {
    let mut entries = HashMap::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name()) {
        let mut add = |spelling: &str| {
            let known = entries.entry(folded(spelling)).or_insert_with(|| entry.clone());
            if entry < *known {
                known.clone_from(&entry);
            }
        };
        match entry.to_str() {
            Some(name) => add(name),
            None => text::spellings(entry.as_encoded_bytes()).for_each(|name| add(&name)),
        }
    }
    entries
}

pub(crate) fn folded(name: &str) -> String {
    if name.is_ascii() { name.to_ascii_lowercase() } else { name.to_lowercase().nfc().collect() }
}
