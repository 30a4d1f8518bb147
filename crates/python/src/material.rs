//! Images, and materials from their Python form.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use zscale::{AlphaMode, Filter, TextureMap, Wrap};

use crate::array::{pack, unpack};
use crate::error::exception;

#[pyclass(frozen, module = "zscale._native")]
pub struct Image(zscale::Image);

#[pymethods]
impl Image {
    #[new]
    fn new(width: u32, height: u32, rgba: &[u8]) -> PyResult<Self> {
        zscale::Image::from_rgba8(width, height, unpack::<u8>(rgba)?).map(Self).map_err(exception)
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(u32, u32, Bound<'py, PyBytes>)> {
        let (width, height) = (self.0.width(), self.0.height());
        zscale_memory::check_room(u64::from(width) * u64::from(height) * 4).map_err(exception)?;
        Ok((width, height, pack(py, &self.0.to_rgba8())?))
    }
}

/// The attributes of `_material.MapFields`, whose words have been checked.
#[derive(FromPyObject)]
struct Map {
    image: Py<Image>,
    wrap: String,
    filter: String,
}

impl From<Map> for TextureMap {
    fn from(Map { image, wrap, filter }: Map) -> Self {
        let mut map = Self::from(image.get().0.clone());
        let wrap = match wrap.as_str() {
            "mirror" => Wrap::Mirror,
            "clamp" => Wrap::Clamp,
            _ => Wrap::Repeat,
        };
        map.sampler.wrap = [wrap; 2];
        map.sampler.magnify = if filter == "nearest" { Filter::Nearest } else { Filter::Linear };
        map
    }
}

/// The attributes of `_material.MaterialFields`, likewise.
#[derive(FromPyObject)]
pub struct Material {
    color: [f32; 4],
    metallic: f32,
    roughness: f32,
    emissive: [f32; 3],
    alpha_mode: String,
    alpha_cutoff: f32,
    double_sided: bool,
    unlit: bool,
    color_map: Option<Map>,
    metallic_roughness_map: Option<Map>,
    normal_map: Option<Map>,
    occlusion_map: Option<Map>,
    emissive_map: Option<Map>,
}

impl From<Material> for zscale::Material {
    fn from(given: Material) -> Self {
        let mut material = Self::default();
        material.base_color = given.color;
        material.metallic = given.metallic;
        material.roughness = given.roughness;
        material.emissive = given.emissive;
        material.alpha_mode = match given.alpha_mode.as_str() {
            "mask" => AlphaMode::Mask(given.alpha_cutoff),
            "blend" => AlphaMode::Blend,
            _ => AlphaMode::Opaque,
        };
        material.double_sided = given.double_sided;
        material.unlit = given.unlit;
        material.base_color_map = given.color_map.map(Into::into);
        material.metallic_roughness_map = given.metallic_roughness_map.map(Into::into);
        material.normal_map = given.normal_map.map(Into::into);
        material.occlusion_map = given.occlusion_map.map(Into::into);
        material.emissive_map = given.emissive_map.map(Into::into);
        material
    }
}
