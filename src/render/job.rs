//! A job: the samples that one pass takes in a few tiles, which go to the film together or not at all.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use glam::Vec2;

use crate::film::{Batch, Film, Patch, Patchwork, Pixel, TILE};
use crate::integrator::{Estimator, Sample, Source, Start, places_in_squares};
use crate::lanes::{Isa, Table, dispatch, kernel};
use crate::sampling::Footprint;
use crate::scene::Settings;

/// The most samples that an estimator is given in one go. Its batches thin out towards the end of
/// each, so more is quicker; but each sample and its training record take memory.
const ROUND: usize = 1 << 14;

/// What one cell is to get.
pub(super) struct PixelTask {
    pub tile: usize,
    pub slot: usize,
    pub start: Start,
    pub indices: Range<u32>,
}

/// The tasks of one tile must follow each other.
pub(super) struct Job {
    pub tiles: Range<usize>,
    pub tasks: Vec<PixelTask>,
}

/// Some of a job's samples, as an estimator has taken them in one go.
struct Round<'a> {
    source: &'a Source<'a>,
    /// The place of its first task in the job, and how many of the samples each task from there has.
    first: usize,
    counts: &'a [usize],
    samples: &'a [Sample],
}

/// What a job works with.
pub(super) struct Worker<'a, 'b> {
    pub estimator: &'b mut dyn Estimator,
    pub source: &'b mut Source<'a>,
    pub settings: &'b Settings,
    pub cancelled: &'b AtomicBool,
}

impl Job {
    /// Gives each pixel its own samples as a batch of this weight, which reaches `position` in the
    /// schedule. `None` if it was cancelled.
    pub fn run_alone(
        &self,
        worker: Worker<'_, '_>,
        film: &Film,
        weight: f64,
        position: u32,
    ) -> Option<()> {
        let mut batches = vec![Batch::default(); self.tasks.len()];
        self.run(worker, |round| {
            let mut samples = round.samples.iter();
            for (batch, &count) in batches[round.first..].iter_mut().zip(round.counts) {
                samples
                    .by_ref()
                    .take(count)
                    .for_each(|sample| batch.add(sample.radiance, sample.alpha));
            }
        })?;
        let mut batches = batches.iter();
        for tasks in self.tasks.chunk_by(|a, b| a.tile == b.tile) {
            let mut fresh = [Pixel::default(); TILE * TILE];
            for (task, batch) in tasks.iter().zip(&mut batches) {
                fresh[task.slot] = batch.weighted(weight, position);
            }
            film.update(tasks[0].tile, |slot, _, pixel| pixel.merge(&fresh[slot]));
        }
        Some(())
    }

    /// Gives each sample to every pixel under the filter. `None` if it was cancelled.
    pub fn run_shared(
        &self,
        worker: Worker<'_, '_>,
        footprint: &Footprint,
        patchwork: &Patchwork<'_>,
    ) -> Option<()> {
        let mut patches = Vec::from_iter(self.tiles.clone().map(|_| Patch::BLANK));
        for task in &self.tasks {
            patches[task.tile - self.tiles.start].counts[task.slot] = task.indices.len() as u32;
        }
        let (settings, mut places) = (worker.settings, Table::default());
        self.run(worker, |round| {
            dispatch!(isa => self.splat(isa, &round, settings, footprint, &mut places, &mut patches));
        })?;
        self.tiles.clone().zip(patches).for_each(|(tile, patch)| patchwork.add(tile, patch));
        Some(())
    }

    fn splat<S: Isa>(
        &self,
        _: S,
        round: &Round<'_>,
        settings: &Settings,
        footprint: &Footprint,
        places: &mut Table<Vec2>,
        patches: &mut [Patch],
    ) {
        places_in_squares::<S>(round.source, settings.sampler, places);
        kernel!(S, {
            let mut samples = round.samples.iter().enumerate();
            for (task, &count) in self.tasks[round.first..].iter().zip(round.counts) {
                let patch = &mut patches[task.tile - self.tiles.start];
                for (index, sample) in samples.by_ref().take(count) {
                    patch.splat(
                        footprint,
                        task.slot,
                        places.get(index),
                        sample.radiance.0.extend(sample.alpha),
                    );
                }
            }
        })
    }

    /// Takes all samples, round by round, and hands them on within the settings' clamp.
    fn run(&self, worker: Worker<'_, '_>, mut add: impl FnMut(Round<'_>)) -> Option<()> {
        let Worker { estimator, source, settings, cancelled } = worker;
        let mut left = Vec::from_iter(self.tasks.iter().map(|task| task.indices.clone()));
        let mut first = 0;
        while first < self.tasks.len() {
            let counts = &self.fill_round(source, first, &mut left);
            let samples = estimator.estimate(source, cancelled)?;
            let clamped = settings.ceiling().map(|(measure, most)| {
                let clamp = |sample: &Sample| Sample {
                    radiance: sample.radiance * (most / measure.of(sample.radiance).max(most)),
                    ..*sample
                };
                Vec::from_iter(samples.iter().map(clamp))
            });
            add(Round { source, first, counts, samples: clamped.as_deref().unwrap_or(samples) });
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
}
