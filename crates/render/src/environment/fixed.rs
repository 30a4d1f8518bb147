//! An environment's maps in 15-bit fixed point, which the textures' filter reads in a third of the instructions.
//!
//! Only light without a sun fits: the studio's darkest wall is 400 steps above black.

use zscale_raster::{Column, ROWS};
use zscale_simd::{F32, HALF_ONE, Halves, Lanes, Row, U32, Vec3, each};
use zscale_texture::{Encoding, LevelShape, TEXEL_BITS, Tap, unpack_radiance};

use super::{Environment, Levels, ROUGHEST, Taps, level_for};
use crate::shading::{load, store};

const CELL: f32 = (1 << TEXEL_BITS) as f32;

/// Unit normals that differ by less get the same diffuse light, to within a tenth of a level.
const FLAT: f32 = 1e-3;

pub(super) struct FixedMaps {
    /// Two words a texel, laid out as the maps that they come from.
    words: Vec<u32>,
    shapes: [LevelShape; ROUGHEST + 1],
    /// The radiance of one step.
    step: f32,
}

impl FixedMaps {
    pub fn new(packed: &[u32], levels: &Levels) -> Self {
        let texels = || packed.as_chunks::<2>().0.iter().map(|&texel| unpack_radiance(texel));
        let step = texels().map(|[r, g, b, _]| r.max(g).max(b)).fold(f32::MIN_POSITIVE, f32::max) / f32::from(HALF_ONE);
        let pack = |texel: [f32; 4]| {
            let [r, g, b, _] = texel.map(|channel| (channel * (1.0 / step) + 0.5) as u32);
            [r | g << 16, b]
        };
        let shapes = std::array::from_fn(|level| LevelShape::new(levels.starts.0[level], [levels.cells.0[level]; 2]));
        Self { shapes, words: texels().map(pack).collect::<Vec<_>>().into_flattened(), step }
    }

    #[inline(always)]
    fn aim<L: Lanes>(&self, level: usize, uv: [F32<L>; 2], tap: &mut Tap) {
        let shape = &self.shapes[level];
        tap.in_level(shape, each!(axis in 2 => (uv[axis] * shape.span[0]).to_i32()));
    }

    #[inline(always)]
    fn read<L: Lanes>(&self, tap: &Tap) -> [Halves<L>; 2] {
        tap.filter(&self.words, Encoding::Srgb)
    }

    #[inline(always)]
    fn radiance<L: Lanes>(&self, [red_green, blue]: [Halves<L>; 2], intensity: f32) -> Vec3<L> {
        let steps = [red_green.low(), red_green.high(), blue.0];
        Vec3::from(each!(at in 3 => steps[at].as_i32().to_f32())) * (self.step * intensity)
    }

    /// [`Environment::radiances`].
    #[inline(always)]
    pub fn radiances<L: Lanes>(
        &self,
        environment: &Environment,
        directions: &mut [Column; 3],
        roughness: &[Row],
        taps: &mut Taps,
    ) {
        let (levels, rows) = (&environment.levels, roughness.len().min(ROWS));
        for row in 0..rows {
            let uv = inside(environment.place(load::<L>(directions, row)));
            let level = (level_for(roughness[row].f32::<L>()) * CELL).clamp(0.0, ROUGHEST as f32 * CELL - 1.0).to_i32();
            let sharper = level.as_u32() >> TEXEL_BITS;
            let first = Row::from(sharper).0[0] as usize;
            if sharper.eq(first as u32).all() {
                each!(step in 2 => self.aim(first + step, uv, &mut taps[row][step]));
            } else {
                each!(step in 2 => levels.aim_each(sharper + step as u32, uv, &mut taps[row][step]));
            }
            directions[0][row] = (Halves::pack(level, level).0 & 0x7FFF_7FFF).into();
        }
        for row in 0..rows {
            let [sharp, rough] = each!(step in 2 => self.read::<L>(&taps[row][step]));
            let blend = each!(pair in 2 => sharp[pair].lerp(rough[pair], directions[0][row].halves()));
            store(directions, row, self.radiance(blend, environment.surround.intensity));
        }
    }

    /// [`Environment::diffuses`].
    #[inline(always)]
    pub fn diffuses<L: Lanes>(
        &self,
        environment: &Environment,
        (normals, rows): (&[Column; 3], usize),
        taps: &mut Taps,
        out: &mut [Column; 3],
    ) {
        // Rows on a flat face have one normal. Those normals share a single lookup, a lane for each row.
        let (mut flat, mut shared) = (0u16, [Row::ZERO; 3]);
        for row in 0..rows.min(ROWS) {
            let (normal, first) = (load::<L>(normals, row), each!(axis in 3 => normals[axis][row].float(0)));
            let apart = normal - first;
            if (apart.x.abs() + apart.y.abs() + apart.z.abs()).lt(FLAT).all() {
                flat |= 1 << row;
                each!(axis in 3 => shared[axis].0[row] = first[axis].to_bits());
            } else {
                self.aim(ROUGHEST, inside(environment.place(normal)), &mut taps[row][0]);
            }
        }
        if flat != 0 {
            let normals = Vec3::from(each!(axis in 3 => shared[axis].f32::<L>()));
            self.aim(ROUGHEST, inside(environment.place(normals)), &mut taps[0][1]);
            let light = self.radiance(self.read::<L>(&taps[0][1]), environment.surround.intensity).to_array();
            shared = each!(channel in 3 => light[channel].into());
        }
        for row in 0..rows.min(ROWS) {
            if flat >> row & 1 != 0 {
                store(out, row, Vec3::<L>::from(each!(channel in 3 => shared[channel].float(row))));
            } else {
                store(out, row, self.radiance(self.read::<L>(&taps[row][0]), environment.surround.intensity));
            }
        }
    }
}

/// Keeps a place short of the far edges, so that it lies in a cell.
#[inline(always)]
fn inside<L: Lanes>(uv: [F32<L>; 2]) -> [F32<L>; 2] {
    each!(axis in 2 => uv[axis].clamp(0.0, 1.0 - 1e-6))
}

impl Levels {
    #[inline(always)]
    fn aim_each<L: Lanes>(&self, level: U32<L>, uv: [F32<L>; 2], tap: &mut Tap) {
        let (start, cells) = (self.starts.u32().permute(level), self.cells.u32::<L>().permute(level).as_i32());
        let position = each!(axis in 2 => (uv[axis] * (cells << TEXEL_BITS).to_f32()).to_i32());
        tap.across_levels(start, Halves::pack(cells, cells), position, self.starts.0[ROUGHEST + 1]);
    }
}
