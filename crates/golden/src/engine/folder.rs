//! A folder of cases: which of its pictures are goldens, and which are inputs.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::shown;
use crate::{Error, decode, files};

/// The files under a folder.
#[derive(Debug)]
pub struct Folder {
    root: PathBuf,
    files: Vec<PathBuf>,
    /// The real path of each picture that another file names, and that file.
    inputs: BTreeMap<PathBuf, PathBuf>,
}

impl Folder {
    /// Lists the folder. Files with one of the `describing` extensions are text that may name pictures as inputs.
    pub fn open(root: &Path, describing: &[&str]) -> Result<Self, Error> {
        let mut folder = Self { root: root.to_owned(), files: files::walk(root)?, inputs: BTreeMap::new() };
        let texts = folder.files.iter().filter(|file| describing.iter().any(|ending| files::ends_in(file, ending)));
        let texts = texts.map(|file| folder.path(file)).filter(|path| path.is_file());
        folder.inputs =
            texts.flat_map(|text| named_pictures(&text).into_iter().map(move |it| (it, text.clone()))).collect();
        Ok(folder)
    }

    /// The path of a file in it, without a leading `./`.
    pub fn path(&self, relative: &Path) -> PathBuf {
        if self.root == Path::new(".") { relative.to_owned() } else { self.root.join(relative) }
    }

    /// For each file whose name ends in a dot and `ending`: its name in reports, and its path, both without that.
    pub fn stems(&self, ending: &str) -> Vec<(String, PathBuf)> {
        let files = self.files.iter().filter(|file| files::ends_in(file, ending));
        let stems = files.map(|file| ending.split('.').fold(file.clone(), |stem, _| stem.with_extension("")));
        stems.map(|stem| (files::name(&stem), self.path(&stem))).collect()
    }

    /// Each file's name in reports, and its path.
    pub fn files(&self) -> impl Iterator<Item = (String, PathBuf)> {
        self.files.iter().map(|file| (files::name(file), self.path(file)))
    }

    /// Whether a file is a golden that Zscale has drawn, and so neither a texture nor someone's own picture.
    pub fn is_drawn(path: &Path) -> bool {
        decode::open_png(path).and_then(|reader| decode::version(&reader)).is_some()
    }

    /// The pictures that are not inputs, not left by a failure, and whose name `has_case` does not know.
    pub fn orphans(&self, has_case: impl Fn(&str) -> bool) -> Vec<PathBuf> {
        let unknown = self.stems("png").into_iter().filter(|(name, _)| !has_case(name));
        let paths = unknown.map(|(_, stem)| stem.with_added_extension("png"));
        paths.filter(|path| !files::is_leftover(path) && self.refuse_input(path).is_ok()).collect()
    }

    /// Keeps a texture that has a golden's name from being overwritten.
    pub fn refuse_input(&self, golden: &Path) -> Result<(), Error> {
        match golden.canonicalize().ok().and_then(|real| self.inputs.get(&real)) {
            Some(user) if !Self::is_drawn(golden) => {
                Err(Error::at(golden, format_args!("{} uses this picture, so it cannot be a golden", shown(user))))
            }
            _ => Ok(()),
        }
    }
}

/// The existing PNG files that a text names, in quotes or as words of a line that is not a comment.
fn named_pictures(path: &Path) -> Vec<PathBuf> {
    let bytes = fs::read(path).unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes);
    let lines = text.lines().filter(|line| line.contains(".png") && !line.trim_start().starts_with('#'));
    let names = lines.flat_map(|line| {
        let quoted = line.split(['"', '\'']).skip(1);
        quoted.chain(line.split_whitespace().last().filter(|_| !line.contains('#')))
    });
    let folder = path.parent().unwrap_or(path);
    names.filter(|name| name.ends_with(".png")).filter_map(|name| folder.join(name).canonicalize().ok()).collect()
}
