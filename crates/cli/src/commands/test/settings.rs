//! Finds the file of settings that a case shares with others.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use zscale::LoadError;
use zscale_formats::{TestSettings, test_settings};

const NAME: &str = "zscale-test.toml";

/// What holds in each folder that has been asked about, by its real path.
#[derive(Default)]
pub struct Settings(BTreeMap<PathBuf, Result<Arc<TestSettings>, LoadError>>);

impl Settings {
    /// Those of the nearest file in a case's folder or above it, and the case's path from there.
    ///
    /// The search goes beyond the folder of the run, so that a case is the same from wherever it is run. It ends at
    /// the top of a Git repository.
    pub fn of(&mut self, case: &Path) -> Result<(Arc<TestSettings>, PathBuf), LoadError> {
        let folder = Path::new(".").join(case.parent().unwrap_or(case));
        let folder = folder.canonicalize().unwrap_or(folder);
        let is_last = |folder: &&Path| folder.join(NAME).exists() || folder.join(".git").exists();
        let home = folder.ancestors().find(is_last).unwrap_or(&folder);
        let read = || match home.join(NAME) {
            file if file.exists() => test_settings(&file).map(Arc::new),
            _ => Ok(Arc::default()),
        };
        let settings = self.0.entry(home.to_owned()).or_insert_with(read).clone()?;
        Ok((settings, folder.strip_prefix(home).unwrap_or(&folder).join(case.file_name().unwrap_or_default())))
    }
}
