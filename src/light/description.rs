//! The lights that are no surface, as plain data.

use std::f32::consts::PI;

use super::directional::Directional;
use super::point::Point;
use super::sky::Sky;
use crate::math::{Rgb, Vector};

/// A light that is no surface.
///
/// ```
/// let bulb = lucerna::Light::point([1.0, 2.0, 1.0], 50.0);
/// ```
#[derive(Clone, Debug)]
pub struct Light(pub(crate) Source);

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Point(Point),
    Directional(Directional),
    Sky(Sky),
}

impl Light {
    /// Shines `power` watts in each channel evenly all round.
    pub fn point(position: [f32; 3], power: impl Into<Rgb>) -> Self {
        Self(Source::Point(Point {
            position: position.into(),
            intensity: power.into() / (4.0 * PI),
            cone: None,
        }))
    }

    /// Parallel light that travels along `direction` and gives `irradiance` to a surface facing it.
    pub fn directional(direction: [f32; 3], irradiance: impl Into<Rgb>) -> Self {
        Self(Source::Directional(Directional {
            direction: Vector::from(direction).normalize_or_zero(),
            irradiance: irradiance.into(),
        }))
    }

    /// The same radiance from every direction.
    pub fn sky(radiance: impl Into<Rgb>) -> Self {
        Self(Source::Sky(Sky::uniform(radiance.into())))
    }
}
