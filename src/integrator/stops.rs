//! Which steps of a [random walk](super::random_walk) through an enclosed medium are made vertices.

use super::context::{Context, InMedia};
use super::paths::Path;
use crate::lanes::{Float, Isa, Mask, Rays, Uint};
use crate::math::ROUNDING;
use crate::scene::Media;

/// From this step of a path on, roulette may end it whatever its light.
pub(super) const CAP_FROM_STEP: u32 = 2048;

/// A walk is the less likely to be near the boundary, where the light is, the longer it has not met that. So its nth step
/// stops with the chance 1 / n, down to this. In wax, 0.2 and 0.03 both gave more error for the time.
const LEAST_CHANCE: f32 = 0.05;

/// The paths whose rays are strides of a walk: those that have just scattered in an enclosed medium.
#[inline(always)]
pub(super) fn is_striding<S: Isa>(context: &Context<'_>, media: &Media, path: &Path<S>) -> Mask<S> {
    if !media.volumes.has_enclosed || context.in_media != InMedia::ScatterAndGlimpse {
        return Mask::default();
    }
    !path.immersion.steps_in_a_row.eq(0) & media.volumes.is_enclosed(path.immersion.volume)
}

/// For a step that is the last of so many in a row.
#[inline(always)]
pub(super) fn usual_chance<S: Isa>(steps_in_a_row: Uint<S>) -> Float<S> {
    Float::from_whole(steps_in_a_row).recip().clamp(LEAST_CHANCE, 1.0)
}

/// The same for a path that has had so many steps in all, and so many bounces before it. Limits are kept at vertices.
#[inline(always)]
pub(super) fn chance<S: Isa>(
    context: &Context<'_>,
    [steps_in_a_row, steps, bounces]: [Uint<S>; 3],
    is_free: Mask<S>,
) -> Float<S> {
    let may_pass = steps.lt(CAP_FROM_STEP) & (is_free | bounces.lt(context.max_bounces));
    usual_chance(steps_in_a_row).replaced(!may_pass, 1.0)
}

/// How far before a surface a ray must scatter, lest rounding put it beyond. A stride's ray is longer by that.
#[inline(always)]
pub(super) fn margin<S: Isa>(ray: &Rays<S>, distance: Float<S>) -> Float<S> {
    8.0 * ROUNDING * (ray.origin.magnitude() + distance)
}

/// Where a stride scatters unless its ray hits something.
#[inline(always)]
pub(super) fn length_of_stride<S: Isa>(ray: &Rays<S>) -> Float<S> {
    (ray.reach - margin(ray, ray.reach)).max(0.0)
}
