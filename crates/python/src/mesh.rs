//! Meshes from packed arrays.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use zscale::Topology;

use crate::array::{pack, unpack};
use crate::error::exception;

#[pyclass(frozen, module = "zscale._native")]
pub struct Mesh(pub zscale::Mesh);

type Bytes<'py> = Bound<'py, PyBytes>;
type Arguments<'py> = (Bytes<'py>, usize, Bytes<'py>, Option<Bytes<'py>>, Option<Bytes<'py>>, Option<Bytes<'py>>);

#[pymethods]
impl Mesh {
    /// A primitive has `corners` indices; points have none. Colours are linear.
    #[new]
    fn new(
        positions: &[u8],
        corners: usize,
        indices: &[u8],
        normals: Option<&[u8]>,
        uvs: Option<&[u8]>,
        colors: Option<&[u8]>,
    ) -> PyResult<Self> {
        let positions = unpack(positions)?;
        let mesh = match corners {
            3 => zscale::Mesh::triangles(positions, unpack(indices)?),
            2 => zscale::Mesh::lines(positions, unpack(indices)?),
            _ => {
                // Each point gets an index.
                zscale_memory::check_room(4 * positions.len() as u64).map_err(exception)?;
                zscale::Mesh::points(positions)
            }
        };
        let mut mesh = mesh.map_err(exception)?;
        if let Some(normals) = normals {
            mesh.set_normals(unpack(normals)?).map_err(exception)?;
        }
        if let Some(uvs) = uvs {
            mesh.set_uvs(unpack(uvs)?).map_err(exception)?;
        }
        if let Some(colors) = colors {
            mesh.set_colors(unpack(colors)?).map_err(exception)?;
        }
        Ok(Self(mesh))
    }

    fn __getnewargs__<'py>(&self, py: Python<'py>) -> PyResult<Arguments<'py>> {
        let mesh = &self.0;
        Ok((
            pack(py, mesh.positions())?,
            mesh.topology().corners(),
            pack(py, if mesh.topology() == Topology::Points { &[] } else { mesh.indices() })?,
            mesh.normals().map(|values| pack(py, values)).transpose()?,
            mesh.uvs().map(|values| pack(py, values)).transpose()?,
            mesh.colors().map(|values| pack(py, values)).transpose()?,
        ))
    }
}

/// From sRGB to linear light, f64 to f32. NumPy's powers differ between machines, and the pixels would with them.
#[pyfunction]
pub fn decode_srgb<'py>(py: Python<'py>, values: &[u8]) -> PyResult<Bytes<'py>> {
    // IEC 61966-2-1.
    let linear = |value: f64| if value <= 0.04045 { value / 12.92 } else { libm::pow((value + 0.055) / 1.055, 2.4) };
    let (values, _) = values.as_chunks();
    PyBytes::new_with(py, values.len() * size_of::<f32>(), |decoded| {
        for (decoded, &value) in decoded.as_chunks_mut().0.iter_mut().zip(values) {
            *decoded = (linear(f64::from_ne_bytes(value)) as f32).to_ne_bytes();
        }
        Ok(())
    })
}
