//! Builds the tree from the top, large subtrees in parallel.

use rayon::prelude::*;

use super::leaf::{LANES, Leaf};
use super::split::{Cluster, Reference};
use super::{Bvh, Child, Key, MAX_DEPTH, Node, Primitives, WIDTH};
use crate::math::Bounds;
use crate::math::memory::on_huge_pages;

/// Subtrees with more references than this become tasks of their own.
const TASK_SIZE: usize = 4096;

/// Below this depth clusters are halved blindly, which ends any input within `MAX_DEPTH`.
const HEURISTIC_DEPTH: usize = MAX_DEPTH - 32;

impl Bvh {
    pub fn build(primitives: &impl Primitives) -> Self {
        let cluster = Cluster::new(references(primitives));
        let (bounds, mut tree) = (cluster.bounds, Subtree::default());
        let root = tree.add_node(cluster, 0);
        let fill =
            |keys: &[Option<Key>; LANES]| Leaf::new(keys.iter().copied().flatten(), primitives);
        let (mut nodes, mut leaves) =
            (on_huge_pages(tree.nodes.len()), on_huge_pages(tree.leaves.len()));
        nodes.extend(tree.nodes);
        leaves.par_extend(tree.leaves.par_iter().map(fill));
        Self { nodes, leaves, root, bounds }
    }
}

/// One reference for each object, and for each triangle that has an area.
fn references(primitives: &impl Primitives) -> Vec<Reference> {
    let (counts, objects) = (primitives.triangle_counts(), primitives.object_bounds());
    let mut references = Vec::with_capacity(
        counts.iter().map(|&count| count as usize).sum::<usize>() + objects.len(),
    );
    for (surface, count) in (0..).zip(counts) {
        references.extend((0..count).filter_map(|triangle| {
            let key = Key { surface, triangle };
            let [a, b, c] = primitives.corners(key);
            let across = (b - a).cross(c - a).abs().max_element();
            (across > 0.0 && across.is_finite())
                .then(|| Reference::new(Bounds::around([a, b, c]), key))
        }));
    }
    let objects = (0..)
        .zip(objects)
        .filter(|(_, bounds)| !bounds.is_empty() && bounds.magnitude().is_finite());
    references.extend(objects.map(|(index, bounds)| Reference::object(bounds, index)));
    references
}

/// Nodes whose indices count from the start of this subtree, and leaves not yet filled in.
#[derive(Default)]
struct Subtree {
    nodes: Vec<Node>,
    leaves: Vec<[Option<Key>; LANES]>,
}

impl Subtree {
    fn add(&mut self, cluster: Cluster, depth: usize) -> Child {
        if !cluster.is_leaf() {
            return self.add_node(cluster, depth);
        }
        if let Some(index) = cluster.references[0].as_object() {
            return Child::object(index);
        }
        self.leaves
            .push(std::array::from_fn(|lane| cluster.references.get(lane).map(Reference::key)));
        Child::leaf(self.leaves.len() - 1)
    }

    fn add_node(&mut self, cluster: Cluster, depth: usize) -> Child {
        let (index, in_parallel) = (self.nodes.len(), cluster.references.len() > TASK_SIZE);
        self.nodes.push(Node::EMPTY);
        let parts = divide(cluster, depth);
        if in_parallel {
            let build = |part: Cluster| {
                let (bounds, mut subtree) = (part.bounds, Self::default());
                let root = subtree.add(part, depth + 1);
                (bounds, root, subtree)
            };
            let built: Vec<_> = parts.into_par_iter().with_max_len(1).map(build).collect();
            for (slot, (bounds, root, subtree)) in built.into_iter().enumerate() {
                let child = self.graft(subtree, root);
                self.nodes[index].set(slot, bounds, child);
            }
        } else {
            for (slot, part) in parts.into_iter().enumerate() {
                let (bounds, child) = (part.bounds, self.add(part, depth + 1));
                self.nodes[index].set(slot, bounds, child);
            }
        }
        Child::node(index)
    }

    /// Takes in another subtree, and returns where its `root` now is.
    fn graft(&mut self, other: Self, root: Child) -> Child {
        let (nodes, leaves) = (self.nodes.len(), self.leaves.len());
        let moved = |child: Child| match child {
            _ if child.is_node() => Child::node(child.index() + nodes),
            _ if child.is_leaf() => Child::leaf(child.index() + leaves),
            object => object,
        };
        self.nodes.extend(
            other.nodes.iter().map(|node| Node { children: node.children.map(moved), ..*node }),
        );
        self.leaves.extend(other.leaves);
        moved(root)
    }
}

/// A node's children: the largest part is split until there are eight, or only leaves.
fn divide(cluster: Cluster, depth: usize) -> Vec<Cluster> {
    let mut parts = Vec::with_capacity(WIDTH);
    parts.extend((!cluster.references.is_empty()).then_some(cluster));
    while parts.len() < WIDTH {
        let splittable = (0..parts.len()).filter(|&i| !parts[i].is_leaf());
        let Some(largest) = splittable
            .max_by(|&a, &b| parts[a].bounds.half_area().total_cmp(&parts[b].bounds.half_area()))
        else {
            break;
        };
        let part = parts.swap_remove(largest);
        parts.extend(if depth < HEURISTIC_DEPTH { part.split() } else { part.halve() });
    }
    parts
}
