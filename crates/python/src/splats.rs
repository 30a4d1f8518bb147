//! Gaussian splats from packed arrays, and back.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use zscale::{Mesh, Splat, Splats};

use crate::array::{pack, unpack};
use crate::error::exception;

/// A row of floats for each splat; the degree; and whether they are antialiased and linear. A row has the scale, the
/// rotation, the opacity, the colour and the harmonics.
pub type Packed<'py> = (Bound<'py, PyBytes>, u8, bool, bool);

const HARMONICS: usize = 11;

fn width(degree: u8) -> usize {
    let degree = usize::from(degree.min(3));
    HARMONICS + 3 * degree * (degree + 2)
}

pub fn mesh(positions: &[[f32; 3]], (rows, degree, antialiased, linear): Packed<'_>) -> PyResult<Mesh> {
    let (rows, width): (Vec<f32>, _) = (unpack(rows.as_bytes())?, width(degree));
    if rows.len() != positions.len() * width {
        return Err(PyValueError::new_err("there is not one row of values for each splat"));
    }
    zscale_memory::check_room(Splats::bytes_each(degree) * positions.len() as u64).map_err(exception)?;
    let mut splats = Splats::with_capacity(degree, positions.len()).antialiased(antialiased).linear(linear);
    // One at a time, since rayon's global pool would not survive a fork.
    for (&position, row) in positions.iter().zip(rows.chunks(width)) {
        let (&[a, b, c, x, y, z, w, opacity, red, green, blue], harmonics) =
            row.split_first_chunk::<HARMONICS>().expect("a row is at least so wide");
        let mut splat = Splat::new(position, [a, b, c], [x, y, z, w], opacity, [red, green, blue]);
        splat.harmonics.as_flattened_mut()[..harmonics.len()].copy_from_slice(harmonics);
        splats.push(splat);
    }
    Mesh::splats(splats).map_err(exception)
}

pub fn packed<'py>(py: Python<'py>, mesh: &Mesh) -> PyResult<Option<Packed<'py>>> {
    let (Some(degree), Some([antialiased, linear])) = (mesh.splat_degree(), mesh.splat_flags()) else {
        return Ok(None);
    };
    let mut rows = zscale_memory::try_with_capacity(mesh.positions().len() * width(degree)).map_err(exception)?;
    for Splat { scale, rotation, opacity, color, harmonics, .. } in (0..).map_while(|at| mesh.splat(at)) {
        let harmonics = &harmonics.as_flattened()[..width(degree) - HARMONICS];
        rows.extend([&scale[..], &rotation, &[opacity], &color, harmonics].into_iter().flatten().copied());
    }
    Ok(Some((pack(py, &rows)?, degree, antialiased, linear)))
}
