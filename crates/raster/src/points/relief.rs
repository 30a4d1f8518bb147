//! Shows the shape of a cloud that has no normals, from its depths alone.
//!
//! Eye-dome lighting (Boucheny, 2009) darkens a pixel by how far it lies behind its neighbours. Between sparse points
//! there are none, so here the cloud's front is first closed to a `Terrain`, and the neighbours are read as far away as
//! the points lie apart. Opposite neighbours are taken in pairs. Their difference is a slope, which is lit from the top
//! left; their sum is a hollow, which darkens, and is nothing on a plane.

use zscale_simd::math::{exp2, log2};
use zscale_simd::{F32, Halves, Lanes, Simd, U32, WIDTH, each, kernel};

use super::sheet::{STRETCH, Sheet, depth_of, grow};
use crate::depth::DepthScale;
use crate::{EMPTY_DEPTH, Purpose, Shaded};

/// A greater rise over run is a step from one surface to another.
const STEEPEST: f32 = 6.0;

/// Towards the light: to the right and downwards, for one unit towards the viewer.
const LIGHT: [f32; 2] = [-0.55, -0.6];

/// The share of the light that reaches every slope.
const AMBIENT: f32 = 0.22;

/// Points that are not on a grid make a slope rough. Hollows up to this share of the slope do not count.
const ROUGHNESS: f32 = 0.35;

/// Halvings of the light: for a hollow with sides of 45 degrees, and the most for any.
const HOLLOW: f32 = 0.9;
const DARKEST: f32 = 2.0;

/// How a cloud is shaded by its depths.
#[derive(Clone, Copy, Debug, Default)]
pub struct Relief {
    /// The distance in pixels to the neighbours, at least 1.
    pub reach: i32,
    /// By how many pixels each point spreads to close the gaps.
    pub closing: i32,
    /// The change in depth's complement across a pixel on a slope of 45 degrees: a factor of the complement, and a term.
    pub run: [f32; 2],
    /// How much slopes count, from 0 to 1.
    pub slant: f32,
    /// The power that the shading is raised to.
    pub strength: f32,
}

impl Relief {
    /// How far outside a tile points have a say in it, in pixels.
    pub fn margin(self) -> i32 {
        self.reach + self.closing
    }
}

/// The depth of a cloud's front at each pixel of a sheet, with its gaps closed.
#[derive(Default)]
pub(super) struct Terrain {
    depths: Vec<u32>,
    stride: i32,
    /// The first pixel, from the tile's corner.
    corner: [i32; 2],
    relief: Relief,
}

impl Terrain {
    pub fn survey(&mut self, simd: Simd, sheet: &Sheet, relief: Relief) -> &Self {
        zscale_memory::resize(&mut self.depths, sheet.plane() + STRETCH, 0);
        (self.stride, self.corner, self.relief) = (sheet.size[0], sheet.corner.map(|at| at + relief.closing), relief);
        close(simd, sheet, self);
        self
    }

    /// The depths of the block at a pixel.
    #[inline(always)]
    fn block<L: Lanes>(&self, [x, y]: [i32; 2]) -> U32<L> {
        let (start, stride) = ((y - self.corner[1]) * self.stride + (x - self.corner[0]), self.stride as usize);
        let rows = &self.depths[start as usize..][..3 * stride + 4];
        U32::from_quads(each!(row in 4 => &rows[row * stride..].as_chunks().0[0]))
    }

    /// What lies around each pixel of the block at a pixel, which counts from the tile's corner.
    #[inline(always)]
    pub fn around<L: Lanes>(&self, scale: &DepthScale, [x, y]: [i32; 2]) -> Neighbours<L> {
        let Relief { reach, run, slant, strength, .. } = self.relief;
        let front = self.block::<L>([x, y]);
        let complement = ((scale.far - front) >> 1).as_i32().to_f32() * (2.0 / scale.steps);
        let per_step = 1.0 / ((complement * run[0] + run[1]) * (scale.steps * reach as f32));

        let diagonal = (5 * reach + 3) / 7;
        let steps = [[reach, 0], [0, reach], [diagonal, diagonal], [diagonal, -diagonal]];
        let (mut slopes, mut hollow) = ([F32::<L>::splat(0.0); 4], F32::<L>::splat(0.0));
        for pair in 0..4 {
            let [right, down] = steps[pair];
            let sides = [self.block::<L>([x + right, y + down]), self.block::<L>([x - right, y - down])];
            let empty = each!(side in 2 => sides[side].eq(EMPTY_DEPTH));
            let rises = each!(side in 2 => {
                empty[side].select(F32::splat(0.0), (rise(front, sides[side]) * per_step).clamp(-STEEPEST, STEEPEST))
            });
            // At the cloud's outline, the surface is taken to go on as it came.
            let rises = each!(side in 2 => empty[side].select(-rises[1 - side], rises[side]));
            slopes[pair] = (rises[0] - rises[1]) * 0.5;
            hollow += (rises[0] + rises[1]).max(0.0) * 0.125;
        }
        let share = reach as f32 / (4 * diagonal) as f32;
        let across = slopes[0] * 0.5 + (slopes[2] + slopes[3]) * share;
        let down = slopes[1] * 0.5 + (slopes[2] - slopes[3]) * share;

        let square = across * across + down * down;
        let lit = ((1.0 - across * LIGHT[0] - down * LIGHT[1]) / (square + 1.0).sqrt()).max(0.0);
        let light = log2((lit - 1.0) * ((1.0 - AMBIENT) * slant) + 1.0);
        let steepness = square.sqrt();
        let hollow = (hollow - steepness * ROUGHNESS).max(0.0);
        // Closing a slope moves it towards the viewer, away from the points that it was made of.
        let slack = steepness * ((2 * self.relief.closing + 1) as f32 / reach as f32) + ROUGHNESS;
        Neighbours { front, per_step, slack, hollow, light, strength }
    }
}

/// The steps by which one depth is nearer than another.
#[inline(always)]
fn rise<L: Lanes>(from: U32<L>, to: U32<L>) -> F32<L> {
    ((from >> 1).as_i32() - (to >> 1).as_i32()).to_f32() * 2.0
}

kernel! {
    fn close<'a, L>(simd, sheet: &'a Sheet, terrain: &'a mut Terrain) {
        let plane = sheet.plane();
        terrain.depths.iter_mut().zip(&sheet.keys[..plane]).for_each(|(depth, &key)| *depth = depth_of(key));
        // Points that are narrower than a pixel may cover any one sample.
        for keys in sheet.keys.chunks_exact(plane).take(sheet.samples).skip(1) {
            terrain.depths.iter_mut().zip(keys).for_each(|(depth, &key)| *depth = depth_of(key).min(*depth));
        }
        grow(&mut terrain.depths, terrain.stride as usize, 2 * terrain.relief.closing as usize);
    }
}

/// What the fragments of one block share. Heights are rises over the run to a neighbour.
pub(super) struct Neighbours<L: Lanes> {
    front: U32<L>,
    /// The height of one step of depth.
    per_step: F32<L>,
    /// How far below the front a point may lie and still be part of it.
    slack: F32<L>,
    hollow: F32<L>,
    /// The base-2 logarithm of what the slope receives.
    light: F32<L>,
    strength: f32,
}

impl<L: Lanes> Neighbours<L> {
    /// What multiplies the colours of fragments at these depths. A point that shows through a gap lies in the dark.
    #[inline(always)]
    pub fn factors(&self, depths: U32<L>) -> F32<L> {
        let buried = (rise(depths, self.front) * self.per_step - self.slack).max(0.0);
        let dimming = ((self.hollow + buried) * HOLLOW).min(DARKEST);
        exp2((self.light - dimming) * self.strength)
    }
}

kernel! {
    /// Multiplies rows of opaque colours, but takes none beyond white.
    pub(super) fn apply<'a, L>(simd, factors: &'a [[u32; WIDTH]], purpose: Purpose, shaded: &'a mut Shaded) {
        for (row, factor) in factors.iter().enumerate() {
            let factor = U32::<L>::load(factor).as_f32();
            if purpose == Purpose::Halves {
                let [[red, green], [blue, alpha]] = each!(pair in 2 => shaded.halves[pair][row].halves::<L>().to_unit());
                let [red, green, blue] = each!(at in 3 => ([red, green, blue][at] * factor).saturate());
                shaded.halves[0][row] = Halves::from_unit(red, green).into();
                shaded.halves[1][row] = Halves::from_unit(blue, alpha).into();
            } else {
                for column in &mut shaded.floats[..3] {
                    let color = column[row].f32::<L>();
                    column[row] = (color * factor).min(color.max(1.0)).into();
                }
            }
        }
    }
}
