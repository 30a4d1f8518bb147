//! Rows of three pictures, each under its caption: one model, the other, and their difference.

use std::path::Path;

use zscale_golden::engine;
use zscale_ink::{Anchor, Paper, shortened};

use crate::Failure;

const BAND: [u8; 4] = [23, 25, 29, 255];
const INK: [u8; 4] = [230, 232, 236, 255];
/// Between pictures, in pixels.
const GAP: usize = 4;

#[derive(Default)]
pub struct Sheet {
    width: usize,
    rgba: Vec<u8>,
}

impl Sheet {
    /// Every picture of a sheet has the same size.
    pub fn add_row(&mut self, size: [u32; 2], pictures: [(&str, &[u8]); 3]) {
        let [width, height] = size.map(|side| side as usize);
        let letters = (width / 48).max(8);
        self.width = 3 * width + 2 * GAP;

        let mut band = BAND.repeat(self.width * 3 * letters);
        let mut paper = Paper::new(&mut band, [self.width as u32, 3 * letters as u32]);
        for (column, (caption, _)) in pictures.iter().enumerate() {
            let middle = [(column * (width + GAP) + width / 2) as f64, 1.5 * letters as f64];
            let caption = shortened(caption, letters as f64, width as f64 - letters as f64);
            paper.text(&caption, middle, letters as f64, Anchor::Middle, INK);
        }
        self.rgba.extend(band);
        for row in 0..height {
            let rows = pictures.map(|(_, rgba)| &rgba[row * width * 4..][..width * 4]);
            self.rgba.extend(rows.join(&BAND.repeat(GAP)[..]));
        }
    }

    pub fn save(&self, path: &Path) -> Result<(), Failure> {
        let mut file = Vec::new();
        zscale::write_png(
            &mut file,
            [self.width, self.rgba.len() / 4 / self.width].map(|side| side as u32),
            &self.rgba,
        )?;
        Ok(engine::write(path, &file)?)
    }
}
