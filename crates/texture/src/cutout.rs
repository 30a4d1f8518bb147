//! Keeps thin shapes in a masked texture from vanishing with distance.
//!
//! A mipmap averages a net's threads with its holes, and the mean falls below the cutoff. Rescaling each level's alpha
//! cannot mend that: an even net then is all there or all gone, and each cutoff needs a copy of the texture. So the
//! levels that have lost their shapes are not asked for alpha. It comes from the last level that has them, at one
//! scattered point in each pixel, which is covered as often as the surface is.

use zscale_simd::{F32, Lanes, Row, Simd, each, kernel};

use crate::mipmaps::level_size;
use crate::{Coordinates, Encoding, Sampler, Texture, sample};

/// How far the area that a level covers may stray from the first level's, as a share of that.
const AREA_TOLERANCE: f64 = 1.0 / 8.0;
/// The share of the first level's outlines that a level must keep. It finds a small net beside a large solid.
const OUTLINE_KEPT: f64 = 2.0 / 3.0;

impl Texture {
    /// The last level in which alpha of at least `cutoff` has the shapes of the first, unless all levels do.
    ///
    /// The texture must be of colour, and have every level.
    pub fn last_faithful_level(&self, cutoff: f32) -> Option<u32> {
        debug_assert!(self.finest == 0 && self.encoding == Encoding::Srgb);
        let byte = Some((cutoff * 255.0).ceil()).filter(|byte| (1.0..=255.0).contains(byte))?;
        let level = self.faithful.get_or_init(|| self.find_faithful_levels())[byte as usize];
        Some(level.into()).filter(|&level| level < self.last_level)
    }

    fn find_faithful_levels(&self) -> Box<[u8; 256]> {
        let levels = Vec::from_iter((0..=self.last_level).map(|level| self.measure(level)));
        Box::new(std::array::from_fn(|cutoff| {
            let first = levels[0][cutoff];
            let is_faithful = |shapes: Shapes| {
                (shapes.area - first.area).abs() <= AREA_TOLERANCE * first.area
                    && shapes.outline >= OUTLINE_KEPT * first.outline
            };
            levels[1..].iter().take_while(|level| is_faithful(level[cutoff])).count() as u8
        }))
    }

    /// A level's shapes at each cutoff, from the cells between its texels' centres.
    fn measure(&self, level: u32) -> [Shapes; 256] {
        let [width, height] = level_size(self.size, level);
        let texels: &[[u16; 4]] = &bytemuck::cast_slice(&self.words)[self.starts.0[level as usize] as usize..];
        let line = |y: usize| texels[y * (width + 1)..][..=width].windows(2).map(|pair| [pair[0][3], pair[1][3]]);
        // For each byte, the number of cells that have it as their first corner, their middle, their least and their
        // greatest. Like cells come in long runs, which are counted once.
        let mut counts = [[0_u32; 256]; 4];
        let mut count = |[a, b, c, d]: [u16; 4], cells: u32| {
            let middle = [a, b, c, d].into_iter().map(u32::from).sum::<u32>() / 4;
            let values = [a, middle as u16, a.min(b).min(c).min(d), a.max(b).max(c).max(d)];
            counts.iter_mut().zip(values).for_each(|(counts, value)| counts[usize::from(value >> 7) % 256] += cells);
        };
        let (mut cell, mut run) = ([0; 4], 0);
        for y in 0..height {
            for ([a, b], [c, d]) in line(y).zip(line(y + 1)) {
                if [a, b, c, d] != cell {
                    count(cell, run);
                    (cell, run) = ([a, b, c, d], 0);
                }
                run += 1;
            }
        }
        count(cell, run);

        let (cells, mut reaching) = ((width * height) as f64, [0; 4]);
        let mut shapes = [Shapes::default(); 256];
        for cutoff in (0..256).rev() {
            reaching = each!(kind in 4 => reaching[kind] + counts[kind][cutoff]);
            let [corners, middles, whole, touched] = reaching.map(f64::from);
            shapes[cutoff] =
                Shapes { area: (corners + middles) / (2.0 * cells), outline: (touched - whole) / cells.sqrt() };
        }
        shapes
    }
}

/// What a cutoff leaves of a level, with the whole texture as the unit.
#[derive(Clone, Copy, Default)]
struct Shapes {
    area: f64,
    outline: f64,
}

/// Working memory for reading a mask at scattered points.
#[derive(Default)]
pub struct Scattered {
    moved: [[Vec<Row>; 3]; 2],
    rgba: [Vec<Row>; 4],
}

impl Scattered {
    /// Corrects `rgba`, which was sampled `at` these `pixels`, where it came from beyond the texture's
    /// [`last_faithful_level`](Texture::last_faithful_level).
    pub fn mend(
        &mut self,
        simd: Simd,
        (texture, level): (&Texture, u32),
        sampler: &Sampler,
        at: &Coordinates,
        pixels: [&[Row]; 2],
        rgba: [&mut [Row]; 4],
    ) {
        for rows in self.moved.iter_mut().flatten().chain(&mut self.rgba) {
            rows.resize(at.uv[0].len(), Row::ZERO);
        }
        let moved = self.moved.each_mut().map(|axis| axis.each_mut().map(Vec::as_mut_slice));
        if scatter(simd, texture.size, level, at, pixels, moved) {
            let [uv, ddx, ddy] = each!(part in 3 => each!(axis in 2 => &self.moved[axis][part][..]));
            let scattered = self.rgba.each_mut().map(Vec::as_mut_slice);
            sample(simd, texture, sampler, &Coordinates { uv, ddx, ddy }, scattered);
            merge(simd, self.rgba.each_ref().map(Vec::as_slice), rgba.map(|rows| &mut *rows));
        }
    }
}

kernel! {
    /// Moves coordinates so that they read no level beyond `level`, somewhere within their pixels. `moved` is for u
    /// and for v: the value, and its two derivatives. Returns whether any had to move.
    fn scatter<'a, L>(
        simd,
        size: [u32; 2],
        level: u32,
        at: &'a Coordinates<'a>,
        pixels: [&'a [Row]; 2],
        moved: [[&'a mut [Row]; 3]; 2],
    ) -> bool {
        let mut any = false;
        for row in 0..at.uv[0].len() {
            let slopes = each!(direction in 2 => each!(axis in 2 => [at.ddx, at.ddy][direction][axis][row].f32::<L>()));
            let [across, down] = each!(direction in 2 => {
                let [u, v] = each!(axis in 2 => slopes[direction][axis] * size[axis] as f32);
                u * u + v * v
            });
            // The share of the pixel's side that a texel of the level spans. The less, the farther the point roams.
            let (footprint, texel) = (across.max(down).sqrt(), (1_u32 << level) as f32);
            let beyond = footprint.gt(texel);
            let share = texel / footprint;
            any |= beyond.any();
            let [right, below] = offsets::<L>(each!(axis in 2 => pixels[axis][row].f32()));
            for axis in 0..2 {
                let (value, ddx, ddy) = (at.uv[axis][row].f32::<L>(), slopes[0][axis], slopes[1][axis]);
                moved[axis][0][row] = beyond.select(value + (ddx * right + ddy * below) * (1.0 - share * share), value).into();
                moved[axis][1][row] = beyond.select(ddx * share, ddx).into();
                moved[axis][2][row] = beyond.select(ddy * share, ddy).into();
            }
        }
        any
    }
}

/// Two numbers from -1/2 to 1/2 for each pixel. They are hashed, since any regular pattern beats against some net.
#[inline(always)]
fn offsets<L: Lanes>(pixel: [F32<L>; 2]) -> [F32<L>; 2] {
    // Odd multipliers near 2^32 over the golden ratio and over the square root of 2.
    const MIXERS: [u32; 2] = [0x9E37_79B1, 0xB504_F333];
    let [x, y] = each!(axis in 2 => pixel[axis].clamp(-32768.0, 32767.0).floor().to_i32().as_u32() & 0xFFFF);
    let mut hash = (x | y << 16) * MIXERS[0];
    for mixer in [MIXERS[1], MIXERS[0]] {
        hash = (hash ^ hash >> 15) * mixer;
    }
    each!(half in 2 => [hash >> 16, hash & 0xFFFF][half].as_i32().to_f32() * (1.0 / 65536.0) - 0.5)
}

kernel! {
    /// Gives `rgba` the alpha that was read at [`scatter`]'s points. Where that differs it takes their colour too,
    /// since the mean holds that of the holes. Solid parts stay smooth.
    fn merge<'a, L>(simd, scattered: [&'a [Row]; 4], rgba: [&'a mut [Row]; 4]) {
        for row in 0..scattered[3].len() {
            let weight = ((scattered[3][row].f32::<L>() - rgba[3][row].f32()).abs() * 4.0).saturate();
            for channel in 0..3 {
                let mean = rgba[channel][row].f32::<L>();
                rgba[channel][row] = (mean + (scattered[channel][row].f32() - mean) * weight).into();
            }
            rgba[3][row] = scattered[3][row];
        }
    }
}
