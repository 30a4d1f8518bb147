//! Numbers distinct keys in the order they first appear.

use std::hash::{BuildHasher, RandomState};

const VACANT: u32 = u32::MAX;

/// An open-addressed set whose slots hold only numbers, so that the keys end up in one plain list.
pub(crate) struct Welder<const N: usize> {
    keys: Vec<[u32; N]>,
    slots: Vec<u32>,
    /// Random, so that no file can be built to collide. The numbering does not depend on it.
    seed: u64,
}

impl<const N: usize> Welder<N> {
    pub fn new(expected: usize) -> Self {
        let slots = vec![VACANT; (expected * 2).next_power_of_two().max(16)];
        Self { keys: Vec::with_capacity(expected), slots, seed: RandomState::new().hash_one(N) }
    }

    /// The key's number, which is new if the key is.
    #[inline]
    pub fn number(&mut self, key: [u32; N]) -> u32 {
        let slot = self.find(&key);
        if self.slots[slot] != VACANT {
            return self.slots[slot];
        }
        let number = self.keys.len() as u32;
        self.slots[slot] = number;
        self.keys.push(key);
        if self.keys.len() * 2 > self.slots.len() {
            self.grow();
        }
        number
    }

    pub fn into_keys(self) -> Vec<[u32; N]> {
        self.keys
    }

    #[inline]
    fn find(&self, key: &[u32; N]) -> usize {
        let words = |pair: &[u32]| u64::from(pair[0]) | u64::from(*pair.get(1).unwrap_or(&0)) << 32;
        let hash = key.chunks(2).fold(self.seed, |hash, pair| mix(hash ^ words(pair)));
        let mask = self.slots.len() - 1;
        let mut slot = hash as usize & mask;
        while self.keys.get(self.slots[slot] as usize).is_some_and(|other| other != key) {
            slot = (slot + 1) & mask;
        }
        slot
    }

    #[cold]
    fn grow(&mut self) {
        self.slots = vec![VACANT; self.slots.len() * 2];
        for number in 0..self.keys.len() {
            let slot = self.find(&self.keys[number]);
            self.slots[slot] = number as u32;
        }
    }
}

/// Scrambles bits by a folded multiplication, as wyhash does.
#[inline]
pub(crate) fn mix(value: u64) -> u64 {
    let product = u128::from(value) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// A position as a key. Adding zero turns -0 into 0.
#[inline]
pub(crate) fn position_key(position: [f32; 3]) -> [u32; 3] {
    position.map(|coordinate| (coordinate + 0.0).to_bits())
}
