//! The path tracer: the rendering equation, L = Lₑ + ∫ f · Lᵢ · cos θ dω, stage by stage.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::context::Context;
use super::direct_light::direct_light;
use super::emitted_light::emitted_light;
use super::estimator::{Estimator, Sample, Tally};
use super::generate::generate;
use super::guiding::Guide;
use super::interact::interact;
use super::intersect::intersect;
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
}

impl<'a, S: Isa> PathTracer<'a, S> {
    pub fn new(_: S, context: Context<'a>) -> Self {
        Self {
            wavefront: Wavefront::new(&context),
            guide: Guide::default(),
            reuse: Reuse::default(),
            context,
        }
    }
}

impl<S: Isa> Estimator for PathTracer<'_, S> {
    fn estimate(&mut self, source: &mut Source<'_>, cancelled: &AtomicBool) -> Option<&[Sample]> {
        let Self { context, guide, reuse, wavefront } = self;
        wavefront.reset(source);
        guide.reset(context, source);
        reuse.reset(source);
        let Wavefront { tracer, paths, vertices, shadow_rays, samples } = wavefront;

        while generate::<S>(context, source, paths) {
            let hits = intersect(source, paths, tracer);
            interact(context, hits, paths, vertices);
            reuse.cast_members(context, source, paths.is_fresh, vertices);
            guide.advise(context, vertices);
            reuse.cast_junctions(context, source, vertices, samples);

            // Lₑ, and the integral from points on lights.
            emitted_light(context, vertices);
            direct_light(context, source, vertices, shadow_rays);
            shadow_rays.trace(tracer, vertices);

            // The integral from scattered rays, whose Lᵢ later rounds of this loop find.
            roulette(context, source, vertices);
            reuse.keep(source, vertices, shadow_rays, samples);
            scatter(context, vertices, paths, reuse, samples);

            samples.accumulate(vertices);
            guide.record(vertices, shadow_rays);
            if cancelled.load(Relaxed) {
                return None;
            }
        }
        reuse.deal(context, tracer, samples);
        guide.train::<S>(context, reuse.outcomes());
        Some(samples.finish())
    }

    fn take_tally(&mut self) -> Tally {
        let mut used_techniques = self.guide.used_techniques;
        if self.reuse.was_at_work {
            used_techniques.insert(Technique::Reuse);
        }
        Tally { used_techniques, ..self.wavefront.take_tally() }
    }
}
