//! What lies under a pixel.

use pyo3::prelude::*;

use crate::crew;
use crate::error::exception;
use crate::options::Options;
use crate::scene::Scene;

/// The node's handle, the part, the triangle, the position in the world and the depth.
type Found = (u64, usize, Option<usize>, [f64; 3], f64);

#[pyfunction]
pub fn pick(
    scene: &Bound<'_, Scene>,
    options: &Options,
    view: Option<&str>,
    pixel: [u32; 2],
) -> PyResult<Option<Found>> {
    let (py, scene) = (scene.py(), scene.try_borrow()?);
    let (snapshot, picture) = (scene.snapshot(), scene.options(view)?.overridden_by(&options.picture));
    drop(scene);
    let simd = options.simd;
    crew::run(py, options.threads, move |tools| {
        let pick = tools.renderer(simd)?.pick(&snapshot, &picture, pixel).map_err(exception)?;
        Ok(pick
            .and_then(|it| Some((snapshot.node_id(it.node)?.to_bits(), it.part, it.triangle, it.position, it.depth))))
    })
}
