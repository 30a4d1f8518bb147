//! Pictures as files, and against goldens.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;
use zscale::OUTPUT_VERSION;
use zscale::golden::{Picture, Subject, Tolerance};
use zscale_golden::engine::{self, Check};

use crate::array::{pack, unpack};
use crate::crew;
use crate::error::exception;
use crate::fork::Working;

type Bytes<'py> = Bound<'py, PyBytes>;

#[pyfunction]
pub fn encode_png(py: Python<'_>, size: [u32; 2], rgba: PyBackedBytes, threads: Option<i64>) -> PyResult<Bytes<'_>> {
    encode(py, threads, move |file| Ok(zscale::write_png(file, size, &rgba)?))
}

#[pyfunction]
pub fn encode_jpeg(py: Python<'_>, size: [u32; 2], rgba: PyBackedBytes, quality: Option<u8>) -> PyResult<Bytes<'_>> {
    encode(py, Some(1), move |file| Ok(zscale::write_jpeg(file, size, &rgba, quality)?))
}

#[pyfunction]
pub fn encode_webp(py: Python<'_>, size: [u32; 2], rgba: PyBackedBytes, quality: Option<u8>) -> PyResult<Bytes<'_>> {
    encode(py, Some(1), move |file| Ok(zscale::write_webp(file, size, &rgba, quality)?))
}

#[pyfunction]
pub fn encode_exr(py: Python<'_>, size: [u32; 2], linear: PyBackedBytes, threads: Option<i64>) -> PyResult<Bytes<'_>> {
    encode(py, threads, move |file| Ok(zscale::write_exr(file, size, &unpack(&linear)?)?))
}

fn encode(
    py: Python<'_>,
    threads: Option<i64>,
    write: impl FnOnce(&mut Vec<u8>) -> PyResult<()> + Send + 'static,
) -> PyResult<Bytes<'_>> {
    let file = crew::run(py, threads, |_| {
        let mut file = Vec::new();
        write(&mut file).map(|()| file)
    });
    pack(py, &file?)
}

/// Writes under a temporary name, then renames.
#[pyfunction]
pub fn write_file(py: Python<'_>, path: PathBuf, content: &[u8]) -> PyResult<()> {
    py.detach(|| {
        let _working = Working::begin();
        zscale_files::save(&path, |file| file.write_all(content)).map_err(exception)
    })
}

#[pyfunction]
pub fn save_depth(
    py: Python<'_>,
    path: PathBuf,
    size: [u32; 2],
    depth: PyBackedBytes,
    scale: Option<f64>,
) -> PyResult<()> {
    crew::run(py, Some(1), move |_| zscale::save_depth(&path, size, &unpack(&depth)?, scale).map_err(exception))
}

/// The attributes of `testing._Case`.
#[derive(FromPyObject)]
pub struct Case {
    golden: PathBuf,
    size: [u32; 2],
    /// RGBA bytes, or raw depths.
    pixels: PyBackedBytes,
    is_depth: bool,
    /// Whether Zscale drew it, and if it drew nothing, why.
    rendered: bool,
    empty: Option<String>,
    allow_empty: bool,
    max_channel_difference: Option<u8>,
    max_differing_pixels: Option<u64>,
    max_mean_flip: Option<f64>,
    max_peak_flip: Option<f64>,
    accept: bool,
    accept_command: String,
}

impl Case {
    fn picture(&self) -> PyResult<Picture> {
        let picture = if self.is_depth {
            engine::rendered_depth(self.size, &unpack(&self.pixels)?, OUTPUT_VERSION, self.empty.clone())
        } else if self.rendered {
            engine::rendered(self.size, &self.pixels, OUTPUT_VERSION, self.empty.clone())
        } else {
            Picture::from_rgba8(self.size, &self.pixels).and_then(|picture| picture.to_picture())
        };
        picture.map_err(|error| PyValueError::new_err(error.to_string()))
    }

    fn tolerance(&self) -> Tolerance {
        let mut tolerance = Tolerance::exact();
        tolerance = self.max_channel_difference.map_or(tolerance, |levels| tolerance.max_channel_difference(levels));
        tolerance = self.max_differing_pixels.map_or(tolerance, |count| tolerance.max_differing_pixels(count));
        tolerance = self.max_mean_flip.map_or(tolerance, |error| tolerance.max_mean_flip(error));
        self.max_peak_flip.map_or(tolerance, |error| tolerance.max_peak_flip(error))
    }
}

/// The account of the failure, if there is one.
#[pyfunction]
pub fn check_golden(py: Python<'_>, case: Case) -> PyResult<Option<String>> {
    crew::run(py, None, move |_| {
        let check = Check {
            name: case.golden.to_string_lossy().into_owned(),
            golden: case.golden.clone(),
            tolerance: case.tolerance(),
            allow_empty: case.allow_empty,
            accept: case.accept,
            accept_command: case.accept_command.clone(),
            exhibit: false,
        };
        let outcome = check.run(case.picture()?);
        Ok(outcome.failed().then(|| outcome.to_string()))
    })
}
