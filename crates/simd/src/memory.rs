//! Lanes in memory: rows, gathers, and small tables.

use bytemuck::{Pod, Zeroable};

use crate::{F32, I32, Lanes, Mask, SimdLevel, U32, WIDTH, each};

/// The bits of one value for each lane, in one cache line. Its type does not depend on the level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Row(pub [u32; WIDTH]);

impl Row {
    /// All bits zero.
    pub const ZERO: Self = Self([0; WIDTH]);

    /// Reads the row as unsigned integers.
    #[inline(always)]
    pub fn u32<L: Lanes>(&self) -> U32<L> {
        U32(L::load(&self.0))
    }

    /// Reads the row as signed integers.
    #[inline(always)]
    pub fn i32<L: Lanes>(&self) -> I32<L> {
        self.u32().as_i32()
    }

    /// Reads the row as floats.
    #[inline(always)]
    pub fn f32<L: Lanes>(&self) -> F32<L> {
        self.u32().as_f32()
    }

    /// One lane as a float.
    #[inline(always)]
    pub fn float(&self, lane: usize) -> f32 {
        f32::from_bits(self.0[lane % WIDTH])
    }

    /// One lane as a signed integer.
    #[inline(always)]
    pub fn signed(&self, lane: usize) -> i32 {
        self.0[lane % WIDTH] as i32
    }
}

impl<L: Lanes> From<U32<L>> for Row {
    #[inline(always)]
    fn from(lanes: U32<L>) -> Self {
        Self(L::store(lanes.0))
    }
}

impl<L: Lanes> From<I32<L>> for Row {
    #[inline(always)]
    fn from(lanes: I32<L>) -> Self {
        lanes.as_u32().into()
    }
}

impl<L: Lanes> From<F32<L>> for Row {
    #[inline(always)]
    fn from(lanes: F32<L>) -> Self {
        lanes.to_bits().into()
    }
}

/// The value at each lane's offset. An offset past the end reads the last value.
#[inline(always)]
pub fn gather<L: Lanes>(data: &[u32], offsets: U32<L>) -> U32<L> {
    assert!(!data.is_empty());
    let mut lanes = offsets.to_array();
    for lane in &mut lanes {
        *lane = data[(*lane as usize).min(data.len() - 1)];
    }
    U32::from_array(lanes)
}

/// The four values that start at each lane's offset. An offset too near the end reads the last four.
#[inline(always)]
pub fn gather_quads<L: Lanes>(data: &[u32], offsets: U32<L>) -> [U32<L>; 4] {
    let [a, b, c, d] = L::gather_quads(data, offsets.0);
    [U32(a), U32(b), U32(c), U32(d)]
}

/// The value among the first 64 that the low six bits of each lane name. The last row is only room to read past them.
#[inline(always)]
pub fn gather_64<L: Lanes>(table: &[Row; 5], indices: U32<L>) -> U32<L> {
    if L::LEVEL == SimdLevel::Avx512 {
        let [first @ .., _] = table;
        return U32(L::permute_64(first, indices.0));
    }
    gather_quads(bytemuck::cast_slice(table), indices & 63)[0]
}

/// Writes the four values of lane 0, then those of lane 1, and so on.
#[inline(always)]
pub fn store_quads<L: Lanes>([a, b, c, d]: [U32<L>; 4], rows: &mut [Row; 4]) {
    L::store_quads([a.0, b.0, c.0, d.0], rows);
}

/// Asks for the cache line of `data[index]` ahead of its use. An index past the end does no harm.
#[inline(always)]
pub fn prefetch<T>(data: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    crate::backend::x86::prefetch(data.as_ptr().wrapping_add(index).cast());
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (data, index);
}

/// 64 entries of four values, laid out for the quickest lookup on the level that fills it.
///
/// AVX-512 keeps each of the four in registers and permutes; the other levels load whole entries.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Table([[Row; 4]; 4]);

impl Table {
    /// Sets the [`WIDTH`] entries from `row * WIDTH` on.
    #[inline(always)]
    pub fn set<L: Lanes>(&mut self, row: usize, values: [F32<L>; 4]) {
        if L::LEVEL == SimdLevel::Avx512 {
            each!(part in 4 => self.0[part][row] = values[part].into());
        } else {
            store_quads(each!(part in 4 => values[part].to_bits()), &mut self.0[row]);
        }
    }

    /// The entries named by the low six bits of each lane.
    #[inline(always)]
    pub fn get<L: Lanes>(&self, indices: U32<L>) -> [F32<L>; 4] {
        if L::LEVEL == SimdLevel::Avx512 {
            return each!(part in 4 => F32(L::permute_64(&self.0[part], indices.0)));
        }
        let quads = gather_quads(bytemuck::cast_slice(&self.0), (indices & 63) << 2);
        each!(part in 4 => quads[part].as_f32())
    }

    /// One value of the entry named by the low six bits of `index`.
    #[inline(always)]
    pub fn value<L: Lanes>(&self, index: u32, part: usize) -> f32 {
        let (values, index, part): (&[f32; 256], _, _) = (bytemuck::must_cast_ref(self), index as usize % 64, part % 4);
        values[if L::LEVEL == SimdLevel::Avx512 { part * 64 + index } else { index * 4 + part }]
    }
}

/// For each lane, one of many tables and three entries in it.
pub struct Lookup<'a, L: Lanes> {
    /// The table's number times 64, plus the entry's.
    entries: [U32<L>; 3],
    /// On AVX-512, each table that is named, above the bits of the lanes that name it.
    tables: &'a [u32],
}

impl<'a, L: Lanes> Lookup<'a, L> {
    /// Tables are numbered below 2^16, and entries below 64. `spare` is working memory.
    #[inline(always)]
    pub fn new(tables: U32<L>, entries: [U32<L>; 3], spare: &'a mut Row) -> Self {
        let mut count = 0;
        if L::LEVEL == SimdLevel::Avx512 {
            let (numbers, mut left) = (Row::from(tables), u16::MAX);
            while left != 0 {
                let table = numbers.0[left.trailing_zeros() as usize % WIDTH];
                let lanes = tables.eq(table).bits();
                spare.0[count % WIDTH] = table << 16 | u32::from(lanes);
                (left, count) = (left & !lanes, count + 1);
            }
        }
        Self { entries: each!(at in 3 => tables << 6 | entries[at]), tables: &spare.0[..count] }
    }

    /// The three entries. Only their first `N` values are certain to be read.
    #[inline(always)]
    pub fn read<const N: usize>(&self, tables: &[Table]) -> [[F32<L>; 4]; 3] {
        if L::LEVEL != SimdLevel::Avx512 {
            return each!(at in 3 => {
                let quads = gather_quads(bytemuck::cast_slice(tables), self.entries[at] << 2);
                each!(part in 4 => quads[part].as_f32())
            });
        }
        // Each lane holds its index until the half of the table that it names comes by.
        let upper = each!(at in 3 => (self.entries[at] & 32).gt(0));
        let mut values = each!(at in 3 => [self.entries[at].0; 4]);
        for &named in self.tables {
            let (table, lanes) = (&tables[named as usize >> 16], Mask::from_bits(named as u16));
            for half in 0..2 {
                let chosen = each!(at in 3 => lanes & [!upper[at], upper[at]][half]);
                for part in 0..N {
                    let rows = each!(row in 2 => &table.0[part][2 * half + row]);
                    each!(at in 3 => values[at][part] = L::replace_32(chosen[at].0, values[at][part], rows));
                }
            }
        }
        each!(at in 3 => each!(part in 4 => if part < N { F32(values[at][part]) } else { F32::splat(0.0) }))
    }
}
