//! The stage that takes paths through dense media behind glass, several steps at a time.
//!
//! Most steps of such a walk lie too deep to be lit. They need no vertex, and only a ray as long as the step. So a
//! path goes on here until it would hit something or [stops](super::stops) by chance, and a vertex's light samples
//! count for the steps that were passed over.
//!
//! Reads the batch's paths. Moves them on, and leaves each a ray that reaches as far as its next step.

use super::branches;
use super::context::Context;
use super::paths::{Path, Paths};
use super::stops::{self, is_striding};
use crate::lanes::{Float, Frames, Isa, LANES, Mask, PerLane, Rays, Table, Uint, kernel, record};
use crate::math::{Ray, Rgb};
use crate::sampling::{Purpose, SamplerKey, warp};
use crate::scene::{Media, Tracer};

record! {
    /// What changes of a path on its walk, beside its ray.
    struct Walker, Walkers {
        throughput: Rgb,
        /// The phase function's density for its ray.
        pdf: f32,
        key: SamplerKey,
        bounces: u32,
        steps: u32,
        steps_in_a_row: u32,
        volume: u32,
        /// Among the paths.
        place: u32,
    }
}

/// Walkers, each with its next stride.
#[derive(Default)]
struct Party {
    walkers: Table<Walker>,
    rays: Table<Ray>,
}

#[derive(Default)]
pub(super) struct RandomWalk {
    walking: Party,
    onwards: Party,
    arrived: Party,
}

impl Party {
    fn clear(&mut self) {
        self.walkers.clear();
        self.rays.clear();
    }

    #[inline(always)]
    fn append<S: Isa>(&mut self, keep: Mask<S>, walkers: Walkers<S>, rays: Rays<S>) {
        if keep.any() {
            self.walkers.append(keep, walkers);
            self.rays.append(keep, rays);
        }
    }
}

impl RandomWalk {
    pub fn advance<S: Isa>(
        &mut self,
        context: &Context<'_>,
        paths: &mut Paths,
        tracer: &mut Tracer<'_, S>,
    ) {
        let Some(media) = context.world.media.as_ref().filter(|media| media.volumes.has_enclosed)
        else {
            return;
        };
        self.arrived.clear();
        self.onwards.clear();
        self.set_out::<S>(context, media, paths);
        while !self.onwards.rays.is_empty() {
            std::mem::swap(&mut self.walking, &mut self.onwards);
            self.onwards.clear();
            self.step(context, media, tracer);
        }
        for number in 0..self.arrived.rays.len() {
            let (walker, ray) = (self.arrived.walkers.get(number), self.arrived.rays.get(number));
            paths.change(walker.place as usize, ray, |state, immersion| {
                state.throughput = walker.throughput;
                state.key = walker.key;
                state.bounces = walker.bounces;
                state.last_bounce.position = ray.origin;
                state.bsdf_pdf = walker.pdf;
                immersion.steps = walker.steps;
                immersion.steps_in_a_row = walker.steps_in_a_row;
            });
        }
    }

    fn set_out<S: Isa>(&mut self, context: &Context<'_>, media: &Media, paths: &Paths) {
        kernel!(S, {
            let mut path = Path::<S>::default();
            for first in paths.batch.clone().step_by(LANES) {
                let place = Uint::counting_from(first);
                paths.load(place, &mut path);
                let active =
                    Mask::first(paths.batch.end - first) & is_striding(context, media, &path);
                if !active.any() {
                    continue;
                }
                let Path { state, immersion, ray, .. } = path;
                let walkers = Walkers {
                    throughput: state.throughput,
                    pdf: state.bsdf_pdf,
                    key: state.key,
                    bounces: state.bounces,
                    steps: immersion.steps,
                    steps_in_a_row: immersion.steps_in_a_row,
                    volume: immersion.volume,
                    place,
                };
                let [u_stride, u_stop, ..] = context
                    .settings
                    .sampler
                    .draw(state.key.branch(branches::RANDOM_WALK), Purpose::Material);
                self.stride(context, media, walkers, ray, [u_stride, u_stop], active);
            }
        })
    }

    /// Scatters those whose strides hit nothing.
    fn step<S: Isa>(&mut self, context: &Context<'_>, media: &Media, tracer: &mut Tracer<'_, S>) {
        let count = self.walking.rays.len();
        let hits = tracer.closest(&self.walking.rays, 0..count);
        kernel!(S, {
            for first in (0..count).step_by(LANES) {
                let numbers = Uint::<S>::counting_from(first);
                let active = Mask::first(count - first);
                let mut walkers = self.walking.walkers.gather(numbers);
                let ray = self.walking.rays.gather(numbers);
                let is_miss = numbers
                    .to_array()
                    .each(|number| u32::from(hits[(number as usize).min(count - 1)].is_miss()));
                let is_hit = Uint::from(is_miss).eq(0);
                self.arrived.append(active & is_hit, walkers, ray);

                let length = stops::length_of_stride(&ray);
                let coefficients = media.volumes.coefficients(walkers.volume);
                walkers.throughput *=
                    coefficients.weight_of_stride(walkers.throughput, length, Mask::default());
                let [x, y, u_stride, u_stop] = context
                    .settings
                    .sampler
                    .draw(walkers.key.branch(branches::RANDOM_WALK), Purpose::Scattering);
                let phases = media.volumes.phases(walkers.volume);
                let cos = phases.draw(x);
                let turned =
                    Frames::around(ray.direction).to_world(warp::polar(cos.complement(), cos, y));
                let origin = ray.direction.mul_add(length, ray.origin);
                let onwards = Rays { origin, direction: turned.normalize(), ..ray };

                walkers.pdf = phases.density(cos);
                walkers.key = walkers.key.next();
                walkers.bounces =
                    walkers.bounces.incremented(!media.volumes.is_subsurface(walkers.volume));
                walkers.steps = walkers.steps + 1;
                walkers.steps_in_a_row = walkers.steps_in_a_row + 1;
                self.stride(context, media, walkers, onwards, [u_stride, u_stop], active & !is_hit);
            }
        })
    }

    /// Draws how far the rays go, and whether the walkers stop there.
    #[inline(always)]
    fn stride<S: Isa>(
        &mut self,
        context: &Context<'_>,
        media: &Media,
        walkers: Walkers<S>,
        ray: Rays<S>,
        [u_stride, u_stop]: [Float<S>; 2],
        active: Mask<S>,
    ) {
        let length =
            media.volumes.coefficients(walkers.volume).stride(walkers.throughput, u_stride);
        let reach = length + stops::margin(&ray, length);
        let counts = [walkers.steps_in_a_row + 1, walkers.steps + 1, walkers.bounces];
        let chance = stops::chance(context, counts, media.volumes.is_subsurface(walkers.volume));
        let stops = u_stop.lt(chance) | walkers.throughput.is_black();
        self.arrived.append(active & stops, walkers, Rays { reach, ..ray });
        self.onwards.append(active & !stops, walkers, Rays { reach, ..ray });
    }
}
