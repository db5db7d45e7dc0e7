//! Batches of rays through whichever accelerator was chosen, on one thread.

use std::ops::Range;

use super::partition::Walk;
use super::structure::Structure;
use crate::bvh::{Bvh, ExactShapes, Fan, Hit, Leg, Occlusion, Seeker, Traversal};
use crate::lanes::{Isa, Table, set_bits};
use crate::math::Ray;

/// Without a choice, it hands each question to the BVH's quickest traversal. With one, every ray goes alone, and its
/// steps are counted.
pub(crate) struct Search<'a, S: Isa> {
    bvh: &'a Bvh,
    traversal: Traversal<'a, S>,
    chosen: Option<&'a Structure>,
    /// By the places of the rays that have gone through a partition.
    hits: Vec<Hit>,
    steps: Vec<u32>,
    occlusions: Vec<Occlusion>,
}

impl<'a, S: Isa> Search<'a, S> {
    pub fn new(bvh: &'a Bvh, chosen: Option<&'a Structure>) -> Self {
        let traversal = Traversal::new(bvh);
        Self { bvh, traversal, chosen, hits: Vec::new(), steps: Vec::new(), occlusions: Vec::new() }
    }

    fn partitioned(&self) -> Option<&'a Structure> {
        self.chosen.filter(|structure| !structure.partitions.is_empty())
    }

    /// The nodes or cells that each ray visited in the last call of [`Search::closest`].
    pub fn steps(&self) -> &[u32] {
        if self.partitioned().is_some() { &self.steps } else { self.traversal.steps() }
    }

    /// The closest hit of each ray in `range`. `are_coherent` if each eight in a row run side by side.
    pub fn closest(
        &mut self,
        rays: &Table<Ray>,
        range: Range<usize>,
        are_coherent: bool,
        exact_shapes: ExactShapes<'_>,
    ) -> &mut [Hit] {
        let Some(chosen) = self.chosen else {
            return match are_coherent {
                true => self.traversal.closest_in_packets(rays, range, exact_shapes),
                false => self.traversal.closest(rays, range, exact_shapes),
            };
        };
        if let Some(structure) = self.partitioned() {
            self.walk(structure, rays, range.clone(), Seeker::new(self.bvh, exact_shapes, false));
        } else {
            self.hits.resize(range.start, Hit::default());
            self.hits.extend(&*self.traversal.closest(rays, range.clone(), exact_shapes));
        }
        chosen.count(&self.steps()[range.clone()]);
        &mut self.hits[range]
    }

    /// What lies on each ray.
    pub fn occlusion(&mut self, rays: &Table<Ray>, exact_shapes: ExactShapes<'_>) -> &[Occlusion] {
        self.occlusions.clear();
        match self.partitioned() {
            Some(structure) => {
                self.walk(
                    structure,
                    rays,
                    0..rays.len(),
                    Seeker::new(self.bvh, exact_shapes, true),
                );
            }
            None => self.occlusions.extend(self.traversal.occlusion(rays, exact_shapes)),
        }
        self.chosen.iter().for_each(|chosen| chosen.count(&self.steps()[..rays.len()]));
        &self.occlusions
    }

    /// As [`Traversal::close`].
    pub fn close(&mut self, fan: &mut Fan<S>, exact_shapes: ExactShapes<'_>) -> usize {
        if self.chosen.is_none() {
            return self.traversal.close(fan, exact_shapes);
        }
        let spokes = Table::from_iter(set_bits(fan.open).map(|number| fan.ray(number)));
        for (number, occlusion) in set_bits(fan.open).zip(self.occlusion(&spokes, exact_shapes)) {
            fan.open &= !(u64::from(*occlusion != Occlusion::Clear) << number);
        }
        spokes.len()
    }

    fn walk(
        &mut self,
        structure: &Structure,
        rays: &Table<Ray>,
        range: Range<usize>,
        mut seeker: Seeker<'_>,
    ) {
        self.hits.resize(range.start, Hit::default());
        self.steps.resize(range.start, 0);
        self.occlusions.clear();
        for ray in range.map(|place| rays.get(place)) {
            seeker.start(&ray);
            let steps = Leg::new(ray).map_or(0, |leg| follow::<S>(structure, &mut seeker, &leg));
            self.hits.push(seeker.hit);
            self.occlusions.push(seeker.occlusion);
            self.steps.push(steps);
        }
    }
}

/// Through the scene's partition or a prototype's. Gives the steps.
fn follow<S: Isa>(structure: &Structure, seeker: &mut Seeker<'_>, leg: &Leg) -> u32 {
    let ray = Ray { reach: seeker.reach, ..leg.ray };
    let mut in_instances = 0;
    let mut test = |primitives: &[_]| {
        seeker.meet::<S>(leg, primitives, &mut |seeker, within| {
            in_instances += follow::<S>(structure, seeker, within);
        });
        seeker.reach
    };
    let mut walk = Walk::new(&ray, &mut test);
    structure.partitions[leg.prototype.map_or(0, |number| number + 1)].walk(&mut walk);
    walk.steps + in_instances
}
