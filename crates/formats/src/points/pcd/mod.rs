//! The Point Cloud Library's PCD: text, records, or compressed arrays.

mod header;
mod lzf;

use zscale_scene::Scene;

use self::header::{Encoding, Header};
use super::records::{Field, Kind, Records, first};
use super::{ColorColumns, Columns, Lost, Scan};
use crate::context::Context;
use crate::error::Result;
use crate::source::{Source, zeroed};
use crate::text::{self, Blocks, Words, quoted};
use crate::{LoadError, Place, WarningKind};

/// Real headers are a few hundred bytes.
const LONGEST_HEADER: u64 = 64 << 10;

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    text::narrowed(source, |source, start| {
        let header = header::read(&source.read(start, LONGEST_HEADER)?)?;
        let (start, columns) = (start + header.length, columns(&header)?);
        let records = records(&header, &columns);
        match header.encoding {
            Encoding::Binary => records.check_length(source, start, header.points)?,
            // A value takes a digit and a blank at least.
            Encoding::Text if header.points > source.len() / 6 => return Err(truncated(&header, None)),
            _ => {}
        }
        context.spend_on_geometry(header.points.saturating_mul(columns.point_bytes()))?;
        let mut scan = Scan::new(columns.clone(), header.points, Lost::Expected)?;
        match header.encoding {
            Encoding::Text => read_text(source, start, &header, &columns, &mut scan, context)?,
            Encoding::Binary => records.read(source, start, header.points, &mut scan)?,
            Encoding::Compressed => read_compressed(source, start, &header, &records, &mut scan, context)?,
        }
        scan.finish(header.viewpoint, context)
    })
}

/// One for each property. Padding and lists, such as descriptors, are left out.
fn columns(header: &Header) -> Result<Columns> {
    let name = |property: &header::Property| {
        if property.count == 1 && property.name != "_" { property.name.clone() } else { String::new() }
    };
    let names = Vec::from_iter(header.properties.iter().map(name));
    Columns::named(&names).ok_or_else(|| LoadError::malformed("its FIELDS have no x, y and z"))
}

fn records(header: &Header, columns: &Columns) -> Records {
    let mut records = Records { fields: Vec::new(), length: 0 };
    for (column, property) in header.properties.iter().enumerate() {
        // A packed colour is called a float, though its bits are no number.
        let is_packed = columns.color == Some(ColorColumns::Packed(column)) && property.kind == Kind::F32;
        records.fields.push(Field::new(records.length, if is_packed { Kind::U32 } else { property.kind }));
        records.length += property.kind.size() * property.count;
    }
    records
}

fn truncated(header: &Header, found: Option<u64>) -> LoadError {
    let found = found.map_or("not all".to_owned(), |found| found.to_string());
    LoadError::malformed(format!("the file is truncated: it has {found} of its {} points", header.points))
}

/// The values of each property follow those of the one before.
fn read_compressed(
    source: &Source<'_>,
    start: u64,
    header: &Header,
    records: &Records,
    scan: &mut Scan,
    context: &Context<'_>,
) -> Result<()> {
    if header.points == 0 {
        return Ok(());
    }
    let sizes: [u8; 8] = first(&source.read(start, 8)?);
    let [packed, length] = [0, 4].map(|at| u64::from(u32::from_le_bytes(first(&sizes[at..]))));
    let damaged = |cause: &str| LoadError::malformed(cause).at(Place::Byte(start));
    if start + 8 + packed > source.len() {
        return Err(damaged("the file is truncated: its compressed data ends early"));
    }
    // The library leaves padding out of the arrays, and some other writers do not.
    let size = |property: &header::Property| property.kind.size() * property.count;
    let is_padded = header.points.saturating_mul(records.length as u64) == length;
    let strides =
        Vec::from_iter(header.properties.iter().map(|it| if it.name == "_" && !is_padded { 0 } else { size(it) }));
    if header.points.saturating_mul(strides.iter().sum::<usize>() as u64) != length
        || length > packed * lzf::GREATEST_RATIO
    {
        return Err(damaged(&format!("its compressed data does not have the length of {} points", header.points)));
    }
    context.spend_on_geometry(length)?;
    let mut arrays: Vec<u8> = zeroed(length)?;
    lzf::expand(&source.read(start + 8, packed)?, &mut arrays)
        .ok_or_else(|| damaged("its compressed data is damaged"))?;

    let (points, mut rest) = (header.points as usize, &arrays[..]);
    let arrays = Vec::from_iter(strides.iter().map(|stride| rest.split_off(..stride * points).unwrap_or_default()));
    let mut row = vec![0.0; arrays.len()];
    let used = Vec::from_iter((0..row.len()).filter(|&column| strides[column] > 0));
    for point in 0..points {
        for &column in &used {
            row[column] = records.fields[column].kind.read(&arrays[column][point * strides[column]..]);
        }
        scan.push(&row);
    }
    Ok(())
}

fn read_text(
    source: &Source<'_>,
    start: u64,
    header: &Header,
    columns: &Columns,
    scan: &mut Scan,
    context: &Context<'_>,
) -> Result<()> {
    let parse = |text: &[u8]| parse_rows(text, header, columns);
    let mut found = 0;
    for block in
        Blocks::new(source, start, |text| text::after_last_line(text, |_| true), parse).after_lines(header.lines)
    {
        for row in block?.0.chunks_exact(header.properties.len()) {
            if found == header.points {
                let message = format!("points beyond the {found} that the header declares are ignored");
                return context.warn(WarningKind::Damaged, LoadError::malformed(message));
            }
            scan.push(row);
            found += 1;
        }
    }
    if found < header.points { Err(truncated(header, Some(found))) } else { Ok(()) }
}

/// The first value of each property, row after row.
fn parse_rows(text: &[u8], header: &Header, columns: &Columns) -> Result<Vec<f64>> {
    let (mut words, mut rows, mut values) = (Words::new(text), Vec::new(), Vec::new());
    let expected: usize = header.properties.iter().map(|property| property.count).sum();
    while words.seek_word() {
        let mut line = words.clone();
        let whole = line.rest().split(|&byte| byte == b'#').next().unwrap_or_default();
        values.clear();
        // PDAL writes commas between values. A decimal comma leaves the line with too many pieces for that.
        if whole.iter().filter(|&&byte| byte == b',').count() + 1 == expected {
            for cell in whole.split(|&byte| byte == b',').map(<[u8]>::trim_ascii) {
                values.extend(text::number(cell));
            }
        }
        if values.len() != expected {
            values.clear();
            while !words.is_done() {
                values.push(words.number()?);
            }
        }
        if values.len() == expected {
            let mut at = 0;
            for (column, property) in header.properties.iter().enumerate() {
                let is_packed = columns.color == Some(ColorColumns::Packed(column)) && property.kind == Kind::F32;
                rows.push(if is_packed { packed_color(values[at]) } else { values[at] });
                at += property.count;
            }
        } else if !values.is_empty() {
            return Err(words.error(format!(
                "{} has {} values, and a point has {expected}",
                quoted(whole),
                values.len()
            )));
        }
        words.next_line();
    }
    Ok(rows)
}

/// Some writers print the float that has a colour's bits, and others the bits as a whole number.
fn packed_color(value: f64) -> f64 {
    if f64::from(value as u32) == value { value } else { (value as f32).to_bits().into() }
}
