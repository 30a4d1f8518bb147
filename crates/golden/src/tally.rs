//! Counts differences row by row, in loops simple enough for the compiler to vectorise.

use bytemuck::{Pod, cast_slice};

use crate::difference::{Scale, Worst};
use crate::picture::LEVEL;
use crate::{Difference, Tolerance, heat};

/// `u8::abs_diff` widens to 32 bits, which leaves a quarter as many in a vector.
#[inline(always)]
pub(crate) fn distance(left: u8, right: u8) -> u8 {
    left.saturating_sub(right) | right.saturating_sub(left)
}

/// A pixel of some kind.
pub(crate) trait Sample: Pod {
    const SCALE: Scale;
    /// As narrow as a channel, so that many fit a vector.
    type Gap: Copy + Ord + Default + Into<u32>;

    /// The largest difference in a channel.
    fn gap(self, other: Self) -> Self::Gap;
    /// The gap of this many 8-bit levels.
    fn levels(count: u8) -> Self::Gap;
    /// The gap as 1 to 255, or 0 for none.
    fn heat(gap: Self::Gap) -> u8;
    /// A rough brightness, for the backdrop of the difference picture.
    fn shade(self) -> u8;
    fn values(self) -> Vec<u32>;
}

impl Sample for [u8; 4] {
    const SCALE: Scale = Scale::Eight;
    type Gap = u8;

    #[inline]
    fn gap(self, other: Self) -> u8 {
        let [left, right] = [self, other].map(u32::from_le_bytes);
        let channel = |shift: u32| distance((left >> shift) as u8, (right >> shift) as u8);
        channel(0).max(channel(8)).max(channel(16).max(channel(24)))
    }

    fn levels(count: u8) -> u8 {
        count
    }

    #[inline]
    fn heat(gap: u8) -> u8 {
        gap
    }

    #[inline]
    fn shade(self) -> u8 {
        (u32::from_le_bytes(self) >> 8) as u8
    }

    fn values(self) -> Vec<u32> {
        self.map(u32::from).into()
    }
}

impl Sample for [u16; 4] {
    const SCALE: Scale = Scale::Sixteen;
    type Gap = u16;

    fn gap(self, other: Self) -> u16 {
        (0..4).fold(0, |gap, channel| gap.max(self[channel].abs_diff(other[channel])))
    }

    fn levels(count: u8) -> u16 {
        u16::from(count) * LEVEL
    }

    fn heat(gap: u16) -> u8 {
        gap.div_ceil(LEVEL) as u8
    }

    fn shade(self) -> u8 {
        (self[1] >> 8) as u8
    }

    fn values(self) -> Vec<u32> {
        self.map(u32::from).into()
    }
}

impl Sample for u32 {
    const SCALE: Scale = Scale::Depth;
    type Gap = u32;

    fn gap(self, other: Self) -> u32 {
        self.abs_diff(other)
    }

    fn levels(count: u8) -> u32 {
        count.into()
    }

    /// Four of depth's 32 bits for each of a channel's eight.
    fn heat(gap: u32) -> u8 {
        gap.isqrt().isqrt() as u8
    }

    fn shade(self) -> u8 {
        !(self >> 24) as u8
    }

    fn values(self) -> Vec<u32> {
        vec![self]
    }
}

pub(crate) struct Tally<S: Sample> {
    difference: Difference,
    map: Option<heat::Map>,
    row: u32,
    gaps: Vec<S::Gap>,
}

impl<S: Sample> Tally<S> {
    pub fn new(size: [u32; 2], tolerance: Tolerance, paint: bool) -> Self {
        let bounds = [u32::MAX, u32::MAX, 0, 0];
        Self {
            difference: Difference {
                size,
                scale: S::SCALE,
                tolerance,
                pixels: 0,
                beyond: 0,
                bounds,
                worst: None,
                flip: None,
            },
            map: paint.then(|| heat::Map::new(size)),
            row: 0,
            gaps: Vec::new(),
        }
    }

    /// Takes the next whole rows.
    pub fn add_rows(&mut self, expected: &[S], actual: &[S]) {
        let width = self.difference.size[0] as usize;
        for (expected, actual) in expected.chunks(width).zip(actual.chunks(width)) {
            self.gaps.clear();
            if cast_slice::<S, u8>(expected) == cast_slice::<S, u8>(actual) {
                self.gaps.resize(width, S::Gap::default());
            } else {
                self.gaps.extend(expected.iter().zip(actual).map(|(&expected, &actual)| expected.gap(actual)));
                self.count(expected, actual);
            }
            if let Some(map) = &mut self.map {
                map.extend(expected.iter().zip(&self.gaps).map(|(pixel, &gap)| (pixel.shade(), S::heat(gap))));
            }
            self.row += 1;
        }
    }

    fn count(&mut self, expected: &[S], actual: &[S]) {
        let Self { difference, gaps, row, .. } = self;
        let none = S::Gap::default();
        // Summed in bytes, a vector of which holds the most.
        let above = |limit: S::Gap| -> u64 {
            gaps.chunks(128).map(|gaps| u64::from(gaps.iter().map(|&gap| u8::from(gap > limit)).sum::<u8>())).sum()
        };
        difference.pixels += above(none);
        difference.beyond += above(S::levels(difference.tolerance.channel()));

        // Only the columns outside the bounds so far can widen them.
        let [left, top, right, _] = difference.bounds.map(|side| side as usize);
        let left = gaps.iter().take(left).position(|&gap| gap != none).unwrap_or(left);
        let right = gaps[right..].iter().rposition(|&gap| gap != none).map_or(right, |offset| right + offset);
        difference.bounds = [left as u32, (top as u32).min(*row), right as u32, *row];

        let largest = gaps.iter().fold(none, |largest, &gap| largest.max(gap));
        if difference.worst.as_ref().is_none_or(|worst| largest.into() > worst.gap) {
            let x = gaps.iter().position(|&gap| gap == largest).unwrap_or(0);
            let (expected, actual) = (expected[x].values(), actual[x].values());
            difference.worst = Some(Worst { gap: largest.into(), at: [x as u32, *row], expected, actual });
        }
    }

    pub fn finish(self) -> (Difference, Option<heat::Map>) {
        (self.difference, self.map)
    }
}
