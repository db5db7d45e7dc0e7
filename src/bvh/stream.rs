//! Stream traversal: many rays in flight, each with a stack of its own.
//!
//! One ray alone waits at every step, for a branch that was mispredicted or a node that is not in the
//! cache. Here all rays that stand at a node take one step, then all that stand at a leaf, in short
//! loops with no branch that depends on a ray. The processor overlaps their work, and each ray's next
//! child is prefetched while the others step.

use std::hint::select_unpredictable;

use super::leaf::Shear;
use super::node::{Child, Slabs, is_traceable, reciprocal};
use super::primitives::ObjectForm;
use super::tree::{Bvh, ExactShapes, Hit};
use crate::lanes::{Float, Isa, LANES, Table, Uint, set_bits, transpose};
use crate::math::Ray;

/// Rays in flight: a bit of a `u64` for each.
const SLOTS: usize = 64;

/// Whether a ray looks for its closest hit, or stops at any hit on something opaque.
pub(super) const CLOSEST: bool = false;
pub(super) const ANY: bool = true;

/// A ray in flight.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Slot {
    slabs: Slabs,
    shear: Shear,
    /// The closest so far; its distance is the ray's reach.
    hit: Hit,
    /// Its place in the list of rays.
    ray: u32,
    /// The instance that it is inside, or [`Hit::NONE`].
    instance: u32,
    /// Where its stack starts, and where the next child will go.
    bottom: u32,
    top: u32,
    /// The lanes of a leaf that can stop it: none inside an instance that light may pass.
    opaque_lanes: u32,
    steps: u32,
}

pub(super) struct Stream<S: Isa> {
    slots: [Slot; SLOTS],
    /// The child that each ray stands at.
    current: [u32; SLOTS],
    /// All stacks, one after another: the children that wait, and the distances to their boxes.
    waiting: Vec<u32>,
    distances: Vec<u32>,
    /// What one loop of a step leaves for the next, for each ray that takes the step.
    keys: [[Float<S>; LANES]; SLOTS / LANES],
    counts: [Uint<S>; SLOTS / LANES],
}

/// What a stream works through.
pub(super) struct Work<'a> {
    pub bvh: &'a Bvh,
    pub exact_shapes: ExactShapes<'a>,
    pub rays: &'a Table<Ray>,
    /// For each of `rays`. With [`ANY`], a hit's distance is zero if the ray is stopped, and it is no
    /// miss if it has passed through something.
    pub hits: &'a mut [Hit],
    /// The nodes and leaves that each has visited.
    pub steps: &'a mut [u32],
}

impl<S: Isa> Stream<S> {
    pub fn new(bvh: &Bvh) -> Self {
        // Eight end marks below, and room above for a whole vector of children. An odd number of
        // cache lines keeps the stacks from competing for the same cache sets.
        let length = (LANES + bvh.stack_depth + LANES).next_multiple_of(32) + 16;
        Self {
            slots: std::array::from_fn(|slot| Slot {
                bottom: (slot * length + LANES) as u32,
                ..Slot::default()
            }),
            current: [0; SLOTS],
            waiting: vec![Child::END_OF_RAY.0; SLOTS * length],
            distances: vec![0; SLOTS * length],
            keys: Default::default(),
            counts: Default::default(),
        }
    }

    /// Traces the rays at these places of the work's list.
    #[inline(always)]
    pub fn trace<const QUERY: bool>(
        &mut self,
        work: Work<'_>,
        mut places: impl Iterator<Item = usize>,
    ) {
        let bvh = work.bvh;
        let mut work = work;
        let mut busy = 0;
        for slot in 0..SLOTS {
            let Some(place) = places.next() else { break };
            self.start(slot, place, work.rays);
            busy |= 1 << slot;
        }
        while busy != 0 {
            let (at_leaves, at_objects) = self.kinds();
            let at_nodes = busy & !(at_leaves | at_objects);
            if QUERY == CLOSEST {
                self.push_nearest_last(bvh, at_nodes);
                self.shorten_to_triangles(bvh, at_leaves);
            } else {
                self.push_unsorted(bvh, at_nodes);
                self.stop_at_triangles(bvh, at_leaves);
            }
            self.pop(bvh, at_nodes | at_leaves);

            for slot in set_bits(busy & self.kinds().1) {
                if self.meet_objects::<QUERY>(slot, &mut work) {
                    match places.next() {
                        Some(place) => self.start(slot, place, work.rays),
                        None => busy &= !(1 << slot),
                    }
                }
            }
        }
    }

    /// The slots whose rays stand at a leaf, and those at an object or a mark.
    #[inline(always)]
    fn kinds(&self) -> (u64, u64) {
        let (mut leaves, mut objects) = (0, 0);
        for first in (0..SLOTS).step_by(LANES) {
            let (is_leaf, is_object) = Child::kinds(Uint::<S>::load(&self.current, first));
            leaves |= u64::from(is_leaf.bits()) << first;
            objects |= u64::from(is_object.bits()) << first;
        }
        (leaves, objects)
    }

    #[inline(always)]
    fn start(&mut self, slot: usize, place: usize, rays: &Table<Ray>) {
        let ray = rays.get(place);
        let flight = &mut self.slots[slot];
        flight.aim(&ray, Hit::NONE, true);
        flight.hit = Hit::miss(ray.reach);
        flight.ray = place as u32;
        flight.top = flight.bottom;
        flight.steps = 0;
        self.current[slot] = if is_traceable(&ray) { Child::ROOT.0 } else { Child::END_OF_RAY.0 };
    }

    /// A step at nodes: the children that a ray meets go on its stack, the nearest on top.
    #[inline(always)]
    fn push_nearest_last(&mut self, bvh: &Bvh, slots: u64) {
        let keys = self.keys.as_flattened_mut();
        for (rank, slot) in set_bits(slots).enumerate() {
            let flight = &self.slots[slot];
            let node = &bvh.nodes[self.current[slot] as usize];
            let (distances, missed) = node.intersect::<S>(&flight.slabs, flight.hit.distance);
            keys[rank % SLOTS] = Float::from_bits(distances | Uint::ones_where(missed));
        }
        let groups = (slots.count_ones() as usize).div_ceil(LANES);
        for (keys, counts) in self.keys.iter_mut().zip(&mut self.counts).take(groups) {
            *counts = sort_children(keys);
        }
        for (rank, slot) in set_bits(slots).enumerate() {
            let flight = &mut self.slots[slot];
            let keys = self.keys.as_flattened()[rank % SLOTS].to_bits();
            let children = Uint::from(bvh.nodes[self.current[slot] as usize].children);
            keys.store(&mut self.distances, flight.top as usize);
            children.permute(keys).store(&mut self.waiting, flight.top as usize);
            flight.top += self.counts[rank % SLOTS / LANES][rank % LANES];
        }
    }

    /// The same for rays that any hit will do for.
    #[inline(always)]
    fn push_unsorted(&mut self, bvh: &Bvh, slots: u64) {
        let mut met = [0; SLOTS];
        for slot in set_bits(slots) {
            let flight = &self.slots[slot];
            let node = &bvh.nodes[self.current[slot] as usize];
            met[slot] = !node.intersect::<S>(&flight.slabs, flight.hit.distance).1.bits() as u8;
        }
        for slot in set_bits(slots) {
            let flight = &mut self.slots[slot];
            let children = Uint::<S>::from(bvh.nodes[self.current[slot] as usize].children);
            children.compress(met[slot].into()).store(&mut self.waiting, flight.top as usize);
            flight.top += met[slot].count_ones();
        }
    }

    /// A step at leaves: a ray that hits a triangle is cut short there.
    #[inline(always)]
    fn shorten_to_triangles(&mut self, bvh: &Bvh, slots: u64) {
        let distances = self.keys.as_flattened_mut();
        let mut struck = 0;
        for slot in set_bits(slots) {
            let flight = &self.slots[slot];
            let leaf = &bvh.leaves[Child(self.current[slot]).index()];
            let (distance, is_hit) = leaf.intersect::<S>(&flight.shear);
            let is_hit = is_hit & distance.le(flight.hit.distance);
            distances[slot] = Float::from_bits(distance.to_bits() | Uint::ones_where(!is_hit));
            struck |= u64::from(is_hit.any()) << slot;
        }
        for slot in set_bits(struck) {
            let flight = &mut self.slots[slot];
            let leaf = Child(self.current[slot]).index();
            let nearest = distances[slot].to_bits().least();
            let lane = distances[slot].to_bits().eq(nearest).bits().trailing_zeros() as usize;
            let hit = Hit {
                distance: f32::from_bits(nearest),
                object: flight.instance,
                triangle: bvh.leaves[leaf].triangle(lane),
                place: (leaf * LANES + lane) as u32,
            };
            if hit.is_before(&flight.hit) {
                flight.hit = hit;
            }
        }
        for slot in set_bits(struck) {
            self.drop_beyond_reach(slot);
        }
    }

    /// Only from the top eight of the stack: deeper children fail their own tests soon enough.
    #[inline(always)]
    fn drop_beyond_reach(&mut self, slot: usize) {
        let flight = &mut self.slots[slot];
        let start = flight.top as usize - LANES;
        let distances = Uint::<S>::load(&self.distances, start);
        let kept = distances.signed_gt(flight.hit.distance.to_bits() | LANE_BITS).bits() ^ 0xff;
        distances.compress(kept).store(&mut self.distances, start);
        Uint::<S>::load(&self.waiting, start).compress(kept).store(&mut self.waiting, start);
        flight.top = start as u32 + kept.count_ones();
    }

    /// A step at leaves: a ray that hits an opaque triangle loses its stack, and so ends.
    #[inline(always)]
    fn stop_at_triangles(&mut self, bvh: &Bvh, slots: u64) {
        let mut crossed = [0; SLOTS];
        let mut struck = 0;
        for slot in set_bits(slots) {
            let flight = &self.slots[slot];
            let leaf = &bvh.leaves[Child(self.current[slot]).index()];
            let (distance, is_hit) = leaf.intersect::<S>(&flight.shear);
            crossed[slot] = (is_hit & distance.lt(flight.hit.distance)).bits() as u8;
            struck |= u64::from(crossed[slot] != 0) << slot;
        }
        for slot in set_bits(struck) {
            let flight = &mut self.slots[slot];
            let leaf = &bvh.leaves[Child(self.current[slot]).index()];
            let opaque = flight.opaque_lanes & !leaf.see_through::<S>().bits();
            flight.cross(u32::from(crossed[slot]) & opaque != 0);
        }
    }

    #[inline(always)]
    fn pop(&mut self, bvh: &Bvh, slots: u64) {
        let prefetches = !bvh.fits_in_the_cache();
        for slot in set_bits(slots) {
            let flight = &mut self.slots[slot];
            flight.top -= 1;
            flight.steps += 1;
            self.current[slot] = self.waiting[flight.top as usize];
            if prefetches {
                bvh.prefetch(Child(self.current[slot]));
            }
        }
    }

    /// Takes a ray past objects and marks, to its next node or leaf. Says whether it has ended instead.
    #[inline(always)]
    fn meet_objects<const QUERY: bool>(&mut self, slot: usize, work: &mut Work<'_>) -> bool {
        let flight = &mut self.slots[slot];
        let current = &mut self.current[slot];
        // Whether it has left an instance, and is still aimed for that.
        let mut is_astray = false;
        while *current != Child::END_OF_RAY.0 {
            let ray = Ray { reach: flight.hit.distance, ..work.rays.get(flight.ray as usize) };
            let child = Child(*current);
            if child.is_node() || child.is_leaf() {
                if is_astray {
                    flight.aim(&ray, Hit::NONE, true);
                }
                return false;
            } else if child == Child::END_OF_INSTANCE {
                is_astray = true;
            } else if let Some(root) = flight.meet::<QUERY>(&ray, child.index(), work) {
                self.waiting[flight.top as usize] = Child::END_OF_INSTANCE.0;
                self.distances[flight.top as usize] = 0;
                flight.top += 1;
                *current = root.0;
                return false;
            }
            flight.top -= 1;
            *current = self.waiting[flight.top as usize];
        }
        work.hits[flight.ray as usize] = flight.hit;
        work.steps[flight.ray as usize] = flight.steps;
        true
    }
}

impl Slot {
    #[inline(always)]
    fn aim(&mut self, ray: &Ray, instance: u32, is_opaque: bool) {
        let reciprocal = reciprocal(ray.direction);
        self.slabs = Slabs::of_ray(ray.origin, reciprocal);
        self.shear = Shear::new(ray.origin, ray.direction, reciprocal);
        self.instance = instance;
        self.opaque_lanes = if is_opaque { 0xff } else { 0 };
    }

    /// Notes that a ray that looks for any hit has met something, and ends it if that `stops` it.
    #[inline(always)]
    fn cross(&mut self, stops: bool) {
        self.hit.triangle = 0;
        self.hit.distance = select_unpredictable(stops, 0.0, self.hit.distance);
        self.top = select_unpredictable(stops, self.bottom, self.top);
    }

    /// Intersects an exact shape, or enters an instance and gives the root of its tree.
    #[inline(always)]
    fn meet<const QUERY: bool>(
        &mut self,
        ray: &Ray,
        number: usize,
        work: &Work<'_>,
    ) -> Option<Child> {
        let object = &work.bvh.objects[number];
        let ObjectForm::Instance { prototype, transform, to_local, .. } = &object.form else {
            let distance = (work.exact_shapes)(number, ray)?;
            if QUERY == CLOSEST {
                self.hit = Hit { object: number as u32, ..Hit::miss(distance) };
            } else {
                self.cross(object.is_opaque);
            }
            return None;
        };
        let local =
            Ray::new(*to_local * (ray.origin - transform.translation), *to_local * ray.direction);
        if !is_traceable(&local) {
            return None;
        }
        self.aim(&local, number as u32, object.is_opaque);
        Some(work.bvh.prototype_roots[*prototype])
    }
}

/// The low bits of a sorting key, which hold the child's lane in place of its distance's last digits.
const LANE_BITS: u32 = LANES as u32 - 1;

/// Sorts the keys of eight rays, farthest child first and misses last, and counts each ray's children.
///
/// Transposed, each comparison of a sorting network serves all eight rays.
#[inline(always)]
fn sort_children<S: Isa>(rays: &mut [Float<S>; LANES]) -> Uint<S> {
    let columns = transpose(rays);
    let mut keys = [Uint::<S>::default(); LANES];
    let mut count = Uint::from(LANES as u32);
    for lane in 0..LANES {
        keys[lane] = columns[lane].to_bits() & !LANE_BITS | lane as u32;
        count = count - (keys[lane] >> 31);
    }
    macro_rules! network {
        ($($a:literal $b:literal),*) => {
            $((keys[$a], keys[$b]) = (keys[$a].signed_max(keys[$b]), keys[$a].signed_min(keys[$b]));)*
        };
    }
    network!(0 2, 1 3, 4 6, 5 7, 0 4, 1 5, 2 6, 3 7, 0 1, 2 3, 4 5, 6 7, 2 4, 3 5, 1 4, 3 6, 1 2, 3 4, 5 6);
    *rays = transpose(&keys.map(Float::from_bits));
    count
}
