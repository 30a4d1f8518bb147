//! Folders' entries by what they mean, for names that are not spelled as on disk.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use unicode_normalization::UnicodeNormalization;
use zscale_files::disk;
use zscale_simd::Instant;

use crate::text;

/// A folder with fewer entries is listed anew by each load.
const LARGE: usize = 128;
const MOST_KEPT: usize = 16;
/// The coarsest step of a file system's clock, FAT's. A change within it may leave a folder's time as it was.
const CLOCK_STEP: Duration = Duration::from_secs(2);
/// A folder that had to be listed this many times in quick succession is being written to, perhaps by the batch itself.
const BUSY: u32 = 8;
/// The listing of such a folder serves for this many times as long as it took to make.
const REST: u32 = 20;

type Entries = Arc<HashMap<String, OsString>>;

/// Large folders' listings outlive a load, or each model of a batch that names an absent file would list all the others.
static KEPT: Mutex<Vec<Kept>> = Mutex::new(Vec::new());

/// Each folder is asked for once in a load, since one missing file is sought under dozens of names.
#[derive(Default)]
pub(crate) struct Listings(Mutex<HashMap<PathBuf, Entries>>);

impl Listings {
    /// The entry of `folder` that differs from `name` only in letter case, code page or the composing of accents; the
    /// least, if there are several.
    pub fn similar(&self, folder: &Path, name: &str) -> Option<OsString> {
        let mut folders = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let entries = folders.entry(disk::canonicalize(folder).ok()?).or_insert_with_key(|folder| entries(folder));
        entries.get(&folded(name)).cloned()
    }
}

struct Kept {
    folder: PathBuf,
    entries: Entries,
    /// When the folder was last changed, if that was long enough before the listing for any later change to show.
    settled: Option<SystemTime>,
    made: Instant,
    cost: Duration,
    /// The number of listings in quick succession that ended with this one.
    streak: u32,
}

fn entries(folder: &Path) -> Entries {
    let changed = fs::metadata(folder).and_then(|metadata| metadata.modified()).ok();
    let kept = || KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let mut streak = 0;
    if let Some(known) = kept().iter().find(|known| known.folder == folder) {
        let (age, rest) = (known.made.elapsed(), known.cost * REST);
        if known.settled.is_some() && known.settled == changed || known.streak >= BUSY && age < rest {
            return known.entries.clone();
        }
        streak = if age < 2 * rest { known.streak.saturating_add(1) } else { 0 };
    }

    let is_settled = |changed: &SystemTime| changed.elapsed().unwrap_or_else(|ahead| ahead.duration()) > CLOCK_STEP;
    let (settled, start) = (changed.filter(is_settled), Instant::now());
    let entries = Arc::new(list(folder));
    if entries.len() >= LARGE {
        let (made, cost) = (Instant::now(), start.elapsed());
        let mut kept = kept();
        kept.retain(|known| known.folder != folder);
        kept.truncate(MOST_KEPT - 1);
        kept.insert(0, Kept { folder: folder.to_owned(), entries: entries.clone(), settled, made, cost, streak });
    }
    entries
}

fn list(folder: &Path) -> HashMap<String, OsString> {
    let mut entries = HashMap::new();
    for entry in disk::names(folder) {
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
