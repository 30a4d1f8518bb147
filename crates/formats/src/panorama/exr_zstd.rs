//! The Zstandard blocks of OpenEXR 3.5, which the `exr` crate does not read.
//!
//! Inside the compressed stream come the rows of all 2-byte channels, then those of all 4-byte ones. Each of the two
//! sections gives its length, then the first byte of every sample, then the second, and so on.

use std::io::Read;

use crate::source::zeroed;

pub const SIGNATURE: &[u8] = b"zstd-exr";
/// The flag for samples that are differences from the one before them in their row.
const DIFFERENCES: u32 = 1;

/// The block as an uncompressed file holds it. `widths` gives the bytes of a sample of each channel.
pub fn unpack(block: &[u8], widths: &[usize], [columns, lines]: [usize; 2]) -> Option<Vec<u8>> {
    let (header, stream) = block.split_first_chunk::<24>()?;
    let [version, flags] = [2, 3].map(|word| u32::from_le_bytes(header.as_chunks().0[word]));
    if !matches!((version, flags), (1 | 2, 0) | (2, DIFFERENCES)) {
        return None;
    }
    let line_bytes = columns * widths.iter().sum::<usize>();
    let mut block: Vec<u8> = zeroed((line_bytes * lines) as u64).ok()?;
    let mut sections = Vec::new();
    ruzstd::StreamingDecoder::new(stream).ok()?.take(block.len() as u64 + 16).read_to_end(&mut sections).ok()?;

    let mut rest = &sections[..];
    for width in [2, 4].into_iter().filter(|width| widths.contains(width)) {
        let samples = columns * lines * widths.iter().filter(|&&other| other == width).count();
        rest.split_off(..8).filter(|length| **length == ((samples * width) as u64).to_le_bytes())?;
        let planes = rest.split_off(..samples * width)?;
        let sample =
            |at: usize| (0..width).fold(0, |value, byte| value | u32::from(planes[byte * samples + at]) << (8 * byte));
        let mut values = (0..samples).map(sample);
        let mut unfilled = &mut block[..];
        for &channel_width in widths.iter().cycle().take(widths.len() * lines) {
            let row = unfilled.split_off_mut(..columns * channel_width)?;
            if channel_width != width {
                continue;
            }
            let mut last = 0_u32;
            for (target, value) in row.chunks_exact_mut(width).zip(&mut values) {
                last = if flags == DIFFERENCES { last.wrapping_add(value) } else { value };
                target.copy_from_slice(&last.to_le_bytes()[..width]);
            }
        }
    }
    Some(block)
}
