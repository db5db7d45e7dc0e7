//! A render that is under way.

use lucerna::Settings;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::image::Image;
use crate::scene::Scene;
use crate::value::table;
use crate::work::{Signals, detached};

#[pyclass(module = "lucerna._native")]
pub struct Render {
    render: lucerna::Render,
    /// With the stop rules of the whole render.
    settings: Settings,
    /// What its method leaves out of the scene.
    omissions: Vec<String>,
}

#[pymethods]
impl Render {
    /// `default_spp` is the stop rule where there is no other.
    #[new]
    fn new(
        py: Python<'_>,
        scene: &Scene,
        settings: &Bound<'_, PyDict>,
        default_spp: Option<u32>,
        resume: Option<&Image>,
    ) -> PyResult<Self> {
        let changes = table(settings)?;
        detached(py, || {
            let mut settings = scene.0.settings().with(&changes)?;
            if settings.time.is_none() && settings.target_error.is_none() {
                settings.spp = settings.spp.or(default_spp);
            }
            let mut render = lucerna::Render::new(&scene.0, settings.clone())?;
            if let Some(image) = resume {
                render.resume(image.0.clone())?;
            }
            render.expose()?;
            Ok(Self { render, omissions: scene.0.warnings_under(&settings), settings })
        })
    }

    /// Until it is finished, or has `pause_at` samples. Gives the exception that ended it early, if one did.
    fn run(&mut self, py: Python<'_>, pause_at: Option<u32>) -> PyResult<Option<Py<PyAny>>> {
        let Settings { spp, time, target_error, .. } = self.settings;
        let mut signals = Signals::new();
        detached(py, || {
            self.render.stop_at(spp.into_iter().chain(pause_at).min(), time, target_error)?;
            self.render.run(|_| signals.watch());
            self.render.stop_at(spp, time, target_error)
        })?;
        Ok(signals.into_exception(py))
    }

    fn image(&self, py: Python<'_>) -> PyResult<Image> {
        detached(py, || Ok(Image(self.render.image())))
    }

    fn warnings(&self) -> Vec<String> {
        self.omissions.iter().cloned().chain(self.render.shortfall().map(String::from)).collect()
    }

    /// Whether it is finished, its seconds, and the samples that were NaN or infinite.
    fn progress(&self) -> (bool, f64, u64) {
        let progress = self.render.progress();
        (progress.finished, progress.elapsed.as_secs_f64(), progress.discarded_samples)
    }
}
