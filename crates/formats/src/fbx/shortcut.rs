//! A quicker way through a large binary file.
//!
//! Most exporters give each corner a normal of three doubles, and inflating those takes ufbx as long as all else. So
//! they are hidden from it, and inflated here on other threads, straight to f32. Tangents are hidden and never read.

use std::io::{self, BufReader, Read};
use std::ops::{Deref, Range};

use flate2::bufread::ZlibDecoder;
use rayon::prelude::*;
use ufbx::{LoadOpts, SceneRoot};
use zscale_simd::prefer_huge_pages;

use super::records::{Record, Records, number};
use crate::Limits;
use crate::source::Source;

/// Below this, there is nothing to gain.
const LEAST_FILE_BYTES: u64 = 256 << 10;
const NORMALS_PER_READ: usize = 1 << 14;
/// An array's type, count, encoding and length.
const ARRAY_HEADER_BYTES: usize = 13;
/// No deflated stream grows by more.
const MOST_INFLATION: u64 = 1032;

/// For each mesh of a file, a normal for each of its corners, or none if ufbx has them.
pub type CornerNormals = Vec<Vec<[f32; 3]>>;

/// Compressed doubles.
struct Array {
    normals: usize,
    bytes: Range<u64>,
}

/// The parsed file, unless it is small or in any way unusual. Then ufbx must read all of it.
pub fn parse<'a>(
    source: &Source<'_>,
    limits: &Limits,
    options: impl Fn() -> LoadOpts<'a> + Sync,
) -> Option<(SceneRoot, CornerNormals)> {
    let mut records = Records::new(source).filter(|_| source.len() >= LEAST_FILE_BYTES)?;
    let (arrays, hidden) = survey(&mut records)?;
    let bytes: u64 = arrays.iter().flatten().map(|array| 12 * array.normals as u64).sum();
    if hidden.is_empty() || bytes > limits.geometry_bytes {
        return None;
    }

    let stream = View { source: Box::new(source.clone().into_owned()), rest: 0..source.len(), hidden };
    let (file, normals) = rayon::join(
        || ufbx::load_stream(ufbx::Stream::Box(Box::new(stream)), options()).ok(),
        || {
            let inflate = |array: &Option<Array>| array.as_ref().map_or(Some(Vec::new()), |it| it.inflate(source));
            arrays.par_iter().map(inflate).collect::<Option<CornerNormals>>()
        },
    );
    let (file, normals) = (file?, normals?);
    let all_fit = file.meshes.iter().zip(&normals).all(|(mesh, own)| own.is_empty() || own.len() == mesh.num_indices);
    (file.meshes.len() == normals.len() && all_fit).then_some((file, normals))
}

/// The array of each mesh, in the order that ufbx numbers them too; and where the names of the hidden records start.
fn survey(records: &mut Records<'_>) -> Option<(Vec<Option<Array>>, Vec<u64>)> {
    let objects = records.top()?.into_iter().find(|record| record.name == b"Objects")?;
    let (mut arrays, mut hidden) = (Vec::new(), Vec::new());
    for object in records.children(&objects)? {
        if object.name != b"Geometry" || !records.ends_with(&object, "Mesh") {
            continue;
        }
        let layers = records.children(&object)?;
        let normals = Vec::from_iter(layers.iter().filter(|layer| layer.name == b"LayerElementNormal"));
        let array = if let [only] = normals[..] { corner_normals(only, records) } else { None };
        let is_hidden = |layer: &&Record| match &layer.name[..] {
            b"LayerElementNormal" => array.is_some(),
            name => name == b"LayerElementTangent" || name == b"LayerElementBinormal",
        };
        hidden.extend(layers.iter().filter(is_hidden).map(|layer| layer.values.start - layer.name.len() as u64));
        arrays.push(array);
    }
    Some((arrays, hidden))
}

/// A layer's array, if that is compressed and has a normal for each corner.
fn corner_normals(layer: &Record, records: &mut Records<'_>) -> Option<Array> {
    let children = records.children(layer)?;
    let child = |name: &str| children.iter().find(|child| child.name == name.as_bytes());
    if child("NormalsIndex").is_some() || !records.ends_with(child("MappingInformationType")?, "ByPolygonVertex") {
        return None;
    }
    let array = child("Normals")?;
    let header = records.values(array)?.get(..ARRAY_HEADER_BYTES)?;
    let [count, encoding, length] = [1, 5, 9].map(|at| number(&header[at..at + 4]));
    let bytes = array.values.start + ARRAY_HEADER_BYTES as u64..array.values.end;
    let is_sound = length == bytes.end - bytes.start && count.is_multiple_of(3) && 8 * count <= MOST_INFLATION * length;
    (header[0] == b'd' && encoding == 1 && count > 0 && is_sound)
        .then_some(Array { normals: count as usize / 3, bytes })
}

impl Array {
    fn inflate(&self, source: &Source<'_>) -> Option<Vec<[f32; 3]>> {
        let packed = View { source, rest: self.bytes.clone(), hidden: Vec::new() };
        let buffer_bytes = (self.bytes.end - self.bytes.start).min(128 << 10) as usize;
        let mut decoder = ZlibDecoder::new(BufReader::with_capacity(buffer_bytes, packed));
        let mut normals: Vec<[f32; 3]> = zscale_memory::try_zeros(self.normals).ok()?;
        prefer_huge_pages(&mut normals);
        let mut doubles = vec![[0; 8]; 3 * NORMALS_PER_READ.min(self.normals)];
        for chunk in normals.as_flattened_mut().chunks_mut(3 * NORMALS_PER_READ) {
            decoder.read_exact(doubles[..chunk.len()].as_flattened_mut()).ok()?;
            chunk.iter_mut().zip(&doubles).for_each(|(value, &bytes)| *value = f64::from_le_bytes(bytes) as f32);
        }
        // Reaching the end is what tests the checksum.
        (decoder.read(&mut [0]).ok()? == 0).then_some(normals)
    }
}

/// A stretch of the file, in which some records have names that ufbx does not know, and so skips.
struct View<S> {
    source: S,
    rest: Range<u64>,
    /// Where those names start, in rising order.
    hidden: Vec<u64>,
}

impl<'a, S: Deref<Target = Source<'a>>> Read for View<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Range { start, end } = self.rest;
        let bytes = self.source.read(start, end.saturating_sub(start).min(buffer.len() as u64));
        let bytes = bytes.map_err(io::Error::other)?;
        buffer[..bytes.len()].copy_from_slice(&bytes);
        self.rest.start += bytes.len() as u64;
        let hidden = &self.hidden[self.hidden.partition_point(|&name| name < start)..];
        for name in hidden.iter().take_while(|&&name| name < self.rest.start) {
            buffer[(name - start) as usize] = b'_';
        }
        Ok(bytes.len())
    }
}

impl ufbx::StreamInterface for View<Box<Source<'static>>> {
    fn read(&mut self, buffer: &mut [u8]) -> Option<usize> {
        Read::read(self, buffer).ok()
    }

    fn skip(&mut self, bytes: usize) -> bool {
        self.rest.start += bytes as u64;
        self.rest.start <= self.rest.end
    }
}
