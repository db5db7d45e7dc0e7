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

/// The most branches that one camera ray becomes, on average.
const MOST_BRANCHES: f32 = 32.0;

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
        let most = if path.bounces < PATIENCE { 1.0 } else { CAP };
        let plain =
            Effort { direct: 1.0, scattered: (throughput / knob!("TH", THRESHOLD)).min(most) };
        let (Some(region), Some(importance)) = (vertex.region, self.importance) else {
            return plain;
        };

        // What a region has not seen yet may be bright, so its advice to stop is only followed so far.
        let least = (throughput * knob!("LEAST", 0.25)).min(knob!("LEAST2", 0.25));
        let most = if bsdf.spread() == 0.0 || most < 1.0 {
            most
        } else {
            (knob!("BR", 4.0) / path.branching).clamp(1.0, knob!("MOST", 8.0))
        };
        let importance = importance * throughput;
        let [for_direct, for_scattered] = if path.bounces == 0 {
            [knob!("D0", 0.6), knob!("S0", 1.0)]
        } else {
            [knob!("D1", 1.0), knob!("S1", 1.0)]
        };
        let least = if path.bounces == 0 { least.max(knob!("L0", 0.0)) } else { least };
        let direct = region.direct.map_or(plain.direct, |worth| {
            worth.samples(importance * for_direct).max(least).min(most.max(knob!("DMOST", 4.0)))
        });
        let scattered = region.scattered.map_or(plain.scattered, |worth| {
            worth.samples(importance * for_scattered).max(least).min(most)
        });
        if direct.max(scattered) > 1.0 {
            self.at_work.insert(Technique::Splitting);
        }
        Effort { direct, scattered }
    }
}

/// The numbers of the samples to take, so many that their count is `mean` on average.
#[inline(always)]
pub(super) fn branches(vertex: &Vertex<'_, '_>, mean: f32) -> std::ops::Range<u32> {
    let whole = mean as u32;
    0..whole + u32::from(vertex.randoms.roulette() < mean - whole as f32)
}
