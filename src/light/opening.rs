//! The windows through which rooms get their sky, and towards which their light samples are aimed.
//!
//! They only steer sampling: a share of the samples always goes to the open sky.

use super::portal::Portal;
use crate::lanes::{Float, Float2, Float3, Isa, Lanes, Mask};
use crate::math::Bounds;
use crate::sampling::pick;

pub(crate) const MOST_OPENINGS: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Opening {
    pub portal: Portal,
    /// Around what lies behind it.
    pub room: Bounds,
}

impl Opening {
    /// Roughly the solid angle under which a point of its room sees it.
    #[inline(always)]
    fn rating<S: Isa>(&self, from: Float3<S>) -> Float<S> {
        let Portal { corner, edges: [first, second] } = self.portal;
        let outwards = first.cross(second);
        let offset = Float3::splat(corner + 0.5 * (first + second)) - from;
        let softened = offset.length_squared() + 0.1 * (first + second).length_squared();
        let solid_angle = offset.dot(Float3::splat(outwards)) / (softened * softened.sqrt());
        let (low, high) =
            (from - Float3::splat(self.room.min), Float3::splat(self.room.max) - from);
        let least = low.min(high);
        solid_angle.only(least.x.min(least.y).min(least.z).ge(0.0) & solid_angle.gt(0.0))
    }
}

/// Towards one of `openings`, which is chosen by its rating.
#[inline(always)]
pub(super) fn sample<S: Isa>(openings: &[Opening], from: Float3<S>, mut u: Float2<S>) -> Float3<S> {
    let mut ratings = [Float::default(); MOST_OPENINGS];
    for (rating, opening) in ratings.iter_mut().zip(openings) {
        *rating = opening.rating(from);
    }
    let (chosen, _) = pick(&ratings[..openings.len()], &mut u.x);
    let mut direction = Float3::unit_z();
    for (number, opening) in (0u32..).zip(openings) {
        let is_chosen = chosen.eq(number);
        if is_chosen.any() {
            direction = is_chosen.select(opening.portal.sample(from, u), direction);
        }
    }
    direction
}

/// The density of that per steradian; and the lanes that have any opening.
#[inline(always)]
pub(super) fn pdf<S: Isa>(
    openings: &[Opening],
    from: Float3<S>,
    direction: Float3<S>,
) -> (Float<S>, Mask<S>) {
    let (mut sum, mut total) = (Float::default(), Float::default());
    for opening in openings {
        let rating = opening.rating(from);
        sum += (rating * opening.portal.pdf(from, direction)).only(rating.gt(0.0));
        total += rating;
    }
    ((sum / total).only(total.gt(0.0)), total.gt(0.0))
}

/// Which lanes' points lie in the room of any opening.
#[inline(always)]
pub(super) fn serve<S: Isa>(openings: &[Opening], from: Float3<S>) -> Mask<S> {
    let mut is_served = Mask::default();
    for opening in openings {
        is_served |= opening.rating(from).gt(0.0);
    }
    is_served
}
