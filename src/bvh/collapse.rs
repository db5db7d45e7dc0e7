//! Turns binary trees into nodes of eight children, as each has planned.

use super::binary::{Binary, Content};
use super::node::{Child, Node};
use crate::lanes::LANES;

#[derive(Default)]
pub(super) struct Collapsed {
    pub nodes: Vec<Node>,
    /// The triangles of each leaf.
    pub leaves: Vec<[u32; LANES]>,
}

impl Collapsed {
    /// Gives its root, and the most children that can wait on a ray's stack in it. A tree of nothing is a node with no
    /// children.
    pub fn add_tree(&mut self, tree: Option<Binary>) -> (Child, usize) {
        let Some(tree) = tree else {
            self.nodes.push(Node::EMPTY);
            return (Child::node(self.nodes.len() - 1), 0);
        };
        self.add_node(&tree)
    }

    fn add_node(&mut self, tree: &Binary) -> (Child, usize) {
        let mut children = Vec::with_capacity(LANES);
        fill_slots(tree, LANES, &mut children);
        // A shadow ray takes the last slot first: the child that is likeliest to stop it for its cost.
        children.sort_by(|a, b| occlusion_priority(a).total_cmp(&occlusion_priority(b)));

        let index = self.nodes.len();
        self.nodes.push(Node::EMPTY);
        let mut deepest = 0;
        for (slot, below) in children.iter().enumerate() {
            let (child, depth) = match below.content {
                Content::Pair { .. } => self.add_node(below),
                Content::Object(number) => (Child::object(number), 0),
                Content::Triangles(numbers) => {
                    self.leaves.push(numbers);
                    (Child::leaf(self.leaves.len() - 1), 0)
                }
            };
            self.nodes[index].set(slot, below.bounds(), child);
            deepest = deepest.max(depth);
        }
        (Child::node(index), children.len() + deepest)
    }
}

fn fill_slots<'a>(tree: &'a Binary, slots: usize, filled: &mut Vec<&'a Binary>) {
    match &tree.content {
        Content::Pair { children, first_slots, .. } if first_slots[slots - 1] > 0 => {
            let taken = usize::from(first_slots[slots - 1]);
            fill_slots(&children[0], taken, filled);
            fill_slots(&children[1], slots - taken, filled);
        }
        _ => filled.push(tree),
    }
}

fn occlusion_priority(tree: &Binary) -> f32 {
    let cost =
        if let Content::Pair { cost_per_ray, .. } = tree.content { cost_per_ray } else { 1.0 };
    tree.bounds().half_area().powf(0.1) / cost
}
