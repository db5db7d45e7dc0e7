//! One run of Newton's method, from a point of a ray down to a tube. Eight are made at once.

use super::tube::{Tube, Tubes};
use crate::lanes::{Float, Float3, Isa, LANES, Mask, PerLane, gather_quads, kernel, quad};
use crate::math::Vector;

#[derive(Clone, Copy)]
pub(super) struct Descent {
    /// As it is seen from that point.
    pub tube: Tube,
    pub segment: usize,
    pub u: f32,
    /// The ray's, of unit length.
    pub direction: Vector,
    /// How far the ray has come.
    pub distance: f32,
    /// 1 to look ahead for where the ray enters, and −1 to look back for where it has left.
    pub way: f32,
}

/// Where descents end.
pub(super) struct Landings<S: Isa> {
    /// Those that end on their tubes, ahead of their rays' origins.
    pub is_hit: Mask<S>,
    pub distance: Float<S>,
    pub u: Float<S>,
}

impl Descent {
    /// Hands over descents that together find every crossing in a span of u, however bent that is.
    pub fn spread<S: Isa>(
        &self,
        span: [f32; 2],
        reach: f32,
        meets_backs: bool,
        mut descend: impl FnMut(Self),
    ) {
        let range = [-self.distance, reach - self.distance];
        kernel!(
            S,
            self.tube.cylinders::<S>(self.direction, range, span, |[entry, exit]| {
                // Inside a bend the height is concave, and a ray may leave and enter again within one piece.
                let starts = [(entry, 1.0), (entry, -1.0), (exit, -1.0), (exit, 1.0)];
                for &((further, u), way) in &starts[..if meets_backs { 4 } else { 1 }] {
                    let tube = self.tube.seen_from(self.direction * further);
                    descend(Self { tube, u, distance: self.distance + further, way, ..*self });
                }
            })
        )
    }

    #[inline(always)]
    pub fn make<S: Isa>(eight: [&Self; LANES], active: Mask<S>) -> Landings<S> {
        let [x, y, z, _] = gather_quads(eight.each(|it| quad(it.direction)));
        let [u, distance, way, _] = gather_quads(eight.each(|it| [it.u, it.distance, it.way, 0.0]));
        let tubes = Tubes::gather(eight.each(|it| &it.tube));
        let (is_hit, further, u) = tubes.descend(Float3::new(x, y, z) * way, u, active);
        let distance = way.mul_add(further, distance);
        Landings { is_hit: is_hit & distance.gt(0.0), distance, u }
    }
}
