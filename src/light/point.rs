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

use super::drift::{Bearing, Drift};
use super::extent::LightBounds;
use super::luminaire::Luminaire;
use super::pattern::Pattern;
use super::sample::LightSample;
use super::slide::Slide;
use crate::error::Named;
use crate::lanes::{Color, Float, Float3, Isa, Lanes, Mask, record};
use crate::math::{Bounds, ROUNDING, Rgb, Transform, Vector};
use crate::sampling::SolidAnglePdf;

#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub position: Vector,
    /// Watts per steradian.
    pub intensity: Rgb,
    pub cone: Option<Cone>,
    /// The distance towards which its light fades to nothing, as in glTF.
    pub range: Option<f32>,
    pub pattern: Option<Box<Pattern>>,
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
    pub fn new(position: Vector, intensity: Rgb) -> Self {
        Self { position, intensity, cone: None, range: None, pattern: None }
    }

    pub fn with_pattern(self, pattern: Pattern) -> Self {
        Self { pattern: Some(pattern.into()), ..self }
    }

    pub(super) fn of_luminaire(luminaire: &Luminaire) -> Self {
        Self::new(luminaire.position, luminaire.tint)
            .with_pattern(Pattern::Web(luminaire.pattern.clone()))
    }

    pub fn projecting(self, slide: Slide) -> Self {
        // The cone goes through its corners.
        let angle = 1.001 * slide.edges[0].length().hypot(slide.edges[1].length()).atan();
        let cone = Cone::new(slide.axis, angle, angle, Falloff::Smooth);
        Self { cone: Some(cone), ..self }.with_pattern(Pattern::Slide(slide))
    }

    /// The transform must be rigid.
    pub(super) fn transform(&mut self, transform: &Transform) {
        self.position = transform.transform_point3a(self.position);
        if let Some(cone) = &mut self.cone {
            cone.axis = transform.transform_vector3a(cone.axis);
        }
        if let Some(pattern) = &mut self.pattern {
            pattern.turn(transform);
        }
    }

    /// Adds its pattern to `patterns`.
    pub(super) fn record(&self, patterns: &mut Vec<Pattern>) -> PointLight {
        patterns.extend(self.pattern.as_deref().cloned());
        // No cosine is this low, so every direction is within the inner angle.
        let open =
            Cone { axis: Vector::ZERO, cos_inner: -2.0, cos_outer: -3.0, falloff: Falloff::Smooth };
        let Cone { axis, cos_inner, cos_outer, falloff } = self.cone.unwrap_or(open);
        PointLight {
            position: self.position,
            cos_inner,
            intensity: self.intensity,
            cos_outer,
            axis,
            falloff: falloff as u32,
            per_range: self.range.map_or(0.0, f32::recip),
            pattern: if self.pattern.is_some() { patterns.len() as u32 } else { 0 },
            time: 0.0,
        }
    }

    pub(super) fn extent(&self) -> LightBounds {
        let tint = self.pattern.as_deref().map_or(Rgb::WHITE, Pattern::typical);
        let all_round =
            LightBounds::all_round(Bounds::around([self.position]), (self.intensity * tint).mean());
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
        pub(super) cos_outer: f32,
        /// Zero for a light that is no spot.
        pub axis: Vector,
        falloff: u32,
        per_range: f32,
        /// Its place among the patterns, counted from one; zero if it has none.
        pub(super) pattern: u32,
        /// At which its pattern is seen.
        time: f32,
    }
}

impl PointLight {
    pub(super) fn drifted(self, drift: &Drift, time: f32) -> Self {
        let Bearing { position, turn, gain } = drift.at(time);
        Self { position, axis: turn * self.axis, intensity: self.intensity * gain, time, ..self }
    }
}

impl<S: Isa> PointLights<S> {
    /// The distances between which a line lies in a spot's cone; the first is the greater if it passes by. A cone
    /// of more than half the sphere takes all of it.
    #[inline(always)]
    pub fn lit_span(&self, origin: Float3<S>, direction: Float3<S>) -> [Float<S>; 2] {
        let offset = origin - self.position;
        let cos_squared = self.cos_outer.square();
        let (height, climb) = (offset.dot(self.axis), direction.dot(self.axis));
        // It is in the cone or in its mirror image where a t² + 2 b t + c > 0.
        let a = climb.square() - cos_squared;
        let b = climb * height - cos_squared * offset.dot(direction);
        let c = height.square() - cos_squared * offset.length_squared();
        let middle = -b / a;
        let half = (b.square() - a * c).max(0.0).sqrt() / a.abs();
        let (first, second) = (middle - half, middle + half);

        let endless = Float::from(f32::MAX);
        let is_steep = a.gt(0.0);
        let is_lit_between = climb.mul_add(middle, height).gt(0.0);
        let climbs = climb.gt(0.0);
        let start = is_steep.select(climbs.select(second, -endless), first);
        let end =
            is_steep.select(climbs.select(endless, first), is_lit_between.select(second, first));
        let is_narrow = self.cos_outer.gt(0.0) & middle.abs().lt(f32::MAX);
        [is_narrow.select(start, -endless), is_narrow.select(end, endless)]
    }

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
    pub(super) fn intensity_along(&self, direction: Float3<S>, patterns: &[Pattern]) -> Color<S> {
        let mut intensity = self.intensity * self.falloff(direction);
        for lane in (!self.pattern.eq(0)).lanes() {
            let pattern = &patterns[self.pattern[lane] as usize - 1];
            let tint = pattern.towards(direction.lane(lane), self.time[lane]);
            intensity.set_lane(lane, intensity.lane(lane) * tint);
        }
        intensity
    }

    /// What its range leaves of its light at a distance.
    #[inline(always)]
    pub(super) fn window(&self, distance: Float<S>) -> Float<S> {
        (1.0 - (distance * self.per_range).square().square()).max(0.0)
    }

    /// Rays keep so far from it, so that a light placed right on a wall still shines.
    #[inline(always)]
    pub(super) fn gap(&self, distance: Float<S>) -> Float<S> {
        64.0 * ROUNDING * (self.position.magnitude() + distance)
    }

    #[inline(always)]
    pub(super) fn sample(&self, from: Float3<S>, patterns: &[Pattern]) -> LightSample<S> {
        let offset = self.position - from;
        let distance = offset.length();
        let direction = offset * distance.recip();
        let weight = self.intensity_along(-direction, patterns)
            * (self.window(distance) / offset.length_squared());
        LightSample {
            direction,
            weight: weight.only(distance.gt(0.0)),
            pdf: SolidAnglePdf::delta(),
            end: self.position - direction * self.gap(distance),
            normal: -direction,
            is_distant: Mask::default(),
        }
    }
}
