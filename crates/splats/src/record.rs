//! A splat as the tiles read it, and the curve of its opacity.
//!
//! At a pixel that lies dx and dy from its centre, a splat's *height* is `FLOOR + reach - u² - v²`, where
//! `u = across·dx + shear·dy` and `v = down·dy`. That is linear in the logarithm of its opacity there. Unlike the three
//! terms of a conic, the squares do not cancel, so a long, thin splat keeps its shape in f32.

use bytemuck::{Pod, Zeroable};
use zscale_simd::{F32, Lanes, Row, U32, WIDTH, each, store_quads, transpose};

/// An opacity of 2^-q is `((TOP - SLOPE·q)² + LIFT)^16`, within 0.0015 and within 1%, for q from 0 to 8. The numbers
/// are the minimax fit of a parabola to 2^(-q/16), weighted by 2^(-0.3q). It takes half the instructions of `exp2`.
const TOP: f32 = 0.755_636;
pub(crate) const SLOPE: f32 = 0.028_476;
const LIFT: f32 = 0.428_934;

/// Kerbl and others pass over an opacity below 1/255, and keep it below 0.99.
pub(crate) const FAINTEST: f32 = 1.0 / 255.0;
const DENSEST: f32 = 0.99;

/// The height at which the opacity is the faintest; 7.99 is log2(255).
pub(crate) const FLOOR: f32 = TOP - SLOPE * 7.994_353;

/// The unit of a stored reach.
const REACH_STEP: f32 = 8.0 * SLOPE / 65535.0;

/// A colour is kept as the 4 low bits of a float's exponent and the 12 high bits of its mantissa, from 2^-12 up to 16.
/// The least is added first, so that black is exact.
const DARKEST: f32 = 1.0 / 4096.0;
const BRIGHTEST: f32 = 15.99;
const COLOR_SHIFT: u32 = 11;

/// The opacity at a height above the floor.
#[inline(always)]
pub(crate) fn opacity<L: Lanes>(height: F32<L>) -> F32<L> {
    let mut power = height * height + LIFT;
    for _ in 0..4 {
        power = power * power;
    }
    power.min(DENSEST)
}

/// One [`Ellipses`] lane, in half a cache line.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Record([[u32; 4]; 2]);

impl Record {
    pub fn distance(&self) -> f32 {
        f32::from_bits(self.0[1][1])
    }
}

/// A row of splats on the screen.
pub(crate) struct Ellipses<L: Lanes> {
    /// In pixels, whose own centres are at whole numbers.
    pub center: [F32<L>; 2],
    pub across: F32<L>,
    pub shear: F32<L>,
    pub down: F32<L>,
    pub reach: F32<L>,
    /// Along the view axis.
    pub distance: F32<L>,
    pub color: [F32<L>; 3],
}

impl<L: Lanes> Ellipses<L> {
    #[inline(always)]
    pub fn store(&self, records: &mut [Record; WIDTH]) {
        let [red, green, blue] = each!(at in 3 => {
            let bits = (self.color[at].clamp(0.0, BRIGHTEST) + DARKEST).to_bits();
            (bits - (DARKEST.to_bits() - (1 << (COLOR_SHIFT - 1)))) >> COLOR_SHIFT
        });
        let reach = (self.reach * (1.0 / REACH_STEP)).clamp(0.0, 65535.0).round_to_i32().as_u32();
        let shape = [self.center[0], self.center[1], self.across, self.shear];
        let mut halves = [[Row::ZERO; 4]; 2];
        store_quads(each!(at in 4 => shape[at].to_bits()), &mut halves[0]);
        store_quads(
            [self.down.to_bits(), self.distance.to_bits(), red | green << 16, blue | reach << 16],
            &mut halves[1],
        );
        let quads: &[[[u32; 4]; WIDTH]; 2] = bytemuck::must_cast_ref(&halves);
        for lane in 0..WIDTH {
            records[lane] = Record([quads[0][lane], quads[1][lane]]);
        }
    }

    #[inline(always)]
    pub fn load(records: &[Record], indices: &Row) -> Self {
        let [[x, y, across, shear], [down, distance, red_green, blue_reach]] = each!(half in 2 => {
            transpose(each!(place in 4 => {
                U32::<L>::from_quads(each!(four in 4 => &records[indices.0[4 * four + place] as usize].0[half]))
            }))
        });
        let color = [red_green & 0xFFFF, red_green >> 16, blue_reach & 0xFFFF];
        Self {
            center: [x.as_f32(), y.as_f32()],
            across: across.as_f32(),
            shear: shear.as_f32(),
            down: down.as_f32(),
            reach: (blue_reach >> 16).as_i32().to_f32() * REACH_STEP,
            distance: distance.as_f32(),
            color: each!(at in 3 => ((color[at] << COLOR_SHIFT) + DARKEST.to_bits()).as_f32() - DARKEST),
        }
    }
}
