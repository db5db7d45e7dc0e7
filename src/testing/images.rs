//! An outside image against a reference, as `lucerna compare` tests it.

use std::fmt;
use std::path::Path;

use glam::DVec3;

use super::{Rigor, Verdict};
use crate::error::{Error, Result};
use crate::math::Rgb;
use crate::picture::Measured;
use crate::verify::Comparison;

/// With fewer, Student's t could see only gross faults.
const FEWEST_RENDERS: usize = 8;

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
        let colors = |pixels| colors([width, height], pixels);
        let (values, errors) = (colors(pixels)?, errors.map(colors).transpose()?);
        if errors.iter().flatten().any(|error| error.0.min_element() < 0.0) {
            return Err(Error::new("some of the errors are negative"));
        }
        Ok(Self(Measured { width, height, values, errors, sharing, renders: Vec::new() }))
    }

    /// The mean of eight or more independent renders. Their scatter gives its noise, however that is spread over the pixels.
    pub fn of_renders([width, height]: [usize; 2], renders: &[&[[f32; 3]]]) -> Result<Self> {
        if renders.len() < FEWEST_RENDERS {
            return Err(Error::new(format!(
                "it takes {FEWEST_RENDERS} renders to tell their noise"
            )));
        }
        let renders =
            renders.iter().map(|it| colors([width, height], it)).collect::<Result<Vec<_>>>()?;
        let mean = |pixel: usize| {
            let sum: DVec3 = renders.iter().map(|it| it[pixel].0.as_dvec3()).sum();
            Rgb((sum / renders.len() as f64).as_vec3a())
        };
        let values = (0..width * height).map(mean).collect();
        let mut picture = Measured { width, height, values, errors: None, sharing: 1.0, renders };
        let error = |pixel| Rgb(picture.variance_of_sum(&[pixel]).map(f64::sqrt).as_vec3a());
        picture.errors = Some((0..width * height).map(error).collect());
        Ok(Self(picture))
    }

    /// Reads an image file. An EXR's errors are its channels `error.R`, `error.G` and `error.B`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Measured::open(path.as_ref()).map(Self)
    }
}

fn colors([width, height]: [usize; 2], pixels: &[[f32; 3]]) -> Result<Vec<Rgb>> {
    if pixels.is_empty() || width.checked_mul(height) != Some(pixels.len()) {
        Err(Error::new(format!("{} pixels make no image of {width}x{height}", pixels.len())))
    } else if !pixels.as_flattened().iter().all(|value| value.is_finite()) {
        Err(Error::new("some of the pixels are not finite numbers"))
    } else {
        Ok(pixels.iter().map(|&pixel| Rgb::from(pixel)).collect())
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Picture").field(&[self.0.width, self.0.height]).finish()
    }
}

/// Whether noise explains the gap between the images' means, and between those of each block of 16×16 pixels. One of
/// the two needs errors. The `rigor`'s bias is that of the whole picture.
pub fn check_image(image: &Picture, reference: &Picture, rigor: Rigor) -> Result<Verdict> {
    let level = rigor.level(1)?;
    let comparison = Comparison::new(&image.0, &reference.0)?;
    let Some(bias) = &comparison.bias else {
        return Err(Error::new("neither image has errors, so noise cannot be told from bias"));
    };
    let agrees = bias.p_value >= level.alpha;
    let ratio = comparison.mean_ratio;
    let sensitivity = comparison.sensitivity(level);
    let blunt = sensitivity.filter(|&least| least > level.bias);
    let regions = bias.regions.iter().filter(|_| !agrees);
    let regions = Vec::from_iter(
        regions.map(|it| [it.left, it.top, it.width, it.height].map(|it| it as u32)),
    );
    let finding = match (&regions[..], blunt) {
        ([[x, y, ..], ..], _) => {
            format!("{} blocks differ, most at x = {x}, y = {y}", regions.len())
        }
        _ if !agrees => "the means differ by more than noise".into(),
        (_, Some(least)) => format!("too noisy: it could see no bias below {:.2}%", 100.0 * least),
        _ => "the images agree within their noise".into(),
    };
    Ok(Verdict {
        passed: agrees && blunt.is_none(),
        agrees,
        p_value: bias.p_value,
        sensitivity,
        regions,
        reason: format!(
            "{finding} (p = {:.1e}); the ratio of the means is {ratio:.4}",
            bias.p_value
        ),
    })
}
