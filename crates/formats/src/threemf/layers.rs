//! The colour of a triangle, as layers of colours and textures (materials extension, chapter 5).

use std::collections::BTreeMap;
use std::sync::OnceLock;

use glam::{Vec2, Vec3, Vec4};
use zscale_scene::TextureMap;
use zscale_texture::{Filter, Image, Wrap};

use super::properties::{Group, Paint, Properties, Sampling, Tiling};
use crate::surface::{self, GREY};

/// A texture that could be read.
pub struct Picture {
    pub id: u32,
    pub image: Image,
    pub sampling: Sampling,
    /// A copy of its pixels, made only if it is painted into another.
    texels: OnceLock<Vec<u8>>,
}

impl Sampling {
    pub fn map(self, image: Image) -> TextureMap {
        let mut map = TextureMap::from(image);
        map.sampler.wrap = self.tiling.map(|tiling| match tiling {
            Tiling::Wrap => Wrap::Repeat,
            Tiling::Mirror => Wrap::Mirror,
            Tiling::Clamp | Tiling::None => Wrap::Clamp,
        });
        if self.nearest {
            (map.sampler.magnify, map.sampler.minify, map.sampler.mipmap) = (Filter::Nearest, Filter::Nearest, None);
        }
        map
    }

    /// Whether the texture is at these coordinates. Writers round those at its edge.
    pub fn covers(self, uv: Vec2) -> bool {
        (0..2).all(|axis| self.tiling[axis] != Tiling::None || (-1e-4..=1.0001).contains(&uv[axis]))
    }
}

impl Picture {
    pub fn new(id: u32, image: Image, sampling: Sampling) -> Self {
        Self { id, image, sampling, texels: OnceLock::new() }
    }

    pub fn size(&self) -> Vec2 {
        Vec2::new(self.image.width() as f32, self.image.height() as f32)
    }

    fn texel(&self, at: [i64; 2]) -> Vec4 {
        let [x, y] = [0, 1].map(|axis| {
            let (at, side) = (at[axis], self.size()[axis] as i64);
            match self.sampling.tiling[axis] {
                Tiling::Wrap => at.rem_euclid(side),
                Tiling::Mirror => at.rem_euclid(2 * side).min((-1 - at).rem_euclid(2 * side)),
                Tiling::Clamp | Tiling::None => at.clamp(0, side - 1),
            }
        });
        let texels = self.texels.get_or_init(|| self.image.to_rgba8()).as_chunks::<4>().0;
        let [color @ .., alpha] = texels[y as usize * self.image.width() as usize + x as usize];
        Vec3::from(color.map(surface::linear_byte)).extend(f32::from(alpha) / 255.0)
    }

    /// `None` beyond an edge that does not tile.
    fn sample(&self, uv: Vec2) -> Option<Vec4> {
        if !self.sampling.covers(uv) {
            return None;
        }
        let place = uv * self.size();
        let whole = |place: Vec2| place.floor().to_array().map(|value| i64::from(value as i32));
        if self.sampling.nearest {
            return Some(self.texel(whole(place)));
        }
        let ([x, y], share) = (whole(place - 0.5), (place - 0.5).fract_gl());
        let row = |y: i64| self.texel([x, y]).lerp(self.texel([x + 1, y]), share.x);
        Some(row(y).lerp(row(y + 1), share.y))
    }
}

/// What one layer holds at a triangle's corners.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    Material(Vec4),
    Colors([Vec4; 3]),
    Texture(&'a Picture, [Vec2; 3]),
}

pub struct Layer<'a> {
    pub source: Source<'a>,
    pub multiplies: bool,
}

/// A model part's properties, with its textures.
#[derive(Clone, Copy)]
pub struct Palette<'a> {
    pub properties: &'a Properties,
    pub pictures: &'a BTreeMap<u32, Picture>,
}

impl<'a> Palette<'a> {
    /// A triangle's layers from the bottom up, or `None` if it names what does not exist. A texture that could not be
    /// read has had its warning, and is left out.
    pub fn layers(self, paint: Paint) -> Option<Vec<Layer<'a>>> {
        let Group::Layers { layers, entries } = self.properties.groups.get(&paint.group)? else {
            return Some(Vec::from_iter(self.source(paint)?.map(|source| Layer { source, multiplies: false })));
        };
        let corners = pick(entries, paint.entries)?;
        let mut stack = Vec::new();
        for (at, &(group, multiplies)) in layers.iter().enumerate() {
            let source = self.source(Paint { group, entries: corners.map(|corner| corner[at]) })?;
            stack.extend(source.map(|source| Layer { source, multiplies }));
        }
        Some(stack)
    }

    fn source(self, Paint { group, entries }: Paint) -> Option<Option<Source<'a>>> {
        Some(match self.properties.groups.get(&group)? {
            // Materials form no gradients.
            Group::Materials(colors) => Some(Source::Material((*colors.get(entries[0] as usize)?).into())),
            Group::Colors(colors) => Some(Source::Colors(pick(colors, entries)?.map(|&color| color.into()))),
            Group::Uvs { texture, uvs } => {
                let uvs = pick(uvs, entries)?.map(|&uv| uv.into());
                self.properties.textures.get(texture)?;
                self.pictures.get(texture).map(|picture| Source::Texture(picture, uvs))
            }
            Group::Layers { .. } | Group::Finishes(_) => return None,
        })
    }

    /// The colour at one corner.
    pub fn color(self, paint: Paint, corner: usize) -> Option<[f32; 4]> {
        Some(blend(&self.layers(paint)?, Vec3::AXES[corner], GREY.into()).into())
    }
}

fn pick<T>(values: &[T], entries: [u32; 3]) -> Option<[&T; 3]> {
    let [a, b, c] = entries.map(|entry| values.get(entry as usize));
    Some([a?, b?, c?])
}

/// The colour at the point with these barycentric weights. `bare` shows where the lowest layer is absent.
pub fn blend(layers: &[Layer<'_>], weights: Vec3, bare: Vec4) -> Vec4 {
    let value = |layer: &Layer<'_>| match layer.source {
        Source::Material(color) => Some(color),
        Source::Colors([a, b, c]) if a == b && b == c => Some(a),
        Source::Colors([a, b, c]) => Some((a * weights.x + b * weights.y + c * weights.z).clamp(Vec4::ZERO, Vec4::ONE)),
        Source::Texture(picture, [a, b, c]) => picture.sample(a * weights.x + b * weights.y + c * weights.z),
    };
    let (material, coats) = match layers {
        [Layer { source: Source::Material(material), .. }, coats @ ..] => (Some(*material), coats),
        _ => (None, layers),
    };
    let mut present = coats.iter().zip(0..).filter_map(|(layer, at)| Some((value(layer)?, layer.multiplies, at)));
    // The lowest coat is opaque, unless it is mixed over a material.
    let lowest = match material {
        Some(_) => present.next().map(|(color, multiplies, _)| if multiplies { color.with_w(1.0) } else { color }),
        None => {
            let lowest = present.clone().next().filter(|&(.., at)| at == 0).and_then(|_| present.next());
            Some(lowest.map_or(bare, |(color, ..)| color).with_w(1.0))
        }
    };
    let coat = present.fold(
        lowest.unwrap_or(Vec4::ZERO),
        |below, (color, multiplies, _)| {
            if multiplies { below * color } else { mix(below, color) }
        },
    );
    material.map_or(coat.with_w(1.0), |material| mix(material, coat))
}

fn mix(below: Vec4, above: Vec4) -> Vec4 {
    let color = above.truncate() * above.w + below.truncate() * (1.0 - above.w);
    color.extend(1.0 - (1.0 - above.w) * (1.0 - below.w))
}
