//! Models on a map's coordinates, which a float cannot hold: they are read again, from a point of their own.

use glam::Vec3;

use crate::math::Bounds;

/// A point among `positions`, if they lie far out for their size.
pub(super) fn far_origin(positions: &[Vec3]) -> Option<Vec3> {
    let some = positions.iter().step_by(positions.len() / 256 + 1);
    let bounds = Bounds::around(some.map(|&position| position.into()));
    bounds.is_far().then(|| bounds.center().into())
}

/// A coordinate as it is written, less the origin's. It has been checked to be a number.
pub(super) fn relative(word: &str, origin: f32) -> f32 {
    (word.parse().unwrap_or(f64::NAN) - f64::from(origin)) as f32
}
