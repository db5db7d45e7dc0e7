//! Builds a tree over triangles and objects, and one for each prototype.

use rayon::prelude::*;

use super::binary::{Binary, Content};
use super::collapse::Collapsed;
use super::leaf::Leaf;
use super::primitives::{Object, ObjectForm, Triangles};
use super::reference::Reference;
use super::tree::{Bvh, Prototype, StillPart};
use crate::math::memory::on_huge_pages;
use crate::math::{Bounds, Transform};

/// An instance's box is drawn around its prototype's boxes so many levels down, which is much tighter
/// than the root's box turned.
const LEVELS_IN_AN_INSTANCE_BOX: usize = 5;

impl Bvh {
    /// Of what stands still.
    pub fn build(
        triangles: &impl Triangles,
        prototypes: &[&impl Triangles],
        objects: Vec<Object>,
    ) -> Self {
        let prototype_trees: Vec<_> = prototypes
            .par_iter()
            .map(|&each| Binary::build(references(each, Vec::new()), each))
            .collect();
        let boxes = objects.par_iter().map(|object| bounds_of(object, &prototype_trees));
        let references = references(triangles, object_references(0, boxes));
        let bounds = Bounds::enclosing(references.iter().map(Reference::bounds));

        let mut collapsed = Collapsed::default();
        let (_, depth) = collapsed.add_tree(Binary::build(references, triangles));
        let mut leaf_ends = vec![collapsed.leaves.len()];
        let mut built = Vec::new();
        for tree in prototype_trees {
            let (root, depth) = collapsed.add_tree(tree);
            built.push(Prototype { root, steps: 0, depth });
            leaf_ends.push(collapsed.leaves.len());
        }

        let mut nodes = on_huge_pages(collapsed.nodes.len());
        nodes.extend(collapsed.nodes);
        let mut leaves = on_huge_pages(collapsed.leaves.len());
        let own = &collapsed.leaves[..leaf_ends[0]];
        leaves.par_extend(own.par_iter().map(|numbers| Leaf::new(numbers, triangles)));
        for (&prototype, ends) in prototypes.iter().zip(leaf_ends.windows(2)) {
            let own = &collapsed.leaves[ends[0]..ends[1]];
            leaves.par_extend(own.par_iter().map(|numbers| Leaf::new(numbers, prototype)));
        }
        let still = StillPart {
            root: nodes[0],
            depth,
            bounds,
            nodes: nodes.len(),
            leaves: leaves.len(),
            objects: objects.len(),
            prototypes: built.len(),
        };
        let stack_depth = stack_depth(depth, &built);
        Self {
            nodes,
            leaves,
            objects,
            prototypes: built,
            stack_depth,
            bounds,
            deforms: false,
            still,
        }
    }
}

pub(super) fn stack_depth(of_the_top: usize, prototypes: &[Prototype]) -> usize {
    of_the_top + 1 + prototypes.iter().map(|prototype| prototype.depth).max().unwrap_or(0)
}

/// Those of the boxes that have a place, for objects that are numbered from `first`.
pub(super) fn object_references(
    first: usize,
    boxes: impl IndexedParallelIterator<Item = Bounds>,
) -> Vec<Reference> {
    let reference = |(number, bounds): (usize, Bounds)| {
        let has_place = !bounds.is_empty() && bounds.magnitude().is_finite();
        has_place.then(|| Reference::object((first + number) as u32, bounds))
    };
    boxes.enumerate().filter_map(reference).collect()
}

/// Adds a reference for each triangle that has an area.
pub(super) fn references(
    triangles: &impl Triangles,
    mut references: Vec<Reference>,
) -> Vec<Reference> {
    let ranges = triangles.numbers();
    references.reserve_exact(ranges.iter().map(|range| range.len()).sum());
    references.extend(ranges.into_iter().flatten().filter_map(|number| {
        let [a, b, c] = triangles.corners(number);
        let across = (b - a).cross(c - a).abs().max_element();
        let has_area = across > 0.0 && across.is_finite();
        has_area.then(|| Reference::triangle(number, Bounds::around([a, b, c])))
    }));
    references
}

fn bounds_of(object: &Object, prototype_trees: &[Option<Binary>]) -> Bounds {
    match &object.form {
        ObjectForm::Exact(bounds) => *bounds,
        ObjectForm::Instance { prototype, transform, clearance, .. } => {
            let Some(tree) = &prototype_trees[*prototype] else { return Bounds::EMPTY };
            bounds_under(tree, transform, LEVELS_IN_AN_INSTANCE_BOX).grown(*clearance)
        }
        ObjectForm::Blurred { .. } => unreachable!("what moves is added afterwards"),
    }
}

fn bounds_under(tree: &Binary, transform: &Transform, levels: usize) -> Bounds {
    match &tree.content {
        Content::Pair { children, .. } if levels > 0 => {
            let [first, second] = &**children;
            bounds_under(first, transform, levels - 1).union(bounds_under(
                second,
                transform,
                levels - 1,
            ))
        }
        _ => tree.bounds().transformed(transform),
    }
}
