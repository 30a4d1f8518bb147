//! Layered textures painted into one, since a material has one colour map.
//!
//! Where a triangle's textures lie exactly on one another over plain colours, they are merged once for all such
//! triangles. Any other triangle gets a square cell of its own in an atlas.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3, Vec4};
use rayon::prelude::*;
use zscale_scene::TextureMap;
use zscale_texture::Image;

use super::layers::{Layer, Source, blend};
use super::properties::{Sampling, Tiling};
use crate::error::Result;
use crate::options::within;
use crate::source::zeroed;
use crate::{Limits, LoadError, surface};

/// A file may put its texture over any number of colours, and each merging costs a whole picture.
const MOST_MERGED: usize = 16;
const CELL_SIDES: std::ops::RangeInclusive<u32> = 4..=2048;
const ATLAS_SIDE: u32 = 4096;
/// An object's cells shrink until they hold about this many texels.
const MOST_TEXELS: u64 = 1 << 24;

/// A colour map, and whether it lets light through.
pub struct Baked {
    pub map: TextureMap,
    pub is_clear: bool,
}

pub struct Oven<'a> {
    limits: &'a Limits,
    bytes: u64,
    /// By the model part, and the bits of all that the result depends on.
    merged: BTreeMap<(String, Vec<[u32; 5]>), usize>,
    /// How many of those had to be painted.
    mergings: usize,
    pub maps: Vec<Baked>,
}

impl<'a> Oven<'a> {
    /// `bytes` counts the textures that were read.
    pub fn new(limits: &'a Limits, bytes: u64) -> Self {
        Self { limits, bytes, merged: BTreeMap::new(), mergings: 0, maps: Vec::new() }
    }

    /// The number of a map that holds these layers, and the triangle's coordinates in it; `None` if it needs a cell.
    pub fn merge(&mut self, part: &str, layers: &[Layer<'_>]) -> Result<Option<(usize, [Vec2; 3])>> {
        let textures = || {
            layers.iter().filter_map(|layer| match layer.source {
                Source::Texture(picture, uvs) => Some((picture, uvs)),
                _ => None,
            })
        };
        let Some((first, uvs)) = textures().next() else { return Ok(None) };
        let identity = |layer: &Layer<'_>| {
            let (kind, values) = match layer.source {
                Source::Material(color) => (0, color.to_array().map(f32::to_bits)),
                Source::Colors([a, b, c]) if a == b && b == c => (1, a.to_array().map(f32::to_bits)),
                Source::Texture(picture, own) if own == uvs && picture.sampling == first.sampling => {
                    (2, [picture.id; 4])
                }
                _ => return None,
            };
            Some([kind * 2 + u32::from(layer.multiplies), values[0], values[1], values[2], values[3]])
        };
        let is_covered = uvs.iter().all(|&uv| first.sampling.covers(uv));
        let Some(key) = layers.iter().map(identity).collect::<Option<Vec<_>>>().filter(|_| is_covered) else {
            return Ok(None);
        };
        let key = (part.to_owned(), key);
        if let Some(&number) = self.merged.get(&key) {
            return Ok(Some((number, uvs)));
        }
        let baked = match layers {
            [_] => Baked { map: first.sampling.map(first.image.clone()), is_clear: false },
            _ if self.mergings == MOST_MERGED => return Ok(None),
            _ => {
                self.mergings += 1;
                let size = textures().map(|(picture, _)| picture.size()).fold(Vec2::ONE, Vec2::max);
                self.paint_whole(layers, size, first.sampling)?
            }
        };
        self.maps.push(baked);
        self.merged.insert(key, self.maps.len() - 1);
        Ok(Some((self.maps.len() - 1, uvs)))
    }

    fn paint_whole(&mut self, layers: &[Layer<'_>], size: Vec2, sampling: Sampling) -> Result<Baked> {
        // On this triangle, a point's last two weights are its texture coordinates.
        let spread: Vec<Layer<'_>> = layers
            .iter()
            .map(|layer| match layer.source {
                Source::Texture(picture, _) => {
                    Layer { source: Source::Texture(picture, [Vec2::ZERO, Vec2::X, Vec2::Y]), ..*layer }
                }
                _ => Layer { ..*layer },
            })
            .collect();
        self.paint([size.x as u32, size.y as u32], sampling, |[x, y]| {
            blend(&spread, weights((Vec2::new(x as f32, y as f32) + 0.5) / size), Vec4::ONE)
        })
    }

    /// For each triangle, the number of the map with its cell, and its coordinates there.
    pub fn atlas(&mut self, triangles: &[Vec<Layer<'_>>], bare: Vec4) -> Result<Vec<(usize, [Vec2; 3])>> {
        let mut sides: Vec<u32> = triangles.iter().map(|layers| cell_side(layers)).collect();
        let texels = |sides: &[u32]| sides.iter().map(|&side| u64::from(side * side)).sum::<u64>();
        while texels(&sides) > MOST_TEXELS && sides.iter().any(|side| side > CELL_SIDES.start()) {
            sides.iter_mut().for_each(|side| *side = (*side / 2).max(*CELL_SIDES.start()));
        }
        let mut classes = BTreeMap::<u32, Vec<usize>>::new();
        sides.iter().enumerate().for_each(|(triangle, &side)| classes.entry(side).or_default().push(triangle));

        let mut places = vec![(0, [Vec2::ZERO; 3]); triangles.len()];
        for (&side, class) in &classes {
            let most_across = (ATLAS_SIDE / side) as usize;
            for page in class.chunks(most_across * most_across) {
                let across = (page.len() - 1).isqrt() + 1;
                let size = [across, page.len().div_ceil(across)].map(|cells| cells as u32 * side);
                // The margin continues the triangle's picture, so that filtering does not reach into the next cell.
                let margin = (side / 16).max(1) as f32;
                let span = side as f32 - 2.0 * margin;
                let baked = self.paint(size, Sampling { tiling: [Tiling::Clamp; 2], nearest: false }, |[x, y]| {
                    let cell = ((y / side) as usize * across + (x / side) as usize).min(page.len() - 1);
                    let within = Vec2::new((x % side) as f32, (y % side) as f32) + 0.5;
                    blend(&triangles[page[cell]], weights((within - margin) / span), bare)
                })?;
                for (cell, &triangle) in page.iter().enumerate() {
                    let origin = Vec2::new((cell % across) as f32, (cell / across) as f32) * side as f32 + margin;
                    let uv = |corner: Vec2| (origin + corner * span) / Vec2::new(size[0] as f32, size[1] as f32);
                    places[triangle] = (self.maps.len(), [Vec2::ZERO, Vec2::X, Vec2::Y].map(uv));
                }
                self.maps.push(baked);
            }
        }
        Ok(places)
    }

    fn paint(&mut self, size: [u32; 2], sampling: Sampling, color: impl Fn([u32; 2]) -> Vec4 + Sync) -> Result<Baked> {
        let texels = u64::from(size[0]) * u64::from(size[1]);
        self.bytes += texels * 4;
        within(self.bytes, "bytes of textures", self.limits.texture_bytes, "texture_bytes")?;
        let mut rgba: Vec<[u8; 4]> = zeroed(texels)?;
        rgba.par_chunks_mut(size[0] as usize).enumerate().for_each(|(y, row)| {
            for (texel, x) in row.iter_mut().zip(0..) {
                let [color @ .., alpha] = color([x, y as u32]).to_array();
                let [red, green, blue] = color.map(surface::srgb_byte);
                *texel = [red, green, blue, (alpha * 255.0 + 0.5) as u8];
            }
        });
        let is_clear = rgba.iter().any(|texel| texel[3] < 255);
        let image = Image::from_rgba8(size[0], size[1], rgba.into_flattened());
        Ok(Baked { map: sampling.map(image.map_err(|error| LoadError::malformed(error.to_string()))?), is_clear })
    }
}

fn weights(along_sides: Vec2) -> Vec3 {
    Vec3::new(1.0 - along_sides.x - along_sides.y, along_sides.x, along_sides.y)
}

/// A power of two that gives the triangle about as many texels as its finest layer does.
fn cell_side(layers: &[Layer<'_>]) -> u32 {
    /// Texels across one that must keep sharp edges: those of nearest filtering, or the rim of a texture that ends.
    const SHARP: f32 = 32.0;
    let texels = |layer: &Layer<'_>| match layer.source {
        Source::Texture(picture, [a, b, c]) => {
            let longest = [b - a, c - a].map(|side| (side * picture.size()).length()).into_iter().fold(0.0, f32::max);
            let has_edges = picture.sampling.nearest || picture.sampling.tiling.contains(&Tiling::None);
            longest * if has_edges { SHARP } else { 1.0 }
        }
        _ => 0.0,
    };
    let side = layers.iter().map(texels).fold(0.0, f32::max) as u32;
    side.saturating_add(2).clamp(*CELL_SIDES.start(), *CELL_SIDES.end()).next_power_of_two()
}
