//! What every partition of space can do.

use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};

use glam::DVec3;

use super::piece::Piece;
use crate::bvh::Primitive;
use crate::math::{Bounds, Ray};

/// A partition has room for so many references to each primitive, and a small one for some more.
const REFERENCES: usize = 12;
const SPARE_REFERENCES: usize = 1 << 16;

pub(super) fn budget(pieces: &[Piece]) -> usize {
    pieces.len() * REFERENCES + SPARE_REFERENCES.min(pieces.len() * 64)
}

pub(super) trait Partition: Send + Sync + RefUnwindSafe + UnwindSafe {
    /// Visits the cells along the line, the nearest first, as far as it reaches.
    fn walk(&self, walk: &mut Walk<'_>);
}

/// A ray on its way through cells, in double precision so that it misses none.
pub(super) struct Walk<'a> {
    pub origin: DVec3,
    pub direction: DVec3,
    pub reach: f64,
    /// The nodes and cells that it has visited.
    pub steps: u32,
    /// Tests a cell's primitives, and gives the new reach.
    test: &'a mut dyn FnMut(&[Primitive]) -> f32,
}

impl<'a> Walk<'a> {
    pub fn new(ray: &Ray, test: &'a mut dyn FnMut(&[Primitive]) -> f32) -> Self {
        // No part is zero, so no distance to a plane along an axis is NaN.
        let direction = ray.direction.as_dvec3();
        let direction = direction.abs().max(DVec3::splat(1e-100)).copysign(direction);
        Self { origin: ray.origin.as_dvec3(), direction, reach: ray.reach.into(), steps: 0, test }
    }

    pub fn visit(&mut self, primitives: &[Primitive]) {
        if !primitives.is_empty() {
            self.reach = (self.test)(primitives).into();
        }
    }

    /// The part of a span of distances that lies in a box, and within reach.
    pub fn within(&self, bounds: &Bounds, [from, to]: [f64; 2]) -> Option<[f64; 2]> {
        let [low, high] =
            [bounds.min, bounds.max].map(|corner| self.distances_to(corner.as_dvec3()));
        let entry = low.min(high).max_element().max(from);
        let exit = low.max(high).min_element().min(to).min(self.reach);
        (entry <= exit && !bounds.is_empty()).then_some([entry, exit])
    }

    /// To the three planes through a point.
    pub fn distances_to(&self, point: DVec3) -> DVec3 {
        (point - self.origin) / self.direction
    }
}

/// The primitives of all cells, in one list.
#[derive(Default)]
pub(super) struct Lists(Vec<Primitive>);

impl Lists {
    pub fn add(&mut self, primitives: impl IntoIterator<Item = Primitive>) -> Range<u32> {
        let first = self.0.len();
        self.0.extend(primitives);
        self.0[first..].sort_unstable();
        first as u32..self.0.len() as u32
    }

    pub fn get(&self, range: &Range<u32>) -> &[Primitive] {
        &self.0[range.start as usize..range.end as usize]
    }
}
