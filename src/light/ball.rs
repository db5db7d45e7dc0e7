//! A glowing sphere, sampled evenly over the cone in which it is seen.

use std::f32::consts::TAU;

use glam::Vec2;

use super::{LightSample, Shell, shadow_end};
use crate::geometry::SurfacePoint;
use crate::math::{Frame, Vector, square};
use crate::sampling::{SolidAnglePdf, warp};

pub(crate) struct Ball {
    /// For points on or inside the sphere, which see no cone.
    pub shell: Shell,
    pub center: Vector,
    pub radius: f32,
}

impl Ball {
    /// 1 − cos of the cone's half angle, in a form that does not cancel for a tiny cone.
    #[inline(always)]
    fn cone_height(&self, from: Vector) -> Option<f32> {
        let sin_squared = square(self.radius) / self.center.distance_squared(from);
        (sin_squared < 0.999).then(|| sin_squared / (1.0 + (1.0 - sin_squared).sqrt()))
    }

    pub(super) fn sample(&self, from: Vector, u: Vec2) -> Option<LightSample> {
        let Some(height) = self.cone_height(from) else { return self.shell.sample(from, u) };
        let to_center = self.center.distance(from);
        let frame = Frame::around((self.center - from) / to_center);
        let (cos, sin) = (1.0 - u.x * height, (u.x * height * (2.0 - u.x * height)).sqrt());
        let heading = warp::circle(u.y);
        let direction = frame.to_world((heading * sin).extend(cos).into());

        // The law of sines gives the angle at the hit, and with it the angle at the centre.
        let sin_at_hit = (sin * to_center / self.radius).min(1.0);
        let cos_at_hit = (1.0 - square(sin_at_hit)).sqrt();
        let (sin_at_center, cos_at_center) =
            (sin_at_hit * cos - cos_at_hit * sin, cos_at_hit * cos + sin_at_hit * sin);
        let outward = frame.to_world((heading * sin_at_center).extend(-cos_at_center).into());

        let shape = &self.shell.shape;
        let point =
            SurfacePoint::flat(self.center + outward * self.radius, outward, shape.clearance);
        let radiance =
            self.shell.emission.towards(1.0, || shape.chart(shape.local(point.position)));
        let solid_angle = TAU * height;
        let end = Some(shadow_end(&point, to_center, 1.0));
        Some(LightSample {
            direction,
            weight: radiance * solid_angle,
            pdf: Some(SolidAnglePdf(solid_angle.recip())),
            end,
        })
    }

    pub(super) fn pdf(&self, from: Vector, point: &SurfacePoint) -> SolidAnglePdf {
        self.cone_height(from).map_or_else(
            || self.shell.pdf(from, point),
            |height| SolidAnglePdf((TAU * height).recip()),
        )
    }
}
