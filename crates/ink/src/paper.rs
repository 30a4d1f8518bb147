//! The picture that is drawn on.

use std::sync::LazyLock;

use crate::Point;
use crate::coverage::{self, Touch};

/// Linear light for each sRGB byte.
static LINEAR: LazyLock<[f64; 256]> = LazyLock::new(|| std::array::from_fn(|byte| decode(byte as f64 / 255.0)));
/// The linear light at which each byte gives way to the next.
static STEPS: LazyLock<[f64; 255]> = LazyLock::new(|| std::array::from_fn(|byte| decode((byte as f64 + 0.5) / 255.0)));

fn decode(encoded: f64) -> f64 {
    if encoded <= 0.04045 { encoded / 12.92 } else { libm::pow((encoded + 0.055) / 1.055, 2.4) }
}

/// An ink that reads well on a background. On a transparent one it is dark, for a white page.
pub fn ink_for(background: [u8; 4]) -> [u8; 4] {
    let [red, green, blue, alpha] = background.map(u32::from);
    // Rec. 709's weights, in tenths.
    let is_dark = alpha > 127 && 2 * red + 7 * green + blue < 10 * 128;
    if is_dark { [0xe6, 0xe8, 0xeb, 255] } else { [0x1c, 0x1f, 0x24, 255] }
}

/// 8-bit sRGB pixels with straight alpha, row 0 at the top. Ink is blended in linear light.
pub struct Paper<'a> {
    pixels: &'a mut [u8],
    size: [u32; 2],
    stride: usize,
    bgra: bool,
}

impl<'a> Paper<'a> {
    /// Packed rows of red, green, blue and alpha.
    pub fn new(pixels: &'a mut [u8], size: [u32; 2]) -> Self {
        Self::laid_out(pixels, size, size[0] as usize * 4, false)
    }

    /// Rows that are `stride` bytes apart, with blue first if `bgra`. The slice must hold them all.
    pub fn laid_out(pixels: &'a mut [u8], size: [u32; 2], stride: usize, bgra: bool) -> Self {
        Self { pixels, size, stride, bgra }
    }

    /// The width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The colour of the pixel nearest to a point.
    pub fn color_at(&self, point: Point) -> [u8; 4] {
        let pixel = [0, 1].map(|axis| point[axis].clamp(0.0, f64::from(self.size[axis] - 1)) as u32);
        self.reordered(self.pixels[self.offset(pixel)..].as_chunks().0[0])
    }

    /// Fills a rectangle, given its top left corner and its size.
    pub fn rectangle(&mut self, [x, y]: Point, [width, height]: [f64; 2], color: [u8; 4]) {
        self.polygon(&[[x, y], [x + width, y], [x + width, y + height], [x, y + height]], color);
    }

    /// Fills a convex polygon.
    pub fn polygon(&mut self, corners: &[Point], color: [u8; 4]) {
        coverage::convex(corners, self.size).for_each(|(pixel, share, _)| self.blend(pixel, color, share));
    }

    /// Draws straight strokes with round ends. Where they meet or cross, the ink is no darker.
    pub fn strokes(&mut self, strokes: &[[Point; 2]], width: f64, color: [u8; 4]) {
        self.fading_strokes(strokes, width, color, |_, _, _| 1.0);
    }

    /// Like [`strokes`](Self::strokes), with an opacity for each stroke's index, share of its length, and pixel.
    pub fn fading_strokes(
        &mut self,
        strokes: &[[Point; 2]],
        width: f64,
        color: [u8; 4],
        opacity: impl Fn(usize, f64, [u32; 2]) -> f64,
    ) {
        let mut touched = Vec::new();
        for (index, &ends) in strokes.iter().enumerate() {
            let faded = |(pixel, share, along): Touch| (pixel, share * opacity(index, along, pixel));
            touched.extend(coverage::stroke(ends, width, self.size).map(faded).filter(|&(_, share)| share > 0.0));
        }
        touched.sort_unstable_by_key(|&([column, row], _)| (row, column));
        for shares in touched.chunk_by(|a, b| a.0 == b.0) {
            self.blend(shares[0].0, color, shares.iter().map(|&(_, share)| share).fold(0.0, f64::max));
        }
    }

    fn blend(&mut self, pixel: [u32; 2], color: [u8; 4], share: f64) {
        let (offset, ink) = (self.offset(pixel), self.reordered(color));
        let old = &mut self.pixels[offset..offset + 4];
        let above = share * f64::from(ink[3]) / 255.0;
        let below = (1.0 - above) * f64::from(old[3]) / 255.0;
        if above <= 0.0 {
            return;
        }
        for channel in 0..3 {
            let light = LINEAR[usize::from(ink[channel])] * above + LINEAR[usize::from(old[channel])] * below;
            old[channel] = STEPS.partition_point(|&step| step * (above + below) < light) as u8;
        }
        old[3] = ((above + below) * 255.0).round() as u8;
    }

    fn offset(&self, [column, row]: [u32; 2]) -> usize {
        row as usize * self.stride + column as usize * 4
    }

    fn reordered(&self, [first, green, third, alpha]: [u8; 4]) -> [u8; 4] {
        if self.bgra { [third, green, first, alpha] } else { [first, green, third, alpha] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ink_blends_in_linear_light_and_keeps_its_colour_over_nothing() {
        let mut pixels = [[0, 0, 0, 255], [0; 4], [9, 9, 9, 255], [9, 9, 9, 255]].concat();
        let mut paper = Paper::new(&mut pixels, [4, 1]);
        paper.rectangle([0.0, 0.0], [2.0, 0.5], [255, 0, 0, 255]);
        paper.rectangle([2.0, 0.0], [1.0, 1.0], [1, 2, 3, 255]);
        assert_eq!(pixels, [[188, 0, 0, 255], [255, 0, 0, 128], [1, 2, 3, 255], [9, 9, 9, 255]].concat());
    }

    #[test]
    fn crossing_strokes_are_inked_once() {
        let mut pixels = [0; 3 * 16];
        let strokes = [[[-1.0, 1.5], [4.0, 1.5]], [[1.5, -1.0], [1.5, 4.0]]];
        Paper::laid_out(&mut pixels, [3, 3], 16, true).strokes(&strokes, 1.0, [200, 0, 0, 100]);
        assert_eq!(pixels[16..32], [[0, 0, 200, 100], [0, 0, 200, 100], [0, 0, 200, 100], [0; 4]].concat());
    }
}
