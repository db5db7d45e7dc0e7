//! From settings to the integrator that they name.

use crate::integrator::{Context, Estimator, PathTracer};
use crate::lanes::dispatch;
use crate::scene::Integrator;
use crate::whitted::Whitted;

/// For one thread, on the chosen instruction set.
pub(super) fn estimator<'a>(context: Context<'a>) -> Box<dyn Estimator + 'a> {
    match context.settings.integrator {
        Integrator::Path => dispatch!(isa => Box::new(PathTracer::new(isa, context))),
        Integrator::Whitted => dispatch!(isa => Box::new(Whitted::new(isa, context))),
    }
}
