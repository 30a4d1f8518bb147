//! Files to pixels. Gamma and colour profiles are not applied: the stored numbers are what is compared.

use std::io::{BufRead, BufReader, ErrorKind};
use std::path::Path;

use image::{ImageFormat, ImageReader};
use png::{BitDepth, DecodingError, Transformations};
use zscale_files::disk::{self, File};

use crate::encode::{CONTENT_KEY, DEPTH_CONTENT, EMPTY_KEY, RECORD_KEY, VERSION_KEY};
use crate::error::one_line;
use crate::picture::{Pixels, extend_rgba};
use crate::record::Record;
use crate::{Error, Picture, Subject};

/// As many as the largest frame has. It keeps a damaged header from claiming all memory.
const MOST_PIXELS: u64 = 16384 * 16384;

pub(crate) type PngReader = png::Reader<BufReader<File>>;

pub(crate) fn open(path: &Path) -> Result<Picture, Error> {
    let read = || {
        let mut file = open_file(path)?;
        match file.fill_buf().map_err(|error| error.to_string())? {
            [] => Err("the file is empty".to_owned()),
            start if start.starts_with(b"\x89PNG") => read_png(png_reader(file)?),
            start if start.starts_with(b"version https://git-lfs.github.com/spec/") => {
                Err("this is a Git LFS pointer, not the picture: run `git lfs pull`, or check out with LFS".to_owned())
            }
            _ => read_other(file, path),
        }
    };
    read().map_err(|cause| Error::at(path, cause))
}

/// A PNG read as far as its pixels.
pub(crate) fn open_png(path: &Path) -> Option<PngReader> {
    open_file(path).and_then(png_reader).ok()
}

fn open_file(path: &Path) -> Result<BufReader<File>, String> {
    // Checked before opening, because opening a pipe waits for a writer.
    match disk::metadata(path) {
        Ok(metadata) if !metadata.is_file() => Err("it is not a regular file".to_owned()),
        Err(error) if error.kind() == ErrorKind::NotFound => Err("there is no such file".to_owned()),
        _ => File::open(path).map(|file| BufReader::with_capacity(1 << 16, file)).map_err(|error| error.to_string()),
    }
}

fn png_reader(file: BufReader<File>) -> Result<PngReader, String> {
    let mut decoder = png::Decoder::new(file);
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_iccp_chunk(true);
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    // A stored depth buffer has two rows for each of the frame's.
    if u64::from(width) * u64::from(height) > 2 * MOST_PIXELS {
        return Err(format!("{width}x{height} pixels are too many to compare"));
    }
    let reader = decoder.read_info().map_err(damaged)?;
    if reader.info().animation_control.is_some_and(|animation| animation.num_frames > 1) {
        return Err("it is an animated PNG, and only still pictures are compared".to_owned());
    }
    Ok(reader)
}

fn damaged(error: DecodingError) -> String {
    format!("a damaged PNG: {error}")
}

fn text<'a>(reader: &'a PngReader, key: &str) -> Option<&'a str> {
    let chunks = &reader.info().uncompressed_latin1_text;
    chunks.iter().find(|chunk| chunk.keyword == key).map(|chunk| chunk.text.as_str())
}

pub(crate) fn version(reader: &PngReader) -> Option<u32> {
    text(reader, VERSION_KEY)?.parse().ok()
}

fn read_png(mut reader: PngReader) -> Result<Picture, String> {
    let mut bytes = vec![0; reader.output_buffer_size().ok_or("it is too large to compare")?];
    let frame = reader.next_frame(&mut bytes).map_err(damaged)?;
    // Tools that rewrite a PNG may move its text behind the pixels.
    reader.finish().map_err(damaged)?;

    let channels = frame.color_type.samples();
    let pixels = if frame.bit_depth == BitDepth::Sixteen {
        let samples: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect();
        let mut pixels = Vec::new();
        extend_rgba(&mut pixels, &samples, channels, u16::MAX);
        Pixels::from_sixteen(pixels)
    } else {
        let mut pixels = Vec::new();
        extend_rgba(&mut pixels, &bytes, channels, u8::MAX);
        Pixels::Eight(pixels)
    };
    let picture = Picture::new([frame.width, frame.height], pixels).map_err(|error| error.to_string())?;
    let record = text(&reader, RECORD_KEY).map(|text| Record::from_text(text).ok_or("its record is damaged"));
    let (record, empty) = (record.transpose()?.map(Box::new), text(&reader, EMPTY_KEY).map(one_line));
    let picture = Picture { version: version(&reader), empty, record, ..picture };
    match text(&reader, CONTENT_KEY) {
        None => Ok(picture),
        Some(DEPTH_CONTENT) => picture.into_depth().map_err(|error| error.to_string()),
        Some(other) => Err(format!("it holds {other:?}, which this release cannot compare")),
    }
}

fn read_other(file: BufReader<File>, path: &Path) -> Result<Picture, String> {
    let mut reader = ImageReader::new(file).with_guessed_format().map_err(|error| error.to_string())?;
    match (reader.format(), ImageFormat::from_path(path)) {
        (Some(_), _) => {}
        // The one format without a signature.
        (None, Ok(ImageFormat::Tga)) => reader.set_format(ImageFormat::Tga),
        (None, _) => return Err("it is not a PNG, nor a picture in another known format".to_owned()),
    }
    let picture = reader.decode().map_err(|error| error.to_string())?.to_picture();
    Ok(Picture { empty: None, ..picture.map_err(|error| error.to_string())? })
}
