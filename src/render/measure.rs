//! Irradiance at a point, with an honest error.

use fearless_simd::{Level, dispatch};
use glam::DVec3;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::Pool;
use crate::error::{Error, Result};
use crate::integrator::Estimator;
use crate::math::{Rgb, Vector};
use crate::sampling::hash;
use crate::scene::{Scene, Settings};

/// The fewest batches that a measurement is cut into, and the most samples in one.
const BATCHES: u64 = 64;
const LARGEST_BATCH: u64 = 1 << 16;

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
    /// One fewer than the independent batches that the error comes from.
    pub(crate) degrees_of_freedom: f64,
}

/// Samples of a probe that share one scramble.
#[derive(Clone, Default)]
pub(crate) struct ProbeBatch {
    sum: DVec3,
    samples: u64,
    discarded: u64,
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
            degrees_of_freedom,
        }
    }
}

impl Scene {
    /// Measures the irradiance at `position` on a surface that faces `normal`, with the same light
    /// transport that renders pictures. `max_bounces = Some(1)` measures direct light.
    ///
    /// ```
    /// # use lucerna::*;
    /// let scene = Description::new().light(Light::point([0.0, 0.1, 0.0], 50.0)).build()?;
    /// let measured = scene.irradiance([0.0; 3], [0.0, 1.0, 0.0], 4096, &scene.settings())?;
    /// assert!((measured.value[0] - 397.887).abs() < 1e-3);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn irradiance(
        &self,
        position: [f32; 3],
        normal: [f32; 3],
        samples: u64,
        settings: &Settings,
    ) -> Result<Irradiance> {
        if !(2..=1 << 36).contains(&samples) {
            return Err(Error::new(
                "a probe needs from 2 to 2^36 samples: fewer tell nothing of their error",
            ));
        }
        let count = samples.div_ceil(LARGEST_BATCH).max(BATCHES).min(samples);
        let batches =
            self.probe_batches(position.into(), normal.into(), [samples, count], settings)?;
        Ok(Irradiance::from_batches(&batches))
    }

    /// Takes `samples` in `count` batches. Sobol points of one scramble are not independent, so
    /// each batch has a scramble of its own.
    pub(crate) fn probe_batches(
        &self,
        position: Vector,
        normal: Vector,
        [samples, count]: [u64; 2],
        settings: &Settings,
    ) -> Result<Vec<ProbeBatch>> {
        settings.check()?;
        let Some(normal) = normal.try_normalize().filter(|_| position.is_finite()) else {
            return Err(Error::new(
                "a probe needs a finite position, and a normal that is not zero",
            ));
        };
        let batch = |number: u64| {
            let samples = samples / count + u64::from(number < samples % count);
            let (stream, mut batch) = (hash(hash(1, settings.seed), number), ProbeBatch::default());
            dispatch!(Level::new(), simd => {
                let mut estimator = Estimator::new(simd, &self.0, settings);
                let probe = estimator.probe_point(position, normal);
                for index in 0..samples as u32 {
                    batch.add(estimator.irradiance_sample(&probe, stream, index));
                }
                batch.discarded = estimator.discarded;
            });
            batch
        };
        Ok(Pool::of(settings.threads)?.install(|| (0..count).into_par_iter().map(batch).collect()))
    }
}
