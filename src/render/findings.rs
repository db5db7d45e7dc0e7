//! What a classical method has to say beside its picture.

use std::sync::atomic::AtomicBool;

use super::Render;
use super::drawing::Drawing;
use crate::geometry::Mesh;
use crate::radiosity::Solver;
use crate::scene::{Integrator, Scene, Settings};

impl Scene {
    /// What the method of these settings leaves out of it, or only approximates.
    pub fn warnings_under(&self, settings: &Settings) -> Vec<String> {
        Drawing::warnings(&self.0, settings)
    }
}

impl Render {
    fn solver(&self) -> Option<&Solver> {
        self.drawing.as_ref()?.solver.as_deref()
    }

    /// What it does while it takes no samples yet.
    pub(crate) fn activity(&self) -> Option<String> {
        self.solver()?.activity()
    }

    /// Ends its radiosity solution as soon as there is any picture.
    pub(crate) fn hurry(&self) {
        if let Some(solver) = self.solver() {
            solver.hurry();
        }
    }

    /// Why its radiosity solution is not to be trusted, if it has one and there is a reason.
    pub fn shortfall(&self) -> Option<&'static str> {
        self.solver()?.shortfall()
    }

    /// That solution, with radiances for vertex colours. A resumed render may have all its samples and no solution, and
    /// then solves here. `None` for one that was stopped before it had both.
    pub(crate) fn solution(&self) -> Option<Mesh> {
        let (world, solver) = (&self.scene.0, self.solver()?);
        solver.finish(world, &self.pool, &AtomicBool::new(!self.progress().finished));
        solver.is_done().then(|| solver.solution(world).painted())
    }

    /// The nodes or cells that a ray has visited, on average, if an accelerator was chosen and has served any.
    pub(crate) fn steps_per_ray(&self) -> Option<f64> {
        let (world, kind) = (&self.scene.0, self.settings.accelerator?);
        let [rays, steps] = match self.settings.integrator {
            Integrator::Raster => return None,
            Integrator::Radiosity => self.solver()?.counts(world)?,
            _ => world.structure(kind).counts(),
        };
        (rays > 0).then(|| steps as f64 / rays as f64)
    }
}
