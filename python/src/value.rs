//! Python's dictionaries, lists and arrays as the values of a scene file.

use std::path::PathBuf;

use lucerna::Value;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyMapping, PyString, PyTuple};

use crate::arrays::numbers;
use crate::work::{exception, refusal};

/// No scene's tables lie deeper, and one that holds itself has no end.
const DEEPEST: usize = 64;

/// A key whose value is `None` is left out.
pub fn table(object: &Bound<'_, PyDict>) -> PyResult<Value> {
    value("the table", object.as_any(), 0)
}

/// `key` is the one that it stands under.
fn value(key: &str, object: &Bound<'_, PyAny>, depth: usize) -> PyResult<Value> {
    let py = object.py();
    let inner = |object: &Bound<'_, PyAny>| value(key, object, depth + 1);
    if depth > DEEPEST {
        Err(refusal(py, format!("`{key}` lies more than {DEEPEST} tables deep")))
    } else if object.is_instance_of::<PyBool>() {
        Ok(object.is_truthy()?.into())
    } else if object.is_instance_of::<PyFloat>() {
        Ok(object.extract::<f64>()?.into())
    } else if object.is_instance_of::<PyInt>() {
        let number = |_| object.extract::<f64>().unwrap_or(f64::INFINITY).into();
        Ok(object.extract::<u64>().map_or_else(number, Value::from))
    } else if let Ok(text) = object.cast::<PyString>() {
        Ok(text.to_string_lossy().as_ref().into())
    } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
        Ok(object.try_iter()?.map(|item| inner(&item?)).collect::<PyResult<Vec<_>>>()?.into())
    } else if let Ok(mapping) = object.cast::<PyMapping>() {
        entries(mapping, depth)
    } else if object.hasattr("__array__")? {
        let array = py.import("numpy")?.call_method1("asarray", (object,))?;
        numeric(&array)?.map_or_else(|| inner(&array.call_method0("tolist")?), Ok)
    } else if object.hasattr("__fspath__")? {
        Ok(object.extract::<PathBuf>()?.to_string_lossy().as_ref().into())
    } else if object.hasattr("isoformat")? {
        inner(&object.call_method0("isoformat")?)
    } else if object.hasattr("total_seconds")? {
        inner(&object.call_method0("total_seconds")?)
    } else {
        let kind = object.get_type().name()?;
        let kinds = "a number, text, a list, an array or a dict";
        Err(refusal(py, format!("`{key}` must be {kinds}, and no {kind}")))
    }
}

fn entries(mapping: &Bound<'_, PyMapping>, depth: usize) -> PyResult<Value> {
    let mut entries = Vec::new();
    for item in mapping.items()? {
        let (key, object): (Bound<'_, PyAny>, Bound<'_, PyAny>) = item.extract()?;
        let Ok(key) = key.cast::<PyString>().map(|key| key.to_string_lossy().into_owned()) else {
            return Err(refusal(mapping.py(), format!("the key {} must be text", key.repr()?)));
        };
        if !object.is_none() {
            let value = value(&key, &object, depth + 1)?;
            entries.push((key, value));
        }
    }
    Ok(entries.into_iter().collect())
}

/// `None` for one number, or for an array of something else.
fn numeric(array: &Bound<'_, PyAny>) -> PyResult<Option<Value>> {
    let shape: Vec<usize> = array.getattr("shape")?.extract()?;
    let kind: char = array.getattr("dtype")?.getattr("kind")?.extract()?;
    if shape.is_empty() || !"iuf".contains(kind) {
        return Ok(None);
    }
    let numbers = numbers(&array.call_method1("astype", ("float64", "C"))?)?;
    Value::array(&shape, numbers).map(Some).map_err(|error| exception(array.py(), &error))
}
