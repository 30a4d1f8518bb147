//! The joints of robots.

use pyo3::prelude::*;

use crate::error::exception;
use crate::scene::Scene;

/// Each joint's name, its node's handle, whether it slides, and its limits.
#[pyfunction]
pub fn joints(scene: &Scene) -> Vec<(String, u64, bool, [f64; 2])> {
    let scene = scene.snapshot();
    scene.joints().iter().map(|it| (it.name().to_owned(), it.node().to_bits(), it.slides(), it.limits())).collect()
}

#[pyfunction]
pub fn set_joints(scene: &mut Scene, values: Vec<f64>) -> PyResult<()> {
    scene.edit().set_joints(&values).map_err(exception)
}

/// After an error, none is set.
#[pyfunction]
pub fn set_named_joints(scene: &mut Scene, values: Vec<(String, f64)>) -> PyResult<()> {
    scene.edit().set_named_joints(&values).map_err(exception)
}
