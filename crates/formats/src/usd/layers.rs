//! The files of a stage. openusd knows them only by numbers of ours, and reads them only through [`files`].

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};
use std::io::{self, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

use memchr::memmem;
use openusd::ar::{Asset, ResolvedPath, Resolver};

use super::arcs::{Arcs, Names};
use super::{DEEPEST, binary, text};
use crate::context::Context;
use crate::error::Result;
use crate::listings::Listings;
use crate::options::within;
use crate::source::Source;
use crate::{LoadError, LoadErrorKind, LoadOptions, WarningKind, archive, files, guard};

const PREFIX: &str = "/zscale-file-";
/// The first tile of a texture that is cut into several.
const UDIM: (&str, &str) = ("<UDIM>", "1001");
/// Each package in an archive lists that archive's entries again.
const MOST_NESTED: u64 = 256;

pub fn identifier(index: usize) -> String {
    format!("{PREFIX}{index}")
}

fn index_of(identifier: &str) -> Option<usize> {
    identifier.strip_prefix(PREFIX)?.split('.').next()?.parse().ok()
}

/// A layer or a picture that the stage names.
struct File {
    /// As it was first written.
    name: String,
    path: Result<PathBuf>,
    /// They lead into the package that the file lies in, if it does.
    options: Rc<LoadOptions>,
    /// The number of layers through which it was first reached.
    depth: usize,
    /// A layer's checked content, from when its kind is asked until it is read.
    content: Option<Vec<u8>>,
    /// Whether it is binary, once it has been taken for a layer; or why it is none.
    is_binary: Option<Result<bool>>,
}

pub struct Registry {
    files: Vec<File>,
    by_name: Names,
    by_path: HashMap<PathBuf, usize>,
    listings: Listings,
    /// Where the root's names lead from; `None` for bytes with no base folder.
    root_folder: Option<PathBuf>,
    root_reads: u32,
    nested_packages: u64,
    /// The files outside packages.
    used: Vec<PathBuf>,
    allowance: u64,
    arcs: Arcs,
}

#[derive(Clone)]
pub struct Layers(Rc<RefCell<Registry>>);

impl Layers {
    pub fn new(source: &Source<'_>, context: &Context<'_>) -> Result<Self> {
        let options = Rc::new(context.options.clone());
        let path = context.file().map(Path::to_owned);
        let mut registry = Registry {
            files: Vec::new(),
            by_name: HashMap::new(),
            by_path: path.iter().map(|path| (identity(path, &options), 0)).collect(),
            listings: Listings::default(),
            root_folder: context.file().map_or(options.base_folder.as_deref(), Path::parent).map(Path::to_owned),
            root_reads: 0,
            nested_packages: 0,
            used: Vec::new(),
            allowance: options.limits.file_bytes.saturating_sub(source.len()),
            arcs: Arcs::default(),
        };
        let name =
            path.as_ref().and_then(|path| path.file_name()).map_or("the model".into(), |it| it.to_string_lossy());
        let (name, path) = (name.into_owned(), path.clone().ok_or_else(LoadError::not_found));
        registry.files.push(File { name, path, options, depth: 0, content: None, is_binary: None });
        let is_binary = registry.admit(0, source.read_all()?.into_owned())?;
        registry.files[0].is_binary = Some(Ok(is_binary));
        registry.count_arcs(None);
        Ok(Self(Rc::new(RefCell::new(registry))))
    }

    /// Why the stage could not be opened, given what openusd says.
    pub fn explain_root(&self, cause: &str) -> LoadError {
        let parsed = self.0.borrow_mut().fault(0);
        parsed.unwrap_or_else(|| LoadError::malformed(self.named(&cause)))
    }

    /// Frees the root layer's bytes, unless they are all that there is of it.
    pub fn release_root(&self) {
        let root = &mut self.0.borrow_mut().files[0];
        root.content.take_if(|_| root.path.is_ok());
    }

    /// A message of openusd's, with the files' names in place of our numbers.
    pub fn named(&self, message: &dyn std::fmt::Display) -> String {
        let (registry, message) = (self.0.borrow(), message.to_string());
        let mut pieces = message.split(PREFIX);
        let first = pieces.next().unwrap_or_default().to_owned();
        pieces.fold(first, |named, piece| {
            let (digits, rest) = piece.split_at(piece.bytes().take_while(u8::is_ascii_digit).count());
            let file = digits.parse().ok().and_then(|index: usize| registry.files.get(index));
            named + file.map_or("", |file| &file.name) + rest.trim_start_matches(".usda").trim_start_matches(".usdc")
        })
    }

    /// The number of the file that an asset path has been resolved to, and its content if it is `wanted`.
    pub fn picture(&self, resolved: &str, wanted: impl Fn(usize) -> bool) -> Option<(usize, Option<Result<Vec<u8>>>)> {
        let Registry { files: known, allowance, .. } = &mut *self.0.borrow_mut();
        let index = index_of(resolved)?;
        let File { path, options, .. } = known.get(index)?;
        let read = || files::read_within(path.as_ref().map_err(Clone::clone)?, allowance, options);
        Some((index, wanted(index).then(read)))
    }

    /// Warns of each layer that was asked for and is not among those `loaded`, and records the files that were used.
    pub fn report(&self, loaded: &[String], context: &Context<'_>) -> Result<()> {
        let registry = &mut *self.0.borrow_mut();
        registry.used.iter().for_each(|path| context.depend_on(path));
        let loaded: BTreeSet<usize> = loaded.iter().filter_map(|identifier| index_of(identifier)).collect();
        for index in (1..registry.files.len()).filter(|index| !loaded.contains(index)) {
            let cause = match registry.files[index].is_binary.clone() {
                None => continue,
                Some(Err(error)) => error,
                Some(Ok(_)) => registry.fault(index).unwrap_or_else(|| LoadError::malformed("it is damaged")),
            };
            let File { name, path, .. } = &registry.files[index];
            match (cause.kind(), path) {
                (LoadErrorKind::Malformed, Ok(path)) => context.warn(WarningKind::Damaged, cause.in_file(path))?,
                _ if name.ends_with(".mtlx") => context.ignore(format!("the MaterialX file {name:?} is not read"))?,
                _ => context.warn(WarningKind::Missing, cause.while_reading(&format!("layer {name:?}")))?,
            }
        }
        Ok(())
    }
}

/// What two spellings of one file have in common. An archive gives one spelling only.
fn identity(path: &Path, options: &LoadOptions) -> PathBuf {
    options.archive().is_none().then(|| path.canonicalize().ok()).flatten().unwrap_or_else(|| path.to_owned())
}

impl Registry {
    /// The file that `name` means in the layer `from`. In `a.usdz[b.png]`, the second is an entry of the first.
    fn find(&mut self, from: usize, name: &str) -> usize {
        if let Some(&index) = self.by_name.get(&(from, name.to_owned())) {
            return index;
        }
        let (mut options, depth) = (self.files[from].options.clone(), self.files[from].depth + 1);
        let (outer, entry) = match name.strip_suffix(']').and_then(|name| name.split_once('[')) {
            Some((package, entry)) => (package, Some(entry)),
            None => (name, None),
        };
        let mut path = self.locate(from, &outer.replace(UDIM.0, UDIM.1));
        let is_package = outer.to_ascii_lowercase().ends_with(".usdz");
        let key = path.as_ref().ok().map(|path| identity(path, &options));
        let key = key.map(|path| entry.map_or(path.clone(), |entry| path.join(entry)));
        let index = key.map_or(self.files.len(), |key| *self.by_path.entry(key).or_insert(self.files.len()));
        if index == self.files.len() {
            if is_package || entry.is_some() {
                path = path.and_then(|package| {
                    self.nested_packages += u64::from(options.archive().is_some());
                    within(self.nested_packages, "packages in an archive", MOST_NESTED, "the most that is read")?;
                    let (inside, root) = archive::mount(&package, &options, &mut self.allowance)?;
                    options = Rc::new(inside);
                    entry.map_or(Ok(root), |entry| files::locate(&package, entry.as_bytes(), &options, &self.listings))
                });
            }
            self.files.push(File { name: name.to_owned(), path, options, depth, content: None, is_binary: None });
        }
        self.by_name.insert((from, name.to_owned()), index);
        index
    }

    fn locate(&mut self, from: usize, name: &str) -> Result<PathBuf> {
        let File { path, options, .. } = &self.files[from];
        let folder = if from == 0 { self.root_folder.as_deref() } else { path.as_deref().ok().and_then(Path::parent) };
        let refusal = "a model given as bytes reads no file unless it is given a base folder";
        let folder = folder.ok_or_else(|| LoadError::new(LoadErrorKind::Forbidden, refusal))?;
        let path = files::locate(folder, name.as_bytes(), options, &self.listings)?;
        self.used.extend(options.archive().is_none().then(|| path.clone()));
        Ok(path)
    }

    /// Reads and checks a file as a layer, once, and tells whether it is binary.
    fn prepare(&mut self, index: usize) -> Result<bool> {
        if let Some(known) = &self.files[index].is_binary {
            return known.clone();
        }
        let File { path, options, depth, .. } = &self.files[index];
        let bytes = within(*depth as u64, "levels of layers", DEEPEST as u64, "the most that is read")
            .and_then(|()| files::read_within(path.as_ref().map_err(Clone::clone)?, &mut self.allowance, options));
        let outcome = bytes.and_then(|bytes| self.admit(index, bytes));
        self.files[index].is_binary = Some(outcome.clone());
        self.count_arcs(None);
        outcome
    }

    /// Ends the load if the layers so far stand for too much. To refuse only the last would leave most of that.
    fn count_arcs(&mut self, followed: Option<usize>) {
        let Self { arcs, by_name, files, .. } = self;
        let limits = &files[0].options.limits;
        let is_read = |index: usize| files[index].is_binary.is_some() || files[index].path.is_err();
        let counted = arcs.count_stacks(by_name, is_read, limits);
        if let Err(error) = counted.and_then(|()| followed.map_or(Ok(()), |it| arcs.follow(it, by_name, limits))) {
            guard::give_up(error);
        }
    }

    fn admit(&mut self, index: usize, bytes: Vec<u8>) -> Result<bool> {
        let bytes = checked(bytes, &self.files[index].options)?;
        self.arcs.add(index, &bytes)?;
        Ok(self.files[index].content.insert(bytes).starts_with(binary::MAGIC))
    }

    fn content(&mut self, index: usize) -> Result<Vec<u8>> {
        self.prepare(index)?;
        let File { path, options, content, .. } = &mut self.files[index];
        let held = if index == 0 { content.clone() } else { content.take() };
        held.map_or_else(|| checked(files::read(path.as_ref().map_err(Clone::clone)?, options)?, options), Ok)
    }

    /// What is wrong with a text layer that openusd has refused.
    fn fault(&mut self, index: usize) -> Option<LoadError> {
        let content = self.content(index).ok().filter(|content| !content.starts_with(binary::MAGIC))?;
        text::parse(&content).err()
    }
}

fn checked(bytes: Vec<u8>, options: &LoadOptions) -> Result<Vec<u8>> {
    if bytes.starts_with(binary::MAGIC) {
        binary::check(&bytes, &options.limits).map(|()| bytes)
    } else {
        text::checked(bytes)
    }
}

impl Resolver for Layers {
    fn create_identifier(&self, name: &str, anchor: Option<&ResolvedPath>) -> String {
        let registry = &mut *self.0.borrow_mut();
        let known = |name: &str| index_of(name).filter(|&index| index < registry.files.len());
        let index = match (known(name), anchor.and_then(|anchor| known(&anchor.to_string_lossy()))) {
            _ if name.is_empty() => return String::new(),
            (Some(index), _) => index,
            (None, from) => registry.find(from.unwrap_or(0), name),
        };
        registry.count_arcs(Some(index));
        identifier(index)
    }

    /// openusd chooses its parser by the extension, and we go by the content. Pictures pass through here too.
    fn resolve(&self, name: &str) -> Option<ResolvedPath> {
        let registry = &mut *self.0.borrow_mut();
        let index = index_of(name)?;
        let is_layer =
            index == 0 || registry.files.get(index)?.name.to_ascii_lowercase().rsplit('.').next()?.starts_with("usd");
        let extension = if is_layer && registry.prepare(index) == Ok(true) { "usdc" } else { "usda" };
        Some(ResolvedPath::new(format!("{}.{extension}", identifier(index))))
    }

    fn open_asset(&self, resolved: &ResolvedPath) -> io::Result<Box<dyn Asset>> {
        let registry = &mut *self.0.borrow_mut();
        let index = index_of(&resolved.to_string_lossy()).filter(|&index| index < registry.files.len());
        let index = index.ok_or(io::ErrorKind::NotFound)?;
        // A stage parses its root twice, the first time only for its variables.
        registry.root_reads += u32::from(index == 0);
        let is_plain_text =
            |bytes: &Vec<u8>| !bytes.starts_with(binary::MAGIC) && memmem::find(bytes, text::VARIABLES).is_none();
        if index == 0 && registry.root_reads == 1 && registry.files[0].content.as_ref().is_some_and(is_plain_text) {
            return Ok(Box::new(Cursor::new(b"#usda 1.0\n".to_vec())));
        }
        Ok(Box::new(Content(Cursor::new(registry.content(index).map_err(io::Error::other)?))))
    }

    fn resolve_for_new_asset(&self, _: &str) -> Option<ResolvedPath> {
        None
    }

    fn get_modification_timestamp(&self, _: &str, _: &ResolvedPath) -> Option<SystemTime> {
        None
    }
}

/// Bytes that are handed over whole, with no copy.
struct Content(Cursor<Vec<u8>>);

impl Read for Content {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Content {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

impl Asset for Content {
    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }

    fn read_all(&mut self) -> io::Result<Vec<u8>> {
        Ok(std::mem::take(self.0.get_mut()))
    }
}
