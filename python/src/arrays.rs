//! Numbers come in through the buffer protocol, and go out as bytes that NumPy takes over.

use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

pub type Bytes<'py> = Bound<'py, PyByteArray>;

/// In C's order, whatever its strides.
pub fn numbers<T: Element>(array: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    if array.getattr("size")?.extract::<usize>()? == 0 {
        return Ok(Vec::new());
    }
    PyBuffer::<T>::get(array)?.to_vec(array.py())
}

/// The same in rows of `SIZE`.
pub fn rows<T: Element, const SIZE: usize>(array: &Bound<'_, PyAny>) -> PyResult<Vec<[T; SIZE]>> {
    match numbers(array)?.as_chunks() {
        (rows, []) => Ok(rows.to_vec()),
        _ => Err(PyValueError::new_err(format!("the array must have rows of {SIZE}"))),
    }
}

/// Items of `SIZE` bytes each, such as `f32::to_ne_bytes` gives.
pub fn packed<const SIZE: usize>(
    py: Python<'_>,
    count: usize,
    items: impl IntoIterator<Item = [u8; SIZE]>,
) -> PyResult<Bytes<'_>> {
    PyByteArray::new_with(py, count * SIZE, |bytes| {
        bytes.as_chunks_mut().0.iter_mut().zip(items).for_each(|(bytes, item)| *bytes = item);
        Ok(())
    })
}

pub fn floats<'py>(py: Python<'py>, floats: &[f32]) -> PyResult<Bytes<'py>> {
    packed(py, floats.len(), floats.iter().map(|float| float.to_ne_bytes()))
}

/// A row of doubles for each of `items`.
pub fn table<'py, T, const COLUMNS: usize>(
    py: Python<'py>,
    items: &[T],
    row: impl Fn(&T) -> [f64; COLUMNS],
) -> PyResult<Bytes<'py>> {
    packed(py, items.len() * COLUMNS, items.iter().flat_map(row).map(f64::to_ne_bytes))
}
