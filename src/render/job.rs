//! A job: the samples that one pass takes in a few tiles, which go to the film together or not at all.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use crate::film::{Batch, Film, Pixel, TILE};
use crate::integrator::{Estimator, Source, Start};
use crate::scene::Brightness;

/// The most samples that an estimator is given in one go. Its batches thin out towards the end of
/// each, so more is quicker; but each sample and its training record take memory.
const ROUND: usize = 1 << 14;

/// What one pixel is to get.
pub(super) struct PixelTask {
    pub tile: usize,
    pub slot: usize,
    pub start: Start,
    pub indices: Range<u32>,
    /// Of the whole batch in the pixel's mean.
    pub weight: f64,
}

pub(super) struct Job {
    tasks: Vec<PixelTask>,
    batches: Vec<Batch>,
}

impl Job {
    /// The tasks of one tile must follow each other.
    pub fn new(tasks: Vec<PixelTask>) -> Self {
        Self { batches: vec![Batch::default(); tasks.len()], tasks }
    }

    pub fn tasks(&self) -> &[PixelTask] {
        &self.tasks
    }

    /// Takes all samples, none brighter than `clamp`. `None` if it was cancelled.
    pub fn run(
        &mut self,
        estimator: &mut dyn Estimator,
        source: &mut Source<'_>,
        clamp: Option<(Brightness, f32)>,
        cancelled: &AtomicBool,
    ) -> Option<()> {
        let mut left = Vec::from_iter(self.tasks.iter().map(|task| task.indices.clone()));
        let mut first = 0;
        while first < self.tasks.len() {
            let counts = self.fill_round(source, first, &mut left);
            let mut samples = estimator.estimate(source, cancelled)?;
            for (batch, &count) in self.batches[first..].iter_mut().zip(&counts) {
                for sample in samples.split_off(..count)? {
                    let scale = clamp.map_or(1.0, |(measure, most)| {
                        most / measure.of(sample.radiance).max(most)
                    });
                    batch.add(sample.radiance * scale, sample.alpha);
                }
            }
            first += left[first..].iter().take_while(|indices| indices.is_empty()).count();
        }
        Some(())
    }

    /// Gives the source what is `left` of the tasks from `first` on, as far as a round goes. Says how
    /// many samples each of them has there.
    fn fill_round(
        &self,
        source: &mut Source<'_>,
        first: usize,
        left: &mut [Range<u32>],
    ) -> Vec<usize> {
        source.starts.clear();
        let mut counts = Vec::new();
        for (number, task) in self.tasks.iter().enumerate().skip(first) {
            let count = left[number].len().min(ROUND - source.starts.len());
            if count == 0 {
                break;
            }
            let start = Start { counter: number as u32, ..task.start };
            left[number]
                .by_ref()
                .take(count)
                .for_each(|index| source.starts.push(start.at_index(index)));
            counts.push(count);
        }
        counts
    }

    /// Adds the samples to the film, whose pixels then stand at `position` in the schedule.
    pub fn add_to_film(&self, film: &Film, position: u32) {
        let mut batches = self.batches.iter();
        for tasks in self.tasks.chunk_by(|a, b| a.tile == b.tile) {
            let mut fresh = [Pixel::default(); TILE * TILE];
            for (task, batch) in tasks.iter().zip(&mut batches) {
                fresh[task.slot] = batch.weighted(task.weight, position);
            }
            film.update(tasks[0].tile, |slot, _, pixel| pixel.merge(&fresh[slot]));
        }
    }
}
