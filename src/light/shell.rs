//! A glowing disc, cylinder or ellipsoid, sampled by area.

use std::sync::Arc;

use glam::Vec2;

use super::{Emission, Extent, LightSample, seen_from};
use crate::geometry::{PlacedQuadric, Quadric, SurfacePoint};
use crate::math::Vector;
use crate::sampling::SolidAnglePdf;

pub(crate) struct Shell {
    pub shape: Arc<PlacedQuadric>,
    pub emission: Arc<Emission>,
}

impl Shell {
    pub(super) fn sample(&self, from: Vector, u: Vec2) -> Option<LightSample> {
        let local = self.shape.sample(u);
        let radiance = |cosine| self.emission.towards(cosine, || self.shape.chart(local));
        LightSample::on_surface(from, &self.shape.point(local), self.shape.pdf(local), radiance)
    }

    pub(super) fn pdf(&self, from: Vector, point: &SurfacePoint) -> SolidAnglePdf {
        seen_from(from, point, self.shape.pdf(self.shape.local(point.position)))
    }

    pub(super) fn extent(&self) -> Extent {
        let area =
            Vector::AXES.map(|axis| self.shape.pdf(axis).0.recip()).iter().sum::<f32>() / 3.0;
        let radiance = self
            .emission
            .radiance
            .constant()
            .unwrap_or_else(|| self.emission.radiance.typical() + 1e-3)
            .mean();
        let is_flat = self.shape.kind == Quadric::Disc;
        // A convex body shows a quarter of its area, on average.
        let all_round = Extent::all_round(
            self.shape.bounds(),
            radiance * if is_flat { area } else { area / 4.0 },
        );
        let center = self.shape.point(Vector::ZERO);
        if is_flat && !self.emission.two_sided {
            all_round.flat(center.position, center.normal)
        } else {
            all_round
        }
    }
}
