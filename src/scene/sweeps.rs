//! Where solids and media move while the shutter is open. Elsewhere a point lies in the same ones all the time.

use std::collections::HashMap;

use super::surface::Surface;
use crate::math::{Bounds, Vector};

/// Their boxes are joined until there are no more than this.
const MOST_BOXES: usize = 64;

pub(crate) struct Sweeps(Vec<Bounds>);

impl Sweeps {
    pub(super) fn among(surfaces: &[Surface]) -> Self {
        let sweeps =
            |it: &&Surface| it.blur.is_some() && (it.solid.is_some() || it.transition.is_some());
        let mut of_meshes = HashMap::new();
        let boxes =
            Vec::from_iter(surfaces.iter().filter(sweeps).map(|it| it.bounds(&mut of_meshes)));
        Self(Bounds::coarsened(&boxes, MOST_BOXES))
    }

    #[inline]
    pub fn hold(&self, point: Vector) -> bool {
        self.0.iter().any(|bounds| bounds.contains(&Bounds::around([point])))
    }

    /// The time at which to ask what holds a point: zero wherever it does not matter, so that answers can be kept.
    #[inline]
    pub fn moment(&self, point: Vector, time: f32) -> f32 {
        if self.hold(point) { time } else { 0.0 }
    }
}
