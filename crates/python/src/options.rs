//! The library's table of options, and options set from it by name.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use zscale::{Background, Environment, NodeId, OptionInfo, SimdLevel};

use crate::array::{pack, unpack};
use crate::crew::check_threads;
use crate::error::{exception, unknown_word};
use crate::material::Texture;
use crate::scene::Scene;

const SIMD_LEVELS: [SimdLevel; 5] =
    [SimdLevel::Scalar, SimdLevel::Sse4_2, SimdLevel::Avx2, SimdLevel::Avx512, SimdLevel::Neon];

/// For each option of a single picture: its name, its help, and the options that cannot stand beside it.
#[pyfunction]
pub fn option_table() -> Vec<(&'static str, &'static str, Vec<&'static str>)> {
    let options = || OptionInfo::all().iter().filter(|option| !option.is_for_sequences());
    let rivals = |option: &OptionInfo| options().filter(|other| option.excludes(other)).map(OptionInfo::name).collect();
    options().map(|option| (option.name(), option.help(), rivals(option))).collect()
}

/// A panorama that has been read. It keeps its filtered levels.
#[pyclass(frozen, module = "zscale._native")]
pub struct Panorama(pub zscale::Panorama);

#[pymethods]
impl Panorama {
    #[new]
    fn new(width: u32, height: u32, rgb: &[u8]) -> PyResult<Self> {
        zscale::Panorama::from_rgb32f(width, height, unpack::<[f32; 3]>(rgb)?).map(Self).map_err(exception)
    }

    fn size(&self) -> (u32, u32) {
        (self.0.width(), self.0.height())
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<(u32, u32, Bound<'py, PyBytes>)> {
        Ok((self.0.width(), self.0.height(), pack(py, self.0.rgb32f())?))
    }
}

/// How to draw a frame, checked.
#[pyclass(frozen, module = "zscale._native")]
pub struct Options {
    pub picture: zscale::Options,
    pub threads: Option<i64>,
    pub simd: SimdLevel,
    /// The state that flow leads to.
    pub flow_to: Option<Arc<zscale::Scene>>,
}

#[pymethods]
impl Options {
    #[new]
    fn new(
        texts: Vec<(String, String)>,
        panorama: Option<PyRef<'_, Panorama>>,
        background: Option<PyRef<'_, Texture>>,
        camera: Option<u64>,
        threads: Option<i64>,
        simd: &str,
        flow_to: Option<PyRef<'_, Scene>>,
    ) -> PyResult<Self> {
        check_threads(threads)?;
        let mut picture = zscale::Options::new();
        for (name, text) in &texts {
            picture.set(name, text).map_err(exception)?;
        }
        if let Some(panorama) = panorama {
            picture = picture.env(Environment::Panorama(panorama.0.clone()));
        }
        if let Some(background) = background {
            picture = picture.background(Background::Picture(background.0.image.clone()));
        }
        if let Some(node) = camera {
            picture = picture.camera(NodeId::from_bits(node));
        }
        let named = SIMD_LEVELS.into_iter().find(|level| level.to_string().eq_ignore_ascii_case(simd));
        let level = named.or_else(|| simd.eq_ignore_ascii_case("auto").then(SimdLevel::best));
        let simd = level.ok_or_else(|| unknown_word("simd", simd, "auto, scalar, sse4.2, avx2, avx512 or neon"))?;
        Ok(Self { picture, threads, simd, flow_to: flow_to.map(|scene| scene.snapshot()) })
    }
}
