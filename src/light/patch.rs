//! A glowing triangle, or two that make a parallelogram.

use std::sync::Arc;

use fearless_simd::{Simd, f32x16, prelude::*};
use glam::Vec2;

use super::{Emission, Extent, LightSample, Receiver, seen_from};
use crate::geometry::{PlacedMesh, SurfacePoint, flat_point};
use crate::math::{Bounds, ROUNDING, Vector};
use crate::sampling::{AreaPdf, SolidAnglePdf, pick, running_sums, warp};

/// The centres of the cells of the unit square, row by row.
const CELLS: [[f32; 16]; 2] = {
    let (mut centres, mut cell) = ([[0.0; 16]; 2], 0);
    while cell < 16 {
        centres[0][cell] = (cell % 4) as f32 / 4.0 + 0.125;
        centres[1][cell] = (cell / 4) as f32 / 4.0 + 0.125;
        cell += 1;
    }
    centres
};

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

    /// From the unit square to the shares of the two edges, keeping areas.
    #[inline(always)]
    fn weights(&self, u: Vec2) -> Vec2 {
        if self.is_parallelogram { u } else { warp::triangle(u) }
    }

    /// For a patch that looms large: cos θ / r³ of each cell of a four by four grid, to which the
    /// light from it is proportional. A cell is rated zero only if all of it is below the horizon.
    #[inline(always)]
    fn ratings<S: Simd>(&self, simd: S, receiver: &Receiver<'_>) -> Option<f32x16<S>> {
        let (to_corner, [first, second]) = (self.corner.position - receiver.position, self.edges);
        let size_squared = first.length_squared() + second.length_squared();
        if size_squared < 0.5 * (to_corner + 0.5 * (first + second)).length_squared() {
            return None;
        }
        let (across, down) = (f32x16::simd_from(simd, CELLS[0]), f32x16::simd_from(simd, CELLS[1]));
        let folded = across.min(down) * if self.is_parallelogram { 0.0 } else { 0.5 };
        let (across, down) = (across - folded, down - folded);
        let mut distance_squared = f32x16::splat(simd, size_squared / 96.0);
        for axis in 0..3 {
            let offset = across.mul_add(first[axis], down.mul_add(second[axis], to_corner[axis]));
            distance_squared = offset.mul_add(offset, distance_squared);
        }
        let rise = Vec2::new(first.dot(receiver.normal), second.dot(receiver.normal));
        let height = across.mul_add(rise.x, down.mul_add(rise.y, to_corner.dot(receiver.normal)));
        let highest = if receiver.two_sided { height.abs() } else { height }
            + (0.19 * rise.abs().element_sum() + self.corner.clearance);
        let relative = distance_squared * size_squared.recip();
        Some(highest.max(0.0) / (relative * relative))
    }

    #[inline(always)]
    pub(super) fn sample<S: Simd>(
        &self,
        simd: S,
        receiver: &Receiver<'_>,
        mut u: Vec2,
    ) -> Option<LightSample> {
        let mut pdf = self.pdf;
        if let Some(ratings) = self.ratings(simd, receiver) {
            let (cell, chance) = pick(running_sums(ratings), &mut u.x)?;
            (u, pdf.0) = (
                Vec2::new(CELLS[0][cell], CELLS[1][cell]) + (u - 0.5) / 4.0,
                pdf.0 * 16.0 * chance,
            );
        }
        let weights = self.weights(u);
        let point = SurfacePoint {
            position: self.corner.position
                + (self.edges[0] * weights.x + self.edges[1] * weights.y),
            ..self.corner
        };
        LightSample::on_surface(
            receiver.position,
            &point,
            pdf,
            #[inline(always)]
            |cosine| self.emission.towards(cosine, || self.mesh.chart(self.triangle, weights)),
        )
    }

    #[inline(always)]
    pub(super) fn pdf<S: Simd>(
        &self,
        simd: S,
        receiver: &Receiver<'_>,
        point: &SurfacePoint,
    ) -> SolidAnglePdf {
        let mut pdf = self.pdf;
        if let Some(ratings) = self.ratings(simd, receiver) {
            let ([first, second], offset, normal) =
                (self.edges, point.position - self.corner.position, self.corner.normal);
            let weights =
                Vec2::new(offset.cross(second).dot(normal), first.cross(offset).dot(normal))
                    / first.cross(second).dot(normal);
            let u = if self.is_parallelogram { weights } else { weights + weights.min_element() };
            let [column, row] = u.to_array().map(|share| ((4.0 * share) as u32 as usize).min(3));
            pdf.0 *= 16.0 * ratings[4 * row + column] / ratings.reduce_sum().max(f32::MIN_POSITIVE);
        }
        seen_from(receiver.position, point, pdf)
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
