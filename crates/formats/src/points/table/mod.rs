//! Points as lines of text: XYZ, PTS and CSV. They differ only in habits, so one reader takes them all.
//!
//! `layout` finds the rows and their `dialect`. Columns go by the header's names, and without one `guess` decides.

mod dialect;
mod guess;
mod layout;

use zscale_geometry::Transform;
use zscale_scene::Scene;

use self::dialect::{cells, is_comment, trimmed};
pub(crate) use self::layout::Layout;
use self::layout::count_in;
use super::{Columns, Lost, Scan};
use crate::context::Context;
use crate::error::Result;
use crate::source::Source;
use crate::text::{self, Blocks, Words, quoted};
use crate::{Format, LoadError, Place, WarningKind};

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    text::narrowed(source, |source, mark| {
        let absent = || LoadError::malformed("none of its first lines has the three numbers of a point");
        let layout = Layout::of(source).ok_or_else(absent)?;
        let columns = columns(&layout, context)?;
        let (start, point_bytes) = (mark + layout.start, columns.point_bytes());
        let expected = (source.len() - start) as f64 / layout.row_bytes * 1.02;
        let expected = (expected as u64).min(context.options.limits.geometry_bytes / point_bytes);
        let mut scan = Scan::new(columns.clone(), expected, Lost::Reported)?;

        let rows = Rows::new(&layout, &columns);
        let cut = |text: &[u8]| text::after_last_line(text, |_| true);
        let (mut found, mut declared) = (0, layout.declared);
        for block in Blocks::new(source, start, cut, |text: &[u8]| rows.parse(text)).after_lines(layout.lines) {
            let (Block { values, declared: more }, _) = block?;
            let points = values.chunks_exact(rows.kept.len());
            context.spend_on_geometry(points.len() as u64 * point_bytes)?;
            found += points.len() as u64;
            declared = declared.map(|count| count.saturating_add(more));
            let mut row = vec![0.0; layout.width];
            for point in points {
                rows.kept.iter().zip(point).for_each(|(&column, &value)| row[column] = value);
                scan.push(&row);
            }
        }
        if let Some(declared) = declared.filter(|&declared| declared > found) {
            let message =
                format!("the file may be truncated: it has {found} of the {declared} points that it declares");
            context.warn(WarningKind::Damaged, LoadError::malformed(message))?;
        }
        scan.finish(if columns.is_survey { crate::load::z_to_y() } else { Transform::IDENTITY }, context)
    })
}

/// In a file that is named as points, a header of unknown names is taken to mean them.
fn columns(layout: &Layout, context: &Context<'_>) -> Result<Columns> {
    let is_named = context.file().and_then(Format::from_path) == Some(Format::Xyz);
    match (&layout.named, &layout.header) {
        (Some(columns), _) => Ok(columns.clone()),
        (None, Some(header)) if !is_named && layout.dialect.separator != b' ' => {
            let message = format!("its header {} has no columns named x, y and z", quoted(header));
            Err(LoadError::malformed(message).at(Place::Line(layout.lines)))
        }
        _ => Ok(layout.sample.columns()),
    }
}

/// What one stretch of the text holds.
struct Block {
    /// The kept columns of each row.
    values: Vec<f64>,
    /// The sum of the lines that declare a number of points. A PTS file has one for each scan.
    declared: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Need {
    Unused,
    /// A scalar, which is NaN where it is missing or no number.
    Optional,
    Required,
}

struct Rows<'a> {
    layout: &'a Layout,
    needs: Vec<Need>,
    /// The columns that are used.
    kept: Vec<usize>,
}

impl<'a> Rows<'a> {
    fn new(layout: &'a Layout, columns: &Columns) -> Self {
        let need = |column: usize| match columns.scalars.iter().any(|(_, own)| *own == column) {
            _ if columns.is_taken(column) => Need::Required,
            true => Need::Optional,
            false => Need::Unused,
        };
        let needs = Vec::from_iter((0..layout.width).map(need));
        Self { layout, kept: (0..layout.width).filter(|&column| needs[column] != Need::Unused).collect(), needs }
    }

    fn parse(&self, text: &[u8]) -> Result<Block> {
        let (mut words, mut block) = (Words::new(text), Block { values: Vec::new(), declared: 0 });
        loop {
            // A row's first cell may be empty before a tab, so the line is taken from its very start.
            let start = words.offset();
            words.rest();
            let (line, before) = (&text[start..words.offset()], block.values.len());
            if let Err(cause) = self.parse_row(line, &mut block.values) {
                block.values.truncate(before);
                match count_in(trimmed(line)).filter(|_| self.layout.declared.is_some()) {
                    Some(count) => block.declared = block.declared.saturating_add(count),
                    None if self.is_aside(trimmed(line)) => {}
                    None => return Err(words.error(cause)),
                }
            }
            if !words.next_line() {
                return Ok(block);
            }
        }
    }

    /// A comment, an empty row, or the header again where files were joined.
    fn is_aside(&self, line: &[u8]) -> bool {
        let is_empty = cells(line, self.layout.dialect.separator).all(<[u8]>::is_empty);
        is_empty || is_comment(line) || self.layout.header.as_deref() == Some(line)
    }

    #[inline]
    fn parse_row(&self, line: &[u8], values: &mut Vec<f64>) -> Result<(), String> {
        let (dialect, width) = (self.layout.dialect, self.layout.width);
        if is_comment(line) {
            return Err(String::new());
        }
        let (mut cells, mut is_empty) = (cells(line, dialect.separator), true);
        for (column, &need) in self.needs.iter().enumerate() {
            let cell = cells.next();
            is_empty &= cell.is_none_or(<[u8]>::is_empty);
            match (need, cell) {
                (Need::Unused, None) if self.kept.last() < Some(&column) => break,
                (Need::Unused, _) => {}
                (Need::Required, None) => return Err(format!("the line has {column} values, and a point has {width}")),
                (Need::Required, Some(cell)) => {
                    values.push(dialect.number(cell).ok_or_else(|| format!("{} is not a number", quoted(cell)))?);
                }
                (Need::Optional, _) => values.push(cell.and_then(|cell| dialect.number(cell)).unwrap_or(f64::NAN)),
            }
        }
        if cells.any(|cell| !cell.is_empty()) {
            let hint = if dialect.separator == b',' { "; a number with a decimal comma needs quotes" } else { "" };
            return Err(format!("the line has more than the {width} values of a point{hint}"));
        }
        if is_empty { Err(String::new()) } else { Ok(()) }
    }
}
