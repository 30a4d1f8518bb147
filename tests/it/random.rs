//! Seeded random numbers, the same on every platform.

use zscale::Image;

/// Steele, Lea and Flood's SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) >> 32) as u32
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.bits() as usize % end
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * f64::from(self.bits()) / f64::from(u32::MAX)
    }

    /// A point whose coordinates are within `reach` of 0.
    pub fn point<const N: usize>(&mut self, reach: f64) -> [f64; N] {
        std::array::from_fn(|_| self.between(-reach, reach))
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|at| items.swap(at, self.below(at + 1)));
    }

    /// Noise in all four channels.
    pub fn image(&mut self, width: u32, height: u32) -> Image {
        let bytes: Vec<u8> = (0..width * height * 4).map(|_| self.bits() as u8).collect();
        Image::from_rgba8(width, height, bytes).unwrap()
    }
}
