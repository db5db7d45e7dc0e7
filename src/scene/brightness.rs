//! What a clamp limits.

use crate::error::Named;
use crate::math::{Rgb, Vector};

/// A measure of a colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Brightness {
    /// The largest of red, green and blue.
    Peak,
    Luminance,
    /// The largest of X, Y and Z.
    Tristimulus,
}

impl Brightness {
    pub fn of(self, color: Rgb) -> f32 {
        match self {
            Self::Peak => color.peak(),
            Self::Luminance => color.luminance(),
            Self::Tristimulus => {
                let x = color.0.dot(Vector::new(0.412_453, 0.357_58, 0.180_423));
                let z = color.0.dot(Vector::new(0.019_334, 0.119_193, 0.950_227));
                x.max(color.luminance()).max(z)
            }
        }
    }
}

impl Named for Brightness {
    const NAMES: &'static [(&'static str, Self)] =
        &[("peak", Self::Peak), ("luminance", Self::Luminance), ("xyz", Self::Tristimulus)];
}
