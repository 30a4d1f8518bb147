//! Pictures of one size in rows, each with a label under it.

use zscale_ink::{Anchor, Paper, ink_for, shortened};

use crate::Failure;

const MAX_SIDE: u64 = 16384;

/// The height of a label's capitals: as a share of a picture's width, and its bounds in pixels.
const TEXT_SHARE: f64 = 0.036;
const TEXT_PIXELS: [f64; 2] = [7.0, 28.0];

/// The height of the band that holds a label, in heights of its capitals.
const BAND: f64 = 3.0;

/// One place on a sheet.
pub struct Tile<'a> {
    pub label: String,
    /// Packed RGBA, unless it could not be drawn.
    pub picture: Option<&'a [u8]>,
}

pub struct Layout {
    picture: [u32; 2],
    /// A picture with its band.
    cell: [u32; 2],
    columns: u32,
    rows: u32,
    text_height: f64,
}

impl Layout {
    /// Without `columns`, the sheet is about 4:3 and its last row as full as can be.
    pub fn new(count: usize, picture: [u32; 2], columns: Option<u32>) -> Result<Self, Failure> {
        let text_height = (f64::from(picture[0]) * TEXT_SHARE).clamp(TEXT_PIXELS[0], TEXT_PIXELS[1]).round();
        let (cell, count) = ([picture[0], picture[1] + (text_height * BAND) as u32], count.max(1) as u64);
        let shaped = (count as f64 * 4.0 / 3.0 * f64::from(cell[1]) / f64::from(cell[0])).sqrt().round().max(1.0);
        let columns = columns.map_or_else(|| count.div_ceil(count.div_ceil(shaped as u64)), u64::from).min(count);
        let rows = count.div_ceil(columns);
        let [width, height] = [columns * u64::from(cell[0]), rows * u64::from(cell[1])];
        if width.max(height) > MAX_SIDE {
            let cause =
                format!("{count} pictures make a sheet of {width}x{height}, and a side can be at most {MAX_SIDE}");
            return Err(format!("{cause}; give a smaller --size, or other --columns").into());
        }
        Ok(Self { picture, cell, columns: columns as u32, rows: rows as u32, text_height })
    }

    pub fn size(&self) -> [u32; 2] {
        [self.columns * self.cell[0], self.rows * self.cell[1]]
    }

    /// The left, top, width and height of a picture.
    pub fn rectangle(&self, index: usize) -> [u32; 4] {
        let [column, row] = [index as u32 % self.columns, index as u32 / self.columns];
        [column * self.cell[0], row * self.cell[1], self.picture[0], self.picture[1]]
    }

    /// The sheet's packed RGBA. A label's band continues the background at its picture's bottom left corner.
    pub fn compose(&self, tiles: &[Tile<'_>]) -> Vec<u8> {
        let ([width, height], sheet) = (self.picture.map(|side| side as usize), self.size().map(|side| side as usize));
        let corner = |picture: &[u8]| picture.as_chunks::<4>().0[(height - 1) * width];
        let page = tiles.iter().find_map(|tile| tile.picture).map_or([u8::MAX; 4], corner);
        let mut pixels = vec![page; sheet[0] * sheet[1]];
        for (index, picture) in tiles.iter().enumerate().filter_map(|(index, tile)| Some((index, tile.picture?))) {
            let [left, top, ..] = self.rectangle(index).map(|at| at as usize);
            let mut lines = picture.as_chunks::<4>().0.chunks(width);
            for row in pixels.chunks_mut(sheet[0]).skip(top).take(self.cell[1] as usize) {
                match lines.next() {
                    Some(line) => row[left..][..width].copy_from_slice(line),
                    None => row[left..][..width].fill(corner(picture)),
                }
            }
        }
        let mut pixels = pixels.into_flattened();
        let mut paper = Paper::new(&mut pixels, self.size());
        for (index, tile) in tiles.iter().enumerate() {
            let [left, top, width, height] = self.rectangle(index).map(f64::from);
            self.write(&mut paper, &tile.label, [left + width / 2.0, top + height + self.text_height * 1.2]);
            if tile.picture.is_none() {
                self.write(&mut paper, "not drawn", [left + width / 2.0, top + height / 2.0]);
            }
        }
        pixels
    }

    fn write(&self, paper: &mut Paper<'_>, text: &str, middle: [f64; 2]) {
        let text = shortened(text, self.text_height, f64::from(self.picture[0]) - self.text_height);
        paper.text(&text, middle, self.text_height, Anchor::Middle, ink_for(paper.color_at(middle)));
    }
}
