//! Which medium holds a point: a camera, a lamp or a probe.

use super::immersion::Immersion;
use super::interface::Transition;
use super::media::Media;
use super::world::World;
use crate::bvh::Hit;
use crate::lanes::{Isa, dispatch};
use crate::math::{Ray, Vector};
use crate::sync::lock;

/// The rays that vote: enough for one to find the open side of a box.
const VOTERS: u16 = 24;

/// Where each path must ask for its own time, only one in so many votes.
const HASTE: usize = 8;

const MOST_REMEMBERED: usize = 1 << 12;

/// Of more, only some are looked for in media. One that is overlooked is merely noisy.
const MOST_LAMPS: usize = 64;

/// Evenly over the sphere, on Fibonacci's spiral.
fn rays_from(point: Vector) -> impl Iterator<Item = Ray> {
    (0..VOTERS).map(move |number| {
        let height = 1.0 - (2.0 * f32::from(number) + 1.0) / f32::from(VOTERS);
        let around = glam::Vec2::from_angle(0.3 + 2.399_963 * f32::from(number));
        let around = around * (1.0 - height * height).sqrt();
        Ray::new(point, Vector::new(around.x, height, around.y))
    })
}

/// The commonest of the votes that are sure, or of all if none is.
fn elected(votes: &[(Immersion, bool)]) -> Immersion {
    let support = |volume: u32| {
        let alike = votes.iter().filter(|(other, _)| other.volume == volume);
        (alike.clone().filter(|(_, is_sure)| *is_sure).count(), alike.count())
    };
    votes.iter().map(|vote| vote.0).max_by_key(|vote| support(vote.volume)).unwrap_or_default()
}

fn immersion_at<S: Isa>(_: S, world: &World, media: &Media, point: Vector) -> Immersion {
    world.immersion_at::<S>(media, point, 0.0)
}

impl World {
    /// Rays are followed to it from outside everything. One that a wall has cut off from all transitions is not
    /// sure, since the wall may be all that holds an open medium in.
    pub fn immersion_at<S: Isa>(&self, media: &Media, point: Vector, time: f32) -> Immersion {
        match media.stated {
            _ if !media.has_transitions => return media.outermost,
            Some((place, immersion)) if place == point => return immersion,
            _ => {}
        }
        let time = self.sweeps.moment(point, time);
        let vote = |ray: Ray| {
            let ray = Ray { time, ..ray };
            let hits = self.all_hits::<S>(&ray);
            let mut first_met = hits.iter().map(|hit| self.surfaces.of(hit));
            let first_met = first_met.find(|it| it.transition.is_some() || it.shader.is_opaque);
            let is_sure = first_met.is_none_or(|surface| surface.transition.is_some());
            (self.cross_all::<S>(media, &ray, hits.iter().rev(), -1.0, media.outermost), is_sure)
        };
        if time > 0.0 {
            return elected(&Vec::from_iter(rays_from(point).step_by(HASTE).map(vote)));
        }
        let located = || lock(&media.located);
        let name = point.to_array().map(f32::to_bits);
        if let Some(&known) = located().get(&name) {
            return known;
        }
        let immersion = elected(&Vec::from_iter(rays_from(point).map(vote)));
        let mut located = located();
        if located.len() == MOST_REMEMBERED {
            located.clear();
        }
        located.insert(name, immersion);
        immersion
    }

    /// The same for a point near one that is known.
    pub fn immersion_beside<S: Isa>(
        &self,
        media: &Media,
        (known, immersion): (Vector, Immersion),
        point: Vector,
        time: f32,
    ) -> Immersion {
        if known == point || !media.has_transitions {
            return immersion;
        }
        let ray = Ray { origin: known, direction: point - known, reach: 1.0, time };
        self.cross_all::<S>(media, &ray, self.all_hits::<S>(&ray).iter(), 1.0, immersion)
    }

    /// Marks the media into which only clear glass leads, and which hold no lamp and not the camera.
    pub(super) fn find_enclosed_media(&mut self) {
        let Some(mut media) = self.media.take() else { return };
        let mut is_enclosed = vec![None; media.volumes.count()];
        for surface in &self.surfaces.all {
            let sides = match surface.transition {
                None => continue,
                Some(Transition::Fills(inside)) => [inside; 2],
                Some(Transition::Parts { inside, outside }) => [inside, outside],
            };
            let is_clear = surface
                .shader
                .substance
                .is_some_and(|it| it.absorption.is_black() && it.ior != 1.0);
            for side in sides {
                *is_enclosed[side as usize].get_or_insert(true) &=
                    is_clear && surface.shader.is_opaque;
            }
        }
        let lamps = self.lights.outlines.iter().filter(|light| !light.is_distant);
        let lamps =
            lamps.step_by(self.lights.outlines.len() / MOST_LAMPS + 1).map(|lamp| lamp.center);
        for point in lamps.chain([self.camera.position]) {
            let immersion = dispatch!(isa => immersion_at(isa, self, &media, point));
            is_enclosed[immersion.volume as usize] = None;
        }
        is_enclosed[media.outermost.volume as usize] = None;
        let numbers = (0..).zip(is_enclosed).filter(|(_, is_enclosed)| *is_enclosed == Some(true));
        numbers.for_each(|(number, _)| media.volumes.enclose(number));
        self.media = Some(media);
    }

    /// The ambient medium becomes the camera's, and what lies outside everything follows from that.
    pub(super) fn put_ambient_at_camera(&mut self) {
        let Some(mut media) = self.media.take() else { return };
        let (point, inner) = (self.camera.position, media.outermost);
        media.stated = Some((point, inner));
        media.outermost = dispatch!(isa => self.outermost_from(isa, &media, point, inner));
        self.media = Some(media);
    }

    fn outermost_from<S: Isa>(
        &self,
        _: S,
        media: &Media,
        point: Vector,
        inner: Immersion,
    ) -> Immersion {
        let vote = |ray: Ray| {
            let hits = self.all_hits::<S>(&ray);
            let is_sure = hits.iter().all(|hit| !self.surfaces.of(hit).shader.is_opaque);
            (self.cross_all::<S>(media, &ray, hits.iter(), 1.0, inner), is_sure)
        };
        elected(&Vec::from_iter(rays_from(point).map(vote)))
    }

    /// `sense` is −1 for a way against the ray.
    fn cross_all<'h, S: Isa>(
        &self,
        media: &Media,
        ray: &Ray,
        hits: impl Iterator<Item = &'h Hit>,
        sense: f32,
        from: Immersion,
    ) -> Immersion {
        let transitions = hits.filter(|hit| self.surfaces.of(hit).transition.is_some());
        transitions.fold(from, |from, hit| {
            let from_the_front =
                sense * self.point_of::<S>(ray, hit).normal.dot(ray.direction) < 0.0;
            media.beyond(self.surfaces.of(hit), from_the_front, from)
        })
    }
}
