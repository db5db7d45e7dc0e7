//! A tree over plain boxes, for a shape that has many parts and tests them itself.

use rayon::prelude::*;

use super::binary::Binary;
use super::collapse::Collapsed;
use super::node::{Child, Node, Octant, Slabs, is_traceable, reciprocal};
use super::reference::Reference;
use crate::lanes::{Isa, LANES};
use crate::math::{Bounds, Ray};

/// A stack of this size needs no allocation.
const SHORT_STACK: usize = 96;

pub(crate) struct BoxTree {
    pub(super) nodes: Vec<Node>,
    pub stack_depth: usize,
}

impl BoxTree {
    /// Also gives the numbers of the boxes in each leaf, followed by `u32::MAX`. All must be finite.
    pub fn build(count: u32, bounds: impl Fn(u32) -> Bounds + Sync) -> (Self, Vec<[u32; LANES]>) {
        let reference = |number| Reference::triangle(number, bounds(number));
        let references = (0..count).into_par_iter().map(reference).collect();
        let mut collapsed = Collapsed::default();
        let (_, depth) = collapsed.add_tree(Binary::without_spatial_splits(references));
        (Self { nodes: collapsed.nodes, stack_depth: depth + 1 }, collapsed.leaves)
    }

    /// Visits the leaves that a ray meets, the nearer first. `visit` gives how far the ray still looks; zero ends
    /// the walk.
    #[inline(always)]
    pub fn walk<S: Isa>(&self, ray: &Ray, mut visit: impl FnMut(usize) -> f32) {
        if !is_traceable(ray) {
            return;
        }
        let slabs = Slabs::new(ray.origin, reciprocal(ray.direction));
        let octant = Octant::of(ray.direction);
        // A child in the low half, under the distance to its box.
        let (mut short, mut long) = ([0; SHORT_STACK], Vec::new());
        let stack: &mut [u64] = if self.stack_depth <= SHORT_STACK {
            &mut short
        } else {
            long.resize(self.stack_depth, 0);
            &mut long
        };
        let (mut top, mut reach) = (1, ray.reach);
        while top > 0 && reach > 0.0 {
            top -= 1;
            let (child, distance) = (Child(stack[top] as u32), (stack[top] >> 32) as u32);
            if distance > reach.to_bits() {
                continue;
            } else if child.is_leaf() {
                reach = visit(child.index());
                continue;
            }
            let node = &self.nodes[child.index()];
            let (distances, missed) = node.intersect::<S>([&slabs; 2], &octant, reach);
            let (distances, floor) = (distances.to_array(), top);
            for lane in (!missed).lanes() {
                let entry = u64::from(distances[lane]) << 32 | u64::from(node.children[lane]);
                let mut place = top;
                while place > floor && stack[place - 1] < entry {
                    stack[place] = stack[place - 1];
                    place -= 1;
                }
                stack[place] = entry;
                top += 1;
            }
        }
    }
}
