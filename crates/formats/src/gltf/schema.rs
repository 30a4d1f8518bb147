//! The parts of glTF 2.0's JSON that are read. Whatever is not named here is skipped.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, Unexpected, Visitor};

pub use super::properties::Material;
use crate::LoadError;
use crate::error::Result;

/// A count, offset or index. Some exporters write these as `3.0`.
#[derive(Clone, Copy, Default)]
pub struct Whole(pub usize);

impl Whole {
    /// The entry of a top-level list that this index names.
    pub fn of<'a, T>(self, list: &'a [T], name: &str) -> Result<&'a T> {
        let absent = || format!("{name}[{}] does not exist: the file has {}", self.0, list.len());
        list.get(self.0).ok_or_else(|| LoadError::malformed(absent()))
    }
}

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self(0))
    }
}

impl Visitor<'_> for Whole {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a whole number that is not negative")
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Self, E> {
        usize::try_from(value).map(Self).map_err(|_| E::invalid_value(Unexpected::Unsigned(value), &self))
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self, E> {
        let whole = value as usize;
        if whole as f64 == value { Ok(Self(whole)) } else { Err(E::invalid_value(Unexpected::Float(value), &self)) }
    }
}

/// Declares JSON objects with camelCase keys.
macro_rules! objects {
    ($($(#[$outer:meta])* $name:ident { $($(#[$inner:meta])* $field:ident: $type:ty),* $(,)? })*) => {$(
        #[derive(Default, Deserialize)]
        #[serde(rename_all = "camelCase", expecting = "an object")]
        $(#[$outer])*
        pub struct $name { $($(#[$inner])* pub $field: $type),* }
    )*};
}

objects! {
    // Read alone when the whole fails, to tell a file of another version from a broken one.
    Preamble { asset: Asset }
    Asset { version: Option<serde_json::Value>, min_version: Option<String> }

    #[serde(default)]
    Document {
        asset: Option<Asset>,
        extensions_used: Vec<String>,
        extensions_required: Vec<String>,
        scene: Option<Whole>,
        scenes: Vec<Scene>,
        nodes: Vec<Node>,
        meshes: Vec<Mesh>,
        accessors: Vec<Accessor>,
        buffer_views: Vec<BufferView>,
        buffers: Vec<Buffer>,
        materials: Vec<Material>,
        textures: Vec<Texture>,
        images: Vec<Image>,
        samplers: Vec<Sampler>,
        cameras: Vec<Camera>,
        skins: Vec<Skin>,
        animations: Vec<Animation>,
        extensions: DocumentExtensions,
        // What was left out to make the JSON valid.
        #[serde(skip)] losses: Vec<LoadError>,
    }
    DocumentExtensions {
        #[serde(rename = "KHR_lights_punctual")] lights: Option<Lights>,
        #[serde(rename = "KHR_materials_variants", default)] variants: Variants,
    }
    #[serde(default)]
    Variants { variants: Vec<Variant> }
    Variant { name: Option<String> }

    #[serde(default)]
    Skin { joints: Vec<Whole>, inverse_bind_matrices: Option<Whole> }
    #[serde(default)]
    Animation { name: Option<String>, channels: Vec<Channel>, samplers: Vec<AnimationSampler> }
    Channel { sampler: Whole, target: Target }
    Target { node: Option<Whole>, path: String, #[serde(default)] extensions: TargetExtensions }
    TargetExtensions { #[serde(rename = "KHR_animation_pointer")] pointer: Option<Pointer> }
    Pointer { pointer: String }
    AnimationSampler { input: Whole, output: Whole, interpolation: Option<String> }

    Scene { name: Option<String>, nodes: Option<Vec<Whole>> }
    #[serde(default)]
    Node {
        name: Option<String>,
        children: Vec<Whole>,
        matrix: Option<[f64; 16]>,
        translation: Option<[f64; 3]>,
        rotation: Option<[f64; 4]>,
        scale: Option<[f64; 3]>,
        mesh: Option<Whole>,
        camera: Option<Whole>,
        skin: Option<Whole>,
        weights: Option<Vec<f32>>,
        extensions: Option<NodeExtensions>,
    }
    NodeExtensions {
        #[serde(rename = "KHR_lights_punctual")] light: Option<NodeLight>,
        #[serde(rename = "EXT_mesh_gpu_instancing")] instancing: Option<Instancing>,
        #[serde(rename = "KHR_node_visibility", default)] visibility: Visibility,
    }
    Visibility { visible: Option<bool> }
    #[serde(default)]
    Instancing { attributes: BTreeMap<String, Whole> }
    NodeLight { light: Whole }

    #[serde(default)]
    Mesh { name: Option<String>, primitives: Vec<Primitive>, weights: Vec<f32> }
    #[serde(default)]
    Primitive {
        attributes: BTreeMap<String, Whole>,
        indices: Option<Whole>,
        material: Option<Whole>,
        mode: Option<Whole>,
        targets: Vec<BTreeMap<String, Whole>>,
        extensions: PrimitiveExtensions,
    }
    PrimitiveExtensions {
        #[serde(rename = "KHR_draco_mesh_compression")] draco: Option<Draco>,
        #[serde(rename = "KHR_materials_variants", default)] variants: Mappings,
        #[serde(rename = "KHR_gaussian_splatting")] splats: Option<Splatting>,
    }
    Splatting { kernel: Option<String>, color_space: Option<String> }
    Draco { buffer_view: Whole, attributes: BTreeMap<String, Whole> }
    #[serde(default)]
    Mappings { mappings: Vec<Mapping> }
    Mapping { material: Whole, variants: Vec<Whole> }

    Accessor {
        buffer_view: Option<Whole>,
        #[serde(default)] byte_offset: Whole,
        component_type: Whole,
        #[serde(default)] normalized: bool,
        count: Whole,
        r#type: String,
        sparse: Option<Sparse>,
    }
    Sparse { count: Whole, indices: SparseIndices, values: SparseValues }
    SparseIndices { buffer_view: Whole, #[serde(default)] byte_offset: Whole, component_type: Whole }
    SparseValues { buffer_view: Whole, #[serde(default)] byte_offset: Whole }
    BufferView {
        buffer: Whole,
        #[serde(default)] byte_offset: Whole,
        byte_length: Whole,
        byte_stride: Option<Whole>,
        #[serde(default)] extensions: BufferViewExtensions,
    }
    BufferViewExtensions {
        #[serde(rename = "KHR_meshopt_compression")] meshopt: Option<Box<Meshopt>>,
        #[serde(rename = "EXT_meshopt_compression")] older_meshopt: Option<Box<Meshopt>>,
    }
    Meshopt {
        buffer: Whole,
        #[serde(default)] byte_offset: Whole,
        byte_length: Whole,
        byte_stride: Whole,
        count: Whole,
        mode: String,
        filter: Option<String>,
    }
    Buffer { uri: Option<String>, byte_length: Whole }

    SpecularGlossiness {
        diffuse_factor: Option<[f32; 4]>,
        diffuse_texture: Option<TextureUse>,
        specular_factor: Option<[f32; 3]>,
        glossiness_factor: Option<f32>,
        specular_glossiness_texture: Option<TextureUse>,
    }
    TextureUse {
        index: Whole,
        #[serde(default)] tex_coord: Whole,
        extensions: Option<TextureUseExtensions>,
    }
    TextureUseExtensions { #[serde(rename = "KHR_texture_transform")] transform: Option<TextureTransform> }
    #[serde(default)]
    TextureTransform { offset: [f32; 2], rotation: f32, scale: Option<[f32; 2]>, tex_coord: Option<Whole> }
    Texture { source: Option<Whole>, sampler: Option<Whole>, #[serde(default)] extensions: TextureExtensions }
    #[serde(default)]
    TextureExtensions {
        #[serde(rename = "EXT_texture_webp")] webp: TextureSource,
        #[serde(rename = "KHR_texture_basisu")] basisu: TextureSource,
    }
    TextureSource { source: Option<Whole> }
    Image { uri: Option<String>, buffer_view: Option<Whole> }
    Sampler { mag_filter: Option<Whole>, min_filter: Option<Whole>, wrap_s: Option<Whole>, wrap_t: Option<Whole> }

    Camera {
        name: Option<String>,
        r#type: Option<String>,
        perspective: Option<Perspective>,
        orthographic: Option<Orthographic>,
    }
    Perspective { yfov: f64, aspect_ratio: Option<f64>, znear: Option<f64>, zfar: Option<f64> }
    Orthographic { xmag: Option<f64>, ymag: f64, znear: Option<f64>, zfar: Option<f64> }

    #[serde(default)]
    Lights { lights: Vec<Light> }
    Light { r#type: String, color: Option<[f32; 3]>, intensity: Option<f32>, range: Option<f32>, spot: Option<Spot> }
    Spot { inner_cone_angle: Option<f32>, outer_cone_angle: Option<f32> }
}
