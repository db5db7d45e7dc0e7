//! Groups a batch's rays by what they have met, so that the lanes of a vertex mostly run the same code.

use std::ops::Range;

use super::free_flight::FreeFlights;
use super::paths::BATCH;
use crate::bvh::Hit;
use crate::lanes::{Isa, LANES, Mask, Uint, set_bits};
use crate::scene::{MISSED, SCATTERED, World};

/// Places in the batch, by eights: the hits run by run and kind by kind, then the rays that media have scattered, and
/// then the misses.
pub(super) struct SortedHits {
    places: Vec<u32>,
    /// Where each of the three ends.
    pub hits: usize,
    pub scattered: usize,
    pub total: usize,
}

/// Fills up the last eight of a run.
const VACANT: u32 = u32::MAX;

impl SortedHits {
    #[inline(always)]
    pub fn by_group<S: Isa>(
        world: &World,
        hits: &[Hit],
        flights: Option<&FreeFlights>,
        run_ends: &[usize],
    ) -> Self {
        let mut groups = [u32::MAX; BATCH + LANES];
        let places = vec![0; hits.len() + (run_ends.len() + 3) * LANES];
        let mut sorted = Self { places, hits: 0, scattered: 0, total: 0 };
        let mut start = 0;
        for &end in run_ends {
            let mut present = 0;
            for (group, hit) in groups[start..end].iter_mut().zip(&hits[start..end]) {
                *group = world.surfaces.group_of(hit);
                present |= 1 << *group;
            }
            if let Some(flights) = flights {
                let scattered = (start..end).filter(|&place| flights.is_scattered(place));
                scattered.for_each(|place| groups[place] = SCATTERED);
            }
            for group in set_bits(present & !(1 << MISSED)) {
                sorted.take::<S>(&groups, start..end, group as u32);
            }
            sorted.fill_up::<S>();
            start = end;
        }
        sorted.hits = sorted.total;
        if flights.is_some() {
            sorted.take::<S>(&groups, 0..hits.len(), SCATTERED);
            sorted.fill_up::<S>();
        }
        sorted.scattered = sorted.total;
        sorted.take::<S>(&groups, 0..hits.len(), MISSED);
        sorted.fill_up::<S>();
        sorted
    }

    #[inline(always)]
    fn take<S: Isa>(&mut self, groups: &[u32], places: Range<usize>, group: u32) {
        for first in places.clone().step_by(LANES) {
            let taken = Uint::<S>::load(groups, first).eq(group) & Mask::first(places.end - first);
            Uint::<S>::counting_from(first)
                .compress(taken.bits())
                .store(&mut self.places, self.total);
            self.total += taken.bits().count_ones() as usize;
        }
    }

    #[inline(always)]
    fn fill_up<S: Isa>(&mut self) {
        Uint::<S>::from(VACANT).store(&mut self.places, self.total);
        self.total = self.total.next_multiple_of(LANES);
    }

    /// Eight places from `first` on, with the first of them in place of any that is vacant.
    #[inline(always)]
    pub fn eight<S: Isa>(&self, first: usize) -> (Uint<S>, Mask<S>) {
        let places = Uint::load(&self.places, first);
        let active = !places.eq(VACANT);
        (active.select(places, self.places[first].into()), active)
    }
}
