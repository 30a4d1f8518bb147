//! A material's texture maps, each read for a whole batch before any lighting, so that their loads overlap.

use std::sync::Arc;

use zscale_raster::{Column, Fragments};
use zscale_scene::{AlphaMode, MapKind, Material, TextureMap};
use zscale_simd::{F32, Halves, Lanes, Row, Simd, each, kernel};
use zscale_texture::{
    Coordinates, Derivatives, Encoding, Filter, Filtered, Footprints, Sampler, Scattered, Texture, address,
};

const IDENTITY: [[f32; 3]; 2] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];

/// u and v, each with its derivatives.
type Uvs = [[Column; 3]; 2];

/// A map as one program reads it.
pub(crate) struct BoundMap<'a> {
    pub kind: MapKind,
    pub map: &'a TextureMap,
    pub encoding: Encoding,
    sampler: Sampler,
    /// The first of its two varyings, unless the mesh lacks them.
    uvs: Option<usize>,
    /// For a mask: the least alpha of its own that leaves a surface.
    pub cutoff: Option<f32>,
    /// Set by [`textures`](crate::textures), like the next.
    pub texture: Option<Arc<Texture>>,
    /// For a mask whose coarser levels have lost its shapes: the last level that has them.
    pub faithful: Option<u32>,
    /// Whether it reads the same texels as the map before it.
    follows: bool,
    /// An earlier map that gives the very same values, as roughness often does for occlusion.
    twin: Option<MapKind>,
}

impl<'a> BoundMap<'a> {
    /// `None` if the material has no such map.
    pub fn new(kind: MapKind, material: &'a Material, uvs: [Option<usize>; 2], anisotropy: u8) -> Option<Self> {
        let (map, encoding) = kind.of(material)?;
        let mut sampler = map.sampler;
        sampler.anisotropy = sampler.anisotropy.max(anisotropy);
        let has_mipmaps = sampler.mipmap.is_some();
        let cutoff = match (kind, material.alpha_mode) {
            (MapKind::BaseColor, AlphaMode::Mask(cutoff)) if has_mipmaps => Some(cutoff / material.base_color[3]),
            _ => None,
        };
        Some(Self {
            kind,
            map,
            encoding,
            sampler,
            uvs: uvs[usize::from(map.second_uvs)],
            cutoff,
            texture: None,
            faithful: None,
            follows: false,
            twin: None,
        })
    }

    /// Whether a small change in the derivatives makes only a small one in what is read.
    pub fn is_steady(&self) -> bool {
        let Sampler { magnify, minify, mipmap, .. } = self.sampler;
        self.is_plain() && magnify == minify && mipmap != Some(Filter::Nearest)
    }

    /// Whether one isotropic sample for each pixel reads it.
    fn is_plain(&self) -> bool {
        self.sampler.anisotropy <= 1 && self.faithful.is_none()
    }

    fn is_laid_like(&self, other: &Self) -> bool {
        (self.uvs, self.sampler, self.map.transform) == (other.uvs, other.sampler, other.map.transform)
            && self.is_plain()
            && other.is_plain()
            && self.texture.as_ref().zip(other.texture.as_ref()).is_some_and(|(own, other)| own.has_shape_of(other))
    }
}

/// Finds which of a program's maps share their footprints or their values, once they have their textures.
pub(crate) fn link(maps: &mut [BoundMap]) {
    for at in 1..maps.len() {
        maps[at].follows = maps[at].is_laid_like(&maps[at - 1]);
        let same = |other: &&BoundMap| {
            (address(&other.map.image), other.encoding) == (address(&maps[at].map.image), maps[at].encoding)
                && maps[at].is_laid_like(other)
        };
        maps[at].twin = maps[..at].iter().find(same).map(|other| other.kind);
    }
}

/// The texels of one batch.
#[derive(Default)]
pub(crate) struct Texels {
    /// A bit for each map that was read.
    read: u32,
    /// For each kind of map.
    filtered: Vec<Filtered>,
    footprints: Footprints,
    /// The coordinates after a map's transform.
    moved: Uvs,
    /// What a map that is not plain gave.
    floats: [Column; 4],
    scattered: Scattered,
}

impl Texels {
    /// Reads a program's maps, or the first few of them.
    pub fn read(&mut self, simd: Simd, maps: &[BoundMap], fragments: &Fragments) {
        const NO_UVS: &Uvs = &[[[Row::ZERO; _]; 3]; 2];
        self.read = maps.iter().fold(0, |read, bound| read | bound.kind.bit());
        self.filtered.resize_with(MapKind::ALL.len(), Filtered::default);
        for alike in maps.chunk_by(|_, next| next.follows) {
            let first = &alike[0];
            let Some(texture) = &first.texture else { continue };
            let mut uv = first.uvs.and_then(|slot| fragments.varyings[slot..].first_chunk()).unwrap_or(NO_UVS);
            if first.map.transform != IDENTITY {
                transform(simd, &first.map.transform, uv, fragments, &mut self.moved);
                uv = &self.moved;
            }
            let [uv, ddx, ddy] = each!(part in 3 => each!(axis in 2 => &uv[axis][part][..fragments.rows]));
            let at = &Coordinates { uv, ddx, ddy };
            if !first.is_plain() {
                zscale_texture::sample(
                    simd,
                    texture,
                    &first.sampler,
                    at,
                    self.floats.each_mut().map(|rows| &mut rows[..]),
                );
                if let Some(level) = first.faithful {
                    let pixels = fragments.position.each_ref().map(|rows| &rows[..]);
                    let rgba = self.floats.each_mut().map(|rows| &mut rows[..]);
                    self.scattered.mend(simd, (texture, level), &first.sampler, at, pixels, rgba);
                }
                narrow(simd, &self.floats, &mut self.filtered[first.kind as usize][..fragments.rows]);
                continue;
            }

            let derivatives = if fragments.coarse { Derivatives::ForRows } else { Derivatives::ForLanes };
            zscale_texture::locate(simd, texture, &first.sampler, at, derivatives, &mut self.footprints);
            let own = || {
                alike
                    .iter()
                    .filter(|bound| bound.twin.is_none())
                    .filter_map(|bound| Some((bound.kind, bound.texture.as_deref()?)))
            };
            own().for_each(|(_, texture)| self.footprints.prefetch(texture));
            for (kind, texture) in own() {
                zscale_texture::filter(simd, texture, &self.footprints, &mut self.filtered[kind as usize]);
            }
            for (kind, twin) in alike.iter().filter_map(|bound| Some((bound.kind, bound.twin?))) {
                self.filtered.copy_within(twin as usize..twin as usize + 1, kind as usize);
            }
        }
    }

    /// All rows of a map, if it was read.
    #[inline(always)]
    pub fn rows(&self, map: MapKind) -> Option<&Filtered> {
        if self.read & map.bit() == 0 { None } else { self.filtered.get(map as usize) }
    }

    /// One row of a map, if it was read.
    #[inline(always)]
    pub fn get<L: Lanes>(&self, map: MapKind, row: usize) -> Option<[F32<L>; 4]> {
        let pairs = &self.rows(map)?[row];
        let [[r, g], [b, a]] = each!(pair in 2 => pairs[pair].halves::<L>().to_unit());
        Some([r, g, b, a])
    }
}

kernel! {
    fn transform<'a, L>(simd, matrix: &'a [[f32; 3]; 2], uv: &'a Uvs, fragments: &'a Fragments, moved: &'a mut Uvs) {
        for (moved, &[across, down, offset]) in moved.iter_mut().zip(matrix) {
            for (part, offset) in [offset, 0.0, 0.0].into_iter().enumerate() {
                let rows = if part > 0 && fragments.coarse { 1 } else { fragments.rows };
                for (row, moved) in moved[part][..rows].iter_mut().enumerate() {
                    *moved = (uv[0][part][row].f32::<L>() * across + uv[1][part][row].f32() * down + offset).into();
                }
            }
        }
    }
}

kernel! {
    fn narrow<'a, L>(simd, floats: &'a [Column; 4], filtered: &'a mut [[Row; 2]]) {
        for (row, pairs) in filtered.iter_mut().enumerate() {
            *pairs = each!(pair in 2 => Halves::<L>::from_unit(floats[2 * pair][row].f32(), floats[2 * pair + 1][row].f32()).into());
        }
    }
}
