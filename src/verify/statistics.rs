//! When an estimate counts as right.

use statrs::distribution::{ChiSquared, ContinuousCDF, StudentsT};

use crate::render::Irradiance;

/// The most that a whole run may fail when nothing is wrong.
pub(crate) const FALSE_ALARMS: f64 = 0.01;

/// A test must have the chance `POWER` to see this relative bias, or the second in a thorough run.
const BIAS: f64 = 0.005;
const THOROUGH_BIAS: f64 = 0.001;
const POWER: f64 = 0.9;

/// The relative gap that float rounding is allowed.
pub(crate) const ROUNDING: f64 = 1e-4;

/// A mean, and what is known of its noise.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub value: f64,
    pub error: f64,
    pub degrees_of_freedom: f64,
}

/// How strict a test is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    /// The false alarms that it may raise: an equal share of the run's (Bonferroni).
    pub alpha: f64,
    /// The relative bias that it must be able to see.
    pub bias: f64,
}

impl Level {
    pub fn among(tests: usize) -> Self {
        Self { alpha: FALSE_ALARMS / tests.max(1) as f64, bias: BIAS }
    }

    pub fn thorough(self) -> Self {
        Self { bias: THOROUGH_BIAS, ..self }
    }

    /// For each of three channels.
    pub(super) fn of_channel(self) -> Self {
        Self { alpha: self.alpha / 3.0, ..self }
    }

    /// How many times a plain run's samples it takes, were they independent.
    pub(super) fn effort(self) -> u32 {
        (((BIAS - ROUNDING) / (self.bias - ROUNDING)).powi(2).round() as u32).next_power_of_two()
    }
}

impl Estimate {
    pub fn channels(measured: &Irradiance) -> [Self; 3] {
        let degrees_of_freedom = measured.degrees_of_freedom;
        [0, 1, 2].map(|i| Self {
            value: measured.value[i],
            error: measured.error[i],
            degrees_of_freedom,
        })
    }

    /// Of the channels as the eye weighs them.
    pub fn luminance(measured: &Irradiance) -> Self {
        let [value, error] = measured.luminance;
        Self { value, error, degrees_of_freedom: measured.degrees_of_freedom }
    }

    /// The mean of two or more independent samples.
    pub fn of_samples(samples: impl ExactSizeIterator<Item = f64> + Clone) -> Self {
        let count = samples.len() as f64;
        let value = samples.clone().sum::<f64>() / count;
        let scatter: f64 = samples.map(|sample| (sample - value).powi(2)).sum();
        let error = (scatter / (count * (count - 1.0))).sqrt();
        Self { value, error, degrees_of_freedom: (count - 1.0).min(1e4) }
    }

    /// Of independent estimates, with Welch and Satterthwaite's degrees of freedom.
    pub(super) fn sum_of(all: &[Self]) -> Self {
        let variance: f64 = all.iter().map(|each| each.error.powi(2)).sum();
        let doubt = |each: &Self| (each.error.powi(2) / variance).powi(2) / each.degrees_of_freedom;
        Self {
            value: all.iter().map(|each| each.value).sum(),
            error: variance.sqrt(),
            degrees_of_freedom: all.iter().map(doubt).sum::<f64>().recip().min(1e4),
        }
    }

    pub(super) fn mean_of(all: &[Self]) -> Self {
        Self::sum_of(all).times(1.0 / all.len() as f64)
    }

    pub fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, error: self.error * factor, ..self }
    }

    /// The margin of error: how far above it the truth lies with the chance `tail`.
    pub(super) fn margin(&self, tail: f64) -> f64 {
        -self.error * self.student().inverse_cdf(tail)
    }

    fn student(&self) -> StudentsT {
        StudentsT::new(0.0, 1.0, self.degrees_of_freedom.max(1.0))
            .expect("the parameters are positive")
    }

    /// The chance that noise alone opens so wide a gap, beyond `allowance`, on either side.
    pub fn p_value(&self, expected: f64, allowance: f64) -> f64 {
        let gap = (self.value - expected).abs() - allowance;
        match gap / self.error {
            _ if gap <= 0.0 => 1.0,
            t if t < 1e6 => 2.0 * self.student().sf(t),
            _ => 0.0,
        }
    }

    /// The 95% interval.
    pub fn interval(&self) -> [f64; 2] {
        let margin = self.margin(0.025);
        [self.value - margin, self.value + margin]
    }

    /// The minimum detectable effect: the gap that a test at `level` finds with the chance `POWER`.
    pub(super) fn detectable_effect(&self, level: Level) -> f64 {
        self.error
            * (self.student().inverse_cdf(POWER) - self.student().inverse_cdf(level.alpha / 2.0))
    }
}

/// What a test found.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Finding {
    pub expected: f64,
    pub estimate: f64,
    pub interval: Option<[f64; 2]>,
    pub p_value: f64,
    /// The relative bias that the test would have seen.
    pub sensitivity: Option<f64>,
    /// And the one that it has to.
    needed: f64,
    pub agrees: bool,
}

impl Finding {
    /// Tests a mean; bias and rounding are relative to `scale`.
    pub fn of_mean(estimate: Estimate, expected: f64, scale: f64, level: Level) -> Self {
        let p_value = estimate.p_value(expected, ROUNDING * scale);
        Self {
            expected,
            estimate: estimate.value,
            interval: Some(estimate.interval()),
            p_value,
            sensitivity: Some(ROUNDING + estimate.detectable_effect(level) / scale),
            needed: level.bias,
            agrees: p_value >= level.alpha,
        }
    }

    /// Tests the three channels of light, and gives the worst.
    pub fn of_light(estimates: [Estimate; 3], expected: [f32; 3], level: Level) -> Self {
        let each = [0, 1, 2].map(|i| match f64::from(expected[i]) {
            // Light is never negative, so no noise about zero is possible.
            0.0 => Self::exact(estimates[i].value, 0.0, 1e-9),
            expected => Self::of_mean(estimates[i], expected, expected, level.of_channel()),
        });
        let worst = each
            .into_iter()
            .min_by(|a, b| a.p_value.total_cmp(&b.p_value).then(b.expected.total_cmp(&a.expected)));
        let sensitivity = each.iter().filter_map(|finding| finding.sensitivity).reduce(f64::max);
        Self { sensitivity, needed: level.bias, ..worst.unwrap_or(each[0]) }
    }

    /// Tests a number that has no noise.
    pub fn exact(estimate: f64, expected: f64, allowance: f64) -> Self {
        let agrees = (estimate - expected).abs() <= allowance;
        Self {
            expected,
            estimate,
            interval: None,
            p_value: f64::from(agrees),
            sensitivity: None,
            needed: 0.0,
            agrees,
        }
    }

    /// Pearson's test on pairs of observed and expected counts. Cells that expect too few for χ² to
    /// hold in its far tail are pooled. The mean of χ² is its degrees of freedom.
    pub fn of_counts(cells: impl IntoIterator<Item = [f64; 2]>, level: Level) -> Self {
        const FEWEST: f64 = 25.0;
        let (large, small): (Vec<_>, Vec<_>) =
            cells.into_iter().partition(|&[_, expected]| expected >= FEWEST);
        let pooled = small.iter().fold([0.0; 2], |sum, cell| [sum[0] + cell[0], sum[1] + cell[1]]);
        let term =
            |&[observed, expected]: &[f64; 2]| (observed - expected).powi(2) / expected.max(FEWEST);
        let statistic: f64 = large.iter().chain([&pooled]).map(term).sum();
        let freedom = large.len() as f64 + 1.0;
        let p_value = match ChiSquared::new(freedom) {
            Ok(distribution) if statistic.is_finite() => distribution.sf(statistic),
            _ => 0.0,
        };
        Self { p_value, agrees: p_value >= level.alpha, ..Self::exact(statistic, freedom, 0.0) }
    }

    /// With the figures of another estimate than the one that was tested.
    pub(super) fn showing(self, estimate: Estimate) -> Self {
        Self { estimate: estimate.value, interval: Some(estimate.interval()), ..self }
    }

    /// A noisy estimator must not pass by being noisy.
    pub fn is_sharp(&self) -> bool {
        self.sensitivity.is_none_or(|bias| bias <= self.needed)
    }

    /// How many times the samples it takes to be sharp, were they independent.
    pub fn shortfall(&self) -> f64 {
        self.sensitivity.map_or(0.0, |bias| ((bias - ROUNDING) / (self.needed - ROUNDING)).powi(2))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finding(value: f64, error: f64) -> Finding {
        Finding::of_mean(
            Estimate { value, error, degrees_of_freedom: 10.0 },
            1.0,
            1.0,
            Level { alpha: 0.05, bias: BIAS },
        )
    }

    #[test]
    fn p_values_and_power_follow_the_table_of_students_t() {
        // With ten degrees of freedom the 97.5% point is 2.228, and the 90% point 1.372.
        let found = finding(1.0 + ROUNDING + 0.02228, 0.01);
        assert!((found.p_value - 0.05).abs() < 1e-4);
        assert!((found.sensitivity.unwrap() - ROUNDING - 0.036).abs() < 1e-4);
    }

    #[test]
    fn noise_makes_a_test_blunt_and_rounding_widens_no_interval() {
        assert!(finding(1.0, 0.01).agrees && !finding(1.0, 0.01).is_sharp());
        assert!(finding(1.00005, 0.0).agrees && !finding(1.0002, 0.0).agrees);
        assert_eq!(finding(1.0, 0.0).interval, Some([1.0, 1.0]));
        assert!(!finding(f64::NAN, 0.0).agrees);
    }
}
