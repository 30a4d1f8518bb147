//! LASzip's chunks, decoded side by side. The `laz` crate takes memory for whatever a count says, so each is checked first.

use std::io::Cursor;

use laz::laszip::ChunkTable;
use laz::record::{LayeredPointRecordDecompressor, RecordDecompressor, SequentialPointRecordDecompressor};
use laz::{LazItemType, LazVlr};
use rayon::prelude::*;

use super::header::Header;
use crate::context::Context;
use crate::error::Result;
use crate::options::within;
use crate::points::records::first;
use crate::source::{Source, zeroed};
use crate::{LoadError, Place, guard};

/// Each byte of a record has models of several kilobytes.
const LONGEST_RECORD: usize = 1024;

/// The compressor that writes all points as one stream, with no table.
const UNCHUNKED: u16 = 1;

/// Chunks are decoded together until their records take this many bytes.
const BATCH_BYTES: u64 = 16 << 20;

#[derive(Clone, Copy)]
struct Chunk {
    start: u64,
    bytes: u64,
    points: u64,
}

/// Shows all records to `visit`, some at a time and in order.
pub fn read(source: &Source<'_>, header: &Header, context: &Context<'_>, mut visit: impl FnMut(&[u8])) -> Result<()> {
    if header.points == 0 {
        return Ok(());
    }
    let absent = || LoadError::malformed("its points are compressed, but no record says how");
    let description = header.laszip.as_deref().ok_or_else(absent)?;
    let vlr = guard::decode("description of its compression", || LazVlr::from_buffer(description))?;
    let length = header.record_length;
    let item_lengths = vlr.items().iter().map(|item| usize::from(item.size()));
    if item_lengths.clone().sum::<usize>() != length
        || item_lengths.clone().any(|it| it == 0)
        || length > LONGEST_RECORD
    {
        return Err(LoadError::malformed(format!("its compression does not suit points of {length} bytes")));
    }
    let chunks = match u16::from_le_bytes(first(description)) {
        UNCHUNKED => vec![Chunk { start: header.start, bytes: source.len(), points: header.points }],
        _ => chunks(source, header, &vlr)?,
    };

    let largest = chunks.iter().map(|chunk| chunk.points).max().unwrap_or(0).saturating_mul(length as u64);
    within(largest, "bytes of geometry", context.options.limits.geometry_bytes, "geometry_bytes")?;
    for batch in chunks.chunks((BATCH_BYTES / largest.max(1)).clamp(1, 64) as usize) {
        let decode = |chunk: &Chunk| decode(source, &vlr, *chunk, length).map_err(|it| it.at(Place::Byte(chunk.start)));
        let decoded: Vec<_> = batch.par_iter().map(decode).collect();
        decoded.into_iter().try_for_each(|records| records.map(|records| visit(&records)))?;
    }
    Ok(())
}

fn chunks(source: &Source<'_>, header: &Header, vlr: &LazVlr) -> Result<Vec<Chunk>> {
    let truncated = || LoadError::malformed("the file is truncated: its table of chunks is missing");
    let data = header.start + 8;
    // A writer that cannot go back puts the table's place at the file's end.
    let place_at = |at: u64| Ok::<_, LoadError>(u64::from_le_bytes(first(&source.read(at, 8)?)));
    let places = [place_at(header.start)?, place_at(source.len().saturating_sub(8))?];
    let place = places.into_iter().find(|place| (data..source.len().saturating_sub(7)).contains(place));
    let place = place.ok_or_else(|| truncated().at(Place::Byte(source.len())))?;

    // Each chunk begins with a whole record, but the last may be empty.
    let damaged = || LoadError::malformed("its table of chunks is damaged").at(Place::Byte(place));
    let count = u64::from(u32::from_le_bytes(first(&source.read(place + 4, 4)?)));
    if count > (place - data) / header.record_length as u64 + 1 {
        return Err(damaged());
    }
    let (table, is_variable) = (source.read(place, 64 + 16 * count)?, vlr.uses_variable_size_chunks());
    let table = guard::decode("table of chunks", || ChunkTable::read(&mut Cursor::new(&*table), is_variable))?;

    let (mut chunks, mut start, mut left) = (Vec::new(), data, header.points);
    for entry in table.as_ref() {
        let points = left.min(if is_variable { entry.point_count } else { vlr.chunk_size().into() });
        chunks.extend((points > 0).then_some(Chunk { start, bytes: entry.byte_count, points }));
        start = start.checked_add(entry.byte_count).filter(|&end| end <= place).ok_or_else(damaged)?;
        left -= points;
    }
    if left > 0 {
        let message = format!("its chunks hold {} of its {} points", header.points - left, header.points);
        return Err(LoadError::malformed(message).at(Place::Byte(place)));
    }
    Ok(chunks)
}

fn decode(source: &Source<'_>, vlr: &LazVlr, chunk: Chunk, length: usize) -> Result<Vec<u8>> {
    let (input, is_layered) = (source.read(chunk.start, chunk.bytes)?, vlr.items().iter().any(|it| it.version() >= 3));
    if is_layered && !has_its_layers(&input, vlr, length) {
        return Err(LoadError::malformed("a chunk of points is shorter than its layers"));
    }
    let mut records: Vec<u8> = zeroed(chunk.points * length as u64)?;
    guard::decode("chunk of points", || {
        let input = Cursor::new(&*input);
        let mut decoder: Box<dyn RecordDecompressor<_>> = if is_layered {
            Box::new(LayeredPointRecordDecompressor::new(input))
        } else {
            Box::new(SequentialPointRecordDecompressor::new(input))
        };
        decoder.set_fields_from(vlr.items())?;
        records.chunks_exact_mut(length).try_for_each(|record| decoder.decompress_next(record))?;
        Ok::<_, laz::LasZipError>(())
    })?;
    Ok(records)
}

/// A layered chunk has its first record, its number of points, each layer's length, and the layers.
fn has_its_layers(input: &[u8], vlr: &LazVlr, length: usize) -> bool {
    let layers = |item: &laz::LazItem| match item.item_type() {
        LazItemType::Point14 => (9, 30),
        LazItemType::RGB14 => (1, 6),
        LazItemType::RGBNIR14 => (2, 8),
        LazItemType::Byte14(count) => (count, count),
        _ => (1, 29),
    };
    let count: usize = vlr.items().iter().map(|item| usize::from(layers(item).0)).sum();
    let lengths = input.get(length + 4..length + 4 + 4 * count).map(|lengths| lengths.as_chunks().0);
    let total = |lengths: &[[u8; 4]]| lengths.iter().map(|&bytes| u64::from(u32::from_le_bytes(bytes))).sum::<u64>();
    vlr.items().iter().all(|item| item.size() == layers(item).1)
        && lengths.is_some_and(|lengths| total(lengths) <= input.len() as u64)
}
