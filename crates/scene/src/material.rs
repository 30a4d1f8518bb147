//! glTF's metallic-roughness material, with the `KHR_materials` extensions.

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

/// How a surface looks. Each map multiplies the factor beside it. The default is a white, half-rough plastic.
///
/// ```
/// # use zscale_scene::{AlphaMode, Material};
/// let mut glass = Material::default();
/// glass.base_color = [0.6, 0.8, 1.0, 0.3];
/// glass.roughness = 0.1;
/// glass.alpha_mode = AlphaMode::Blend;
/// ```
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
    /// The index of refraction, which sets a dielectric's reflectance. 0 stands for an infinite one.
    pub ior: f32,
    /// Scales a dielectric's reflection at all angles.
    pub specular: f32,
    /// In alpha.
    pub specular_map: Option<TextureMap>,
    /// Tints a dielectric's reflection head-on, in linear RGB.
    pub specular_color: [f32; 3],
    /// sRGB colour.
    pub specular_color_map: Option<TextureMap>,
    /// The strength of a clear layer on top, from 0 to 1.
    pub clearcoat: f32,
    /// In red.
    pub clearcoat_map: Option<TextureMap>,
    /// That layer's roughness.
    pub clearcoat_roughness: f32,
    /// In green.
    pub clearcoat_roughness_map: Option<TextureMap>,
    /// That layer's tangent-space normals. Without them it follows the mesh, not `normal_map`.
    pub clearcoat_normal_map: Option<TextureMap>,
    /// Multiplies the x and y of that map.
    pub clearcoat_normal_scale: f32,
    /// The colour of a layer of fibres, as on velvet, in linear RGB.
    pub sheen_color: [f32; 3],
    /// sRGB colour.
    pub sheen_color_map: Option<TextureMap>,
    /// That layer's roughness.
    pub sheen_roughness: f32,
    /// In alpha.
    pub sheen_roughness_map: Option<TextureMap>,
    /// The share of the light entering a dielectric that passes through it, as through glass.
    pub transmission: f32,
    /// In red.
    pub transmission_map: Option<TextureMap>,
    /// How far that light travels inside, in the mesh's units. 0 is a thin wall, which bends nothing.
    pub thickness: f32,
    /// In green.
    pub thickness_map: Option<TextureMap>,
    /// What is left of white light after `attenuation_distance` inside, in linear RGB.
    pub attenuation_color: [f32; 3],
    /// In the world's units.
    pub attenuation_distance: f32,
    /// The strength of a thin film on top, as on a soap bubble, from 0 to 1.
    pub iridescence: f32,
    /// In red.
    pub iridescence_map: Option<TextureMap>,
    /// That film's index of refraction.
    pub iridescence_ior: f32,
    /// That film's least and greatest thickness in nanometres. Without a map it has the greatest.
    pub iridescence_thickness: [f32; 2],
    /// From the least to the greatest thickness, in green.
    pub iridescence_thickness_map: Option<TextureMap>,
    /// How far highlights stretch along the tangent, as on brushed metal, from 0 to 1.
    pub anisotropy: f32,
    /// Turns that direction towards the bitangent, in degrees.
    pub anisotropy_rotation: f32,
    /// The direction in red and green, as a normal map holds it, and the strength in blue.
    pub anisotropy_map: Option<TextureMap>,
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
            ior: 1.5,
            specular: 1.0,
            specular_map: None,
            specular_color: [1.0; 3],
            specular_color_map: None,
            clearcoat: 0.0,
            clearcoat_map: None,
            clearcoat_roughness: 0.0,
            clearcoat_roughness_map: None,
            clearcoat_normal_map: None,
            clearcoat_normal_scale: 1.0,
            sheen_color: [0.0; 3],
            sheen_color_map: None,
            sheen_roughness: 0.0,
            sheen_roughness_map: None,
            transmission: 0.0,
            transmission_map: None,
            thickness: 0.0,
            thickness_map: None,
            attenuation_color: [1.0; 3],
            attenuation_distance: f32::INFINITY,
            iridescence: 0.0,
            iridescence_map: None,
            iridescence_ior: 1.3,
            iridescence_thickness: [100.0, 400.0],
            iridescence_thickness_map: None,
            anisotropy: 0.0,
            anisotropy_rotation: 0.0,
            anisotropy_map: None,
        }
    }
}
