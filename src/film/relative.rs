//! What an error is relative to: error² / (value² + floor).
//!
//! The floor keeps the ratio finite where the picture is black, and discounts noise that is too
//! dark to see. What is too dark depends on the exposure, so the floor is 0.01 / 4^stops.

use glam::DVec3;

use crate::math::Rgb;

/// The floor at an exposure of zero stops.
pub(crate) const DARK: f32 = 0.01;

/// In double precision, because at ±100 stops it is far beyond the range of `f32`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DarkFloor(f64);

impl DarkFloor {
    pub fn at(stops: f32) -> Self {
        // `merge` takes any exposure, and the floor must stay above zero.
        let stops = f64::from(stops).clamp(-500.0, 500.0);
        Self(f64::from(DARK) * (-2.0 * stops).exp2())
    }

    /// The mean over the channels of error² / (value² + floor).
    #[inline]
    pub fn relative(self, square_error: DVec3, value: Rgb) -> f64 {
        let value = value.0.as_dvec3();
        (square_error / (value * value + self.0)).element_sum() / 3.0
    }

    /// 1 / √(value² + floor): how much a unit of radiance counts in the relative error.
    #[inline]
    pub fn sensitivity(self, value: f32) -> f32 {
        (f64::from(value).powi(2) + self.0).sqrt().recip() as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_picture_that_looks_the_same_has_the_same_relative_error() {
        for stops in [-100.0, -10.0, 0.0, 0.5, 10.0, 100.0f32] {
            let floor = DarkFloor::at(stops);
            let unit = (-stops).exp2();
            let square_error = DVec3::new(0.01, 0.02, 0.2) * f64::from(unit).powi(2);
            // The mean of 0.01 / 0.01, 0.02 / 0.05 and 0.2 / 0.1.
            let relative = floor.relative(square_error, Rgb::new(0.0, 0.2, 0.3) * unit);
            assert!((relative - 3.4 / 3.0).abs() < 1e-6, "{stops}: {relative}");
            // 0.075² + 0.1² = 0.125².
            assert!((floor.sensitivity(0.075 * unit) * unit - 8.0).abs() < 1e-5, "{stops}");
        }
    }

    #[test]
    fn black_has_no_error_at_any_exposure() {
        for stops in [f32::MIN, -100.0, 100.0, f32::MAX] {
            assert_eq!(DarkFloor::at(stops).relative(DVec3::ZERO, Rgb::BLACK), 0.0);
        }
    }
}
