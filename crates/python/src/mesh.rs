//! Meshes from packed arrays.

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use zscale::Topology;

use crate::array::{pack, unpack};
use crate::error::{exception, unknown_word};
use crate::splats::{self, Packed};

#[pyclass(frozen, module = "zscale._native")]
pub struct Mesh(pub zscale::Mesh);

type Bytes<'py> = Bound<'py, PyBytes>;
type Attribute<'py> = Option<Bytes<'py>>;
type Scalars<'py> = Vec<(String, Bytes<'py>)>;
type Arguments<'py> =
    (Bytes<'py>, usize, Bytes<'py>, Attribute<'py>, Attribute<'py>, Attribute<'py>, Scalars<'py>, Option<Packed<'py>>);

/// Before the name of a scalar, among those of the other arrays.
const SCALARS: &str = "scalars:";

fn set_scalars(mesh: &mut zscale::Mesh, name: &str, values: &[u8]) -> PyResult<()> {
    zscale_memory::check_room(values.len() as u64).map_err(exception)?;
    let values = values.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes));
    mesh.set_scalars(name, values).map(drop).map_err(exception)
}

#[pymethods]
impl Mesh {
    /// A primitive has `corners` indices; points have none. Colours are linear, and scalars are f64.
    #[new]
    #[pyo3(signature = (positions, corners, indices, normals, uvs, colors, scalars = Vec::new(), splats = None))]
    #[expect(clippy::too_many_arguments, reason = "pickling calls it with one argument for each array")]
    fn new(
        positions: &[u8],
        corners: usize,
        indices: &[u8],
        normals: Option<&[u8]>,
        uvs: Option<&[u8]>,
        colors: Option<&[u8]>,
        scalars: Scalars<'_>,
        splats: Option<Packed<'_>>,
    ) -> PyResult<Self> {
        let positions = unpack(positions)?;
        if let Some(packed) = splats {
            return splats::mesh(&positions, packed).map(Self);
        }
        let mesh = match corners {
            3 => zscale::Mesh::triangles(positions, unpack(indices)?),
            2 => zscale::Mesh::lines(positions, unpack(indices)?),
            _ => zscale::Mesh::points(positions),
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
        for (name, values) in scalars {
            set_scalars(&mut mesh, &name, values.as_bytes())?;
        }
        Ok(Self(mesh))
    }

    /// The number of vertices, and of corners in a primitive.
    fn counts(&self) -> (usize, usize) {
        (self.0.positions().len(), self.0.topology().corners())
    }

    pub fn has_uvs(&self) -> bool {
        self.0.uvs().or(self.0.second_uvs()).is_some()
    }

    /// One of the arrays, if the mesh has it.
    fn array<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Option<Bytes<'py>>> {
        let mesh = &self.0;
        let floats = match name {
            "faces" => return pack(py, mesh.indices()).map(Some),
            "vertices" => Some(mesh.positions().as_flattened()),
            "normals" => mesh.normals().map(<[_]>::as_flattened),
            "uvs" => mesh.uvs().map(<[_]>::as_flattened),
            "colors" => mesh.colors().map(<[_]>::as_flattened),
            _ => return Err(unknown_word("name", name, "an array of a mesh")),
        };
        floats.map(|floats| pack(py, floats)).transpose()
    }

    fn scalars<'py>(&self, py: Python<'py>) -> PyResult<Scalars<'py>> {
        let packed = |name: &str| {
            let bytes = PyBytes::new_with(py, self.0.positions().len() * size_of::<f64>(), |bytes| {
                let values = self.0.scalars(name).into_iter().flatten();
                bytes.as_chunks_mut().0.iter_mut().zip(values).for_each(|(bytes, value)| *bytes = value.to_ne_bytes());
                Ok(())
            });
            Ok((name.to_owned(), bytes?))
        };
        self.0.scalar_names().map(packed).collect()
    }

    /// A mesh that shares all but one array, and the grouping that was prepared for drawing.
    fn changed(&self, name: &str, values: &[u8]) -> PyResult<Self> {
        let mut mesh = self.0.clone();
        if let Some(name) = name.strip_prefix(SCALARS) {
            return set_scalars(&mut mesh, name, values).map(|()| Self(mesh));
        }
        let outcome = match name {
            "vertices" => mesh.set_positions(unpack(values)?),
            "normals" => mesh.set_normals(unpack(values)?),
            "uvs" => mesh.set_uvs(unpack(values)?),
            "colors" => mesh.set_colors(unpack(values)?),
            _ => return Err(unknown_word("name", name, "an array of a mesh's vertices")),
        };
        outcome.map_err(exception)?;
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
            self.scalars(py)?,
            splats::packed(py, mesh)?,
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
