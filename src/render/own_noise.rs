//! What the samples that were taken in one pixel have shown, without any that its neighbours share with it.

use crate::math::Rgb;

/// Variances are kept as their roots, which fit in `f32` at any exposure.
#[derive(Clone, Copy, Default)]
pub(super) struct OwnNoise {
    /// Of the brightest channel.
    pub mean: f32,
    /// The standard deviation of one sample, as the batches' scatter tells it; zero before the second.
    pub deviation: f32,
    /// Of all batches, and of those after the first.
    weight: f32,
    later_weight: f32,
}

impl OwnNoise {
    /// Takes in the mean of a batch of so many samples.
    pub fn add(&mut self, value: Rgb, samples: u32, weight: f32) {
        let (gap, earlier) = (value.peak() - self.mean, self.weight);
        self.weight += weight;
        self.mean += gap * weight / self.weight;
        if earlier > 0.0 {
            // The gap holds the noise of the mean so far too.
            let variance =
                f64::from(gap).powi(2) * f64::from(samples as f32 * earlier / self.weight);
            self.later_weight += weight;
            let so_far = f64::from(self.deviation).powi(2);
            let blend = f64::from(weight / self.later_weight);
            self.deviation = ((so_far + (variance - so_far) * blend).sqrt() as f32).min(f32::MAX);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg32;

    use super::*;

    #[test]
    fn batches_of_any_size_tell_the_variance_of_one_sample() {
        let (mut random, pixels) = (Pcg32::seed_from_u64(0), 10_000);
        let (mut mean, mut variance) = (0.0, 0.0);
        for _ in 0..pixels {
            let mut own = OwnNoise::default();
            for samples in [1, 1, 2, 4, 8] {
                let sum: f32 = (0..samples).map(|_| random.random::<f32>()).sum();
                own.add(Rgb::grey(sum / samples as f32), samples, samples as f32);
            }
            mean += own.mean / pixels as f32;
            variance += own.deviation.powi(2) / pixels as f32;
        }
        assert!(
            (mean - 0.5).abs() < 0.005 && (12.0 * variance - 1.0).abs() < 0.05,
            "{mean}, {variance}"
        );
    }
}
