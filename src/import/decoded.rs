//! An image that has been read, and the ways to take its colours.

use std::sync::{Arc, Mutex, OnceLock};

use crate::error::Result;
use crate::picture::{ColorSpace, Raster};

/// What an image's samples are taken for. Each format has its own rule.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Colors {
    /// Numbers, or sRGB, whatever the file says.
    AsStored,
    AsDeclared,
    /// As stored, but for an EXR's chromaticities.
    ExrAsDeclared,
    /// Integer samples are raised to this power.
    Gamma(f32),
}

impl Colors {
    pub fn declared_if(is_color: bool) -> Self {
        if is_color { Self::AsDeclared } else { Self::AsStored }
    }
}

pub(super) type SharedImage = Arc<OnceLock<Result<Decoded>>>;

pub(super) struct Decoded {
    pub stored: Arc<Raster>,
    pub space: Option<ColorSpace>,
    pub is_exr: bool,
    pub converted: Mutex<Vec<(Colors, Arc<Raster>)>>,
}
