//! Equiangular sampling (Kulla and Fajardo 2012): points of a ray by the light that a lamp is likely to bring them.
//!
//! Free flight finds the glow around a lamp, or a beam in thin fog, only now and then. Points at equal angles from the
//! lamp have the density 1 / r² of its light. Those of a spot are kept to its cone, and a distant light's lie evenly.

use std::f32::consts::TAU;

use super::branches;
use super::context::{Context, InMedia};
use super::paths::Path;
use crate::lanes::{Float, Float3, Isa, Lanes, Mask, Rays, Uint};
use crate::light::{Receivers, Selection};
use crate::medium::Segments;
use crate::sampling::{Purpose, warp};
use crate::scene::Strategy;

/// In optical depth. Free flight does well enough on a ray that is thicker than this, unless a lamp is nearer to it.
const THIN: f32 = 1.5;

/// In radians: a stretch that a lamp sees under a smaller angle is lit evenly.
const SLIGHT: f32 = 0.02;

/// A ray's stretch in a medium.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sightline<S: Isa> {
    pub may_glimpse: Mask<S>,
    span: [Float<S>; 2],
    extinction: Float<S>,
    is_thin: Mask<S>,
    /// A random point of it, from which an emitter is chosen.
    lookout: Float3<S>,
    /// For the distance, and the choice of the emitter.
    pub u: [Float<S>; 2],
}

/// How points of a sightline are drawn for an emitter.
pub(super) struct Equiangular<S: Isa> {
    pub is_worthwhile: Mask<S>,
    span: [Float<S>; 2],
    is_even: Mask<S>,
    /// Where the ray comes nearest to the lamp, and how near.
    nearest: Float<S>,
    height: Float<S>,
    angles: [Float<S>; 2],
}

impl<S: Isa> Sightline<S> {
    #[inline(always)]
    pub(super) fn along(context: &Context<'_>, path: &Path<S>, segments: &Segments<'_, S>) -> Self {
        let (world, settings) = (context.world, context.settings);
        let may_glimpse = segments.may_scatter() & !segments.is_enclosed();
        let has_light_samples =
            settings.strategy != Strategy::Brdf && !world.lights.outlines.is_empty();
        if context.in_media != InMedia::ScatterAndGlimpse
            || !has_light_samples
            || !may_glimpse.any()
        {
            return Self::default();
        }
        let extinction = segments.extinction();
        let [start, end] = segments.span;
        let is_thin = (extinction * (end - start)).lt(THIN) & !segments.varies;
        // Nothing beyond this is seen.
        let end = end.min(start + 8.0 / extinction);
        let [u_distance, u_choice, u_lookout, _] =
            settings.sampler.draw(path.state.key.branch(branches::EQUIANGULAR), Purpose::Material);
        Self {
            may_glimpse,
            span: [start, end],
            extinction,
            is_thin,
            lookout: path.ray.direction.mul_add(start.lerp(end, u_lookout), path.ray.origin),
            u: [u_distance, u_choice],
        }
    }

    /// The receiver and the selection by which it chooses an emitter.
    #[inline(always)]
    pub(super) fn lookout(&self, context: &Context<'_>) -> (Receivers<S>, Selection<'static, S>) {
        (Receivers::all_round(self.lookout), context.unguided_selection())
    }

    #[inline(always)]
    pub(super) fn towards(
        &self,
        context: &Context<'_>,
        ray: &Rays<S>,
        emitters: Uint<S>,
        active: Mask<S>,
    ) -> Equiangular<S> {
        let lights = &context.world.lights;
        let (mut center, mut radius, mut distant) = (Float3::default(), Float::default(), 0);
        for lane in active.lanes() {
            let outline = lights.outline_at(emitters[lane], ray.time[lane]);
            center.set_lane(lane, outline.center);
            radius[lane] = outline.radius;
            distant |= u32::from(outline.is_distant) << lane;
        }
        let is_distant = Mask::from_bits(distant);
        let [mut start, mut end] = self.span;
        let (is_point, points) = lights.point_lights(emitters, &ray.time, active);
        if is_point.any() {
            let [entry, exit] = points.lit_span(ray.origin, ray.direction);
            start = is_point.select(start.max(entry), start);
            end = is_point.select(end.min(exit), end);
        }

        let offset = center - ray.origin;
        let nearest = offset.dot(ray.direction);
        let miss = (offset - ray.direction * nearest).length_squared();
        let height = (miss + 0.25 * radius.square()).sqrt().max(1e-5 * (end - start));
        let angles = [(start - nearest).atan2(height), (end - nearest).atan2(height)];
        let gap = (miss + (nearest.clamp(start, end) - nearest).square()).sqrt() - radius;
        let is_near = !is_distant & (self.extinction * gap).lt(THIN);
        Equiangular {
            is_worthwhile: active & start.lt(end) & (self.is_thin | is_near),
            span: [start, end],
            is_even: is_distant | (angles[1] - angles[0]).lt(SLIGHT),
            nearest,
            height,
            angles,
        }
    }

    /// Per unit of length: how often glimpses of these emitters are taken at this distance.
    #[inline(always)]
    pub(super) fn glimpse_density(
        &self,
        context: &Context<'_>,
        ray: &Rays<S>,
        emitters: Uint<S>,
        distance: Float<S>,
        active: Mask<S>,
    ) -> Float<S> {
        let active = active & self.may_glimpse;
        if !active.any() {
            return Float::default();
        }
        let (lookout, selection) = self.lookout(context);
        let chosen = context.world.lights.tree.probability(&lookout, selection, emitters, active);
        let density = self.towards(context, ray, emitters, active).density(distance);
        (chosen * density).only(active)
    }

    /// The same for free flight, as if the medium were grey and homogeneous.
    #[inline(always)]
    pub(super) fn flight_density(&self, distance: Float<S>) -> Float<S> {
        self.extinction * (self.extinction * (self.span[0] - distance)).exp()
    }
}

impl<S: Isa> Equiangular<S> {
    #[inline(always)]
    pub fn draw(&self, u: Float<S>) -> Float<S> {
        let ([start, end], [first, last]) = (self.span, self.angles);
        let heading = warp::circle(first.lerp(last, u) / TAU + 0.5);
        let at_angle = self.height.mul_add(heading.y / heading.x, self.nearest);
        self.is_even.select(start.lerp(end, u), at_angle).clamp(start, end)
    }

    #[inline(always)]
    pub fn density(&self, distance: Float<S>) -> Float<S> {
        let ([start, end], [first, last]) = (self.span, self.angles);
        let squared = self.height.square() + (distance - self.nearest).square();
        let density =
            self.is_even.select((end - start).recip(), self.height / ((last - first) * squared));
        density.only(self.is_worthwhile & distance.ge(start) & distance.le(end))
    }
}
