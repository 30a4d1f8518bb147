//! The PLY header: the encoding, and the layout of each element.

use crate::LoadError;
use crate::error::Result;
use crate::source::Source;
use crate::text::{self, Words, quoted};

/// Real headers are a few hundred bytes.
const LONGEST: u64 = 4 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Type {
    fn read(words: &mut Words<'_>, encoding: Option<Encoding>) -> Result<Self> {
        let word = words.word().unwrap_or_default();
        Ok(match &word.to_ascii_lowercase()[..] {
            b"char" | b"int8" => Self::I8,
            b"uchar" | b"uint8" | b"byte" | b"bool" => Self::U8,
            b"short" | b"int16" => Self::I16,
            b"ushort" | b"uint16" => Self::U16,
            b"int" | b"int32" => Self::I32,
            b"uint" | b"uint32" => Self::U32,
            b"int64" => Self::I64,
            b"uint64" => Self::U64,
            // Its size differs between systems, which matters only in bytes.
            b"long" | b"ulong" if encoding == Some(Encoding::Text) => Self::I64,
            b"float" | b"float32" => Self::F32,
            b"double" | b"float64" => Self::F64,
            _ => return Err(words.error(format!("{} is not a PLY type", quoted(word)))),
        })
    }

    #[inline]
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }
}

pub struct Property {
    /// In lower case.
    pub name: String,
    /// For a list, the type of its length.
    pub length: Option<Type>,
    pub value: Type,
}

pub struct Element {
    /// In lower case.
    pub name: String,
    pub count: u64,
    pub properties: Vec<Property>,
}

impl Element {
    /// The index of the single value with the first of these names that the element has.
    pub fn scalar(&self, names: &[&str]) -> Option<usize> {
        self.find(names, false)
    }

    /// The same for a list.
    pub fn list(&self, names: &[&str]) -> Option<usize> {
        self.find(names, true)
    }

    fn find(&self, names: &[&str], list: bool) -> Option<usize> {
        let named = |name: &&str| {
            self.properties.iter().position(|found| found.name == *name && found.length.is_some() == list)
        };
        names.iter().find_map(named)
    }
}

pub struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// The names of texture files, each with its line.
    pub textures: Vec<(Vec<u8>, u64)>,
    /// The offset of the body.
    pub body: u64,
    pub lines: u64,
}

pub fn read(source: &Source<'_>, start: u64) -> Result<Header> {
    let has_end = |text: &[u8]| {
        text[..text.len().saturating_sub(64)].windows(10).any(|word| word.eq_ignore_ascii_case(b"end_header"))
    };
    let mut text = source.read(start, 8 << 10)?;
    if !has_end(&text) {
        text = source.read(start, LONGEST)?;
    }
    let mut header = parse(&text)?;
    header.body += start;

    // Text needs a digit and a blank for each value.
    let (mut needed, held) = (0_u64, source.len() - header.body);
    for element in &header.elements {
        let size = |property: &Property| match header.encoding {
            Encoding::Text => 2,
            _ => property.length.unwrap_or(property.value).size() as u64,
        };
        needed = needed.saturating_add(element.count.saturating_mul(element.properties.iter().map(size).sum()));
        if needed > held + u64::from(header.encoding == Encoding::Text) {
            let (count, name) = (element.count, &element.name);
            let message =
                format!("the file is truncated: it claims {count} \"{name}\" elements, but its data is {held} bytes");
            return Err(LoadError::malformed(message));
        }
    }
    Ok(header)
}

fn parse(text: &[u8]) -> Result<Header> {
    let mut words = Words::new(text);
    let lower = |word: Option<&[u8]>| text::to_string(word.unwrap_or_default()).to_lowercase();
    words.seek_word();
    if lower(words.word()) != "ply" {
        return Err(words.error("it is not PLY: it does not begin with \"ply\""));
    }
    words.peek();
    let line_end: &[u8] = match text[words.offset()..] {
        [b'\r', b'\r', b'\n', ..] => b"\r\r\n",
        [b'\r', next, ..] if next != b'\n' => b"\r",
        _ => b"\r\n",
    };
    let (mut encoding, mut elements, mut textures) = (None, Vec::<Element>::new(), Vec::new());
    while words.seek_word() {
        match lower(words.word()).as_str() {
            "format" => {
                encoding = Some(match lower(words.word()).as_str() {
                    "ascii" => Encoding::Text,
                    "binary_little_endian" => Encoding::LittleEndian,
                    "binary_big_endian" => Encoding::BigEndian,
                    other => return Err(words.error(format!("{} is not a PLY format", quoted(other.as_bytes())))),
                });
            }
            "element" => {
                let (name, count) = (lower(words.word()), words.number()?);
                if count < 0.0 || count.fract() != 0.0 {
                    return Err(words.error(format!("{count} is not a number of elements")));
                }
                elements.push(Element { name, count: count as u64, properties: Vec::new() });
            }
            "property" => {
                let is_list = lower(words.clone().word()) == "list" && words.word().is_some();
                let length = is_list.then(|| Type::read(&mut words, encoding)).transpose()?;
                let (value, name) = (Type::read(&mut words, encoding)?, lower(words.word()));
                let element = elements.last_mut().ok_or_else(|| words.error("a property comes before any element"))?;
                element.properties.push(Property { name, length, value });
            }
            "comment" | "obj_info" if lower(words.clone().word()).trim_end_matches(':') == "texturefile" => {
                words.word();
                textures.push((text::unquoted(words.rest()).to_vec(), words.line()));
            }
            "end_header" => {
                let encoding = encoding.ok_or_else(|| words.error("the header has no format line"))?;
                // Exactly one line end is passed, of the header's own kind: the body may begin with the same bytes.
                let rest = &text[words.offset()..];
                let blanks = rest.iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
                let end = match rest[blanks..] {
                    _ if rest[blanks..].starts_with(line_end) => blanks + line_end.len(),
                    [b'\r' | b'\n', ..] => blanks + 1,
                    _ => 0,
                };
                return Ok(Header {
                    encoding,
                    elements,
                    textures,
                    body: (words.offset() + end) as u64,
                    lines: words.line(),
                });
            }
            // Comments, with or without their keyword.
            _ => {}
        }
        words.next_line();
    }
    Err(LoadError::malformed("the file is truncated: the header has no end_header"))
}
