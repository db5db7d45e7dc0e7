//! What a render or a probe asks of any integrator.

use std::sync::atomic::AtomicBool;

use super::source::Source;
use crate::math::Rgb;
use crate::scene::Techniques;

/// Takes samples on one thread.
pub(crate) trait Estimator {
    /// One sample for each of the source's starts, in their order; `None` if it was cancelled.
    fn estimate(&mut self, source: &mut Source<'_>, cancelled: &AtomicBool) -> Option<&[Sample]>;

    /// What has happened since this was last asked.
    fn take_tally(&mut self) -> Tally;
}

#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub radiance: Rgb,
    pub alpha: f32,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub rays: u64,
    /// Samples that were NaN or infinite, and were counted as zero.
    pub discarded: u64,
    /// The learnt techniques that have changed a sample.
    pub used_techniques: Techniques,
}
