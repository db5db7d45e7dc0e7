//! A real luminaire, from its maker's photometric file.
//!
//! ```toml
//! type = "luminaire"
//! file = "downlight.ies"    # or .ldt
//! position = [0, 3, 0]
//! rotate = [0, 0, 0]        # before it, the nadir is −y, C0 is +x and C90 is −z
//! area = false              # whether it shines from its luminous size, and not from a point
//! ```

use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Mat3A, Vec2};

use super::beam::Beam;
use super::drift::Drift;
use super::photometry::{Body, Photometry};
use crate::math::{Rgb, Transform, Vector};

#[derive(Clone, Debug)]
pub(crate) struct Luminaire {
    pub position: Vector,
    pub pattern: AimedWeb,
    /// Multiplies its candela.
    pub tint: Rgb,
    /// In the scene's units. `None` if it shines from a point.
    pub body: Option<Body>,
}

#[derive(Clone, Debug)]
pub(crate) struct AimedWeb {
    pub photometry: Arc<Photometry>,
    /// From the luminaire's axes to the world's.
    pub rotation: Mat3A,
}

impl Luminaire {
    /// The transform must be rigid.
    pub(super) fn transform(&mut self, transform: &Transform) {
        self.position = transform.transform_point3a(self.position);
        self.pattern.rotation = transform.matrix3 * self.pattern.rotation;
    }

    /// Whether a flat, level body needs a back that shines.
    pub fn shines_upwards(&self) -> bool {
        self.pattern.photometry.web.shines_upwards()
    }
}

impl AimedWeb {
    #[inline(always)]
    fn to_local(&self, direction: Vector) -> Vector {
        self.rotation.transpose_mul_vec3a(direction)
    }

    /// In candela.
    #[inline(always)]
    pub fn towards(&self, direction: Vector) -> f32 {
        self.photometry.web.intensity(self.to_local(direction))
    }

    pub(super) fn mean(&self) -> f32 {
        self.photometry.flux as f32 / (4.0 * PI)
    }

    pub(super) fn beam(&self) -> Beam {
        let mut beam = self.photometry.beam;
        beam.axis = self.rotation * beam.axis;
        beam
    }

    /// A direction that follows its light, and the density of that.
    pub fn sample(&self, u: Vec2) -> (Vector, f32) {
        let beam = self.beam();
        let direction = beam.sample(u);
        (direction, beam.gain(direction) / (4.0 * PI))
    }
}

/// A web that shines from a convex body. All of that is equally bright from any one direction, and from afar
/// it has the web's intensity.
#[derive(Debug)]
pub(crate) struct Glow {
    pub pattern: AimedWeb,
    pub body: Body,
    pub drift: Option<Drift>,
}

impl Glow {
    /// In candela for each unit of area.
    #[inline]
    pub(super) fn towards(&self, direction: Vector, time: f32) -> Rgb {
        let Some(drift) = &self.drift else { return Rgb::grey(self.luminance(direction)) };
        let now = drift.at(time);
        now.gain * self.luminance(now.turn.inverse() * direction)
    }

    #[inline]
    fn luminance(&self, direction: Vector) -> f32 {
        let shown = self.body.silhouette(self.pattern.to_local(direction));
        if shown > 0.0 { self.pattern.towards(direction) / shown } else { 0.0 }
    }

    /// What its beam's gain multiplies, roughly.
    pub(super) fn typical_luminance(&self) -> f32 {
        let widest =
            Vector::AXES.map(|axis| self.body.silhouette(axis)).into_iter().fold(0.0, f32::max);
        self.pattern.mean() / self.body.silhouette(self.pattern.photometry.aim()).max(0.25 * widest)
    }
}
