//! A bounding volume hierarchy with eight children to a node, tested in vector lanes.

mod build;
mod leaf;
mod split;
#[cfg(test)]
mod tests;
mod traverse;

use crate::math::{Bounds, ROUNDING, Transform, Vector};

pub(crate) use leaf::TriangleHit;
pub(crate) use traverse::{Occlusion, Stack};

use leaf::Leaf;

const WIDTH: usize = 8;

/// The most levels that a tree has, which bounds the traversal's stack.
const MAX_DEPTH: usize = 64;

/// Names a triangle: its surface, and its number there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Key {
    pub surface: u32,
    pub triangle: u32,
}

/// What a tree is built over: triangles, and objects that the caller intersects for itself.
pub(crate) trait Primitives: Sync {
    /// How many triangles each surface has.
    fn triangle_counts(&self) -> Vec<u32>;

    fn corners(&self, key: Key) -> [Vector; 3];

    /// Whether no light ever passes the surface.
    fn is_opaque(&self, surface: u32) -> bool;

    fn object_bounds(&self) -> Vec<Bounds>;
}

pub(crate) struct Bvh {
    nodes: Vec<Node>,
    leaves: Vec<Leaf>,
    root: Child,
    pub bounds: Bounds,
}

impl Bvh {
    /// A box around the transformed tree, from its second level: tighter than its own box turned.
    pub fn bounds_under(&self, transform: &Transform) -> Bounds {
        let below = |(bounds, child): (Bounds, Child)| match child.is_node() {
            true => self.nodes[child.index()]
                .slots()
                .fold(Bounds::EMPTY, |all, (bounds, _)| all.union(bounds.transformed(transform))),
            false => bounds.transformed(transform),
        };
        self.nodes[self.root.index()].slots().map(below).fold(Bounds::EMPTY, Bounds::union)
    }
}

/// The boxes of eight children: for x, y and z in turn, a row of minima and a row of maxima.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct Node {
    rows: [[f32; WIDTH]; 6],
    children: [Child; WIDTH],
}

impl Node {
    /// Boxes that are inside out, which no ray hits.
    const EMPTY: Self = {
        let (min, max) = ([f32::INFINITY; WIDTH], [f32::NEG_INFINITY; WIDTH]);
        Self { rows: [min, max, min, max, min, max], children: [Child::node(0); WIDTH] }
    };

    fn slots(&self) -> impl Iterator<Item = (Bounds, Child)> {
        let corner = |slot: usize, side: usize| {
            Vector::from([0, 2, 4].map(|row| self.rows[row + side][slot]))
        };
        let slot = move |slot| {
            (Bounds { min: corner(slot, 0), max: corner(slot, 1) }, self.children[slot])
        };
        (0..WIDTH).map(slot).filter(|(bounds, _)| !bounds.is_empty())
    }

    fn set(&mut self, slot: usize, bounds: Bounds, child: Child) {
        // The margin covers the box's share of the rounding in the box test and the triangle test.
        let bounds = bounds.grown(4.0 * ROUNDING * bounds.magnitude());
        for axis in 0..3 {
            self.rows[2 * axis][slot] = bounds.min[axis];
            self.rows[2 * axis + 1][slot] = bounds.max[axis];
        }
        self.children[slot] = child;
    }
}

/// The index of a node, a leaf or an object; the top two bits say which.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Child(u32);

impl Child {
    const LEAF: u32 = 1 << 31;
    const OBJECT: u32 = 1 << 30;

    const fn node(index: usize) -> Self {
        Self(index as u32)
    }

    fn leaf(index: usize) -> Self {
        Self(index as u32 | Self::LEAF)
    }

    fn object(index: u32) -> Self {
        Self(index | Self::OBJECT)
    }

    #[inline(always)]
    fn is_node(self) -> bool {
        self.0 < Self::OBJECT
    }

    #[inline(always)]
    fn is_leaf(self) -> bool {
        self.0 >= Self::LEAF
    }

    #[inline(always)]
    fn index(self) -> usize {
        (self.0 & (Self::OBJECT - 1)) as usize
    }
}
