//! An image as its file has it.

use super::Raster;
use super::color_space::ColorSpace;

pub(crate) struct Image {
    pub raster: Raster,
    /// What the file declares; sRGB if nothing. `None` if Lucerna cannot follow it.
    pub space: Option<ColorSpace>,
    pub is_exr: bool,
    /// Whether its colours are not simply the first channels of its first part.
    pub is_layered: bool,
}

impl Image {
    pub(super) fn new(raster: Raster, space: Option<ColorSpace>) -> Self {
        Self { raster, space, is_exr: false, is_layered: false }
    }
}
