//! What `generate.rs` and `interact.rs` do in a scene with media.
//!
//! A new path is told which medium it starts in, and a vertex which media lie on its two sides.

use std::collections::HashMap;

use super::paths::Paths;
use super::source::{Origin, Source};
use super::vertex::Vertex;
use crate::lanes::{Isa, Lanes, Mask};
use crate::math::{Ray, Vector};
use crate::scene::{Immersion, Layers, Lens, Media, SurfaceHits, World};

/// For a batch that has just started.
pub(super) fn start_immersed<S: Isa>(
    world: &World,
    media: &Media,
    source: &Source<'_>,
    paths: &mut Paths,
) {
    let mut locator = Locator::default();
    for place in paths.batch.clone() {
        let ray = paths.rays.get(place);
        let immersion = match source.origin {
            Origin::Camera(view, _) => locator.at_camera::<S>(world, media, &view.lens, &ray),
            Origin::Probe(probe) => locator.at::<S>(
                world,
                media,
                probe.position + probe.normal * probe.clearance,
                ray.time,
            ),
        };
        paths.immerse(place, immersion);
    }
}

/// Tells paths that start close together what they are in.
#[derive(Default)]
pub(super) struct Locator {
    last: Option<((Vector, f32), Immersion)>,
    /// A point on each emitter.
    on_lamps: HashMap<u32, (Vector, Immersion)>,
}

impl Locator {
    pub fn at<S: Isa>(
        &mut self,
        world: &World,
        media: &Media,
        point: Vector,
        time: f32,
    ) -> Immersion {
        let event = (point, world.sweeps.moment(point, time));
        match self.last {
            Some((last, immersion)) if last == event => immersion,
            _ => self.last.insert((event, world.immersion_at::<S>(media, point, time))).1,
        }
    }

    /// A lens lies in one medium at a time, but a parallel view may start in many.
    pub fn at_camera<S: Isa>(
        &mut self,
        world: &World,
        media: &Media,
        lens: &Lens,
        ray: &Ray,
    ) -> Immersion {
        let known = (lens.position(0.0), self.at::<S>(world, media, lens.position(0.0), ray.time));
        let point = if lens.is_parallel { ray.origin } else { lens.position(ray.time) };
        world.immersion_beside::<S>(media, known, point, ray.time)
    }

    pub fn on_lamp<S: Isa>(
        &mut self,
        world: &World,
        media: &Media,
        emitter: u32,
        ray: &Ray,
    ) -> Immersion {
        let afresh = || world.immersion_at::<S>(media, ray.origin, ray.time);
        let known = *self.on_lamps.entry(emitter).or_insert_with(|| (ray.origin, afresh()));
        if world.sweeps.hold(known.0) {
            return afresh();
        }
        world.immersion_beside::<S>(media, known, ray.origin, ray.time)
    }
}

/// Once a vertex on a surface is shaded.
#[inline(always)]
pub(super) fn find_sides<S: Isa>(
    media: &Media,
    vertex: &mut Vertex<'_, S>,
    found: &SurfaceHits<'_, S>,
    layers: &[(usize, Layers<'_>)],
) {
    vertex.count_step(media, Mask::default());
    vertex.is_enclosed = Mask::default();
    let direction = vertex.path.ray.direction;
    let mut from = vertex.path.immersion;
    from.steps_in_a_row = 0.into();
    let (mut before, mut beyond) = (from, from);
    let faces = direction.dot(found.points.normal).lt(0.0);
    for lane in vertex.active.lanes() {
        let surface = found.surfaces[lane];
        if surface.transition.is_some() {
            before.set_lane(lane, media.before(surface, faces.has(lane), from.lane(lane)));
            beyond.set_lane(lane, media.beyond(surface, faces.has(lane), from.lane(lane)));
        }
    }
    for (lane, layers) in layers {
        beyond.set_lane(*lane, layers.beyond(media, from.lane(*lane)));
    }
    // Under some conventions a shading normal turns the point away from the ray.
    let is_averted = direction.dot(vertex.scattering.point.normal).gt(0.0);
    vertex.sides = Some([is_averted.select(beyond, before), is_averted.select(before, beyond)]);
}
