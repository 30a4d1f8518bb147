//! Undoes PNG's filters on a band of rows at once.
//!
//! A pixel depends on those to its left, above it, and above its left, so no row can be vectorised. But the pixels of
//! a diagonal, each one row down and one column back, depend only on the two diagonals before. A band is therefore
//! copied into diagonals a tile at a time, solved a diagonal at a time, and copied back.

use zscale_simd::kernel;

use crate::strips::paeth;

/// The rows in a band. So many hide the wait for the diagonal before.
pub const BAND: usize = 32;
/// The diagonals in a tile, which stays in the first cache.
const TILE: usize = 64;

/// A pixel of the row above the band, and then one of each of its rows.
type Diagonal = [[u8; 4]; 1 + BAND];

/// For each of Sub, Up, Average and Paeth: all ones in the bytes of the rows that use it.
type Choices = [[[u8; 4]; BAND]; 4];

kernel! {
    /// Turns up to [`BAND`] lines, each a filter's number from 0 to 4 and then RGB or RGBA bytes, into rows of RGBA.
    ///
    /// The first row in `rows` is the one above the band.
    pub fn unfilter<'a, L>(simd, lines: &'a [u8], channels: usize, width: usize, rows: &'a mut [[u8; 4]]) {
        let (above, rows) = rows.split_at_mut(width);
        let lines = lines.chunks_exact(1 + width * channels);
        let mut choices: Choices = [[[0; 4]; BAND]; 4];
        for (row, line) in lines.clone().enumerate().filter(|(_, line)| line[0] > 0) {
            choices[usize::from(line[0]) - 1][row] = [255; 4];
        }

        // The last two diagonals of each tile are put before the next. Left of the picture all is zero.
        let mut tile: [Diagonal; 2 + TILE] = [[[0; 4]; _]; _];
        tile[1][0] = above[0];
        for first in (0..width + lines.len() - 1).step_by(TILE) {
            // For a row: its columns in this tile, and the diagonal of the first of them.
            let span = |row: usize| {
                let [start, end] = [first, first + TILE].map(|diagonal| diagonal.saturating_sub(row).min(width));
                (start..end, 2 + row.saturating_sub(first))
            };
            for (diagonal, pixel) in tile[2..].iter_mut().zip(above.iter().skip(first + 1)) {
                diagonal[0] = *pixel;
            }
            for (row, line) in lines.clone().enumerate() {
                let (columns, at) = span(row);
                let bytes = &line[1..][columns.start * channels..columns.end * channels];
                if channels == 4 {
                    spread::<4>(bytes, &mut tile[at..], row);
                } else {
                    spread::<3>(bytes, &mut tile[at..], row);
                }
            }
            for at in 0..TILE {
                if let [older, old, new, ..] = &mut tile[at..] {
                    solve(older, old, &choices, new);
                }
            }
            let opaque = u32::from_ne_bytes([0, 0, 0, if channels == 4 { 0 } else { 255 }]);
            for (row, pixels) in rows.chunks_exact_mut(width).take(lines.len()).enumerate() {
                let (columns, at) = span(row);
                for (pixel, diagonal) in pixels[columns].iter_mut().zip(&tile[at..]) {
                    *pixel = (u32::from_ne_bytes(diagonal[1 + row % BAND]) | opaque).to_ne_bytes();
                }
            }
            tile.copy_within(TILE.., 0);
        }
    }
}

#[inline(always)]
fn spread<const CHANNELS: usize>(bytes: &[u8], diagonals: &mut [Diagonal], row: usize) {
    for (diagonal, pixel) in diagonals.iter_mut().zip(bytes.as_chunks::<CHANNELS>().0) {
        diagonal[1 + row % BAND][..CHANNELS].copy_from_slice(pixel);
    }
}

/// Adds to each byte of a diagonal what its row's filter predicts.
#[inline(always)]
fn solve(older: &Diagonal, old: &Diagonal, choices: &Choices, new: &mut Diagonal) {
    let (older, old, new) = (older.as_flattened(), old.as_flattened(), new.as_flattened_mut());
    for at in 0..4 * BAND {
        let (left, up, corner) = (old[4 + at], old[at], older[at]);
        let average = (left & up) + ((left ^ up) >> 1);
        let uses = |filter: usize| choices[filter].as_flattened()[at];
        let predicted = left & uses(0) | up & uses(1) | average & uses(2) | paeth(left, up, corner) & uses(3);
        new[4 + at] = new[4 + at].wrapping_add(predicted);
    }
}
