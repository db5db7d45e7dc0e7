//! The stage that drops what cannot show: boxes outside the view, and triangles that cover no sample.

use std::ops::Range;

use glam::{Mat3A, UVec2, Vec2};

use super::scenery::{CLUSTER, Facet, Scenery};
use crate::geometry::Projection;
use crate::lanes::{Float, Float2, Float3, Isa, LANES, Lanes, Mask, each_lane, kernel};
use crate::math::{Bounds, Vector};

/// In samples. It is far more than rounding moves a corner.
const MARGIN: f32 = 1.0 / 32.0;

/// A projection of one model's own space.
struct Culler<'a> {
    projection: &'a Projection,
    matrix: Mat3A,
    origin: Vector,
    /// The last sample.
    last: Vec2,
}

/// Tells `keep` each triangle of a model's clusters that may cover a sample.
pub(super) fn cull<S: Isa>(
    _: S,
    scenery: &Scenery,
    (model, clusters): (u32, Range<usize>),
    (projection, size): (&Projection, UVec2),
    keep: &mut dyn FnMut(Facet),
) {
    let transform = &scenery.models[model as usize].mesh.transform;
    let culler = Culler {
        projection,
        matrix: projection.matrix * transform.matrix3,
        origin: projection.matrix * (transform.translation - projection.eye),
        last: (size - 1).as_vec2(),
    };
    let own = &scenery.clusters[model as usize];
    kernel!(S, {
        if culler.is_outside::<S>(&own.bounds) {
            return;
        }
        for number in clusters {
            let cluster = &own.all[number];
            if culler.is_outside::<S>(&cluster.bounds) {
                continue;
            }
            for (first, [a, b, c]) in (number * CLUSTER..).step_by(LANES).zip(&cluster.corners) {
                let corners = [culler.seen::<S>(a), culler.seen(b), culler.seen(c)];
                for lane in culler.may_cover(corners).lanes() {
                    keep(Facet { model, triangle: (first + lane) as u32 });
                }
            }
        }
    })
}

impl Culler<'_> {
    #[inline(always)]
    fn seen<S: Isa>(&self, &[x, y, z]: &[[f32; LANES]; 3]) -> Float3<S> {
        Float3::new(x, y, z).transformed(&self.matrix) + Float3::splat(self.origin)
    }

    /// Whether all its eight corners lie beyond one plane of the frustum.
    #[inline(always)]
    fn is_outside<S: Isa>(&self, bounds: &Bounds) -> bool {
        let along = |axis: usize| {
            each_lane(
                |lane| if lane >> axis & 1 == 1 { bounds.max[axis] } else { bounds.min[axis] },
            )
        };
        let seen = self.seen::<S>(&[along(0), along(1), along(2)]);
        let w = if self.projection.is_parallel { Float::from(1.0) } else { seen.z };
        let low = seen.xy() + Float2::splat(self.projection.shift + 1.0) * w;
        let high = seen.xy() + Float2::splat(self.projection.shift - self.last - 1.0) * w;
        let [near, far] = self.projection.clip;
        (low.x.lt(0.0).all() | low.y.lt(0.0).all() | high.x.gt(0.0).all() | high.y.gt(0.0).all())
            | (seen.z.lt(near).all() | seen.z.gt(far).all())
    }

    /// One that reaches behind the eye is left to clipping.
    #[inline(always)]
    fn may_cover<S: Isa>(&self, [a, b, c]: [Float3<S>; 3]) -> Mask<S> {
        let projection = self.projection;
        let [a, b, c] = [projection.divided(a), projection.divided(b), projection.divided(c)];
        let (least, most) = (a.min(b).min(c), a.max(b).max(c));
        let (first, last) =
            ((least.xy() - MARGIN).max(0.0), (most.xy() + MARGIN).min(Float2::splat(self.last)));
        let holds_a_sample = first.x.le(last.x.floor()) & first.y.le(last.y.floor());
        most.z.gt(projection.clip[0]) & (holds_a_sample | least.z.le(0.0))
    }
}
