//! One block of an OBJ file, parsed without knowing what came before it.

use std::borrow::Cow;

use zscale_geometry::Topology;
use zscale_scene::hex_color;

use crate::error::Result;
use crate::text::{self, Words, quoted};

/// Added to an index that counts from the block's first vertex, to tell it from one that counts from the file's.
pub const RELATIVE: i64 = 1 << 40;
/// A corner without a texture coordinate or normal.
pub const ABSENT: i64 = -1;
/// A vertex without a colour.
pub const NO_COLOR: [f32; 4] = [f32::NAN; 4];

/// A statement that changes how the faces after it are read.
pub enum Change {
    Object(Vec<u8>),
    Group(Vec<u8>),
    Material(Vec<u8>),
    Library(Vec<u8>),
    /// 0 is off.
    Smoothing(u32),
    /// The faces that follow are polygons, polylines or sets of points, and give a normal for each corner or do not.
    Shape(Topology, bool),
}

/// The index that reaches farthest in one direction, as it was written, and its line.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    pub distance: i64,
    pub written: i64,
    pub line: u64,
}

/// The corners' indices into one of the lists of positions, texture coordinates and normals.
#[derive(Default)]
pub struct Column {
    /// From 0, or [`ABSENT`], or about [`RELATIVE`]. Absent ones at the end are left off.
    pub indices: Vec<i64>,
    pub forward: Reach,
    /// How far before the block's first entry.
    pub backward: Reach,
}

impl Column {
    #[inline]
    fn set(&mut self, corner: usize, written: i64, entries: usize, line: u64) {
        if self.indices.len() < corner {
            self.indices.resize(corner, ABSENT);
        }
        let local = entries as i64 + written;
        let (index, reach, distance) = if written > 0 {
            (written - 1, &mut self.forward, written)
        } else {
            (RELATIVE + local, &mut self.backward, -local)
        };
        if distance > reach.distance {
            *reach = Reach { distance, written, line };
        }
        self.indices.push(index);
    }
}

#[derive(Default)]
pub struct Block {
    pub positions: Vec<[f64; 3]>,
    /// As written; those missing at the end are left off.
    pub colors: Vec<[f32; 4]>,
    /// ZBrush gives the vertices' colours in comments of their own.
    pub paint: Vec<[u8; 3]>,
    pub uvs: Vec<[f32; 2]>,
    pub normals: Vec<[f32; 3]>,
    pub columns: [Column; 3],
    /// The number of corners of each face.
    pub sizes: Vec<u32>,
    /// Each change, after how many faces and corners it comes, and its line.
    pub changes: Vec<(Change, [usize; 2], u64)>,
    /// The line of the first polygon that has fewer than three corners.
    pub short_face: Option<u64>,
    /// The first statement that is skipped, and its line.
    pub skipped: Option<(Vec<u8>, u64)>,
    shape: Option<(Topology, bool)>,
}

/// Blocks end after a line that is not continued. An empty one may be the second half of CR CR LF.
pub fn cut(text: &[u8]) -> Option<usize> {
    text::after_last_line(text, |line| line.trim_ascii_end().last().is_some_and(|&last| last != b'\\'))
}

/// Joins lines that end in a backslash outside a comment. The line ends move to after the statement, so that later
/// lines keep their numbers.
pub fn join_continued(text: &[u8]) -> Cow<'_, [u8]> {
    if memchr::memchr(b'\\', text).is_none() {
        return Cow::Borrowed(text);
    }
    let mut joined = Vec::with_capacity(text.len() + 1);
    let (mut words, mut owed, mut statement) = (Words::new(text), 0, 0);
    loop {
        let line = words.rest();
        let doubled = text[words.offset()..].starts_with(b"\r\r\n");
        let is_last = !words.next_line();
        if doubled {
            words.next_line();
        }
        owed += 1 + usize::from(doubled);
        joined.extend(line);

        // A name may end in a backslash: a folder's does, and in Shift-JIS and Big5 so do common characters.
        let has_comment = || line.split(u8::is_ascii_whitespace).any(|word| word.starts_with(b"#"));
        let holds_numbers = || is_among(Words::new(&joined[statement..]).word(), "v vt vn vp f fo l p kd ks ka ke");
        let continues = line.ends_with(b"\\") && !has_comment() && (holds_numbers() || !begins_anew(words.clone()));
        if continues {
            joined.pop();
            joined.push(b' ');
        } else {
            joined.extend(std::iter::repeat_n(b'\n', std::mem::take(&mut owed)));
            statement = joined.len();
        }
        if is_last {
            return Cow::Owned(joined);
        }
    }
}

/// Whether a line of OBJ or MTL is empty, a comment or a statement, and so is not the rest of the line before.
fn begins_anew(mut line: Words<'_>) -> bool {
    const KEYWORDS: &str = "v vt vn vp f l p s o g usemtl mtllib newmtl ka kd ks ke tf ns ni d tr illum pr pm ps pc \
                            bump norm disp decal refl";
    let is_map = |word: &[u8]| word.get(..4).is_some_and(|start| start.eq_ignore_ascii_case(b"map_"));
    line.is_done() || line.clone().word().is_some_and(is_map) || is_among(line.word(), KEYWORDS)
}

fn is_among(word: Option<&[u8]>, keywords: &str) -> bool {
    word.is_some_and(|word| keywords.split(' ').any(|keyword| word.eq_ignore_ascii_case(keyword.as_bytes())))
}

pub fn parse(text: &[u8]) -> Result<Block> {
    let text = join_continued(text);
    let mut words = Words::new(&text);
    let mut block = Block::default();
    loop {
        if let Some(keyword) = words.word() {
            block.statement(keyword, &text, &mut words)?;
        }
        if !words.next_line() {
            return Ok(block);
        }
    }
}

impl Block {
    fn statement(&mut self, keyword: &[u8], text: &[u8], words: &mut Words<'_>) -> Result<()> {
        let change = match keyword {
            b"v" => return self.vertex(words),
            b"f" | b"fo" => return self.face(Topology::Triangles, text, words),
            b"l" => return self.face(Topology::Lines, text, words),
            b"p" => return self.face(Topology::Points, text, words),
            b"vt" => {
                let (u, v) = (words.number()?, if words.is_done() { 0.0 } else { words.number()? });
                self.uvs.push([u, 1.0 - v].map(|value| if value.is_finite() { value as f32 } else { 0.0 }));
                return Ok(());
            }
            b"vn" => {
                self.normals.push([words.number()? as f32, words.number()? as f32, words.number()? as f32]);
                return Ok(());
            }
            b"o" => Change::Object(words.rest().to_vec()),
            b"g" => Change::Group(words.rest().to_vec()),
            b"usemtl" => Change::Material(words.rest().to_vec()),
            b"mtllib" => Change::Library(words.rest().to_vec()),
            b"s" => Change::Smoothing(match words.word() {
                Some(word) if word.eq_ignore_ascii_case(b"on") => 1,
                word => word.and_then(text::number).map_or(0, |group| group as u32),
            }),
            b"#MRGB" => {
                let color = |digits: &[u8; 8]| hex_color(std::str::from_utf8(digits).ok()?);
                let colors = words.rest().as_chunks().0.iter().filter_map(color);
                self.paint.extend(colors.map(|[_mask, red, green, blue]| [red, green, blue]));
                return Ok(());
            }
            [b'#', ..] => return Ok(()),
            // Files that were joined end to end have a byte-order mark in the middle.
            [0xef, 0xbb, 0xbf, rest @ ..] if !rest.starts_with(b"\xef") && !rest.is_empty() => {
                return self.statement(rest, text, words);
            }
            _ if keyword.iter().any(u8::is_ascii_uppercase) => {
                return self.statement(&keyword.to_ascii_lowercase(), text, words);
            }
            _ => {
                self.skipped.get_or_insert_with(|| (keyword.to_vec(), words.line()));
                return Ok(());
            }
        };
        self.changes.push((change, [self.sizes.len(), self.columns[0].indices.len()], words.line()));
        Ok(())
    }

    /// `x y z`, then a weight that only curves use, or a colour.
    fn vertex(&mut self, words: &mut Words<'_>) -> Result<()> {
        self.positions.push([words.number()?, words.number()?, words.number()?]);
        let (mut extras, mut count) = ([0.0; 3], 0);
        while count < 3 && !words.is_done() {
            extras[count] = words.number()? as f32;
            count += 1;
        }
        if count == 3 && extras.iter().all(|value| value.is_finite()) {
            self.colors.resize(self.positions.len() - 1, NO_COLOR);
            self.colors.push([extras[0], extras[1], extras[2], 1.0]);
        }
        Ok(())
    }

    fn face(&mut self, topology: Topology, text: &[u8], words: &mut Words<'_>) -> Result<()> {
        let first = self.columns[0].indices.len();
        let entries = [self.positions.len(), self.uvs.len(), self.normals.len()];
        let mut has_normals = true;
        while !words.is_done() {
            let parsed = corner(&text[words.offset()..]);
            let Some((written, length)) = parsed else {
                let word = words.word().unwrap_or_default();
                return Err(words.error(format!("{} is not a corner such as 1, 1/2, 1//3 or 1/2/3", quoted(word))));
            };
            if written[0] == 0 {
                return Err(words.error("vertex 0 does not exist: OBJ counts from 1"));
            }
            words.advance(length);
            let corner = self.columns[0].indices.len();
            for list in (0..3).filter(|&list| written[list] != 0) {
                self.columns[list].set(corner, written[list], entries[list], words.line());
            }
            has_normals &= written[2] != 0;
        }
        let size = self.columns[0].indices.len() - first;
        if size < 3 && topology == Topology::Triangles {
            self.short_face.get_or_insert(words.line());
        }
        if self.shape.replace((topology, has_normals)) != Some((topology, has_normals)) {
            self.changes.push((Change::Shape(topology, has_normals), [self.sizes.len(), first], words.line()));
        }
        self.sizes.push(size as u32);
        Ok(())
    }
}

/// The indices of the corner at the start of `text`, with 0 for one that is absent, and the corner's length.
#[inline]
fn corner(text: &[u8]) -> Option<([i64; 3], usize)> {
    let byte = |at: usize| text.get(at).copied().unwrap_or(b'\n');
    let (mut indices, mut at) = ([0; 3], 0);
    for (list, index) in indices.iter_mut().enumerate() {
        let sign = byte(at);
        at += usize::from(matches!(sign, b'-' | b'+'));
        let start = at;
        while let digit @ b'0'..=b'9' = byte(at) {
            *index = (*index * 10 + i64::from(digit - b'0')).min(RELATIVE / 4);
            at += 1;
        }
        if list == 0 && at == start {
            return None;
        }
        if sign == b'-' {
            *index = -*index;
        }
        // Arrays of floats get printed as `1.000`.
        if byte(at) == b'.' {
            at += 1 + text[at + 1..].iter().take_while(|&&digit| digit == b'0').count();
        }
        if byte(at) != b'/' {
            break;
        }
        at += 1;
    }
    (byte(at) <= b' ' || byte(at) == b'#').then_some((indices, at))
}
