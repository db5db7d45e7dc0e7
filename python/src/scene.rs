//! A scene: how it is made and changed, and what it can be asked.

use std::path::PathBuf;

use lucerna::{Description, Hit, Irradiance};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{self, Bytes, rows};
use crate::value::table;
use crate::work::{Signals, detached};

#[pyclass(frozen, module = "lucerna._native")]
pub struct Scene(pub lucerna::Scene);

#[pymethods]
impl Scene {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let options = table(options)?;
        detached(py, || Description::load_with(path, &options)?.build().map(Self))
    }

    #[staticmethod]
    fn from_table(py: Python<'_>, tables: &Bound<'_, PyDict>) -> PyResult<Self> {
        let tables = table(tables)?;
        detached(py, || {
            let description = Description::from_table(&tables)?;
            drop(tables);
            description.build().map(Self)
        })
    }

    #[staticmethod]
    fn from_toml(py: Python<'_>, text: &str) -> PyResult<Self> {
        detached(py, || Description::from_toml(text)?.build().map(Self))
    }

    fn changed(&self, py: Python<'_>, changes: &Bound<'_, PyDict>) -> PyResult<Self> {
        let changes = table(changes)?;
        detached(py, || self.0.changed(&changes).map(Self))
    }

    fn at_frame(&self, py: Python<'_>, frame: u32) -> PyResult<Self> {
        detached(py, || self.0.at_frame(frame).map(Self))
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn shapes(&self) -> Vec<&str> {
        self.0.shapes().collect()
    }

    fn materials(&self) -> Vec<&str> {
        self.0.materials().collect()
    }

    fn lights(&self) -> Vec<&str> {
        self.0.lights().collect()
    }

    fn viewpoint(&self) -> [[f64; 3]; 2] {
        self.0.viewpoint()
    }

    fn extent(&self) -> Option<[[f64; 3]; 2]> {
        self.0.extent()
    }

    /// Rows of value, error, low and high; and the exception that ended it early, if one did.
    fn irradiances<'py>(
        &self,
        py: Python<'py>,
        points: &Bound<'_, PyAny>,
        normals: &Bound<'_, PyAny>,
        samples: u64,
        settings: &Bound<'_, PyDict>,
    ) -> PyResult<(Bytes<'py>, Option<Py<PyAny>>)> {
        let (points, normals, settings) = (rows(points)?, rows(normals)?, table(settings)?);
        let mut signals = Signals::new();
        let all = detached(py, || {
            let settings = self.0.settings().with(&settings)?;
            self.0.irradiances(&points, &normals, samples, &settings, |_| signals.watch())
        })?;
        let row = |light: &Irradiance| {
            let parts = [light.value, light.error, light.low, light.high];
            std::array::from_fn::<_, 12, _>(|column| parts.as_flattened()[column])
        };
        Ok((arrays::table(py, &all, row)?, signals.into_exception(py)))
    }

    /// Rows of distance, position, normal, texture coordinates, shape and triangle.
    fn cast<'py>(
        &self,
        py: Python<'py>,
        origins: &Bound<'_, PyAny>,
        directions: &Bound<'_, PyAny>,
    ) -> PyResult<Bytes<'py>> {
        let (origins, directions) = (rows(origins)?, rows(directions)?);
        let hits = detached(py, || self.0.cast(&origins, &directions))?;
        arrays::table(py, &hits, |hit| hit.as_ref().map_or_else(miss, row_of))
    }
}

fn row_of(hit: &Hit) -> [f64; 11] {
    let ([x, y, z], [a, b, c], [u, v]) =
        (hit.position, hit.normal.map(f64::from), hit.uv.map(f64::from));
    let triangle = hit.triangle.map_or(-1.0, f64::from);
    [hit.distance.into(), x, y, z, a, b, c, u, v, hit.shape as f64, triangle]
}

fn miss() -> [f64; 11] {
    let mut row = [f64::NAN; 11];
    [row[0], row[9], row[10]] = [f64::INFINITY, -1.0, -1.0];
    row
}
