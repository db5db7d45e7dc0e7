//! Eight pieces of curves in vector lanes, each between an outer capsule and an inner one.

use super::tube::Hull;
use crate::lanes::{Float, Float3, Isa, LANES, Lanes, Mask};
use crate::math::{ROUNDING, Ray};

/// Unused lanes hold NaN, which fails every comparison.
#[repr(C, align(32))]
pub(super) struct Capsules {
    start: [[f32; LANES]; 3],
    step: [[f32; LANES]; 3],
    radius: [f32; LANES],
    /// The inner radius; NaN unless the piece is nearly straight.
    core: [f32; LANES],
    pub pieces: [u32; LANES],
}

/// The capsules as a ray along a unit direction sees them: a depth along it, and the rest across.
pub(super) struct Passage<S: Isa> {
    /// Those that it may meet.
    pub is_near: Mask<S>,
    start: Float3<S>,
    step: Float3<S>,
    depth: Float<S>,
    rise: Float<S>,
    /// The square of the step across.
    width: Float<S>,
    /// The share of the way along the piece at which the two lines are closest.
    closest: Float<S>,
    rounding: Float<S>,
    radius: Float<S>,
    core: Float<S>,
    first: Float<S>,
    reach: f32,
}

/// How a ray comes to the capsules that it meets.
pub(super) struct Approach<S: Isa> {
    pub is_met: Mask<S>,
    /// It meets nothing before this distance.
    pub near: Float<S>,
    /// The share of the way along the piece there, or at its origin if that comes later; NaN if the piece is bent.
    pub share: Float<S>,
    /// Whether it passes from outside into the core, and so surely hits.
    pub is_pierced: Mask<S>,
}

impl Capsules {
    pub fn new(pieces: &[u32; LANES], hull: impl Fn(u32) -> Hull) -> Self {
        let none = [f32::NAN; LANES];
        let mut all =
            Self { start: [none; 3], step: [none; 3], radius: none, core: none, pieces: *pieces };
        for (lane, &piece) in pieces.iter().enumerate().filter(|(_, piece)| **piece != u32::MAX) {
            let hull = hull(piece);
            for axis in 0..3 {
                all.start[axis][lane] = hull.start[axis];
                all.step[axis][lane] = hull.end[axis] - hull.start[axis];
            }
            all.radius[lane] = hull.radius();
            all.core[lane] = if hull.pieces() == 1 { hull.core() } else { f32::NAN };
        }
        all
    }

    #[inline(always)]
    pub fn passage<S: Isa>(&self, ray: &Ray) -> Passage<S> {
        let (origin, direction) = (Float3::splat(ray.origin), Float3::<S>::splat(ray.direction));
        let start = Float3::new(self.start[0], self.start[1], self.start[2]) - origin;
        let step = Float3::new(self.step[0], self.step[1], self.step[2]);
        let (depth, rise) = (start.dot(direction), step.dot(direction));
        let (start, step) = (direction.mul_add(-depth, start), direction.mul_add(-rise, step));
        let width = step.length_squared().max(1e-30);
        let closest = -start.dot(step) / width;
        let rounding = (depth.abs() + rise.abs()) * (8.0 * ROUNDING);
        let radius = rounding + self.radius;
        let (first, last) = (depth + rise.min(0.0) - radius, depth + rise.max(0.0) + radius);
        let passes =
            step.mul_add(closest.clamp(0.0, 1.0), start).length_squared().le(radius.square());
        let is_near = passes & first.lt(ray.reach) & last.gt(0.0);
        Passage {
            is_near,
            start,
            step,
            depth,
            rise,
            width,
            closest,
            rounding,
            radius,
            core: self.core.into(),
            first,
            reach: ray.reach,
        }
    }
}

impl<S: Isa> Passage<S> {
    #[inline(always)]
    pub fn approach(self) -> Approach<S> {
        let Self { start, step, depth, rise, width, closest, radius, first, .. } = self;
        // The endless cylinder is entered half a chord before the closest approach, if the ray is not along it.
        let (gap, length) =
            (step.mul_add(closest, start).length_squared(), rise.mul_add(rise, width));
        let is_across = width.gt(1e-3 * length);
        let half_chord = ((radius.square() - gap).max(0.0) * length / width).sqrt();
        let middle = rise.mul_add(closest, depth);
        let near = first.replaced(is_across, first.max(middle - half_chord));
        let share = (rise * (near.max(0.0) - depth) - start.dot(step)) / length;
        let is_within = share.min(closest).gt(0.05) & share.max(closest).lt(0.95);
        let is_pierced =
            gap.sqrt().lt(self.core - self.rounding) & near.gt(0.0) & middle.lt(self.reach);
        Approach {
            is_met: self.is_near
                & near.lt(self.reach)
                & (!is_across | (middle + half_chord).gt(0.0)),
            near,
            // A bent piece has NaN for its core.
            share: share + 0.0 * self.core,
            is_pierced: self.is_near & is_across & is_within & is_pierced,
        }
    }
}
