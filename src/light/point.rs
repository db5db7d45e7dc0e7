//! Point lights and spot lights.
//!
//! ```toml
//! type = "spot"           # "point" takes only `position`, and `power` or `intensity`
//! position = [0, 3, 0]
//! look_at = [0, 0, 0]     # or `direction`
//! power = 50              # of the bulb without its shade; or `intensity`, in watts per steradian
//! angle = 30              # degrees from the axis at which the light ends
//! inner_angle = 22.5      # and at which it starts to fade
//! falloff = "smooth"
//! ```

use super::extent::LightBounds;
use super::sample::LightSample;
use crate::error::Named;
use crate::lanes::{Float, Float3, Isa, Mask, record};
use crate::math::{Bounds, ROUNDING, Rgb, Vector};
use crate::sampling::SolidAnglePdf;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub position: Vector,
    /// Watts per steradian.
    pub intensity: Rgb,
    pub cone: Option<Cone>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cone {
    axis: Vector,
    cos_inner: f32,
    cos_outer: f32,
    falloff: Falloff,
}

/// How a spot fades from its inner angle to its outer.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Falloff {
    /// Smoothstep in the cosine, as in pbrt-v4.
    #[default]
    Smooth,
    /// Linear in the angle, as in Mitsuba.
    Linear,
    /// The square of a ramp in the cosine, as in glTF.
    Squared,
    /// Its fourth power, as in pbrt-v3.
    Quartic,
}

impl Named for Falloff {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("smooth", Self::Smooth),
        ("linear", Self::Linear),
        ("squared", Self::Squared),
        ("quartic", Self::Quartic),
    ];
}

impl Cone {
    /// The angles are in radians from the axis.
    pub fn new(axis: Vector, inner: f32, outer: f32, falloff: Falloff) -> Self {
        Self {
            axis: axis.normalize_or_zero(),
            cos_inner: inner.min(outer).cos(),
            cos_outer: outer.cos(),
            falloff,
        }
    }
}

impl Point {
    pub(super) fn record(&self) -> PointLight {
        // No cosine is this low, so every direction is within the inner angle.
        let open =
            Cone { axis: Vector::ZERO, cos_inner: -2.0, cos_outer: -3.0, falloff: Falloff::Smooth };
        let Cone { axis, cos_inner, cos_outer, falloff } = self.cone.unwrap_or(open);
        let Self { position, intensity, .. } = *self;
        PointLight { position, cos_inner, intensity, cos_outer, axis, falloff: falloff as u32 }
    }

    pub(super) fn extent(&self) -> LightBounds {
        let all_round =
            LightBounds::all_round(Bounds::around([self.position]), self.intensity.mean());
        // An extent shines a quarter turn beyond its spread, so any narrower cone has none.
        self.cone.map_or(all_round, |cone| LightBounds {
            axis: cone.axis,
            spread: (-cone.cos_outer).max(0.0).asin(),
            ..all_round
        })
    }
}

record! {
    pub(crate) struct PointLight, PointLights {
        pub position: Vector,
        cos_inner: f32,
        intensity: Rgb,
        cos_outer: f32,
        /// Zero for a light that is no spot.
        pub axis: Vector,
        falloff: u32,
    }
}

impl<S: Isa> PointLights<S> {
    /// The share of the intensity that goes along `direction`.
    #[inline(always)]
    fn falloff(&self, direction: Float3<S>) -> Float<S> {
        let cos = direction.dot(self.axis);
        let is_full = cos.ge(self.cos_inner);
        let is_fading = !is_full & cos.gt(self.cos_outer);
        let mut fading = Float::default();
        if is_fading.any() {
            let ramp = (cos - self.cos_outer) / (self.cos_inner - self.cos_outer);
            let outer = self.cos_outer.acos();
            fading = (ramp.square() * (3.0 - 2.0 * ramp))
                .replaced(
                    self.falloff.eq(Falloff::Linear as u32),
                    (outer - cos.acos()) / (outer - self.cos_inner.acos()),
                )
                .replaced(self.falloff.eq(Falloff::Squared as u32), ramp.square())
                .replaced(self.falloff.eq(Falloff::Quartic as u32), ramp.square().square());
        }
        fading.only(is_fading).replaced(is_full, 1.0)
    }

    #[inline(always)]
    pub(super) fn sample(&self, from: Float3<S>) -> LightSample<S> {
        let offset = self.position - from;
        let distance = offset.length();
        let direction = offset * distance.recip();
        let weight = self.intensity * (self.falloff(-direction) / offset.length_squared());
        // Stops a little short, so that a light placed right on a wall still shines.
        let gap = 64.0 * ROUNDING * (self.position.magnitude() + distance);
        LightSample {
            direction,
            weight: weight.only(distance.gt(0.0)),
            pdf: SolidAnglePdf::delta(),
            end: self.position - direction * gap,
            is_distant: Mask::default(),
        }
    }
}
