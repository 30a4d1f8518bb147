//! Lanes in memory: rows, gathers, and small tables.

use bytemuck::{Pod, Zeroable};

use crate::{F32, I32, Lanes, SimdLevel, U32, WIDTH, each};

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

/// Writes the four values of lane 0, then those of lane 1, and so on.
#[inline(always)]
pub fn store_quads<L: Lanes>([a, b, c, d]: [U32<L>; 4], rows: &mut [Row; 4]) {
    L::store_quads([a.0, b.0, c.0, d.0], rows);
}

/// Asks for a value's cache line ahead of its use.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    #[cfg(target_arch = "x86_64")]
    crate::backend::x86::prefetch(value);
    #[cfg(not(target_arch = "x86_64"))]
    let _ = value;
}

/// 64 entries of four values, laid out for the quickest lookup on the level that fills it.
///
/// AVX-512 keeps each of the four in registers and permutes; the other levels load whole entries.
#[derive(Clone, Copy, Default)]
pub struct Table([[Row; 4]; 4]);

impl Table {
    /// Sets the [`WIDTH`] entries from `row * WIDTH` on.
    #[inline(always)]
    pub fn set<L: Lanes>(&mut self, row: usize, values: [F32<L>; 4]) {
        if L::LEVEL == SimdLevel::Avx512 {
            for (column, value) in self.0.iter_mut().zip(values) {
                column[row] = value.into();
            }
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
}
