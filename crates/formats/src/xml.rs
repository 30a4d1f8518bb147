//! An XML document as a tree whose names and texts are slices of the file, so that no number is copied before it is parsed.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::OnceLock;

use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesStart, Event};

use crate::context::Context;
use crate::error::Result;
use crate::text::{self, Omissions, Passage, quoted};
use crate::{LoadError, LoadErrorKind, Place};

pub(crate) struct Document<'a> {
    text: &'a str,
    /// In the order of the file, so that all that lies in an element follows it.
    records: Vec<Record<'a>>,
    /// By name and id: exporters give one id to things of different kinds.
    ids: HashMap<(&'a str, &'a [u8]), usize>,
    line_ends: OnceLock<Vec<usize>>,
    pub omissions: Omissions<'a>,
}

struct Record<'a> {
    /// Without its prefix.
    name: &'a str,
    attributes: &'a str,
    /// What comes before its first child.
    content: Cow<'a, [u8]>,
    /// The index after its last descendant.
    end: usize,
}

/// An element, which is ordered by its place in the file.
#[derive(Clone, Copy)]
pub(crate) struct Element<'a> {
    document: &'a Document<'a>,
    index: usize,
}

impl<'a> Document<'a> {
    /// Entities that a document declares are never expanded.
    pub fn parse(text: &'a str, context: &Context<'_>) -> Result<Self> {
        let (records, ids, line_ends, omissions) = Default::default();
        let mut document = Self { text, records, ids, line_ends, omissions };
        let mut reader = quick_xml::Reader::from_str(text);
        reader.config_mut().allow_dangling_amp = true;
        let mut open = Vec::new();
        // Whatever follows the root is not read.
        while document.records.is_empty() || !open.is_empty() {
            let event = reader.read_event().map_err(|error| {
                let place = document.line_at(reader.error_position() as usize);
                LoadError::malformed(format!("the XML cannot be read: {error}")).at(place)
            })?;
            let childless = open.last().is_some_and(|&last| last + 1 == document.records.len());
            match event {
                Event::Start(tag) => open.push(document.add(&tag, context)?),
                Event::Empty(tag) => _ = document.add(&tag, context)?,
                Event::End(_) => {
                    let end = document.records.len();
                    open.pop().into_iter().for_each(|index| document.records[index].end = end);
                }
                Event::Text(content) if childless => document.append(content.into_inner()),
                Event::CData(content) if childless => document.append(content.into_inner()),
                Event::GeneralRef(name) if childless => {
                    document.append(unescaped(format!("&{};", text::to_string(&name)).as_bytes()).into_bytes().into());
                }
                Event::Eof => return Err(LoadError::malformed("the XML is truncated").at(document.line_at(text.len()))),
                _ => {}
            }
        }
        Ok(document)
    }

    fn add(&mut self, tag: &BytesStart<'_>, context: &Context<'_>) -> Result<usize> {
        context.spend_on_geometry(size_of::<Record<'_>>() as u64)?;
        // The reader lends slices of the text, but for less long than the text lives.
        let lasting = |part: &[u8]| {
            let start = part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
            self.text.get(start..).and_then(|rest| rest.get(..part.len())).unwrap_or_default()
        };
        let (name, attributes) = (lasting(tag.local_name().into_inner()), lasting(tag.attributes_raw()));
        let index = self.records.len();
        if let Some(id) = attribute(attributes, "id") {
            self.ids.entry((name, id)).or_insert(index);
        }
        self.records.push(Record { name, attributes, content: Cow::Borrowed(&[]), end: index + 1 });
        Ok(index)
    }

    fn append(&mut self, more: Cow<'a, [u8]>) {
        match self.records.last_mut() {
            Some(last) if last.content.is_empty() => last.content = more,
            Some(last) => last.content.to_mut().extend_from_slice(&more),
            None => {}
        }
    }

    pub fn root(&'a self) -> Element<'a> {
        Element { document: self, index: 0 }
    }

    fn line_at(&self, offset: usize) -> Place {
        let bytes = self.text.as_bytes();
        let is_end = |&at: &usize| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n');
        let ends = self.line_ends.get_or_init(|| memchr::memchr2_iter(b'\n', b'\r', bytes).filter(is_end).collect());
        Place::Line(ends.partition_point(|&end| end < offset) as u64 + 1)
    }
}

impl<'a> Element<'a> {
    fn record(self) -> &'a Record<'a> {
        &self.document.records[self.index]
    }

    pub fn tag(self) -> &'a str {
        self.record().name
    }

    /// The text in it, without the blanks around that.
    pub fn content(self) -> &'a [u8] {
        self.record().content.trim_ascii()
    }

    /// The same in pieces, with those that were left out of an [abridged](text::abridge) text.
    pub fn passages(self) -> Vec<Passage<'a>> {
        self.document.omissions.passages(self.content())
    }

    /// An attribute as it is written, but for the blanks around it.
    pub fn get(self, name: &str) -> Option<&'a [u8]> {
        attribute(self.record().attributes, name)
    }

    /// An attribute with XML's escapes undone, unless it is absent or empty.
    pub fn text(self, name: &str) -> Option<String> {
        self.get(name).filter(|value| !value.is_empty()).map(unescaped)
    }

    /// The first element in it, at any depth, whose tag is written with this prefix.
    pub fn first_with_prefix(self, prefix: &str) -> Option<Self> {
        let before = |element: &Self| self.document.text.get(..element.offset()).unwrap_or_default();
        (self.index + 1..self.record().end).map(|index| Self { index, ..self }).find(|it| before(it).ends_with(prefix))
    }

    /// An attribute that must be a count, if it is there.
    pub fn count(self, name: &str) -> Result<Option<usize>> {
        let whole = |digits: &[u8]| std::str::from_utf8(digits).ok()?.parse::<u32>().ok();
        let wrong = |value| self.error(format!("{name}={} is not a count", quoted(value)));
        self.get(name).map(|value| whole(value).map(|count| count as usize).ok_or_else(|| wrong(value))).transpose()
    }

    /// What people know it by.
    pub fn name(self) -> String {
        unescaped(self.get("name").filter(|name| !name.is_empty()).or(self.get("id")).unwrap_or_default())
    }

    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        let within = move |index: usize| (index < self.record().end).then_some(Self { index, ..self });
        std::iter::successors(within(self.index + 1), move |child| within(child.record().end))
    }

    /// The children of one kind.
    pub fn all(self, tag: &'static str) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(move |child| child.tag() == tag)
    }

    pub fn child(self, tag: &'static str) -> Option<Self> {
        self.all(tag).next()
    }

    pub fn require(self, tag: &'static str) -> Result<Self> {
        self.child(tag).ok_or_else(|| self.error(format!("<{}> has no <{tag}>", self.tag())))
    }

    /// The elements of one kind in it, at any depth.
    pub fn within(self, tag: &'static str) -> impl Iterator<Item = Self> + Clone {
        (self.index + 1..self.record().end).map(move |index| Self { index, ..self }).filter(move |it| it.tag() == tag)
    }

    /// Whether `other` is this element or lies in it.
    pub fn holds(self, other: Self) -> bool {
        (self.index..self.record().end).contains(&other.index)
    }

    /// The element of the same document that has this kind and id. The id may be written as a URL's fragment.
    pub fn find(self, tag: &str, id: &[u8]) -> Option<Self> {
        let (ids, id) = (&self.document.ids, id.strip_prefix(b"#").unwrap_or(id));
        let decoded = || ids.get(&(tag, &text::unescape(&text::to_string(id))[..])).copied();
        let index = ids.get(&(tag, id)).copied().or_else(|| id.contains(&b'%').then(decoded)?)?;
        Some(Self { index, ..self })
    }

    /// The element of this kind that an attribute points to.
    pub fn follow(self, attribute: &str, tag: &str) -> Result<Self> {
        let url = self.get(attribute).ok_or_else(|| self.error(format!("<{}> has no {attribute}", self.tag())))?;
        self.find(tag, url).ok_or_else(|| match memchr::memchr(b'#', url) {
            Some(1..) => self.report(LoadErrorKind::Unsupported, format!("{} lies in another file", quoted(url))),
            _ => self.error(format!("there is no <{tag}> {}", quoted(url))),
        })
    }

    pub fn error(self, message: impl AsRef<str>) -> LoadError {
        self.report(LoadErrorKind::Malformed, message)
    }

    pub fn report(self, kind: LoadErrorKind, message: impl AsRef<str>) -> LoadError {
        LoadError::new(kind, message).at(self.place())
    }

    pub fn place(self) -> Place {
        self.document.line_at(self.offset())
    }

    /// Where its tag stands in the text.
    fn offset(self) -> usize {
        self.tag().as_ptr().addr().wrapping_sub(self.document.text.as_ptr().addr())
    }
}

impl PartialEq for Element<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for Element<'_> {}

impl PartialOrd for Element<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Element<'_> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.index.cmp(&other.index)
    }
}

fn attribute<'a>(attributes: &'a str, name: &str) -> Option<&'a [u8]> {
    let mut all = Attributes::new(attributes, 0);
    match all.with_checks(false).map_while(Result::ok).find(|found| found.key.as_ref() == name.as_bytes())?.value {
        Cow::Borrowed(value) => Some(value.trim_ascii()),
        Cow::Owned(_) => None,
    }
}

/// Text with XML's escapes undone, or as it stands if one is wrong.
fn unescaped(raw: &[u8]) -> String {
    let raw = text::to_string(raw);
    quick_xml::escape::unescape(&raw).map_or_else(|_| raw.to_string(), Cow::into_owned)
}
