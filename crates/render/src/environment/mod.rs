//! Image-based lighting by the split sum: Karis, "Real Shading in Unreal Engine 4".
//!
//! A panorama becomes octahedral maps, each blurred for one roughness. Their texels lie on the grid's lines, edges
//! included, so filtering needs no border and shows no seam.

mod albedo;
mod bright;
mod fixed;
mod narrow;
mod prefilter;
mod studio;

use std::sync::LazyLock;

use zscale_raster::{Column, ROWS};
use zscale_simd::{F32, I32, Lanes, Row, Simd, U32, Vec3, each};
use zscale_texture::{Panorama, Tap, filter_radiance, filtered_slot};

pub(crate) use self::albedo::Albedo;
use self::fixed::FixedMaps;
use crate::shading::{load, store};
use crate::{Lighting, Surround};

/// The index of the roughest map. Its lobe is the cosine, so it also holds irradiance over π.
const ROUGHEST: usize = 8;

/// Tables that were computed ahead, so that a process starts without that work. Tests hold them to their sources.
macro_rules! baked {
    ($file:literal) => {{
        #[repr(C, align(4))]
        struct Aligned<T: ?Sized>(T);
        static BYTES: &Aligned<[u8]> = &Aligned(*include_bytes!(concat!("../../baked/", $file)));
        bytemuck::cast_slice::<u8, u32>(&BYTES.0)
    }};
}

use baked;

/// Where each map lies among the texels.
#[derive(Clone, Copy)]
struct Levels {
    /// The number of cells along a side.
    cells: Row,
    /// The first texel; after the last map, the number of texels.
    starts: Row,
}

impl Levels {
    fn new(sides: impl IntoIterator<Item = u32>) -> Self {
        let (mut cells, mut starts) = (Row::ZERO, Row::ZERO);
        for (level, side) in sides.into_iter().enumerate() {
            (cells.0[level], starts.0[level + 1]) = (side, starts.0[level] + (side + 1) * (side + 1));
        }
        Self { cells, starts }
    }

    /// The maps of an environment. The rough ones stay fine enough for the edge of a sun's light.
    fn by_roughness(sharpest: u32) -> Self {
        Self::new([sharpest, (sharpest / 2).min(256), (sharpest / 2).min(128), 64, 48, 32, 32, 32, 48])
    }

    fn of(panorama: &Panorama) -> Self {
        Self::by_roughness(resolving_cells(panorama).next_power_of_two().clamp(128, 2048))
    }

    #[inline(always)]
    fn read<L: Lanes>(&self, words: &[u32], level: U32<L>, uv: [F32<L>; 2]) -> Vec3<L> {
        let (start, cells) = (self.starts.u32().permute(level).as_i32(), self.cells.u32().permute(level).as_i32());
        let [r, g, b, _] = filter_radiance(words, start, [cells; 2], each!(axis in 2 => uv[axis] * cells.to_f32()));
        Vec3::new(r, g, b)
    }
}

/// The cells along a side of an octahedral map that resolves about as much as a panorama.
fn resolving_cells(panorama: &Panorama) -> u32 {
    (panorama.width() / 2).max(panorama.height())
}

/// The map, or the place between two, for a roughness. Smooth surfaces, which show most detail, get more of them.
#[inline(always)]
fn level_for<L: Lanes>(roughness: F32<L>) -> F32<L> {
    roughness * (1.5 - roughness * 0.5) * ROUGHEST as f32
}

/// Where a direction of any length lies in an octahedral map, from 0 to 1. Up is the middle.
#[inline(always)]
fn octahedral<L: Lanes>(direction: Vec3<L>) -> [F32<L>; 2] {
    let scale = 0.5 / (direction.x.abs() + direction.y.abs() + direction.z.abs());
    let below = (-direction.y * scale).max(0.0);
    each!(axis in 2 => {
        let along = [direction.x, direction.z][axis];
        along * scale + along.lt(0.0).select(-below, below) + 0.5
    })
}

fn studio_maps() -> &'static [u32] {
    baked!("studio.bin")
}

fn bright_maps() -> &'static [u32] {
    baked!("bright.bin")
}

/// Filters a panorama, unless that has been done.
fn prepare(simd: Simd, panorama: &Panorama) -> &[u32] {
    // Nothing is computed inside `get_or_init`: a rayon thread may re-enter here while it waits.
    filtered_slot(panorama).get().unwrap_or_else(|| {
        let words = prefilter::prefilter(simd, panorama, &Levels::of(panorama));
        filtered_slot(panorama).get_or_init(|| words)
    })
}

/// The surrounding light of one frame.
pub(crate) struct Environment<'a> {
    words: &'a [u32],
    levels: Levels,
    surround: Surround,
    /// Whether the panorama's axes are not the world's.
    turned: bool,
    fixed: Option<&'static FixedMaps>,
}

/// Working memory for reading an environment a batch at a time.
pub(crate) type Taps = [[Tap; 2]; ROWS];

impl<'a> Environment<'a> {
    /// With `general`, even the studios are read in floats.
    pub fn new(simd: Simd, lighting: &'a Lighting, surround: Surround, general: bool) -> Option<Self> {
        static STUDIO: LazyLock<FixedMaps> =
            LazyLock::new(|| FixedMaps::new(studio_maps(), &Levels::by_roughness(studio::CELLS)));
        static BRIGHT: LazyLock<FixedMaps> =
            LazyLock::new(|| FixedMaps::new(bright_maps(), &Levels::by_roughness(studio::CELLS)));
        let (words, levels) = match lighting {
            Lighting::None => return None,
            Lighting::Studio => (studio_maps(), Levels::by_roughness(studio::CELLS)),
            Lighting::Bright => (bright_maps(), Levels::by_roughness(studio::CELLS)),
            Lighting::Panorama(panorama) => (prepare(simd, panorama), Levels::of(panorama)),
        };
        let turned = surround.turn != [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let fixed = match lighting {
            Lighting::Studio if !general => Some(&*STUDIO),
            Lighting::Bright if !general => Some(&*BRIGHT),
            _ => None,
        };
        Some(Self { words, levels, surround, turned, fixed })
    }

    /// Where a direction of the world lies in the maps.
    #[inline(always)]
    fn place<L: Lanes>(&self, direction: Vec3<L>) -> [F32<L>; 2] {
        octahedral(if self.turned { direction.transform(&self.surround.turn) } else { direction })
    }

    /// Replaces each row of directions by its [`radiance`](Self::radiance).
    #[inline(always)]
    pub fn radiances<L: Lanes>(&self, directions: &mut [Column; 3], roughness: &[Row], taps: &mut Taps) {
        if let Some(fixed) = self.fixed {
            return fixed.radiances::<L>(self, directions, roughness, taps);
        }
        for (row, roughness) in roughness.iter().enumerate() {
            let radiance = self.radiance(load::<L>(directions, row), roughness.f32());
            store(directions, row, radiance);
        }
    }

    /// [`diffuse`](Self::diffuse) for so many rows of normals.
    #[inline(always)]
    pub fn diffuses<L: Lanes>(&self, normals: &[Column; 3], rows: usize, taps: &mut Taps, out: &mut [Column; 3]) {
        if let Some(fixed) = self.fixed {
            return fixed.diffuses::<L>(self, (normals, rows), taps, out);
        }
        for row in 0..rows {
            store(out, row, self.diffuse(load::<L>(normals, row)));
        }
    }

    /// The mean radiance over the lobe of a surface of this roughness, around a direction of any length.
    #[inline(always)]
    pub fn radiance<L: Lanes>(&self, direction: Vec3<L>, roughness: F32<L>) -> Vec3<L> {
        let (uv, level) = (self.place(direction), level_for(roughness));
        let sharper = level.to_i32().min(ROUGHEST as i32 - 1);
        let [sharp, rough] = each!(step in 2 => self.levels.read(self.words, (sharper + step as i32).as_u32(), uv));
        sharp.lerp(rough, level - sharper.to_f32()) * self.surround.intensity
    }

    /// The radiance from a direction of any length.
    #[inline(always)]
    pub fn sky<L: Lanes>(&self, direction: Vec3<L>) -> Vec3<L> {
        self.whole_level(0, direction)
    }

    /// The radiance that a white, matte surface with this normal gives back.
    #[inline(always)]
    pub fn diffuse<L: Lanes>(&self, normal: Vec3<L>) -> Vec3<L> {
        self.whole_level(ROUGHEST, normal)
    }

    #[inline(always)]
    fn whole_level<L: Lanes>(&self, level: usize, direction: Vec3<L>) -> Vec3<L> {
        let (uv, cells) = (self.place(direction), self.levels.cells.signed(level));
        let (start, at) = (I32::splat(self.levels.starts.signed(level)), each!(axis in 2 => uv[axis] * cells as f32));
        let [r, g, b, _] = filter_radiance(self.words, start, [cells.into(); 2], at);
        Vec3::new(r, g, b) * self.surround.intensity
    }
}

/// The file name and the contents of each baked table, computed afresh.
pub fn bake_tables() -> [(&'static str, Vec<u32>); 3] {
    let maps = |radiance| {
        prefilter::prefilter(Simd::best(), &studio::panorama(radiance), &Levels::by_roughness(studio::CELLS))
    };
    [
        ("studio.bin", maps(studio::radiance)),
        ("bright.bin", maps(bright::radiance)),
        ("albedo.bin", albedo::integrate()),
    ]
}
