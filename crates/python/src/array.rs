//! Arrays in and out, through NumPy's array interface. It needs none of NumPy's C API, so any version will do.

use bytemuck::Pod;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyTuple};
use zscale_memory::{OutOfMemory, try_zeros};

use crate::error::exception;

/// Memory that `numpy.asarray` takes over without a copy, and keeps alive as the array's base.
#[pyclass(frozen, module = "zscale._native")]
pub struct Array {
    /// Python may write here, so Rust does nothing more with it than free it.
    _words: Vec<u32>,
    address: usize,
    shape: Vec<u32>,
    element: Element,
}

#[derive(Clone, Copy)]
pub enum Element {
    U8,
    U32,
    F32,
}

impl Array {
    pub fn new(mut words: Vec<u32>, shape: &[u32], element: Element) -> Self {
        let element_bytes = if matches!(element, Element::U8) { 1 } else { 4 };
        assert_eq!(shape.iter().map(|&side| side as usize).product::<usize>() * element_bytes, words.len() * 4);
        Self { address: words.as_mut_ptr().expose_provenance(), _words: words, shape: shape.to_vec(), element }
    }
}

#[pymethods]
impl Array {
    #[getter]
    fn __array_interface__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let order = if cfg!(target_endian = "little") { '<' } else { '>' };
        let element = match self.element {
            Element::U8 => "|u1".to_owned(),
            Element::U32 => format!("{order}u4"),
            Element::F32 => format!("{order}f4"),
        };
        let (interface, read_only) = (PyDict::new(py), false);
        interface.set_item("version", 3)?;
        interface.set_item("shape", PyTuple::new(py, &self.shape)?)?;
        interface.set_item("typestr", element)?;
        interface.set_item("data", (self.address, read_only))?;
        Ok(interface)
    }
}

/// The values that are packed in `bytes`, which need not be aligned.
pub fn unpack<T: Pod>(bytes: &[u8]) -> PyResult<Vec<T>> {
    if !bytes.len().is_multiple_of(size_of::<T>()) {
        return Err(PyValueError::new_err(format!("{} bytes are not a whole number of values", bytes.len())));
    }
    copied(bytes).map_err(exception)
}

/// The same for bytes that are known to be whole values.
pub fn copied<T: Pod>(bytes: &[u8]) -> Result<Vec<T>, OutOfMemory> {
    let mut values = try_zeros(bytes.len() / size_of::<T>())?;
    bytemuck::cast_slice_mut(&mut values).copy_from_slice(bytes);
    Ok(values)
}

/// Unlike `PyBytes::new`, it raises `MemoryError` in place of a panic.
pub fn pack<'py, T: Pod>(py: Python<'py>, values: &[T]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, size_of_val(values), |bytes| {
        bytes.copy_from_slice(bytemuck::cast_slice(values));
        Ok(())
    })
}
