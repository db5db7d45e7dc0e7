//! A glowing triangle, or two that make a parallelogram.

use std::sync::Arc;

use glam::Vec2;

use super::{Emission, Extent, LightSample, seen_from};
use crate::geometry::{PlacedMesh, SurfacePoint, flat_point};
use crate::math::{Bounds, ROUNDING, Vector};
use crate::sampling::{AreaPdf, SolidAnglePdf, warp};

pub(crate) struct Patch {
    /// The first corner.
    corner: SurfacePoint,
    edges: [Vector; 2],
    is_parallelogram: bool,
    pdf: AreaPdf,
    emission: Arc<Emission>,
    mesh: Arc<PlacedMesh>,
    triangle: u32,
}

impl Patch {
    /// `None` if the triangle has no area.
    pub fn new(mesh: &Arc<PlacedMesh>, triangle: u32, emission: &Arc<Emission>) -> Option<Self> {
        let corners @ [a, b, c] = mesh.corners(triangle);
        let pdf = AreaPdf(2.0 / (b - a).cross(c - a).length());
        let corner = SurfacePoint { position: a, ..flat_point(&corners, Vec2::ZERO) };
        let (emission, mesh) = (emission.clone(), mesh.clone());
        pdf.0.is_normal().then_some(Self {
            corner,
            edges: [b - a, c - a],
            is_parallelogram: false,
            pdf,
            emission,
            mesh,
            triangle,
        })
    }

    /// Takes in another triangle of the mesh if the two make a parallelogram, over which points
    /// stratify better than over a choice of halves. Says whether it did.
    pub fn absorb(&mut self, other: u32) -> bool {
        if self.is_parallelogram || self.emission.radiance.constant().is_none() {
            return false;
        }
        let (ours, theirs) = (self.mesh.corners(self.triangle), self.mesh.corners(other));
        let tolerance = 4.0 * ROUNDING * Bounds::around(ours).magnitude();
        for (i, j) in (0..9).map(|n| (n / 3, n % 3)) {
            let ([a, b, c], [d, e, f]) =
                ([0, 1, 2].map(|k| ours[(i + k) % 3]), [0, 1, 2].map(|k| theirs[(j + k) % 3]));
            if e == c && f == b && (d - b).abs_diff_eq(c - a, tolerance) {
                (self.corner.position, self.edges, self.is_parallelogram) =
                    (a, [b - a, c - a], true);
                self.corner.clearance += tolerance;
                self.pdf.0 *= 0.5;
                return true;
            }
        }
        false
    }

    #[inline(always)]
    pub(super) fn sample(&self, from: Vector, u: Vec2) -> Option<LightSample> {
        let weights = if self.is_parallelogram { u } else { warp::triangle(u) };
        let point = SurfacePoint {
            position: self.corner.position
                + (self.edges[0] * weights.x + self.edges[1] * weights.y),
            ..self.corner
        };
        LightSample::on_surface(from, &point, self.pdf, |cosine| {
            self.emission.towards(cosine, || self.mesh.chart(self.triangle, weights))
        })
    }

    #[inline(always)]
    pub(super) fn pdf(&self, from: Vector, point: &SurfacePoint) -> SolidAnglePdf {
        seen_from(from, point, self.pdf)
    }

    pub(super) fn extent(&self) -> Extent {
        let (a, [first, second]) = (self.corner.position, self.edges);
        let bounds = Bounds::around([
            a,
            a + first,
            a + second,
            if self.is_parallelogram { a + first + second } else { a },
        ]);
        let radiance = self
            .emission
            .radiance
            .constant()
            .map_or_else(|| self.textured_brightness(), |radiance| radiance.mean());
        let all_round = Extent::all_round(bounds, radiance / self.pdf.0);
        if self.emission.two_sided { all_round } else { all_round.flat(a, self.corner.normal) }
    }

    /// The mean over a few points. It is never zero, since they may miss a bright spot.
    fn textured_brightness(&self) -> f32 {
        let at = |i: u32| {
            self.mesh.chart(
                self.triangle,
                warp::triangle((Vec2::new(i as f32, (i * 8 % 13) as f32) + 0.5) / 13.0),
            )
        };
        (0..13).map(|i| self.emission.towards(1.0, || at(i)).mean()).sum::<f32>() / 13.0 + 1e-3
    }
}
