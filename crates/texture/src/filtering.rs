//! Reads a texture: level of detail, wrapping and filtering, by the rules of Vulkan's "Texel Filtering".
//!
//! [`locate`] finds the texels of many rows before [`filter`] reads any, so that they are on their way from memory at
//! once. Textures of one shape share what it found.

use zscale_simd::math::log2;
use zscale_simd::{F32, Halves, I32, Lanes, Mask, Row, Simd, U32, WIDTH, each, kernel};

use crate::taps::{LevelShape, TEXEL_BITS, Tap};
use crate::{Encoding, Filter, Sampler, Texture, Wrap};

/// A texel's side in a position, and the step from one level to the next in a level of detail.
const WHOLE: i32 = 1 << TEXEL_BITS;

/// Texture coordinates, and how they change from one pixel to the next. Each slice is for u or for v.
#[derive(Clone, Copy)]
pub struct Coordinates<'a> {
    /// The coordinates.
    pub uv: [&'a [Row]; 2],
    /// Their change to the right.
    pub ddx: [&'a [Row]; 2],
    /// Their change downwards.
    pub ddy: [&'a [Row]; 2],
}

/// Whom derivatives are given for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Derivatives {
    /// Each lane of each row.
    #[default]
    ForLanes,
    /// Each row as a whole: lane n of the first row of derivatives is for row n.
    ForRows,
}

/// The texels that up to [`WIDTH`] rows of coordinates read.
#[derive(Default)]
pub struct Footprints {
    rows: usize,
    /// The finest level that any row reads.
    finest: u32,
    /// For each row: the finer level, the coarser level, and the coarser one's weight in both halves.
    fine: [Tap; WIDTH],
    coarse: [Tap; WIDTH],
    weights: [Row; WIDTH],
    /// Whether each row reads the coarser level.
    blends: [bool; WIDTH],
    /// The levels of the last texture, with the size and the starts that they were made from.
    levels: [LevelShape; WIDTH],
    shape: ([u32; 2], Row),
}

/// For each row: red with green, and blue with alpha, on the scale of [`HALF_ONE`](zscale_simd::HALF_ONE).
pub type Filtered = [[Row; 2]; WIDTH];

impl Texture {
    /// Whether [`Footprints`] in one serve the other too.
    #[inline]
    pub fn has_shape_of(&self, other: &Self) -> bool {
        self.size == other.size && self.starts == other.starts
    }
}

kernel! {
    /// Finds the texels for up to [`WIDTH`] rows of coordinates.
    pub fn locate<'a, L>(
        simd,
        texture: &'a Texture,
        sampler: &'a Sampler,
        at: &'a Coordinates<'a>,
        derivatives: Derivatives,
        out: &'a mut Footprints,
    ) {
        (out.rows, out.finest) = (at.uv[0].len().min(WIDTH), u32::MAX);
        if out.shape != (texture.size, texture.starts) {
            out.take_shape(texture);
        }
        // With the commonest sampler as a constant, the loops lose their branches.
        let common = Sampler { mipmap: sampler.mipmap, ..Sampler::default() };
        match derivatives {
            Derivatives::ForRows if *sampler == common => out.locate_rows::<L>(texture, &common, at),
            Derivatives::ForRows => out.locate_rows::<L>(texture, &{ *sampler }, at),
            Derivatives::ForLanes => out.locate_lanes::<L>(texture, &{ *sampler }, at),
        }
    }
}

impl Footprints {
    fn take_shape(&mut self, texture: &Texture) {
        self.shape = (texture.size, texture.starts);
        for (level, shape) in self.levels[..=texture.last_level as usize].iter_mut().enumerate() {
            *shape = LevelShape::new(texture.starts.0[level], texture.size.map(|side| (side >> level).max(1)));
        }
    }

    #[inline(always)]
    fn locate_rows<L: Lanes>(&mut self, texture: &Texture, sampler: &Sampler, at: &Coordinates) {
        let rows = self.rows.min(WIDTH);
        let uv = each!(axis in 2 => &at.uv[axis][..rows]);
        let (detail, nearest) = level_of_detail::<L>(texture, sampler, at, 0);
        let (levels, weights) = (Row::from(detail >> TEXEL_BITS), detail & (WHOLE as u32 - 1));
        let (weights, nearest) = (Row::from(weights | weights << 16), nearest.map_or(0, Mask::bits));
        for row in 0..rows {
            let uv = each!(axis in 2 => wrap(uv[axis][row].f32::<L>(), sampler.wrap[axis]));
            let nearest = if nearest >> row & 1 != 0 { Some(Mask::splat(true)) } else { None };
            let level = levels.0[row] as usize;
            self.finest = self.finest.min(levels.0[row]);
            in_level(&self.levels[level], sampler, uv, nearest, &mut self.fine[row]);
            self.blends[row] = weights.0[row] != 0;
            if self.blends[row] {
                in_level(&self.levels[level + 1], sampler, uv, nearest, &mut self.coarse[row]);
                self.weights[row] = U32::<L>::splat(weights.0[row]).into();
            }
        }
    }

    #[inline(always)]
    fn locate_lanes<L: Lanes>(&mut self, texture: &Texture, sampler: &Sampler, at: &Coordinates) {
        let rows = self.rows.min(WIDTH);
        let [uv, ddx, ddy] = each!(part in 3 => each!(axis in 2 => &[at.uv, at.ddx, at.ddy][part][axis][..rows]));
        for row in 0..rows {
            let (detail, nearest) = level_of_detail::<L>(texture, sampler, &Coordinates { uv, ddx, ddy }, row);
            let uv = each!(axis in 2 => wrap(uv[axis][row].f32::<L>(), sampler.wrap[axis]));
            let (level, weight) = (detail >> TEXEL_BITS, detail & (WHOLE as u32 - 1));
            self.blends[row] = !weight.eq(0).all();
            self.weights[row] = (weight | weight << 16).into();
            let first = Row::from(level).0[0];
            if level.eq(first).all() {
                self.finest = self.finest.min(first);
                in_level(&self.levels[first as usize], sampler, uv, nearest, &mut self.fine[row]);
                if self.blends[row] {
                    in_level(&self.levels[first as usize + 1], sampler, uv, nearest, &mut self.coarse[row]);
                }
            } else {
                self.finest = Row::from(level).0.into_iter().fold(self.finest, u32::min);
                across_levels(texture, sampler, level, uv, nearest, &mut self.fine[row]);
                let coarser = (level + 1).min(texture.last_level);
                across_levels(texture, sampler, coarser, uv, nearest, &mut self.coarse[row]);
            }
        }
    }

    /// Asks for the texels of a texture ahead of their use.
    pub fn prefetch(&self, texture: &Texture) {
        for row in 0..self.rows.min(WIDTH) {
            self.fine[row].prefetch(&texture.words, texture.encoding, !self.blends[row]);
            if self.blends[row] {
                self.coarse[row].prefetch(&texture.words, texture.encoding, true);
            }
        }
    }
}

kernel! {
    /// Filters the texels that were located in this texture, or in one of its shape.
    ///
    /// If it lacks a level that they lie in, it gives zeros, and notes that for [`Texture::missed`].
    pub fn filter<'a, L>(simd, texture: &'a Texture, footprints: &'a Footprints, out: &'a mut Filtered) {
        if texture.lacks(footprints.finest) {
            *out = Filtered::default();
        } else if texture.encoding == Encoding::Linear {
            filter_rows::<L>(&texture.words, Encoding::Linear, footprints, out);
        } else {
            filter_rows::<L>(&texture.words, Encoding::Srgb, footprints, out);
        }
    }
}

#[inline(always)]
fn filter_rows<L: Lanes>(words: &[u32], encoding: Encoding, footprints: &Footprints, out: &mut Filtered) {
    for row in 0..footprints.rows.min(WIDTH) {
        let mut texels = footprints.fine[row].filter::<L>(words, encoding);
        if footprints.blends[row] {
            let coarse = footprints.coarse[row].filter::<L>(words, encoding);
            texels = each!(pair in 2 => texels[pair].lerp(coarse[pair], footprints.weights[row].halves()));
        }
        out[row] = each!(pair in 2 => texels[pair].into());
    }
}

/// Working memory for reading a texture into floats.
#[derive(Default)]
pub(crate) struct Scratch {
    footprints: Footprints,
    filtered: Filtered,
}

/// Filters a texture for each row of coordinates, giving linear RGBA.
pub(crate) fn sample(
    simd: Simd,
    texture: &Texture,
    sampler: &Sampler,
    at: &Coordinates,
    scratch: &mut Scratch,
    [red, green, blue, alpha]: [&mut [Row]; 4],
) {
    for first in (0..at.uv[0].len()).step_by(WIDTH) {
        let [uv, ddx, ddy] = [at.uv, at.ddx, at.ddy].map(|pair| pair.map(|rows| &rows[first..]));
        locate(simd, texture, sampler, &Coordinates { uv, ddx, ddy }, Derivatives::ForLanes, &mut scratch.footprints);
        scratch.footprints.prefetch(texture);
        filter(simd, texture, &scratch.footprints, &mut scratch.filtered);
        let channels = [&mut red[first..], &mut green[first..], &mut blue[first..], &mut alpha[first..]];
        widen(simd, &scratch.filtered[..scratch.footprints.rows], channels);
    }
}

kernel! {
    fn widen<'a, L>(simd, filtered: &'a [[Row; 2]], rgba: [&'a mut [Row]; 4]) {
        let [red, green, blue, alpha] = rgba;
        for (row, pairs) in filtered.iter().enumerate() {
            let [[r, g], [b, a]] = each!(pair in 2 => pairs[pair].halves::<L>().to_unit());
            [red[row], green[row], blue[row], alpha[row]] = [r.into(), g.into(), b.into(), a.into()];
        }
    }
}

/// For one row of derivatives: the level in steps of [`WHOLE`], and the lanes that take the nearest texel, if any can.
#[inline(always)]
fn level_of_detail<L: Lanes>(
    texture: &Texture,
    sampler: &Sampler,
    at: &Coordinates,
    row: usize,
) -> (U32<L>, Option<Mask<L>>) {
    let [across, down] = each!(direction in 2 => {
        let [u, v] = each!(axis in 2 => [at.ddx, at.ddy][direction][axis][row].f32::<L>() * texture.size[axis] as f32);
        u * u + v * v
    });
    let footprint = across.max(down);
    let minified = footprint.gt(1.0);
    let mut nearest = None;
    if sampler.magnify == Filter::Nearest || sampler.minify == Filter::Nearest {
        let [magnify, minify] = each!(at in 2 => Mask::splat([sampler.magnify, sampler.minify][at] == Filter::Nearest));
        nearest = Some(magnify & !minified | minify & minified);
    }
    if sampler.mipmap.is_none() || !minified.any() {
        return (U32::splat(0), nearest);
    }
    // The footprint is a square, so its logarithm is halved.
    let coarsest = (texture.last_level << TEXEL_BITS) as f32;
    let mut detail = (log2(footprint) * (WHOLE / 2) as f32).clamp(0.0, coarsest).to_i32();
    if sampler.mipmap == Some(Filter::Nearest) {
        detail = (detail + (WHOLE / 2 - 1)) & -WHOLE;
    }
    (detail.as_u32(), nearest)
}

/// Brings a coordinate into the range from 0 to 1.
#[inline(always)]
fn wrap<L: Lanes>(coordinate: F32<L>, mode: Wrap) -> F32<L> {
    match mode {
        Wrap::Repeat => (coordinate - coordinate.floor()).max(0.0),
        Wrap::Mirror => (coordinate - (coordinate * 0.5).round() * 2.0).abs().saturate(),
        Wrap::Clamp => coordinate.saturate(),
    }
}

/// Positions from the first texel's centre, in a level whose sides are `span` in their units.
#[inline(always)]
fn position<L: Lanes>(sampler: &Sampler, uv: [F32<L>; 2], span: [F32<L>; 2], nearest: Option<Mask<L>>) -> [I32<L>; 2] {
    let mut position = each!(axis in 2 => (uv[axis] * span[axis]).to_i32() - WHOLE / 2);
    if nearest.is_none() && sampler.wrap == [Wrap::Repeat; 2] {
        return position;
    }
    for axis in 0..2 {
        let last = span[axis].to_i32() - WHOLE;
        if let Some(nearest) = nearest {
            position[axis] = nearest.select(((position[axis] + WHOLE / 2) & -WHOLE).min(last), position[axis]);
        }
        if sampler.wrap[axis] != Wrap::Repeat {
            position[axis] = position[axis].max(0).min(last);
        }
    }
    position
}

#[inline(always)]
fn in_level<L: Lanes>(level: &LevelShape, sampler: &Sampler, uv: [F32<L>; 2], nearest: Option<Mask<L>>, tap: &mut Tap) {
    tap.in_level(level, position(sampler, uv, each!(axis in 2 => level.span[axis].into()), nearest));
}

#[inline(always)]
fn across_levels<L: Lanes>(
    texture: &Texture,
    sampler: &Sampler,
    level: U32<L>,
    uv: [F32<L>; 2],
    nearest: Option<Mask<L>>,
    tap: &mut Tap,
) {
    // Lowering a float's exponent halves it, and every SIMD level can do that by a different amount in each lane.
    let size = each!(axis in 2 => ((texture.size[axis] as f32).to_bits() - (level << 23)).as_f32().to_i32().max(1));
    let span = each!(axis in 2 => (size[axis] << TEXEL_BITS).to_f32());
    let (start, end) = (texture.starts.u32().permute(level), texture.starts.0[texture.last_level as usize + 1]);
    tap.across_levels(start, Halves::pack(size[0], size[1]), position(sampler, uv, span, nearest), end);
}
