//! Irradiance at a point, with an honest error.

use fearless_simd::{Level, dispatch};
use glam::DVec3;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::Pool;
use crate::error::{Error, Result};
use crate::integrator::Estimator;
use crate::math::Vector;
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

impl Irradiance {
    /// From the means of two or more independent batches that are alike, by Student's t.
    pub(crate) fn from_batches(means: &[DVec3], samples: u64, discarded_samples: u64) -> Self {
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
            samples,
            discarded_samples,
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
        settings.check()?;
        let position = Some(Vector::from(position)).filter(|position| position.is_finite());
        let (Some(position), Some(normal)) = (position, Vector::from(normal).try_normalize())
        else {
            return Err(Error::new(
                "a probe needs a finite position, and a normal that is not zero",
            ));
        };
        if !(2..=1 << 36).contains(&samples) {
            return Err(Error::new(
                "a probe needs from 2 to 2^36 samples: fewer tell nothing of their error",
            ));
        }
        // Sobol points of one scramble are not independent, so each batch has a scramble of its own.
        let batches = samples.div_ceil(LARGEST_BATCH).max(BATCHES).min(samples);
        let batch = |number: u64| {
            dispatch!(Level::new(), simd => {
                let mut estimator = Estimator::new(simd, &self.0, settings);
                let (probe, count) = (estimator.probe_point(position, normal), samples / batches + u64::from(number < samples % batches));
                let mut sum = DVec3::ZERO;
                for index in 0..count as u32 {
                    sum += estimator.irradiance_sample(&probe, hash(hash(1, settings.seed), number), index).0.as_dvec3();
                }
                (sum / count as f64, estimator.discarded)
            })
        };
        let (means, discarded): (Vec<_>, Vec<u64>) =
            Pool::of(settings.threads)?.install(|| (0..batches).into_par_iter().map(batch).unzip());
        Ok(Irradiance::from_batches(&means, samples, discarded.iter().sum()))
    }
}
