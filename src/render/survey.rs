//! Where the picture is still noisy, and so where samples do the most good.
//!
//! A pixel is judged by its neighbours alone. Its own samples then have no say in how many follow
//! them, which matters because the later points of a Sobol sequence depend on the earlier ones.

use rayon::prelude::*;

use crate::film::{DARK, Film};

/// The weights of the neighbours along one axis, from the pixel outwards.
const REACH: usize = 2;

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
        let own = film.map(|pixel| {
            let variance =
                pixel.variance().map_or(0.0, |variance| variance.mean()) * pixel.samples as f32;
            [variance.sqrt().powf(knob!("POW", 1.0)), pixel.value().mean()]
        });
        let (width, height) = (film.width, film.height);
        let kernel: [f32; REACH + 1] = [1.0, knob!("K1", 0.6), knob!("K2", 0.15)];
        let outlook = |index: usize| {
            let (x, y, mut sum) = (index % width, index / width, glam::Vec3::ZERO);
            for row in y.saturating_sub(REACH)..(y + REACH + 1).min(height) {
                for column in (x.saturating_sub(REACH)..(x + REACH + 1).min(width))
                    .filter(|&column| (column, row) != (x, y))
                {
                    let [deviation, value] = own[row * width + column];
                    let sensitivity = (value * value + DARK).sqrt().recip();
                    let _ = sensitivity;
                    sum += glam::Vec3::new(
                        deviation * sensitivity.powf(knob!("POW", 1.0)),
                        sensitivity,
                        1.0,
                    ) * (kernel[row.abs_diff(y)] * kernel[column.abs_diff(x)]);
                }
            }
            Outlook {
                noise: (sum.x / sum.z).powf(1.0 / knob!("POW", 1.0)),
                sensitivity: sum.y / sum.z,
            }
        };
        let outlooks: Vec<Outlook> =
            (0..own.len()).into_par_iter().with_min_len(1024).map(outlook).collect();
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
        knob!("IMP", 1.0) * self.outlooks[pixel].sensitivity * rays.sqrt()
            / (rate * self.mean_noise)
    }
}
