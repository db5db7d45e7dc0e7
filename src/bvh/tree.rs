//! The built tree, and what a ray finds in it.

use std::hint::select_unpredictable;

use glam::Mat3A;

use super::leaf::Leaf;
use super::node::{Child, Node};
use super::primitives::{Object, ObjectForm};
use crate::lanes::{LANES, record};
use crate::math::memory::prefetch;
use crate::math::{Bounds, ROUNDING, Ray, Vector, step_at};

/// The scene's tree starts at the first node. The prototypes' trees follow it in the same lists.
pub(crate) struct Bvh {
    pub(super) nodes: Vec<Node>,
    pub(super) leaves: Vec<Leaf>,
    pub(super) objects: Vec<Object>,
    pub(super) prototypes: Vec<Prototype>,
    /// The most children that can wait on a ray's stack.
    pub(super) stack_depth: usize,
    pub bounds: Bounds,
    /// Whether any prototype has more than one key.
    pub(super) deforms: bool,
    pub(super) still: StillPart,
}

/// The tree of a mesh that is deformed has a copy of each node and leaf for each key. They lie side by side.
#[derive(Clone, Copy)]
pub(super) struct Prototype {
    /// Of the first key.
    pub root: Child,
    pub steps: usize,
    /// The most children that can wait on a ray's stack in it.
    pub depth: usize,
}

/// What all frames have in common. It comes first in each list.
#[derive(Clone, Copy)]
pub(super) struct StillPart {
    pub root: Node,
    pub depth: usize,
    pub bounds: Bounds,
    pub nodes: usize,
    pub leaves: usize,
    pub objects: usize,
    pub prototypes: usize,
}

/// A ray's way into an instance.
pub(super) struct Entry {
    pub ray: Ray,
    pub root: Child,
    /// If the mesh is deformed: the weight of the next key.
    pub blend: Option<f32>,
}

/// The distance at which a ray first meets the exact shape with this object's number, within its reach; and the
/// shape's own number for the part there, below 2³¹.
pub(crate) type ExactShapes<'a> = &'a (dyn Fn(usize, &Ray) -> Option<(f32, u32)> + 'a);

record! {
    /// Where a ray ends.
    pub(crate) struct Hit, Hits {
        /// In lengths of the ray's direction; its reach if it meets nothing.
        pub distance: f32,
        /// The number of the instance or the exact shape, or [`Hit::NONE`].
        pub object: u32,
        /// The triangle's number, within the instance if there is one, or [`Hit::NONE`].
        pub triangle: u32,
        /// Its leaf and its lane there, or the part of an exact shape; and [`TIED`].
        pub(super) place: u32,
    }
}

/// Marks a hit that has another within its window.
pub(super) const TIED: u32 = 1 << 31;

/// A hit's window is this share of its distance and the origin's largest coordinate together. Rounding
/// parts coincident surfaces by less, down to an angle of half a degree with the ray.
pub(super) const TIE_WINDOW: f32 = 256.0 * ROUNDING;

/// The window of a hit at this distance, in lengths of the ray's direction.
#[inline(always)]
pub(crate) fn tie_window(ray: &Ray, distance: f32) -> f32 {
    TIE_WINDOW * (distance + ray.origin.abs().max_element() / ray.direction.abs().max_element())
}

impl Hit {
    pub const NONE: u32 = u32::MAX;

    #[inline(always)]
    pub fn miss(reach: f32) -> Self {
        Self { distance: reach, object: Self::NONE, triangle: Self::NONE, place: 0 }
    }

    #[inline(always)]
    pub(super) fn on_exact_shape(object: usize, distance: f32, part: u32) -> Self {
        Self { distance, object: object as u32, triangle: Self::NONE, place: part }
    }

    /// Of an exact shape.
    #[inline(always)]
    pub fn part(&self) -> u32 {
        self.place & !TIED
    }

    /// Alike for all hits on one triangle of one instance, or on one exact shape.
    #[inline(always)]
    pub fn identity(&self) -> (u32, u32) {
        (self.object, self.triangle)
    }

    #[inline(always)]
    pub fn is_miss(&self) -> bool {
        self.object & self.triangle == Self::NONE
    }

    /// Whether another surface lies so near that the two may coincide.
    #[inline(always)]
    pub fn is_tied(&self) -> bool {
        self.place & TIED != 0
    }

    /// How far its ray must look for what is nearer, or tied with it.
    #[inline(always)]
    pub fn reach(&self, ray: &Ray) -> f32 {
        (self.distance + tie_window(ray, self.distance)).min(ray.reach)
    }

    /// Takes in a hit within that reach, on an exact shape that the traversal has left out.
    #[inline(always)]
    pub fn include(&mut self, ray: &Ray, object: usize, (distance, part): (f32, u32)) {
        *self =
            self.or_nearer(Self::on_exact_shape(object, distance, part), tie_window(ray, distance));
    }

    /// The nearer of the two, which is tied if the other lies within `window` of it. At one distance
    /// the numbers decide, and not the order of the traversal.
    #[inline(always)]
    pub(super) fn or_nearer(self, found: Self, window: f32) -> Self {
        let [ours, theirs] = [self.identity(), found.identity()];
        if found.distance + window < self.distance || self.is_miss() {
            return found;
        }
        let nearer = if (found.distance, theirs) < (self.distance, ours) { found } else { self };
        // A spatial split puts one triangle into several leaves.
        let tied = if ours == theirs { (self.place | found.place) & TIED } else { TIED };
        Self { place: nearer.place | tied, ..nearer }
    }
}

/// A tree with fewer leaves than this stays in the cache, where prefetching only takes time.
const CACHED_LEAVES: usize = 512;

impl Bvh {
    /// Of the triangle that was hit; in its prototype's space if it belongs to an instance.
    #[inline(always)]
    pub fn corners(&self, hit: &Hit) -> [Vector; 3] {
        let place = (hit.place & !TIED) as usize;
        self.leaves[place / LANES].corners(place % LANES)
    }

    /// The same in a mesh that is deformed, where the next key has this weight.
    #[inline]
    pub fn blended_corners(&self, hit: &Hit, blend: f32) -> [Vector; 3] {
        let next = Hit { place: hit.place + LANES as u32, ..*hit };
        let [from, to] = [self.corners(hit), self.corners(&next)];
        [0, 1, 2].map(|corner| from[corner] + (to[corner] - from[corner]) * blend)
    }

    /// `None` for an exact shape.
    #[inline(always)]
    pub(super) fn entry(&self, object: usize, ray: &Ray) -> Option<Entry> {
        let carried = |translation: Vector, to_local: Mat3A| Ray {
            origin: to_local * (ray.origin - translation),
            direction: to_local * ray.direction,
            ..*ray
        };
        match &self.objects[object].form {
            ObjectForm::Exact(_) => None,
            ObjectForm::Instance { prototype, transform, to_local, .. } => Some(Entry {
                ray: carried(transform.translation, *to_local),
                root: self.prototypes[*prototype].root,
                blend: None,
            }),
            ObjectForm::Blurred { prototype, transforms, .. } => {
                let Prototype { root, steps, .. } = self.prototypes[*prototype];
                let transform = transforms.at(ray.time);
                let (step, blend) = step_at(ray.time, steps);
                Some(Entry {
                    ray: carried(transform.translation, transform.matrix3.inverse()),
                    root: Child::node(root.index() + step),
                    blend: (steps > 0).then_some(blend),
                })
            }
        }
    }

    #[inline(always)]
    pub(super) fn prefetcher(&self) -> Option<Prefetcher<Leaf>> {
        (self.leaves.len() >= CACHED_LEAVES).then(|| Prefetcher::new(&self.nodes, &self.leaves))
    }
}

pub(super) struct Prefetcher<L> {
    nodes: *const Node,
    leaves: *const L,
}

impl<L> Prefetcher<L> {
    #[inline(always)]
    pub fn new(nodes: &[Node], leaves: &[L]) -> Self {
        Self { nodes: nodes.as_ptr(), leaves: leaves.as_ptr() }
    }

    /// Asks ahead for a node or a leaf.
    #[inline(always)]
    pub fn fetch(&self, child: Child) {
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
