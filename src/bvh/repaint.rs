//! Tells a built tree anew which of its surfaces are opaque, once their materials have changed.

use rayon::prelude::*;

use super::node::Node;
use super::primitives::{Object, Triangles};
use super::tree::Bvh;

impl Bvh {
    /// `triangles` and `objects` are those that stand still, where they stood when it was built.
    pub fn repaint(&mut self, triangles: &impl Triangles, objects: &[Object]) {
        self.objects[..objects.len()].clone_from_slice(objects);
        // The leaves of prototypes are not below the root, and leave the question to each instance.
        let mut is_own = vec![false; self.leaves.len()];
        let mut waiting: Vec<&Node> = vec![&self.still.root];
        while let Some(node) = waiting.pop() {
            for (_, child) in node.filled() {
                if child.is_node() {
                    waiting.push(&self.nodes[child.index()]);
                } else if child.is_leaf() {
                    is_own[child.index()] = true;
                }
            }
        }
        let leaves = self.leaves.par_iter_mut().zip(is_own).filter(|(_, is_own)| *is_own);
        leaves.for_each(|(leaf, _)| leaf.repaint(triangles));
    }
}
