//! An image to hold others against, with its errors if it has them.

use std::collections::BTreeMap;
use std::path::Path;

use glam::DVec3;

use super::{decode, exr};
use crate::error::{Error, Place, Result};
use crate::math::{Rgb, Vector};

pub(crate) struct Measured {
    pub width: usize,
    pub height: usize,
    pub values: Vec<Rgb>,
    /// Standard errors.
    pub errors: Option<Vec<Rgb>>,
    /// The variance of a sum of neighbouring pixels, over the sum of their variances.
    pub sharing: f32,
    /// Those that it is the mean of, if they are known. They are independent.
    pub renders: Vec<Vec<Rgb>>,
}

/// The EXR attribute that holds it.
pub(crate) const SHARING: &str = "lucerna.sharing";

pub(crate) fn sharing(attributes: &BTreeMap<String, String>) -> f32 {
    let stated = attributes.get(SHARING).and_then(|text| text.parse().ok());
    stated.filter(|sharing| (1.0..1e4).contains(sharing)).unwrap_or(1.0)
}

impl Measured {
    pub fn open(path: &Path) -> Result<Self> {
        let bytes = std::fs::read(path)
            .map_err(|error| Error::in_file(path, format!("cannot read it: {error}")))?;
        Self::decode(&bytes).map_err(|error| error.or_at(&Place::file(path)))
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        let (raster, errors, sharing) = if bytes.starts_with(&exr::SIGNATURE) {
            let mut layers = exr::Layers::read(std::io::Cursor::new(bytes), bytes.len())?;
            let errors = layers.take_all(["error.R", "error.G", "error.B"]);
            let sharing = sharing(&layers.attributes);
            (layers.into_image()?.raster, errors, sharing)
        } else {
            (decode(bytes)?.raster, None, 1.0)
        };
        let (width, height) = (raster.width, raster.height);
        let texel =
            |index| Rgb(Vector::from_vec4(raster.texel(index % width, index / width, true)));
        let values = Vec::from_iter((0..width * height).map(texel));
        let errors = errors
            .map(|[r, g, b]| Vec::from_iter((0..values.len()).map(|i| Rgb::new(r[i], g[i], b[i]))));
        if !values.iter().chain(errors.iter().flatten()).all(|pixel| pixel.is_finite()) {
            return Err(Error::new("some of its pixels are not finite numbers"));
        }
        // A render of one sample has zeros for errors: it does not know them.
        let errors = errors.filter(|errors| errors.iter().any(|error| !error.is_black()));
        Ok(Self { width, height, values, errors, sharing, renders: Vec::new() })
    }

    pub fn variance(&self, pixel: usize) -> DVec3 {
        self.errors.as_ref().map_or(DVec3::ZERO, |errors| errors[pixel].0.as_dvec3().powf(2.0))
    }

    /// The variance of a sum of pixels.
    pub fn variance_of_sum(&self, pixels: &[usize]) -> DVec3 {
        if self.renders.is_empty() {
            return pixels.iter().map(|&pixel| self.variance(pixel)).sum::<DVec3>()
                * f64::from(self.sharing);
        }
        let sum =
            |values: &[Rgb]| pixels.iter().map(|&pixel| values[pixel].0.as_dvec3()).sum::<DVec3>();
        let sums = Vec::from_iter(self.renders.iter().map(|it| sum(it)));
        let count = self.renders.len() as f64;
        let mean = sums.iter().sum::<DVec3>() / count;
        sums.iter().map(|sum| (sum - mean) * (sum - mean)).sum::<DVec3>() / (count * (count - 1.0))
    }
}
