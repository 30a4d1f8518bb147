//! A material's texture maps, each read for a whole batch before any lighting, so that their loads overlap.

use zscale_raster::{Column, Fragments};
pub(crate) use zscale_scene::MapKind as Map;
use zscale_scene::Material;
use zscale_simd::{F32, Lanes, Row, each, kernel};
use zscale_texture::{Coordinates, Texture, sample};

use crate::program::Program;
use crate::source::Frame;

/// The texels of one batch.
#[derive(Default)]
pub(crate) struct Texels {
    /// A bit for each map that was read.
    read: u32,
    /// For each map, up to the last that was ever read.
    rgba: Vec<[Column; 4]>,
    /// u and v after a map's transform, each with its derivatives.
    moved: [[Column; 3]; 2],
}

impl Texels {
    /// Reads those of a program's maps whose bits are `wanted`.
    pub fn read(&mut self, frame: &Frame, program: &Program, material: &Material, fragments: &Fragments, wanted: u32) {
        const NO_UVS: &[[Column; 3]; 2] = &[[[Row::ZERO; _]; 3]; 2];
        self.read = program.maps & wanted;
        let mut left = self.read;
        self.rgba.resize_with(self.rgba.len().max((u32::BITS - left.leading_zeros()) as usize), Default::default);
        while left != 0 {
            let at = left.trailing_zeros() as usize;
            let (kind, rgba) = (Map::ALL[at], &mut self.rgba[at]);
            left &= left - 1;
            let Some((map, encoding)) = kind.of(material) else { continue };
            let slot = program.uvs[usize::from(map.second_uvs)];
            let mut uv = slot.and_then(|slot| fragments.varyings[slot..].first_chunk()).unwrap_or(NO_UVS);
            if map.transform != [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]] {
                transform(frame.simd, &map.transform, uv, fragments.rows, &mut self.moved);
                uv = &self.moved;
            }
            let [uv, ddx, ddy] = each!(part in 3 => each!(axis in 2 => &uv[axis][part][..fragments.rows]));
            let [red, green, blue, alpha] = rgba;
            let texture = Texture::prepare(&map.image, encoding);
            let mut sampler = map.sampler;
            sampler.anisotropy = sampler.anisotropy.max(frame.settings.anisotropy);
            sample(frame.simd, texture, &sampler, &Coordinates { uv, ddx, ddy }, [red, green, blue, alpha]);
        }
    }

    /// One row of a map, if it was read.
    #[inline(always)]
    pub fn get<L: Lanes>(&self, map: Map, row: usize) -> Option<[F32<L>; 4]> {
        if self.read & map.bit() == 0 {
            return None;
        }
        Some(each!(at in 4 => self.rgba[map as usize][at][row].f32()))
    }
}

kernel! {
    fn transform<'a, L>(
        simd,
        matrix: &'a [[f32; 3]; 2],
        uv: &'a [[Column; 3]; 2],
        rows: usize,
        moved: &'a mut [[Column; 3]; 2],
    ) {
        for (moved, &[across, down, offset]) in moved.iter_mut().zip(matrix) {
            for (part, offset) in [offset, 0.0, 0.0].into_iter().enumerate() {
                for (row, moved) in moved[part][..rows].iter_mut().enumerate() {
                    *moved = (uv[0][part][row].f32::<L>() * across + uv[1][part][row].f32() * down + offset).into();
                }
            }
        }
    }
}
