//! A job: the samples that one pass takes in a few tiles, which go to the film together or not at all.

use std::sync::atomic::AtomicBool;

use glam::{DVec3, Vec2, Vec3};

use super::layer_samples::LayerSamples;
use super::rounds::Rounds;
use super::task::PixelTask;
use crate::film::{Batch, Film, LayerPatch, Patch, Patchwork, Splats, TILE};
use crate::integrator::{Estimator, Sample, Source, places_in_squares};
use crate::lanes::{Isa, Table, dispatch, kernel};
use crate::sampling::Footprint;
use crate::scene::{Settings, Technique};

/// The tasks of one strand must follow each other.
pub(super) struct Job {
    pub tiles: Vec<usize>,
    pub tasks: Vec<PixelTask>,
}

/// Some of a job's samples, as an estimator has taken them in one go.
struct Round<'a, 'b> {
    source: &'a Source<'a>,
    samples: &'a [Sample],
    layers: Option<&'a LayerSamples<'b>>,
}

impl Round<'_, '_> {
    /// Each with its task's place in the job.
    #[inline(always)]
    fn samples(&self) -> impl Iterator<Item = (usize, &Sample)> {
        let task = |index: usize| self.source.starts.get(index).counter as usize;
        (0..self.samples.len()).map(task).zip(self.samples)
    }
}

/// What a job works with.
pub(super) struct Worker<'a, 'b> {
    pub estimator: &'b mut dyn Estimator,
    pub source: &'b mut Source<'a>,
    pub layers: Option<&'b mut LayerSamples<'a>>,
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
        splats: Option<&Splats>,
        weight: f64,
        position: u32,
    ) -> Option<Vec<Batch>> {
        let mut patches = Vec::from_iter(self.tiles.iter().map(|_| LayerPatch::BLANK));
        let own = self.run(worker, |round| {
            let Some(layers) = round.layers else { return };
            for (index, (task, _)) in round.samples().enumerate() {
                let PixelTask { tile, slot, indices, .. } = &self.tasks[task];
                patches[*tile].add(&[(*slot, (indices.len() as f64).recip())], layers.get(index));
            }
        })?;
        let place =
            |(number, task): (usize, &PixelTask)| (film.locate(task.place.as_uvec2()), number);
        let mut places = Vec::from_iter(self.tasks.iter().enumerate().map(place));
        places.sort_by_key(|((tile, _), _)| *tile);
        for places in places.chunk_by(|(a, _), (b, _)| a.0 == b.0) {
            let (((tile, _), _), mut tasks) = (places[0], [None; TILE * TILE]);
            places.iter().for_each(|&((_, slot), task)| tasks[slot] = Some(task));
            film.update_layered(tile, |slot, place, pixel, mut layers| {
                let Some(task) = tasks[slot] else { return };
                let splatted =
                    splats.map_or(DVec3::ZERO, |it| it.at(place.x as usize, place.y as usize));
                let batch = own[task].brightened(splatted);
                pixel.merge(&batch.weighted(weight, position));
                let PixelTask { tile, slot, .. } = self.tasks[task];
                let splatted = |layer| splats.map_or(Vec3::ZERO, |it| it.in_layer(layer, place));
                layers.add_batch((&[(&patches[tile], slot)], 1.0), splatted, weight / pixel.weight);
            });
        }
        Some(own)
    }

    /// Gives each sample to every pixel under the filter. `None` if it was cancelled.
    pub fn run_shared(
        &self,
        worker: Worker<'_, '_>,
        footprint: &Footprint,
        patchwork: &Patchwork<'_>,
    ) -> Option<Vec<Batch>> {
        let mut patches = Vec::from_iter(self.tiles.iter().map(|_| Patch::BLANK));
        for task in &self.tasks {
            patches[task.tile].counts[task.slot] = task.indices.len() as u32;
        }
        let (settings, mut places) = (worker.settings, Table::default());
        let own = self.run(worker, |round| {
            dispatch!(isa => self.splat(isa, &round, settings, footprint, &mut places, &mut patches));
        })?;
        self.tiles.iter().zip(patches).for_each(|(&tile, patch)| patchwork.add(tile, patch));
        Some(own)
    }

    fn splat<S: Isa>(
        &self,
        _: S,
        round: &Round<'_, '_>,
        settings: &Settings,
        footprint: &Footprint,
        places: &mut Table<Vec2>,
        patches: &mut [Patch],
    ) {
        places_in_squares::<S>(round.source, settings.sampler, places);
        kernel!(S, {
            for (index, (task, sample)) in round.samples().enumerate() {
                let PixelTask { tile, slot, .. } = self.tasks[task];
                let sample = sample.radiance.0.extend(sample.alpha);
                patches[tile].splat(footprint, slot, places.get(index), sample);
            }
        });
        let Some(layers) = round.layers else { return };
        for (index, (task, _)) in round.samples().enumerate() {
            let PixelTask { tile, slot, .. } = self.tasks[task];
            patches[tile].splat_layers(footprint, slot, places.get(index), layers.get(index));
        }
    }

    /// Takes all samples, round by round, and hands them on within the settings' clamp. Gives each task's
    /// own batch.
    fn run(
        &self,
        worker: Worker<'_, '_>,
        mut add: impl FnMut(Round<'_, '_>),
    ) -> Option<Vec<Batch>> {
        let mut batches = vec![Batch::default(); self.tasks.len()];
        let Worker { estimator, source, mut layers, settings, cancelled } = worker;
        let mut rounds = Rounds::new(&self.tasks, settings.techniques().has(Technique::Reuse));
        while rounds.fill(source) {
            let samples = estimator.estimate(source, cancelled)?;
            let clamp =
                |sample: &Sample| Sample { radiance: settings.clamped(sample.radiance), ..*sample };
            let clamped = settings.clamp.map(|_| Vec::from_iter(samples.iter().map(clamp)));
            if let Some(layers) = &mut layers {
                layers.take(source, cancelled)?;
            }
            let round = Round {
                source,
                samples: clamped.as_deref().unwrap_or(samples),
                layers: layers.as_deref(),
            };
            for (task, sample) in round.samples() {
                batches[task].add(sample.radiance, sample.alpha);
            }
            add(round);
        }
        Some(batches)
    }
}
