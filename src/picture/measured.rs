//! An image to hold others against, with its errors if it has them.

use std::collections::BTreeMap;
use std::path::Path;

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
        Ok(Self {
            width,
            height,
            values,
            sharing,
            errors: errors.filter(|errors| errors.iter().any(|error| !error.is_black())),
        })
    }

    pub fn variance(&self, pixel: usize) -> Rgb {
        self.errors.as_ref().map_or(Rgb::BLACK, |errors| errors[pixel] * errors[pixel])
    }
}
