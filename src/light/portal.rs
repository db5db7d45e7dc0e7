//! An opening through which alone a sky shines, as in pbrt-v4.

use crate::lanes::{Float, Float2, Float3, Isa, Lanes};
use crate::math::Vector;

/// A parallelogram. The cross product of its edges points outdoors.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portal {
    pub corner: Vector,
    pub edges: [Vector; 2],
}

impl Portal {
    /// `None` if it has no area.
    pub fn new(corner: Vector, edges: [Vector; 2]) -> Option<Self> {
        edges[0].cross(edges[1]).length_squared().is_normal().then_some(Self { corner, edges })
    }

    /// Towards a point that is uniform over it.
    #[inline(always)]
    pub(super) fn sample<S: Isa>(&self, from: Float3<S>, u: Float2<S>) -> Float3<S> {
        let [first, second] = [Float3::splat(self.edges[0]), Float3::splat(self.edges[1])];
        (Float3::splat(self.corner) + first * u.x + second * u.y - from).normalize()
    }

    /// The density of that per steradian; zero unless the ray leaves through the portal.
    #[inline(always)]
    pub(super) fn pdf<S: Isa>(&self, from: Float3<S>, direction: Float3<S>) -> Float<S> {
        let [first, second] = self.edges;
        let outwards = first.cross(second);
        let projected_area = direction.dot(Float3::splat(outwards));
        let offset = from - Float3::splat(self.corner);
        let distance = -offset.dot(Float3::splat(outwards)) / projected_area;
        let point = direction.mul_add(distance, offset);
        let x = point.dot(Float3::splat(second.cross(outwards) / outwards.length_squared()));
        let y = point.dot(Float3::splat(outwards.cross(first) / outwards.length_squared()));
        let is_inside = x.ge(0.0) & x.le(1.0) & y.ge(0.0) & y.le(1.0);
        (distance.square() / projected_area)
            .only(is_inside & projected_area.gt(0.0) & distance.gt(0.0))
    }
}
