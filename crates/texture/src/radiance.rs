//! Tables of unbounded light. A texel is the upper halves of four floats, so that one load fetches two texels.

use zscale_simd::{F32, I32, Lanes, each, gather_quads};

/// Packs four values that are finite and not negative, each within 0.4%.
#[inline]
pub fn pack_radiance(rgba: [f32; 4]) -> [u32; 2] {
    let [r, g, b, a] = rgba.map(|value| (value.to_bits() + 0x8000) >> 16);
    [r | g << 16, b | a << 16]
}

/// The reverse of [`pack_radiance`].
#[inline]
pub fn unpack_radiance([low, high]: [u32; 2]) -> [f32; 4] {
    [low << 16, low & 0xFFFF_0000, high << 16, high & 0xFFFF_0000].map(f32::from_bits)
}

/// Interpolates in a grid of packed texels that starts at texel `start` and has `cells` + 1 of them each way.
///
/// `at` counts cells from the first texel, and is limited to the grid. There is at least one cell.
#[inline(always)]
pub fn filter_radiance<L: Lanes>(words: &[u32], start: I32<L>, cells: [I32<L>; 2], at: [F32<L>; 2]) -> [F32<L>; 4] {
    let at = each!(axis in 2 => at[axis].clamp(0.0, cells[axis].to_f32()));
    let cell = each!(axis in 2 => at[axis].to_i32().min(cells[axis] - 1));
    let [across, down] = each!(axis in 2 => at[axis] - cell[axis].to_f32());
    let (pitch, first) = (cells[0] + 1, start + cell[0]);
    let [top, bottom] = each!(row in 2 => {
        let words = gather_quads(words, ((first + (cell[1] + row as i32) * pitch) << 1).as_u32());
        each!(channel in 4 => {
            let [left, right] = each!(column in 2 => {
                let word = words[2 * column + channel / 2];
                if channel & 1 == 0 { word << 16 } else { word & 0xFFFF_0000 }.as_f32()
            });
            left.lerp(right, across)
        })
    });
    each!(channel in 4 => top[channel].lerp(bottom[channel], down))
}
