//! An archive's entries as a tree of files that no name leads out of.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::budget::Budget;
use super::zip::Zip;
use crate::error::Result;
use crate::listings::folded;
use crate::source::Source;
use crate::text::{self, quoted};
use crate::{LoadError, LoadErrorKind};

/// The most files of one name that a search weighs.
const MOST_NAMESAKES: usize = 256;

/// A regular file.
#[derive(Clone)]
pub(super) struct Entry {
    /// Its steps, joined by `/`. None is empty, `.` or `..`.
    pub name: String,
    pub size: u64,
    /// What its last step says in other code pages.
    aliases: Vec<String>,
    content: Content,
    /// Whether the budget has paid for it. A file that is read twice is held only once.
    is_counted: Arc<AtomicBool>,
}

#[derive(Clone)]
pub(super) enum Content {
    Stored { whole: Arc<Source<'static>>, offset: u64 },
    Zipped { zip: Arc<Zip>, index: usize, packed: u64 },
}

impl Entry {
    /// `None` for a folder, and for what macOS adds beside each file.
    pub fn new(raw: &[u8], size: u64, content: Content, is_counted: bool) -> Result<Option<Self>> {
        let spelling = text::to_string(raw);
        let mut steps: Vec<&str> = spelling.split(['/', '\\']).filter(|step| !matches!(*step, "" | ".")).collect();
        if steps.contains(&"..") {
            let message = format!("the entry {} points outside the archive", quoted(raw));
            return Err(LoadError::new(LoadErrorKind::Forbidden, message));
        }
        // A drive's letter goes the way of a leading slash.
        steps.retain(|step| !step.ends_with(':'));
        let is_resource_fork = steps.contains(&"__MACOSX") || steps.last().is_some_and(|last| last.starts_with("._"));
        if is_resource_fork || steps.is_empty() || spelling.ends_with(['/', '\\']) {
            return Ok(None);
        }
        let mut aliases = Vec::new();
        if std::str::from_utf8(raw).is_err() {
            // Russian Windows writes archives in its DOS code page.
            let russian = encoding_rs::IBM866.decode_without_bom_handling(raw).0.into_owned();
            aliases.extend(text::spellings(raw).chain([russian]).map(|name| last_step(&name).to_owned()));
        }
        Ok(Some(Self { name: steps.join("/"), size, aliases, content, is_counted: Arc::new(is_counted.into()) }))
    }

    pub fn also_named(mut self, name: &str) -> Self {
        self.aliases.extend((!name.is_ascii()).then(|| last_step(name).to_owned()));
        self
    }
}

/// The entries of an archive and, for one in another, those of the outer one around them.
pub(crate) struct Archive {
    /// The path of the outermost archive, which is empty if that came as bytes. Entries' paths continue it.
    place: PathBuf,
    entries: Vec<Entry>,
    exact: HashMap<String, usize>,
    /// By [`folded`] name.
    loose: HashMap<String, usize>,
    /// By [`search_key`].
    namesakes: HashMap<String, Vec<usize>>,
    budget: Arc<Budget>,
}

impl Archive {
    pub(super) fn new(place: &Path, mut entries: Vec<Entry>, outer: Option<&Self>, budget: Arc<Budget>) -> Self {
        if let Some(outer) = outer {
            let folder = outer.name_of(place).unwrap_or_default();
            entries.iter_mut().for_each(|entry| entry.name = format!("{folder}/{}", entry.name));
            entries.extend_from_slice(&outer.entries);
        }
        let (mut exact, mut loose, mut namesakes) = (HashMap::new(), HashMap::new(), HashMap::<_, Vec<_>>::new());
        // Of two entries with one name, the later counts, as it does when they are unpacked.
        for (index, entry) in entries.iter().enumerate() {
            exact.insert(entry.name.clone(), index);
            loose.insert(folded(&entry.name), index);
            for name in entry.aliases.iter().chain([&entry.name]) {
                namesakes.entry(search_key(name)).or_default().push(index);
            }
        }
        let place = outer.map_or(place, |outer| &outer.place).to_owned();
        Self { place, entries, exact, loose, namesakes, budget }
    }

    /// The content of the entry at a path that [`find`](Self::find) or [`search`](Self::search) gave.
    pub fn open(&self, path: &Path) -> Result<Source<'static>> {
        let Entry { size, content, is_counted, .. } = self.entry(path)?;
        if !is_counted.load(Ordering::Relaxed) {
            self.budget.spend(*size, if let Content::Zipped { packed, .. } = content { *packed } else { *size })?;
            is_counted.store(true, Ordering::Relaxed);
        }
        Ok(match content {
            Content::Stored { whole, offset } => Source::Part { whole: whole.clone(), offset: *offset, length: *size },
            Content::Zipped { zip, index, .. } => Source::Memory(Cow::Owned(zip.unpack(*index, *size)?)),
        })
    }

    /// The path of the entry that `steps` lead to from `folder`, in any letter case.
    pub fn find(&self, folder: &Path, steps: &[&str]) -> Result<PathBuf> {
        Ok(self.place.join(&self.entry(&folder.join(steps.join("/")))?.name))
    }

    /// The path of an entry, in any folder, whose last step is that of `name`. Of several, it takes the one whose
    /// path ends most like `name`, and then the one nearest to `folder`.
    pub fn search(&self, folder: &Path, name: &str) -> Option<PathBuf> {
        let (folder, wanted) = (self.name_of(folder).ok()?, folded(name));
        let likeness = |entry: &&Entry| {
            let name = folded(&entry.name);
            let ends = name.rsplit('/').zip(wanted.rsplit(['/', '\\'])).take_while(|(a, b)| a == b).count();
            let starts = entry.name.split('/').zip(folder.split('/')).take_while(|(a, b)| a == b).count();
            (ends, starts, std::cmp::Reverse(name))
        };
        let namesakes = self.namesakes.get(&search_key(name))?.iter().take(MOST_NAMESAKES);
        Some(self.place.join(&namesakes.map(|&index| &self.entries[index]).max_by_key(likeness)?.name))
    }

    fn entry(&self, path: &Path) -> Result<&Entry> {
        let name = self.name_of(path)?;
        let index = self.exact.get(&name).or_else(|| self.loose.get(&folded(&name)));
        Ok(&self.entries
            [*index.ok_or_else(|| LoadError::new(LoadErrorKind::NotFound, "no such file in the archive"))?])
    }

    /// A path as the archive would name it. The file system is not asked.
    fn name_of(&self, path: &Path) -> Result<String> {
        let outside = || LoadError::new(LoadErrorKind::Forbidden, "it lies outside the archive");
        let mut steps = Vec::new();
        for component in path.strip_prefix(&self.place).map_err(|_| outside())?.components() {
            match component {
                Component::Normal(step) => steps.push(step.to_string_lossy()),
                Component::CurDir => {}
                Component::ParentDir => _ = steps.pop().ok_or_else(outside)?,
                Component::RootDir | Component::Prefix(_) => return Err(outside()),
            }
        }
        Ok(steps.join("/"))
    }
}

pub(super) fn last_step(name: &str) -> &str {
    name.rsplit(['/', '\\']).next().unwrap_or(name)
}

/// Sites that repack uploads turn `.jpg` into `.jpeg`, and leave the model as it was.
fn search_key(name: &str) -> String {
    let name = folded(last_step(name));
    name.strip_suffix(".jpeg").map(|stem| format!("{stem}.jpg")).unwrap_or(name)
}
