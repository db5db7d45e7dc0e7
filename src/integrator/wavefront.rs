//! The memory that the stages work in. It belongs to one thread, and serves source after source.

use super::accumulate::Samples;
use super::context::Context;
use super::estimator::Tally;
use super::paths::Paths;
use super::shadow::ShadowRays;
use super::source::Source;
use super::vertex::Vertices;
use crate::lanes::Isa;
use crate::scene::Tracer;

pub(crate) struct Wavefront<'a, S: Isa> {
    pub tracer: Tracer<'a, S>,
    pub paths: Paths,
    pub vertices: Vertices<'a, S>,
    pub shadow_rays: ShadowRays<S>,
    pub samples: Samples,
}

impl<'a, S: Isa> Wavefront<'a, S> {
    pub fn new(context: &Context<'a>) -> Self {
        Self {
            tracer: Tracer::with(context.world, context.settings.accelerator),
            paths: Paths::new(context),
            vertices: Vertices::default(),
            shadow_rays: ShadowRays::default(),
            samples: Samples::new(context.light_layers),
        }
    }

    pub fn reset(&mut self, source: &Source<'_>) {
        self.paths.reset();
        self.samples.reset(source.starts.len());
    }

    pub fn take_tally(&mut self) -> Tally {
        Tally {
            rays: std::mem::take(&mut self.tracer.rays),
            discarded: std::mem::take(&mut self.samples.discarded),
            ..Tally::default()
        }
    }
}
