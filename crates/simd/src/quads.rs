//! Working on quads, which are four consecutive words, as they lie in memory.
//!
//! A gather costs a load for each lane and a transposition. Where several quads are combined into one, as a plane's
//! terms or a filter's texels are, it is cheaper to combine them first and to transpose once.
//!
//! Audited `unsafe`: loads without a check of their own, since one check covers a row of offsets. Checking each takes
//! three more instructions beside the two of a load.

use crate::halves::in_each_four;
use crate::{Lanes, Row, U32, each};

/// An offset for each lane, and a limit that none exceeds.
#[derive(Clone, Copy, Default)]
pub struct Offsets {
    row: Row,
    limit: u32,
}

impl Offsets {
    /// Offsets beyond the limit are lowered to it.
    #[inline(always)]
    pub fn new<L: Lanes>(offsets: U32<L>, limit: u32) -> Self {
        Self { row: offsets.min(limit).into(), limit }
    }

    /// One lane's offset.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> usize {
        self.row.0[lane] as usize
    }
}

/// A quad for each lane.
#[derive(Clone, Copy)]
pub struct Quads<'a> {
    words: &'a [u32],
    offsets: &'a Row,
    unit: usize,
}

impl<'a> Quads<'a> {
    /// The quads that start `unit` words in for each step of the offsets.
    ///
    /// # Panics
    ///
    /// If a quad at the offsets' limit would not lie within `words`.
    #[inline(always)]
    pub fn new(words: &'a [u32], offsets: &'a Offsets, unit: u8) -> Self {
        assert!(u64::from(offsets.limit) * u64::from(unit) + 4 <= words.len() as u64);
        let offsets = &offsets.row;
        #[cfg(target_arch = "x86_64")]
        let offsets = crate::backend::x86::in_memory(offsets);
        Self { words, offsets, unit: unit.into() }
    }

    /// In each four lanes, the quad of the one at this place among them.
    #[inline(always)]
    pub fn load<L: Lanes>(&self, place: usize) -> U32<L> {
        U32::from_quads(each!(four in 4 => {
            let start = self.offsets.0[4 * four + place] as usize * self.unit;
            // SAFETY: the offset is at most the limit, which `new` found to leave room for four words.
            unsafe { &*self.words.as_ptr().add(start).cast::<[u32; 4]>() }
        }))
    }
}

/// In each four lanes, the value of the one at this place among them: what goes with [`Quads::load`].
#[inline(always)]
pub fn spread<L: Lanes>(values: U32<L>, place: usize) -> U32<L> {
    let [a, b, c, d] = each!(byte in 4 => (4 * place + byte) as u8);
    U32(L::shuffle_bytes(values.0, in_each_four::<L>([a, b, c, d, a, b, c, d, a, b, c, d, a, b, c, d])))
}

/// From the quads of each place to each of a quad's words for all lanes, or the reverse.
#[inline(always)]
pub fn transpose<L: Lanes>([a, b, c, d]: [U32<L>; 4]) -> [U32<L>; 4] {
    let ([ab_low, ab_high], [cd_low, cd_high]) = (a.zip(b), c.zip(d));
    let ([first, second], [third, fourth]) = (ab_low.zip_pairs(cd_low), ab_high.zip_pairs(cd_high));
    [first, second, third, fourth]
}

impl<L: Lanes> U32<L> {
    /// From fours of lanes `a0 a1 a2 a3` and `b0 b1 b2 b3`, those of `a0 b0 a1 b1` and `a2 b2 a3 b3`.
    #[inline(always)]
    pub fn zip(self, other: Self) -> [Self; 2] {
        [Self(L::zip_low(self.0, other.0)), Self(L::zip_high(self.0, other.0))]
    }

    /// From the same, those of `a0 a1 b0 b1` and `a2 a3 b2 b3`.
    #[inline(always)]
    pub fn zip_pairs(self, other: Self) -> [Self; 2] {
        [Self(L::zip_low_pairs(self.0, other.0)), Self(L::zip_high_pairs(self.0, other.0))]
    }
}
