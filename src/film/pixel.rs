//! One pixel: a weighted mean of batches of samples, and its error from their scatter.
//!
//! With batch means mᵢ and weights wᵢ that were fixed beforehand, the mean is m = Σ wᵢ mᵢ / W and
//! its variance is estimated by Σ wᵢ² (mᵢ − m)² / (W² − Σ wᵢ²). That needs no assumption on how a
//! batch's variance falls with its size, which for Sobol points is faster than 1 / n.

use glam::{DVec3, Vec3};

use crate::math::Rgb;

/// Keeps relative errors finite where the picture is black.
pub(crate) const DARK: f32 = 0.01;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pixel {
    /// In double precision, so that it still moves after 10⁸ samples.
    pub mean: DVec3,
    /// W.
    pub weight: f64,
    pub alpha: f32,
    /// Σ wᵢ².
    pub square_weight: f32,
    /// The mean under the weights wᵢ², and Σ wᵢ² (mᵢ − centre)², which unlike raw sums do not cancel.
    pub centre: Vec3,
    pub scatter: Vec3,
    pub samples: u32,
    /// How far in the schedule this pixel is.
    pub position: u32,
}

/// Samples of one pixel, summed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Batch {
    sum: DVec3,
    alpha: f64,
    pub samples: u32,
}

impl Batch {
    #[inline(always)]
    pub fn add(&mut self, radiance: Rgb, alpha: f32) {
        self.sum += radiance.0.as_dvec3();
        self.alpha += f64::from(alpha);
        self.samples += 1;
    }

    /// The batch as a pixel of its own, which reaches `position` in the schedule.
    pub fn weighted(&self, weight: f64, position: u32) -> Pixel {
        let (mean, alpha) =
            (self.sum / f64::from(self.samples), (self.alpha / f64::from(self.samples)) as f32);
        Pixel {
            mean,
            weight,
            alpha,
            square_weight: (weight * weight) as f32,
            centre: mean.as_vec3(),
            scatter: Vec3::ZERO,
            samples: self.samples,
            position,
        }
    }
}

impl Pixel {
    /// Takes in independent samples, by the update of Chan, Golub and LeVeque (1979).
    pub fn merge(&mut self, other: &Self) {
        if other.weight == 0.0 {
            return;
        }
        let (share, square_share) = (
            other.weight / (self.weight + other.weight),
            other.square_weight / (self.square_weight + other.square_weight),
        );
        let gap = other.centre - self.centre;
        self.mean += (other.mean - self.mean) * share;
        self.alpha += (other.alpha - self.alpha) * share as f32;
        self.centre += gap * square_share;
        self.scatter += other.scatter + gap * (self.square_weight * square_share) * gap;
        self.weight += other.weight;
        self.square_weight += other.square_weight;
        self.samples = self.samples.saturating_add(other.samples);
        self.position = self.position.max(other.position);
    }

    #[inline]
    pub fn value(&self) -> Rgb {
        Rgb(self.mean.as_vec3().into())
    }

    /// Of the value; `None` before the second batch.
    #[inline]
    pub fn variance(&self) -> Option<Rgb> {
        let (total, offset) =
            ((self.weight * self.weight) as f32, self.centre - self.mean.as_vec3());
        let pairs = total - self.square_weight;
        (pairs > 1e-5 * total).then(|| {
            Rgb(((self.scatter + offset * offset * self.square_weight) / pairs)
                .min(Vec3::MAX)
                .into())
        })
    }

    /// The standard error, or zero while it is unknown.
    pub fn error(&self) -> Rgb {
        self.variance().map_or(Rgb::BLACK, |variance| Rgb(variance.0.sqrt()))
    }

    #[inline]
    pub fn relative_variance(&self) -> Option<f32> {
        Some((self.variance()? / (self.value() * self.value() + DARK)).mean())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn batch(value: f32, weight: f64) -> Pixel {
        let mut batch = Batch::default();
        batch.add(Rgb::grey(value), 1.0);
        batch.weighted(weight, 0)
    }

    #[test]
    fn equal_batches_give_the_textbook_standard_error() {
        let mut pixel = Pixel::default();
        [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0]
            .iter()
            .for_each(|&value| pixel.merge(&batch(value, 3.0)));
        assert_eq!(pixel.value(), Rgb::grey(5.0));
        assert!((pixel.variance().unwrap().mean() - 32.0 / 7.0 / 8.0).abs() < 1e-6);
    }

    #[test]
    fn one_batch_has_no_error_yet() {
        assert!(batch(1.0, 3.7).variance().is_none());
    }

    #[test]
    fn the_mean_of_a_hundred_million_samples_does_not_drift() {
        let mut samples = Batch::default();
        (0..100_000_000).for_each(|index| samples.add(Rgb::grey([0.1, 0.3][index % 2]), 1.0));
        assert!((samples.weighted(1e8, 0).value().mean() - 0.2).abs() < 1e-7);
    }
}
