//! Moves a tile between an attachment's rows of pixels and the tile's own blocks of samples.

use std::sync::{Mutex, MutexGuard, PoisonError};

use zscale_simd::{Row, WIDTH, prefetch};

use crate::Grid;
use crate::grid::Window;

/// What a pass draws into.
pub struct Attachments<'a> {
    /// One for each of the pass's formats.
    pub colors: Vec<Attachment<'a>>,
    /// Without this, depth starts at 1 and is not kept.
    pub depth: Option<Attachment<'a>>,
    /// Without this, stencil starts at 0 and is not kept.
    pub stencil: Option<Attachment<'a>>,
}

/// A picture of one or four u32s a pixel, split into rows of tiles. A thread holds one only while it copies.
pub struct Attachment<'a> {
    bands: Vec<Mutex<&'a mut [u32]>>,
    words: usize,
    clear: Option<[u32; 4]>,
}

impl<'a> Attachment<'a> {
    /// `values` cover the grid's picture. With `clear`, they are not read, and every pixel starts as that.
    pub fn new(grid: &Grid, values: &'a mut [u32], clear: Option<[u32; 4]>) -> Self {
        let [width, height] = grid.picture.size();
        let words = values.len() / (width * height);
        Self { bands: values.chunks_mut(width * words * grid.band_height()).map(Mutex::new).collect(), words, clear }
    }

    fn band(&self, window: &Window) -> MutexGuard<'_, &'a mut [u32]> {
        let band = usize::from(window.rect.min[1]) / window.grid.band_height();
        self.bands[band].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Visits each of a tile's rows of pixels with its number.
    fn for_each_line(&self, window: &Window, mut visit: impl FnMut(usize, &mut [u32])) {
        let [first, end] = [window.rect.min[0], window.rect.max[0]].map(|x| usize::from(x) * self.words);
        let (mut band, stride) = (self.band(window), window.grid.picture.size()[0] * self.words);
        for y in 0..window.rect.size()[1] {
            // Each row is in another page, where the processor's own prefetcher does not look.
            (first..end).step_by(WIDTH).for_each(|at| prefetch(&band, (y + 4) * stride + at));
            visit(y, &mut band[y * stride..][first..end]);
        }
    }

    /// Finishes a tile in which nothing is drawn.
    pub(super) fn skip(&self, window: &Window) {
        match self.clear {
            Some([value, ..]) if self.words == 1 => self.for_each_line(window, |_, line| line.fill(value)),
            Some(pixel) => self.for_each_line(window, |_, line| line.as_chunks_mut().0.fill(pixel)),
            None => {}
        }
    }

    /// Fills a tile's rows: by block, then sample, then word. All samples of a pixel start alike.
    pub(super) fn load(&self, window: &Window, rows: &mut Vec<Row>) {
        let (words, step) = (self.words, self.words * window.grid.samples());
        rows.resize(window.blocks * step, Row::ZERO);
        match self.clear {
            Some([value, ..]) if words == 1 => rows.fill(Row([value; _])),
            Some(pixel) => rows.as_chunks_mut().0.fill(pixel.map(|value| Row([value; _]))),
            None => {
                self.for_each_line(window, |y, line| {
                    let blocks = rows[((y / 4) << window.stride_shift) * step..].chunks_exact_mut(step);
                    for (values, block) in line.chunks(4 * words).zip(blocks) {
                        if let Ok(four) = values.try_into()
                            && words == 1
                        {
                            block[0].0.as_chunks_mut::<4>().0[y % 4] = four;
                            continue;
                        }
                        for (x, pixel) in values.chunks_exact(words).enumerate() {
                            block.iter_mut().zip(pixel).for_each(|(row, &value)| row.0[y % 4 * 4 + x] = value);
                        }
                    }
                });
                for block in rows.chunks_exact_mut(step) {
                    (words..step).for_each(|at| block[at] = block[at - words]);
                }
            }
        }
    }

    /// Stores each pixel's first sample.
    pub(super) fn store(&self, window: &Window, rows: &[Row]) {
        let (words, step) = (self.words, self.words * window.grid.samples());
        self.for_each_line(window, |y, line| {
            let mut blocks = rows[((y / 4) << window.stride_shift) * step..].chunks_exact(step);
            let (fours, rest) = if words == 1 { line.as_chunks_mut::<4>() } else { (&mut [][..], line) };
            for (four, block) in fours.iter_mut().zip(&mut blocks) {
                *four = block[0].0.as_chunks().0[y % 4];
            }
            for (values, block) in rest.chunks_mut(4 * words).zip(blocks) {
                for (x, pixel) in values.chunks_exact_mut(words).enumerate() {
                    pixel.iter_mut().zip(block).for_each(|(value, row)| *value = row.0[y % 4 * 4 + x]);
                }
            }
        });
    }
}
