//! All that lies on one ray. It serves the rare questions: what coincides, and what encloses a point.

use super::leaf::Shear;
use super::node::{Child, Octant, Slabs, is_traceable, reciprocal};
use super::primitives::ObjectForm;
use super::tree::{Bvh, ExactShapes, Hit, tie_window};
use crate::lanes::{Isa, LANES, kernel};
use crate::math::Ray;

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
        search.walk::<S>(ray, Child::ROOT, Hit::NONE);
        let mut hits = search.hits;
        // A spatial split puts one triangle into several leaves.
        let name = |hit: &Hit| (hit.distance.to_bits(), hit.object, hit.triangle);
        hits.sort_unstable_by_key(name);
        hits.dedup_by_key(|hit| name(hit));
        hits
    }
}

impl Search<'_> {
    /// Through the scene's tree or an instance's.
    fn walk<S: Isa>(&mut self, ray: &Ray, root: Child, instance: u32) {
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
                    let node = &self.bvh.nodes[child.index()];
                    let (_, missed) = node.intersect::<S>([&slabs; 2], &octant, ray.reach);
                    self.waiting.extend((!missed).lanes().map(|lane| Child(node.children[lane])));
                } else if child.is_leaf() {
                    let leaf = &self.bvh.leaves[child.index()];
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
        if let ObjectForm::Instance { prototype, transform, to_local, .. } =
            self.bvh.objects[number].form
        {
            let origin = to_local * (ray.origin - transform.translation);
            let local = Ray { origin, direction: to_local * ray.direction, ..*ray };
            return self.walk::<S>(&local, self.bvh.prototype_roots[prototype], number as u32);
        }
        // A line meets a quadric twice at most.
        let mut start = 0.0;
        for _ in 0..2 {
            let rest = Ray { origin: ray.at(start), reach: ray.reach - start, ..*ray };
            let Some(further) = (self.exact_shapes)(number, &rest) else { return };
            let distance = start + further;
            self.hits.push(Hit { object: number as u32, ..Hit::miss(distance) });
            start = distance + tie_window(ray, distance);
        }
    }
}
