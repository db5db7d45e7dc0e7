//! A sun that has a size: an even disc in the sky, about +y.

use std::f32::consts::{PI, TAU};

use crate::lanes::{Float2, Float3, Isa, Mask};
use crate::light::cap;
use crate::sampling::warp;

/// In degrees.
pub(crate) const SUN_RADIUS: f32 = 0.2669;

#[derive(Clone, Copy, Debug)]
pub(crate) struct SunDisc {
    /// 1 − cos of its radius.
    height: f32,
}

impl SunDisc {
    pub fn new(degrees: f32) -> Self {
        Self { height: 2.0 * (0.5 * degrees.to_radians()).sin().powi(2) }
    }

    pub fn solid_angle(self) -> f32 {
        TAU * self.height
    }

    /// The irradiance that faces it, for a radiance of one: π sin² of its radius.
    pub fn irradiance(self) -> f32 {
        PI * self.height * (2.0 - self.height)
    }

    /// By the sine, which keeps its digits in so small an angle.
    #[inline(always)]
    pub fn holds<S: Isa>(self, direction: Float3<S>) -> Mask<S> {
        let sin_squared = direction.x.square() + direction.z.square();
        direction.y.gt(0.0) & sin_squared.le(self.height * (2.0 - self.height))
    }

    #[inline(always)]
    pub fn sample<S: Isa>(self, u: Float2<S>) -> Float3<S> {
        let (sin, cos) = cap::sample(self.height.into(), u.x);
        let around = warp::circle(u.y) * sin;
        Float3::new(around.x, cos, around.y)
    }
}
