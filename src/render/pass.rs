//! One pass: a batch of samples for every pixel.

use std::ops::{Range, RangeInclusive};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use glam::UVec2;

use super::Render;
use super::estimators::estimator;
use super::job::{Job, PixelTask};
use super::learner::Learner;
use crate::film::TILE;
use crate::integrator::{Context, Jitter, Origin, Source, Start};
use crate::scene::{Technique, Techniques};

/// A thread takes tiles with between so many samples at a time. Large jobs keep the batches full, and
/// small ones at the end of a pass keep the threads from waiting for each other.
const JOB_SAMPLES: RangeInclusive<usize> = 512..=8192;

/// No job takes more than one part in so many of what is left. It does not depend on the number of
/// threads, so that those change no bit.
const PARTS: usize = 4;

/// Everything about a pass is fixed before it starts, so that no sample decides its own weight.
pub(super) struct Pass<'a> {
    /// Its part of the schedule.
    samples: Range<u32>,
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
        let longest = learner.map_or(u32::MAX, Learner::longest_pass);
        samples.end = samples.end.min(settings.spp.unwrap_or(u32::MAX));
        samples.end = samples.end.min(samples.start.saturating_add(longest));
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
        let adapts = settings.techniques().has(Technique::Adaptive) && samples.len() > 1;
        let noise_map = learner.and_then(|learner| learner.noise_map.as_ref()).filter(|_| adapts);
        Some(Self {
            counts: noise_map.map(|noise_map| noise_map.allot(samples.len() as u32)),
            learner,
            samples,
            deadline: time_left.and_then(|left| Instant::now().checked_add(left)),
        })
    }

    /// Gives the number of samples to a pixel.
    pub fn render(&self, render: &Render, cancelled: &AtomicBool) -> u32 {
        let jobs = jobs(render.film.tile_count(), TILE * TILE * self.samples.len());
        let next_job = AtomicUsize::new(0);
        let take_job = || {
            let job = next_job.fetch_add(1, Relaxed);
            let tiles = jobs.get(job)?.clone();
            let is_in_time = self.deadline.is_none_or(|deadline| Instant::now() < deadline);
            (is_in_time && !cancelled.load(Relaxed)).then_some((job, tiles))
        };
        render.pool.broadcast(|thread| {
            let field = self.learner.and_then(|learner| learner.field.as_ref());
            let mut estimator = estimator(Context::new(&render.scene.0, &render.settings, field));
            let mut source = Source::new(Origin::Camera(&render.view, Jitter::Filter));
            while let Some((number, tiles)) = take_job() {
                let mut job = Job::new(tiles.flat_map(|tile| self.tasks(render, tile)).collect());
                if let Some(learner) = self.learner {
                    source.trainer = learner.is_trained_by(number).then_some(thread.index());
                    source.counters = learner.counters(job.tasks());
                }
                if job
                    .run(&mut *estimator, &mut source, render.settings.ceiling(), cancelled)
                    .is_some()
                {
                    job.add_to_film(&render.film, self.samples.end);
                    self.learner
                        .inspect(|learner| learner.store_counters(job.tasks(), &source.counters));
                }
                let tally = estimator.take_tally();
                render.rays.fetch_add(tally.rays, Relaxed);
                render.discarded.fetch_add(tally.discarded, Relaxed);
                render.used_techniques.fetch_or(tally.used_techniques.0, Relaxed);
            }
        });
        if self.counts.iter().flatten().any(|&count| count as usize != self.samples.len()) {
            let mut used_techniques = Techniques::default();
            used_techniques.insert(Technique::Adaptive);
            render.used_techniques.fetch_or(used_techniques.0, Relaxed);
        }
        self.samples.len() as u32
    }

    /// What each pixel of a tile is to get.
    fn tasks(&self, render: &Render, tile: usize) -> impl Iterator<Item = PixelTask> {
        let progress =
            render.film.tile(tile).pixels.each_ref().map(|pixel| (pixel.position, pixel.samples));
        let corner = UVec2::from_slice(&render.settings.region());
        render.film.places(tile).filter_map(move |(slot, place)| {
            // After an interruption some pixels are ahead of others.
            let (position, taken) = progress[slot];
            let due = position.max(self.samples.start)..self.samples.end;
            let weight = due.len() as f64;
            if due.is_empty() {
                return None;
            }
            let Some(learner) = self.learner else {
                let start = render.view.start(render.settings.seed, corner + place);
                return Some(PixelTask { tile, slot, start, indices: due, weight });
            };
            let pixel = place.y as usize * render.film.width + place.x as usize;
            let rate = self
                .counts
                .as_ref()
                .map_or(1.0, |counts| f64::from(counts[pixel]) / self.samples.len() as f64);
            let count = (rate * weight).round().max(1.0) as u32;
            let start = render.view.start(learner.stream, corner + place);
            Some(PixelTask {
                tile,
                slot,
                start: Start { importance: learner.importance(pixel, rate as f32), ..start },
                indices: taken..taken.saturating_add(count),
                weight: weight * learner.weight(),
            })
        })
    }
}

/// The tiles of each job.
fn jobs(tile_count: usize, samples_per_tile: usize) -> Vec<Range<usize>> {
    let fewest = JOB_SAMPLES.start().div_ceil(samples_per_tile);
    let most = JOB_SAMPLES.end().div_ceil(samples_per_tile);
    let mut jobs = Vec::new();
    let mut first = 0;
    while first < tile_count {
        let left = tile_count - first;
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
    fn jobs_take_every_tile_once_and_shrink_towards_the_end() {
        for (tile_count, samples_per_tile) in [(1, 64), (600, 64), (600, 1 << 20), (32_400, 256)] {
            let jobs = jobs(tile_count, samples_per_tile);
            assert!(jobs.iter().cloned().flatten().eq(0..tile_count));
            assert!(jobs.is_sorted_by(|sooner, later| sooner.len() >= later.len()));
            let last = jobs.last().unwrap().len();
            assert!(last == 1 || last * samples_per_tile <= *JOB_SAMPLES.start());
        }
    }
}
