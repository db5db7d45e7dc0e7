//! From settings to the integrator that they name.

use crate::integrator::{Context, Estimator, PathTracer};
use crate::lanes::dispatch;
use crate::photon::{PhotonMaps, PhotonTracer};
use crate::radiosity::RadiosityProbe;
use crate::scene::Integrator;
use crate::whitted::Whitted;

/// For one thread, on the chosen instruction set. A draft has no photon maps, and is path traced.
pub(super) fn estimator<'a>(
    context: Context<'a>,
    maps: Option<&'a PhotonMaps>,
) -> Box<dyn Estimator + 'a> {
    match (context.settings.integrator, maps) {
        (Integrator::Whitted, _) => dispatch!(isa => Box::new(Whitted::new(isa, context))),
        (Integrator::Radiosity, _) => Box::new(RadiosityProbe::new(context)),
        (_, Some(maps)) => dispatch!(isa => Box::new(PhotonTracer::new(isa, context, maps))),
        (_, None) => dispatch!(isa => Box::new(PathTracer::new(isa, context))),
    }
}
