//! A material's properties. A row here gives one its field, its default, its name for [`Material::set`] and in scene
//! files, and its place in a glTF file, where it is read and animated. Only its shading is written elsewhere.
//!
//! A factor's row is `field: type = default, "name", allowed numbers, role * map that multiplies it, "glTF pointer"`,
//! and a map's is `field: kind, "name", encoding, role, "glTF pointer"`.

use zscale_texture::Encoding;

use super::property::{Allowed, Kinded, MaterialProperty, Row};
use super::{AlphaMode, TextureMap};

/// What shading a property calls for once it differs from its default.
#[derive(PartialEq)]
enum Role {
    /// That of glTF's core material.
    Core,
    /// That of the extensions.
    Layer,
    /// None by itself: it shapes a layer that another property turns on.
    Detail,
}

macro_rules! material {
    (
        factors: $(
            $(#[doc = $help:literal])+
            $field:ident: $type:ty = $default:expr, $name:literal, $allowed:ident, $role:ident $(* $beside:ident)?,
            $($pointer:literal)+;
        )+
        [maps]: $(
            $(#[doc = $map_help:literal])+
            $map:ident: $kind:ident, $map_name:literal, $encoding:ident, $map_role:ident, $map_pointer:literal;
        )+
    ) => {
        /// How a surface looks. Each map multiplies the factor of its name. The default is a white, half-rough plastic.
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
            $($(#[doc = $help])+ pub $field: $type,)+
            $($(#[doc = $map_help])+ pub $map: Option<TextureMap>,)+
            /// Whether the base colour's map and vertex colours give only alpha. Options set it, on their copy of a scene.
            #[doc(hidden)]
            pub is_painted_over: bool,
        }

        impl Default for Material {
            fn default() -> Self {
                Self { name: String::new(), $($field: $default,)+ $($map: None,)+ is_painted_over: false }
            }
        }

        /// One of a material's maps.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum MapKind {
            $($(#[doc = $map_help])+ $kind,)+
        }

        impl MapKind {
            /// Each kind, at the index that it casts to.
            pub const ALL: [Self; [$(Self::$kind),+].len()] = [$(Self::$kind),+];

            /// The material's map of this kind, and what its colour channels hold.
            #[inline]
            pub fn of(self, material: &Material) -> Option<(&TextureMap, Encoding)> {
                match self {
                    $(Self::$kind => Some((material.$map.as_ref()?, Encoding::$encoding)),)+
                }
            }

            /// The material's field for a map of this kind.
            pub fn slot(self, material: &mut Material) -> &mut Option<TextureMap> {
                match self {
                    $(Self::$kind => &mut material.$map,)+
                }
            }

            /// The kind's place in a set of them.
            #[inline]
            pub fn bit(self) -> u32 {
                const { assert!(Self::ALL.len() <= u32::BITS as usize) };
                1 << self as u32
            }
        }

        /// Whether a material uses any extension that bears on light.
        #[inline]
        pub fn is_layered(material: &Material) -> bool {
            $(Role::$role == Role::Layer && material.$field != $default)||+
                || $(Role::$map_role == Role::Layer && material.$map.is_some())||+
        }

        pub(super) static TABLE: &[MaterialProperty] = &[
            $(MaterialProperty(Row {
                name: $name,
                field: stringify!($field),
                help: concat!($($help),+),
                kind: <$type>::KIND,
                allowed: Allowed::$allowed,
                map: [$(MapKind::$beside)?].first().copied(),
                pointers: &[$($pointer),+],
                get: |material| &material.$field,
                get_mut: |material| &mut material.$field,
            }),)+
            $(MaterialProperty(Row {
                name: $map_name,
                field: stringify!($map),
                help: concat!($($map_help),+),
                kind: <Option<TextureMap>>::KIND,
                allowed: Allowed::ANY,
                map: Some(MapKind::$kind),
                pointers: &[$map_pointer],
                get: |material| &material.$map,
                get_mut: |material| &mut material.$map,
            }),)+
        ];
    };
}

material! {
    factors:

    /// The surface's colour in linear RGB, and its alpha.
    base_color: [f32; 4] = [1.0; 4], "color", UNIT, Core * BaseColor, "pbrMetallicRoughness/baseColorFactor";
    /// 0 for a dielectric, 1 for a metal.
    metallic: f32 = 0.0, "metallic", UNIT, Core * MetallicRoughness, "pbrMetallicRoughness/metallicFactor";
    /// 0 for a mirror, 1 for a matte surface.
    roughness: f32 = 0.5, "roughness", UNIT, Core * MetallicRoughness, "pbrMetallicRoughness/roughnessFactor";
    /// Multiplies the x and y of the normal map.
    normal_scale: f32 = 1.0, "normal-scale", ANY, Core, "normalTexture/scale";
    /// 0 ignores the occlusion map, 1 applies it in full.
    occlusion_strength: f32 = 1.0, "occlusion-strength", UNIT, Core, "occlusionTexture/strength";
    /// Emitted light, in linear RGB; may exceed 1.
    emissive: [f32; 3] = [0.0; 3], "emissive", NOT_NEGATIVE, Core * Emissive, "emissiveFactor";
    /// What alpha means.
    alpha_mode: AlphaMode = AlphaMode::Opaque, "alpha-mode", UNIT, Core, "alphaMode";
    /// Whether back faces are drawn too.
    double_sided: bool = false, "double-sided", ANY, Core, "doubleSided";
    /// Whether the surface shows its base colour, whatever the light.
    unlit: bool = false, "unlit", ANY, Core, "extensions/KHR_materials_unlit";
    /// The index of refraction, which sets a dielectric's reflectance. 0 stands for an infinite one.
    ior: f32 = 1.5, "ior", INDEX_OR_ZERO, Layer, "extensions/KHR_materials_ior/ior";
    /// Scales a dielectric's reflection at all angles.
    specular: f32 = 1.0, "specular", UNIT, Layer * Specular, "extensions/KHR_materials_specular/specularFactor";
    /// Tints a dielectric's reflection head-on, in linear RGB.
    specular_color: [f32; 3] = [1.0; 3], "specular-color", NOT_NEGATIVE, Layer * SpecularColor,
    "extensions/KHR_materials_specular/specularColorFactor";
    /// The strength of a clear layer on top, from 0 to 1.
    clearcoat: f32 = 0.0, "clearcoat", UNIT, Layer * Clearcoat, "extensions/KHR_materials_clearcoat/clearcoatFactor";
    /// The clear layer's roughness.
    clearcoat_roughness: f32 = 0.0, "clearcoat-roughness", UNIT, Detail * ClearcoatRoughness,
    "extensions/KHR_materials_clearcoat/clearcoatRoughnessFactor";
    /// Multiplies the x and y of the clear layer's normal map.
    clearcoat_normal_scale: f32 = 1.0, "clearcoat-normal-scale", ANY, Detail,
    "extensions/KHR_materials_clearcoat/clearcoatNormalTexture/scale";
    /// The colour of a layer of fibres, as on velvet, in linear RGB.
    sheen_color: [f32; 3] = [0.0; 3], "sheen-color", UNIT, Layer * SheenColor,
    "extensions/KHR_materials_sheen/sheenColorFactor";
    /// The fibres' roughness.
    sheen_roughness: f32 = 0.0, "sheen-roughness", UNIT, Detail * SheenRoughness,
    "extensions/KHR_materials_sheen/sheenRoughnessFactor";
    /// The share of the light entering a dielectric that passes through it, as through glass.
    transmission: f32 = 0.0, "transmission", UNIT, Layer * Transmission,
    "extensions/KHR_materials_transmission/transmissionFactor";
    /// How far transmitted light travels inside, in the mesh's units. 0 is a thin wall, which bends nothing.
    thickness: f32 = 0.0, "thickness", NOT_NEGATIVE, Detail * Thickness,
    "extensions/KHR_materials_volume/thicknessFactor";
    /// What is left of white light after `attenuation_distance` inside, in linear RGB.
    attenuation_color: [f32; 3] = [1.0; 3], "attenuation-color", UNIT, Detail,
    "extensions/KHR_materials_volume/attenuationColor";
    /// The distance that `attenuation_color` holds for, in the world's units.
    attenuation_distance: f32 = f32::INFINITY, "attenuation-distance", DISTANCE, Detail,
    "extensions/KHR_materials_volume/attenuationDistance";
    /// How far the colours of transmitted light part: 20 over the Abbe number, so about 0.35 for crown glass.
    dispersion: f32 = 0.0, "dispersion", NOT_NEGATIVE, Detail, "extensions/KHR_materials_dispersion/dispersion";
    /// The share of the scattered light that leaves on the far side, as from a leaf or a lampshade.
    diffuse_transmission: f32 = 0.0, "diffuse-transmission", UNIT, Layer * DiffuseTransmission,
    "extensions/KHR_materials_diffuse_transmission/diffuseTransmissionFactor";
    /// The colour of the light that leaves on the far side, in linear RGB.
    diffuse_transmission_color: [f32; 3] = [1.0; 3], "diffuse-transmission-color", UNIT, Detail * DiffuseTransmissionColor,
    "extensions/KHR_materials_diffuse_transmission/diffuseTransmissionColorFactor";
    /// The strength of a thin film on top, as on a soap bubble, from 0 to 1.
    iridescence: f32 = 0.0, "iridescence", UNIT, Layer * Iridescence,
    "extensions/KHR_materials_iridescence/iridescenceFactor";
    /// The film's index of refraction.
    iridescence_ior: f32 = 1.3, "iridescence-ior", INDEX, Detail, "extensions/KHR_materials_iridescence/iridescenceIor";
    /// The film's least and greatest thickness in nanometres. Without a map it has the greatest.
    iridescence_thickness: [f32; 2] = [100.0, 400.0], "iridescence-thickness", NOT_NEGATIVE, Detail,
    "extensions/KHR_materials_iridescence/iridescenceThicknessMinimum"
    "extensions/KHR_materials_iridescence/iridescenceThicknessMaximum";
    /// How far highlights stretch along the tangent, as on brushed metal, from 0 to 1.
    anisotropy: f32 = 0.0, "anisotropy", UNIT, Layer * Anisotropy,
    "extensions/KHR_materials_anisotropy/anisotropyStrength";
    /// Turns the direction of highlights towards the bitangent, in degrees.
    anisotropy_rotation: f32 = 0.0, "anisotropy-rotation", DEGREES, Detail,
    "extensions/KHR_materials_anisotropy/anisotropyRotation";

    [maps]:

    /// sRGB colour and linear alpha.
    base_color_map: BaseColor, "color-map", Srgb, Core, "pbrMetallicRoughness/baseColorTexture";
    /// Roughness in green and metalness in blue.
    metallic_roughness_map: MetallicRoughness, "metallic-roughness-map", Linear, Core,
    "pbrMetallicRoughness/metallicRoughnessTexture";
    /// Tangent-space normals, green pointing up the image.
    normal_map: Normal, "normal-map", Linear, Core, "normalTexture";
    /// The share of surrounding light that arrives, in red.
    occlusion_map: Occlusion, "occlusion-map", Linear, Core, "occlusionTexture";
    /// Emitted light, in sRGB.
    emissive_map: Emissive, "emissive-map", Srgb, Core, "emissiveTexture";
    /// `specular`, in alpha.
    specular_map: Specular, "specular-map", Linear, Layer, "extensions/KHR_materials_specular/specularTexture";
    /// `specular_color`, in sRGB.
    specular_color_map: SpecularColor, "specular-color-map", Srgb, Layer,
    "extensions/KHR_materials_specular/specularColorTexture";
    /// `clearcoat`, in red.
    clearcoat_map: Clearcoat, "clearcoat-map", Linear, Detail, "extensions/KHR_materials_clearcoat/clearcoatTexture";
    /// `clearcoat_roughness`, in green.
    clearcoat_roughness_map: ClearcoatRoughness, "clearcoat-roughness-map", Linear, Detail,
    "extensions/KHR_materials_clearcoat/clearcoatRoughnessTexture";
    /// The clear layer's tangent-space normals. Without them it follows the mesh, not `normal_map`.
    clearcoat_normal_map: ClearcoatNormal, "clearcoat-normal-map", Linear, Detail,
    "extensions/KHR_materials_clearcoat/clearcoatNormalTexture";
    /// `sheen_color`, in sRGB.
    sheen_color_map: SheenColor, "sheen-color-map", Srgb, Detail, "extensions/KHR_materials_sheen/sheenColorTexture";
    /// `sheen_roughness`, in alpha.
    sheen_roughness_map: SheenRoughness, "sheen-roughness-map", Linear, Detail,
    "extensions/KHR_materials_sheen/sheenRoughnessTexture";
    /// `transmission`, in red.
    transmission_map: Transmission, "transmission-map", Linear, Detail,
    "extensions/KHR_materials_transmission/transmissionTexture";
    /// `thickness`, in green.
    thickness_map: Thickness, "thickness-map", Linear, Detail, "extensions/KHR_materials_volume/thicknessTexture";
    /// `iridescence`, in red.
    iridescence_map: Iridescence, "iridescence-map", Linear, Detail,
    "extensions/KHR_materials_iridescence/iridescenceTexture";
    /// From the film's least to its greatest thickness, in green.
    iridescence_thickness_map: IridescenceThickness, "iridescence-thickness-map", Linear, Detail,
    "extensions/KHR_materials_iridescence/iridescenceThicknessTexture";
    /// The direction of highlights in red and green, as a normal map holds it, and `anisotropy` in blue.
    anisotropy_map: Anisotropy, "anisotropy-map", Linear, Detail,
    "extensions/KHR_materials_anisotropy/anisotropyTexture";
    /// `diffuse_transmission`, in alpha.
    diffuse_transmission_map: DiffuseTransmission, "diffuse-transmission-map", Linear, Detail,
    "extensions/KHR_materials_diffuse_transmission/diffuseTransmissionTexture";
    /// `diffuse_transmission_color`, in sRGB.
    diffuse_transmission_color_map: DiffuseTransmissionColor, "diffuse-transmission-color-map", Srgb, Detail,
    "extensions/KHR_materials_diffuse_transmission/diffuseTransmissionColorTexture";
}
