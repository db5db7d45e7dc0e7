//! What a render or a probe asks of any integrator.

use std::sync::atomic::AtomicBool;

use super::caustic_record::CausticRecord;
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
    pub caustic_rays: CausticRecord,
}

impl Tally {
    pub fn and(self, other: Self) -> Self {
        Self {
            rays: self.rays + other.rays,
            discarded: self.discarded + other.discarded,
            used_techniques: Techniques(self.used_techniques.0 | other.used_techniques.0),
            caustic_rays: self.caustic_rays.and(other.caustic_rays),
        }
    }
}
