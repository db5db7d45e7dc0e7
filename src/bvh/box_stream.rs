//! [Stream traversal](super::stream) of a tree over plain boxes, whose owner tests the leaves.

use std::hint::select_unpredictable;

use super::boxes::BoxTree;
use super::node::Child;
use super::stream::{SLOTS, Stream, slots};
use super::tree::{Hit, Prefetcher};
use crate::lanes::{Isa, Table, kernel};
use crate::math::Ray;

/// Prefetching cost 3% in a tuft of 11,000 pieces, and gained 20% in one of a million.
const CACHED_LEAVES: usize = 4096;

/// In one step.
pub(crate) const MOST_VISITS: usize = SLOTS;

/// A ray at a leaf.
#[derive(Clone, Copy, Default)]
pub(crate) struct Visit {
    /// The ray's, in its list.
    place: usize,
    pub leaf: usize,
    /// How far it still looks.
    reach: f32,
    part: u32,
}

impl Visit {
    #[inline(always)]
    pub fn ray(&self, all: &Table<Ray>) -> Ray {
        Ray { reach: self.reach, ..all.get(self.place) }
    }

    /// Keeps a hit, unless a nearer one is known.
    #[inline(always)]
    pub fn strike(&mut self, distance: f32, part: u32) {
        self.part = select_unpredictable(distance < self.reach, part, self.part);
        self.reach = self.reach.min(distance);
    }
}

pub(crate) struct BoxStream<S: Isa> {
    stream: Box<Stream<S>>,
    /// For each ray.
    found: Vec<Option<(f32, u32)>>,
}

impl<S: Isa> BoxStream<S> {
    /// For trees that need no deeper stacks than this.
    pub fn new(stack_depth: usize) -> Self {
        Self { stream: Box::new(Stream::new(stack_depth)), found: Vec::new() }
    }

    /// The distance and the part of each ray's first hit, or of any. `meet` tests all the leaves of one step.
    #[inline(always)]
    pub fn trace<L>(
        &mut self,
        (tree, leaves): (&BoxTree, &[L]),
        all: &Table<Ray>,
        takes_any: bool,
        mut meet: impl FnMut(&mut [Visit]),
    ) -> &[Option<(f32, u32)>] {
        self.found.resize(all.len(), None);
        kernel!(S, {
            let (rays, ref mut stacks) = self.stream.parts();
            let prefetcher =
                (leaves.len() >= CACHED_LEAVES).then(|| Prefetcher::new(&tree.nodes, leaves));
            let (mut places, mut visits) = (0..all.len(), [Visit::default(); MOST_VISITS]);
            let (mut busy, mut idle) = (0, u64::MAX >> (64 - SLOTS));
            loop {
                for (slot, place) in slots(idle).zip(&mut places) {
                    rays.current[slot] = rays.states[slot].start(&all.get(place), place).0;
                    rays.states[slot].hit.place = Hit::NONE;
                    busy |= 1 << slot;
                }
                if busy == 0 {
                    return;
                }
                let (at_leaves, at_ends) = rays.kinds();
                let at_nodes = busy & !(at_leaves | at_ends);
                if takes_any {
                    rays.push_unsorted::<false>(&tree.nodes, at_nodes, stacks);
                } else {
                    rays.push_nearest_last::<false>(&tree.nodes, at_nodes, stacks);
                }

                let visits = &mut visits[..at_leaves.count_ones() as usize];
                for (slot, visit) in slots(at_leaves).zip(&mut *visits) {
                    let (state, leaf) = (&rays.states[slot], Child(rays.current[slot]).index());
                    let (place, reach, part) = (state.ray as usize, state.reach, state.hit.place);
                    *visit = Visit { place, leaf, reach, part };
                }
                meet(visits);
                let mut shortened = 0;
                for (slot, visit) in slots(at_leaves).zip(&*visits) {
                    let state = &mut rays.states[slot];
                    shortened |= u64::from(visit.reach < state.reach) << slot;
                    (state.reach, state.hit.place) = (visit.reach, visit.part);
                }
                if takes_any {
                    slots(shortened).for_each(|slot| rays.states[slot].note_any_hit(true, true));
                } else {
                    rays.drop_beyond_reach(shortened, stacks);
                }
                rays.pop(prefetcher.as_ref(), at_nodes | at_leaves, stacks);

                idle = busy & rays.ended();
                busy &= !idle;
                for state in slots(idle).map(|slot| &rays.states[slot]) {
                    let part = state.hit.place;
                    self.found[state.ray as usize] =
                        (part != Hit::NONE).then_some((state.reach, part));
                }
            }
        });
        &self.found
    }
}
