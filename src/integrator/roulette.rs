//! How many samples a vertex takes. Fewer than one, on average, is Russian roulette; more is splitting.
//! Neither changes the mean.

use fearless_simd::Simd;

use super::Estimator;
use super::state::Vertex;
use crate::math::Rgb;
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

/// Costs are counted in rays, and a shadow ray is cheaper than one that is shaded.
const CHEAP: f32 = 1.2;

/// A term is estimated as `guess` + Σ (sample − `guess`) · `share`.
pub(super) struct Effort {
    pub samples: u32,
    pub share: f32,
    /// What a path counts for if roulette ends it. Whatever the guess, the mean stays right; the
    /// better it is, the less noise roulette makes (a control variate).
    pub guess: Rgb,
    /// How far below zero each sample may go before the whole path would.
    pub credit: Rgb,
}

impl Effort {
    pub const ONCE: Self = Self { samples: 1, share: 1.0, guess: Rgb::BLACK, credit: Rgb::BLACK };

    /// With `mean` samples on average, settled by the uniform number `u`.
    #[inline(always)]
    fn new(mean: f32, u: f32) -> Self {
        let samples = (mean + u) as u32;
        Self {
            samples,
            share: if mean > 1.0 { samples as f32 } else { mean }.recip(),
            ..Self::ONCE
        }
    }
}

impl<'a, S: Simd> Estimator<'a, S> {
    /// The pixel's importance as it reaches the vertex, and the least chance of survival.
    #[inline(always)]
    fn stakes(&self, vertex: &Vertex<'_, 'a>) -> Option<(f32, f32)> {
        let throughput = vertex.throughput();
        Some((self.importance? * throughput, (2.0 * throughput).min(CAUTION)))
    }

    #[inline(always)]
    pub(super) fn direct_effort(&mut self, vertex: &Vertex<'_, 'a>) -> Effort {
        let worth = vertex
            .region
            .and_then(|region| region.direct)
            .filter(|_| vertex.scattering.bsdf.spread() > 0.0);
        let Some((worth, (importance, least))) = worth.zip(self.stakes(vertex)) else {
            return Effort::ONCE;
        };
        let importance = importance * if vertex.path.bounces == 0 { STRATIFIED } else { CHEAP };
        // The guess depends on direct light, so the two roulettes must not share a number.
        Effort::new(
            worth.samples(importance, 0.0).max(least).min(MOST_BRANCHES),
            vertex.randoms.lobe(),
        )
    }

    #[inline(always)]
    pub(super) fn scattered_effort(&mut self, vertex: &Vertex<'_, 'a>, direct: Rgb) -> Effort {
        let (path, bsdf, u) = (vertex.path, &vertex.scattering.bsdf, vertex.randoms.roulette());
        let cap = if path.bounces < PATIENCE { 1.0 } else { CAP };
        let advice =
            vertex.region.and_then(|region| Some((region.scattered?, region.scattered_mean)));
        let Some(((worth, mean), (importance, least))) = advice.zip(self.stakes(vertex)) else {
            return Effort::new((vertex.throughput() / THRESHOLD).min(cap), u);
        };
        let may_split = bsdf.spread() > 0.0 && path.bounces < PATIENCE;
        let most = if may_split {
            (MOST_BRANCHES / path.branching).clamp(1.0, 2.0 * MOST_BRANCHES)
        } else {
            cap
        };

        // A survivor has the guess taken off 1 / q − 1 times. The guess is held to what the light
        // found so far can pay for, so that no sample of a pixel is negative.
        let (credit, expected) = ((path.credit + direct) * 0.99, mean * bsdf.albedo());
        let fewest = worth.samples(importance, 1.0).max(least).min(0.99);
        let affordable = expected.min(credit * (fewest / (1.0 - fewest)));
        let samples = worth
            .samples(importance, affordable.peak() / (expected.peak() + 1e-20))
            .max(least)
            .min(most);
        let (effort, guess) =
            (Effort::new(samples, u), if samples < 1.0 { affordable } else { Rgb::BLACK });
        if samples > 1.0 {
            self.at_work.insert(Technique::Splitting);
        }
        let credit = (credit * samples.min(1.0) - guess * (1.0 - samples)).max(Rgb::BLACK);
        Effort { guess, credit, ..effort }
    }
}
