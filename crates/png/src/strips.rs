//! A PNG's pixel data, filtered and compressed in strips on all cores.
//!
//! fdeflate writes a whole zlib stream of one block, so each strip's stream is opened up to let the next follow.
//! zlib-rs can do that by itself, but takes three to four times as long for files of the same size.

use rayon::prelude::*;

/// Of pixels. A strip then stays in cache, and its 60 bytes of framing do not count.
const STRIP_BYTES: usize = 256 << 10;
const UP: u8 = 2;
const PAETH: u8 = 4;

/// Deflate with a 32 KiB window, at the fastest level (RFC 1950).
const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];
/// A last block with the fixed codes and no content (RFC 1951).
const LAST_BLOCK: [u8; 2] = [0x03, 0x00];

struct Strip {
    /// Deflate blocks that end on a byte, none of them the last.
    blocks: Vec<u8>,
    /// The Adler-32 and the length of what they hold.
    checksum: u32,
    length: usize,
}

/// The pieces of the zlib stream for rows of RGBA pixels. They do not depend on the number of threads.
pub fn compress(rgba: &[u8], row_bytes: usize) -> Vec<Vec<u8>> {
    let step = STRIP_BYTES.div_ceil(row_bytes) * row_bytes;
    let nothing = vec![0; row_bytes];
    let strip = |(index, rows): (usize, &[u8])| {
        let above = if index == 0 { &nothing } else { &rgba[index * step - row_bytes..index * step] };
        deflate(&filter(above, rows))
    };
    // A small picture starts no threads.
    let strips: Vec<Strip> =
        if rgba.len() > step { rgba.par_chunks(step).enumerate().map(strip).collect() } else { vec![strip((0, rgba))] };

    let checksum = strips.iter().fold(1, append_checksum);
    let mut pieces: Vec<_> = strips.into_iter().map(|strip| strip.blocks).collect();
    pieces[0].splice(..0, ZLIB_HEADER);
    if let Some(last) = pieces.last_mut() {
        last.extend(LAST_BLOCK.into_iter().chain(checksum.to_be_bytes()));
    }
    pieces
}

/// On renders, Paeth's filter throughout is within 2% of choosing the best for each row.
fn filter<'a>(mut above: &'a [u8], rows: &'a [u8]) -> Vec<u8> {
    let width = above.len();
    let mut filtered = vec![0; rows.len() / width * (width + 1)];
    for (row, line) in rows.chunks_exact(width).zip(filtered.chunks_exact_mut(width + 1)) {
        line[0] = if row == above { UP } else { PAETH };
        if line[0] == PAETH {
            (0..4).for_each(|at| line[1 + at] = row[at].wrapping_sub(above[at]));
            let neighbours = row.iter().zip(&above[4..]).zip(above);
            for ((out, byte), ((&left, &up), &corner)) in line[5..].iter_mut().zip(&row[4..]).zip(neighbours) {
                *out = byte.wrapping_sub(paeth(left, up, corner));
            }
        }
        above = row;
    }
    filtered
}

/// The neighbour nearest to left + up - corner, in byte arithmetic so that it vectorises.
#[inline(always)]
pub fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let (from_left, from_up) = (up.abs_diff(corner), left.abs_diff(corner));
    // The corner can be nearest only if it lies between the others.
    let from_corner = if (left < corner) == (corner < up) { from_left.abs_diff(from_up) } else { u8::MAX };
    if from_left <= from_up && from_left <= from_corner {
        left
    } else if from_up <= from_corner {
        up
    } else {
        corner
    }
}

fn deflate(filtered: &[u8]) -> Strip {
    let stream = fdeflate::compress_to_vec(filtered);
    let (block, checksum) = stream[ZLIB_HEADER.len()..].split_last_chunk().expect("a zlib stream has a checksum");
    // An empty stored block reaches the next byte: three zero bits, padding, a length of 0 and its complement.
    // fdeflate's code for the end of a block ends in a one, so the zeros above that are free for the three bits.
    let spare_bits = block[block.len() - 1].leading_zeros();
    let stored = &[0, 0, 0, 0xff, 0xff][usize::from(spare_bits >= 3)..];
    let mut blocks = [block, stored].concat();
    // The first bit marks the last block.
    blocks[0] &= !1;
    Strip { blocks, checksum: u32::from_be_bytes(*checksum), length: filtered.len() }
}

/// The Adler-32 of some data and a strip after it. Its low half is 1 plus the bytes; its high half sums the low halves.
fn append_checksum(before: u32, strip: &Strip) -> u32 {
    const PRIME: u64 = 65521;
    let [[low, high], [next_low, next_high]] =
        [before, strip.checksum].map(|sum| [sum & 0xffff, sum >> 16].map(u64::from));
    let carried = low + PRIME - 1;
    let [low, high] = [carried + next_low, high + next_high + carried * strip.length as u64].map(|sum| sum % PRIME);
    (high << 16 | low) as u32
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::io::Cursor;

    use super::*;

    #[test]
    fn paeth_is_the_specifications() {
        let values = || (0..=255_u8).step_by(5).chain([1, 2, 127, 128, 254]);
        for (a, b, c) in values().flat_map(|a| values().flat_map(move |b| values().map(move |c| (a, b, c)))) {
            let estimate = i32::from(a) + i32::from(b) - i32::from(c);
            assert_eq!(Some(paeth(a, b, c)), [a, b, c].into_iter().min_by_key(|&it| estimate.abs_diff(it.into())));
        }
    }

    #[test]
    fn a_strip_can_be_followed_at_whichever_bit_it_ends() {
        let mut endings = BTreeSet::new();
        for length in 1..40 {
            let data = vec![1; length];
            endings.insert(fdeflate::compress_to_vec(&data).iter().rev().nth(4).unwrap().leading_zeros());
            let strip = deflate(&data);
            let checksum = append_checksum(strip.checksum, &strip).to_be_bytes();
            let stream = [&ZLIB_HEADER[..], &strip.blocks, &strip.blocks, &LAST_BLOCK, &checksum].concat();
            assert_eq!(fdeflate::decompress_to_vec(&stream).unwrap(), data.repeat(2));
        }
        assert_eq!(endings.len(), 8);
    }

    #[test]
    fn a_decoder_gets_the_pixels_back() {
        for [width, height] in [[1, 1], [3, 2], [256, 256], [257, 700], [16384, 9]] {
            let byte = |at: u32| if at / (4 * width) % 7 < 3 { 9 } else { (at.wrapping_mul(0x9e37_79b9) >> 24) as u8 };
            let (rgba, mut file): (Vec<u8>, _) = ((0..4 * width * height).map(byte).collect(), Vec::new());
            crate::write_png(&mut file, [width, height], &rgba).unwrap();

            let mut decoder = png::Decoder::new(Cursor::new(file));
            decoder.ignore_checksums(false);
            let (mut reader, mut decoded) = (decoder.read_info().unwrap(), vec![0; rgba.len()]);
            reader.next_frame(&mut decoded).unwrap();
            assert!(decoded == rgba && reader.finish().is_ok(), "{width}x{height}");
        }
    }
}
