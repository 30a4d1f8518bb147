//! Receivers that wait for a step of the filter, packed into full rows, so that no tap is spent on one that is settled.

use zscale_raster::ROWS;
use zscale_simd::{F32, Lanes, Mask, U32, WIDTH, each};

/// Receivers in one light's maps. Lengths are in texels.
#[derive(Clone, Copy)]
pub(super) struct Located<L: Lanes> {
    /// Each one's place in its batch, and its map's first word.
    pub place: U32<L>,
    pub start: U32<L>,
    /// From the first texel's centre.
    pub at: [F32<L>; 2],
    /// What a blocker's nearness must exceed there, and its change for a texel along the receiver's plane.
    pub nearness: F32<L>,
    pub slope: [F32<L>; 2],
    /// The penumbra's radius for a gap of 1 in nearness.
    pub spread: F32<L>,
    /// Its greatest radius before the search for blockers, and its radius after.
    pub blur: F32<L>,
    /// As in `Receivers`, or 0.
    pub spacing: F32<L>,
    pub noise: [F32<L>; 2],
}

/// Holds each receiver of a batch at most once.
pub(super) struct Queue {
    len: usize,
    /// The fields of `Located`, in fours.
    fields: [[[u32; (ROWS + 1) * WIDTH]; 4]; 3],
}

impl Default for Queue {
    fn default() -> Self {
        Self { len: 0, fields: [[[0; _]; _]; _] }
    }
}

impl Queue {
    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.len.div_ceil(WIDTH)
    }

    #[inline(always)]
    pub fn push<L: Lanes>(&mut self, located: &Located<L>, chosen: Mask<L>) {
        let (Located { place, start, at, nearness, slope, spread, blur, spacing, noise }, bits) =
            (*located, chosen.bits());
        if bits == 0 {
            return;
        }
        let fields = [
            [place.as_f32(), start.as_f32(), at[0], at[1]],
            [nearness, slope[0], slope[1], spread],
            [blur, spacing, noise[0], noise[1]],
        ];
        each!(four in 3 => each!(at in 4 => {
            fields[four][at].to_bits().store_chosen(bits, &mut self.fields[four][at][self.len..])
        }));
        self.len += bits.count_ones() as usize;
    }

    /// A row, and which of its lanes are in use. The others hold anything.
    #[inline(always)]
    pub fn get<L: Lanes>(&self, row: usize) -> (Located<L>, Mask<L>) {
        let [[place, start, x, y], [nearness, across, down, spread], [blur, spacing, turn, stretch]] =
            each!(four in 3 => each!(at in 4 => U32::load(&self.fields[four][at][row * WIDTH..]).as_f32()));
        let (place, start, at, slope, noise) =
            (place.to_bits(), start.to_bits(), [x, y], [across, down], [turn, stretch]);
        let used = Mask::first(self.len - row * WIDTH);
        (Located { place, start, at, nearness, slope, spread, blur, spacing, noise }, used)
    }
}
