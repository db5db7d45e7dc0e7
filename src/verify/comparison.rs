//! One image against another: how far apart they are, and whether noise explains it.

use glam::DVec3;

use super::{Estimate, Level};
use crate::error::{Error, Result};
use crate::figure::{Area, Scale, with_legend};
use crate::film::DARK;
use crate::picture::{Bitmap, Measured};

/// The side of the squares that are tested one by one.
const BLOCK: usize = 16;

/// The relative rounding of half floats, in which references are often kept.
const ROUNDING: f64 = 5e-4;

pub(crate) struct Comparison<'a> {
    image: &'a Measured,
    reference: &'a Measured,
    pub rmse: f64,
    /// The mean of difference² / (reference² + 0.01).
    pub relative_mse: f64,
    /// For each channel.
    pub mean_ratio: DVec3,
    /// `None` if neither image has errors.
    pub bias: Option<Bias>,
}

pub(crate) struct Bias {
    /// Of the most unlikely gap, corrected for the number of tests.
    pub p_value: f64,
    pub mean_differs: bool,
    /// The blocks that differ by more than noise, worst first.
    pub regions: Vec<Area>,
    /// The share of lit pixels within 1.96 errors: 95% if the errors are exact.
    pub coverage: f64,
}

impl Bias {
    pub fn differs(&self) -> bool {
        self.mean_differs || !self.regions.is_empty()
    }
}

impl<'a> Comparison<'a> {
    pub fn new(image: &'a Measured, reference: &'a Measured) -> Result<Self> {
        let [ours, theirs] =
            [image, reference].map(|each| format!("{}x{}", each.width, each.height));
        if ours != theirs {
            return Err(Error::new(format!("the sizes differ: {ours} against {theirs}")));
        }
        let mean = |of: fn(DVec3, DVec3) -> DVec3| {
            let pairs = image.values.iter().zip(&reference.values);
            pairs.map(|(a, b)| of(a.0.as_dvec3(), b.0.as_dvec3())).sum::<DVec3>()
                / image.values.len() as f64
        };
        let mut comparison = Self {
            image,
            reference,
            rmse: (mean(|a, b| (a - b) * (a - b)).element_sum() / 3.0).sqrt(),
            relative_mse: mean(|a, b| (a - b) * (a - b) / (b * b + f64::from(DARK))).element_sum()
                / 3.0,
            mean_ratio: mean(|a, _| a) / mean(|_, b| b),
            bias: None,
        };
        comparison.bias =
            (image.errors.is_some() || reference.errors.is_some()).then(|| comparison.test());
        Ok(comparison)
    }

    pub fn difference(&self, pixel: usize) -> DVec3 {
        (self.image.values[pixel] - self.reference.values[pixel]).0.as_dvec3()
    }

    fn variance(&self, pixel: usize) -> DVec3 {
        self.image.variance(pixel) + self.reference.variance(pixel)
    }

    /// For each channel: the gap between the sums over an area, and the reference's sum.
    fn gaps(&self, area: Area) -> [(Estimate, f64); 3] {
        let pixels = Vec::from_iter(area.pixels().map(|(x, y)| y * self.image.width + x));
        let gap: DVec3 = pixels.iter().map(|&pixel| self.difference(pixel)).sum();
        let scale: DVec3 =
            pixels.iter().map(|&pixel| self.reference.values[pixel].0.abs().as_dvec3()).sum();
        let variance =
            self.image.variance_of_sum(&pixels) + self.reference.variance_of_sum(&pixels);
        // Rare bright paths skew a sum of pixels, so the tails are taken as wider than a normal's.
        let freedoms = [self.image, self.reference].map(|it| it.renders.len().checked_sub(1));
        let degrees_of_freedom = freedoms.into_iter().flatten().fold(12, usize::min) as f64;
        [0, 1, 2].map(|i| {
            (Estimate { value: gap[i], error: variance[i].sqrt(), degrees_of_freedom }, scale[i])
        })
    }

    /// The least p-value of an area's three means.
    fn p_value(&self, area: Area) -> f64 {
        self.gaps(area)
            .map(|(gap, scale)| gap.p_value(0.0, ROUNDING * scale))
            .into_iter()
            .fold(1.0, f64::min)
    }

    /// The least relative bias of the whole picture that a test at this level would see; `None` if it is black.
    pub fn sensitivity(&self, level: Level) -> Option<f64> {
        let level = Level { alpha: level.alpha / 6.0, ..level };
        let gaps = self.gaps(Area::new(0, 0, self.image.width, self.image.height));
        let lit = gaps.into_iter().filter(|(_, scale)| *scale > 0.0);
        lit.map(|(gap, scale)| ROUNDING + gap.detectable_effect(level) / scale).reduce(f64::max)
    }

    /// Half of the false alarms go to the whole picture's mean, and half to the blocks.
    fn test(&self) -> Bias {
        let (width, height) = (self.image.width, self.image.height);
        let level = Level::among(1).alpha;
        let corners = (0..height)
            .step_by(BLOCK)
            .flat_map(|top| (0..width).step_by(BLOCK).map(move |left| (left, top)));
        let areas = Vec::from_iter(corners.map(|(left, top)| {
            Area::new(left, top, BLOCK.min(width - left), BLOCK.min(height - top))
        }));
        let mut blocks = Vec::from_iter(
            areas.iter().map(|&area| (6.0 * areas.len() as f64 * self.p_value(area), area)),
        );
        blocks.sort_by(|a, b| a.0.total_cmp(&b.0));
        let whole = 6.0 * self.p_value(Area::new(0, 0, width, height));

        let channels = (0..width * height).flat_map(|pixel| (0..3).map(move |i| (pixel, i)));
        let noisy = channels.filter(|&(pixel, i)| self.variance(pixel)[i] > 0.0);
        let within = noisy.clone().filter(|&(pixel, i)| {
            self.difference(pixel)[i].abs() <= 1.96 * self.variance(pixel)[i].sqrt()
        });
        Bias {
            p_value: whole.min(blocks[0].0).min(1.0),
            mean_differs: whole < level,
            regions: blocks
                .iter()
                .take_while(|(p_value, _)| *p_value < level)
                .map(|(_, area)| *area)
                .collect(),
            coverage: within.count() as f64 / noisy.count() as f64,
        }
    }

    /// The signed relative difference, with a frame about each block that noise does not explain.
    pub fn picture(&self) -> Bitmap {
        let (width, height) = (self.image.width, self.image.height);
        let relative = |pixel: usize| {
            self.difference(pixel).element_sum() as f32
                / 3.0
                / (self.reference.values[pixel].mean().powi(2) + DARK).sqrt()
        };
        let percent = Vec::from_iter((0..width * height).map(|pixel| 100.0 * relative(pixel)));
        let scale = Scale::signed(&percent);
        let zoom = 480usize.div_ceil(width.max(height));
        let mut bitmap = Bitmap::from_fn(width * zoom, height * zoom, |x, y| {
            scale.color(percent[y / zoom * width + x / zoom])
        });
        for area in self.bias.iter().flat_map(|bias| &bias.regions) {
            bitmap.frame(
                Area::new(area.left * zoom, area.top * zoom, area.width * zoom, area.height * zoom),
                0xffff_ffff,
            );
        }
        with_legend(&bitmap, &scale, "image − reference, % (framed: beyond noise)", &[])
    }
}
