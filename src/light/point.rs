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

use super::{Extent, LightSample};
use crate::error::Named;
use crate::math::{Bounds, ROUNDING, Rgb, Vector, square};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub position: Vector,
    /// Watts per steradian.
    pub intensity: Rgb,
    pub cone: Option<Cone>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cone {
    pub axis: Vector,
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

    fn share(&self, direction: Vector) -> f32 {
        let cos = direction.dot(self.axis);
        let ramp = (cos - self.cos_outer) / (self.cos_inner - self.cos_outer);
        match self.falloff {
            _ if cos >= self.cos_inner => 1.0,
            _ if cos <= self.cos_outer => 0.0,
            Falloff::Smooth => square(ramp) * (3.0 - 2.0 * ramp),
            Falloff::Linear => {
                (self.cos_outer.acos() - cos.acos())
                    / (self.cos_outer.acos() - self.cos_inner.acos())
            }
            Falloff::Squared => square(ramp),
            Falloff::Quartic => square(square(ramp)),
        }
    }
}

impl Point {
    pub(super) fn sample(&self, from: Vector) -> Option<LightSample> {
        let offset = self.position - from;
        let direction = offset.try_normalize()?;
        let share = self.cone.map_or(1.0, |cone| cone.share(-direction));
        // Stops a little short, so that a light placed right on a wall still shines.
        let end = self.position
            - direction * (64.0 * ROUNDING * (self.position.abs().max_element() + offset.length()));
        (share > 0.0).then(|| LightSample {
            direction,
            weight: self.intensity * (share / offset.length_squared()),
            pdf: None,
            end: Some(end),
        })
    }

    pub(super) fn extent(&self) -> Extent {
        let all_round = Extent::all_round(Bounds::around([self.position]), self.intensity.mean());
        // An extent shines a quarter turn beyond its spread, so any narrower cone has none.
        self.cone.map_or(all_round, |cone| Extent {
            axis: cone.axis,
            spread: (-cone.cos_outer).max(0.0).asin(),
            ..all_round
        })
    }
}
