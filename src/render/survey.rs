//! Where the picture is still noisy, and so where samples do the most good.
//!
//! A pixel is judged by its neighbours alone. Its own samples then have no say in how many follow
//! them, which matters because the later points of a Sobol sequence depend on the earlier ones.

use rayon::prelude::*;

use crate::film::{DARK, Film, Pixel};
use crate::math::Vector;

/// The weights of a pixel's neighbours along one axis.
const KERNEL: [f32; 5] = [0.15, 0.6, 1.0, 0.6, 0.15];

#[derive(Clone, Copy, Default)]
struct Outlook {
    /// The relative standard deviation of one sample.
    noise: f32,
    /// 1 / √(value² + 0.01): how much a unit of radiance counts in the relative error.
    sensitivity: f32,
}

pub(super) struct Survey {
    outlooks: Vec<Outlook>,
    mean_noise: f32,
}

impl Survey {
    /// `None` if no noise is known.
    pub fn of(film: &Film) -> Option<Self> {
        let (width, height) = (film.width, film.height);
        let judge = |pixel: &Pixel| {
            let sensitivity = (pixel.value().peak().powi(2) + DARK).sqrt().recip();
            let variance = pixel.relative_variance().unwrap_or(0.0) * pixel.samples as f32;
            [if knob!("POW", 2.0) == 1.0 { variance.sqrt() } else { variance }, sensitivity]
        };
        let mut own = vec![[0.0; 2]; width * height];
        own.par_chunks_mut(width)
            .enumerate()
            .for_each(|(y, row)| film.read_row(y, |x, pixel| row[x] = judge(pixel)));
        let mut outlooks = vec![Outlook::default(); own.len()];
        outlooks.par_chunks_mut(width).enumerate().for_each(|(y, row)| {
            // Sums of noise, sensitivity and weight down each column, with room at both ends.
            let (mut columns, weighed) =
                (vec![Vector::ZERO; width + 4], |[noise, sensitivity]: [f32; 2]| {
                    Vector::new(noise, sensitivity, 1.0)
                });
            for (other, weight) in (y..)
                .zip(KERNEL)
                .filter(|(other, _)| (2..height + 2).contains(other) && *other != y + 2)
            {
                columns[2..]
                    .iter_mut()
                    .zip(&own[(other - 2) * width..][..width])
                    .for_each(|(sum, each)| *sum += weighed(*each) * weight);
            }
            let mut above_and_below = columns.clone();
            columns[2..]
                .iter_mut()
                .zip(&own[y * width..][..width])
                .for_each(|(sum, each)| *sum += weighed(*each));
            for ((outlook, near), middle) in
                row.iter_mut().zip(columns.windows(5)).zip(&mut above_and_below[2..])
            {
                let sum =
                    *middle + (near[1] + near[3]) * KERNEL[1] + (near[0] + near[4]) * KERNEL[0];
                *outlook = Outlook {
                    noise: if knob!("POW", 2.0) == 1.0 {
                        sum.x / sum.z
                    } else {
                        (sum.x / sum.z).sqrt()
                    },
                    sensitivity: sum.y / sum.z,
                };
            }
        });
        let mean_noise = (outlooks.iter().map(|outlook| f64::from(outlook.noise)).sum::<f64>()
            / own.len() as f64) as f32;
        mean_noise.is_normal().then_some(Self { outlooks, mean_noise })
    }

    /// Shares out `batch` samples a pixel: one each, and the rest in proportion to the noise.
    pub fn allot(&self, batch: u32) -> Vec<u32> {
        let claim = |outlook: &Outlook| {
            f64::from(
                (outlook.noise / self.mean_noise).clamp(knob!("RMIN", 0.1), knob!("RMAX", 16.0)),
            )
        };
        let scale = f64::from(batch - 1) * self.outlooks.len() as f64
            / self.outlooks.iter().map(claim).sum::<f64>();
        // What rounding takes from one pixel goes to the next.
        let mut owed = 0.5;
        let count = |outlook| {
            owed += claim(outlook) * scale;
            let extra = owed as u32;
            owed -= f64::from(extra);
            1 + extra
        };
        self.outlooks.iter().map(count).collect()
    }

    /// Splitting a path pays where it removes more noise for its cost than a new camera ray would.
    /// The pixel has `rate` times the mean number of samples, each of `rays` on average.
    pub fn importance(&self, pixel: usize, rate: f32, rays: f32) -> f32 {
        self.outlooks[pixel].sensitivity * rays.sqrt() / (rate * self.mean_noise)
    }
}
