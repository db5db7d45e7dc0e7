//! How many samples a vertex takes. Fewer than one, on average, is Russian roulette; more is splitting.
//! Each sample is divided by that average, so neither changes the mean.

use fearless_simd::Simd;

use super::Estimator;
use super::state::Vertex;
use crate::scene::Technique;

/// Until more is known, a path goes on for certain while its throughput is above this.
const THRESHOLD: f32 = 0.25;

/// A lossless path must end too, so after `PATIENCE` bounces survival is capped. A cap q makes the
/// variance infinite wherever albedo² ≥ q; this one spares albedos up to 0.997.
const CAP: f32 = 0.995;
const PATIENCE: u32 = 512;

/// What a region has not seen yet may be bright, so its advice to stop is followed only down to this
/// chance, or to twice the throughput.
const CAUTION: f32 = 0.3;

/// The most that a camera ray branches, and the most light samples at a vertex. Beyond this, too few
/// camera rays are left to tell the picture's noise.
const MOST_BRANCHES: f32 = 4.0;

/// Sobol points stratify the first vertex's direct light so well that it needs less than its
/// variance suggests.
const STRATIFIED: f32 = 0.6;

/// Mean numbers of samples.
pub(super) struct Effort {
    pub direct: f32,
    pub scattered: f32,
}

impl<'a, S: Simd> Estimator<'a, S> {
    #[inline(always)]
    pub(super) fn effort(&mut self, vertex: &Vertex<'_, 'a>) -> Effort {
        let (path, bsdf) = (vertex.path, &vertex.scattering.bsdf);
        let throughput = (path.throughput * bsdf.albedo()).peak();
        let cap = if path.bounces < PATIENCE { 1.0 } else { CAP };
        let mut effort = Effort { direct: 1.0, scattered: (throughput / THRESHOLD).min(cap) };
        let (Some(region), Some(importance)) = (vertex.region, self.importance) else {
            return effort;
        };

        let (importance, least) = (importance * throughput, (2.0 * throughput).min(CAUTION));
        let may_split = bsdf.spread() > 0.0 && path.bounces < PATIENCE;
        if let Some(worth) = region.direct.filter(|_| may_split) {
            let importance = if path.bounces == 0 { STRATIFIED * importance } else { importance };
            effort.direct = worth.samples(importance).max(least).min(MOST_BRANCHES);
        }
        if let Some(worth) = region.scattered {
            let most = if may_split {
                (MOST_BRANCHES / path.branching).clamp(1.0, 2.0 * MOST_BRANCHES)
            } else {
                cap
            };
            effort.scattered = worth.samples(importance).max(least).min(most);
        }
        if effort.direct.max(effort.scattered) > 1.0 {
            self.at_work.insert(Technique::Splitting);
        }
        effort
    }
}

/// The numbers of the samples to take, so many that their count is `mean` on average.
#[inline(always)]
pub(super) fn branches(vertex: &Vertex<'_, '_>, mean: f32) -> std::ops::Range<u32> {
    let whole = mean as u32;
    0..whole + u32::from(vertex.randoms.roulette() < mean - whole as f32)
}
