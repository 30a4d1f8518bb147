//! Textures, and materials whose properties go by the names in the library's table.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use zscale::{AlphaMode, Filter, Image, MaterialProperty, MaterialValue, PropertyKind, TextureMap, Wrap};

use crate::array::{pack, unpack};
use crate::error::exception;

#[pyclass(frozen, module = "zscale._native")]
pub struct Texture(pub TextureMap);

/// The fields of `_texture.Sampling`, whose words have been checked: the wraps of u and v; the filters that magnify,
/// minify and choose mipmaps; the anisotropy; whether the second coordinates are read; and their transform.
type Sampling = (String, String, String, String, Option<String>, u8, bool, [[f32; 3]; 2]);

const WRAPS: [(&str, Wrap); 3] = [("repeat", Wrap::Repeat), ("mirror", Wrap::Mirror), ("clamp", Wrap::Clamp)];
const FILTERS: [(&str, Filter); 2] = [("linear", Filter::Linear), ("nearest", Filter::Nearest)];

fn meaning<T: Copy>(words: &[(&str, T)], word: &str) -> T {
    words.iter().find(|it| it.0 == word).unwrap_or(&words[0]).1
}

fn word<T: PartialEq>(words: &[(&str, T)], meaning: T) -> String {
    words.iter().find(|it| it.1 == meaning).unwrap_or(&words[0]).0.to_owned()
}

#[pymethods]
impl Texture {
    #[new]
    fn new(width: u32, height: u32, rgba: &[u8], sampling: Sampling) -> PyResult<Self> {
        let mut map = TextureMap::from(Image::from_rgba8(width, height, unpack::<u8>(rgba)?).map_err(exception)?);
        let (wrap_u, wrap_v, magnify, minify, mipmap, anisotropy, second_uvs, transform) = sampling;
        map.sampler.wrap = [meaning(&WRAPS, &wrap_u), meaning(&WRAPS, &wrap_v)];
        map.sampler.magnify = meaning(&FILTERS, &magnify);
        map.sampler.minify = meaning(&FILTERS, &minify);
        map.sampler.mipmap = mipmap.map(|mipmap| meaning(&FILTERS, &mipmap));
        (map.sampler.anisotropy, map.second_uvs, map.transform) = (anisotropy, second_uvs, transform);
        Ok(Self(map))
    }

    fn size(&self) -> (u32, u32) {
        (self.0.image.width(), self.0.image.height())
    }

    fn rgba<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let ((width, height), image) = (self.size(), self.0.image.clone());
        zscale_memory::check_room(u64::from(width) * u64::from(height) * 4).map_err(exception)?;
        // A file's picture may have to be decoded first.
        let decode = move |_: &mut _| zscale_memory::catch(|| image.to_rgba8()).map_err(exception);
        pack(py, &crate::crew::run(py, Some(1), decode)?)
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(u32, u32, Bound<'py, PyBytes>, Sampling)> {
        let ((width, height), TextureMap { sampler, second_uvs, transform, .. }) = (self.size(), &self.0);
        let [wrap_u, wrap_v] = sampler.wrap.map(|wrap| word(&WRAPS, wrap));
        let [magnify, minify] = [sampler.magnify, sampler.minify].map(|filter| word(&FILTERS, filter));
        let mipmap = sampler.mipmap.map(|filter| word(&FILTERS, filter));
        let sampling = (wrap_u, wrap_v, magnify, minify, mipmap, sampler.anisotropy, *second_uvs, *transform);
        Ok((width, height, self.rgba(py)?, sampling))
    }
}

/// A property's value. An alpha mode is its word and a cutoff.
#[derive(FromPyObject, IntoPyObject)]
enum Value {
    Switch(bool),
    AlphaMode((String, f32)),
    Numbers(Vec<f32>),
    Map(Option<Py<Texture>>),
}

impl From<Value> for MaterialValue {
    fn from(value: Value) -> Self {
        match value {
            Value::Switch(switch) => Self::Switch(switch),
            Value::AlphaMode((word, cutoff)) => Self::AlphaMode(match word.as_str() {
                "mask" => AlphaMode::Mask(cutoff),
                "blend" => AlphaMode::Blend,
                _ => AlphaMode::Opaque,
            }),
            Value::Numbers(numbers) => Self::Numbers(numbers),
            Value::Map(texture) => Self::Map(texture.map(|texture| texture.get().0.clone())),
        }
    }
}

#[pyclass(frozen, module = "zscale._native")]
pub struct Material(pub zscale::Material);

#[pymethods]
impl Material {
    #[new]
    fn new() -> Self {
        Self(zscale::Material::default())
    }

    fn name(&self) -> &str {
        &self.0.name
    }

    fn get(&self, py: Python<'_>, name: &str) -> PyResult<Value> {
        Ok(match self.0.get(name).map_err(exception)? {
            MaterialValue::Switch(switch) => Value::Switch(switch),
            MaterialValue::AlphaMode(AlphaMode::Mask(cutoff)) => Value::AlphaMode(("mask".to_owned(), cutoff)),
            MaterialValue::AlphaMode(AlphaMode::Blend) => Value::AlphaMode(("blend".to_owned(), 0.5)),
            MaterialValue::AlphaMode(_) => Value::AlphaMode(("opaque".to_owned(), 0.5)),
            MaterialValue::Numbers(numbers) => Value::Numbers(numbers),
            MaterialValue::Map(Some(map)) => Value::Map(Some(Py::new(py, Texture(map))?)),
            _ => Value::Map(None),
        })
    }

    /// A copy with another name and some other values.
    fn changed(&self, name: String, values: Vec<(String, Value)>) -> PyResult<Self> {
        let mut material = self.0.clone();
        material.name = name;
        for (name, value) in values {
            material.set(&name, value).map_err(exception)?;
        }
        Ok(Self(material))
    }
}

/// For each property: its name, its field's name in Rust, its kind and its help.
#[pyfunction]
pub fn material_table() -> Vec<(&'static str, &'static str, &'static str, &'static str)> {
    let kind = |kind| match kind {
        PropertyKind::Number => "number",
        PropertyKind::Rgb => "rgb",
        PropertyKind::Rgba => "rgba",
        PropertyKind::Switch => "switch",
        PropertyKind::AlphaMode => "alpha",
        PropertyKind::Map => "map",
        _ => "numbers",
    };
    MaterialProperty::all().iter().map(|it| (it.name(), it.field(), kind(it.kind()), it.help())).collect()
}
