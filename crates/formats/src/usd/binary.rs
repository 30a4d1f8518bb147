//! A binary layer, held against its own length. openusd allocates whatever a count asks for, and follows any index or
//! offset, so each is followed here first.

use std::collections::HashMap;

use super::DEEPEST;
use super::checks::check_expression;
use super::packed::{Cursor, unsigned};
use super::text::VARIABLES;
use crate::error::Result;
use crate::{Limits, LoadError};

pub const MAGIC: &[u8] = b"PXR-USDC";
/// What a string, a value or an entry of a table takes beside its content.
const OVERHEAD: u64 = 48;

/// The bits of a value's descriptor, above its type and its 48 bits of content or offset.
const ARRAY: u64 = 1 << 63;
const INLINE: u64 = 1 << 62;
const PACKED: u64 = 1 << 61;

/// What an index in a value leads to.
#[derive(Clone, Copy)]
enum Table {
    Tokens,
    Strings,
    Paths,
}

struct Checker<'a> {
    start: Cursor<'a>,
    minor_version: u8,
    /// For each [`Table`], the length of each of its entries, and whether that is an expression.
    tables: [Vec<(u64, bool)>; 3],
    /// The bytes that each value which has passed decodes to. Many fields may share one.
    known: HashMap<u64, u64>,
    /// The bytes that may still be looked at; values that overlap could otherwise make the check quadratic.
    effort: u64,
    is_variable: bool,
}

pub fn check(file: &[u8], limits: &Limits) -> Result<()> {
    // The tables of a small file are no geometry, and must pass however low that limit is.
    let start = Cursor { file, at: 0, limit: limits.geometry_bytes.saturating_add(1 << 20) };
    let version = start.moved(8).take(3, 1)?;
    if version[0] != 0 || !(7..=12).contains(&version[1]) {
        let version = format!("{}.{}.{}", version[0], version[1], version[2]);
        let advice = "0.7 to 0.12 are; `usdcat` can save it again, or as text";
        return Err(LoadError::unsupported(format!("version {version} of binary USD is not read ({advice})")));
    }
    let contents = start.moved(start.moved(16).number(8)?).list(32)?;
    let section = |name: &str| {
        let is_named = |entry: &&[u8]| entry[..16].split(|&byte| byte == 0).next() == Some(name.as_bytes());
        let entry = contents.chunks(32).find(is_named).ok_or_else(|| start.damaged(&format!("it has no {name}")))?;
        Ok::<_, LoadError>(start.moved(unsigned(&entry[16..24])))
    };
    let effort = (file.len() as u64).saturating_mul(64);
    let (tables, known) = Default::default();
    let mut checker = Checker { start, minor_version: version[1], tables, known, effort, is_variable: false };

    let mut cursor = section("TOKENS")?;
    let (count, length) = (cursor.number(8)?, cursor.number(8)?);
    let text = cursor.unpack(length)?;
    cursor.afford(count.saturating_mul(OVERHEAD))?;
    if text.len() as u64 != length || memchr::memchr_iter(0, &text).count() as u64 != count {
        return Err(cursor.damaged("its tokens are not as many as it says"));
    }
    let tokens: Vec<&[u8]> = text.split(|&byte| byte == 0).take(count as usize).collect();
    tokens.iter().try_for_each(|token| check_expression(token, false))?;
    checker.tables[Table::Tokens as usize] = tokens.iter().map(|it| (it.len() as u64, it.starts_with(b"`"))).collect();

    let mut cursor = section("STRINGS")?;
    let strings = cursor.list(4)?.chunks(4).map(|index| checker.entry(Table::Tokens, unsigned(index), cursor));
    checker.tables[Table::Strings as usize] = strings.collect::<Result<_>>()?;
    checker.paths(section("PATHS")?)?;

    for (name, lists) in [("FIELDSETS", 1), ("SPECS", 3)] {
        let mut cursor = section(name)?;
        let count = cursor.number(8)?;
        cursor.afford(count.saturating_mul(OVERHEAD))?;
        let lists = (0..lists).map(|_| cursor.integers(count, 4)).collect::<Result<Vec<_>>>()?;
        // Each spec keeps a copy of its path.
        if let [paths, _, _] = &lists[..] {
            let copy = |&path: &i32| checker.cost(Table::Paths, path as u64, cursor);
            cursor.afford(paths.iter().map(copy).sum::<Result<u64>>()?)?;
        }
    }

    let mut cursor = section("FIELDS")?;
    let count = cursor.number(8)?;
    let names = cursor.integers(count, 4)?;
    let values = cursor.unpack(count * 8)?;
    if values.len() != names.len() * 8 {
        return Err(cursor.damaged("its fields are not as many as it says"));
    }
    for (&name, value) in names.iter().zip(values.chunks(8)) {
        checker.is_variable = tokens.get(name as usize) == Some(&VARIABLES);
        checker.value(unsigned(value), 0)?;
    }
    Ok(())
}

impl Checker<'_> {
    fn entry(&self, table: Table, index: u64, near: Cursor<'_>) -> Result<(u64, bool)> {
        let entry = usize::try_from(index).ok().and_then(|index| self.tables[table as usize].get(index));
        entry.copied().ok_or_else(|| near.damaged("an index is out of range"))
    }

    /// The bytes that a copy of an entry takes.
    fn cost(&self, table: Table, index: u64, near: Cursor<'_>) -> Result<u64> {
        let (length, is_expression) = self.entry(table, index, near)?;
        check_expression(if is_expression { b"`" } else { b"" }, self.is_variable)?;
        Ok(length + OVERHEAD)
    }

    /// The tree of paths: each entry has a place in the table, a name, and a jump that says where its first child and
    /// its next sibling are.
    fn paths(&mut self, mut cursor: Cursor<'_>) -> Result<()> {
        let (places, count) = (cursor.number(8)?, cursor.number(8)?);
        // The table has one place more than the tree if the empty path is used.
        if places > count.saturating_add(1) * 2 {
            return Err(cursor.damaged("its paths are not as many as it says"));
        }
        cursor.afford(places.saturating_mul(OVERHEAD))?;
        let (indices, names, jumps) =
            (cursor.integers(count, 4)?, cursor.integers(count, 4)?, cursor.integers(count, 4)?);
        let mut table = vec![(0, false); places as usize];
        let (mut seen, mut total) = (vec![false; jumps.len()], 0);
        let mut pending = Vec::from_iter((count > 0).then_some((0, 0)));
        while let Some((at, parent_length)) = pending.pop() {
            let is_new = seen.get_mut(at).is_some_and(|seen| !std::mem::replace(seen, true));
            let is_root = parent_length == 0;
            let place = indices.get(at).and_then(|&index| table.get_mut(index as usize));
            let Some(place) = place.filter(|_| is_new && is_root == (at == 0)) else {
                return Err(cursor.damaged("its paths do not form a tree"));
            };
            let name = if is_root { 0 } else { self.entry(Table::Tokens, names[at].unsigned_abs().into(), cursor)?.0 };
            place.0 = parent_length + 1 + name;
            total += place.0;
            cursor.afford(total)?;
            match jumps[at] {
                0 => pending.push((at + 1, parent_length)),
                -1 => pending.push((at + 1, place.0)),
                jump @ 1.. => pending.extend([(at + jump as usize, parent_length), (at + 1, place.0)]),
                _ => {}
            }
        }
        self.tables[Table::Paths as usize] = table;
        Ok(())
    }

    /// The bytes that a value decodes to.
    fn value(&mut self, descriptor: u64, depth: usize) -> Result<u64> {
        if let Some(&bytes) = self.known.get(&descriptor).filter(|_| !self.is_variable) {
            return Ok(bytes);
        }
        let (kind, content) = ((descriptor >> 48) as u8, descriptor & ((1 << 48) - 1));
        let mut cursor = self.start.moved(content);
        if depth > DEEPEST {
            return Err(cursor.damaged("a value contains itself"));
        }
        let bytes = match (kind, descriptor & (ARRAY | INLINE | PACKED)) {
            (10, INLINE) => return self.cost(Table::Strings, content, self.start),
            (11 | 12 | 53 | 57, INLINE) => return self.cost(Table::Tokens, content, self.start),
            (1..=9 | 13..=31 | 42..=44 | 51 | 52 | 56, INLINE) | (1..=9 | 13..=30 | 56, 0) => return Ok(OVERHEAD),
            // Metadata of plug-ins, and splines, are never asked for.
            (53 | 59.., _) => return Ok(OVERHEAD),
            (1..=30 | 56 | 57, ARRAY) if content == 0 => 0,
            (10 | 12 | 57, ARRAY) | (50, 0) => self.indices(&mut cursor, Table::Strings, 1)?,
            (11, ARRAY) | (41, 0) => self.indices(&mut cursor, Table::Tokens, 1)?,
            (1..=30 | 56, ARRAY) | (48 | 49, 0) => return Ok(cursor.list(item_size(kind))?.len() as u64 + OVERHEAD),
            (3..=9 | 56, flags) if flags == ARRAY | PACKED => packed_array(&mut cursor, kind)?,
            (31, 0) => self.dictionary(&mut cursor, depth)?,
            (32..=39 | 54 | 55, 0) => {
                // One bit says whether the list is explicit, and each of the next six that a list of items follows.
                let lists = (cursor.number(1)? & 0x7e).count_ones();
                (0..lists).map(|_| self.items(&mut cursor, kind, depth)).sum::<Result<u64>>()?
            }
            (40, 0) => self.indices(&mut cursor, Table::Paths, 1)?,
            (45, 0) => self.indices(&mut cursor, Table::Strings, 2)?,
            (46, 0) => self.time_samples(&mut cursor, depth)?,
            (47, 0) => self.arc(&mut cursor, self.minor_version >= 8)?,
            (58, 0) => self.indices(&mut cursor, Table::Paths, 2)?,
            _ => return Err(cursor.damaged("a value is of no known type")),
        };
        cursor.afford(bytes)?;
        self.known.insert(descriptor, bytes + OVERHEAD);
        Ok(bytes + OVERHEAD)
    }

    fn exert(&mut self, bytes: usize, near: Cursor<'_>) -> Result<()> {
        self.effort = self.effort.checked_sub(bytes as u64).ok_or_else(|| near.damaged("its values overlap"))?;
        Ok(())
    }

    /// A list whose items have `each` indices.
    fn indices(&mut self, cursor: &mut Cursor<'_>, table: Table, each: u64) -> Result<u64> {
        let indices = cursor.list(4 * each)?;
        self.exert(indices.len(), *cursor)?;
        indices.chunks(4).map(|index| self.cost(table, unsigned(index), *cursor)).sum()
    }

    fn items(&mut self, cursor: &mut Cursor<'_>, kind: u8, depth: usize) -> Result<u64> {
        match kind {
            32 => self.indices(cursor, Table::Tokens, 1),
            33 | 54 => self.indices(cursor, Table::Strings, 1),
            34 => self.indices(cursor, Table::Paths, 1),
            36 | 38 => Ok(cursor.list(4)?.len() as u64),
            37 | 39 => Ok(cursor.list(8)?.len() as u64),
            _ => (0..cursor.number(8)?).try_fold(0_u64, |bytes, _| {
                let arc = self.arc(cursor, kind == 35 || self.minor_version >= 8)?;
                Ok(bytes.saturating_add(arc + if kind == 35 { self.dictionary(cursor, depth)? } else { 0 }))
            }),
        }
    }

    /// A reference or a payload: a layer's name, a path in it, and perhaps an offset and a scale of time.
    fn arc(&mut self, cursor: &mut Cursor<'_>, is_timed: bool) -> Result<u64> {
        let (layer, path) = (cursor.number(4)?, cursor.number(4)?);
        cursor.take(is_timed.into(), 16)?;
        self.exert(8, *cursor)?;
        Ok(self.cost(Table::Strings, layer, *cursor)? + self.cost(Table::Paths, path, *cursor)?)
    }

    fn dictionary(&mut self, cursor: &mut Cursor<'_>, depth: usize) -> Result<u64> {
        (0..cursor.number(8)?).try_fold(0, |bytes, _| {
            self.exert(20, *cursor)?;
            let key = self.cost(Table::Strings, cursor.number(4)?, *cursor)?;
            leap(cursor)?;
            let bytes = bytes + key + self.value(cursor.number(8)?, depth + 1)?;
            cursor.afford(bytes).map(|()| bytes)
        })
    }

    fn time_samples(&mut self, cursor: &mut Cursor<'_>, depth: usize) -> Result<u64> {
        leap(cursor)?;
        let times = self.value(cursor.number(8)?, depth + 1)?;
        leap(cursor)?;
        let values = cursor.list(8)?;
        self.exert(values.len(), *cursor)?;
        let mut sizes = values.chunks(8).map(|value| self.value(unsigned(value), depth + 1));
        sizes.try_fold(times, |bytes, size| Ok(bytes.saturating_add(size?)))
    }
}

/// Follows an offset that counts from where it stands.
fn leap(cursor: &mut Cursor<'_>) -> Result<()> {
    let from = cursor.at;
    let offset = cursor.number(8)? as i64;
    cursor.at = from.checked_add_signed(offset).ok_or_else(|| cursor.damaged("an offset leads out of the file"))?;
    Ok(())
}

/// Integers; or floats, as whole numbers or as indices into a table.
fn packed_array(cursor: &mut Cursor<'_>, kind: u8) -> Result<u64> {
    // Shorter arrays are never packed, whatever their descriptor says.
    const SHORTEST: u64 = 4;
    let (count, size) = (if cursor.at == 0 { 0 } else { cursor.number(8)? }, item_size(kind));
    match kind {
        _ if count < SHORTEST => {}
        3..=6 => _ = cursor.integers(count, size as usize)?,
        _ if cursor.number(1)? == u64::from(b'i') => _ = cursor.integers(count, 4)?,
        _ => {
            let entries = cursor.number(4)?;
            cursor.take(entries, size)?;
            if cursor.integers(count, 4)?.iter().any(|&index| u64::from(index as u32) >= entries) {
                return Err(cursor.damaged("an index is out of range"));
            }
        }
    }
    Ok(count * size)
}

/// The bytes of one item of an array of a type.
fn item_size(kind: u8) -> u64 {
    match kind {
        1 | 2 => 1,
        7 => 2,
        3 | 4 | 8 => 4,
        13..=15 => [32, 72, 128][usize::from(kind - 13)],
        16..=18 => [32, 16, 8][usize::from(kind - 16)],
        // Vectors of two, three and four: doubles, floats, halves and integers.
        19..=30 => u64::from(2 + (kind - 19) / 4) * [8, 4, 2, 4][usize::from((kind - 19) % 4)],
        49 => 16,
        _ => 8,
    }
}
