//! What a tree holds, as a list, for those who would arrange it otherwise.

use super::node::Child;
use super::tree::Bvh;
use crate::lanes::LANES;
use crate::math::{Bounds, Vector};

/// An object's number, or a triangle's leaf and lane. Those of one leaf sort side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Primitive(u32);

const OBJECT: u32 = 1 << 31;
const DEFORMED: u32 = 1 << 30;

impl Primitive {
    #[inline(always)]
    pub(super) fn object(self) -> Option<usize> {
        (self.0 >= OBJECT).then(|| (self.0 - OBJECT) as usize)
    }

    #[inline(always)]
    pub(super) fn leaf(self) -> usize {
        (self.0 & !DEFORMED) as usize / LANES
    }

    #[inline(always)]
    pub(super) fn lane(self) -> usize {
        self.0 as usize % LANES
    }
}

impl Bvh {
    pub fn prototype_count(&self) -> usize {
        self.prototypes.len()
    }

    /// Each primitive of the scene or of a prototype, once, with the box that holds it at all times.
    pub fn contents(&self, prototype: Option<usize>) -> Vec<(Primitive, Bounds)> {
        let prototype = prototype.map(|number| self.prototypes[number]);
        let (root, steps) = prototype.map_or((Child::ROOT, 0), |it| (it.root, it.steps));
        let (mut contents, mut leaves, mut nodes) = (Vec::new(), Vec::new(), vec![root]);
        while let Some(node) = nodes.pop() {
            let node = &self.nodes[node.index()];
            for (slot, child) in node.filled() {
                if child.is_node() {
                    nodes.push(child);
                } else if child.is_leaf() {
                    leaves.push(child.index());
                } else {
                    contents.push((Primitive(OBJECT | child.index() as u32), node.bounds(slot)));
                }
            }
        }

        let places = leaves.into_iter().flat_map(|leaf| leaf * LANES..(leaf + 1) * LANES);
        let mut places = Vec::from_iter(places.map(|place| Primitive(place as u32)));
        places.retain(|place| !self.leaves[place.leaf()].corners(place.lane())[0].is_nan());
        // A spatial split puts one triangle into several leaves.
        let number = |place: &Primitive| self.leaves[place.leaf()].triangle(place.lane());
        places.sort_by_cached_key(number);
        places.dedup_by_key(|place| number(place));
        contents.extend(places.into_iter().map(|place| {
            let keys = &self.leaves[place.leaf()..][..=steps];
            let bounds = Bounds::around(keys.iter().flat_map(|key| key.corners(place.lane())));
            (Primitive(place.0 | if steps > 0 { DEFORMED } else { 0 }), bounds)
        }));
        contents
    }

    /// `None` for an object, and for a triangle that is deformed.
    #[inline]
    pub fn triangle(&self, primitive: Primitive) -> Option<[Vector; 3]> {
        (primitive.0 < DEFORMED).then(|| self.leaves[primitive.leaf()].corners(primitive.lane()))
    }
}
