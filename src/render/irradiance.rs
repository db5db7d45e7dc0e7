//! A probe's batches of samples, and the estimate and interval that follow from them.

use glam::DVec3;
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::math::{Rgb, Vector};

/// An estimate of irradiance in W/m², for red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Irradiance {
    /// The estimate.
    pub value: [f64; 3],
    /// Its standard error.
    pub error: [f64; 3],
    /// The lower end of its 95% interval.
    pub low: [f64; 3],
    /// The upper end.
    pub high: [f64; 3],
    /// How many samples were taken.
    pub samples: u64,
    /// Samples that were NaN or infinite, and were counted as zero.
    pub discarded_samples: u64,
    /// The three channels as the eye weighs them, and the standard error of that.
    pub(crate) luminance: [f64; 2],
    /// One fewer than the independent batches that the error comes from.
    pub(crate) degrees_of_freedom: f64,
}

/// Samples of a probe that share one scramble.
#[derive(Clone, Default)]
pub(crate) struct ProbeBatch {
    sum: DVec3,
    samples: u64,
    pub(super) discarded: u64,
    /// How many samples found light.
    pub lit: u64,
    /// The means of the first 1, 2, 4, … samples.
    pub early_means: Vec<DVec3>,
}

impl ProbeBatch {
    #[inline(always)]
    pub fn add(&mut self, sample: Rgb) {
        self.sum += sample.0.as_dvec3();
        self.samples += 1;
        self.lit += u64::from(!sample.is_black());
        if self.samples.is_power_of_two() {
            self.early_means.push(self.sum / self.samples as f64);
        }
    }

    /// Adds another probe's batch of as many samples, as a term of a weighted sum.
    pub fn add_term(&mut self, term: &Self, weight: f64) {
        self.sum += term.sum * weight;
        self.samples = term.samples;
        self.discarded += term.discarded;
        self.lit = self.lit.max(term.lit);
        self.early_means.resize(term.early_means.len(), DVec3::ZERO);
        self.early_means
            .iter_mut()
            .zip(&term.early_means)
            .for_each(|(sum, mean)| *sum += *mean * weight);
    }
}

impl Irradiance {
    /// From two or more independent batches that are alike, by Student's t.
    pub(crate) fn from_batches(batches: &[ProbeBatch]) -> Self {
        let means = Vec::from_iter(batches.iter().map(|batch| batch.sum / batch.samples as f64));
        let (count, degrees_of_freedom) = (means.len() as f64, means.len() as f64 - 1.0);
        let value = means.iter().sum::<DVec3>() / count;
        let error = (means.iter().map(|mean| (mean - value) * (mean - value)).sum::<DVec3>()
            / (count * degrees_of_freedom))
            .map(f64::sqrt);
        let eye = DVec3::from(Vector::AXES.map(|channel| f64::from(Rgb(channel).luminance())));
        let scatter: f64 = means.iter().map(|mean| (mean - value).dot(eye).powi(2)).sum();
        let reach = error
            * StudentsT::new(0.0, 1.0, degrees_of_freedom)
                .map_or(f64::INFINITY, |t| t.inverse_cdf(0.975));
        Self {
            value: value.into(),
            error: error.into(),
            low: (value - reach).into(),
            high: (value + reach).into(),
            samples: batches.iter().map(|batch| batch.samples).sum(),
            discarded_samples: batches.iter().map(|batch| batch.discarded).sum(),
            luminance: [value.dot(eye), (scatter / (count * degrees_of_freedom)).sqrt()],
            degrees_of_freedom,
        }
    }
}
