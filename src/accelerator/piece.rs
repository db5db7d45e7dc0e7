//! The part of a primitive that lies in a cell.

use glam::DVec3;

use crate::bvh::{Bvh, Primitive};
use crate::geometry::Convex;
use crate::math::{Bounds, ROUNDING, Vector};

/// Rounding moves a hit by less than this share of its coordinates.
pub(super) const SLACK: f32 = 16.0 * ROUNDING;

/// Fewer pieces than this are not worth a task of their own.
pub(super) const TASK_SIZE: usize = 2048;

#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub primitive: Primitive,
    corners: [[f32; 3]; 2],
    /// How far beside the primitive rounding may put a hit.
    pub slack: f32,
}

impl Piece {
    /// Of the scene, or of a prototype.
    pub fn all(bvh: &Bvh, prototype: Option<usize>) -> Vec<Self> {
        let whole = |(primitive, bounds): (Primitive, Bounds)| {
            let corners = [bounds.min.into(), bounds.max.into()];
            Self { primitive, corners, slack: SLACK * bounds.magnitude() }
        };
        bvh.contents(prototype).into_iter().map(whole).collect()
    }

    #[inline]
    pub fn bounds(&self) -> Bounds {
        Bounds { min: self.corners[0].into(), max: self.corners[1].into() }
    }

    /// With their slack.
    pub fn around(pieces: &[Self]) -> Bounds {
        Bounds::enclosing(pieces.iter().map(|piece| piece.bounds().grown(piece.slack)))
    }

    /// Its part in a box. A triangle is clipped, so that it stays out of the cells which only its box reaches.
    #[inline]
    pub fn within(&self, bvh: &Bvh, cell: &Bounds) -> Option<Self> {
        if cell.contains(&self.bounds()) {
            return Some(*self);
        }
        let mut bounds = cell.intersection(self.bounds());
        if let Some(triangle) = bvh.triangle(self.primitive).filter(|_| !bounds.is_empty()) {
            bounds = around_part(triangle, &bounds.grown(self.slack / 8.0)).intersection(bounds);
        }
        let corners = [bounds.min.into(), bounds.max.into()];
        (!bounds.is_empty()).then_some(Self { corners, ..*self })
    }

    /// The same with its slack around the box, for partitions whose walks allow for none.
    pub fn near(&self, bvh: &Bvh, cell: &Bounds) -> Option<Self> {
        self.within(bvh, &cell.grown(self.slack))
    }
}

fn around_part(triangle: [Vector; 3], cell: &Bounds) -> Bounds {
    let mut polygon = Convex::new(triangle.map(|corner| corner.as_dvec3()));
    for axis in 0..3 {
        polygon.clip(|corner: DVec3| f64::from(cell.min[axis]) - corner[axis]);
        polygon.clip(|corner: DVec3| corner[axis] - f64::from(cell.max[axis]));
    }
    Bounds::around(polygon.iter().map(|corner| corner.as_vec3a()))
}
