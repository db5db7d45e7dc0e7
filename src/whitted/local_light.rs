//! The stage of local illumination: the ambient term, and a shadow ray to every emitter.
//!
//! Reads each vertex's BSDF. Adds the ambient term to its contribution, and writes its shadow rays.

use super::models::{FEW_EMITTERS, ambient, reflectance, shaping};
use crate::integrator::{Connection, Context, ShadowRays, Vertex, Vertices, receiver};
use crate::lanes::{Float, Float2, Isa, Mask, Uint, kernel};
use crate::light::Selection;
use crate::material::{Arrivals, Scattering};
use crate::sampling::{Purpose, SolidAnglePdf};
use crate::scene::Shading;

pub(super) fn local_light<S: Isa>(
    context: &Context<'_>,
    vertices: &mut Vertices<'_, S>,
    shadow_rays: &mut ShadowRays<S>,
) {
    let classical = &context.settings.classical;
    shadow_rays.clear();
    kernel!(S, {
        for (index, vertex) in vertices.interactions_mut().iter_mut().enumerate() {
            let mut is_lit = vertex.takes_light_samples();
            let ambient = vertex.path.state.throughput * ambient(classical, &vertex.scattering);
            vertex.contribution += ambient.only(is_lit);

            // After Gouraud, a triangle is lit at its corners, and the colours are interpolated.
            if classical.shading == Shading::Gouraud && !vertex.hits[0].is_miss() {
                let ray = &vertex.path.ray;
                let (corners, is_triangle) = context.world.corners_of(ray, &vertex.hits);
                for (points, weight) in &corners {
                    let outgoing = (ray.origin - points.position).normalize_or(-ray.direction);
                    let convention = context.world.conventions.shading_normals;
                    let scattering =
                        &vertex.scattering.moved_to(&Arrivals { points, outgoing, convention });
                    let active = is_lit & is_triangle;
                    let corner = Lit { index, vertex, scattering, active, weight: *weight };
                    corner.connect(context, shadow_rays);
                }
                is_lit &= !is_triangle;
            }
            let scattering = &vertex.scattering;
            let point = Lit { index, vertex, scattering, active: is_lit, weight: 1.0.into() };
            point.connect(context, shadow_rays);
        }
    })
}

/// Points whose light goes to the vertex at `index`, with `weight`.
struct Lit<'v, 'a, S: Isa> {
    index: usize,
    vertex: &'v Vertex<'a, S>,
    scattering: &'v Scattering<'a, S>,
    active: Mask<S>,
    weight: Float<S>,
}

impl<S: Isa> Lit<'_, '_, S> {
    fn connect(&self, context: &Context<'_>, shadow_rays: &mut ShadowRays<S>) {
        kernel!(S, {
            if !self.active.any() {
                return;
            }
            let (classical, lights) = (&context.settings.classical, &context.world.lights);
            let receiver = receiver(self.scattering);
            let [x, y, u_choice, _] =
                context.settings.sampler.draw(self.vertex.path.state.key, Purpose::Light);
            let count = lights.kinds().len() as u32;
            let samples_all = count <= FEW_EMITTERS;
            for number in 0..if samples_all { count } else { 1 } {
                let (mut emitter, mut probability) = (Uint::from(number), Float::from(1.0));
                if !samples_all {
                    let choice = lights.tree.choose(
                        &receiver,
                        Selection { is_by_power: true, factors: None },
                        u_choice,
                        self.active,
                    );
                    (emitter, probability) = (choice.emitter, choice.probability);
                }
                let is_chosen = self.active & probability.gt(0.0);
                let time = &self.vertex.path.ray.time;
                let light =
                    lights.sample(&emitter, &receiver, &Float2::new(x, y), time, &is_chosen);
                let shaping =
                    shaping(classical, lights, emitter, is_chosen, receiver.position, time);
                let reflectance = reflectance(classical, self.scattering, light.direction);
                let is_needed = is_chosen & !reflectance.is_black() & !light.weight.is_black();
                let connection = Connection {
                    sampled: self.active,
                    is_chosen,
                    emitter,
                    probability,
                    light,
                    pdf: SolidAnglePdf::delta(),
                    incident: (light.weight * (shaping / probability)).only(is_needed),
                    response: reflectance,
                    key: self.vertex.path.state.key.branch(number + 1),
                };
                shadow_rays.push(
                    context,
                    self.index,
                    self.vertex,
                    self.scattering,
                    connection,
                    self.weight,
                );
            }
        })
    }
}
