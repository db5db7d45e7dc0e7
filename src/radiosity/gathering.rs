//! The irradiance at points: straight from the lights, and from the patches in view.

use std::ops::Range;

use glam::Vec2;
use rayon::prelude::*;

use super::caster::Caster;
use super::near_lamps::NearLamps;
use super::solution::Solution;
use super::soup::Location;
use crate::geometry::SurfacePoints;
use crate::lanes::{
    Float, Float2, Frames, Isa, LANES, Lanes, Mask, PerLane, Rays, Table, Uint, dispatch, kernel,
    record,
};
use crate::light::{Receivers, Selection};
use crate::math::{Ray, Rgb, Vector};
use crate::sampling::{Purpose, Sampler, SamplerKey, SamplerKeys, warp};
use crate::scene::World;

/// The samples of one task.
const TASK_SIZE: usize = 1 << 13;

record! {
    /// One sample of a point's irradiance.
    pub(super) struct Sample, Samples {
        /// Clear of its surface.
        pub origin: Vector,
        pub normal: Vector,
        pub key: SamplerKey,
    }
}

/// What some work has taken.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    /// What it counts for, in rays; and those that were really traced.
    pub cost: f64,
    pub rays: u64,
}

/// Where light is gathered from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Term {
    Lights,
    Patches,
}

#[derive(Clone, Copy)]
pub(super) struct Gatherer<'a> {
    pub world: &'a World,
    pub solution: &'a Solution,
}

impl Gatherer<'_> {
    /// The mean of these samples at each location, in parallel. Their number is a multiple of
    /// eight. A location's random numbers go by its `name`.
    pub fn means(
        &self,
        term: Term,
        locations: &[(u64, Location)],
        indices: Range<u32>,
    ) -> (Vec<Rgb>, Effort) {
        let task = |locations: &[_]| dispatch!(isa => self.means_with(isa, term, locations, indices.clone()));
        let parts: Vec<_> =
            locations.par_chunks(TASK_SIZE.div_ceil(indices.len())).map(task).collect();
        let effort = Effort {
            cost: (locations.len() * indices.len()) as f64,
            rays: parts.iter().map(|(_, rays)| rays).sum(),
        };
        (parts.into_iter().flat_map(|(means, _)| means).collect(), effort)
    }

    fn means_with<S: Isa>(
        &self,
        isa: S,
        term: Term,
        locations: &[(u64, Location)],
        indices: Range<u32>,
    ) -> (Vec<Rgb>, u64) {
        let (mut caster, mut samples) = (Caster::new(isa, &self.solution.soup), Table::default());
        kernel!(S, {
            for &(name, location) in locations {
                let points: SurfacePoints<S> = caster.points(&[location; LANES]);
                let (origin, normal) = (points.leaving(points.normal), points.shading_normal);
                let key = SamplerKeys::<S>::splat(SamplerKey::new(term as u64, name));
                for first in indices.clone().step_by(LANES) {
                    let key = key.at_index(Uint::counting_from(first as usize));
                    samples.append(Mask::splat(true), Samples { origin, normal, key });
                }
            }
        });
        let values = self.take(term, &mut caster, &samples, Sampler::Sobol);
        // A triangle without area has no normal.
        let means = values
            .chunks(indices.len())
            .map(mean)
            .map(|it| if it.is_finite() { it } else { Rgb::BLACK });
        (means.collect(), caster.rays)
    }

    pub fn take<S: Isa>(
        &self,
        term: Term,
        caster: &mut Caster<'_, S>,
        samples: &Table<Sample>,
        sampler: Sampler,
    ) -> Vec<Rgb> {
        match term {
            Term::Lights => self.light_samples(caster, samples, sampler),
            Term::Patches => self.patch_samples(caster, samples, sampler),
        }
    }

    fn light_samples<S: Isa>(
        &self,
        caster: &mut Caster<'_, S>,
        samples: &Table<Sample>,
        sampler: Sampler,
    ) -> Vec<Rgb> {
        let lights = &self.world.lights;
        let near_lamps = NearLamps::of(lights, &self.solution.mesh.core);
        let (mut rays, mut emitters) = (Table::<Ray>::default(), Table::<u32>::default());
        let (mut places, mut unshadowed) = (Table::<u32>::default(), Table::<Rgb>::default());
        kernel!(S, {
            for first in (0..samples.len()).step_by(LANES) {
                let (own, time) = (Uint::<S>::counting_from(first), Float::default());
                let Samples { origin, normal, key } = samples.gather(own);
                let active = Mask::first(samples.len() - first) & normal.length_squared().gt(0.0);
                let receiver = Receivers::new(origin, normal, Mask::default());
                let [x, y, u_choice, _] = sampler.draw(key, Purpose::Light);
                let selection = Selection { is_by_power: false, factors: None };
                let choice = lights.tree.choose(&receiver, selection, u_choice, active);
                let is_chosen = active & choice.probability.gt(0.0);
                let light = lights.sample(
                    &choice.emitter,
                    &receiver,
                    &Float2::new(x, y),
                    &time,
                    &is_chosen,
                );
                let cos = light.direction.dot(normal);
                let mut shines = is_chosen & cos.gt(0.0) & !light.weight.is_black();
                if let Some(near_lamps) = near_lamps {
                    let reach =
                        choice.emitter.only(shines).to_array().each(|it| near_lamps.reach(it));
                    shines &= (light.end - origin).length().ge(reach);
                }
                rays.append(shines, light.shadow_ray(origin, time));
                emitters.append(shines, choice.emitter);
                places.append(shines, own);
                unshadowed.append(shines, light.weight * (cos / choice.probability));
            }
        });
        let mut values = vec![Rgb::BLACK; samples.len()];
        for (index, passed) in caster.transmittances(&rays, &emitters).into_iter().enumerate() {
            values[places.get(index) as usize] = unshadowed.get(index) * passed;
        }
        if let Some(near_lamps) = near_lamps {
            near_lamps.add(caster, &cosine_rays::<S>(samples, sampler), &mut values);
        }
        values
    }

    /// Rays that are drawn by the cosine meet each patch as often as its form factor says (Malley 1988).
    fn patch_samples<S: Isa>(
        &self,
        caster: &mut Caster<'_, S>,
        samples: &Table<Sample>,
        sampler: Sampler,
    ) -> Vec<Rgb> {
        let mut values = vec![Rgb::BLACK; samples.len()];
        let landings = caster.landings(&cosine_rays::<S>(samples, sampler));
        let patches = self.solution.patches_at(S::default(), &landings.locations);
        for (patch, (place, share)) in patches.into_iter().zip(landings.rays) {
            let patch = &self.solution.patches[patch as usize];
            values[place] += patch.reflectance * patch.irradiance * share;
        }
        values
    }
}

pub(super) fn mean(values: &[Rgb]) -> Rgb {
    values.iter().fold(Rgb::BLACK, |sum, it| sum + *it) / values.len() as f32
}

pub(super) fn cosine_rays<S: Isa>(samples: &Table<Sample>, sampler: Sampler) -> Table<Ray> {
    let mut rays = Table::default();
    kernel!(S, {
        for first in (0..samples.len()).step_by(LANES) {
            let Samples { origin, normal, key } = samples.gather(Uint::<S>::counting_from(first));
            let [x, y, ..] = sampler.draw(key, Purpose::Scattering);
            let direction =
                Frames::around(normal).to_world(warp::cosine_hemisphere(Float2::new(x, y)));
            let ray = Rays { origin, direction, reach: f32::MAX.into(), time: Float::default() };
            rays.append(Mask::first(samples.len() - first), ray);
        }
    });
    rays
}

/// So many points that cover a triangle evenly, as weights, by the golden ratio.
pub(super) fn spread(count: u32) -> impl Iterator<Item = Vec2> + Clone {
    (0..count).map(move |number| {
        let radius = ((number as f32 + 0.5) / count as f32).sqrt();
        let share = (0.5 + number as f32 * 0.618_034).fract();
        Vec2::new(share, 1.0 - share) * radius
    })
}
