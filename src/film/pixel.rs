//! One pixel: a weighted mean of batches of samples, and its error from their scatter.
//!
//! With batch means mᵢ and weights wᵢ that were fixed beforehand, the mean is m = Σ wᵢ mᵢ / W and
//! its variance is estimated by Σ wᵢ² (mᵢ − m)² / (W² − Σ wᵢ²). That needs no assumption on how a
//! batch's variance falls with its size, which for Sobol points is faster than 1 / n.

use glam::{DVec3, DVec4, Vec3};

use super::relative::DarkFloor;
use crate::math::{Rgb, Vector};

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
    /// Those that were taken for it, without any that its neighbours share with it.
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

    pub fn value(&self) -> Rgb {
        Rgb((self.sum / f64::from(self.samples)).as_vec3().into())
    }

    /// With so much more radiance in each sample.
    pub fn brightened(self, radiance: DVec3) -> Self {
        Self { sum: self.sum + radiance * f64::from(self.samples), ..self }
    }

    /// The batch as a pixel of its own, which reaches `position` in the schedule.
    pub fn weighted(&self, weight: f64, position: u32) -> Pixel {
        let count = f64::from(self.samples);
        Pixel::of_batch(self.sum.extend(self.alpha) / count, weight, self.samples, position)
    }
}

impl Pixel {
    /// From one batch's mean radiance and alpha.
    #[inline]
    pub fn of_batch(mean: DVec4, weight: f64, samples: u32, position: u32) -> Self {
        Self {
            mean: mean.truncate(),
            weight,
            alpha: mean.w as f32,
            square_weight: (weight * weight) as f32,
            centre: mean.truncate().as_vec3(),
            scatter: Vec3::ZERO,
            samples,
            position,
        }
    }

    /// Takes in independent samples, by the update of Chan, Golub and LeVeque (1979).
    #[inline(always)]
    pub fn merge(&mut self, other: &Self) {
        if other.weight == 0.0 {
            return;
        }
        let blend = other.weight / (self.weight + other.weight);
        let square_blend = other.square_weight / (self.square_weight + other.square_weight);
        let gap = other.centre - self.centre;
        self.mean += (other.mean - self.mean) * blend;
        self.alpha += (other.alpha - self.alpha) * blend as f32;
        self.centre += gap * square_blend;
        self.scatter += other.scatter + gap * (self.square_weight * square_blend) * gap;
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
        let total = (self.weight * self.weight) as f32;
        let pairs = total - self.square_weight;
        // With one batch, rounding alone keeps W² − Σ wᵢ² from zero.
        let has_pairs = pairs > 1e-5 * total;
        if !has_pairs {
            return None;
        }
        // The scatter about the mean, by the parallel axis theorem.
        let offset = Vector::from(self.centre) - self.value().0;
        let scatter = Vector::from(self.scatter) + offset * offset * self.square_weight;
        Some(Rgb((scatter / pairs).min(Vector::MAX)))
    }

    /// The standard error, or zero while it is unknown.
    pub fn error(&self) -> Rgb {
        self.variance().map_or(Rgb::BLACK, |variance| Rgb(variance.0.sqrt()))
    }

    #[inline]
    pub fn relative_variance(&self, floor: DarkFloor) -> Option<f64> {
        Some(floor.relative(self.variance()?.0.as_dvec3(), self.value()))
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

    /// Value, alpha and weight.
    const UNEQUAL: [(f32, f32, f64); 4] =
        [(1.0, 1.0, 1.0), (7.0, 0.5, 2.0), (4.0, 0.25, 3.0), (-2.0, 0.0, 4.0)];

    /// Batches of one sample, whose channels are 1, 2 and 3 times the value.
    fn merged(batches: &[(f32, f32, f64)]) -> Pixel {
        let mut pixel = Pixel::default();
        for &(value, alpha, weight) in batches {
            let mut batch = Batch::default();
            batch.add(Rgb::new(1.0, 2.0, 3.0) * value, alpha);
            pixel.merge(&batch.weighted(weight, weight as u32));
        }
        pixel
    }

    #[track_caller]
    fn assert_close(found: Rgb, expected: Rgb) {
        assert!((found / expected).0.abs_diff_eq(Rgb::WHITE.0, 1e-5), "{found:?}, {expected:?}");
    }

    #[test]
    fn unequal_batches_give_the_closed_form_however_they_are_grouped() {
        // W = 10, Σ w² = 30, Σ w m = 19, and Σ w² (m − 1.9)² = 0.81 + 104.04 + 39.69 + 243.36.
        let variance = 387.9f32 / 70.0;
        for split in 0..=UNEQUAL.len() {
            let (head, tail) = UNEQUAL.split_at(split);
            for (first, second) in [(head, tail), (tail, head)] {
                let mut pixel = merged(first);
                pixel.merge(&merged(second));
                assert_close(pixel.value(), Rgb::new(1.0, 2.0, 3.0) * 1.9);
                assert_close(pixel.variance().unwrap(), Rgb::new(1.0, 4.0, 9.0) * variance);
                assert_close(pixel.error(), Rgb::new(1.0, 2.0, 3.0) * variance.sqrt());
                assert!((pixel.alpha - 0.275).abs() < 1e-6);
                assert_eq!((pixel.weight, pixel.square_weight), (10.0, 30.0));
                assert_eq!((pixel.samples, pixel.position), (4, 4));
            }
        }
    }

    #[test]
    fn a_batch_is_the_mean_of_its_samples() {
        let mut batch = Batch::default();
        for (value, alpha) in [(1.0, 1.0), (2.0, 0.25), (6.0, 0.25)] {
            batch.add(Rgb::grey(value), alpha);
        }
        let expected = Pixel {
            mean: DVec3::splat(3.0),
            weight: 5.0,
            alpha: 0.5,
            square_weight: 25.0,
            centre: Vec3::splat(3.0),
            scatter: Vec3::ZERO,
            samples: 3,
            position: 7,
        };
        assert_eq!(batch.weighted(5.0, 7), expected);
    }

    #[test]
    fn merging_nothing_changes_nothing() {
        for before in [Pixel::default(), merged(&UNEQUAL)] {
            let mut pixel = before;
            pixel.merge(&Pixel::default());
            assert_eq!(pixel, before);
        }
    }

    #[test]
    fn a_second_batch_tells_the_error_only_if_its_weight_is_above_rounding() {
        // W² − Σ w² is 2 w₁ w₂, so it is about 2 w₂ / w₁ of W².
        for scale in [1e-4, 1.0, 1e4] {
            let pair = |weight: f64| merged(&[(1.0, 1.0, scale), (2.0, 1.0, scale * weight)]);
            assert!(pair(1e-4).variance().is_some());
            assert!(pair(1e-6).variance().is_none());
            assert_eq!(pair(1e-6).error(), Rgb::BLACK);
        }
        assert!(Pixel::default().variance().is_none());
    }

    #[test]
    fn a_variance_beyond_single_precision_stays_finite() {
        let pixel = merged(&[(0.0, 1.0, 1.0), (1e30, 1.0, 1.0)]);
        assert_eq!(pixel.variance(), Some(Rgb::grey(f32::MAX)));
    }
}
