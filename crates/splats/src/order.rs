//! A tile's splats from the front.

use zscale_simd::{Row, WIDTH};

use crate::bins::grow;
use crate::cells::LEVELS;

/// Fewer entries than this are sorted by comparisons alone.
const FEW: usize = 64;

/// The most bits in one digit, with which its counts still stay in the first cache.
const DIGIT_BITS: u32 = 11;

/// One thread's memory for sorting a cell's entries.
#[derive(Default)]
pub(crate) struct Sorter {
    spare: Vec<u64>,
    counts: Vec<[u32; 2]>,
}

impl Sorter {
    /// A radix sort by the two highest digits in which the keys differ, which leaves few entries to compare.
    pub fn sort(&mut self, entries: &mut [u64]) {
        if entries.len() < FEW {
            return entries.sort_unstable();
        }
        let keys = entries.iter().map(|entry| (entry >> 32) as u32);
        let (least, most) = keys.fold((u32::MAX, 0), |(least, most), key| (least.min(key), most.max(key)));
        let bits = entries.len().ilog2().min(DIGIT_BITS);
        let shift = 32 + (u32::BITS - (most - least).leading_zeros()).saturating_sub(2 * bits);
        let rank = |entry: u64| ((entry - (u64::from(least) << 32)) >> shift) as usize;
        let digits = |entry: u64| [rank(entry) & ((1 << bits) - 1), rank(entry) >> bits];

        grow(&mut self.spare, entries.len());
        self.counts.clear();
        self.counts.resize(1 << bits, [0; 2]);
        let (spare, counts) = (&mut self.spare[..entries.len()], &mut self.counts[..]);
        for [low, high] in entries.iter().map(|&entry| digits(entry)) {
            counts[low][0] += 1;
            counts[high][1] += 1;
        }
        counts.iter_mut().fold([0; 2], |sums, count| {
            let own = std::mem::replace(count, sums);
            [sums[0] + own[0], sums[1] + own[1]]
        });
        let mut scatter = |from: &[u64], to: &mut [u64], digit: usize| {
            for &entry in from {
                let place = &mut counts[digits(entry)[digit]][digit];
                to[*place as usize] = entry;
                *place += 1;
            }
        };
        scatter(entries, spare, 0);
        scatter(spare, entries, 1);

        // Entries that are out of order have one rank.
        let mut next = 0;
        while let Some(step) = entries[next..].windows(2).position(|pair| pair[0] > pair[1]) {
            let (at, own) = (next + step, rank(entries[next + step]));
            let start = entries[..at].iter().rposition(|&entry| rank(entry) != own).map_or(0, |before| before + 1);
            next = at + entries[at..].iter().take_while(|&&entry| rank(entry) == own).count();
            entries[start..next].sort_unstable();
        }
    }
}

/// Merges a tile's own entries with those of the cells above it, only as far as they are asked for.
pub(crate) struct Order<'a> {
    own: &'a [u64],
    coarse: [&'a [u64]; LEVELS - 1],
    /// The level whose first entry is the least of the coarse ones, and that entry.
    least: (usize, u64),
}

/// Stands for the first entry of an empty list. No distance has this key.
const END: u64 = u64::MAX;

impl<'a> Order<'a> {
    /// Each list is in order. `None` if all are empty.
    pub fn new(own: &'a [u64], coarse: [&'a [u64]; LEVELS - 1]) -> Option<Self> {
        let least = least(&coarse);
        (!own.is_empty() || least.1 != END).then_some(Self { own, coarse, least })
    }

    /// Writes the records of up to [`WIDTH`] more splats, and returns their number.
    #[inline]
    pub fn take(&mut self, records: &mut Row) -> usize {
        if let Some((run, rest)) =
            self.own.split_first_chunk::<WIDTH>().filter(|(run, _)| run[WIDTH - 1] < self.least.1)
        {
            (*records, self.own) = (Row(run.map(|entry| entry as u32)), rest);
            return WIDTH;
        }
        for lane in 0..WIDTH {
            let (own, (level, coarse)) = (self.own.first().copied().unwrap_or(END), self.least);
            if own < coarse {
                self.own = &self.own[1..];
            } else if coarse != END {
                self.coarse[level] = &self.coarse[level][1..];
                self.least = least(&self.coarse);
            } else {
                return lane;
            }
            records.0[lane] = own.min(coarse) as u32;
        }
        WIDTH
    }
}

#[inline]
fn least(lists: &[&[u64]; LEVELS - 1]) -> (usize, u64) {
    let mut least = (0, END);
    for (level, list) in lists.iter().enumerate() {
        let first = list.first().copied().unwrap_or(END);
        least = std::hint::select_unpredictable(first < least.1, (level, first), least);
    }
    least
}
