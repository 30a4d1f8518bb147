//! What a shader is given, and what it gives back.

use zscale_simd::{Halves, Row, each, kernel};

/// The most rows of fragments that are shaded in one call.
pub const ROWS: usize = 16;

/// One value for each fragment.
pub type Column = [Row; ROWS];

/// Fragments of one shader, evaluated at their pixels' centres. What spare lanes hold has no effect.
#[derive(Default)]
pub struct Fragments {
    /// The number of rows in use.
    pub rows: usize,
    /// The centre's x and y, in pixels from the grid's origin.
    pub position: [Column; 2],
    /// For each row, a bit for each fragment of a triangle that is clockwise in the picture.
    pub clockwise: [u16; ROWS],
    /// For each varying, its value and, if the layout asks, its change to the right and downwards.
    pub varyings: Vec<[Column; 3]>,
    /// Whether each row has one set of derivatives. Lane n of their first row is then for row n.
    pub coarse: bool,
    /// The bits of each flat value.
    pub flats: Vec<Column>,
    /// If the layout asks: the distance in pixels to the line through the nearest edge. Clipping adds no edge.
    pub edge_distance: Column,
}

/// Linear colours, multiplied by alpha.
#[derive(Default)]
pub struct Shaded {
    /// Red, green, blue and alpha. Where nothing is blended or resolved, every bit reaches the readout as it is.
    pub floats: [Column; 4],
    /// Red with green, and blue with alpha, from 0 to [`HALF_ONE`](zscale_simd::HALF_ONE).
    pub halves: [Column; 2],
}

impl Shaded {
    /// The halves if `N` is 2, and the floats if it is 4.
    #[inline(always)]
    pub(crate) fn words<const N: usize>(&self) -> &[Column] {
        if N == 2 { &self.halves } else { &self.floats }
    }

    /// Makes the halves of so many rows from their floats.
    pub fn narrow(&mut self, simd: zscale_simd::Simd, rows: usize) {
        narrow(simd, rows, self);
    }
}

kernel! {
    fn narrow<'a, L>(simd, rows: usize, shaded: &'a mut Shaded) {
        for row in 0..rows.min(ROWS) {
            for pair in 0..2 {
                let [low, high] = each!(at in 2 => shaded.floats[2 * pair + at][row].f32::<L>().saturate());
                shaded.halves[pair][row] = Halves::from_unit(low, high).into();
            }
        }
    }
}
