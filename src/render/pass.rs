//! One pass: a batch of samples for every pixel.

use std::ops::{Range, RangeInclusive};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use glam::UVec2;

use super::Render;
use super::estimators::estimator;
use super::job::{Job, Worker};
use super::layer_samples::LayerSamples;
use super::learner::Learner;
use super::light_side::Supplies;
use super::task::PixelTask;
use crate::film::{Cells, Patchwork, Strands, Weave};
use crate::integrator::{Jitter, Origin, Source, Start, Tally};
use crate::scene::{Integrator, Shard, Technique};

/// A thread takes blocks with between so many samples at a time. Large jobs keep the batches full, and
/// small ones at the end of a pass keep the threads from waiting for each other.
const JOB_SAMPLES: RangeInclusive<usize> = 512..=8192;

/// No job takes more than one part in so many of what is left. It does not depend on the number of
/// threads, so that those change no bit.
const PARTS: usize = 4;

/// Of a rasterised pass, none of which shows before the last.
const MOST_FRAMES: u32 = 16;

/// Everything about a pass is fixed before it starts, so that no sample decides its own weight.
pub(super) struct Pass<'a> {
    /// Its part of the schedule.
    pub samples: Range<u32>,
    learner: Option<&'a Learner>,
    /// Each pixel's samples, where they are not all alike.
    counts: Option<Vec<u32>>,
    /// No job starts after this.
    deadline: Option<Instant>,
}

impl<'a> Pass<'a> {
    /// `None` once a stop rule is met.
    pub fn next(render: &Render, learner: Option<&'a Learner>) -> Option<Self> {
        let progress = render.progress();
        if progress.finished {
            return None;
        }
        let settings = &render.settings;
        let mut samples = render.schedule.next(progress.position);
        let longest = match settings.integrator {
            // Each sample has photons of its own.
            Integrator::Photon => 1,
            Integrator::Radiosity | Integrator::Raster => MOST_FRAMES,
            _ => learner.map_or(u32::MAX, Learner::longest_pass),
        };
        samples.end = samples.end.min(samples.start.saturating_add(longest));
        let noise_map = learner.and_then(|learner| learner.noise_map.as_ref());
        let noise_map = noise_map.filter(|_| settings.techniques().has(Technique::Adaptive));
        // Every pixel gets a sample, so it takes two to have any to share out. Shards keep to their batches.
        let may_pair = noise_map.is_some() && longest > 1 && settings.shard == Shard::WHOLE;
        if may_pair && samples.len() == 1 {
            samples.end = samples.end.saturating_add(1);
        }
        samples.end = samples.end.min(settings.spp.unwrap_or(u32::MAX));
        // After an interruption, the pixels that lag catch up first.
        samples.end =
            samples.end.min(render.film.position_after(samples.start).unwrap_or(u32::MAX));
        // The first pass always ends, so that every pixel has a value.
        let time_left = settings
            .time
            .filter(|_| progress.position > 0)
            .map(|time| time.saturating_sub(progress.elapsed));
        if let Some((left, pace)) = time_left.zip(progress.pace) {
            samples.end = samples.end.min(
                samples.start.saturating_add((left.as_secs_f64() / pace).ceil().max(1.0) as u32),
            );
        }
        let noise_map = noise_map.filter(|_| samples.len() > 1);
        Some(Self {
            counts: noise_map.map(|noise_map| noise_map.allot(samples.len() as u32)),
            learner,
            samples,
            deadline: time_left.and_then(|left| Instant::now().checked_add(left)),
        })
    }

    pub fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Takes its camera paths.
    pub fn render(
        &self,
        render: &Render,
        supplies: &Supplies<'_>,
        cancelled: &AtomicBool,
    ) -> Tally {
        let plain = Weave::new(render.cells(), Strands::One, 0);
        let weave = self.learner.map_or(plain, Learner::weave);
        let footprint = render.footprint.as_ref();
        let weight = self.samples.len() as f64 * self.learner.map_or(1.0, Learner::weight);
        let patchwork = &Patchwork::new(
            &render.film,
            weave.cells,
            self.samples.clone(),
            weight,
            supplies.splats,
        );
        let jitter = if footprint.is_some() { Jitter::Square(1.0) } else { Jitter::Filter };
        let jobs = jobs(weave.block_count(), weave.cells_per_block() * self.samples.len());
        let next_job = AtomicUsize::new(0);
        let take_job = || {
            let job = next_job.fetch_add(1, Relaxed);
            let blocks = jobs.get(job)?.clone();
            (!self.is_overdue() && !cancelled.load(Relaxed)).then_some((job, blocks))
        };
        let tallies = render.pool.broadcast(|thread| {
            let mut estimator = estimator(supplies.context, supplies.maps);
            let unguided = render.shot().context();
            let mut layers =
                LayerSamples::new(unguided, &render.film.layers, &render.compositing.ids);
            let mut all = Tally::default();
            let mut source = Source::new(Origin::Camera(&render.view, jitter));
            while let Some((number, blocks)) = take_job() {
                let mut job = self.job(render, &weave, blocks);
                job.tasks.iter_mut().for_each(|task| task.start.importance *= supplies.thrift);
                if let Some(learner) = self.learner {
                    source.trainer = learner.is_trained_by(number).then_some(thread.index());
                    source.counters = learner.counters(&job.tasks);
                }
                let worker = Worker {
                    estimator: &mut *estimator,
                    source: &mut source,
                    layers: layers.as_mut(),
                    settings: &render.settings,
                    cancelled,
                };
                let outcome = match footprint {
                    Some(footprint) => job.run_shared(worker, footprint, patchwork),
                    None => job.run_alone(
                        worker,
                        &render.film,
                        supplies.splats,
                        weight,
                        self.samples.end,
                    ),
                };
                if let Some((learner, batches)) = self.learner.zip(outcome) {
                    learner.observe(&job.tasks, &batches, weight);
                    learner.store_counters(&job.tasks, &source.counters);
                }
                let tally = estimator.take_tally();
                let of_layers = layers.as_mut().map(LayerSamples::take_tally).unwrap_or_default();
                render
                    .shot()
                    .count(tally.rays + of_layers.rays, tally.discarded + of_layers.discarded);
                render.used_techniques.fetch_or(tally.used_techniques.0, Relaxed);
                all = all.and(tally);
            }
            all
        });
        if self.counts.iter().flatten().any(|&count| count as usize != self.samples.len()) {
            render.note_technique(Technique::Adaptive);
        }
        if footprint.is_some() {
            render.note_technique(Technique::Sharing);
        }
        tallies.into_iter().fold(Tally::default(), Tally::and)
    }

    fn job(&self, render: &Render, weave: &Weave, blocks: Range<usize>) -> Job {
        let (mut tiles, mut tasks) = (Vec::new(), Vec::new());
        for block in blocks {
            let first = tasks.len();
            for tile in weave.tiles_of(block) {
                tasks.extend(self.tasks(render, weave.cells, tile).map(|task| PixelTask {
                    tile: tiles.len(),
                    strand: (block, weave.strand(tile, task.slot)),
                    ..task
                }));
                tiles.push(tile);
            }
            tasks[first..].sort_by_key(|task| task.strand);
        }
        Job { tiles, tasks }
    }

    /// What each cell of a tile is to get. A cell of the margin is treated as the pixel nearest to it.
    fn tasks(&self, render: &Render, cells: Cells, tile: usize) -> impl Iterator<Item = PixelTask> {
        let film = &render.film;
        let progress_in = |(served, _)| {
            (
                served,
                film.tile(served).pixels.each_ref().map(|pixel| (pixel.position, pixel.samples)),
            )
        };
        let progress = Vec::from_iter(cells.served(tile).map(progress_in));
        let is_due = |position: u32| position <= self.samples.start;
        let serves_any = progress
            .iter()
            .any(|(served, pixels)| film.places(*served).any(|(slot, _)| is_due(pixels[slot].0)));
        let corner = UVec2::from_slice(&render.settings.region()).as_ivec2();

        cells.places(tile).filter_map(move |(slot, place)| {
            let nearest = cells.nearest_pixel(place);
            let (its_tile, its_slot) = film.locate(nearest);
            let (position, taken) =
                progress.iter().find(|(served, _)| *served == its_tile)?.1[its_slot];
            let is_needed = if render.footprint.is_some() { serves_any } else { is_due(position) };
            if !is_needed {
                return None;
            }
            let Some(learner) = self.learner else {
                let start = render.view.start(render.settings.seed, corner + place);
                return Some(PixelTask::new(slot, place, start, self.samples.clone()));
            };
            let pixel = nearest.y as usize * film.width + nearest.x as usize;
            let even = self.samples.len() as u32;
            let count = self.counts.as_ref().map_or(even, |counts| counts[pixel]);
            let importance = learner.importance(pixel, count as f32 / even as f32);
            let start = Start { importance, ..render.view.start(learner.stream, corner + place) };
            Some(PixelTask::new(slot, place, start, taken..taken.saturating_add(count)))
        })
    }
}

/// The blocks of each job.
fn jobs(block_count: usize, samples_per_block: usize) -> Vec<Range<usize>> {
    let fewest = JOB_SAMPLES.start().div_ceil(samples_per_block);
    let most = JOB_SAMPLES.end().div_ceil(samples_per_block);
    let mut jobs = Vec::new();
    let mut first = 0;
    while first < block_count {
        let left = block_count - first;
        let count = (left / PARTS).clamp(fewest, most).min(left);
        jobs.push(first..first + count);
        first += count;
    }
    jobs
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jobs_take_every_block_once_and_shrink_towards_the_end() {
        for (block_count, samples_per_block) in [(1, 64), (600, 64), (600, 1 << 20), (32_400, 256)]
        {
            let jobs = jobs(block_count, samples_per_block);
            assert!(jobs.iter().cloned().flatten().eq(0..block_count));
            assert!(jobs.is_sorted_by(|sooner, later| sooner.len() >= later.len()));
            let last = jobs.last().unwrap().len();
            assert!(last == 1 || last * samples_per_block <= *JOB_SAMPLES.start());
        }
    }
}
