//! Notices saved files, and keeps what pages must be told of the model.
//!
//! It compares lengths and times of change. Unlike a system's notifications, those work on network drives, and with
//! editors that save by renaming.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde_json::{Value, json};
use zscale_files::version;

/// The version of each file, or `None` for one that is not there.
pub type Stamps = BTreeMap<PathBuf, Option<String>>;

#[derive(Default)]
pub struct Watch(Mutex<State>);

#[derive(Default)]
struct State {
    /// As the last load found them.
    loaded: Stamps,
    /// As the last look found them.
    seen: Stamps,
    version: u64,
    /// Of the last model that did load.
    summary: Value,
    mistake: Option<String>,
}

pub fn stamps(files: impl IntoIterator<Item = PathBuf>) -> Stamps {
    files.into_iter().map(|file| (file.clone(), version(&file).ok())).collect()
}

impl Watch {
    /// The watched files as they are now.
    pub fn look(&self) -> Stamps {
        stamps(self.lock().loaded.keys().cloned())
    }

    /// True once for each change, when two looks in a row agree: a file that is still being written is left alone.
    pub fn take_change(&self) -> bool {
        let mut state = self.lock();
        let now = stamps(state.loaded.keys().cloned());
        let has_changed = now != state.loaded && now == state.seen;
        if has_changed {
            state.loaded = now.clone();
        }
        state.seen = now;
        has_changed
    }

    /// Records what a load has read, and the model's summary or its mistake.
    pub fn publish(&self, files: Stamps, outcome: Result<Value, String>) {
        let mut state = self.lock();
        state.loaded = files;
        state.version += 1;
        match outcome {
            Ok(summary) => (state.summary, state.mistake) = (summary, None),
            Err(mistake) => state.mistake = Some(mistake),
        }
    }

    /// JSON for a page that knows of another version than the latest.
    pub fn news(&self, known: Option<u64>) -> Option<String> {
        let state = self.lock();
        let news = || json!({ "version": state.version, "model": state.summary, "mistake": state.mistake }).to_string();
        (known != Some(state.version)).then(news)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
