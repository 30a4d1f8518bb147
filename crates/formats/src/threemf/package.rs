//! The ZIP archive around a 3MF model, and the XML in it as a stream of tags.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::namespaces::Namespaces;
use crate::error::Result;
use crate::options::within;
use crate::text::{self, quoted};
use crate::{Limits, LoadError, Place};

/// Bounds on the parser's own memory, far above what a model needs.
const LONGEST_TAG: u64 = 64 << 20;
const DEEPEST_TAG: usize = 256;

pub struct Package<'a> {
    archive: ZipArchive<Cursor<&'a [u8]>>,
    /// By [`key`].
    entries: HashMap<String, usize>,
    unpacked: u64,
    limit: u64,
}

/// Parts are named without regard to case, escapes or a leading slash.
pub fn key(name: &str) -> String {
    text::to_string(&text::unescape(name)).replace('\\', "/").trim_start_matches('/').to_lowercase()
}

fn broken(error: impl std::fmt::Display) -> LoadError {
    LoadError::malformed(format!("the archive is truncated or damaged: {error}"))
}

impl<'a> Package<'a> {
    pub fn open(bytes: &'a [u8], limits: &Limits) -> Result<Self> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
        let mut entries = HashMap::new();
        for index in 0..archive.len() {
            let Some(name) = archive.name_for_index(index).map(key) else { continue };
            // Without the flag that says so, a name is in code page 437, but many programs write UTF-8 all the same.
            if !name.is_ascii()
                && let Ok(entry) = archive.by_index_raw(index)
                && let Ok(name) = std::str::from_utf8(entry.name_raw())
            {
                entries.insert(key(name), index);
            }
            entries.insert(name, index);
        }
        Ok(Self { archive, entries, unpacked: 0, limit: limits.file_bytes })
    }

    pub fn has(&self, key: &str) -> bool {
        self.entries.contains_key(key)
    }

    /// The keys of the parts whose names end so, in order.
    pub fn ending_in(&self, ending: &str) -> Vec<String> {
        let mut keys: Vec<String> = self.entries.keys().filter(|key| key.ends_with(ending)).cloned().collect();
        keys.sort_unstable();
        keys
    }

    /// The key of the part that holds the build.
    pub fn root_model(&mut self) -> Result<String> {
        const USUAL: &str = "3d/3dmodel.model";
        let mut target = None;
        if self.entries.contains_key("_rels/.rels") {
            self.tags("_rels/.rels", |tag| {
                if tag.text("Type").is_some_and(|kind| kind.ends_with("/3dmodel")) {
                    target = tag.text("Target").map(|target| key(&target));
                }
                Ok(())
            })?;
        }
        let found = target.into_iter().chain([USUAL.to_owned()]).find(|key| self.entries.contains_key(key));
        found.ok_or_else(|| LoadError::unsupported("it is a ZIP archive with no 3MF model in it; unpack it first"))
    }

    /// A part's content, no longer than the archive says it is.
    fn part(&mut self, key: &str) -> Result<impl Read> {
        let absent = || LoadError::not_found().while_reading(&format!("{} in the archive", quoted(key.as_bytes())));
        let entry = self.archive.by_index(*self.entries.get(key).ok_or_else(absent)?).map_err(broken)?;
        let size = entry.size();
        self.unpacked = self.unpacked.saturating_add(size);
        within(self.unpacked, "unpacked bytes", self.limit, "file_bytes")?;
        // One byte more lets the reader reach the end, where it compares the checksum.
        Ok(entry.take(size.saturating_add(1)))
    }

    pub fn bytes(&mut self, key: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.part(key)?.read_to_end(&mut bytes).map_err(broken)?;
        Ok(bytes)
    }

    /// Hands each opening tag of an XML part to `visit`.
    pub fn tags(&mut self, key: &str, mut visit: impl FnMut(&Tag<'_>) -> Result<()>) -> Result<()> {
        self.events(key, |event| if let Xml::Open(tag) = event { visit(&tag) } else { Ok(()) })
    }

    /// Hands all of an XML part to `visit`. Entities that a document declares are never expanded.
    pub fn events(&mut self, key: &str, mut visit: impl FnMut(Xml<'_>) -> Result<()>) -> Result<()> {
        let mut part = BufReader::with_capacity(64 << 10, self.part(key)?);
        // UTF-16 is converted whole, which leaves nothing of the part to follow.
        let mut narrowed = Vec::new();
        if text::is_wide(part.fill_buf().map_err(broken)?) {
            part.read_to_end(&mut narrowed).map_err(broken)?;
            narrowed = text::to_utf8(&narrowed).into_owned();
        }
        let mut reader = quick_xml::Reader::from_reader(narrowed.as_slice().chain(part).take(0));
        let (mut buffer, mut depth) = (Vec::new(), 0);
        loop {
            buffer.clear();
            reader.get_mut().set_limit(LONGEST_TAG);
            let start = reader.buffer_position();
            let step = match reader.read_event_into(&mut buffer) {
                Ok(Event::Start(_)) if depth == DEEPEST_TAG => {
                    Err(LoadError::malformed("the XML is nested too deeply"))
                }
                Ok(Event::Start(tag)) => {
                    depth += 1;
                    visit(Xml::Open(Tag::new(tag)))
                }
                Ok(Event::Empty(tag)) => visit(Xml::Open(Tag::new(tag))).and_then(|()| visit(Xml::Close)),
                Ok(Event::Text(text)) => visit(Xml::Text(&text)),
                Ok(Event::DocType(_)) => visit(Xml::DocumentType),
                Ok(Event::End(_)) => {
                    depth = depth.saturating_sub(1);
                    visit(Xml::Close)
                }
                Ok(Event::Eof) if depth == 0 => return Ok(()),
                Ok(Event::Eof) => Err(LoadError::malformed("the XML is truncated")),
                Ok(_) => Ok(()),
                Err(error) => Err(LoadError::malformed(format!("the XML cannot be read: {error}"))),
            };
            step.map_err(|error| error.at(Place::Item(format!("{key}, byte {start}"))))?;
        }
    }
}

pub enum Xml<'a> {
    Open(Tag<'a>),
    /// Follows an empty tag too.
    Close,
    /// Up to the next tag or entity.
    Text(&'a [u8]),
    DocumentType,
}

/// Names are matched without their prefixes, which each writer chooses for itself.
pub struct Tag<'a> {
    pub start: BytesStart<'a>,
    /// If given, attributes in namespaces that are not ours do not match.
    pub namespaces: Option<&'a Namespaces>,
}

impl<'a> Tag<'a> {
    fn new(start: BytesStart<'a>) -> Self {
        Self { start, namespaces: None }
    }

    pub fn name(&self) -> &[u8] {
        self.start.local_name().into_inner()
    }

    /// The values of some attributes, in one pass.
    pub fn values<const N: usize>(&self, names: [&str; N]) -> [Option<Cow<'_, [u8]>>; N] {
        let mut values = [const { None }; N];
        for attribute in self.start.attributes().with_checks(false).map_while(Result::ok) {
            let (name, prefix) = attribute.key.decompose();
            let Some(at) = names.iter().position(|wanted| wanted.as_bytes() == name.into_inner()) else { continue };
            let is_ours = |prefix: &[u8]| self.namespaces.is_none_or(|namespaces| namespaces.is_read(prefix));
            if prefix.is_none_or(|prefix| values[at].is_none() && is_ours(prefix.into_inner())) {
                values[at] = Some(attribute.value);
            }
        }
        values
    }

    pub fn text(&self, name: &str) -> Option<String> {
        let [value] = self.values([name]);
        let raw = text::to_string(value.as_ref()?);
        Some(quick_xml::escape::unescape(&raw).map_or_else(|_| raw.to_string(), Cow::into_owned))
    }

    /// Attributes that are numbers where they are present.
    pub fn optional<const N: usize>(&self, names: [&str; N]) -> Result<[Option<f64>; N]> {
        parse_numbers(&self.values(names), &names)
    }

    /// An attribute that must be an id or an index.
    pub fn index(&self, name: &str) -> Result<u32> {
        self.numbers([name]).and_then(|[value]| index(value))
    }

    /// An attribute that is a list of numbers, or absent.
    pub fn list(&self, name: &str) -> Result<Vec<f64>> {
        let written = self.text(name).unwrap_or_default();
        let numbers: Option<_> = written.split_whitespace().map(|word| text::number(word.as_bytes())).collect();
        numbers.ok_or_else(|| {
            LoadError::malformed(format!("{name}={} is not a list of numbers", quoted(written.as_bytes())))
        })
    }

    /// Attributes that must be numbers.
    pub fn numbers<const N: usize>(&self, names: [&str; N]) -> Result<[f64; N]> {
        let numbers = self.optional(names)?;
        match numbers.iter().position(Option::is_none) {
            Some(at) => Err(LoadError::malformed(format!("<{}> has no {}", text::to_string(self.name()), names[at]))),
            None => Ok(numbers.map(Option::unwrap_or_default)),
        }
    }
}

/// The first `N` of some attributes' values, as numbers where they are present.
pub fn parse_numbers<const N: usize>(values: &[Option<Cow<'_, [u8]>>], names: &[&str]) -> Result<[Option<f64>; N]> {
    let mut numbers = [None; N];
    for ((number, value), name) in numbers.iter_mut().zip(values).zip(names) {
        if let Some(value) = value.as_ref().filter(|value| !value.is_empty()) {
            let wrong = || LoadError::malformed(format!("{name}={} is not a number", quoted(value)));
            *number = Some(text::number(value.trim_ascii()).ok_or_else(wrong)?);
        }
    }
    Ok(numbers)
}

pub fn index(value: f64) -> Result<u32> {
    let index = value as u32;
    if f64::from(index) == value { Ok(index) } else { Err(LoadError::malformed(format!("{value} is not an index"))) }
}
