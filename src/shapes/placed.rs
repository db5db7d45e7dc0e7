//! A free form at its place in the world, which may move while the shutter is open.

use std::sync::Arc;

use glam::Mat3A;

use super::form::{FreeForm, Query, Spot};
use crate::geometry::{SurfaceParameters, SurfacePoint};
use crate::lanes::{LANES, PerLane};
use crate::math::{Bounds, ROUNDING, Ray, Track, Transform, Vector, inverse};

pub(crate) struct PlacedForm {
    pub form: Arc<dyn FreeForm>,
    transforms: Track<Transform>,
    /// One of its keys that can be undone, and the inverse of that one's linear part.
    pub transform: Transform,
    to_local: Mat3A,
    pub inside_out: bool,
    pub is_hair: bool,
    /// At all times.
    pub bounds: Bounds,
}

impl PlacedForm {
    /// `None` if it is empty, or always flattened to nothing.
    pub fn new(
        form: Arc<dyn FreeForm>,
        transforms: &[Transform],
        inside_out: bool,
    ) -> Option<Self> {
        let (transform, to_local) =
            transforms.iter().find_map(|key| Some((*key, inverse(key)?.matrix3)))?;
        let transforms: Track<Transform> = transforms.iter().copied().collect();
        let own = form.bounds();
        if own.is_empty() {
            return None;
        }
        let bounds = own.swept(&transforms);
        let bounds = bounds.grown(32.0 * ROUNDING * bounds.magnitude());
        Some(Self { form, transforms, transform, to_local, inside_out, is_hair: false, bounds })
    }

    pub fn moves(&self) -> bool {
        self.transforms.moves()
    }

    /// Its transform, and the inverse of that one's linear part.
    #[inline]
    pub fn pose(&self, time: f32) -> (Transform, Mat3A) {
        if !self.moves() {
            return (self.transform, self.to_local);
        }
        let transform = self.transforms.at(time);
        (transform, transform.matrix3.inverse())
    }

    /// The ray in the form's own space.
    #[inline]
    pub(super) fn local(&self, ray: &Ray) -> Ray {
        let (transform, to_local) = self.pose(ray.time);
        let origin = to_local * (ray.origin - transform.translation);
        Ray { origin, direction: to_local * ray.direction, ..*ray }
    }

    /// The ray's parameter at its first hit, or at any, and the part there.
    #[inline(never)]
    pub fn intersect(&self, ray: &Ray, takes_any: bool) -> Option<(f32, u32)> {
        let local = self.local(ray);
        if !(local.origin + local.direction).is_finite() {
            return None;
        }
        let crossing =
            self.form.intersect(&local, Query { takes_any, is_for_hair: self.is_hair })?;
        Some((crossing.distance, crossing.part))
    }

    fn in_world(&self, spot: &Spot, time: f32) -> Spot {
        let (transform, to_local) = self.pose(time);
        let spot = spot.transformed(&transform, &to_local);
        if self.inside_out { spot.flipped() } else { spot }
    }

    /// Where a ray has hit it, in its own space.
    pub fn locate(&self, ray: &Ray, distance: f32, part: u32) -> Spot {
        self.form.locate(self.local(ray).at(distance), part)
    }

    /// The same for eight rays, each with its distance and part.
    #[inline(always)]
    pub fn locate_each(&self, hits: [(Ray, f32, u32); LANES]) -> [Spot; LANES] {
        let points = hits.each(|(ray, distance, _)| self.local(&ray).at(distance));
        self.form.locate_each(&points, hits.each(|(.., part)| part))
    }

    #[inline(never)]
    pub fn point(&self, own: &Spot, time: f32) -> SurfacePoint {
        let spot = self.in_world(own, time);
        // Each ray inverts its own blend of two keys, in single precision.
        let clearance = spot.clearance * if self.moves() { 4.0 } else { 1.0 };
        let flat = SurfacePoint::flat(spot.position, spot.normal, clearance);
        SurfacePoint { shading_normal: spot.shading_normal, ..flat }
    }

    #[inline(never)]
    pub fn parameters(&self, own: &Spot, time: f32) -> SurfaceParameters {
        let (transform, _) = self.pose(time);
        SurfaceParameters {
            uv: own.uv,
            position: transform.transform_point3a(own.position),
            along: own.along.map(|tangent| transform.matrix3 * tangent),
            local: own.position,
            local_along: own.along,
            ..SurfaceParameters::BLANK
        }
    }

    /// How the shading normal changes over a small `step` along the surface, from central differences.
    pub fn normal_change(&self, spot: &Spot, part: u32, step: Vector, time: f32) -> Vector {
        let step = self.pose(time).1 * step;
        let Some(direction) = step.try_normalize() else { return Vector::ZERO };
        // Far above rounding, and still within the width of a hair.
        let reach = 128.0 * spot.clearance;
        let [before, after] = [-reach, reach].map(|by| {
            let beside = self.form.locate(spot.position + direction * by, part);
            self.in_world(&beside, time).shading_normal
        });
        (after - before) * (step.length() / (2.0 * reach))
    }
}
