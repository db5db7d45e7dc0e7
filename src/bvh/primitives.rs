//! What a tree is built over.

use std::ops::Range;

use glam::Mat3A;

use crate::math::{Bounds, Track, Transform, Vector};

/// Triangles, which the tree knows by numbers below 2³¹.
pub(crate) trait Triangles: Sync {
    fn numbers(&self) -> Vec<Range<u32>>;

    fn corners(&self, triangle: u32) -> [Vector; 3];

    /// Whether no light ever passes it.
    fn is_opaque(&self, triangle: u32) -> bool;
}

/// Something that has a place in the tree to itself.
#[derive(Clone)]
pub(crate) struct Object {
    pub form: ObjectForm,
    pub is_opaque: bool,
}

#[derive(Clone)]
pub(crate) enum ObjectForm {
    /// A copy of a prototype, whose triangles have a tree of their own.
    Instance {
        prototype: usize,
        transform: Transform,
        /// The inverse of the transform's linear part.
        to_local: Mat3A,
        /// For the rounding in carrying rays into the prototype's space.
        clearance: f32,
    },
    /// An instance that is carried or deformed while the shutter is open.
    Blurred { prototype: usize, transforms: Track<Transform>, clearance: f32 },
    /// Any shape within this box, which the caller of a traversal intersects.
    Exact(Bounds),
}

/// For a build that never asks for a triangle: one over objects alone, or without spatial splits.
pub(super) struct NoTriangles;

impl Triangles for NoTriangles {
    fn numbers(&self) -> Vec<Range<u32>> {
        Vec::new()
    }

    fn corners(&self, _: u32) -> [Vector; 3] {
        [Vector::ZERO; 3]
    }

    fn is_opaque(&self, _: u32) -> bool {
        true
    }
}
