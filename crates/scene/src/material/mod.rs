//! glTF's metallic-roughness material, with the `KHR_materials` extensions.

mod property;
mod table;

use zscale_texture::{Image, Sampler};

pub use property::{Allowed, MaterialError, MaterialProperty, MaterialValue, PropertyKind, Row, row};
pub use table::{MapKind, Material, is_layered};

/// The base colour that readers give a surface whose file gives none. Dark enough to show its shape on a light background.
pub const UNPAINTED: [f32; 4] = [0.36, 0.37, 0.39, 1.0];

/// What a surface's alpha means.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum AlphaMode {
    /// Alpha is ignored.
    #[default]
    Opaque,
    /// The surface is absent where alpha is below this cutoff, and opaque elsewhere.
    Mask(f32),
    /// The surface covers what lies behind it in proportion to alpha.
    Blend,
}

/// An image, and how it is laid on a surface.
///
/// ```
/// # use zscale_scene::{Material, TextureMap};
/// # use zscale_texture::{Filter, Image};
/// let (dark, light) = ([40, 40, 40, 255], [220, 220, 220, 255]);
/// let mut checks = TextureMap::from(Image::from_rgba8(2, 2, [dark, light, light, dark].concat())?);
/// checks.sampler.magnify = Filter::Nearest;
/// checks.transform = [[4.0, 0.0, 0.0], [0.0, 4.0, 0.0]];
///
/// let mut board = Material::default();
/// board.base_color_map = Some(checks);
/// # Ok::<(), zscale_texture::ImageError>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TextureMap {
    /// The picture.
    pub image: Image,
    /// Filters and wrap modes.
    pub sampler: Sampler,
    /// Whether to read the mesh's second set of texture coordinates.
    pub second_uvs: bool,
    /// The rows of a matrix that takes (u, v, 1) to the coordinates that are read.
    pub transform: [[f32; 3]; 2],
}

impl From<Image> for TextureMap {
    fn from(image: Image) -> Self {
        Self { image, sampler: Sampler::default(), second_uvs: false, transform: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]] }
    }
}

/// Every map that a material has. Not a method, so that it stays out of the public API.
pub fn maps(material: &Material) -> impl Iterator<Item = (MapKind, &TextureMap)> {
    MapKind::ALL.into_iter().filter_map(|kind| Some((kind, kind.of(material)?.0)))
}

/// A [`TextureMap::transform`] that scales, turns by `radians` and moves, as `KHR_texture_transform` does.
pub fn uv_transform(offset: [f32; 2], radians: f32, [x, y]: [f32; 2]) -> [[f32; 3]; 2] {
    let (sin, cos) = libm::sincosf(radians);
    [[cos * x, sin * y, offset[0]], [-sin * x, cos * y, offset[1]]]
}
