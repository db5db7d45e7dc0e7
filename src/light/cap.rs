//! Spherical caps: the directions within a cone. A cap's height is 1 − cos of the cone's half angle.

use crate::lanes::{Float, Isa};

/// From sin² of the half angle, in a form that does not cancel for a tiny cone.
#[inline(always)]
pub(super) fn height<S: Isa>(sin_squared: Float<S>) -> Float<S> {
    sin_squared / (1.0 + (1.0 - sin_squared).sqrt())
}

/// The height of the cone in which a sphere is seen; 2 from inside.
#[inline(always)]
pub(crate) fn cone_height(radius: f32, distance_squared: f32) -> f32 {
    let sin_squared = radius * radius / distance_squared;
    if sin_squared < 1.0 { sin_squared / (1.0 + (1.0 - sin_squared).sqrt()) } else { 2.0 }
}

/// The sine and cosine of the angle from the axis, for a direction that is uniform over a cap.
#[inline(always)]
pub(super) fn sample<S: Isa>(height: Float<S>, u: Float<S>) -> (Float<S>, Float<S>) {
    let drop = u * height;
    ((drop * (2.0 - drop)).sqrt(), 1.0 - drop)
}
