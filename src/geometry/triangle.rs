//! Points on triangles, in lanes.

use glam::Vec2;

use super::point::{SurfacePoint, SurfacePoints};
use crate::lanes::{Float, Float2, Float3, InstructionSet, Isa, Lanes, Rays};
use crate::math::{ROUNDING, Vector};

/// A triangle in each lane, counter-clockwise seen from the front.
pub(crate) struct Corners<S: Isa> {
    corners: [Float3<S>; 3],
    /// The edges from the first corner, scaled to a size of one so that the square of an area stays
    /// within range.
    edges: [Float3<S>; 2],
    size: Float<S>,
    per_size: Float<S>,
    /// The cross product of `edges`.
    across: Float3<S>,
}

impl<S: Isa> Corners<S> {
    #[inline(always)]
    pub fn new(corners: [Float3<S>; 3]) -> Self {
        let [a, b, c] = corners;
        let size = (b - a).magnitude().max((c - a).magnitude());
        let per_size = size.recip();
        let edges = [(b - a) * per_size, (c - a) * per_size];
        Self { corners, edges, size, per_size, across: edges[0].cross(edges[1]) }
    }

    /// The barycentric weights of the second and third corner where rays that hit do so.
    #[inline(always)]
    pub fn weights(&self, rays: &Rays<S>) -> Float2<S> {
        // Cramer's rule, as in Möller and Trumbore's test (1997).
        let moment = (rays.origin - self.corners[0]).cross(rays.direction);
        let scale = self.per_size / self.across.dot(rays.direction);
        let second = (-self.edges[1].dot(moment) * scale).clamp(0.0, 1.0);
        let third = (self.edges[0].dot(moment) * scale).clamp(0.0, 1.0 - second);
        Float2::new(second, third)
    }

    /// The point of the flat triangle, with the clearance that its rounding errors call for.
    #[inline(always)]
    pub fn flat_point(&self, weights: Float2<S>) -> SurfacePoints<S> {
        let [a, b, c] = self.corners;
        let slenderness = self.across.length().recip();

        // The position is off by a few roundings of the largest coordinate. The next ray's test
        // against this triangle is off by its size, and more if it is a sliver.
        let magnitude = a.abs().max(b.abs()).max(c.abs()).magnitude();
        let clearance = ROUNDING * (6.0 * magnitude + 4.0 * self.size * slenderness.min(512.0));

        let normal = self.across * slenderness;
        let mut position = a + (b - a).mul_add(weights.x, (c - a) * weights.y);

        // A point within rounding of an edge could lie behind the neighbouring wall: pull it inside.
        let margin = 4.0 * clearance * self.per_size;
        let weights = [1.0 - weights.x - weights.y, weights.x, weights.y];
        // No edge is longer than 2√3, so no height is less than 1 / (2√3 · slenderness).
        let least_weight = weights[0].min(weights[1]).min(weights[2]);
        if least_weight.lt(3.5 * margin * slenderness).any() {
            position += self.away_from_edges(weights, normal, margin) * self.size;
        }
        SurfacePoints {
            position,
            clearance,
            normal,
            shading_normal: normal,
            bulge: Float3::default(),
        }
    }

    /// The step, at right angles to each edge, that takes a point halfway to being `margin` from it. A
    /// whole step would cross a narrow tip. Both are in units of the size.
    #[inline(always)]
    fn away_from_edges(
        &self,
        weights: [Float<S>; 3],
        normal: Float3<S>,
        margin: Float<S>,
    ) -> Float3<S> {
        let [first, second] = self.edges;
        let opposite_edges = [second - first, -second, first];
        let lengths = [opposite_edges[0].length(), second.length(), first.length()];
        let twice_area = self.across.length();
        let least_height = twice_area / lengths[0].max(lengths[1]).max(lengths[2]);
        let margin = margin.min(0.25 * least_height);
        let mut step = Float3::default();
        for edge in 0..3 {
            let missing = margin - weights[edge] * twice_area / lengths[edge];
            step += (normal.cross(opposite_edges[edge]) * (missing / lengths[edge]))
                .only(missing.gt(0.0));
        }
        step * 0.5
    }

    /// The same under vertex normals. A lane whose normals are zero stays flat.
    #[inline(always)]
    pub fn smooth_point(&self, weights: Float2<S>, normals: &[Float3<S>; 3]) -> SurfacePoints<S> {
        let point = self.flat_point(weights);
        let weights = [1.0 - weights.x - weights.y, weights.x, weights.y];
        let (mut sum, mut bulge) = (Float3::default(), Float3::default());
        for corner in 0..3 {
            let weighted = normals[corner] * weights[corner];
            sum += weighted;
            // The mean of the point's projections onto the corners' tangent planes (Hanika 2021).
            bulge = weighted
                .mul_add((self.corners[corner] - point.position).dot(normals[corner]), bulge);
        }
        let is_smooth = sum.length_squared().gt(1e-20);
        let per_length = sum.length().recip();
        SurfacePoints {
            shading_normal: is_smooth.select(sum * per_length, point.normal),
            bulge: (bulge * per_length.square()).only(is_smooth),
            ..point
        }
    }
}

/// [`Corners::flat_point`] of one triangle.
pub(crate) fn flat_point(corners: [Vector; 3], weights: Vec2) -> SurfacePoint {
    fn in_lanes<S: Isa>(_: S, corners: [Vector; 3], weights: Vec2) -> SurfacePoint {
        Corners::<S>::new(corners.map(Lanes::splat)).flat_point(Lanes::splat(weights)).lane(0)
    }
    in_lanes(InstructionSet::baseline(), corners, weights)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;
    use crate::math::Ray;

    const CORNERS: [Vector; 3] =
        [Vector::new(1.0, 1.0, 2.0), Vector::new(5.0, 1.0, 2.0), Vector::new(1.0, 3.0, 2.0)];

    on_every_isa! {
        fn a_ray_finds_the_weights_of_the_point_that_it_hits<S>() {
            let (origin, target) = (Vector::new(-3.0, 2.0, 9.0), Vector::new(2.0, 2.0, 2.0));
            let corners = Corners::<S>::new(CORNERS.map(Lanes::splat));
            let weights = corners.weights(&Lanes::splat(Ray::new(origin, target - origin)));
            assert!(weights.lane(0).abs_diff_eq(Vec2::new(0.25, 0.5), 1e-6));
            let point = corners.flat_point(weights).lane(0);
            assert!(point.position.abs_diff_eq(target, 1e-6) && point.normal == Vector::Z);
        }

        fn a_chord_of_a_sphere_bulges_out_towards_it<S>() {
            let corners = Vector::AXES.map(Float3::<S>::splat);
            let point = Corners::new(corners).smooth_point((1.0 / 3.0).into(), &corners).lane(0);
            assert!(point.shading_normal.abs_diff_eq(Vector::ONE.normalize(), 1e-6));
            // Each tangent plane is 2/3 away, and the mean normal's square is 1/3.
            assert!(point.bulge.abs_diff_eq(Vector::splat(2.0 / 3.0), 1e-6));
        }
    }

    #[test]
    fn a_point_on_an_edge_is_pulled_inside_by_more_than_its_clearance() {
        let point = flat_point(CORNERS, Vec2::new(0.5, 0.0));
        assert!((point.clearance..1e-4).contains(&(point.position.y - 1.0)));
        assert!(point.clearance > 5.0 * ROUNDING);
    }

    #[test]
    fn a_point_on_a_sliver_moves_only_across_it_and_stays_on_it() {
        for width in [1e-2, 1e-3, 1e-4, 1e-6] {
            let corners = [Vector::ZERO, Vector::X, Vector::Y * width];
            for weights in [[0.9, 0.0], [0.5, 0.5], [0.1, 0.01], [0.3, 0.4]].map(Vec2::from) {
                let moved = flat_point(corners, weights).position / Vector::new(1.0, width, 1.0);
                assert!((moved.x - weights.x).abs() < width, "{width}, {weights}: {moved}");
                assert!(moved.y > 0.0 && moved.x + moved.y < 1.0, "{width}, {weights}: {moved}");
            }
        }
    }
}
