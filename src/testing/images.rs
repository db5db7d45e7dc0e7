//! An outside image against a reference, as `lucerna compare` tests it.

use std::fmt;
use std::path::Path;

use glam::DVec3;

use super::Verdict;
use crate::error::{Error, Result};
use crate::math::Rgb;
use crate::picture::Measured;
use crate::verify::Comparison;

/// Fewer renders say too little about the noise of their pixels.
const FEWEST_RENDERS: usize = 4;

/// The side of the squares in which the correlation of neighbours is measured.
const BLOCK: usize = 8;

/// An image to test, or to test by. Its pixels come in rows from the top.
pub struct Picture(Measured);

impl Picture {
    /// One without standard `errors` counts as exact. `sharing` is as an [image's](crate::Image::sharing): 1 if the
    /// pixels' noise is independent.
    pub fn new(
        [width, height]: [usize; 2],
        pixels: &[[f32; 3]],
        errors: Option<&[[f32; 3]]>,
        sharing: f32,
    ) -> Result<Self> {
        if !(1.0..1e4).contains(&sharing) {
            return Err(Error::new("`sharing` must be from 1 to 10,000"));
        }
        let colors = |pixels: &[[f32; 3]]| {
            check_pixels([width, height], pixels)?;
            Ok(Vec::from_iter(pixels.iter().map(|&pixel| Rgb::from(pixel))))
        };
        let (values, errors) = (colors(pixels)?, errors.map(colors).transpose()?);
        Ok(Self(Measured { width, height, values, errors, sharing }))
    }

    /// The mean of four or more independent renders. Their scatter gives its errors and its sharing.
    pub fn of_renders([width, height]: [usize; 2], renders: &[&[[f32; 3]]]) -> Result<Self> {
        if renders.len() < FEWEST_RENDERS {
            return Err(Error::new(format!(
                "it takes {FEWEST_RENDERS} renders to tell their noise"
            )));
        }
        renders.iter().try_for_each(|pixels| check_pixels([width, height], pixels))?;
        let count = renders.len() as f64;
        let at = |pixel: usize| renders.iter().map(move |it| DVec3::from(it[pixel].map(f64::from)));
        let mean = |pixel: usize| at(pixel).sum::<DVec3>() / count;

        // For each block: each render's sum of deviations, and the sum of all their squares.
        let columns = width.div_ceil(BLOCK);
        let blank = (vec![DVec3::ZERO; renders.len()], 0.0);
        let mut blocks = vec![blank; columns * height.div_ceil(BLOCK)];
        let (mut values, mut errors) = (Vec::new(), Vec::new());
        for pixel in 0..width * height {
            let (sums, squares) =
                &mut blocks[pixel / width / BLOCK * columns + pixel % width / BLOCK];
            let (mean, mut scatter) = (mean(pixel), DVec3::ZERO);
            for (sum, value) in sums.iter_mut().zip(at(pixel)) {
                *sum += value - mean;
                scatter += (value - mean) * (value - mean);
            }
            *squares += scatter.element_sum();
            values.push(Rgb(mean.as_vec3a()));
            errors.push(Rgb((scatter / (count * (count - 1.0))).map(f64::sqrt).as_vec3a()));
        }
        let ratios = Vec::from_iter(blocks.iter().filter(|(_, squares)| *squares > 0.0).map(
            |(sums, squares)| sums.iter().map(|sum| sum.length_squared()).sum::<f64>() / squares,
        ));
        let sharing = (ratios.iter().sum::<f64>() / ratios.len() as f64).max(1.0) as f32;
        Ok(Self(Measured { width, height, values, errors: Some(errors), sharing }))
    }

    /// Reads an image file. An EXR's errors are its channels `error.R`, `error.G` and `error.B`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Measured::open(path.as_ref()).map(Self)
    }
}

fn check_pixels([width, height]: [usize; 2], pixels: &[[f32; 3]]) -> Result<()> {
    if pixels.is_empty() || width.checked_mul(height) != Some(pixels.len()) {
        Err(Error::new(format!("{} pixels make no image of {width}x{height}", pixels.len())))
    } else if !pixels.as_flattened().iter().all(|value| value.is_finite()) {
        Err(Error::new("some of the pixels are not finite numbers"))
    } else {
        Ok(())
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Picture").field(&[self.0.width, self.0.height]).finish()
    }
}

/// Whether noise explains the gaps between the images' means, and those of each block of 16×16 pixels. It raises a
/// false alarm at most once in a hundred times. One of the images needs errors.
pub fn check_image(image: &Picture, reference: &Picture) -> Result<Verdict> {
    let comparison = Comparison::new(&image.0, &reference.0)?;
    let Some(bias) = &comparison.bias else {
        return Err(Error::new("neither image has errors, so noise cannot be told from bias"));
    };
    let regions = bias.regions.iter().map(|area| [area.left, area.top, area.width, area.height]);
    let (agrees, ratio) = (!bias.differs(), comparison.mean_ratio);
    let gap = match &bias.regions[..] {
        _ if agrees => "the images agree within their noise".into(),
        [] => "the means differ by more than noise".into(),
        all @ [worst, ..] => {
            format!("{} blocks differ, most at x = {}, y = {}", all.len(), worst.left, worst.top)
        }
    };
    Ok(Verdict {
        passed: agrees,
        agrees,
        p_value: bias.p_value,
        sensitivity: None,
        regions: regions.collect(),
        reason: format!("{gap} (p = {:.1e}); the ratio of the means is {ratio:.4}", bias.p_value),
    })
}
