//! A glowing sphere, sampled evenly over the cone in which it is seen. That reaches its near side only.

use std::f32::consts::TAU;

use super::cap;
use super::emission::TexturedLamp;
use super::sample::{LightSample, shadow_end};
use super::shell::Shells;
use crate::geometry::SurfacePoints;
use crate::lanes::{Float, Float2, Float3, Frames, Isa, Mask};
use crate::sampling::{SolidAnglePdf, warp};

/// A round shell whose front is outside.
pub(super) struct Balls<S: Isa>(pub Shells<S>);

impl<S: Isa> Balls<S> {
    /// 1 − cos of the cone's half angle; and the points that see no cone, since they are on or inside the sphere.
    #[inline(always)]
    fn cone_height(&self, from: Float3<S>) -> (Float<S>, Mask<S>) {
        let sin_squared = self.0.size.square() / (self.0.center - from).length_squared();
        (cap::height(sin_squared), !sin_squared.lt(0.999))
    }

    #[inline(always)]
    pub fn sample(
        &self,
        from: Float3<S>,
        u: Float2<S>,
        textured: &[TexturedLamp],
    ) -> LightSample<S> {
        let Shells { center, size: radius, clearance, emission, .. } = self.0;
        let (height, is_inside) = self.cone_height(from);
        let to_center = (center - from).length();
        let frame = Frames::around((center - from) * to_center.recip());
        let (sin, cos) = cap::sample(height, u.x);
        let heading = warp::circle(u.y);

        // The law of sines gives the angle at the hit, and with it the angle at the centre.
        let sin_at_hit = (sin * to_center / radius).min(1.0);
        let cos_at_hit = sin_at_hit.complement();
        let sin_at_center = sin_at_hit * cos - cos_at_hit * sin;
        let cos_at_center = cos_at_hit * cos + sin_at_hit * sin;
        let normal = frame.to_world((heading * sin_at_center).extend(-cos_at_center));
        let point = SurfacePoints {
            position: normal.mul_add(radius, center),
            normal,
            clearance,
            ..Default::default()
        };

        let solid_angle = TAU * height;
        let in_cone = LightSample {
            direction: frame.to_world((heading * sin).extend(cos)),
            weight: emission.radiance(self.0.along_axes(normal), &point, from, textured)
                * solid_angle,
            pdf: SolidAnglePdf(solid_angle.recip()),
            end: shadow_end(&point, to_center, 1.0.into()),
            is_distant: Mask::default(),
            normal,
        };
        if is_inside.any() {
            is_inside.select(self.0.sample(from, u, textured), in_cone)
        } else {
            in_cone
        }
    }

    #[inline(always)]
    pub fn pdf(&self, from: Float3<S>, point: &SurfacePoints<S>) -> SolidAnglePdf<S> {
        let (height, is_inside) = self.cone_height(from);
        is_inside.select(self.0.pdf(from, point), SolidAnglePdf((TAU * height).recip()))
    }
}
