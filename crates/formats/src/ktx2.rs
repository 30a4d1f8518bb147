//! KTX 2 textures in Basis Universal's encodings. Only the largest level is read: mipmaps are made as for any image.

use basisu::{DecodeFlags, TargetFormat, Transcoder};

use crate::error::Result;
use crate::{LoadError, guard};

/// The width and height, from a header that asks for no more memory than they call for.
pub(crate) fn size(bytes: &[u8]) -> Result<[u32; 2]> {
    // The offsets are those of section 3 of the KTX 2.0 specification. The header ends with the first level's entry.
    let Some(header) = bytes.first_chunk::<104>().filter(|header| header.starts_with(b"\xabKTX 20\xbb")) else {
        return Err(LoadError::unsupported("it is not a whole KTX texture of version 2"));
    };
    let word = |at: usize| u32::from_le_bytes(header.as_chunks().0[at / 4]);
    let [format, width, height, depth, layers, faces] = [12, 20, 24, 28, 32, 36].map(word);
    if depth > 1 || layers > 1 || faces > 1 {
        return Err(LoadError::unsupported("it is a KTX volume, array or cube map, not one picture"));
    }
    if format != 0 {
        return Err(LoadError::unsupported("it is a KTX texture, but neither ETC1S nor UASTC"));
    }
    // No encoding takes more than 16 bytes for a block of 4x4.
    let unpacked = u64::from_le_bytes(header.as_chunks().0[96 / 8]);
    if unpacked / 16 > u64::from(width.div_ceil(4)) * u64::from(height.div_ceil(4)) {
        return Err(LoadError::malformed(format!("it claims {unpacked} bytes for {width}x{height} pixels")));
    }
    Ok([width, height])
}

/// Four bytes a pixel.
pub(crate) fn decode(bytes: &[u8]) -> Result<Vec<u8>> {
    let transcode = || Transcoder::new(bytes)?.transcode(0, TargetFormat::Rgba32, DecodeFlags::NONE);
    guard::decode("KTX texture", || transcode().map_err(|error| format!("{error:?}")))
}
