//! The stage that connects light paths to a camera or a probe.
//!
//! A ray goes from there to each landing, as any other of its rays would: through holes, past culled faces and in its
//! own medium. The surface is shaded where that ray meets it, so the last BSDF is exactly a camera path's.

use glam::Vec2;

use super::flight::{Destination, Splat};
use super::subpath::Landing;
use crate::integrator::caustic_mis::light_path_weight;
use crate::integrator::context::{Context, PathKind};
use crate::integrator::immersing::Locator;
use crate::integrator::nesting::Surroundings;
use crate::integrator::paths::Path;
use crate::integrator::trail::Trails;
use crate::integrator::vertex::{Escape, Vertex};
use crate::integrator::walk::Walk;
use crate::lanes::{Color, Float, Float2, Float3, Isa, LANES, Lanes, Mask, Rays, Uint, kernel};
use crate::material::{Response, Scattering};
use crate::math::ROUNDING;
use crate::sampling::{Purpose, SamplerKeys};
use crate::scene::{Media, Tracer};

/// How a landing is seen.
#[derive(Clone, Copy, Default)]
struct Sight {
    point: Vec2,
    /// What the radiance from a unit of area across the ray counts for.
    importance: f32,
}

/// `count_ray` is told the path of each landing that takes a ray.
pub(super) fn connect<S: Isa>(
    context: &Context<'_>,
    destination: Destination<'_>,
    tracer: &mut Tracer<'_, S>,
    landings: &[Landing],
    mut count_ray: impl FnMut(u32),
) -> Vec<Splat> {
    let mut walk = Walk::new(context.for_paths(PathKind::Camera));
    let mut sights = Vec::with_capacity(landings.len());
    let (mut surroundings, mut locator) = (Surroundings::default(), Locator::default());
    kernel!(S, {
        for eight in landings.chunks(LANES) {
            let (is_seen, mut path) = look_at::<S>(context, destination, eight, &mut sights);
            surroundings.put_inside(context.world, path.ray.origin, is_seen, &mut path);
            for lane in is_seen.lanes() {
                path.interior.wavelength[lane] = eight[lane].wavelength;
                if let Some(media) = &context.world.media {
                    let (world, ray) = (context.world, path.ray.lane(lane));
                    let immersion = match destination {
                        Destination::Camera(lens, _) => {
                            locator.at_camera::<S>(world, media, lens, &ray)
                        }
                        _ => locator.at::<S>(world, media, ray.origin, ray.time),
                    };
                    path.immersion.set_lane(lane, immersion);
                }
                count_ray(eight[lane].photon.path);
            }
            walk.paths.push(is_seen, &path);
        }
    });
    let mut splats = Vec::new();
    while walk.step(tracer) {
        kernel!(S, {
            for vertex in walk.vertices.interactions() {
                let has_arrived = arrive(context, vertex, landings, &sights, &mut splats);
                let crosses = vertex.crosses & (!has_arrived | vertex.has_next_layer);
                if crosses.any() {
                    walk.paths.push(crosses, &vertex.crossed(context.world));
                }
            }
            if let Some(media) = &context.world.media {
                for escape in walk.vertices.escapes() {
                    arrive_in_medium(context, media, escape, landings, &sights, &mut splats);
                }
            }
        });
    }
    splats
}

/// Paths to those of the landings that lie in view.
#[inline(always)]
fn look_at<S: Isa>(
    context: &Context<'_>,
    destination: Destination<'_>,
    landings: &[Landing],
    sights: &mut Vec<Sight>,
) -> (Mask<S>, Path<S>) {
    let (mut positions, mut keys) = (Float3::<S>::default(), SamplerKeys::default());
    let (mut time, mut carries_light, mut is_in_medium) = (Float::default(), 0, 0);
    for (lane, landing) in landings.iter().enumerate() {
        positions.set_lane(lane, landing.photon.position);
        keys.set_lane(lane, landing.key);
        time[lane] = landing.time;
        carries_light |= u32::from(landing.density > 0.0) << lane;
        is_in_medium |= u32::from(landing.is_in_medium) << lane;
    }
    let mut path = Path::new(Rays::default(), Uint::counting_from(sights.len()), keys.branch(1));
    let (mut points, mut importance) = (Float2::default(), Float::default());
    match destination {
        Destination::Camera(lens, [first, last]) => {
            let [x, y, ..] = context.settings.sampler.draw(keys, Purpose::Camera);
            points = lens.project(positions, Float2::new(x, y), time);
            path.ray = lens.rays(points, Float2::new(x, y), time);
            let is_inside = points.x.gt(first.x)
                & points.x.lt(last.x)
                & points.y.gt(first.y)
                & points.y.lt(last.y);
            importance = lens.pixel_density(positions, &path.ray).only(is_inside);
        }
        Destination::Probe(probe) => {
            let origin = Float3::splat(probe.position + probe.normal * probe.clearance);
            let direction = (positions - origin).normalize();
            path.ray = Rays { origin, direction, reach: f32::MAX.into(), time };
            (path.state.bounces, path.state.trail) = (1.into(), Trails::scattered());
            importance =
                direction.dot(Float3::splat(probe.normal)) / (positions - origin).length_squared();
        }
        Destination::Surfaces | Destination::Disc(..) => {}
    }
    sights.extend(
        (0..landings.len())
            .map(|lane| Sight { point: points.lane(lane), importance: importance[lane] }),
    );
    let distance = (positions - path.ray.origin).dot(path.ray.direction);
    let is_in_medium = Mask::from_bits(is_in_medium);
    let is_in_reach = distance.gt(0.0) & (!is_in_medium | distance.lt(path.ray.reach));
    path.ray.reach = is_in_medium.select(distance, path.ray.reach.min(1.02 * distance));
    (Mask::from_bits(carries_light) & importance.gt(0.0) & is_in_reach, path)
}

/// Gives the lanes whose rays have met their landings.
#[inline(always)]
fn arrive<S: Isa>(
    context: &Context<'_>,
    vertex: &Vertex<'_, S>,
    landings: &[Landing],
    sights: &[Sight],
    splats: &mut Vec<Splat>,
) -> Mask<S> {
    let (path, scattering) = (&vertex.path, &vertex.scattering);
    let (mut light, mut flux) = (Float3::unit_z(), Color::black());
    let (mut light_density, mut arrived) = (Float::default(), 0);
    for lane in vertex.active.lanes() {
        let number = path.state.sample[lane] as usize;
        let Landing { photon, clearance, density, is_in_medium: false, .. } = &landings[number]
        else {
            continue;
        };
        let gap = scattering.point.position.lane(lane) - photon.position;
        let way = photon.position - path.ray.origin.lane(lane);
        let blur =
            2.0 * (clearance + scattering.point.clearance[lane]) + 8.0 * ROUNDING * way.length();
        let is_there =
            gap.dot(photon.normal).abs() <= blur && gap.length() <= 0.02 * way.length() + blur;
        arrived |= u32::from(is_there) << lane;
        if is_there && photon.bounces + path.state.bounces[lane] < context.max_bounces {
            light.set_lane(lane, photon.incoming);
            flux.set_lane(lane, photon.flux * sights[number].importance);
            light_density[lane] = *density;
        }
    }
    let mut disagree = 0;
    let is_in_a_bath = vertex.is_in_a_bath(context.world, light);
    for lane in Mask::<S>::from_bits(arrived).lanes() {
        let landing = &landings[path.state.sample[lane] as usize];
        disagree |= u32::from(landing.is_in_a_bath == Some(!is_in_a_bath.has(lane))) << lane;
    }
    let flux = flux.only(!Mask::from_bits(disagree));
    let is_lit =
        vertex.takes_light_samples() & !flux.is_black() & scattering.has_one_side_for(light);
    if !is_lit.any() {
        return Mask::from_bits(arrived);
    }

    // The flux is spread over the true surface, whatever its shading normal.
    let (view, normal) = (-path.ray.direction, scattering.point.normal);
    let response = scattering.evaluate(light);
    let reflected = response.value * (view.dot(normal) / light.dot(normal)).abs();
    let arrival = Arrival { path, scattering, light, light_density, response };
    arrival.splat(context, flux * reflected, is_lit, landings, sights, splats);
    Mask::from_bits(arrived)
}

/// A ray to a landing in a medium has arrived if it has hit nothing.
#[inline(always)]
fn arrive_in_medium<S: Isa>(
    context: &Context<'_>,
    media: &Media,
    escape: &Escape<S>,
    landings: &[Landing],
    sights: &[Sight],
    splats: &mut Vec<Splat>,
) {
    let path = &escape.path;
    let (mut position, mut light) = (Float3::default(), Float3::unit_z());
    let (mut flux, mut light_density) = (Color::black(), Float::default());
    for lane in (escape.active & !media.volumes.is_vacuum(path.immersion.volume)).lanes() {
        let number = path.state.sample[lane] as usize;
        let Landing { photon, density, is_in_medium, .. } = &landings[number];
        if *is_in_medium && photon.bounces + path.state.bounces[lane] < context.max_bounces {
            position.set_lane(lane, photon.position);
            light.set_lane(lane, photon.incoming);
            flux.set_lane(lane, photon.flux * sights[number].importance);
            light_density[lane] = *density;
        }
    }
    let mut scattering = Scattering::default();
    scattering.enter_media(
        position,
        path.ray.direction,
        media.volumes.phases(path.immersion.volume),
    );
    let response = scattering.evaluate(light);
    let arrival = Arrival { path, scattering: &scattering, light, light_density, response };
    arrival.splat(context, flux * response.value, !flux.is_black(), landings, sights, splats);
}

/// Eight rays at their landings.
struct Arrival<'v, 'a, S: Isa> {
    path: &'v Path<S>,
    scattering: &'v Scattering<'a, S>,
    /// Where the light paths have come from, their l, and how they are scattered towards the rays.
    light: Float3<S>,
    light_density: Float<S>,
    response: Response<S>,
}

impl<S: Isa> Arrival<'_, '_, S> {
    /// Adds the light paths' share of what is sent back along the rays.
    #[inline(always)]
    fn splat(
        &self,
        context: &Context<'_>,
        sent: Color<S>,
        is_lit: Mask<S>,
        landings: &[Landing],
        sights: &[Sight],
        splats: &mut Vec<Splat>,
    ) {
        let Self { path, scattering, light, light_density, response } = *self;
        let number = |lane: usize| path.state.sample[lane] as usize;
        let mut mis_weight = Float::from(1.0);
        if let Some(rivals) = &context.rivals {
            let camera_density =
                rivals.camera_density(context, scattering, &path.ray, light, response.pdf);
            let mut reused_density = Float::default();
            for lane in is_lit.lanes().filter(|&lane| !landings[number(lane)].is_after_specular) {
                reused_density[lane] = rivals.reused_density(context);
            }
            let has_no_rival = light_density.eq(f32::INFINITY);
            mis_weight = light_path_weight(light_density, camera_density, reused_density)
                .replaced(has_no_rival, 1.0);
        }
        let mut lobes = <[_; LANES]>::default();
        if context.light_layers.is_some() {
            lobes = scattering.lobe_shares(light, Mask::default());
        }
        let light = sent * path.state.throughput * mis_weight;
        for lane in (is_lit & !light.is_black()).lanes() {
            splats.push(Splat {
                point: sights[number(lane)].point,
                light: light.lane(lane),
                mis_weight: mis_weight[lane],
                rough_bounces: landings[number(lane)].rough_bounces,
                path: landings[number(lane)].photon.path,
                emitter: landings[number(lane)].emitter,
                lobes: lobes[lane],
            });
        }
    }
}
