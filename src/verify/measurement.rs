//! The mean that some runs have found, and how many samples it takes to test it.

use super::{Estimate, Finding, Level};
use crate::error::{Named, Result};
use crate::math::Rgb;
use crate::sampling::Sampler;
use crate::scene::Technique;

/// A mean that needs more samples than this is given up as too noisy. A thorough test may take 32 times as many.
const MOST_SAMPLES: u64 = 1 << 27;

/// For each batch or pixel of a run.
const FEWEST: u64 = 16;

/// Pilots end once the test is to be no more than so many times as long.
const NEAR_ENOUGH: f64 = 24.0;

/// The share of a pilot's forecast that the first run takes. A render that learns often needs no more.
const FIRST_SHARE: f64 = 0.6;

/// A run of so many samples whose p-value is below `NO_DOUBT` fails at once, sharp or not.
const CONCLUSIVE_SAMPLES: u64 = 1 << 16;
const NO_DOUBT: f64 = 1e-12;

/// Its relative gap must also exceed this over the root of its samples, since it may have met none of some rare,
/// bright event. An estimator that can pass at all misses so much less than once in a million runs.
const BEYOND_RARE_EVENTS: f64 = 40.0;

pub(super) struct Measurement {
    pub mean: [Estimate; 3],
    pub samples: u64,
    /// Samples that were NaN or infinite.
    pub discarded: u64,
    /// A technique that the case is to test, and that was never at work.
    pub idle: Option<Technique>,
    /// As in a check.
    pub convergence: Vec<[f64; 2]>,
}

impl Measurement {
    /// With an independent one, each weighed by its samples.
    pub fn pooled(self, other: Self) -> Self {
        let samples = self.samples + other.samples;
        let part = |run: &Self, i: usize| run.mean[i].times(run.samples as f64 / samples as f64);
        let mean = [0, 1, 2].map(|i| Estimate::sum_of(&[part(&self, i), part(&other, i)]));
        let discarded = self.discarded + other.discarded;
        let longer = if self.samples >= other.samples { self } else { other };
        Self { mean, samples, discarded, ..longer }
    }

    pub fn complaint(&self) -> Option<String> {
        if self.discarded > 0 {
            return Some(format!("{} samples were NaN or infinite", self.discarded));
        }
        self.idle.map(|technique| format!("{} was never at work", technique.name()))
    }
}

/// A test of a mean, which takes samples until it could see the bias that `level` asks for.
pub(super) struct Sequential<Run> {
    /// Takes so many samples for each batch or pixel, from the random stream with that number.
    pub run: Run,
    pub sampler: Sampler,
    pub expected: Rgb,
    pub level: Level,
}

impl<Run: Fn(u64, u64) -> Result<Measurement>> Sequential<Run> {
    /// Pilots forecast the samples, and are thrown away. Fresh runs are then pooled until their error is small
    /// enough, whatever their mean (Chow and Robbins 1965).
    pub fn measure(&self) -> Result<Measurement> {
        let (forecast, pilot) = self.forecast()?;
        if self.is_conclusive(&pilot) {
            return Ok(pilot);
        }
        let mut each = stratified(FIRST_SHARE * forecast);
        let mut all = (self.run)(each, 0)?;
        loop {
            let finding = self.judge(&all);
            let is_within_reach = finding.shortfall() <= self.room(&all);
            if finding.is_sharp() || self.is_conclusive(&all) || !is_within_reach {
                return Ok(all);
            }
            // A tenth more than seems to be needed, so that one more run is mostly the last.
            let more = stratified(each as f64 * (1.1 * finding.shortfall() - 1.0).min(3.0));
            each += more;
            all = all.pooled((self.run)(more, u64::MAX - each)?);
        }
    }

    pub fn judge(&self, measurement: &Measurement) -> Finding {
        Finding::of_light(measurement.mean, self.expected.to_array(), self.level)
    }

    /// The samples for each batch or pixel, by ever longer pilots; and the last of those.
    fn forecast(&self) -> Result<(f64, Measurement)> {
        let (mut each, mut before) = (FEWEST, None);
        loop {
            let pilot = (self.run)(each, each)?;
            let shortfall = self.judge(&pilot).shortfall();
            // The variance of Sobol points falls faster than 1 / N. Half of the gain so far is counted on.
            let gain = before
                .filter(|_| self.sampler == Sampler::Sobol)
                .map_or(1.0, |before: f64| (before / shortfall).log(4.0).clamp(1.0, 2.0));
            let growth = shortfall.powf(2.0 / (1.0 + gain));
            let room = self.room(&pilot);
            let is_near = growth <= NEAR_ENOUGH || room <= 32.0 || !growth.is_finite();
            if is_near || self.is_conclusive(&pilot) {
                return Ok((each as f64 * growth.min(room).max(1.0), pilot));
            }
            (each, before) = (4 * each, Some(shortfall));
        }
    }

    fn is_conclusive(&self, measurement: &Measurement) -> bool {
        let Finding { estimate, expected, p_value, .. } = self.judge(measurement);
        let least_gap = expected * BEYOND_RARE_EVENTS / (measurement.samples as f64).sqrt();
        measurement.samples >= CONCLUSIVE_SAMPLES
            && p_value < NO_DOUBT
            && (estimate - expected).abs() > least_gap
    }

    /// How many times its samples the test may take.
    fn room(&self, measurement: &Measurement) -> f64 {
        (MOST_SAMPLES * u64::from(self.level.effort())) as f64 / measurement.samples as f64
    }
}

/// At least so many samples, in up to four equal blocks of a power of two.
fn stratified(samples: f64) -> u64 {
    let samples = (samples.ceil() as u64).max(FEWEST);
    samples.next_multiple_of(samples.next_power_of_two() / 4)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    use super::*;
    use crate::sampling::hash;

    const BATCHES: u64 = 64;

    /// Tests for the mean 1 samples that have this mean and deviation. A batch's mean is drawn as a normal number.
    fn finding(mean: f64, deviation: f64, seed: u64) -> (Finding, u64) {
        let run = |each: u64, stream: u64| {
            let mut random = Pcg64::seed_from_u64(hash(seed, stream));
            let mut normal = || {
                let (u, v): (f64, f64) = (random.random(), random.random());
                (-2.0 * (1.0 - u).ln()).sqrt() * (std::f64::consts::TAU * v).cos()
            };
            let spread = deviation / (each as f64).sqrt();
            let batches = Vec::from_iter((0..BATCHES).map(|_| mean + spread * normal()));
            Ok(Measurement {
                mean: [Estimate::of_samples(batches.into_iter()); 3],
                samples: each * BATCHES,
                discarded: 0,
                idle: None,
                convergence: Vec::new(),
            })
        };
        // Each of the three channels is then tested at 5%.
        let level = Level { alpha: 0.15, ..Level::among(1) };
        let test = Sequential { run, sampler: Sampler::Independent, expected: Rgb::WHITE, level };
        let measurement = test.measure().unwrap();
        (test.judge(&measurement), measurement.samples)
    }

    fn share_failing(mean: f64) -> f64 {
        let findings = Vec::from_iter((0..2000).map(|seed| finding(mean, 1.0, seed).0));
        assert!(findings.iter().all(Finding::is_sharp));
        findings.iter().filter(|finding| !finding.agrees).count() as f64 / 2000.0
    }

    #[test]
    fn stopping_by_the_error_keeps_the_level_and_the_power() {
        // Both bounds allow three standard errors of a share of 2,000.
        assert!(share_failing(1.0) < 0.05 + 0.015);
        assert!(share_failing(1.005) > 0.9 - 0.02);
    }

    #[test]
    fn a_gross_bias_fails_early_and_great_noise_is_given_up() {
        let (biased, samples) = finding(2.0, 20.0, 1);
        assert!(!biased.agrees && samples < MOST_SAMPLES / 256);
        assert!(!finding(1.0, 100.0, 1).0.is_sharp());
    }
}
