//! Adds what moves to the tree of what stands still, which all frames share.

use rayon::prelude::*;

use super::binary::Binary;
use super::build::{object_references, references, stack_depth};
use super::collapse::Collapsed;
use super::leaf::Leaf;
use super::node::{Child, Node};
use super::primitives::{NoTriangles, Object, ObjectForm, Triangles};
use super::reference::Reference;
use super::tree::{Bvh, Prototype};
use crate::lanes::LANES;
use crate::math::memory::on_huge_pages;
use crate::math::{Bounds, ROUNDING, Track, Vector};

/// An instance's box is drawn around its prototype's boxes so many nodes down.
const LEVELS_IN_AN_INSTANCE_BOX: usize = 2;

/// A box that no ray hits, and that stays so when it is blended.
const NOWHERE: Bounds = Bounds { min: Vector::splat(1e30), max: Vector::splat(-1e30) };

/// A tree of its own, whose children are counted from its first node and its first leaf.
struct Branch {
    nodes: Vec<Node>,
    leaves: Vec<Leaf>,
    steps: usize,
    depth: usize,
}

impl Bvh {
    /// Its still part, with more prototypes and objects. Both are numbered after those of that part.
    pub fn with_moving<T: Triangles + Send>(
        &self,
        prototypes: &[Track<&T>],
        objects: Vec<Object>,
    ) -> Self {
        let branches: Vec<_> = prototypes.par_iter().map(Branch::of).collect();
        let nodes: usize = branches.iter().map(|branch| branch.nodes.len()).sum();
        let leaves = branches.iter().map(|branch| branch.leaves.len()).sum();
        let mut bvh = self.still_part(nodes + objects.len() + 2, leaves);
        for branch in branches {
            let prototype = bvh.graft(branch);
            bvh.deforms |= prototype.steps > 0;
            bvh.prototypes.push(prototype);
        }
        let boxes = objects.par_iter().map(|object| bvh.bounds_of(object));
        let references = object_references(bvh.objects.len(), boxes);
        bvh.objects.extend(objects);
        if !references.is_empty() {
            bvh.crown(references);
        }
        bvh
    }

    /// With room for so many more nodes and leaves.
    fn still_part(&self, more_nodes: usize, more_leaves: usize) -> Self {
        let still = self.still;
        let mut nodes = on_huge_pages(still.nodes + more_nodes);
        let mut leaves = on_huge_pages(still.leaves + more_leaves);
        nodes.par_extend(&self.nodes[..still.nodes]);
        leaves.par_extend(&self.leaves[..still.leaves]);
        nodes[0] = still.root;
        let prototypes = self.prototypes[..still.prototypes].to_vec();
        Self {
            nodes,
            leaves,
            objects: self.objects[..still.objects].to_vec(),
            stack_depth: stack_depth(still.depth, &prototypes),
            prototypes,
            bounds: still.bounds,
            deforms: false,
            still,
        }
    }

    fn graft(&mut self, Branch { nodes, leaves, steps, depth }: Branch) -> Prototype {
        let (first_node, first_leaf) = (self.nodes.len(), self.leaves.len());
        let shifted = |child: u32| match Child(child) {
            child if child.is_node() => Child::node(first_node + child.index()).0,
            child if child.is_leaf() => Child::leaf(first_leaf + child.index()).0,
            object => object.0,
        };
        self.nodes.extend(nodes.into_iter().map(|mut node| {
            node.children = node.children.map(shifted);
            node
        }));
        self.leaves.extend(leaves);
        Prototype { root: Child::node(first_node), steps, depth }
    }

    /// A new root leads to the old one, and to a tree over the objects that move.
    fn crown(&mut self, references: Vec<Reference>) {
        let bounds = Bounds::enclosing(references.iter().map(Reference::bounds));
        self.bounds = self.bounds.union(bounds);
        let moving = self.graft(Branch::whole(references, &NoTriangles));
        let still = Child::node(self.nodes.len());
        self.nodes.push(self.still.root);

        let children_of = |node: Child| {
            let node = &self.nodes[node.index()];
            Vec::from_iter(node.filled().map(|(slot, child)| (node.bounds(slot), child)))
        };
        let mut parts = [still, moving.root].map(|node| (node, children_of(node)));
        // As many of their children as fit go right into the root, which saves each ray a step.
        parts.sort_by_key(|(_, children)| children.len());
        let mut slots = Vec::new();
        for (kept_free, (node, children)) in [1, 0].into_iter().zip(parts) {
            if slots.len() + children.len() + kept_free <= LANES {
                slots.extend(children);
            } else {
                slots.push((Bounds::enclosing(children.iter().map(|(bounds, _)| *bounds)), node));
            }
        }
        self.nodes[0] = Node::EMPTY;
        for (slot, (bounds, child)) in slots.into_iter().enumerate() {
            self.nodes[0].set(slot, bounds, child);
        }
        self.stack_depth =
            stack_depth(LANES + self.still.depth.max(moving.depth), &self.prototypes);
    }

    fn bounds_of(&self, object: &Object) -> Bounds {
        let (prototype, transforms, clearance) = match &object.form {
            ObjectForm::Exact(bounds) => return *bounds,
            ObjectForm::Instance { prototype, transform, clearance, .. } => {
                (prototype, &Track::still(*transform), clearance)
            }
            ObjectForm::Blurred { prototype, transforms, clearance } => {
                (prototype, transforms, clearance)
            }
        };
        let Prototype { root, steps, .. } = self.prototypes[*prototype];
        let mut all = Bounds::EMPTY;
        self.each_box(root, steps, LEVELS_IN_AN_INSTANCE_BOX, &mut |bounds| {
            all = all.union(bounds.swept(transforms));
        });
        all.grown(*clearance)
    }

    /// So many levels below a node. Each holds its child at all keys.
    fn each_box(&self, node: Child, steps: usize, levels: usize, visit: &mut impl FnMut(Bounds)) {
        let keys = &self.nodes[node.index()..][..=steps];
        for (slot, child) in keys[0].filled() {
            if child.is_node() && levels > 1 {
                self.each_box(child, steps, levels - 1, visit);
            } else {
                visit(Bounds::enclosing(keys.iter().map(|key| key.bounds(slot))));
            }
        }
    }
}

impl Branch {
    fn of<T: Triangles + Send>(keys: &Track<&T>) -> Self {
        match keys.keys() {
            [only] => Self::whole(references(*only, Vec::new()), *only),
            keys => Self::deformed(keys),
        }
    }

    fn whole(references: Vec<Reference>, triangles: &impl Triangles) -> Self {
        let mut collapsed = Collapsed::default();
        let (_, depth) = collapsed.add_tree(Binary::build(references, triangles));
        let leaves = collapsed.leaves.par_iter().map(|numbers| Leaf::new(numbers, triangles));
        Self { leaves: leaves.collect(), nodes: collapsed.nodes, steps: 0, depth }
    }

    /// One tree is built over the triangles' mean boxes, and fitted to each key. No triangle is cut.
    fn deformed<T: Triangles + Send>(keys: &[&T]) -> Self {
        let count = keys.len();
        let mean_box = |number: u32| {
            let boxes = keys.iter().map(|key| Bounds::around(key.corners(number)));
            let sums = boxes.fold([Vector::ZERO; 2], |[min, max], it| [min + it.min, max + it.max]);
            let [min, max] = sums.map(|sum| sum / count as f32);
            Reference::triangle(number, Bounds { min, max })
        };
        let references = Vec::from_iter(keys[0].numbers().into_iter().flatten().map(mean_box));
        let mut collapsed = Collapsed::default();
        let (_, depth) = collapsed.add_tree(Binary::without_spatial_splits(references));

        let copies = (0..collapsed.leaves.len() * count).into_par_iter();
        let (leaves, boxes): (Vec<_>, Vec<_>) = copies
            .map(|copy| {
                let (numbers, key) = (&collapsed.leaves[copy / count], keys[copy % count]);
                let corners =
                    numbers.iter().filter(|&&it| it != u32::MAX).flat_map(|&it| key.corners(it));
                (Leaf::new(numbers, key), Bounds::around(corners))
            })
            .unzip();
        // Blending adds to the rounding of corners and boxes.
        let margin = 12.0 * ROUNDING * boxes.iter().map(Bounds::magnitude).fold(0.0, f32::max);

        // Children come after their parents.
        let mut nodes = vec![Node::EMPTY; collapsed.nodes.len() * count];
        for copy in (0..nodes.len()).rev() {
            (0..LANES).for_each(|slot| nodes[copy].set(slot, NOWHERE, Child::ROOT));
            for (slot, child) in collapsed.nodes[copy / count].filled() {
                let below = child.index() * count + copy % count;
                let (bounds, child) = if child.is_leaf() {
                    (boxes[below].grown(margin), Child::leaf(below))
                } else {
                    let boxes = (0..LANES).map(|slot| nodes[below].bounds(slot));
                    (Bounds::enclosing(boxes), Child::node(below))
                };
                nodes[copy].set(slot, bounds, child);
            }
        }
        Self { nodes, leaves, steps: count - 1, depth }
    }
}
