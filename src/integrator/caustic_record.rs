//! What caustic rays have cost and what they were worth, by which their number is chosen.

use super::paths::Path;
use super::vertex::Vertices;
use crate::lanes::{Color, Isa, Mask, kernel};

/// Variances are in the unit of a path's importance, in which one is worth a ray.
#[derive(Clone, Copy, Default)]
pub(crate) struct CausticRecord {
    pub rays: f32,
    pub variance: f32,
    /// The variance that scattered rays would have had from the same light.
    pub variance_spared: f32,
}

impl CausticRecord {
    #[inline(always)]
    pub(super) fn and(self, other: Self) -> Self {
        Self {
            rays: self.rays + other.rays,
            variance: self.variance + other.variance,
            variance_spared: self.variance_spared + other.variance_spared,
        }
    }
}

/// Of a batch whose contributions are complete.
pub(super) fn record_of<S: Isa>(vertices: &Vertices<'_, S>) -> CausticRecord {
    kernel!(S, {
        let mut record = CausticRecord::default();
        for vertex in vertices.interactions() {
            record = record.and(record_of_rays(&vertex.path, vertex.contribution, vertex.active));
        }
        for escape in vertices.escapes() {
            record = record.and(record_of_rays(&escape.path, escape.contribution, escape.active));
        }
        record
    })
}

#[inline(always)]
fn record_of_rays<S: Isa>(path: &Path<S>, light: Color<S>, active: Mask<S>) -> CausticRecord {
    let variance = (light.mean() * path.guidance.importance).square();
    let spared = variance * path.mis.advantage;
    let counts = active & spared.lt(f32::MAX);
    CausticRecord {
        rays: active.bits().count_ones() as f32,
        variance: variance.only(counts).sum(),
        variance_spared: spared.only(counts).sum(),
    }
}
