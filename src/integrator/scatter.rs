//! The stage that draws scattered rays, from the BSDF or by path guiding.
//!
//! Reads each vertex's BSDF, splitting, advice and contribution. Writes the paths that go on: by a
//! bounce, or straight through a null surface. Path reuse is shown each ray that leaves a junction.

use super::accumulate::Samples;
use super::booking::open_accounts;
use super::caustic_mis::after_bounce;
use super::caustic_rays::scattered_mis_weight;
use super::context::Context;
use super::paths::Paths;
use super::reuse::Reuse;
use super::splitting::{Branch, Term};
use super::vertex::{Vertex, Vertices};
use crate::lanes::{Float2, Isa, kernel};
use crate::learning::GuidingField;
use crate::material::BsdfSample;
use crate::sampling::decide;

pub(super) fn scatter<S: Isa>(
    context: &Context<'_>,
    vertices: &Vertices<'_, S>,
    paths: &mut Paths,
    reuse: &mut Reuse<'_, S>,
    samples: &mut Samples,
) {
    kernel!(S, {
        for vertex in vertices.interactions() {
            vertex.cross(context.world, paths);
            let is_guided = vertex.advice.regional.mixture_weight.gt(0.0);
            for number in 0.. {
                let Some(branch) =
                    vertex.splitting.branch(number, Term::Scattered, context.settings.sampler)
                else {
                    break;
                };
                let [x, y, lobe, _] = branch.u;
                let sample = match context.field {
                    Some(field) if (is_guided & branch.active).any() => {
                        sample_mixture(field, vertex, &branch)
                    }
                    _ => vertex.scattering.sample(Float2::new(x, y), lobe),
                };
                let mut onwards = vertex.bounced(&sample, vertex.splitting.weight, branch.key);
                let goes_on = branch.active & !sample.weight.is_black();
                if context.has_caustic_mis() {
                    onwards.mis = after_bounce(context, vertex, sample.incoming, sample.pdf);
                    onwards.mis.caustic_weight *=
                        scattered_mis_weight(context, vertex, &sample, goes_on);
                }
                open_accounts(vertex, &sample, goes_on, &mut onwards, samples);
                reuse.follow(vertex, &sample, goes_on, &mut onwards, samples);
                paths.push(goes_on, &onwards);
            }
        }
    })
}

/// A direction from the guiding field or from the BSDF, weighted by the density of their mixture
/// (one-sample MIS with the balance heuristic).
///
/// The sample's `pdf` stays the BSDF's own, which is all that MIS with light samples looks at.
#[inline(always)]
fn sample_mixture<S: Isa>(
    field: &GuidingField,
    vertex: &Vertex<'_, S>,
    branch: &Branch<S>,
) -> BsdfSample<S> {
    let (scattering, advice) = (&vertex.scattering, &vertex.advice);
    let mixture_weight = advice.regional.mixture_weight;
    let [mut x, y, lobe, _] = branch.u;
    let is_guided = decide(mixture_weight, &mut x) & branch.active;

    let mut sample = scattering.sample(Float2::new(x, y), lobe);
    let mut value = sample.weight * sample.pdf.0;
    // Lanes that are to ignore a look-up make it in the first region, which is in the cache.
    let is_mixed = mixture_weight.gt(0.0) & branch.active;
    let region = advice.region.only(is_mixed & !is_guided);
    let mut guiding_pdf = field.pdf(region, advice.face, sample.incoming);
    if is_guided.any() {
        let region = advice.region.only(is_guided);
        let (incoming, pdf) = field.sample(region, advice.face, Float2::new(x, y));
        guiding_pdf = is_guided.select(pdf, guiding_pdf);
        let response = scattering.evaluate(incoming);
        sample.incoming = is_guided.select(incoming, sample.incoming);
        sample.pdf = is_guided.select(response.pdf, sample.pdf);
        value = is_guided.select(response.value, value);
    }
    let mixture = sample.pdf.0.lerp(guiding_pdf.0, mixture_weight);
    let weight = (value * mixture.recip()).only(mixture.gt(0.0));
    // Only the BSDF can find a specular lobe.
    let specular_weight = sample.weight * (1.0 - mixture_weight).recip();
    BsdfSample { weight: sample.pdf.is_delta().select(specular_weight, weight), ..sample }
}
