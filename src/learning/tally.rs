//! A sum that all threads add to.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Two threads that add at the same moment may lose a term. That costs a little knowledge and no
/// correctness, where a locked addition would cost time at every vertex.
#[derive(Default)]
pub(super) struct Tally(AtomicU32);

impl Tally {
    #[inline(always)]
    pub fn get(&self) -> f32 {
        f32::from_bits(self.0.load(Relaxed))
    }

    /// A term that is huge or NaN counts as 10³⁰.
    #[inline(always)]
    pub fn add(&self, term: f32) {
        self.0.store((self.get() + if term < 1e30 { term } else { 1e30 }).to_bits(), Relaxed);
    }

    pub fn fade(&mut self, kept: f32) {
        *self.0.get_mut() = (self.get().min(1e34) * kept).to_bits();
    }
}

impl Clone for Tally {
    fn clone(&self) -> Self {
        Self(AtomicU32::new(self.0.load(Relaxed)))
    }
}
