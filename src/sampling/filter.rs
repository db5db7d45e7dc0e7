//! Pixel filters, and how a pixel samples its own. Samples that pixels share are weighed in `footprint.rs`.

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

/// A filter along one axis, with its size in pixels.
pub(crate) struct Profile {
    filter: Filter,
    pub radius: f32,
    sigma: f32,
}

impl Profile {
    /// `radius` and `sigma` replace the filter's own.
    pub fn new(filter: Filter, radius: Option<f32>, sigma: Option<f32>) -> Self {
        let radius = radius.unwrap_or(match filter {
            Filter::Box => 0.5,
            Filter::Tent => 1.0,
            Filter::Gaussian => 4.0 * sigma.unwrap_or(0.5),
        });
        Self { filter, radius, sigma: sigma.unwrap_or(radius / 4.0) }
    }

    pub(super) fn is_continuous(&self) -> bool {
        self.filter != Filter::Box
    }

    /// Up to a factor.
    pub fn at(&self, offset: f32) -> f32 {
        let bell = |x: f32| (-0.5 * (x / self.sigma).powi(2)).exp();
        match self.filter {
            _ if offset.abs() >= self.radius => 0.0,
            Filter::Box => 1.0,
            Filter::Tent => self.radius - offset.abs(),
            Filter::Gaussian => bell(offset) - bell(self.radius),
        }
    }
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
    pub fn new(&Profile { filter, radius, sigma }: &Profile) -> Self {
        let quantiles = if filter == Filter::Gaussian {
            gaussian_quantiles(radius.into(), sigma.into())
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;

    /// The share of a filter's area that lies to the left of `x`, by the midpoint rule.
    fn share_below(x: f32, radius: f32, height: impl Fn(f32) -> f32) -> f32 {
        let area = |end: f32| {
            let step = (end + radius) / 2000.0;
            (0..2000).map(|n| height(step * (n as f32 + 0.5) - radius) * step).sum::<f32>()
        };
        area(x) / area(radius)
    }

    on_every_isa! {
        fn offsets_are_the_quantiles_of_the_filter<S>() {
            for (filter, stated_radius, stated_sigma, radius, sigma) in [
                (Filter::Box, None, None, 0.5, 0.0),
                (Filter::Box, Some(1.5), None, 1.5, 0.0),
                (Filter::Tent, None, None, 1.0, 0.0),
                (Filter::Tent, Some(3.0), None, 3.0, 0.0),
                (Filter::Gaussian, None, None, 2.0, 0.5),
                (Filter::Gaussian, Some(3.0), None, 3.0, 0.75),
                (Filter::Gaussian, None, Some(0.3), 1.2, 0.3),
                (Filter::Gaussian, Some(1.5), Some(1.0), 1.5, 1.0f32),
            ] {
                let bell = |x: f32| (-0.5 * (x / sigma).powi(2)).exp();
                let height = |x: f32| match filter {
                    Filter::Box => 1.0,
                    Filter::Tent => radius - x.abs(),
                    Filter::Gaussian => bell(x) - bell(radius),
                };
                let sampler = FilterSampler::new(&Profile::new(filter, stated_radius, stated_sigma));
                for u in [0.002, 0.1, 0.37, 0.5] {
                    let offset = sampler.offset(Float2::<S>::new(u, 1.0 - u));
                    assert!((share_below(offset.x[0], radius, height) - u).abs() < 1e-4, "{filter:?} {u}");
                    assert!((offset.x[0] + offset.y[0]).abs() < 1e-3);
                }
            }
        }
    }
}
