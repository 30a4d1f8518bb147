//! How much of a light reaches a point: Fernando's percentage-closer soft shadows.
//!
//! A search finds how far in front the blockers are, which gives the penumbra's radius, and a filter counts them within
//! it. Both take taps on a spiral, which each pixel turns and stretches in its own way.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use zscale_raster::{Column, ROWS};
use zscale_simd::math::cos;
use zscale_simd::{F32, I32, Lanes, Mask, Offsets, Row, WIDTH, each, kernel, spread, transpose};

use super::Shadows;
use super::caster::{Caster, NEAREST, Receivers};
use super::pyramid::{Level, Pyramid};
use super::queue::{Located, Queue};

/// The taps of the search for blockers and of the filter. A faint light's grain hardly shows, so it takes fewer.
const TAPS: [usize; 2] = [16, 28];
const FAINT_TAPS: [usize; 2] = [8, 12];

/// So many taps of the search in a row read the same level.
const RING: usize = 4;

/// The radius of the sharpest penumbra, in texels.
const LEAST_BLUR: f32 = 1.25;

/// The search and the filter take the coarsest level in which their radius spans so many texels. That leaves a
/// penumbra's disc from 80 to 300 of them.
const SEARCH_TEXELS: f32 = 3.0;
const FILTER_TEXELS: f32 = 5.0;

/// Receivers are too far apart for a penumbra whose radius is under so many of their spacings: of a small light, and
/// of a broad one, whose penumbras soon widen.
const LEAST_SPACINGS: [f32; 2] = [2.5, 1.25];

/// Unit vectors, each a golden angle after the last.
#[derive(Default)]
pub(super) struct Spiral(Vec<[f32; 2]>);

impl Spiral {
    pub fn new() -> Self {
        Self((0..TAPS[1]).map(|tap| libm::sincosf(tap as f32 * PI * (3.0 - 5.0f32.sqrt())).into()).collect())
    }
}

/// One thread's working memory.
#[derive(Default)]
pub(crate) struct Filter {
    searching: Queue,
    /// The receivers in a penumbra, to be filtered in level 0 and in a coarse level.
    narrow: Queue,
    wide: Queue,
    aims: Vec<Aim>,
    /// Becomes 1 where the receivers' spacing is too wide for a shadow: of a small light, and of a broad one.
    pub(super) sharp: [Column; 2],
}

/// A tap that is yet to be read. Aiming them all first lets the processor overlap their loads.
#[derive(Clone, Copy, Default)]
struct Aim {
    texels: Offsets,
    /// The nearness of the receiver's plane there, and that which a blocker must exceed.
    plane: Row,
    least: Row,
}

/// What one step reads.
#[derive(Clone, Copy)]
struct Taps<'a> {
    texels: &'a [u32],
    pyramid: &'a Pyramid,
    directions: &'a [[f32; 2]],
}

#[inline(always)]
fn turn<L: Lanes>(located: &Located<L>) -> [F32<L>; 2] {
    let angle = located.noise[0] * TAU;
    [cos(angle), cos(angle - FRAC_PI_2)]
}

#[inline(always)]
fn turned<L: Lanes>([x, y]: [f32; 2], [cosine, sine]: [F32<L>; 2], radius: F32<L>) -> [F32<L>; 2] {
    [(cosine * x - sine * y) * radius, (sine * x + cosine * y) * radius]
}

/// Writes the chosen lanes' values to their places in the batch.
#[inline(always)]
fn scatter<L: Lanes>(located: &Located<L>, chosen: Mask<L>, values: F32<L>, out: &mut Column) {
    let (places, values, mut bits) = (Row::from(located.place), Row::from(values), chosen.bits());
    let out: &mut [u32; ROWS * WIDTH] = bytemuck::must_cast_mut(out);
    while bits != 0 {
        let lane = bits.trailing_zeros() as usize;
        out[places.0[lane] as usize] = values.0[lane];
        bits &= bits - 1;
    }
}

/// The mean gap to the blockers, and the share of the texels looked at that block.
#[inline(always)]
fn search<L: Lanes>(taps: Taps, located: &Located<L>, aims: &mut [Aim]) -> (F32<L>, F32<L>) {
    let (zero, one) = (F32::<L>::splat(0.0), F32::splat(1.0));
    let (mut sum, mut count) = (zero, zero);
    let gaps = taps.pyramid.close_by(taps.texels, located);
    each!(line in 4 => each!(at in 4 => {
        sum += gaps[line][at].max(0.0);
        count += gaps[line][at].gt(0.0).select(one, zero);
    }));
    // Those sixteen count as one tap.
    (sum, count) = (sum * 0.25, count * 0.25);

    let (turn, margin, per_texel) = (turn(located), located.spacing.max(LEAST_BLUR), 1.0 / located.spread);
    // The search is densest in the middle, where the blockers that nearly touch the receiver are.
    let (reach, step, aims) =
        (located.blur + margin, 1.0 / taps.directions.len() as f32, &mut aims[..taps.directions.len()]);
    for ring in 0..aims.len() / RING {
        let middle = (ring as f32 + 0.5) * RING as f32 * step;
        let level =
            Level::<L, true>::new(taps.pyramid, located, reach * (middle * (middle * 0.75 + 0.25) / SEARCH_TEXELS));
        for tap in ring * RING..(ring + 1) * RING {
            let share = (located.noise[1] + tap as f32) * step;
            let radius = reach * share * (share * 0.75 + 0.25);
            let (texels, plane) =
                level.aim(taps.texels, taps.pyramid, turned(taps.directions[tap], turn, radius * level.scale));
            let least = plane + ((radius * 0.5 - margin) * per_texel).max(0.0);
            aims[tap] = Aim { texels, plane: plane.into(), least: least.max(0.0).into() };
        }
    }
    for aim in &*aims {
        let quads = taps.pyramid.read::<L, true>(taps.texels, &aim.texels);
        let corners = transpose(each!(place in 4 => quads[place].to_f32().to_bits()));
        let blocks = each!(corner in 4 => corners[corner].as_f32().gt(aim.least.f32()));
        let [a, b, c, d] =
            each!(corner in 4 => blocks[corner].select(corners[corner].as_f32() - aim.plane.f32(), zero));
        sum += (a + b) + (c + d);
        let [a, b, c, d] = each!(corner in 4 => blocks[corner].select(one, zero));
        count += (a + b) + (c + d);
    }
    (sum / count, count / (4 * (aims.len() + 1)) as f32)
}

/// The share of the light that each receiver of a queue sees.
#[inline(always)]
fn filter<L: Lanes, const COARSE: bool>(taps: Taps, queue: &Queue, aims: &mut [Aim], out: &mut Column) {
    let aims = &mut aims[..taps.directions.len()];
    for row in 0..queue.rows() {
        let (located, used) = queue.get::<L>(row);
        let level = Level::<L, COARSE>::new(taps.pyramid, &located, located.blur * (1.0 / FILTER_TEXELS));
        // An even 2x2 is wider than a bilinear one, by as much as this narrows the disc.
        let blur = located.blur * level.scale;
        let area = (blur * blur - 2.0 / 3.0) * (1.0 / taps.directions.len() as f32);
        // What lies far to the side for its height is outside the cone of rays to the light.
        let (cone, apex) = (0.25 / (located.spread * level.scale), level.scale * LEAST_BLUR);
        let turn = turn(&located);
        for (tap, (&direction, aim)) in taps.directions.iter().zip(&mut *aims).enumerate() {
            let radius = ((located.noise[1] + tap as f32) * area).sqrt();
            let (texels, plane) = level.aim(taps.texels, taps.pyramid, turned(direction, turn, radius));
            let least = plane + ((radius - apex) * cone).max(0.0);
            (aim.texels, aim.least) = (texels, least.clamp(0.0, NEAREST as f32).to_i32().into());
        }
        let mut counts = [I32::<L>::splat(0); 4];
        for aim in &*aims {
            let quads = taps.pyramid.read::<L, COARSE>(taps.texels, &aim.texels);
            each!(place in 4 => {
                let blocks = quads[place].gt(spread(aim.least.u32::<L>(), place).as_i32());
                counts[place] -= blocks.select(I32::splat(-1), I32::splat(0));
            });
        }
        let [a, b, c, d] = transpose(each!(place in 4 => counts[place].as_u32()));
        scatter(&located, used, 1.0 - (a + b + c + d).as_i32().to_f32() / (4 * aims.len()) as f32, out);
    }
}

kernel! {
    /// The share of a light that each receiver sees.
    pub(crate) fn visibility<'a, L>(
        simd,
        shadows: &'a Shadows,
        caster: &'a Caster,
        receivers: &'a Receivers,
        rows: usize,
        memory: &'a mut Filter,
        out: &'a mut Column,
    ) {
        let Filter { searching, narrow, wide, aims, sharp } = memory;
        let sharp = &mut sharp[usize::from(caster.broad)];
        aims.resize(TAPS[1], Aim::default());
        let (zero, one) = (F32::<L>::splat(0.0), F32::splat(1.0));
        let counts = if caster.faint { FAINT_TAPS } else { TAPS };
        let [search_taps, filter_taps] = each!(step in 2 => {
            Taps { texels: &shadows.texels, pyramid: &caster.pyramid, directions: &shadows.spiral.0[..counts[step]] }
        });
        searching.clear();
        for row in 0..rows.min(ROWS) {
            out[row] = one.into();
            caster.locate::<L>(receivers, row, shadows.size, searching);
        }

        narrow.clear();
        wide.clear();
        for row in 0..searching.rows() {
            let (mut located, used) = searching.get::<L>(row);
            let (gap, blocking) = search(search_taps, &located, aims);
            let (umbra, penumbra) = (used & blocking.ge(1.0), used & blocking.gt(0.0) & blocking.lt(1.0));
            scatter(&located, umbra, zero, out);
            located.blur = (gap * located.spread).min(located.blur).max(LEAST_BLUR);
            let resolved = located.spacing * LEAST_SPACINGS[usize::from(caster.broad)];
            scatter(&located, penumbra & located.blur.lt(resolved), one, sharp);
            let is_wide = located.blur.ge(2.0 * FILTER_TEXELS);
            narrow.push(&located, penumbra & !is_wide);
            wide.push(&located, penumbra & is_wide);
        }

        filter::<L, false>(filter_taps, narrow, aims, out);
        filter::<L, true>(filter_taps, wide, aims, out);
    }
}
