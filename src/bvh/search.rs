//! All that lies on one ray. It serves the rare questions: what coincides, and what encloses a point.

use super::leaf::Shear;
use super::node::{Child, Octant, Slabs, is_traceable, reciprocal};
use super::tree::{Bvh, Entry, ExactShapes, Hit, tie_window};
use crate::lanes::{Isa, LANES, kernel};
use crate::math::Ray;

/// Of one exact shape, such as a head of hair.
const MOST_HITS_ON_A_SHAPE: usize = 1024;

struct Search<'a> {
    bvh: &'a Bvh,
    exact_shapes: ExactShapes<'a>,
    waiting: Vec<Child>,
    hits: Vec<Hit>,
}

impl Bvh {
    /// Every hit within the ray's reach, nearest first.
    pub fn all_hits<S: Isa>(&self, ray: &Ray, exact_shapes: ExactShapes<'_>) -> Vec<Hit> {
        let waiting = Vec::with_capacity(self.stack_depth);
        let mut search = Search { bvh: self, exact_shapes, waiting, hits: Vec::new() };
        search.walk::<S>(&Entry { ray: *ray, root: Child::ROOT, blend: None }, Hit::NONE);
        let mut hits = search.hits;
        // A spatial split puts one triangle into several leaves.
        let name = |hit: &Hit| (hit.distance.to_bits(), hit.identity());
        hits.sort_unstable_by_key(name);
        hits.dedup_by_key(|hit| name(hit));
        hits
    }
}

impl Search<'_> {
    /// Through the scene's tree or an instance's.
    fn walk<S: Isa>(&mut self, &Entry { ref ray, root, blend }: &Entry, instance: u32) {
        if !is_traceable(ray) {
            return;
        }
        let reciprocal = reciprocal(ray.direction);
        let (slabs, octant) = (Slabs::new(ray.origin, reciprocal), Octant::of(ray.direction));
        let (shear, permutation) = Shear::new(ray.origin, ray.direction, reciprocal);
        let bottom = self.waiting.len();
        self.waiting.push(root);
        kernel!(S, {
            while self.waiting.len() > bottom
                && let Some(child) = self.waiting.pop()
            {
                if child.is_node() {
                    let (keys, mut blended) = (&self.bvh.nodes[child.index()..], None);
                    if let Some(blend) = blend {
                        blended.insert(keys[0]).blend::<S>([&keys[0], &keys[1]], blend);
                    }
                    let node = blended.as_ref().unwrap_or(&keys[0]);
                    let (_, missed) = node.intersect::<S>([&slabs; 2], &octant, ray.reach);
                    self.waiting.extend((!missed).lanes().map(|lane| Child(node.children[lane])));
                } else if child.is_leaf() {
                    let (keys, mut blended) = (&self.bvh.leaves[child.index()..], None);
                    if let Some(blend) = blend {
                        blended.insert(keys[0]).blend::<S>([&keys[0], &keys[1]], blend);
                    }
                    let leaf = blended.as_ref().unwrap_or(&keys[0]);
                    let distance = leaf.intersect::<S>(&shear, &permutation).0.distance();
                    for lane in (distance.gt(0.0) & distance.lt(ray.reach)).lanes() {
                        self.hits.push(Hit {
                            distance: distance[lane],
                            object: instance,
                            triangle: leaf.triangle(lane),
                            place: (child.index() * LANES + lane) as u32,
                        });
                    }
                } else {
                    self.meet::<S>(ray, child.index());
                }
            }
        })
    }

    fn meet<S: Isa>(&mut self, ray: &Ray, number: usize) {
        if let Some(entry) = self.bvh.entry(number, ray) {
            return self.walk::<S>(&entry, number as u32);
        }
        let mut start = 0.0;
        for _ in 0..MOST_HITS_ON_A_SHAPE {
            let rest = Ray { origin: ray.at(start), reach: ray.reach - start, ..*ray };
            let Some((further, part)) = (self.exact_shapes)(number, &rest) else { return };
            let distance = start + further;
            self.hits.push(Hit::on_exact_shape(number, distance, part));
            start = distance + tie_window(ray, distance);
        }
    }
}
