//! What a method needs of a scene before its first sample.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::pool::Pool;
use crate::error::{Error, Result};
use crate::radiosity::Solver;
use crate::scene::{Integrator, Settings, World};

/// Checks the settings, and builds their accelerator.
pub(super) fn prepare(world: &World, settings: &Settings) -> Result<Pool> {
    world.check(settings)?;
    let pool = Pool::of(settings.threads)?;
    if let Some(kind) = settings.accelerator.filter(|_| !settings.integrator.is_rasterised()) {
        pool.install(|| world.structure(kind));
    }
    Ok(pool)
}

/// What probes are measured with.
pub(super) struct Bench {
    pub pool: Pool,
    /// The scene keeps a radiosity solution for as long as this does.
    _solver: Option<Arc<Solver>>,
}

/// The same for probes, with all of a radiosity solution. The first call must come from outside the pool.
pub(super) fn prepare_probes(
    world: &World,
    settings: &Settings,
    cancelled: &AtomicBool,
) -> Result<Bench> {
    let pool = prepare(world, settings)?;
    if settings.integrator == Integrator::Raster {
        return Err(Error::new(
            "the rasteriser only draws pictures; a probe needs another --integrator",
        ));
    }
    let solver =
        (settings.integrator == Integrator::Radiosity).then(|| Solver::of(world, settings, None));
    if let Some(solver) = &solver {
        solver.finish(world, &pool, cancelled);
    }
    Ok(Bench { pool, _solver: solver })
}
