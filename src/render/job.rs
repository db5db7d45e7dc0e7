//! A job: the samples that one pass takes in a few tiles, which go to the film together or not at all.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use crate::film::{Batch, Film, Pixel, TILE};
use crate::integrator::{Estimator, Source, Start};

/// The most samples that an estimator is given in one go. Its batches thin out towards the end of
/// each, so more is quicker; but each sample and its training record take memory.
const ROUND: usize = 1 << 14;

/// What one pixel is to get.
pub(super) struct Order {
    pub tile: usize,
    pub slot: usize,
    pub start: Start,
    pub indices: Range<u32>,
    /// Of the whole batch in the pixel's mean.
    pub weight: f64,
}

pub(super) struct Job {
    orders: Vec<Order>,
    batches: Vec<Batch>,
}

impl Job {
    /// The orders of one tile must follow each other.
    pub fn new(orders: Vec<Order>) -> Self {
        Self { batches: vec![Batch::default(); orders.len()], orders }
    }

    pub fn orders(&self) -> &[Order] {
        &self.orders
    }

    /// Takes all samples, none brighter than `clamp`. `None` if it was cancelled.
    pub fn run(
        &mut self,
        estimator: &mut dyn Estimator,
        source: &mut Source<'_>,
        clamp: Option<f32>,
        cancelled: &AtomicBool,
    ) -> Option<()> {
        let mut left = Vec::from_iter(self.orders.iter().map(|order| order.indices.clone()));
        let mut first = 0;
        while first < self.orders.len() {
            let counts = self.fill_round(source, first, &mut left);
            let mut samples = estimator.estimate(source, cancelled)?;
            for (batch, &count) in self.batches[first..].iter_mut().zip(&counts) {
                for sample in samples.split_off(..count)? {
                    let scale = clamp.map_or(1.0, |most| most / sample.radiance.peak().max(most));
                    batch.add(sample.radiance * scale, sample.alpha);
                }
            }
            first += left[first..].iter().take_while(|indices| indices.is_empty()).count();
        }
        Some(())
    }

    /// Gives the source what is `left` of the orders from `first` on, as far as a round goes. Says how
    /// many samples each of them has there.
    fn fill_round(
        &self,
        source: &mut Source<'_>,
        first: usize,
        left: &mut [Range<u32>],
    ) -> Vec<usize> {
        source.starts.clear();
        let mut counts = Vec::new();
        for (number, order) in self.orders.iter().enumerate().skip(first) {
            let count = left[number].len().min(ROUND - source.starts.len());
            if count == 0 {
                break;
            }
            let start = Start { counter: number as u32, ..order.start };
            left[number]
                .by_ref()
                .take(count)
                .for_each(|index| source.starts.push(start.at_index(index)));
            counts.push(count);
        }
        counts
    }

    /// Adds the samples to the film, whose pixels then stand at `position` in the schedule.
    pub fn develop(&self, film: &Film, position: u32) {
        let mut batches = self.batches.iter();
        for orders in self.orders.chunk_by(|a, b| a.tile == b.tile) {
            let mut fresh = [Pixel::default(); TILE * TILE];
            for (order, batch) in orders.iter().zip(&mut batches) {
                fresh[order.slot] = batch.weighted(order.weight, position);
            }
            film.update(orders[0].tile, |slot, _, pixel| pixel.merge(&fresh[slot]));
        }
    }
}
