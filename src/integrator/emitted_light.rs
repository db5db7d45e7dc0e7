//! The stage that counts Lₑ: the light of lamps that rays have hit, of glowing media, and of the sky.
//!
//! Reads each vertex's emission and its path's last bounce. Writes the first part of every vertex's and
//! escape's contribution, and where the background is transparent.
//!
//! A light sample at the last bounce could have found the same light, so multiple importance sampling
//! (MIS) gives this ray its weight of it. The other weight is in `direct_light.rs`.

use super::caustic_mis::weights_of_hit;
use super::context::Context;
use super::paths::Path;
use super::vertex::{Escape, Vertex, Vertices};
use crate::lanes::{Color, Float, Isa, Mask, Uint, kernel};
use crate::light::{NO_EMITTER, ROOT_BRANCHES, SkyLight};
use crate::sampling::SolidAnglePdf;
use crate::scene::Strategy;

pub(crate) fn emitted_light<S: Isa>(context: &Context<'_>, vertices: &mut Vertices<'_, S>) {
    kernel!(S, {
        for vertex in vertices.interactions_mut() {
            vertex.contribution =
                if vertex.is_emissive.any() { lamp_light(context, vertex) } else { Color::black() };
            if context.has_caustic_mis() {
                let is_lit = vertex.is_emissive & !vertex.emitter.eq(NO_EMITTER);
                let weights = weights_of_hit(context, &vertex.path, vertex.emitter, is_lit);
                vertex.unshared = vertex.contribution * weights.unshared;
                vertex.contribution *= weights.shared;
            }
            if context.world.media.is_some() {
                vertex.contribution += vertex.glow;
            }
        }
        for escape in vertices.escapes_mut() {
            let is_uncovered = escape.active & is_background(context, &escape.path);
            let [light, unshared] = sky_light(context, escape);
            escape.contribution = light.only(escape.active & !is_uncovered);
            if context.world.media.is_some() {
                escape.contribution += escape.glow.only(escape.active);
            }
            escape.unshared = unshared;
            escape.transparency = Float::default();
            if is_uncovered.any() {
                let passed = escape.path.unrefracted_throughput(context.world).mean();
                escape.transparency = passed.min(1.0).only(is_uncovered);
            }
        }
    })
}

/// Whether a path that has left the scene shows a transparent background.
#[inline(always)]
pub(super) fn is_background<S: Isa>(context: &Context<'_>, path: &Path<S>) -> Mask<S> {
    if !context.settings.transparent {
        Mask::default()
    } else if context.world.conventions.glass_covers {
        path.is_from_camera(context.world)
    } else {
        path.state.trail.sees_through()
    }
}

#[inline(always)]
fn lamp_light<S: Isa>(context: &Context<'_>, vertex: &Vertex<'_, S>) -> Color<S> {
    let path = &vertex.path;
    let needs_mis =
        vertex.is_emissive & !path.bsdf_pdf().is_delta() & !vertex.emitter.eq(NO_EMITTER);
    let pdf = context.world.lights.pdf(
        &vertex.emitter,
        &path.state.last_bounce,
        &vertex.scattering.point,
        &path.ray.time,
        &needs_mis,
    );
    let weight = mis_weight(context, path, vertex.emitter, pdf, needs_mis);
    (path.state.throughput * vertex.emitted * weight).only(vertex.is_emissive)
}

/// Its contribution, and its unshared light.
#[inline(always)]
fn sky_light<S: Isa>(context: &Context<'_>, escape: &Escape<S>) -> [Color<S>; 2] {
    let (mut sum, mut unshared) = (Color::black(), Color::black());
    for (emitter, sky) in context.world.lights.skies() {
        let [shared, own] = light_of_sky(context, escape, *emitter, sky);
        sum += shared;
        unshared += own;
    }
    let throughput = escape.path.state.throughput;
    [throughput * sum, throughput * unshared]
}

/// The same from one sky, before the path's throughput.
#[inline(always)]
pub(super) fn light_of_sky<S: Isa>(
    context: &Context<'_>,
    escape: &Escape<S>,
    emitter: u32,
    sky: &SkyLight,
) -> [Color<S>; 2] {
    let path = &escape.path;
    let needs_mis = escape.active & !path.bsdf_pdf().is_delta();
    let from = needs_mis
        .select(path.state.last_bounce.position, sky.indoors(path.ray.origin, path.ray.direction));
    let (radiance, pdf) = sky.look(&from, &path.ray.direction, &path.ray.time);
    let light = radiance * mis_weight(context, path, emitter.into(), pdf, needs_mis);
    if !context.has_caustic_mis() {
        return [light, Color::black()];
    }
    let weights = weights_of_hit(context, path, emitter.into(), escape.active);
    [light * weights.shared, light * weights.unshared]
}

/// The weight of a scattered ray that has found an emitter, which light sampling would find with
/// the density `on_emitter` once it had chosen it.
#[inline(always)]
fn mis_weight<S: Isa>(
    context: &Context<'_>,
    path: &Path<S>,
    emitter: Uint<S>,
    on_emitter: SolidAnglePdf<S>,
    needs_mis: Mask<S>,
) -> Float<S> {
    let weight = match context.settings.strategy {
        _ if !needs_mis.any() => return 1.0.into(),
        Strategy::Brdf => 1.0.into(),
        Strategy::Light => 0.0.into(),
        Strategy::Mis => {
            let mut factors = [Float::default(); ROOT_BRANCHES];
            let selection = context.light_selection(path.guidance.region, &mut factors);
            let chosen = context.world.lights.tree.probability(
                &path.state.last_bounce,
                selection,
                emitter,
                needs_mis,
            );
            path.bsdf_pdf().mis_weight(SolidAnglePdf(on_emitter.0 * chosen))
        }
    };
    needs_mis.select(weight, 1.0.into())
}
