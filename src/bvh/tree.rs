//! The built tree, and what a ray finds in it.

use std::hint::select_unpredictable;

use super::leaf::Leaf;
use super::node::{Child, Node};
use super::primitives::Object;
use crate::lanes::{Isa, LANES, Mask, record};
use crate::math::memory::prefetch;
use crate::math::{Bounds, Ray, Vector};

/// The scene's tree starts at the first node. The prototypes' trees follow it in the same lists.
pub(crate) struct Bvh {
    pub(super) nodes: Vec<Node>,
    pub(super) leaves: Vec<Leaf>,
    pub(super) objects: Vec<Object>,
    pub(super) prototype_roots: Vec<Child>,
    /// The most children that can wait on a ray's stack.
    pub(super) stack_depth: usize,
    pub bounds: Bounds,
}

/// The distance at which a ray first meets the exact shape with this object's number, within its reach.
pub(crate) type ExactShapes<'a> = &'a (dyn Fn(usize, &Ray) -> Option<f32> + 'a);

record! {
    /// Where a ray ends.
    pub(crate) struct Hit, Hits {
        /// In lengths of the ray's direction; its reach if it meets nothing.
        pub distance: f32,
        /// The number of the instance or the exact shape, or [`Hit::NONE`].
        pub object: u32,
        /// The triangle's number, within the instance if there is one, or [`Hit::NONE`].
        pub triangle: u32,
        /// Its leaf and its lane there.
        pub(super) place: u32,
    }
}

impl Hit {
    pub const NONE: u32 = u32::MAX;

    #[inline(always)]
    pub fn miss(reach: f32) -> Self {
        Self { distance: reach, object: Self::NONE, triangle: Self::NONE, place: 0 }
    }

    #[inline(always)]
    pub fn is_miss(&self) -> bool {
        self.object & self.triangle == Self::NONE
    }

    /// For a hit that is no farther than `other`. Between triangles at one distance the numbers
    /// decide, and not the order of the traversal.
    #[inline(always)]
    pub(super) fn is_before(&self, other: &Self) -> bool {
        self.distance < other.distance
            || (self.object, self.triangle) < (other.object, other.triangle)
    }
}

impl<S: Isa> Hits<S> {
    /// As [`Hit::is_before`].
    #[inline(always)]
    pub(super) fn are_before(&self, others: &Self) -> Mask<S> {
        let by_triangle = self.object.eq(others.object) & self.triangle.lt(others.triangle);
        self.distance.lt(others.distance) | self.object.lt(others.object) | by_triangle
    }
}

/// A tree with fewer leaves than this stays in the cache, where prefetching only takes time.
const CACHED_LEAVES: usize = 512;

impl Bvh {
    /// Of the triangle that was hit; in its prototype's space if it belongs to an instance.
    #[inline(always)]
    pub fn corners(&self, hit: &Hit) -> [Vector; 3] {
        self.leaves[hit.place as usize / LANES].corners(hit.place as usize % LANES)
    }

    #[inline(always)]
    pub(super) fn prefetcher(&self) -> Option<Prefetcher> {
        (self.leaves.len() >= CACHED_LEAVES)
            .then_some(Prefetcher { nodes: self.nodes.as_ptr(), leaves: self.leaves.as_ptr() })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Prefetcher {
    nodes: *const Node,
    leaves: *const Leaf,
}

impl Prefetcher {
    /// Asks ahead for a node or a leaf.
    #[inline(always)]
    pub fn fetch(self, child: Child) {
        // An object or a mark stands for the root, since an address that is not mapped is slow to drop.
        let node = self.nodes.wrapping_add(select_unpredictable(child.is_node(), child.index(), 0));
        let leaf = self.leaves.wrapping_add(child.index());
        let start = select_unpredictable(child.is_leaf(), leaf.cast::<u8>(), node.cast());
        // A leaf has five cache lines, and a node four.
        for offset in [0, 64, 128, 192, 192 + 64 * usize::from(child.is_leaf())] {
            prefetch(start.wrapping_add(offset));
        }
    }
}
