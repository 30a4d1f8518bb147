//! Texture files to [`Image`]s. The content decides the codec, and every size is checked before any pixel is decoded.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::convert::Infallible;
use std::io::Cursor;

use image::{ColorType, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};
use rayon::prelude::*;
use zscale_simd::prefer_huge_pages;
use zscale_texture::{Image, Rows};

use crate::error::Result;
use crate::options::within;
use crate::source::zeroed;
use crate::{Limits, LoadError, LoadErrorKind, LoadOptions, format, guard, jpeg, on_demand};

/// Deflate packs at most 1032 bytes into one, at eight pixels a byte. Only WebP and KTX pack tighter.
const MOST_PIXELS_PER_BYTE: u64 = 1032 * 8;

const KTX: &[u8] = b"\xabKTX";
const DDS: &[u8] = b"DDS ";

/// Decodes one picture.
pub(crate) fn decode(bytes: &[u8], limits: &Limits) -> Result<Image> {
    #[cfg(feature = "ktx2")]
    if bytes.starts_with(KTX) {
        let [width, height] = size(bytes, limits)?;
        return image(width, height, crate::ktx2::decode(bytes)?);
    }
    #[cfg(feature = "dds")]
    if bytes.starts_with(DDS) {
        let [width, height] = size(bytes, limits)?;
        return image(width, height, crate::dds::decode(bytes)?);
    }
    guard::decode("picture", || Ok::<_, Infallible>(decode_common(bytes, limits)))?
}

fn decode_common(bytes: &[u8], limits: &Limits) -> Result<Image> {
    let decoder = open(bytes, limits)?;
    let (width, height) = decoder.dimensions();
    if let Some(rgba) = by_rows(bytes, [width, height])? {
        return image(width, height, rgba);
    }
    check_whole(bytes, limits)?;
    image(width, height, pixels(decoder)?)
}

/// Refuses a JPEG that ends before its pixels do. The other decoders do that themselves.
pub(crate) fn check_whole(bytes: &[u8], limits: &Limits) -> Result<()> {
    let decode = |bytes: &[u8]| open(bytes, limits).and_then(pixels).ok();
    if bytes.starts_with(b"\xff\xd8") && jpeg::is_truncated(bytes, decode) {
        return Err(LoadError::malformed("the JPEG is damaged: it is truncated before its last pixel"));
    }
    Ok(())
}

fn pixels(decoder: impl ImageDecoder) -> Result<Vec<u8>> {
    Ok(match decoder.color_type() {
        ColorType::L8 => widened(decoder, |[grey]| [grey, grey, grey, 255])?,
        ColorType::La8 => widened(decoder, |[grey, alpha]| [grey, grey, grey, alpha])?,
        ColorType::Rgb8 => widened(decoder, |[red, green, blue]| [red, green, blue, 255])?,
        ColorType::Rgba8 => widened(decoder, |rgba: [u8; 4]| rgba)?,
        _ => DynamicImage::from_decoder(decoder).map_err(refusal)?.into_rgba8().into_raw(),
    })
}

fn image(width: u32, height: u32, rgba: Vec<u8>) -> Result<Image> {
    Image::from_rgba8(width, height, rgba).map_err(|error| LoadError::malformed(error.to_string()))
}

/// A way to read a picture whose header has been checked, without holding it whole. Only the usual PNG has one.
pub(crate) fn rows(bytes: &[u8]) -> Option<Box<dyn Rows + '_>> {
    #[cfg(feature = "png")]
    {
        struct Png<'a>(zscale_png::Decoder<'a>);

        impl Rows for Png<'_> {
            fn next_row(&mut self) -> Option<&[[u8; 4]]> {
                self.0.next_row()
            }
        }
        Some(Box::new(Png(zscale_png::Decoder::new(bytes)?)))
    }
    #[cfg(not(feature = "png"))]
    None
}

/// The pixels, if [`rows`] gives them all. It is faster than the general decoder.
fn by_rows(bytes: &[u8], [width, height]: [u32; 2]) -> Result<Option<Vec<u8>>> {
    let Some(mut rows) = rows(bytes) else { return Ok(None) };
    let mut rgba: Vec<[u8; 4]> = zeroed(u64::from(width) * u64::from(height))?;
    prefer_huge_pages(&mut rgba);
    let whole =
        rgba.chunks_mut(width as usize).try_for_each(|row| rows.next_row().map(|from| row.copy_from_slice(from)));
    Ok(whole.map(|()| rgba.into_flattened()))
}

/// Decodes pictures in parallel, or on demand. The outer error is for their total size; each inner one is for one picture.
pub(crate) fn decode_all(files: Vec<Result<Cow<'_, [u8]>>>, options: &LoadOptions) -> Result<Vec<Result<Image>>> {
    let limits = &options.limits;
    let sizes = files.iter().flatten().filter_map(|bytes| size(bytes, limits).ok());
    let total = sizes.map(|[width, height]| u64::from(width) * u64::from(height) * 4).sum();
    within(total, "bytes of textures", limits.texture_bytes, "texture_bytes")?;

    // Longest first, and handed out one by one, so that no core is left with a big one at the end.
    let mut queue: Vec<_> = files.into_iter().enumerate().collect();
    queue.sort_by_key(|(_, file)| Reverse(file.as_ref().map_or(0, |bytes| bytes.len())));
    let work =
        |(index, file): (usize, Result<Cow<'_, [u8]>>)| (index, file.and_then(|bytes| on_demand::read(bytes, options)));
    let mut images: Vec<_> = if queue.len() > 1 {
        queue.into_iter().par_bridge().map(work).collect()
    } else {
        queue.into_iter().map(work).collect()
    };
    images.sort_by_key(|(index, _)| *index);
    Ok(images.into_iter().map(|(_, image)| image).collect())
}

/// The width and height, if they are within the limits.
pub(crate) fn size(bytes: &[u8], limits: &Limits) -> Result<[u32; 2]> {
    #[cfg(feature = "ktx2")]
    if bytes.starts_with(KTX) {
        return crate::ktx2::size(bytes).and_then(|size| check_size(size, limits).map(|()| size));
    }
    #[cfg(feature = "dds")]
    if bytes.starts_with(DDS) {
        return crate::dds::size(bytes).and_then(|size| check_size(size, limits).map(|()| size));
    }
    guard::decode("picture", || Ok::<_, Infallible>(open(bytes, limits).map(|decoder| decoder.dimensions().into())))?
}

pub(crate) fn check_size([width, height]: [u32; 2], limits: &Limits) -> Result<()> {
    let side = limits.texture_side.min(Limits::default().texture_side);
    within(width.max(height).into(), "pixels on a texture's side", side.into(), "texture_side")?;
    within(u64::from(width) * u64::from(height) * 4, "bytes of textures", limits.texture_bytes, "texture_bytes")
}

/// What an image counts against the limit on textures.
pub(crate) fn bytes(image: &Image) -> u64 {
    u64::from(image.width()) * u64::from(image.height()) * 4
}

pub(crate) fn rgba_bytes(decoder: &impl ImageDecoder) -> u64 {
    let (width, height) = decoder.dimensions();
    u64::from(width) * u64::from(height) * 4
}

/// Reads the header, and holds it against the limits and the file's length.
pub(crate) fn open<'a>(bytes: &'a [u8], limits: &Limits) -> Result<impl ImageDecoder + 'a> {
    let codec = codec(bytes)?;
    let mut reader = ImageReader::with_format(Cursor::new(bytes), codec);
    let mut allowance = image::Limits::no_limits();
    // Bounds what a decoder spends on metadata and rows; the pixels go to a buffer of ours.
    // TIFF's decoder alone holds them too, at up to 16 bytes each.
    let held = if codec == ImageFormat::Tiff { limits.texture_bytes.saturating_mul(4) } else { 0 };
    allowance.max_alloc = Some(held.saturating_add(256 << 20));
    reader.limits(allowance);
    let decoder = reader.into_decoder().map_err(refusal)?;
    let (width, height) = decoder.dimensions();
    check_size([width, height], limits)?;
    if codec != ImageFormat::WebP && rgba_bytes(&decoder) / 4 > bytes.len() as u64 * MOST_PIXELS_PER_BYTE {
        return Err(LoadError::malformed(format!("{} bytes cannot hold {width}x{height} pixels", bytes.len())));
    }
    Ok(decoder)
}

fn codec(bytes: &[u8]) -> Result<ImageFormat> {
    let codec = match (image::guess_format(bytes), bytes) {
        // TGA has no signature: these are its colour map flag and its image types.
        (_, [_, 0 | 1, 1..=3 | 9..=11, ..]) => ImageFormat::Tga,
        _ if bytes.starts_with(KTX) => {
            return Err(LoadError::unsupported("this build does not read KTX textures"));
        }
        (Ok(codec), _) => codec,
        (Err(_), _) => {
            let what =
                format::foreign(bytes).unwrap_or("not a PNG, JPEG, WebP, KTX, BMP, TGA, TIFF, DDS or GIF picture");
            return Err(LoadError::unsupported(format!("it is {what}")));
        }
    };
    if !codec.reading_enabled() {
        let name = format!("{codec:?}").to_uppercase();
        let optional = ["PNG", "JPEG", "WEBP", "BMP", "TGA", "TIFF", "DDS", "GIF", "OPENEXR"].contains(&&*name);
        let reader = if optional { "this build" } else { "Zscale" };
        return Err(LoadError::unsupported(format!("{reader} does not read {name} pictures")));
    }
    Ok(codec)
}

/// Decodes into the front of the final buffer and spreads the pixels from the back, so that there is no second copy.
fn widened<const N: usize>(decoder: impl ImageDecoder, widen: impl Fn([u8; N]) -> [u8; 4]) -> Result<Vec<u8>> {
    const RUN: usize = 1024;
    let mut rgba: Vec<u8> = zeroed(rgba_bytes(&decoder))?;
    prefer_huge_pages(&mut rgba);
    let pixels = rgba.len() / 4;
    decoder.read_image(&mut rgba[..pixels * N]).map_err(refusal)?;
    if N < 4 {
        let mut narrow = [[0; N]; RUN];
        for start in (0..pixels).step_by(RUN).rev() {
            let narrow = &mut narrow[..RUN.min(pixels - start)];
            narrow.copy_from_slice(&rgba.as_chunks().0[start..start + narrow.len()]);
            for (wide, narrow) in rgba.as_chunks_mut().0[start..].iter_mut().zip(narrow) {
                *wide = widen(*narrow);
            }
        }
    }
    Ok(rgba)
}

pub(crate) fn refusal(error: ImageError) -> LoadError {
    let kind = match error {
        ImageError::Limits(_) => LoadErrorKind::LimitExceeded,
        ImageError::Unsupported(_) => LoadErrorKind::Unsupported,
        _ => LoadErrorKind::Malformed,
    };
    LoadError::new(kind, format!("the picture cannot be decoded: {}", error.to_string().trim()))
}
