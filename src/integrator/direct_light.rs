//! The stage that samples the lights: next-event estimation.
//!
//! Reads each vertex's BSDF and advice. Writes shadow rays, each with the light that it brings if
//! nothing blocks it: f · Lₑ · cos θ / pdf, for one point on one emitter. A vertex takes one such
//! sample, or as many as `roulette.rs` advises, and moves its pixel's counter on.
//!
//! A scattered ray could find the same light, so multiple importance sampling (MIS) gives this sample
//! its weight of it (Veach and Guibas 1995). The other weight is in `emitted_light.rs`.

use super::context::Context;
use super::roulette::{light_samples, shadow_roulette};
use super::shadow::{Connection, ShadowRays};
use super::source::Source;
use super::splitting::{Branch, Term};
use super::vertex::{Vertex, Vertices};
use crate::lanes::{Float, Float2, Isa, Mask, kernel};
use crate::light::{Choice, ROOT_BRANCHES, Selection};
use crate::sampling::SolidAnglePdf;
use crate::scene::Strategy;

pub(crate) fn direct_light<S: Isa>(
    context: &Context<'_>,
    source: &mut Source<'_>,
    vertices: &Vertices<'_, S>,
    shadow_rays: &mut ShadowRays<S>,
) {
    shadow_rays.clear();
    if context.settings.strategy == Strategy::Brdf {
        return;
    }
    kernel!(S, {
        let mut factors = [Float::default(); ROOT_BRANCHES];
        for (index, vertex) in vertices.interactions().iter().enumerate() {
            if !vertex.takes_light_samples().any() {
                continue;
            }
            let selection = context.light_selection(vertex.advice.region, &mut factors);
            let splitting = light_samples(context, source, vertex);
            for number in 0.. {
                let Some(branch) = splitting.branch(number, Term::Direct, context.settings.sampler)
                else {
                    break;
                };
                let mut connection = connect(context, vertex, selection, &branch);
                if let Some(factor) = shadow_roulette(context, source, vertex, &connection) {
                    connection.incident = (connection.incident * factor).only(factor.gt(0.0));
                }
                shadow_rays.push(
                    context,
                    index,
                    vertex,
                    &vertex.scattering,
                    connection,
                    splitting.weight,
                );
            }
        }
    })
}

#[inline(always)]
fn connect<S: Isa>(
    context: &Context<'_>,
    vertex: &Vertex<'_, S>,
    selection: Selection<'_, S>,
    branch: &Branch<S>,
) -> Connection<S> {
    let lights = &context.world.lights;
    let receiver = vertex.receiver();
    let [x, y, u_choice, _] = branch.u;

    let choice = match vertex.glimpsed {
        None => lights.tree.choose(&receiver, selection, u_choice, branch.active),
        Some(emitter) => {
            let probability = lights.tree.probability(&receiver, selection, emitter, branch.active);
            Choice { emitter, probability }
        }
    };
    let is_chosen = branch.active & choice.probability.gt(0.0);
    let light = lights.sample(
        &choice.emitter,
        &receiver,
        &Float2::new(x, y),
        &vertex.path.ray.time,
        &is_chosen,
    );
    let response = vertex.scattering.evaluate(light.direction);

    let pdf = match context.settings.strategy {
        Strategy::Mis => SolidAnglePdf(light.pdf.0 * choice.probability),
        _ => SolidAnglePdf::delta(),
    };
    let response = response.value * pdf.mis_weight(response.pdf);

    // Others may see a junction's highlight where its finder does not.
    let faces = light.direction.dot(vertex.scattering.frame.normal).gt(0.0)
        | vertex.scattering.bsdf.transmits();
    let is_needed = !response.is_black() | vertex.roles.is_glossy_junction & faces;
    let Choice { emitter, mut probability } = choice;
    if vertex.scattering.is_in_medium() {
        probability =
            with_glimpses(context, vertex, choice, is_chosen) * vertex.stopping_chance(context);
    }
    let incident = (light.weight * probability.recip()).only(is_chosen & is_needed);
    Connection {
        sampled: branch.active,
        is_chosen,
        emitter,
        probability,
        light,
        pdf,
        incident,
        response,
        key: branch.key,
    }
}

/// What the light sample of a vertex in a medium is divided by. Free flight and glimpses share it by the balance
/// heuristic, and the vertex's throughput is already divided by its own density.
#[inline(always)]
fn with_glimpses<S: Isa>(
    context: &Context<'_>,
    vertex: &Vertex<'_, S>,
    choice: Choice<S>,
    active: Mask<S>,
) -> Float<S> {
    let (sightline, distance) = (&vertex.sightline, vertex.distance());
    let glimpses =
        sightline.glimpse_density(context, &vertex.path.ray, choice.emitter, distance, active);
    let flights = sightline.flight_density(distance);
    let both = flights.mul_add(choice.probability, glimpses);
    match vertex.glimpsed {
        Some(_) => (both / glimpses).replaced(glimpses.eq(0.0), f32::INFINITY),
        None => choice.probability.replaced(glimpses.gt(0.0), both / flights),
    }
}
