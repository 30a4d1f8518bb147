//! glTF's metallic-roughness material.

use zscale_texture::{Image, Sampler};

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

/// How a surface looks. Each map multiplies the factor beside it. The default is a white, half-rough plastic.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Material {
    /// A name for people; may be empty.
    pub name: String,
    /// Linear RGB and alpha.
    pub base_color: [f32; 4],
    /// sRGB colour and linear alpha.
    pub base_color_map: Option<TextureMap>,
    /// 0 for a dielectric, 1 for a metal.
    pub metallic: f32,
    /// 0 for a mirror, 1 for a matte surface.
    pub roughness: f32,
    /// Roughness in green and metalness in blue.
    pub metallic_roughness_map: Option<TextureMap>,
    /// Tangent-space normals, green pointing up the image.
    pub normal_map: Option<TextureMap>,
    /// Multiplies the x and y of the normal map.
    pub normal_scale: f32,
    /// The share of surrounding light that arrives, in red.
    pub occlusion_map: Option<TextureMap>,
    /// 0 ignores the occlusion map, 1 applies it in full.
    pub occlusion_strength: f32,
    /// Emitted light, in linear RGB; may exceed 1.
    pub emissive: [f32; 3],
    /// sRGB colour.
    pub emissive_map: Option<TextureMap>,
    /// What alpha means.
    pub alpha_mode: AlphaMode,
    /// Whether back faces are drawn too.
    pub double_sided: bool,
    /// Whether the surface shows its base colour, whatever the light.
    pub unlit: bool,
}

impl Default for Material {
    fn default() -> Self {
        Self {
            name: String::new(),
            base_color: [1.0; 4],
            base_color_map: None,
            metallic: 0.0,
            roughness: 0.5,
            metallic_roughness_map: None,
            normal_map: None,
            normal_scale: 1.0,
            occlusion_map: None,
            occlusion_strength: 1.0,
            emissive: [0.0; 3],
            emissive_map: None,
            alpha_mode: AlphaMode::Opaque,
            double_sided: false,
            unlit: false,
        }
    }
}
