//! Paths that are no samples of their own, and go through `intersect` and `interact` alone.

use super::context::Context;
use super::interact::interact;
use super::intersect::Hits;
use super::paths::Paths;
use super::vertex::Vertices;
use crate::lanes::Isa;
use crate::scene::Tracer;

pub(super) struct Walk<'a, S: Isa> {
    pub context: Context<'a>,
    pub paths: Paths,
    pub vertices: Vertices<'a, S>,
}

impl<'a, S: Isa> Walk<'a, S> {
    pub fn new(context: Context<'a>) -> Self {
        Self { paths: Paths::new(&context), vertices: Vertices::default(), context }
    }

    /// Takes a batch of paths to their next vertices, and says whether there were any.
    pub fn step(&mut self, tracer: &mut Tracer<'_, S>) -> bool {
        if !self.paths.take_waiting() {
            return false;
        }
        let hits = Hits::Traced(tracer.closest(&self.paths.rays, self.paths.batch.clone()));
        interact(&self.context, hits, &mut self.paths, &mut self.vertices);
        true
    }
}
