//! The stage that traces shadow rays.
//!
//! Reads the light samples that were pushed. Adds what gets through to their vertices' contributions,
//! and keeps it for training.

use super::branches;
use super::context::Context;
use super::light_entries::LightEntries;
use super::vertex::{Vertex, Vertices, transmittance_over};
use crate::lanes::{Color, Float, Float3, Isa, Lanes, Mask, Table, Uint, kernel};
use crate::light::LightSample;
use crate::material::Scattering;
use crate::math::Ray;
use crate::sampling::{SamplerKeys, SolidAnglePdf};
use crate::scene::{ShadowStart, ShadowStarts, Tracer};

/// A light sample at each of eight vertices.
pub(crate) struct Connection<S: Isa> {
    /// The lanes that took one, and those of them that found an emitter to sample.
    pub sampled: Mask<S>,
    pub is_chosen: Mask<S>,
    pub emitter: Uint<S>,
    /// With which the emitter was chosen, over the MIS weight of that choice.
    pub probability: Float<S>,
    pub light: LightSample<S>,
    /// With the choice of the emitter; a delta if scattered rays are no rival.
    pub pdf: SolidAnglePdf<S>,
    /// Lₑ / pdf; black where no ray is needed.
    pub incident: Color<S>,
    /// The factor by which the vertex reflects that, with its MIS weight.
    pub response: Color<S>,
    /// Names the random numbers of its way through media.
    pub key: SamplerKeys<S>,
}

/// A connection whose rays wait to be traced.
pub(super) struct Shadow<S: Isa> {
    /// Its place among the vertices.
    pub vertex: usize,
    pub sampled: Mask<S>,
    pub is_chosen: Mask<S>,
    pub emitter: Uint<S>,
    pub probability: Float<S>,
    pub direction: Float3<S>,
    pub pdf: SolidAnglePdf<S>,
    /// Once the rays are traced, it is what gets through.
    pub incident: Color<S>,
    pub response: Color<S>,
    /// The lanes whose light has come through glass, and how densely light paths come that way.
    pub is_refracted: Mask<S>,
    pub light_density: Float<S>,
    /// What it counts for among the vertex's light samples.
    pub weight: Float<S>,
    /// The lanes that have a ray, and the place of each.
    has_ray: Mask<S>,
    places: Uint<S>,
    /// The most null surfaces that the light may cross.
    most_crossings: Uint<S>,
}

impl<S: Isa> Shadow<S> {
    #[inline(always)]
    pub fn reflected(&self) -> Color<S> {
        (self.incident * self.response).only(!self.incident.is_black())
    }

    /// What it adds to the sample, once its rays are traced.
    #[inline(always)]
    pub fn contribution(&self, vertex: &Vertex<'_, S>) -> Color<S> {
        vertex.path.state.throughput * self.reflected() * self.weight
    }

    /// For the ledger, with that or a part of it.
    #[inline(always)]
    pub fn bringing(&self, light: Color<S>) -> LightEntries<S> {
        let Self { emitter: emitters, direction, is_refracted, .. } = *self;
        LightEntries { light, emitters, direction, is_refracted }
    }
}

#[derive(Default)]
pub(crate) struct ShadowRays<S: Isa> {
    pub(super) shadows: Vec<Shadow<S>>,
    rays: Table<Ray>,
    /// For each ray, in a scene with media.
    starts: Table<ShadowStart>,
}

impl<S: Isa> ShadowRays<S> {
    pub fn clear(&mut self) {
        self.shadows.clear();
        self.rays.clear();
        self.starts.clear();
    }

    /// Adds a connection from `scattering`, whose light goes to the vertex at `index` with `weight`.
    #[inline(always)]
    pub fn push(
        &mut self,
        context: &Context<'_>,
        index: usize,
        vertex: &Vertex<'_, S>,
        scattering: &Scattering<'_, S>,
        connection: Connection<S>,
        weight: Float<S>,
    ) {
        let Connection {
            sampled,
            is_chosen,
            emitter,
            probability,
            light,
            pdf,
            mut incident,
            response,
            key,
        } = connection;
        let mut ray = light.shadow_ray(scattering.origin(light.direction), vertex.path.ray.time);
        let flush_lamps = &context.world.flush_lamps;
        if !flush_lamps.is_empty() {
            for lane in (is_chosen & !incident.is_black()).lanes() {
                if flush_lamps[emitter[lane] as usize] {
                    let (reach, passed) =
                        context.world.approach::<S>(&ray.lane(lane), emitter[lane]);
                    ray.reach[lane] = reach;
                    incident.set_lane(lane, incident.lane(lane) * passed);
                }
            }
        }
        let has_ray = is_chosen & !incident.is_black();
        if context.world.has_glass {
            let distance = ray.direction.length() * ray.reach.min(1e30);
            incident *= transmittance_over(&vertex.dielectric_towards(light.direction), distance);
        }
        // Where crossing counts as a bounce, no point-like light gets through at all.
        let most_crossings = if context.world.conventions.passing_bounces {
            (Uint::from(context.max_bounces) - vertex.bounces()).only(!light.pdf.is_delta())
        } else {
            u32::MAX.into()
        };
        let places = self.rays.append(has_ray, ray);
        if context.world.media.is_some() {
            let immersion = vertex.immersion_towards(light.direction);
            self.starts
                .append(has_ray, ShadowStarts { immersion, key: key.branch(branches::SHADOW_RAY) });
        }
        self.shadows.push(Shadow {
            vertex: index,
            sampled,
            is_chosen,
            emitter,
            probability,
            is_refracted: Mask::default(),
            light_density: Float::default(),
            direction: light.direction,
            pdf,
            incident,
            response,
            weight,
            has_ray,
            places,
            most_crossings,
        });
    }

    /// Leaves each light sample what gets through.
    pub fn trace(&mut self, tracer: &mut Tracer<'_, S>) {
        let transmittances = tracer.transmittances_from(&self.rays, &self.starts);
        kernel!(S, {
            for shadow in &mut self.shadows {
                if !shadow.has_ray.any() {
                    shadow.incident = Color::black();
                    continue;
                }
                let transmittance = transmittances.gather(shadow.places);
                let is_stopped = transmittance.passed.is_black()
                    | shadow.most_crossings.lt(transmittance.crossings);
                shadow.incident =
                    (shadow.incident * transmittance.passed).only(shadow.has_ray & !is_stopped);
            }
        })
    }

    /// Adds them to their vertices' contributions.
    pub fn deliver(&self, vertices: &mut Vertices<'_, S>) {
        kernel!(S, {
            for shadow in &self.shadows {
                let vertex = &mut vertices.interactions_mut()[shadow.vertex];
                vertex.contribution += shadow.contribution(vertex);
            }
        })
    }
}
