//! Adaptive sampling: where the picture is still noisy, and so where samples do the most good.
//!
//! A pixel is judged by its neighbours alone. Its own samples then have no say in how many follow
//! them, which matters because the later points of a Sobol sequence depend on the earlier ones. So it does not read
//! the film, where the neighbours may hold shares of those samples.

use rayon::prelude::*;

use super::own_noise::OwnNoise;
use crate::film::DarkFloor;
use crate::math::{ROUNDING, Vector};

/// The weights of a pixel's neighbours along one axis.
const KERNEL: [f32; 5] = [0.15, 0.6, 1.0, 0.6, 0.15];

/// A pixel beside a lamp may hold a sliver of it that no sample has met yet. It is taken to be as noisy as if
/// this share of one sample had. From 0.02 to 0.1, the worst pixels of two rooms gained alike.
const UNSEEN_EDGES: f32 = 0.05;

/// Keeps a few such pixels from deciding the picture's mean noise.
const MOST_CONTRAST: f32 = 100.0;

/// Leaves room in `f32` for a path's throughput. Black pixels come near it at +100 stops.
const MOST_IMPORTANCE: f32 = 1e30;

#[derive(Clone, Copy, Default)]
struct PixelNoise {
    /// The relative standard deviation of one sample.
    noise: f32,
    /// 1 / √(value² + floor): how much a unit of radiance counts in the relative error.
    sensitivity: f32,
}

pub(super) struct NoiseMap {
    pixels: Vec<PixelNoise>,
    mean_noise: f32,
}

impl NoiseMap {
    /// Pixels have `age` samples on average, and over those light paths have added `splatted`, if that is not empty.
    /// `None` if no noise is known.
    pub fn of(
        own: &[OwnNoise],
        splatted: &[f32],
        width: usize,
        floor: DarkFloor,
        age: u32,
    ) -> Option<Self> {
        let judge = |(pixel, own): (usize, &OwnNoise)| {
            let sensitivity = floor
                .sensitivity(own.mean + splatted.get(pixel).map_or(0.0, |sum| sum / age as f32));
            [(own.deviation * sensitivity).powi(2), sensitivity]
        };
        let own: Vec<_> = own.par_iter().enumerate().map(judge).collect();
        let mut pixels = vec![PixelNoise::default(); own.len()];
        pixels.par_chunks_mut(width).enumerate().for_each(|(y, row)| {
            for (x, (pixel, sum)) in row.iter_mut().zip(around(&own, width, y)).enumerate() {
                let unseen = contrast(&own, width, x, y).powi(2) * UNSEEN_EDGES / age as f32;
                let noise = (sum.x / sum.z).max(unseen).sqrt();
                *pixel = PixelNoise { noise, sensitivity: sum.y / sum.z };
            }
        });
        let mean_noise = (pixels.iter().map(|pixel| f64::from(pixel.noise)).sum::<f64>()
            / own.len() as f64) as f32;
        (mean_noise > ROUNDING && mean_noise.is_finite()).then_some(Self { pixels, mean_noise })
    }

    /// Relative, of a pixel after so many samples.
    pub fn mean_error(&self, samples: u32) -> f32 {
        self.mean_noise / (samples as f32).sqrt()
    }

    /// Shares out `batch` samples a pixel: one each, and the rest in proportion to the noise. A pixel
    /// that seems clean may only not have met its rare paths yet, so its claim has a floor.
    pub fn allot(&self, batch: u32) -> Vec<u32> {
        let claim =
            |pixel: &PixelNoise| f64::from((pixel.noise / self.mean_noise).clamp(0.4, 16.0));
        let scale = f64::from(batch - 1) * self.pixels.len() as f64
            / self.pixels.iter().map(claim).sum::<f64>();
        // What rounding takes from one pixel goes to the next.
        let mut owed = 0.5;
        let count = |pixel| {
            owed += claim(pixel) * scale;
            let extra = owed as u32;
            owed -= f64::from(extra);
            1 + extra
        };
        self.pixels.iter().map(count).collect()
    }

    /// Splitting a path pays where it removes more noise for its cost than a new camera ray would.
    /// The pixel has `rate` times the mean number of samples, each of `rays` on average.
    pub fn importance(&self, pixel: usize, rate: f32, rays: f32) -> f32 {
        let sensitivity = self.pixels[pixel].sensitivity;
        (sensitivity * rays.sqrt() / (rate * self.mean_noise)).min(MOST_IMPORTANCE)
    }
}

/// How much brighter the brightest of a pixel's four neighbours is than the darkest, relative to that.
fn contrast(values: &[[f32; 2]], width: usize, x: usize, y: usize) -> f32 {
    let places = [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)];
    let inside = places.into_iter().filter(|&(x, y)| x < width && y < values.len() / width);
    let sensitivities = inside.map(|(x, y)| values[y * width + x][1]);
    let (least, greatest) = sensitivities
        .fold((f32::MAX, 0.0), |(least, greatest), each| (each.min(least), each.max(greatest)));
    (greatest / least.max(f32::MIN_POSITIVE) - 1.0).clamp(0.0, MOST_CONTRAST)
}

/// For each pixel of row `y`: the weighted sums of its neighbours' two values, and of their weights.
fn around(values: &[[f32; 2]], width: usize, y: usize) -> impl Iterator<Item = Vector> {
    let row = |y: usize| {
        values.chunks(width).nth(y).into_iter().flatten().map(|&[a, b]| Vector::new(a, b, 1.0))
    };
    // Down each column, with room at both ends: without the row itself, and with it.
    let mut without = vec![Vector::ZERO; width + 4];
    for step in [0, 1, 3, 4] {
        without[2..]
            .iter_mut()
            .zip(row((y + step).wrapping_sub(2)))
            .for_each(|(sum, each)| *sum += each * KERNEL[step]);
    }
    let mut with = without.clone();
    with[2..].iter_mut().zip(row(y)).for_each(|(sum, each)| *sum += each);
    (0..width).map(move |x| {
        without[x + 2]
            + (with[x + 1] + with[x + 3]) * KERNEL[1]
            + (with[x] + with[x + 4]) * KERNEL[0]
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::Rgb;

    /// Of 8 × 8 pixels with two samples each, which depend on the column.
    fn map_of(samples: impl Fn(usize) -> [f32; 2], exposure: f32) -> Option<NoiseMap> {
        let mut own = [OwnNoise::default(); 64];
        for (pixel, own) in own.iter_mut().enumerate() {
            samples(pixel % 8).into_iter().for_each(|value| own.add(Rgb::grey(value), 1, 1.0));
        }
        NoiseMap::of(&own, &[], 8, DarkFloor::at(exposure), 2)
    }

    /// Of a picture that grows brighter to the right, from black, with the same noise wherever it is lit.
    fn noise_map(unit: f32, exposure: f32) -> NoiseMap {
        let value = |x: usize, noise: f32| if x == 0 { 0.0 } else { 0.1 * x as f32 + noise };
        map_of(|x| [-0.05, 0.05].map(|noise| value(x, noise) * unit), exposure).unwrap()
    }

    #[test]
    fn a_dim_picture_shown_brighter_is_sampled_as_the_bright_one() {
        let bright = noise_map(1.0, 0.0);
        let dim = noise_map(1.0 / 1024.0, 10.0);
        assert_eq!(dim.allot(64), bright.allot(64));
        assert_eq!(dim.importance(3, 1.0, 4.0), 1024.0 * bright.importance(3, 1.0, 4.0));
    }

    #[test]
    fn the_noise_is_that_of_one_sample_relative_to_the_pixel() {
        let noise_map = noise_map(1.0, 0.0);
        // Two samples 0.05 from their mean deviate by 0.05 √2. The neighbours' values average 0.5.
        let sensitivity = 1.0 / f32::sqrt(0.25 + 0.01);
        let pixel = noise_map.pixels[4 * 8 + 5];
        assert!((pixel.sensitivity / sensitivity - 1.0).abs() < 0.1);
        assert!((pixel.noise / (0.05 * 2f32.sqrt() * sensitivity) - 1.0).abs() < 0.1);
        let mean = noise_map.pixels.iter().map(|pixel| pixel.noise).sum::<f32>() / 64.0;
        assert!((noise_map.mean_noise / mean - 1.0).abs() < 1e-5);
        assert!(map_of(|_| [0.0; 2], 0.0).is_none());
    }

    #[test]
    fn pixels_at_a_lamps_edge_get_more_samples_before_they_have_shown_any_noise() {
        let counts = map_of(|x| [if x < 4 { 20.0 } else { 0.2 }; 2], 0.0).unwrap().allot(16);
        assert!(counts[4] > 4 * counts[6] && counts[3] > 4 * counts[1], "{counts:?}");
    }

    #[test]
    fn a_pixel_is_judged_by_the_kernel_over_its_neighbours_and_not_by_itself() {
        let mut values = vec![[0.0, 2.0]; 7 * 5];
        values[2 * 7 + 3][0] = 1.0;
        let all = KERNEL.iter().sum::<f32>().powi(2) - 1.0;
        for (y, row_weight) in KERNEL.into_iter().enumerate() {
            for (x, sums) in around(&values, 7, y).enumerate().skip(1).take(5) {
                let expected = if (x, y) == (3, 2) { 0.0 } else { KERNEL[x - 1] * row_weight };
                assert_eq!(sums.x, expected, "{x}, {y}");
                assert_eq!(sums.y, 2.0 * sums.z);
            }
        }
        assert!((around(&values, 7, 2).nth(3).unwrap().z - all).abs() < 1e-5);
    }

    #[test]
    fn samples_beyond_the_first_go_by_noise_and_splitting_by_sensitivity() {
        let pixels = [0.0, 1.2, 2.0, 4.0, 2.8].map(|noise| PixelNoise { noise, sensitivity: 6.0 });
        let noise_map = NoiseMap { pixels: pixels.into(), mean_noise: 2.0 };
        // The claims are 0.4, 0.6, 1, 2 and 1.4, and share 5 · 27 samples.
        assert_eq!(noise_map.allot(28), [11, 16, 26, 51, 36]);
        assert_eq!(noise_map.allot(2).iter().sum::<u32>(), 10);
        assert_eq!(noise_map.importance(0, 4.0, 25.0), 6.0 * 5.0 / (4.0 * 2.0));
    }

    #[test]
    fn importance_stays_finite_beside_black_at_the_highest_exposure() {
        assert!(noise_map(1.0, 100.0).importance(1, 1e-6, 1e6).is_finite());
    }
}
