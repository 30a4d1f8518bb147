//! What NEON and simd128 share: both keep sixteen lanes in four registers of four.

use bytemuck::{Pod, must_cast};

use super::Backend;
use crate::{Offsets, Quads, Row, U32, WIDTH, each, transpose};

/// The operations that follow from a level's others. `V` is its four registers.
macro_rules! derived_operations {
    ($name:ident) => {
        const LEVEL: crate::SimdLevel = crate::SimdLevel::$name;
        type V = V;
        type M = V;

        #[inline(never)]
        fn outline<R>(body: impl FnOnce() -> R) -> R {
            body()
        }

        derived_operations! {
            load(values: &[u32; WIDTH]) -> V = must_cast(*values);
            store(a: V) -> [u32; WIDTH] = must_cast(a);
            opaque(a: V) -> V = a;
            both(a: V, b: V) -> V = Self::and(a, b);
            either(a: V, b: V) -> V = Self::or(a, b);
            from_quads(quads: [&[u32; 4]; 4]) -> V = each!(at in 4 => must_cast(*quads[at]));
            ranks(bits: u16) -> V = super::fours::ranks::<Self>(bits);
            compress(a: V, bits: u16, out: &mut [u32; WIDTH]) -> () = super::fours::compress::<Self>(a, bits, out);
            gather_quads(data: &[u32], offsets: V) -> [V; 4] = super::fours::gather_quads::<Self>(data, offsets);
            store_quads(parts: [V; 4], rows: &mut [Row; 4]) -> () = super::fours::store_quads::<Self, _>(parts, rows);
        }
    };
    ($($name:ident $arguments:tt -> $output:ty = $body:expr;)*) => {
        $(#[inline] fn $name $arguments -> $output { $body })*
    };
}

/// For each four bits of a mask, the number of set bits below each of them.
static RANKS: [[u32; 4]; 16] = {
    let (mut table, mut at) = ([[0; 4]; 16], 0);
    while at < 64 {
        let (bits, lane) = (at / 4, at % 4);
        table[bits][lane] = (bits % (1 << lane)).count_ones();
        at += 1;
    }
    table
};

/// For each four bits of a mask, the pattern of bytes that moves the chosen lanes to the front.
static PACKINGS: [[u32; 4]; 16] = {
    let (mut table, mut at) = ([[0; 4]; 16], 0);
    while at < 64 {
        let (bits, lane) = (at / 4, at % 4);
        if bits >> lane & 1 == 1 {
            table[bits][RANKS[bits][lane] as usize] = 0x0302_0100 + 0x0404_0404 * lane as u32;
        }
        at += 1;
    }
    table
};

/// Each register's row of a table that is indexed by its four bits.
#[inline(always)]
fn by_bits<L: Backend>(table: &[[u32; 4]; 16], bits: u16) -> L::V {
    L::from_quads(each!(at in 4 => &table[usize::from(bits >> (4 * at) & 15)]))
}

/// The number of set bits that belong to earlier registers.
#[inline(always)]
fn count_before(bits: u16, register: usize) -> u32 {
    (bits % (1 << (4 * register))).count_ones()
}

#[inline(always)]
pub(super) fn ranks<L: Backend>(bits: u16) -> L::V {
    let earlier = each!(at in 4 => [count_before(bits, at); 4]);
    L::add(by_bits::<L>(&RANKS, bits), L::load(&must_cast(earlier)))
}

#[inline(always)]
pub(super) fn compress<L: Backend>(values: L::V, bits: u16, out: &mut [u32; WIDTH]) {
    let packed: [[u32; 4]; 4] = must_cast(L::store(L::shuffle_bytes(values, by_bits::<L>(&PACKINGS, bits))));
    // Each store overwrites what the one before left over.
    each!(at in 4 => out[count_before(bits, at) as usize..][..4].copy_from_slice(&packed[at]));
}

#[inline(always)]
pub(super) fn gather_quads<L: Backend>(data: &[u32], offsets: L::V) -> [L::V; 4] {
    let limit = u32::try_from(data.len().saturating_sub(4)).unwrap_or(u32::MAX);
    let offsets = Offsets::new(U32::<L>(offsets), limit);
    let quads = Quads::new(data, &offsets, 1);
    let parts = transpose(each!(place in 4 => quads.load::<L>(place)));
    each!(part in 4 => parts[part].0)
}

#[inline(always)]
pub(super) fn store_quads<L: Backend<V = [R; 4]>, R: Pod>(parts: [L::V; 4], rows: &mut [Row; 4]) {
    let quads = transpose(each!(part in 4 => U32::<L>(parts[part])));
    *rows = each!(row in 4 => Row(L::store(each!(place in 4 => quads[place].0[row]))));
}
