//! Pixel filters. A filter is sampled, so that each sample belongs to one pixel with weight one.

use glam::Vec2;

use super::warp;
use crate::error::Named;
use crate::lanes::{Float, Float2, Isa, Table};

/// How a pixel weighs the picture around its centre.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filter {
    /// Evenly, over the pixel.
    Box,
    /// Falling linearly to zero at one pixel.
    Tent,
    /// With σ = 0.5 pixels, lowered to reach zero at two.
    #[default]
    Gaussian,
}

impl Named for Filter {
    const NAMES: &'static [(&'static str, Self)] =
        &[("box", Self::Box), ("tent", Self::Tent), ("gaussian", Self::Gaussian)];
}

const STEPS: usize = 256;

pub(crate) struct FilterSampler {
    filter: Filter,
    radius: f32,
    /// For the Gaussian: the offset beyond which lies the share t⁴ of one side, at the start
    /// and the end of even steps of t.
    quantiles: Table<Vec2>,
}

impl FilterSampler {
    /// `radius` and `sigma`, in pixels, replace the filter's own.
    pub fn new(filter: Filter, radius: Option<f32>, sigma: Option<f32>) -> Self {
        let radius = radius.unwrap_or(match filter {
            Filter::Box => 0.5,
            Filter::Tent => 1.0,
            Filter::Gaussian => 4.0 * sigma.unwrap_or(0.5),
        });
        let quantiles = if filter == Filter::Gaussian {
            gaussian_quantiles(radius.into(), sigma.unwrap_or(radius / 4.0).into())
        } else {
            Vec::new()
        };
        Self { filter, radius, quantiles: quantiles.windows(2).map(Vec2::from_slice).collect() }
    }

    /// From the pixel's centre.
    #[inline(always)]
    pub fn offset<S: Isa>(&self, u: Float2<S>) -> Float2<S> {
        match self.filter {
            Filter::Box => (u - 0.5) * (2.0 * self.radius),
            Filter::Tent => Float2::new(warp::tent(u.x), warp::tent(u.y)) * self.radius,
            Filter::Gaussian => Float2::new(self.gaussian(u.x), self.gaussian(u.y)),
        }
    }

    #[inline(always)]
    fn gaussian<S: Isa>(&self, u: Float<S>) -> Float<S> {
        let place = (2.0 * u.min(1.0 - u)).sqrt().sqrt() * STEPS as f32;
        let step = place.truncate().min(STEPS as u32 - 1);
        let ends = self.quantiles.gather(step);
        ends.x.lerp(ends.y, place - Float::from_whole(step)).copysign(u - 0.5)
    }
}

fn gaussian_quantiles(radius: f64, sigma: f64) -> Vec<f32> {
    let scale = sigma * std::f64::consts::SQRT_2;
    let area_within = |x: f64| {
        scale / std::f64::consts::FRAC_2_SQRT_PI * statrs::function::erf::erf(x / scale)
            - x * (-(radius / scale).powi(2)).exp()
    };
    let quantile = |step: usize| {
        let target = area_within(radius) * (1.0 - (step as f64 / STEPS as f64).powi(4));
        (1..32)
            .map(|halvings| radius / f64::from(1u32 << halvings))
            .fold(0.0, |x, stride| if area_within(x + stride) < target { x + stride } else { x })
    };
    (0..=STEPS).map(|step| quantile(step) as f32).collect()
}
