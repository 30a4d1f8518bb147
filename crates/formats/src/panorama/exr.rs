//! OpenEXR pictures: the colour among a file's parts and layers, at its largest level.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Cursor;

use exr::block::UncompressedBlock;
use exr::block::chunk::{Chunk, CompressedBlock};
use exr::compression::Compression;
use exr::meta::MetaData;
use exr::meta::attribute::{AttributeValue, EnvironmentMap, SampleType, Text};
use exr::meta::header::Header;
use exr::prelude::{Vec2, f16};
use rayon::prelude::*;

use super::{Picture, Primaries, exr_zstd};
use crate::error::Result;
use crate::options::within;
use crate::{Limits, LoadError};

/// Blocks are unpacked in parallel, about this many bytes at a time.
const BATCH_BYTES: u64 = 32 << 20;
/// The header's attribute, up to the byte that names the method.
const COMPRESSION: &[u8] = b"compression\0compression\0\x01\0\0\0";
const ZIP_BY_LINE: u8 = 2;
const ZSTD: u8 = 13;

pub fn decode(bytes: &[u8], limits: &Limits) -> Result<Picture> {
    let bytes = with_zstd_renamed(bytes);
    let reader = exr::block::read(Cursor::new(&bytes[..]), false).map_err(refusal)?;
    let meta = reader.meta_data().clone();
    let (part, channels) = choose(&meta.headers)?;
    let header = &meta.headers[part];
    check(header)?;

    let window = header.shared_attributes.display_window;
    let mut picture = Picture::black([window.size.0, window.size.1], limits)?;
    picture.primaries = primaries(header);
    let area = |size: Vec2<usize>| (size.0 as u64).saturating_mul(size.1 as u64);
    let stored = |size| area(size).saturating_mul(header.channels.bytes_per_pixel as u64);
    let block_bytes = stored(header.max_block_pixel_size());
    let most = block_bytes.max(area(header.layer_size).saturating_mul(16));
    within(most, "bytes of textures", limits.texture_bytes, "texture_bytes")?;

    let chunks = reader.filter_chunks(false, |_, _, block| block.layer == part && block.level == Vec2(0, 0));
    let mut chunks = chunks.map_err(refusal)?;
    loop {
        let batch = chunks.by_ref().take((BATCH_BYTES / block_bytes.max(1)).max(1) as usize);
        let batch: Vec<Chunk> = batch.collect::<Result<_, _>>().map_err(refusal)?;
        if batch.is_empty() {
            return Ok(picture);
        }
        let blocks: Vec<_> = batch.into_par_iter().map(|chunk| unpack(chunk, part, &meta)).collect();
        for block in blocks {
            place(&block?, header, channels, &mut picture);
        }
    }
}

fn refusal(error: exr::error::Error) -> LoadError {
    let message = format!("the picture cannot be decoded: {error}");
    match error {
        exr::error::Error::NotSupported(_) => LoadError::unsupported(message),
        _ => LoadError::malformed(message),
    }
}

/// The `exr` crate refuses a header that names Zstandard, so it is shown a method whose blocks are of the same shape.
/// Each block says by its own signature how it is packed.
fn with_zstd_renamed(bytes: &[u8]) -> Cow<'_, [u8]> {
    let mut renamed = Cow::Borrowed(bytes);
    for at in memchr::memmem::find_iter(bytes, &[COMPRESSION, &[ZSTD]].concat()) {
        renamed.to_mut()[at + COMPRESSION.len()] = ZIP_BY_LINE;
    }
    renamed
}

/// The part that holds the picture, and its channels for red, green and blue.
fn choose(headers: &[Header]) -> Result<(usize, [usize; 3])> {
    let mut candidates = Vec::new();
    for (part, header) in headers.iter().enumerate().filter(|(_, header)| !header.deep) {
        let mut layers = BTreeMap::<String, BTreeMap<String, usize>>::new();
        for (index, channel) in header.channels.list.iter().enumerate() {
            let name = channel.name.to_string().to_lowercase();
            let (layer, channel) = name.rsplit_once('.').unwrap_or(("", &name));
            layers.entry(layer.to_owned()).or_default().insert(channel.to_owned(), index);
        }
        let part_name = header.own_attributes.layer_name.as_ref().map(Text::to_string).unwrap_or_default();
        for (layer, channels) in layers {
            let find =
                |names: [&str; 3]| Some([*channels.get(names[0])?, *channels.get(names[1])?, *channels.get(names[2])?]);
            let color = find(["r", "g", "b"]).or(find(["red", "green", "blue"]));
            // Beside X it is a coordinate, and beside RY only a part of the colour.
            let grey = find(["y"; 3]).filter(|_| !channels.contains_key("x") && !channels.contains_key("ry"));
            let name = format!("{part_name}{layer}").to_lowercase();
            // Renderers' names for the finished picture, among their other passes.
            let is_whole = ["combined", "beauty", "rgb", "composite"].iter().any(|word| name.contains(word));
            let rank = (color.is_none(), !name.is_empty() && !is_whole, !layer.is_empty());
            candidates.extend(color.or(grey).map(|channels| (rank, part, channels)));
        }
    }
    let best = candidates.into_iter().min().map(|(_, part, channels)| (part, channels));
    best.ok_or_else(|| LoadError::unsupported("no layer has the channels R, G and B, or Y alone"))
}

fn check(header: &Header) -> Result<()> {
    if matches!(header.compression, Compression::HTJ2K32 | Compression::HTJ2K256) {
        return Err(LoadError::unsupported("its compression, HTJ2K, is not read: save it with another, such as ZIP"));
    }
    if header.own_attributes.environment_map == Some(EnvironmentMap::Cube) {
        return Err(LoadError::unsupported("it is a cube map, not an equirectangular panorama"));
    }
    Ok(())
}

fn primaries(header: &Header) -> Option<Primaries> {
    if let Some(given) = header.shared_attributes.chromaticities {
        let points = [given.red, given.green, given.blue, given.white];
        return Some(Primaries(points.map(|Vec2(x, y)| [x.into(), y.into()])));
    }
    match header.own_attributes.other.get(&Text::from("colorInteropID"))? {
        AttributeValue::Text(name) => Primaries::named(&name.to_string()),
        _ => None,
    }
}

fn unpack(mut chunk: Chunk, part: usize, meta: &MetaData) -> Result<UncompressedBlock> {
    let header = &meta.headers[part];
    if chunk.layer_index != part {
        return Err(LoadError::malformed("a block belongs to another part than its offset says"));
    }
    let tile = header.get_block_data_indices(&chunk.compressed_block).map_err(refusal)?;
    let size = header.get_absolute_block_pixel_coordinates(tile).map_err(refusal)?.size;
    let packed = match &mut chunk.compressed_block {
        CompressedBlock::ScanLine(block) => &mut block.compressed_pixels_le,
        CompressedBlock::Tile(block) => &mut block.compressed_pixels_le,
        _ => return Err(LoadError::unsupported("it holds deep pixels")),
    };
    // A block of its full size counts as unpacked, whatever the header's method.
    if packed.starts_with(exr_zstd::SIGNATURE) {
        let widths: Vec<_> =
            header.channels.list.iter().map(|channel| channel.sample_type.bytes_per_sample()).collect();
        let damaged = || LoadError::malformed("a Zstandard block is damaged");
        *packed = exr_zstd::unpack(packed, &widths, [size.0, size.1]).ok_or_else(damaged)?;
    }
    UncompressedBlock::decompress_chunk(chunk, meta, false).map_err(refusal)
}

/// Copies what lies within the display window.
fn place(block: &UncompressedBlock, header: &Header, channels: [usize; 3], picture: &mut Picture) {
    let (data, display) = (header.own_attributes.layer_position, header.shared_attributes.display_window.position);
    let shifted = |at: usize, data: i32, display: i32, side: usize| {
        usize::try_from(at as i64 + i64::from(data) - i64::from(display)).ok().filter(|&at| at < side)
    };
    let [width, height] = picture.size;
    for line in block.lines(&header.channels).filter(|line| channels.contains(&line.location.channel)) {
        let (Vec2(left, y), channel) = (line.location.position, line.location.channel);
        let Some(row) = shifted(y, data.1, display.1, height) else { continue };
        let kind = header.channels.list[channel].sample_type;
        for (x, sample) in (left..).zip(line.value.chunks_exact(kind.bytes_per_sample())) {
            let Some(column) = shifted(x, data.0, display.0, width) else { continue };
            let value = match (kind, sample) {
                (SampleType::F32, &[a, b, c, d]) => f32::from_ne_bytes([a, b, c, d]),
                (_, &[a, b, c, d]) => u32::from_ne_bytes([a, b, c, d]) as f32,
                _ => f16::from_ne_bytes([sample[0], sample[1]]).to_f32(),
            };
            let pixel = &mut picture.rgb[row * width + column];
            (0..3).filter(|&slot| channels[slot] == channel).for_each(|slot| pixel[slot] = value);
        }
    }
}
