//! One tile's labels, laid out as the outputs are.
//!
//! Nothing is blended or resolved, so a shader writes each pixel straight to its place. By way of the canvas's colours,
//! every value would be copied three more times.

use zscale_raster::{Fragments, Grid, Lines, ROWS, Rect};
use zscale_simd::{Lanes, Row, U32, WIDTH, each};

use super::{LABELS, Label, Labelling};

/// The side of a block of pixels, to which the sheets are rounded up.
const BLOCK: usize = 4;

#[derive(Default)]
pub(crate) struct Sheets {
    rect: Rect,
    /// From the grid's origin to the centre of the tile's first pixel.
    first: [f32; 2],
    /// In pixels.
    stride: usize,
    /// Whether this tile has had a fragment. Until then the sheets hold another tile's.
    is_open: bool,
    words: [Vec<u32>; LABELS],
    blank: Vec<u32>,
}

/// Where a batch's fragments lie on the sheets.
#[derive(Default)]
pub(crate) struct Places {
    pixels: [Row; ROWS],
    /// Whether each row is a whole block, whose pixels follow each other in fours.
    is_block: [bool; ROWS],
}

impl Sheets {
    pub fn begin(&mut self, grid: &Grid, tile: usize) {
        self.rect = grid.tile_rect(tile);
        self.first = [0, 1].map(|axis| f32::from(self.rect.min[axis]) + 0.5 - grid.origin[axis] as f32);
        self.stride = self.rect.size()[0].next_multiple_of(BLOCK);
        self.is_open = false;
    }

    /// Makes the wanted sheets empty, if the tile has not used them yet.
    pub fn open(&mut self, labelling: &Labelling) {
        if std::mem::replace(&mut self.is_open, true) {
            return;
        }
        let pixels = self.stride * self.rect.size()[1].next_multiple_of(BLOCK);
        for &label in Label::ALL.iter().filter(|&&label| labelling.wants(label)) {
            let words = &mut self.words[label as usize];
            words.clear();
            words.resize(pixels * label.channels(), label.empty());
        }
    }

    #[inline(always)]
    pub fn locate<L: Lanes>(&self, fragments: &Fragments, places: &mut Places) {
        let (lanes, stride) = (U32::<L>::indices(), self.stride as u32);
        let block = (lanes >> 2) * stride + (lanes & 3);
        for row in 0..fragments.rows.min(ROWS) {
            let [x, y] =
                each!(axis in 2 => (fragments.position[axis][row].f32::<L>() - self.first[axis]).to_i32().as_u32());
            places.pixels[row] = (y * stride + x).into();
            places.is_block[row] = places.pixels[row].u32::<L>().eq(block + places.pixels[row].0[0]).all();
        }
    }

    /// Writes one row of fragments. Spare lanes repeat a fragment, so they do no harm.
    #[inline(always)]
    pub fn put<const N: usize>(&mut self, label: Label, places: &Places, row: usize, values: [Row; N]) {
        debug_assert!(self.is_open && N == label.channels());
        let mut pixels = [[0; N]; WIDTH];
        for lane in 0..WIDTH {
            for channel in 0..N {
                pixels[lane][channel] = values[channel].0[lane];
            }
        }
        let (sheet, at) = (self.words[label as usize].as_chunks_mut::<N>().0, &places.pixels[row].0);
        if places.is_block[row] {
            for lane in (0..WIDTH).step_by(BLOCK) {
                sheet[at[lane] as usize..][..BLOCK].copy_from_slice(&pixels[lane..][..BLOCK]);
            }
        } else {
            for lane in 0..WIDTH {
                sheet[at[lane] as usize] = pixels[lane];
            }
        }
    }

    /// The finished tile of a label that was wanted.
    pub fn lines(&mut self, label: Label) -> Lines<'_> {
        let channels = label.channels();
        if self.is_open {
            return Lines::new(self.rect, &self.words[label as usize], self.stride * channels, channels);
        }
        self.blank.clear();
        self.blank.resize(self.stride * channels, label.empty());
        Lines::new(self.rect, &self.blank, 0, channels)
    }
}
