//! Stream traversal: many rays in flight, each with a stack of its own.
//!
//! One ray alone waits at every step, for a branch that was mispredicted or a node that is not in the
//! cache. Here all rays that stand at a node take one step, then all that stand at a leaf, in short
//! loops with no branch that depends on a ray. The processor overlaps their work, and each ray's next
//! child is prefetched while the others step.

use super::blends::Blends;
use super::leaf::{Intersections, Leaf};
use super::node::{Child, Node};
use super::ray_state::{CLOSEST, RayState};
use super::sort::{LANE_BITS, sort_children};
use super::tree::{Bvh, Entry, ExactShapes, Hit, Prefetcher, TIED};
use crate::lanes::{Float, Isa, LANES, Table, Uint, kernel, set_bits};
use crate::math::Ray;

/// Rays in flight. From 32 to 64 they are equally quick, on a kitchen of 1.4 million triangles.
pub(super) const SLOTS: usize = 48;

pub(super) struct Stream<S: Isa> {
    rays: RaysInFlight<S>,
    waiting: Vec<u32>,
    distances: Vec<u32>,
}

pub(super) struct RaysInFlight<S: Isa> {
    pub states: [RayState; SLOTS],
    /// The child that each stands at.
    pub current: [u32; SLOTS],
    /// What one loop of a step leaves for the next.
    keys: [[Float<S>; LANES]; SLOTS / LANES],
    counts: [u32; SLOTS],
    intersections: [Intersections<S>; SLOTS],
    blends: Blends<SLOTS>,
}

/// All stacks, one after another: the children that wait, and the distances to their boxes.
pub(super) struct Stacks<'a> {
    waiting: &'a mut [u32],
    distances: &'a mut [u32],
}

/// What a stream works through.
pub(super) struct Work<'a> {
    pub bvh: &'a Bvh,
    pub exact_shapes: ExactShapes<'a>,
    pub rays: &'a Table<Ray>,
    /// For each of `rays`: what it has found, and the steps that this took.
    pub hits: &'a mut [Hit],
    pub steps: &'a mut [u32],
}

impl<S: Isa> Stream<S> {
    pub fn new(stack_depth: usize) -> Self {
        // Eight end marks below, and room above for a whole vector of children. An odd number of
        // cache lines keeps the stacks from competing for the same cache sets.
        let length = (LANES + stack_depth + LANES).next_multiple_of(32) + 16;
        let state = |slot: usize| RayState {
            bottom: (slot * length + LANES) as u32,
            ..RayState::default()
        };
        let rays = RaysInFlight {
            states: std::array::from_fn(state),
            current: [0; SLOTS],
            keys: Default::default(),
            counts: [0; SLOTS],
            intersections: [Intersections::default(); SLOTS],
            blends: Blends::new(),
        };
        Self {
            rays,
            waiting: vec![Child::END_OF_RAY.0; SLOTS * length],
            distances: vec![0; SLOTS * length],
        }
    }

    #[inline(always)]
    pub fn parts(&mut self) -> (&mut RaysInFlight<S>, Stacks<'_>) {
        let Self { rays, waiting, distances } = self;
        (rays, Stacks { distances: &mut distances[..waiting.len()], waiting })
    }

    /// Traces the rays at these places of the work's list.
    pub fn trace<const QUERY: bool>(
        &mut self,
        work: Work<'_>,
        places: impl Iterator<Item = usize>,
    ) {
        if work.bvh.deforms {
            kernel!(S, self.flow::<QUERY, true>(work, places))
        } else {
            kernel!(S, self.flow::<QUERY, false>(work, places))
        }
    }

    #[inline(always)]
    fn flow<const QUERY: bool, const DEFORMS: bool>(
        &mut self,
        work: Work<'_>,
        mut places: impl Iterator<Item = usize>,
    ) {
        let (rays, ref mut stacks) = self.parts();
        let (nodes, leaves) = (&work.bvh.nodes[..], &work.bvh.leaves[..]);
        let mut busy = 0;
        let mut idle = u64::MAX >> (64 - SLOTS);
        loop {
            for (slot, place) in slots(idle).zip(&mut places) {
                rays.current[slot] = rays.states[slot].start(&work.rays.get(place), place).0;
                busy |= 1 << slot;
            }
            if busy == 0 {
                return;
            }
            let (at_leaves, at_objects) = rays.kinds();
            let at_nodes = busy & !(at_leaves | at_objects);
            if DEFORMS {
                rays.blends.prepare::<S>(&rays.current, (nodes, at_nodes), (leaves, at_leaves));
            }
            if QUERY == CLOSEST {
                rays.push_nearest_last::<DEFORMS>(nodes, at_nodes, stacks);
                let intersected = rays.test_triangles::<DEFORMS>(leaves, at_leaves);
                let shortened = rays.shorten(leaves, intersected);
                rays.drop_beyond_reach(shortened, stacks);
            } else {
                rays.push_unsorted::<DEFORMS>(nodes, at_nodes, stacks);
                let intersected = rays.test_triangles::<DEFORMS>(leaves, at_leaves);
                rays.stop(leaves, intersected);
            }
            rays.pop(work.bvh.prefetcher().as_ref(), at_nodes | at_leaves, stacks);

            if DEFORMS {
                rays.blends.leave(rays.kinds().1);
            }
            if !work.bvh.objects.is_empty() {
                rays.meet_objects::<QUERY>(busy & rays.kinds().1 & !rays.ended(), &work, stacks);
            }
            idle = busy & rays.ended();
            busy &= !idle;
            for slot in slots(idle) {
                let state = &rays.states[slot];
                work.hits[state.ray as usize] = state.hit;
                work.steps[state.ray as usize] = state.steps.into();
            }
        }
    }
}

/// The slots whose bits are set.
#[inline(always)]
pub(super) fn slots(bits: u64) -> impl Iterator<Item = usize> {
    set_bits(bits).map(|slot| slot % SLOTS)
}

impl<S: Isa> RaysInFlight<S> {
    /// The slots whose rays stand at a leaf, and those at an object or a mark.
    #[inline(always)]
    pub fn kinds(&self) -> (u64, u64) {
        let (mut leaves, mut objects) = (0, 0);
        for first in (0..SLOTS).step_by(LANES) {
            let (is_leaf, is_object) = Child::kinds(Uint::<S>::load(&self.current, first));
            leaves |= u64::from(is_leaf.bits()) << first;
            objects |= u64::from(is_object.bits()) << first;
        }
        (leaves, objects)
    }

    /// The slots whose rays have emptied their stacks.
    #[inline(always)]
    pub fn ended(&self) -> u64 {
        let mut ended = 0;
        for first in (0..SLOTS).step_by(LANES) {
            ended |=
                u64::from(Uint::<S>::load(&self.current, first).eq(Child::END_OF_RAY.0).bits())
                    << first;
        }
        ended
    }

    /// A step at nodes: the children that a ray meets go on its stack, the nearest on top.
    #[inline(always)]
    pub fn push_nearest_last<const DEFORMS: bool>(
        &mut self,
        nodes: &[Node],
        at_nodes: u64,
        stacks: &mut Stacks<'_>,
    ) {
        for (slot, keys) in slots(at_nodes).zip(self.keys.as_flattened_mut()) {
            let state = &self.states[slot];
            let node = self.blends.node::<DEFORMS>(slot, &nodes[self.current[slot] as usize]);
            let (distances, missed) =
                node.intersect::<S>([&state.slabs; 2], &state.octant, state.reach);
            *keys = Float::from_bits(distances | Uint::ones_where(missed));
        }
        let groups = (at_nodes.count_ones() as usize).div_ceil(LANES);
        for (group, keys) in self.keys.iter_mut().enumerate().take(groups) {
            sort_children(keys).store(&mut self.counts, group * LANES);
        }
        for (slot, (keys, count)) in
            slots(at_nodes).zip(self.keys.as_flattened().iter().zip(&self.counts))
        {
            let state = &mut self.states[slot];
            let top = state.top as usize;
            let children = Uint::from(nodes[self.current[slot] as usize].children);
            keys.to_bits().store(stacks.distances, top);
            children.permute(keys.to_bits()).store(stacks.waiting, top);
            state.top = top as u32 + count;
        }
    }

    /// The same for rays that any hit will do for.
    #[inline(always)]
    pub fn push_unsorted<const DEFORMS: bool>(
        &mut self,
        nodes: &[Node],
        at_nodes: u64,
        stacks: &mut Stacks<'_>,
    ) {
        for slot in slots(at_nodes) {
            let state = &self.states[slot];
            let node = self.blends.node::<DEFORMS>(slot, &nodes[self.current[slot] as usize]);
            let (_, missed) =
                node.intersect::<S>([&state.slabs; 2], &state.octant, state.hit.distance);
            self.counts[slot] = missed.bits();
        }
        for slot in slots(at_nodes) {
            let state = &mut self.states[slot];
            let top = state.top as usize;
            let met = self.counts[slot] ^ 0xff;
            Uint::<S>::from(nodes[self.current[slot] as usize].children)
                .compress(met)
                .store(stacks.waiting, top);
            state.top = top as u32 + met.count_ones();
        }
    }

    /// The first half of a step at leaves. Gives the slots whose lines pass through a triangle.
    #[inline(always)]
    fn test_triangles<const DEFORMS: bool>(&mut self, leaves: &[Leaf], at_leaves: u64) -> u64 {
        let mut intersected = 0;
        for slot in slots(at_leaves) {
            let state = &self.states[slot];
            let leaf =
                self.blends.leaf::<DEFORMS>(slot, &leaves[Child(self.current[slot]).index()]);
            let (intersections, is_inside) = leaf.intersect(&state.shear, &state.permutation);
            self.intersections[slot] = intersections;
            intersected |= u64::from(is_inside.any()) << slot;
        }
        intersected
    }

    /// A ray that hits a triangle within its reach is cut short there. Gives the slots of those that do.
    #[inline(always)]
    fn shorten(&mut self, leaves: &[Leaf], intersected: u64) -> u64 {
        let distances = self.keys.as_flattened_mut();
        let mut struck = 0;
        for slot in slots(intersected) {
            let distance = self.intersections[slot].distance();
            let is_hit = distance.gt(0.0) & distance.le(self.states[slot].reach);
            distances[slot] = Float::from_bits(distance.to_bits() | Uint::ones_where(!is_hit));
            struck |= u64::from(is_hit.any()) << slot;
        }
        for slot in slots(struck) {
            let state = &mut self.states[slot];
            let leaf = Child(self.current[slot]).index();
            let nearest = distances[slot].to_bits().least();
            let lane = distances[slot].to_bits().eq(nearest).bits().trailing_zeros() as usize;
            let distance = f32::from_bits(nearest);
            let window = state.window(distance);
            let others = distances[slot].le(distance + window).bits() & !(1 << lane);
            let found = Hit {
                distance,
                object: state.instance,
                triangle: leaves[leaf].triangle(lane),
                place: (leaf * LANES + lane) as u32 | if others == 0 { 0 } else { TIED },
            };
            state.note_closest_hit(found, window);
        }
        struck
    }

    /// Only from the top eight of the stack: deeper children fail their own tests soon enough.
    #[inline(always)]
    pub fn drop_beyond_reach(&mut self, shortened: u64, stacks: &mut Stacks<'_>) {
        for slot in slots(shortened) {
            let state = &mut self.states[slot];
            let start = state.top as usize - LANES;
            let distances = Uint::<S>::load(stacks.distances, start);
            let kept = distances.signed_gt(state.reach.to_bits() | LANE_BITS).bits() ^ 0xff;
            distances.compress(kept).store(stacks.distances, start);
            Uint::<S>::load(stacks.waiting, start).compress(kept).store(stacks.waiting, start);
            state.top = start as u32 + kept.count_ones();
        }
    }

    /// A ray that hits an opaque triangle within its reach ends.
    #[inline(always)]
    fn stop(&mut self, leaves: &[Leaf], intersected: u64) {
        for slot in slots(intersected) {
            let state = &mut self.states[slot];
            let distance = self.intersections[slot].distance();
            let hits = (distance.gt(0.0) & distance.lt(state.hit.distance)).bits();
            let transparent = leaves[Child(self.current[slot]).index()].transparent::<S>().bits();
            state.note_any_hit(hits != 0, hits & !transparent & u32::from(state.opaque_lanes) != 0);
        }
    }

    #[inline(always)]
    pub fn pop<L>(
        &mut self,
        prefetcher: Option<&Prefetcher<L>>,
        stepped: u64,
        stacks: &Stacks<'_>,
    ) {
        for slot in slots(stepped) {
            let state = &mut self.states[slot];
            state.top -= 1;
            state.steps = state.steps.wrapping_add(1);
            self.current[slot] = stacks.waiting[state.top as usize];
            if let Some(prefetcher) = prefetcher {
                prefetcher.fetch(Child(self.current[slot]));
            }
        }
    }

    /// Takes rays past objects and out of instances, to their next node or leaf or to their end.
    #[inline(always)]
    fn meet_objects<const QUERY: bool>(
        &mut self,
        at_objects: u64,
        work: &Work<'_>,
        stacks: &mut Stacks<'_>,
    ) {
        for slot in slots(at_objects) {
            let state = &mut self.states[slot];
            let ray = work.rays.get(state.ray as usize);
            let mut child = Child(self.current[slot]);
            // Whether it has left an instance, and is still aimed for that.
            let mut has_left_instance = false;
            while !child.is_node() && !child.is_leaf() && child != Child::END_OF_RAY {
                let reach = if QUERY == CLOSEST { state.reach } else { state.hit.distance };
                let ray = &Ray { reach, ..ray };
                if child == Child::END_OF_INSTANCE {
                    has_left_instance = true;
                } else if let Some(Entry { root, blend, .. }) =
                    state.meet::<QUERY>(ray, child.index(), work.bvh, work.exact_shapes)
                {
                    stacks.waiting[state.top as usize] = Child::END_OF_INSTANCE.0;
                    stacks.distances[state.top as usize] = 0;
                    state.top += 1;
                    if let Some(weight) = blend {
                        self.blends.enter(slot, weight);
                    }
                    (child, has_left_instance) = (root, false);
                    break;
                }
                state.top -= 1;
                child = Child(stacks.waiting[state.top as usize]);
            }
            if has_left_instance && child != Child::END_OF_RAY {
                state.aim(&ray, Hit::NONE, true);
            }
            self.current[slot] = child.0;
        }
    }
}
