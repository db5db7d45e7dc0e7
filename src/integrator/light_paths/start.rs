//! The stage that starts light paths: each at a lamp, towards a target of the aim.

use super::flight::Flight;
use super::subpath::{Events, Stage, Subpath};
use crate::integrator::context::Context;
use crate::integrator::immersing::Locator;
use crate::integrator::manifold;
use crate::integrator::nesting::Surroundings;
use crate::integrator::paths::{Path, Paths};
use crate::lanes::{Float, Float2, Isa, LANES, Lanes, Mask, Rays, Uint, kernel};
use crate::light::Spheres;
use crate::sampling::{Purpose, SamplerKey, SamplerKeys};
use crate::scene::{Media, World};

/// In rays: what it costs to start a path, even one that passes its target by.
const COST_OF_STARTING: f32 = 0.3;

/// A flush lamp's rays start so many clearances off it, clear of the wall that it lies in.
const FLUSH_LIFT: f32 = 64.0;

pub(super) fn start<S: Isa>(
    context: &Context<'_>,
    flight: &Flight<'_>,
    paths: &mut Paths,
    subpaths: &mut Vec<Subpath>,
) {
    let (world, aim, sampler) = (context.world, flight.aim, context.settings.sampler);
    let (mut surroundings, mut locator) = (Surroundings::default(), Locator::default());
    kernel!(S, {
        for first in flight.indices.clone().step_by(LANES) {
            let count = (flight.indices.end - first).min(LANES as u64) as usize;
            let mut keys = SamplerKeys::<S>::default();
            for (lane, index) in (first..).take(LANES).enumerate() {
                keys.set_lane(
                    lane,
                    SamplerKey::new(flight.stream, index >> 32).at_index(index as u32),
                );
            }
            let [mut aim_x, aim_y, lamp_x, lamp_y] = sampler.draw(keys, Purpose::Camera);
            let [u_emitter, finer_emitter, finer_target, time] = sampler.draw(keys, Purpose::Light);
            let time = world.times(time);

            let (mut targets, mut emitters) = (Uint::<S>::default(), Uint::default());
            let (mut spheres, mut probability) = (Spheres::default(), Float::<S>::default());
            for lane in 0..LANES {
                (targets[lane], aim_x[lane]) = aim.choose(refined(aim_x[lane], finer_target[lane]));
                let target = aim.target(targets[lane]);
                emitters[lane] =
                    aim.lamps.choose(target.group, refined(u_emitter[lane], finer_emitter[lane]));
                let in_group =
                    aim.lamps.of(&world.lights, emitters[lane]).map_or(1.0, |(_, share)| share);
                probability[lane] = target.share * in_group;
                spheres.center.set_lane(lane, target.bounds.center());
                spheres.radius[lane] = target.radius();
            }
            let u = [Float2::new(aim_x, aim_y), Float2::new(lamp_x, lamp_y)];
            let departures = world.lights.depart(
                &emitters,
                &spheres,
                &world.bvh.bounds,
                &u,
                &time,
                &Mask::first(count),
            );
            let flux = departures.flux * probability.recip();

            let mut ray = Rays {
                origin: departures.origin,
                direction: departures.direction,
                reach: 0.0.into(),
                time,
            };
            let samples = Uint::counting_from(subpaths.len());
            for lane in 0..count {
                let (emitter, departure) = (emitters[lane], departures.lane(lane));
                if world.flush_lamps.get(emitter as usize) == Some(&true) {
                    ray.origin.set_lane(lane, departure.origin + departure.lift * FLUSH_LIFT);
                }
                // It need go no further than through its target.
                let bounds = aim.target(targets[lane]).bounds.grown(0.005 * spheres.radius[lane]);
                let [entry, exit] = bounds.crossing(departure.origin, departure.direction);
                ray.reach[lane] = if entry <= exit { exit * 1.001 } else { 0.0 };
                let is_delta = world.lights.kinds()[emitter as usize].is_delta();
                subpaths.push(Subpath {
                    stage: Stage::Leaving,
                    target: targets[lane],
                    emitter,
                    flux: flux.lane(lane),
                    rays: COST_OF_STARTING,
                    entry: departure.origin,
                    spray: Default::default(),
                    solid_angle: 0.0,
                    density: 0.0,
                    rough_bounces: 0,
                    through_glass: (is_delta && manifold::is_needed(world)).then(Events::default),
                    question: None,
                    is_one_way: false,
                });
            }
            let leaves = ray.reach.gt(0.0) & !flux.is_black();
            let mut path = Path::new(ray, samples, keys.next());
            surroundings.put_inside(world, ray.origin, leaves, &mut path);
            if let Some(media) = &world.media {
                immerse(world, media, &mut locator, emitters, leaves, &mut path);
            }
            paths.push(leaves, &path);
        }
    })
}

/// Distant light starts near the scene, and has come through what lies around that.
#[inline(always)]
fn immerse<S: Isa>(
    world: &World,
    media: &Media,
    locator: &mut Locator,
    emitters: Uint<S>,
    active: Mask<S>,
    path: &mut Path<S>,
) {
    let mut distant = 0;
    for lane in active.lanes() {
        let mut immersion = media.outermost;
        if world.lights.outlines[emitters[lane] as usize].is_distant {
            distant |= 1 << lane;
        } else {
            immersion = locator.on_lamp::<S>(world, media, emitters[lane], &path.ray.lane(lane));
        }
        path.immersion.set_lane(lane, immersion);
    }
    let back = Rays { direction: -path.ray.direction, reach: f32::MAX.into(), ..path.ray };
    let way_here = media.volumes.segments(path.immersion.volume, back, Mask::from_bits(distant));
    path.state.throughput *= way_here.transmittance(&path.state.key.branch(1));
}

/// A uniform number with the digits of a second after its own, so that it can pick among a million outcomes.
#[inline(always)]
fn refined(u: f32, finer: f32) -> f64 {
    f64::from(u) + (f64::from(finer) - 0.5) * f64::from(f32::EPSILON)
}
