//! Finished pictures, one by one and as an animation.

use std::path::PathBuf;

use pyo3::prelude::*;

use crate::arrays::{Bytes, floats};
use crate::work::detached;

#[pyclass(frozen, module = "lucerna._native")]
pub struct Image(pub lucerna::Image);

#[pymethods]
impl Image {
    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        detached(py, || lucerna::Image::open(path).map(Self))
    }

    fn merged(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
        let mut whole = self.0.clone();
        detached(py, || whole.merge(&other.0))?;
        Ok(Self(whole))
    }

    fn region(&self) -> [u32; 4] {
        self.0.region()
    }

    fn missing(&self) -> Vec<[u32; 4]> {
        self.0.missing()
    }

    fn spp(&self) -> f64 {
        self.0.spp()
    }

    fn relative_error(&self) -> Option<f64> {
        self.0.relative_error()
    }

    fn sharing(&self) -> f32 {
        self.0.sharing()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings()
    }

    fn channels(&self) -> Vec<String> {
        self.0.channels()
    }

    fn values<'py>(&self, py: Python<'py>, channels: Vec<String>) -> PyResult<Bytes<'py>> {
        let channels = Vec::from_iter(channels.iter().map(String::as_str));
        floats(py, &detached(py, || self.0.values(&channels))?)
    }

    fn png(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        detached(py, || self.0.png())
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.save(path))
    }
}

#[pyclass(module = "lucerna._native")]
pub struct Animation(lucerna::Animation);

#[pymethods]
impl Animation {
    #[new]
    fn new(fps: f64) -> Self {
        Self(lucerna::Animation::new(fps))
    }

    fn push(&mut self, py: Python<'_>, frame: &Image) -> PyResult<()> {
        detached(py, || self.0.push(&frame.0))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.save(path))
    }
}
