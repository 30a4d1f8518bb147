//! The ASPRS's LAS, versions 1.0 to 1.4 with every format of point, and its compressed form LAZ.

mod header;
#[cfg(feature = "laz")]
mod zip;

use zscale_geometry::Transform;
use zscale_scene::Scene;

use self::header::{Header, until_zero};
use super::records::{Field, Kind, Records};
use super::{ColorColumns, Columns, Lost, Scan};
use crate::context::Context;
use crate::error::Result;
use crate::source::Source;
use crate::{LoadError, Place, UpAxis, text};

/// For each format of point: its length, and where its time, its colour and its near infrared lie, or 0.
const FORMATS: [[usize; 4]; 11] = [
    [20, 0, 0, 0],
    [28, 20, 0, 0],
    [26, 0, 20, 0],
    [34, 20, 28, 0],
    [57, 20, 0, 0],
    [63, 20, 28, 0],
    [30, 22, 0, 0],
    [36, 22, 30, 0],
    [38, 22, 30, 36],
    [59, 22, 0, 0],
    [67, 22, 30, 36],
];

/// The first of the formats that LAS 1.4 added.
const EXTENDED: u8 = 6;

/// Each scalar's name, and its place and kind in the old and in the extended formats.
const SCALARS: [(&str, [(usize, Kind); 2]); 7] = [
    ("intensity", [(12, Kind::U16), (12, Kind::U16)]),
    ("classification", [(15, Kind::Bits(0, 5)), (16, Kind::U8)]),
    ("return_number", [(14, Kind::Bits(0, 3)), (14, Kind::Bits(0, 4))]),
    ("number_of_returns", [(14, Kind::Bits(3, 3)), (14, Kind::Bits(4, 4))]),
    ("scan_angle", [(16, Kind::I8), (18, Kind::I16)]),
    ("user_data", [(17, Kind::U8), (17, Kind::U8)]),
    ("point_source_id", [(18, Kind::U16), (20, Kind::U16)]),
];

/// The degrees in one step of an extended format's scan angle.
const ANGLE_STEP: f64 = 0.006;

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    let mut header = header::read(source)?;
    // Heights in metres over a place in degrees would be a needle.
    if header.points > 0 && context.options.stated_axis() != Some(UpAxis::Y) && header.scale_degrees_to_metres() {
        context.ignore("its x and y are in degrees, and are scaled to metres as at its middle latitude")?;
    }
    let (records, columns) = layout(&header)?;
    if !header.is_compressed {
        records.check_length(source, header.start, header.points)?;
    }
    // A scalar is kept in about as many bytes as the file gives it, unless it is scaled.
    let bytes = |field: &Field| if field.scale == 1.0 { field.kind.size() as u64 } else { 4 };
    let point_bytes = 16 + columns.scalars.iter().map(|(_, at)| bytes(&records.fields[*at])).sum::<u64>();
    context.spend_on_geometry(header.points.saturating_mul(point_bytes))?;

    let mut scan = Scan::new(columns, header.points, Lost::Reported)?;
    match header.is_compressed {
        false => records.read(source, header.start, header.points, &mut scan)?,
        #[cfg(feature = "laz")]
        true => zip::read(source, &header, context, |bytes| records.decode(bytes, &mut scan))?,
        #[cfg(not(feature = "laz"))]
        true => return Err(LoadError::unread_format("this build does not read LAZ files")),
    }
    scan.finish(Transform::IDENTITY, context)
}

fn layout(header: &Header) -> Result<(Records, Columns)> {
    let unknown = || LoadError::unsupported(format!("there is no point format {}", header.format)).at(Place::Byte(104));
    let [length, time, color, infrared] = *FORMATS.get(usize::from(header.format)).ok_or_else(unknown)?;
    if header.record_length < length {
        let message = format!("a point of format {} takes {length} bytes, not {}", header.format, header.record_length);
        return Err(LoadError::malformed(message).at(Place::Byte(105)));
    }

    let axis =
        |at: usize| Field { scale: header.scale[at], offset: header.offset[at], ..Field::new(4 * at, Kind::I32) };
    let mut fields = Vec::from([0, 1, 2].map(axis));
    let mut columns = Columns { position: [0, 1, 2], ..Columns::default() };
    if color > 0 {
        fields.extend([0, 2, 4].map(|step| Field::new(color + step, Kind::U16)));
        columns.color = Some(ColorColumns::Channels([3, 4, 5]));
    }

    let standard = SCALARS.into_iter().map(|(name, places)| {
        let (start, kind) = places[usize::from(header.format >= EXTENDED)];
        (name.to_owned(), Field { scale: if kind == Kind::I16 { ANGLE_STEP } else { 1.0 }, ..Field::new(start, kind) })
    });
    let optional = [("gps_time", time, Kind::F64), ("nir", infrared, Kind::U16)].into_iter().filter(|it| it.1 > 0);
    let optional = optional.map(|(name, start, kind)| (name.to_owned(), Field::new(start, kind)));
    let (names, scalars): (Vec<_>, Vec<_>) = standard.chain(optional).chain(extra_bytes(header, length)).unzip();
    columns.add_scalars(names.into_iter().zip(fields.len()..));
    fields.extend(scalars);
    Ok((Records { fields, length: header.record_length }, columns))
}

/// The single numbers that are described among the bytes from `start` on.
fn extra_bytes(header: &Header, mut start: usize) -> Vec<(String, Field)> {
    use Kind::*;
    const KINDS: [Kind; 10] = [U8, I8, U16, I16, U32, I32, U64, I64, F32, F64];
    let mut found = Vec::new();
    for description in header.extra_bytes.as_chunks::<192>().0 {
        let (code, options) = (usize::from(description[2]), description[3]);
        // Code 0 is so many bytes of no known kind. Those from 11 and from 21 on are pairs and triples.
        let Some(index) = code.checked_sub(1) else {
            start += usize::from(options);
            continue;
        };
        let (kind, count) = (KINDS[index % KINDS.len()], index / KINDS.len() + 1);
        if count == 1 && start + kind.size() <= header.record_length {
            let given = |bit: u8, at: usize| (options >> bit & 1 != 0).then(|| F64.read(&description[at..]));
            let field =
                Field { start, kind, scale: given(3, 112).unwrap_or(1.0), offset: given(4, 136).unwrap_or(0.0) };
            found.push((text::to_string(until_zero(&description[4..36])).into_owned(), field));
        }
        start += kind.size() * count;
    }
    found
}
