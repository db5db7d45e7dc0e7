//! The loop over the stages of a batch of light paths.

use super::connection::connect;
use super::disc::fall_on_disc;
use super::flight::{Destination, Flight, Haul};
use super::start::start;
use super::transport::Transport;
use crate::integrator::context::{Context, PathKind};
use crate::integrator::manifold::Solver;
use crate::integrator::walk::Walk;
use crate::lanes::{Isa, dispatch, kernel};
use crate::learning::Lesson;
use crate::scene::Tracer;

/// In rays: about what a search through glass costs.
const COST_OF_A_CHECK: f32 = 8.0;

/// On the calling thread. The `context` is that of the camera paths beside them.
pub(super) fn trace_light_paths(context: &Context<'_>, flight: &Flight<'_>) -> Haul {
    dispatch!(isa => trace(isa, context, flight))
}

fn trace<S: Isa>(_: S, context: &Context<'_>, flight: &Flight<'_>) -> Haul {
    let mut tracer = Tracer::<S>::with(context.world, context.settings.accelerator);
    let mut walk = Walk::new(context.for_paths(PathKind::Photon));
    let mut transport = Transport {
        context: walk.context,
        rivals: context.rivals,
        flight,
        subpaths: Vec::new(),
        landings: Vec::new(),
        legs: Vec::new(),
        checks: Vec::new(),
    };

    start::<S>(context, flight, &mut walk.paths, &mut transport.subpaths);
    while walk.step(&mut tracer) {
        kernel!(S, {
            for vertex in walk.vertices.interactions() {
                transport.meet(vertex, &mut walk.paths);
            }
            for escape in walk.vertices.escapes() {
                for lane in escape.active.lanes() {
                    transport.subpaths[escape.path.state.sample[lane] as usize].rays += 0.5;
                }
            }
        });
    }
    check_chains(context, &mut tracer, &mut transport);

    let Transport { mut subpaths, landings, legs, .. } = transport;
    let mut haul = Haul::default();
    match flight.destination {
        Destination::Surfaces => haul.photons.extend(landings.iter().map(|landing| landing.photon)),
        Destination::Disc(probe, radius) => {
            haul.splats = fall_on_disc(context, (probe, radius), &mut tracer, &legs)
        }
        Destination::Camera(..) | Destination::Probe(_) => {
            let count_ray = |path: u32| subpaths[path as usize].rays += 1.0;
            haul.splats = connect(context, flight.destination, &mut tracer, &landings, count_ray);
        }
    }

    let count = haul.splats.len() + haul.photons.len();
    haul.splats.retain(|splat| splat.light.is_finite());
    haul.photons.retain(|photon| photon.flux.is_finite());
    haul.discarded = (count - haul.splats.len() - haul.photons.len()) as u64;
    haul.lessons.extend(subpaths.iter().map(|it| Lesson {
        target: it.target,
        entry: it.entry,
        variance: 0.0,
        rays: it.rays,
    }));
    Haul { rays: tracer.rays, ..haul }
}

/// Lowers the density of the landings whose light a light sample finds through glass.
fn check_chains<S: Isa>(
    context: &Context<'_>,
    tracer: &mut Tracer<'_, S>,
    transport: &mut Transport<'_, '_>,
) {
    let Transport { subpaths, landings, checks, .. } = transport;
    if checks.is_empty() {
        return;
    }
    let questions = Vec::from_iter(checks.iter().map(|check| check.question));
    let mut solver = Solver::new(context).blind_to_media();
    let gains =
        Vec::from_iter(solver.solve(tracer, &questions).zip(&*checks).map(|(chain, check)| {
            let chain = chain?;
            let is_same = chain.events == check.events && chain.leaves_along(check.direction);
            (is_same && !chain.irradiance.is_black()).then_some(chain.gain)
        }));
    let mut is_paid = vec![false; checks.len()];
    for landing in landings {
        let Some(question) = landing.question else { continue };
        let subpath = &mut subpaths[landing.photon.path as usize];
        if !std::mem::replace(&mut is_paid[question as usize], true) {
            subpath.rays += COST_OF_A_CHECK;
        }
        if let Some(gain) = gains[question as usize] {
            landing.density = match &context.rivals {
                Some(rivals) if !landing.is_one_way => {
                    rivals.light_density_through_glass(subpath.spray, gain)
                }
                _ => 0.0,
            };
        }
    }
}
