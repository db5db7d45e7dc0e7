//! A branch of the light tree, and how it is rated for a point that is to be lit.

use super::beam::Beams;
use super::extent::LightBounds;
use super::sample::Receivers;
use crate::lanes::{Float, Float3, Isa, record};
use crate::math::Vector;

pub(crate) const ROOT_BRANCHES: usize = 16;

/// How an emitter is chosen.
#[derive(Clone, Copy)]
pub(crate) struct Selection<'a, S: Isa> {
    /// Whether geometry is ignored, for comparison.
    pub is_by_power: bool,
    /// On the ratings of the root's branches, for what geometry does not tell.
    pub factors: Option<&'a [Float<S>; ROOT_BRANCHES]>,
}

record! {
    /// [`LightBounds`], made ready for rating their importance.
    pub(super) struct Branch, Branches {
        center: Vector,
        half_size: Vector,
        /// The extent's axis times the cosine of its spread; and the sine.
        axis: Vector,
        sin_spread: f32,
        /// What the emitters' cosine bound holds apart from the receiver's position.
        slack: f32,
        /// Added to the squared distance, so that a rating stays bounded inside a cluster.
        softening: f32,
        /// 0 for distant light, whose centre is a direction; otherwise 1.
        is_finite: f32,
        intensity: f32,
    }
}

impl Branch {
    pub fn new(extent: &LightBounds) -> Self {
        let center = extent.bounds.center();
        let half_size = extent.bounds.size() * 0.5;
        let (sin, cos) = extent.spread.sin_cos();
        Self {
            center,
            half_size,
            axis: extent.axis * cos,
            sin_spread: sin,
            slack: cos * extent.depth + sin * half_size.length(),
            softening: if extent.is_distant {
                1.0 - center.length_squared().min(1.0)
            } else {
                0.4 * half_size.length_squared()
            },
            is_finite: if extent.is_distant { 0.0 } else { 1.0 },
            intensity: extent.intensity.min(1e30),
        }
    }
}

impl<S: Isa> Branches<S> {
    /// Intensity · cos θ · cos θ′ / r², with each cosine at its most.
    #[inline(always)]
    pub fn rating(&self, receiver: &Receivers<S>, selection: Selection<'_, S>) -> Float<S> {
        if selection.is_by_power {
            return self.intensity;
        }
        let offset: Float3<S> = (-receiver.position).mul_add(self.is_finite, self.center);
        let distance_squared = offset.length_squared() + 1e-30;
        let distance = distance_squared.sqrt();
        // Both cosines are still multiplied by the distance.
        let height = receiver.above_horizon(offset.dot(receiver.normal), distance);
        let at_receiver =
            (height + self.half_size.dot(receiver.normal.abs())).min(distance).max(0.0);
        let ahead = self.slack - offset.dot(self.axis);
        let at_light = distance.mul_add(self.sin_spread, ahead).min(distance).max(0.0);
        let falloff = self.intensity / (distance_squared + self.softening);
        (at_receiver * at_light / distance_squared * falloff).min(1e30)
    }

    /// What their beams multiply their ratings by.
    #[inline(always)]
    pub fn gain(
        &self,
        beams: Beams<S>,
        receiver: &Receivers<S>,
        selection: Selection<'_, S>,
    ) -> Float<S> {
        match selection.is_by_power {
            true => 1.0.into(),
            false => beams.gain(self.center - receiver.position, self.softening),
        }
    }
}
