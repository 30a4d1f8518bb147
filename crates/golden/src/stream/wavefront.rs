//! Undoes PNG's filters for many rows at once.
//!
//! A pixel is predicted from those to its left, above, and above left, so a row alone cannot be vectorised. But the
//! pixels of a diagonal depend only on earlier diagonals. Row by row, the filters are half of a comparison's work.

use bytemuck::{cast_mut, cast_ref};

use crate::tally::distance;

/// The rows of a band.
pub(super) const ROWS: usize = 16;
const LANES: usize = 4 * ROWS;
/// The diagonals that are worked on together: 17 KiB, for the first-level cache.
const STRETCH: usize = 256;

/// Diagonal `d` holds column `d - slot` in each slot. Slot 0 is the row above the band, and the band's rows follow.
type Diagonal = [[u8; 4]; 1 + ROWS];
type Bytes = [u8; 4 + LANES];

pub(super) struct Wavefront {
    /// The last row of the band before.
    above: Vec<[u8; 4]>,
}

/// For each byte of a diagonal, all ones where its row's filter uses that neighbour, or takes the average.
struct Masks {
    left: [u8; LANES],
    up: [u8; LANES],
    average: [u8; LANES],
}

impl Wavefront {
    pub fn new(width: usize) -> Self {
        Self { above: vec![[0; 4]; width] }
    }

    /// Turns rows, each led by its filter's number, into RGBA.
    pub fn unfilter<const CHANNELS: usize>(&mut self, filtered: &[u8], band: &mut [[u8; 4]]) -> Option<()> {
        let width = self.above.len();
        let (stride, rows) = (1 + width * CHANNELS, band.len() / width);
        let masks = Masks::new((0..rows).map(|row| filtered[row * stride]))?;
        let opaque = if CHANNELS == 3 { u32::from_ne_bytes([0, 0, 0, u8::MAX]) } else { 0 };

        // Two finished diagonals lead each stretch. Left of the picture all is zero, and stays so under any filter.
        let mut diagonals: [Diagonal; 2 + STRETCH] = [[[0; 4]; 1 + ROWS]; 2 + STRETCH];
        for first in (0..width + rows).step_by(STRETCH) {
            let count = STRETCH.min(width + rows - first);
            // The columns of a slot that lie in this stretch, and the diagonal of the first.
            let span = |slot: usize| {
                let columns = first.saturating_sub(slot).min(width)..(first + count).saturating_sub(slot).min(width);
                (2 + slot.saturating_sub(first), columns)
            };
            let (start, columns) = span(0);
            diagonals[start..].iter_mut().zip(&self.above[columns]).for_each(|(diagonal, pixel)| diagonal[0] = *pixel);
            for row in 0..rows.min(ROWS) {
                let (start, columns) = span(1 + row);
                let pixels = &filtered[row * stride + 1..].as_chunks::<CHANNELS>().0[columns];
                for (diagonal, pixel) in diagonals[start..].iter_mut().zip(pixels) {
                    diagonal[1 + row][..CHANNELS].copy_from_slice(pixel);
                }
            }
            for at in 0..count {
                let [older, old, new] = &mut diagonals[at..at + 3] else { unreachable!("the range has three") };
                masks.predict(cast_ref(older), cast_ref(old), cast_mut(new));
            }
            for (row, pixels) in band.chunks_mut(width).enumerate().take(ROWS) {
                let (start, columns) = span(1 + row);
                for (pixel, diagonal) in pixels[columns].iter_mut().zip(&diagonals[start..]) {
                    *pixel = (u32::from_ne_bytes(diagonal[1 + row]) | opaque).to_ne_bytes();
                }
            }
            diagonals.copy_within(STRETCH.., 0);
        }
        self.above.copy_from_slice(&band[band.len() - width..]);
        Some(())
    }
}

impl Masks {
    fn new(filters: impl Iterator<Item = u8>) -> Option<Self> {
        let mut masks = Self { left: [0; LANES], up: [0; LANES], average: [0; LANES] };
        for (row, filter) in filters.enumerate() {
            // None, Sub, Up, Average and Paeth.
            let uses = [[0, 0, 0], [!0, 0, 0], [0, !0, 0], [0, 0, !0], [!0, !0, 0]].get(usize::from(filter))?;
            for (mask, &used) in [&mut masks.left, &mut masks.up, &mut masks.average].into_iter().zip(uses) {
                mask[4 * row..][..4].fill(used);
            }
        }
        Some(masks)
    }

    /// With the neighbours that they do not use set to zero, None, Sub and Up are cases of Paeth.
    #[inline(never)]
    fn predict(&self, older: &Bytes, old: &Bytes, new: &mut Bytes) {
        for at in 0..LANES {
            let (left, up, corner) = (old[4 + at], old[at], older[at]);
            let nearest = paeth(left & self.left[at], up & self.up[at], corner & self.left[at] & self.up[at]);
            let average = (left & up) + ((left ^ up) >> 1);
            new[4 + at] = new[4 + at].wrapping_add(nearest | average & self.average[at]);
        }
    }
}

/// The neighbour nearest to `left + up - corner`, without leaving eight bits.
#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let (from_left, from_up) = (distance(up, corner), distance(left, corner));
    // On the same side of the corner the two distances add up, and the corner cannot win.
    let from_corner = if (left >= corner) == (up >= corner) { u8::MAX } else { distance(from_left, from_up) };
    let side = if from_left <= from_up { left } else { up };
    if from_left.min(from_up) <= from_corner { side } else { corner }
}
