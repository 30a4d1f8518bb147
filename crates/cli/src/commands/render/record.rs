//! What an output was made from, noted on it so that `--skip-existing` can tell whether it is still right.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{self, Path, PathBuf};
use std::time::SystemTime;

use clap::ArgMatches;
use clap::parser::ValueSource;
use serde_json::{Value, json};
use zscale::{LoadWarningKind, Loaded, OUTPUT_VERSION};
use zscale_files::{NotePlace, attach_note, read_note, version};

use crate::arguments::is_stream;
use crate::outputs::{self, Outputs};

/// The arguments that change no pixel, besides those that name data files. Any other counts, a future one too.
const NO_PART: [&str; 7] = ["input", "output", "format", "json", "skip-existing", "threads", "simd"];

/// A run's flags, as far as they may change its outputs.
pub struct Recipe {
    /// A release of Rust may change the hash function, which costs one more render.
    flags: u64,
    skips: bool,
}

/// The note for the outputs of one input.
pub struct Record {
    /// Of the flags, of which input it is, and of the length and time of each file.
    hash: u64,
    /// Relative to the input's folder, if they lie in it.
    files: Vec<PathBuf>,
    /// Whether the input named a file that could not be had. Only loading it again tells if that is still so.
    lacks_files: bool,
}

impl Recipe {
    pub fn new(matches: &ArgMatches) -> Self {
        let names_data = |name: &str| outputs::flags().iter().any(|flag| flag.get_id() == name);
        let is_given = |name: &str| matches.value_source(name) == Some(ValueSource::CommandLine);
        let mut names: Vec<_> = matches.ids().map(|id| id.as_str()).collect();
        names.retain(|&name| is_given(name) && !NO_PART.contains(&name) && !names_data(name));
        names.sort_unstable();

        let mut hasher = DefaultHasher::new();
        (env!("CARGO_PKG_VERSION"), OUTPUT_VERSION).hash(&mut hasher);
        for name in names {
            for value in matches.get_raw(name).into_iter().flatten() {
                // From another folder, the same words name another picture.
                let file = Path::new(value)
                    .canonicalize()
                    .ok()
                    .filter(|file| matches!(name, "env" | "background") && file.is_file());
                (name, file.as_deref().map_or(value, Path::as_os_str)).hash(&mut hasher);
            }
        }
        Self { flags: hasher.finish(), skips: matches.get_flag("skip-existing") }
    }

    /// Whether an input can be skipped without being loaded.
    pub fn skips_unread(&self, input: &Path, outputs: &Outputs) -> bool {
        let noted_files = || {
            let note: Value = serde_json::from_str(&read_note(outputs.paths().next()?)?).ok()?;
            note["files"].as_array()?.iter().map(|file| file.as_str().map(PathBuf::from)).collect::<Option<_>>()
        };
        self.skips && self.skips(input, outputs, noted_files().and_then(|files| self.of(input, files, false)).as_ref())
    }

    /// Whether the outputs are to be left as they are, since they carry this record.
    pub fn skips(&self, input: &Path, outputs: &Outputs, record: Option<&Record>) -> bool {
        let is_noted = |record: &Record| outputs.labelled().all(|(it, path)| read_note(path) == Some(record.note(it)));
        self.skips && outputs.are_finished(input) && record.is_some_and(is_noted)
    }

    /// `None` for standard input, and if a file has changed since the load began at `start`.
    pub fn record(&self, input: &Path, loaded: &Loaded, start: SystemTime) -> Option<Record> {
        let folder = folder(input).filter(|_| !is_stream(input))?;
        let files: Vec<_> = loaded.files.iter().map(path::absolute).collect::<Result<_, _>>().ok()?;
        let relative = files.iter().map(|file| file.strip_prefix(&folder).unwrap_or(file).to_owned()).collect();
        let lacks_files = loaded.warnings.iter().any(|warning| warning.kind() == LoadWarningKind::Missing);
        let record = self.of(input, relative, lacks_files)?;

        let mut changes = files.iter().filter_map(|file| file.metadata().and_then(|file| file.modified()).ok());
        let meanwhile = start..SystemTime::now();
        (!changes.any(|time| meanwhile.contains(&time))).then_some(record)
    }

    /// Notes the record on outputs that have just been written. Without it they are only drawn again.
    pub fn note(&self, outputs: &Outputs, record: Option<&Record>) {
        let Some(record) = record else { return };
        let place = if self.skips { NotePlace::AttributeOrFile } else { NotePlace::Attribute };
        outputs.labelled().for_each(|(label, path)| _ = attach_note(path, &record.note(label), place));
    }

    fn of(&self, input: &Path, files: Vec<PathBuf>, lacks_files: bool) -> Option<Record> {
        let (folder, mut hasher) = (folder(input)?, DefaultHasher::new());
        (self.flags, input.canonicalize().ok()?).hash(&mut hasher);
        files.iter().for_each(|file| version(&folder.join(file)).ok().hash(&mut hasher));
        Some(Record { hash: hasher.finish(), files, lacks_files })
    }
}

impl Record {
    fn note(&self, label: &str) -> String {
        let files: Vec<_> = self.files.iter().map(|file| file.to_string_lossy()).collect();
        json!({ "holds": label, "hash": self.hash, "files": files, "lacks_files": self.lacks_files }).to_string()
    }
}

fn folder(input: &Path) -> Option<PathBuf> {
    Some(path::absolute(input).ok()?.parent()?.to_owned())
}
