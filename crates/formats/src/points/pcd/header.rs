//! The header of a PCD file: its fields, its number of points and its encoding.

use zscale_geometry::Transform;

use crate::LoadError;
use crate::error::Result;
use crate::points::records::Kind;
use crate::text::{self, Words, quoted};

/// Real records stay far below this, descriptors included.
const LONGEST_RECORD: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Text,
    Binary,
    Compressed,
}

pub struct Property {
    pub name: String,
    pub kind: Kind,
    /// The number of values in each point.
    pub count: usize,
}

pub struct Header {
    pub properties: Vec<Property>,
    pub points: u64,
    pub encoding: Encoding,
    /// The sensor's pose.
    pub viewpoint: Transform,
    /// Its length, in bytes and in lines.
    pub length: u64,
    pub lines: u64,
}

/// The lines of a header, as they are written.
#[derive(Default)]
struct Lines<'a> {
    names: Vec<&'a [u8]>,
    types: Vec<&'a [u8]>,
    sizes: Vec<u64>,
    counts: Vec<u64>,
    sides: [Option<u64>; 2],
    points: Option<u64>,
    viewpoint: Vec<f64>,
}

fn list<T>(words: &mut Words<'_>, item: impl Fn(&mut Words<'_>) -> Result<T>) -> Result<Vec<T>> {
    std::iter::from_fn(|| (!words.is_done()).then(|| item(words))).collect()
}

fn whole(words: &mut Words<'_>) -> Result<u64> {
    let value = words.number()?;
    if value as u64 as f64 == value { Ok(value as u64) } else { Err(words.error(format!("{value} is not a count"))) }
}

fn rest<'a>(words: &mut Words<'a>) -> Vec<&'a [u8]> {
    std::iter::from_fn(|| if words.is_done() { None } else { words.word() }).collect()
}

pub fn read(head: &[u8]) -> Result<Header> {
    let (mut words, mut lines) = (Words::new(head), Lines::default());
    while words.seek_word() {
        let keyword = words.word().unwrap_or_default();
        match &keyword.to_ascii_lowercase()[..] {
            [b'#', ..] | b"version" => {}
            b"fields" | b"columns" => lines.names = rest(&mut words),
            b"type" => lines.types = rest(&mut words),
            b"size" => lines.sizes = list(&mut words, whole)?,
            b"count" => lines.counts = list(&mut words, whole)?,
            b"width" => lines.sides[0] = Some(whole(&mut words)?),
            b"height" => lines.sides[1] = Some(whole(&mut words)?),
            b"points" => lines.points = Some(whole(&mut words)?),
            b"viewpoint" => lines.viewpoint = list(&mut words, |words| words.number())?,
            b"data" => return lines.finish(&mut words, head),
            _ => return Err(words.error(format!("{} is not a line of a PCD header", quoted(keyword)))),
        }
        words.next_line();
    }
    Err(LoadError::malformed("its header has no DATA line"))
}

impl Lines<'_> {
    /// `words` stands after the word DATA.
    fn finish(self, words: &mut Words<'_>, head: &[u8]) -> Result<Header> {
        let name = words.word().unwrap_or_default();
        let encoding = match &name.to_ascii_lowercase()[..] {
            b"ascii" => Encoding::Text,
            b"binary" => Encoding::Binary,
            b"binary_compressed" => Encoding::Compressed,
            _ => return Err(words.error(format!("{} is not ascii, binary or binary_compressed", quoted(name)))),
        };
        let from_sides = self.sides[0].map(|width| width.saturating_mul(self.sides[1].unwrap_or(1)));
        let points = self.points.or(from_sides).ok_or_else(|| words.error("the header has no POINTS or WIDTH"))?;
        let properties = self.properties().map_err(|message| words.error(message))?;
        let viewpoint = match self.viewpoint[..] {
            [x, y, z, w, i, j, k] if self.viewpoint.iter().all(|value| value.abs() < 1e30) => {
                Transform::from_trs([x, y, z], [i, j, k, w], [1.0; 3])
            }
            _ => Transform::IDENTITY,
        };
        let lines = words.line();
        words.next_line();
        Ok(Header { properties, points, encoding, viewpoint, length: words.offset().min(head.len()) as u64, lines })
    }

    fn properties(&self) -> Result<Vec<Property>, String> {
        for (line, found) in [("SIZE", self.sizes.len()), ("TYPE", self.types.len()), ("COUNT", self.counts.len())] {
            if found != self.names.len() && found != 0 {
                return Err(format!("{line} has {found} values for {} FIELDS", self.names.len()));
            }
        }
        let mut length = 0_u64;
        let property = |(at, name): (usize, &&[u8])| {
            let (letter, size) =
                (self.types.get(at).map_or(&b"F"[..], |it| it), self.sizes.get(at).map_or(4, |it| *it));
            let kind = match (&letter.to_ascii_uppercase()[..], size) {
                (b"I", 1) => Kind::I8,
                (b"U", 1) => Kind::U8,
                (b"I", 2) => Kind::I16,
                (b"U", 2) => Kind::U16,
                (b"I", 4) => Kind::I32,
                (b"U", 4) => Kind::U32,
                (b"I", 8) => Kind::I64,
                (b"U", 8) => Kind::U64,
                (b"F", 4) => Kind::F32,
                (b"F", 8) => Kind::F64,
                _ => {
                    return Err(format!(
                        "the field {} cannot have TYPE {} and SIZE {size}",
                        quoted(name),
                        quoted(letter)
                    ));
                }
            };
            let count = self.counts.get(at).map_or(1, |it| *it);
            if count == 0 {
                return Err(format!("the field {} cannot have a COUNT of 0", quoted(name)));
            }
            length = length.saturating_add(count.saturating_mul(size));
            if length > LONGEST_RECORD {
                return Err(format!("a point cannot take more than {LONGEST_RECORD} bytes"));
            }
            Ok(Property { name: text::to_string(name).into_owned(), kind, count: count as usize })
        };
        self.names.iter().enumerate().map(property).collect()
    }
}
