//! The path tracer: the rendering equation, L = Lₑ + ∫ f · Lᵢ · cos θ dω, stage by stage.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::booking::{book_emitted_light, book_light_samples};
use super::caustic_mis;
use super::caustic_rays::CausticRays;
use super::context::{Context, InMedia};
use super::direct_light::direct_light;
use super::emitted_light::emitted_light;
use super::estimator::{Estimator, Sample, Tally};
use super::forks::fork;
use super::generate::generate;
use super::guiding::Guide;
use super::interact::interact;
use super::intersect::intersect;
use super::manifold::{Exits, Manifold};
use super::random_walk::RandomWalk;
use super::reuse::Reuse;
use super::roulette::roulette;
use super::scatter::scatter;
use super::source::Source;
use super::wavefront::Wavefront;
use crate::lanes::Isa;
use crate::scene::Technique;

pub(crate) struct PathTracer<'a, S: Isa> {
    context: Context<'a>,
    wavefront: Wavefront<'a, S>,
    guide: Guide,
    reuse: Reuse<'a, S>,
    manifold: Manifold<'a, S>,
    caustic_rays: CausticRays<'a, S>,
    random_walk: RandomWalk,
    exits: Exits<'a, S>,
}

impl<'a, S: Isa> PathTracer<'a, S> {
    pub fn new(_: S, context: Context<'a>) -> Self {
        Self {
            wavefront: Wavefront::new(&context),
            guide: Guide::default(),
            reuse: Reuse::default(),
            manifold: Manifold::new(&context),
            caustic_rays: CausticRays::new(context),
            random_walk: RandomWalk::default(),
            exits: Exits::new(&context),
            context: Context { in_media: InMedia::ScatterAndGlimpse, ..context },
        }
    }
}

impl<S: Isa> Estimator for PathTracer<'_, S> {
    fn estimate(&mut self, source: &mut Source<'_>, cancelled: &AtomicBool) -> Option<&[Sample]> {
        let Self { context, guide, reuse, wavefront, manifold, caustic_rays, random_walk, exits } =
            self;
        wavefront.reset(source);
        guide.reset(context, source);
        reuse.reset(source);
        caustic_rays.reset();
        exits.reset();
        let Wavefront { tracer, paths, vertices, shadow_rays, samples } = wavefront;

        while generate::<S>(context, source, paths) {
            random_walk.advance(context, paths, tracer);
            let hits = intersect(source, paths, tracer);
            interact(context, hits, paths, vertices);
            reuse.mark_members(context, source, paths.is_fresh, vertices);
            guide.advise(context, vertices);
            reuse.find_junctions(context, source, vertices, samples);

            // Lₑ, and the integral from points on lights.
            emitted_light(context, vertices);
            exits.weight_hits(context, tracer, vertices);
            book_emitted_light(context, vertices, samples);
            exits.sample_lights(context, tracer, vertices, samples);
            direct_light(context, source, vertices, shadow_rays);
            shadow_rays.trace(tracer);
            manifold.aim_through_glass(context, tracer, vertices, shadow_rays);
            caustic_mis::weight_light_samples(context, vertices, shadow_rays, samples);
            shadow_rays.deliver(vertices);
            book_light_samples(vertices, shadow_rays, samples);

            // The integral from scattered rays, whose Lᵢ later rounds of this loop find.
            fork(context, source, vertices, paths, samples);
            roulette(context, source, vertices);
            reuse.keep(source, vertices, shadow_rays, samples);
            caustic_rays.send(vertices, reuse, samples);
            scatter(context, vertices, paths, reuse, samples);

            samples.accumulate(vertices);
            if context.rivals.is_some() {
                samples.accumulate_unshared(vertices);
            }
            caustic_rays.trace(source, tracer, samples, false);
            guide.record(vertices, shadow_rays);
            if cancelled.load(Relaxed) {
                return None;
            }
        }
        caustic_rays.trace(source, tracer, samples, true);
        reuse.deal(context, tracer, samples);
        guide.train::<S>(context, reuse.outcomes());
        samples.close_accounts(context.settings, &mut source.light_layers);
        Some(samples.finish())
    }

    fn take_tally(&mut self) -> Tally {
        let mut used_techniques = self.guide.used_techniques;
        if self.reuse.was_at_work {
            used_techniques.insert(Technique::Reuse);
        }
        let caustic_rays = std::mem::take(&mut self.caustic_rays.record);
        if caustic_rays.rays > 0.0 {
            used_techniques.insert(Technique::CausticRays);
        }
        Tally { used_techniques, caustic_rays, ..self.wavefront.take_tally() }
    }
}
