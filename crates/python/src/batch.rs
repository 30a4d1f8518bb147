//! Many views in one call, drawn into one array for each output.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use zscale::{Batch, Buffer, NodeId, Transform};

use crate::array::{Array, unpack};
use crate::crew;
use crate::error::exception;
use crate::options::Options;
use crate::render::{Drawn, Planes};
use crate::scene::Scene;

/// The attributes of `_views.Views`. Matrices are packed as three rows each.
#[derive(FromPyObject)]
pub struct Views {
    length: usize,
    /// Each view's own options, or none.
    options: Vec<Py<Options>>,
    /// Each view's pose, or none.
    poses: PyBackedBytes,
    nodes: Vec<u64>,
    transforms: PyBackedBytes,
    joints: Option<PyBackedBytes>,
}

fn matrices(bytes: &[u8]) -> PyResult<Vec<Transform>> {
    let transform = |[x, y, z]: [[f64; 4]; 3]| Transform::from_rows([x, y, z, [0.0, 0.0, 0.0, 1.0]]);
    Ok(unpack(bytes)?.into_iter().map(transform).collect())
}

/// The arrays, and for each view what a frame has besides them.
type DrawnBatch = (Vec<(&'static str, Array)>, Vec<Drawn>);

#[pyfunction]
pub fn render_batch(
    scene: &Bound<'_, Scene>,
    options: &Options,
    view: Option<&str>,
    outputs: Vec<String>,
    views: Views,
) -> PyResult<DrawnBatch> {
    let (py, scene) = (scene.py(), scene.try_borrow()?);
    let (snapshot, shared) = (scene.snapshot(), scene.options(view)?.overridden_by(&options.picture));
    drop(scene);
    let (poses, transforms) = (matrices(&views.poses)?, matrices(&views.transforms)?);
    let joints: Option<Vec<f64>> = views.joints.as_deref().map(unpack).transpose()?;
    let nodes = Vec::from_iter(views.nodes.into_iter().map(NodeId::from_bits));
    let own = |view: usize| match (poses.get(view), views.options.get(view)) {
        (Some(&pose), _) => shared.clone().pose(pose),
        (_, Some(own)) => shared.clone().overridden_by(&own.get().picture),
        (None, None) => shared.clone(),
    };
    let mut each = zscale_memory::try_with_capacity(views.length).map_err(exception)?;
    each.extend((0..views.length).map(own));

    let (simd, flow_to) = (options.simd, options.flow_to.clone());
    crew::run(py, options.threads, move |tools| {
        let batch = Batch::new(&each).transforms(&nodes, &transforms);
        let batch = joints.as_deref().map_or(batch, |values| batch.joints(values));
        let size = Buffer::size_for(each.first().unwrap_or(&shared));
        let mut planes = Planes::new(outputs, Some(each.len()), size).map_err(exception)?;
        let reports = tools.renderer(simd)?.render_batch(&snapshot, batch, planes.buffer(flow_to.as_deref()));
        let reports = reports.map_err(exception)?;
        let arrays = planes.into_arrays(&reports).map_err(exception)?;
        Ok((arrays, reports.into_iter().map(|report| Drawn::new(Vec::new(), report)).collect()))
    })
}

/// The rows of each matrix.
#[pyfunction]
pub fn sphere_poses(count: u32, radius: f64, elevations: [f64; 2]) -> Vec<[[f64; 4]; 4]> {
    zscale::sphere_poses(count, radius, elevations).map(|pose| pose.to_rows()).collect()
}
