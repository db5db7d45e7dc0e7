//! The stage that sends rays after caustics which no light path can bring to the camera: those that are seen in
//! a mirror, or through water.
//!
//! A caustic ray takes its direction from the photons around its vertex. It follows specular and sharp bounces
//! alone, and counts only the light that those lead to. A scattered ray could find that too, so the two share it by the balance
//! heuristic. The photons add no light themselves, and so no bias.
//!
//! Reads each vertex's BSDF and splitting. Writes how many caustic rays it sends, and adds to the samples.

use std::f32::consts::FRAC_1_PI;

use super::accumulate::Samples;
use super::booking::{book_emitted_light, book_light_samples};
use super::branches;
use super::caustic_mis::{self, after_bounce, is_sharp_bounce};
use super::caustic_record::{CausticRecord, record_of};
use super::context::Context;
use super::direct_light::direct_light;
use super::emitted_light::emitted_light;
use super::paths::{BATCH, Paths};
use super::reuse::Reuse;
use super::roulette::{reflected_throughput, survival_cap};
use super::shadow::ShadowRays;
use super::source::Source;
use super::splitting::{Splitting, Term};
use super::vertex::{Vertex, Vertices};
use super::walk::Walk;
use crate::lanes::{Float, Float2, Isa, Lanes, Mask, kernel};
use crate::learning::PhotonGuide;
use crate::material::{BsdfSample, SHARP};
use crate::sampling::Purpose;
use crate::scene::{Technique, Tracer};

/// A vertex sends rays in proportion to what its caustic counts for: none if that gives fewer than the fewest.
const FEWEST_RAYS: f32 = 0.001;
const MOST_RAYS: f32 = 4.0;

/// Before the picture's noise is known, one ray is sent for a caustic that is shown this bright.
const FIRST_GUESS: f32 = 0.02;

pub(super) struct CausticRays<'a, S: Isa> {
    walk: Walk<'a, S>,
    shadow_rays: ShadowRays<S>,
    pub record: CausticRecord,
}

impl<'a, S: Isa> CausticRays<'a, S> {
    pub fn new(mut context: Context<'a>) -> Self {
        // Their vertices are not looked up in the guiding field.
        context.techniques.remove(Technique::Visibility);
        Self {
            walk: Walk::new(context),
            shadow_rays: ShadowRays::default(),
            record: CausticRecord::default(),
        }
    }

    pub fn reset(&mut self) {
        self.walk.paths.reset();
    }

    pub fn send(
        &mut self,
        vertices: &mut Vertices<'a, S>,
        reuse: &mut Reuse<'_, S>,
        samples: &mut Samples,
    ) {
        let Walk { context, paths, .. } = &mut self.walk;
        let Some(guide) = context.photon_guide else { return };
        kernel!(S, {
            for vertex in vertices.interactions_mut() {
                advise(context, guide, vertex);
                let sends = vertex.caustic_rays.gt(0.0);
                if !sends.any() {
                    continue;
                }
                let sampler = context.settings.sampler;
                let key = vertex.path.state.key.branch(branches::CAUSTIC_RAY);
                let u = sampler.draw(key, Purpose::Scattering);
                let splitting = Splitting::new(vertex.caustic_rays, sends, key, u);
                for number in 0.. {
                    let Some(branch) = splitting.branch(number, Term::Scattered, sampler) else {
                        break;
                    };
                    let [kernel, x, y, _] = branch.u;
                    let direction =
                        guide.sample(vertex.caustic_leaf, kernel, Float2::new(x, y), branch.active);
                    let response = vertex.scattering.evaluate(direction);
                    let own = vertex.caustic_rays
                        * guide.pdf(vertex.caustic_leaf, direction, branch.active);
                    let rival = vertex.splitting.factor * response.pdf.0;
                    let weight = response.value * (vertex.caustic_rays / (own + rival));
                    let sample = BsdfSample { incoming: direction, weight, pdf: response.pdf };

                    let mut onwards = vertex.bounced(&sample, splitting.weight, branch.key);
                    onwards.mis = after_bounce(context, vertex, direction, response.pdf);
                    onwards.mis.hit_weight = 0.0.into();
                    onwards.mis.advantage = own / rival;
                    let goes_on = branch.active & !response.value.is_black();
                    reuse.follow(vertex, &sample, goes_on, &mut onwards, samples);
                    paths.push(goes_on, &onwards);
                }
            }
        })
    }

    /// Traces the rays that wait: all of them, or as many as fill batches.
    pub fn trace(
        &mut self,
        source: &mut Source<'_>,
        tracer: &mut Tracer<'_, S>,
        samples: &mut Samples,
        are_all_due: bool,
    ) {
        while (are_all_due || self.walk.paths.len() >= BATCH) && self.walk.step(tracer) {
            let Walk { context, paths, vertices } = &mut self.walk;
            emitted_light(context, vertices);
            book_emitted_light(context, vertices, samples);
            kernel!(S, {
                for vertex in vertices.interactions_mut() {
                    go_on(context, vertex, paths);
                    vertex.scatters &= vertex.scattering.bsdf.lobe_width().lt(SHARP);
                }
            });
            direct_light(context, source, vertices, &mut self.shadow_rays);
            self.shadow_rays.trace(tracer);
            caustic_mis::weight_light_samples(context, vertices, &mut self.shadow_rays, samples);
            self.shadow_rays.deliver(vertices);
            book_light_samples(vertices, &self.shadow_rays, samples);

            self.record = self.record.and(record_of(vertices));
            samples.accumulate(vertices);
            samples.accumulate_unshared(vertices);
        }
    }
}

/// Settles how many rays a vertex sends.
#[inline(always)]
fn advise<S: Isa>(context: &Context<'_>, guide: &PhotonGuide, vertex: &mut Vertex<'_, S>) {
    let mut is_due = vertex.scatters & vertex.scattering.bsdf.lobe_width().ge(SHARP);
    // The photons lie on surfaces.
    is_due &= Mask::splat(!vertex.scattering.is_in_medium());
    // Light paths serve what the camera sees on a rough surface. Path reuse counts on none being sent from there.
    is_due &= !vertex.path.is_from_camera(context.world);
    if let Some(rivals) = &context.rivals {
        is_due &= !rivals.serve(vertex.path.mis.camera_density);
    }
    let mut irradiance = Float::default();
    for lane in is_due.lanes() {
        (vertex.caustic_leaf[lane], irradiance[lane]) =
            guide.advise(vertex.scattering.point.position.lane(lane));
    }
    let importance = vertex.path.guidance.importance;
    let light = reflected_throughput(context, vertex) * irradiance * FRAC_1_PI;
    let rays = importance.gt(0.0).select(
        guide.rays_per_importance * importance * light,
        light * (context.settings.exposure.exp2() / FIRST_GUESS),
    );
    vertex.caustic_rays = rays.min(MOST_RAYS).only(is_due & rays.gt(FEWEST_RAYS));
}

/// Against caustic rays, for the light that sharp bounces lead a scattered ray to.
#[inline(always)]
pub(super) fn scattered_mis_weight<S: Isa>(
    context: &Context<'_>,
    vertex: &Vertex<'_, S>,
    sample: &BsdfSample<S>,
    active: Mask<S>,
) -> Float<S> {
    let Some(guide) = context.photon_guide else { return 1.0.into() };
    let is_contested = active & vertex.caustic_rays.gt(0.0) & !sample.pdf.is_delta();
    let rival = vertex.caustic_rays * guide.pdf(vertex.caustic_leaf, sample.incoming, is_contested);
    let own = vertex.splitting.factor * sample.pdf.0;
    (own / (own + rival)).replaced(!is_contested, 1.0)
}

/// Sends on the paths that cross a null surface, and those whose bounces are sharp and survive roulette by what
/// they keep.
#[inline(always)]
fn go_on<S: Isa>(context: &Context<'_>, vertex: &Vertex<'_, S>, paths: &mut Paths) {
    vertex.cross(context.world, paths);
    if !vertex.scatters.any() {
        return;
    }
    let key = vertex.path.state.key;
    let [x, y, u_lobe, u_roulette] = context.settings.sampler.draw(key, Purpose::Scattering);
    let sample = vertex.scattering.sample(Float2::new(x, y), u_lobe);
    let kept = sample.weight.peak() * vertex.scattering.eta_squared(sample.incoming);
    let survival = (1.05 * kept).min(survival_cap(vertex));
    let is_sharp = is_sharp_bounce(&vertex.scattering, sample.pdf.is_delta());
    let goes_on = vertex.scatters & is_sharp & u_roulette.lt(survival);
    if goes_on.any() {
        let mut onwards = vertex.bounced(&sample, survival.recip(), key);
        onwards.mis = after_bounce(context, vertex, sample.incoming, sample.pdf);
        paths.push(goes_on, &onwards);
    }
}
