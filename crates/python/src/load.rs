//! Models, scene files and panoramas from files or bytes.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use zscale::{Limits, LoadOptions, Plate, UpAxis};

use crate::crew;
use crate::error::{exception, unknown_word};
use crate::material::Texture;
use crate::options::Panorama;
use crate::scene::Scene;

#[derive(FromPyObject)]
enum Content {
    Bytes(PyBackedBytes),
    Path(PathBuf),
}

/// The attributes of `_source.Source`.
#[derive(FromPyObject)]
pub struct Source {
    content: Content,
    strict: bool,
    root: Option<PathBuf>,
    base_folder: Option<PathBuf>,
    up_axis: Option<String>,
    crease_angle: Option<f64>,
    scene: Option<String>,
    entry: Option<String>,
    plate: Option<String>,
    limits: Vec<(String, u64)>,
    packages: Vec<(String, PathBuf)>,
    normalize: bool,
    picture: Vec<(String, String)>,
}

impl Source {
    /// Reads it with these options.
    pub fn load(&self, options: &LoadOptions) -> PyResult<(Scene, Vec<String>)> {
        let loaded = match &self.content {
            Content::Bytes(bytes) => zscale::load_bytes_with(bytes, options),
            Content::Path(path) => zscale::load_with(path, options),
        };
        let loaded = loaded.map_err(exception)?;
        let warnings = loaded.warnings.iter().map(ToString::to_string).collect();
        Ok((Scene::from(loaded), warnings))
    }

    pub fn options(&self) -> PyResult<LoadOptions> {
        let mut options = LoadOptions::new().strict(self.strict).limits(limits(&self.limits)?);
        options = options.normalize(self.normalize);
        let mut picture = zscale::Options::new();
        for (name, text) in &self.picture {
            picture.set(name, text).map_err(exception)?;
        }
        options = options.for_picture(&picture);
        for (name, folder) in &self.packages {
            options = options.package(name, folder);
        }
        if let Some(folder) = &self.root {
            options = options.root(folder);
        }
        if let Some(folder) = &self.base_folder {
            options = options.base_folder(folder);
        }
        if let Some(axis) = &self.up_axis {
            options = options.up_axis(match axis.as_str() {
                "y" | "Y" => UpAxis::Y,
                "z" | "Z" => UpAxis::Z,
                "auto" => UpAxis::Auto,
                _ => return Err(unknown_word("up_axis", axis, "y, z or auto")),
            });
        }
        if let Some(degrees) = self.crease_angle {
            options = options.crease_angle(degrees);
        }
        if let Some(scene) = &self.scene {
            options = options.scene(scene.as_str());
        }
        if let Some(name) = &self.entry {
            options = options.entry(name);
        }
        if let Some(plate) = &self.plate {
            options = options.plate(plate.parse::<Plate>().map_err(|error| PyValueError::new_err(error.to_string()))?);
        }
        Ok(options)
    }
}

fn limits(given: &[(String, u64)]) -> PyResult<Limits> {
    let mut limits = Limits::default();
    for (name, value) in given {
        limits.set(name, *value).map_err(|error| PyValueError::new_err(error.to_string()))?;
    }
    Ok(limits)
}

/// Raises what the options alone would raise in a load.
#[pyfunction]
pub fn check_source(source: Source) -> PyResult<()> {
    source.options().map(drop)
}

/// The scene, and the warnings of reading it.
#[pyfunction]
pub fn load(py: Python<'_>, source: Source, threads: Option<i64>) -> PyResult<(Scene, Vec<String>)> {
    let options = source.options()?;
    crew::run(py, threads, move |_| source.load(&options))
}

#[pyfunction]
pub fn load_panorama(py: Python<'_>, path: PathBuf, threads: Option<i64>) -> PyResult<Panorama> {
    crew::run(py, threads, |_| zscale::load_panorama(path).map(Panorama).map_err(exception))
}

#[pyfunction]
pub fn load_picture(py: Python<'_>, path: PathBuf, threads: Option<i64>) -> PyResult<Texture> {
    crew::run(py, threads, |_| zscale::load_image(path).map(|image| Texture(image.into())).map_err(exception))
}
