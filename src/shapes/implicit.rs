//! The surface where a distance field is zero, found by sphere tracing (Hart 1996).
//!
//! A hit is a change of the field's sign, and not merely a small distance. So the surface has no thickness, and is
//! watertight. No step is shorter than a set length, which bounds their number; only what is thinner can be missed.

use std::ops::ControlFlow;

use glam::DVec3;

use super::field::Field;
use super::form::{Crossing, FreeForm, Solid, Spot};
use super::sector::{Profile, Sector};
use crate::error::{Error, Result};
use crate::limits;
use crate::math::{Bounds, ROUNDING, Ray, Vector};

/// Beyond this, a field's bounds are those of a plane.
const FARTHEST: f32 = 1e9;

#[derive(Debug)]
pub(crate) struct Implicit {
    field: Field,
    bounds: Bounds,
    least_step: f64,
    clearance: f32,
}

/// The field's value at a distance along a ray.
#[derive(Clone, Copy)]
struct Sample {
    t: f64,
    value: f64,
}

impl Sample {
    fn is_inside(self) -> bool {
        self.value < 0.0
    }
}

impl Implicit {
    /// The most steps across its bounds, unless a scene says otherwise.
    pub const STEPS: u32 = 4096;

    pub fn new(field: Field, steps: u32) -> Result<Self> {
        limits::SOLID_PARTS.check(field.size())?;
        let bounds = field.bounds(0.0);
        if bounds.is_empty() || bounds.size() == Vector::ZERO {
            return Err(Error::new("the field is empty: the parts of an intersection do not meet"));
        } else if bounds.magnitude() > FARTHEST || !(bounds.min + bounds.max).is_finite() {
            return Err(Error::new("the field is endless; a plane can only cut something else"));
        }
        let least_step = bounds.size().as_dvec3().length() / f64::from(steps);
        let clearance = 32.0 * ROUNDING * bounds.magnitude() + field.roughness() as f32;
        let bounds = bounds.grown(least_step as f32 + 2.0 * clearance);
        Ok(Self { field, bounds, least_step, clearance })
    }

    fn march(&self, ray: &Ray, mut found: impl FnMut(Crossing) -> ControlFlow<()>) {
        let speed = ray.direction.as_dvec3().length();
        let (origin, direction) = (ray.origin.as_dvec3(), ray.direction.as_dvec3() / speed);
        let [near, far] = self.bounds.crossing(ray.origin, ray.direction);
        let [start, end] = [near.max(0.0), far.min(ray.reach)].map(|t| f64::from(t) * speed);
        // Counted from the box, so that no step is lost in the rounding of a long way there.
        let (entry, length) = (origin + direction * start, end - start);
        let length = length.min(self.bounds.size().length().into());
        if start.is_nan() || end.is_nan() || length <= 0.0 {
            return;
        }
        let sample = |t: f64| Sample { t, value: self.field.distance(entry + direction * t) };
        let mut here = sample(0.0);
        while here.t < length {
            let next = sample((here.t + here.value.abs().max(self.least_step)).min(length));
            if next.is_inside() != here.is_inside() {
                let t = root(here, next, 0.25 * f64::from(self.clearance), sample);
                let distance = (((start + t) / speed) as f32).max(f32::MIN_POSITIVE);
                if found(Crossing { distance, part: 0, enters: next.is_inside() }).is_break() {
                    return;
                }
            }
            here = next;
        }
    }

    /// The field and its gradient, from the corners of a small tetrahedron.
    fn gradient(&self, point: DVec3) -> (f64, DVec3) {
        let reach = 0.5 * f64::from(self.clearance);
        let corners = [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]];
        let (mut mean, mut gradient) = (0.0, DVec3::ZERO);
        for corner in corners.map(DVec3::from) {
            let share = 0.25 * self.field.distance(point + corner * reach);
            mean += share;
            gradient += corner * (share / reach);
        }
        (mean, gradient)
    }
}

/// By bisection, between a sample inside and one outside.
fn root(
    mut before: Sample,
    mut after: Sample,
    tolerance: f64,
    sample: impl Fn(f64) -> Sample,
) -> f64 {
    while after.t - before.t > tolerance {
        let middle = sample(0.5 * (before.t + after.t));
        if middle.is_inside() == before.is_inside() {
            before = middle;
        } else {
            after = middle;
        }
    }
    before.t + (after.t - before.t) * before.value / (before.value - after.value)
}

impl Solid for Implicit {
    fn name(&self) -> &'static str {
        "an implicit surface"
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn first_crossing(&self, ray: &Ray) -> Option<Crossing> {
        let mut first = None;
        self.march(ray, |crossing| {
            first = Some(crossing);
            ControlFlow::Break(())
        });
        first.filter(|first| first.distance < ray.reach)
    }

    /// Its UVs are those of a sphere around its middle.
    fn locate(&self, point: Vector, _: u32) -> Spot {
        let (value, gradient) = self.gradient(point.as_dvec3());
        let normal = gradient.normalize_or(DVec3::Y);
        let height = (value / gradient.length().max(1e-9)).clamp(-self.least_step, self.least_step);
        let position = point.as_dvec3() - normal * height;
        let offset = (position.as_vec3a() - self.bounds.center()) * Vector::new(1.0, 1.0, -1.0);
        let globe = Sector::new(Profile::Arc([-1.0, 1.0]), 360.0).locate(offset, 0);
        Spot {
            position: position.as_vec3a(),
            normal: normal.as_vec3a(),
            shading_normal: self.field.shading_normal(position).unwrap_or(normal).as_vec3a(),
            clearance: self.clearance,
            uv: globe.uv,
            along: globe.along.map(|tangent| tangent.with_z(-tangent.z) * offset.length()),
        }
    }

    fn crossings(&self, ray: &Ray, crossings: &mut Vec<Crossing>) {
        self.march(&Ray { reach: f32::MAX, ..*ray }, |crossing| {
            crossings.push(crossing);
            ControlFlow::Continue(())
        });
    }

    fn parts(&self) -> u32 {
        1
    }

    fn size(&self) -> u64 {
        self.field.size()
    }

    fn contains(&self, point: Vector) -> bool {
        self.field.distance(point.as_dvec3()) < 0.0
    }
}
