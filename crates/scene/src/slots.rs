//! Handles, and the lists that they point into.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::fmt;
use std::hash::{Hash, Hasher};

/// An index is given out again only when this many others are free too. Ids in pictures and in C are bare indices, and
/// would otherwise name the very next thing that is added.
const RESTING_SLOTS: usize = 64;

/// In a key, the stamp that matches whatever lies at its index; in a slot, the stamp of nothing.
const NO_STAMP: u32 = 0;

/// An index, and which of that slot's tenants is meant. Only the index is compared.
#[derive(Clone, Copy)]
pub(crate) struct Key {
    pub index: u32,
    stamp: u32,
}

impl Key {
    #[inline]
    pub const fn at(index: usize) -> Self {
        Self { index: if index < u32::MAX as usize { index as u32 } else { u32::MAX }, stamp: NO_STAMP }
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index
    }
}

impl Eq for Key {}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Key {
    fn cmp(&self, other: &Self) -> Ordering {
        self.index.cmp(&other.index)
    }
}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.index.hash(state);
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.index.fmt(formatter)
    }
}

macro_rules! handle {
    ($id:ident, $noun:literal) => {
        #[doc = concat!("A handle to a ", $noun, " of one [`Scene`](crate::Scene).")]
        ///
        /// Once what it names is removed it finds nothing, even if something else has taken its index. Handles
        /// compare by their indices alone.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub(crate) Key);

        impl $id {
            #[doc = concat!("A handle to whichever ", $noun, " has this index.")]
            #[inline]
            pub fn from_index(index: usize) -> Self {
                Self(Key::at(index))
            }

            /// Its place in the scene's list. Until something is removed, that is the number added before it.
            #[inline]
            pub fn index(self) -> usize {
                self.0.index as usize
            }

            /// The whole handle as a number, for other languages to keep. The index is the low half.
            #[doc(hidden)]
            pub fn to_bits(self) -> u64 {
                u64::from(self.0.stamp) << 32 | u64::from(self.0.index)
            }

            /// The reverse of [`to_bits`](Self::to_bits).
            #[doc(hidden)]
            pub fn from_bits(bits: u64) -> Self {
                Self(Key { index: bits as u32, stamp: (bits >> 32) as u32 })
            }
        }
    };
}

handle!(NodeId, "node");
handle!(MeshId, "mesh");
handle!(MaterialId, "material");

impl NodeId {
    /// The number that stands for this node in a frame's ids: its index plus one, since 0 stands for nothing.
    #[inline]
    pub fn object_id(self) -> u32 {
        self.0.index.saturating_add(1)
    }

    /// The reverse of [`object_id`](Self::object_id); `None` for 0.
    #[inline]
    pub fn from_object_id(id: u32) -> Option<Self> {
        id.checked_sub(1).map(|index| Self::from_index(index as usize))
    }
}

/// A list whose items keep their indices when others are removed.
#[derive(Clone, Debug)]
pub(crate) struct Slots<T> {
    /// A free slot holds an item that owns no memory to speak of.
    pub items: Vec<T>,
    stamps: Vec<u32>,
    /// The slots in use, oldest item first.
    order: Vec<u32>,
    /// Longest free first.
    free: VecDeque<u32>,
    last_stamp: u32,
}

impl<T> Default for Slots<T> {
    fn default() -> Self {
        Self { items: Vec::new(), stamps: Vec::new(), order: Vec::new(), free: VecDeque::new(), last_stamp: NO_STAMP }
    }
}

impl<T> Slots<T> {
    pub fn add(&mut self, item: T) -> Key {
        self.last_stamp = self.last_stamp.wrapping_add(1).max(1);
        let reused = if self.free.len() > RESTING_SLOTS { self.free.pop_front() } else { None };
        let index = reused.map_or(self.items.len(), |index| index as usize);
        if reused.is_some() {
            (self.items[index], self.stamps[index]) = (item, self.last_stamp);
        } else {
            self.items.push(item);
            self.stamps.push(self.last_stamp);
        }
        self.order.push(index as u32);
        self.key(index as u32)
    }

    /// Puts what `empty` makes in the place of each of these items, which must be distinct and present.
    pub fn remove(&mut self, keys: impl IntoIterator<Item = Key>, empty: impl Fn() -> T) {
        for key in keys {
            (self.items[key.index as usize], self.stamps[key.index as usize]) = (empty(), NO_STAMP);
            self.free.push_back(key.index);
        }
        self.order.retain(|&index| self.stamps[index as usize] != NO_STAMP);
    }

    #[inline]
    pub fn has(&self, key: Key) -> bool {
        let matches = |&stamp: &u32| stamp != NO_STAMP && (key.stamp == NO_STAMP || key.stamp == stamp);
        self.stamps.get(key.index as usize).is_some_and(matches)
    }

    #[inline]
    pub fn get(&self, key: Key) -> Option<&T> {
        self.items.get(key.index as usize).filter(|_| self.has(key))
    }

    pub fn get_mut(&mut self, key: Key) -> Option<&mut T> {
        self.has(key).then(|| &mut self.items[key.index as usize])
    }

    /// The key of a slot's present tenant.
    #[inline]
    pub fn key(&self, index: u32) -> Key {
        Key { index, stamp: self.stamps[index as usize] }
    }

    /// Oldest first.
    pub fn keys(&self) -> impl DoubleEndedIterator<Item = Key> + ExactSizeIterator {
        self.order.iter().map(|&index| self.key(index))
    }

    /// The key of the item that `rank` others precede in age.
    #[inline]
    pub fn nth(&self, rank: usize) -> Option<Key> {
        self.order.get(rank).map(|&index| self.key(index))
    }

    /// Moves all of `other` here, oldest first. Returns the new key for each of its slots.
    pub fn append(&mut self, other: Self) -> Vec<Option<Key>> {
        let mut items: Vec<_> = other.items.into_iter().map(Some).collect();
        let mut keys = vec![None; items.len()];
        for index in other.order {
            keys[index as usize] = items[index as usize].take().map(|item| self.add(item));
        }
        keys
    }

    /// A list of these items under these keys, oldest first. `None` if a key is repeated or has no stamp.
    pub fn arranged(items: impl IntoIterator<Item = (Key, T)>, empty: impl Fn() -> T) -> Option<Self> {
        let mut slots = Self::default();
        for (key, item) in items {
            let (index, length) = (key.index as usize, slots.items.len().max(key.index as usize + 1));
            slots.items.resize_with(length, &empty);
            slots.stamps.resize(length, NO_STAMP);
            if key.stamp == NO_STAMP || slots.stamps[index] != NO_STAMP {
                return None;
            }
            (slots.items[index], slots.stamps[index]) = (item, key.stamp);
            slots.order.push(key.index);
            slots.last_stamp = slots.last_stamp.max(key.stamp);
        }
        slots.free = (0..).zip(&slots.stamps).filter(|(_, stamp)| **stamp == NO_STAMP).map(|(at, _)| at).collect();
        Some(slots)
    }
}
