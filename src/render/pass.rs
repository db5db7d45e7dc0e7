//! One pass: a batch of samples for every pixel.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use fearless_simd::{Level, Simd, dispatch};
use glam::UVec2;

use super::Render;
use super::learner::Learner;
use crate::film::{Batch, Pixel, TILE};
use crate::integrator::Estimator;
use crate::scene::Technique;

/// Everything about a pass is fixed before it starts, so that no sample decides its own weight.
pub(super) struct Pass<'a> {
    /// Its part of the schedule.
    samples: Range<u32>,
    learner: Option<&'a Learner>,
    /// Each pixel's samples, where they are not all alike.
    counts: Option<Vec<u32>>,
    /// No tile starts after this.
    deadline: Option<Instant>,
}

impl<'a> Pass<'a> {
    /// `None` once a stop rule is met.
    pub fn next(render: &Render, learner: Option<&'a Learner>) -> Option<Self> {
        let (progress, settings) =
            (Some(render.progress()).filter(|progress| !progress.finished)?, &render.settings);
        let mut samples = render.schedule.next(progress.position);
        samples.end = samples.end.min(settings.spp.unwrap_or(u32::MAX));
        samples.end = samples
            .end
            .min(samples.start.saturating_add(learner.map_or(u32::MAX, Learner::longest_pass)));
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
        let survey = learner.and_then(|learner| learner.survey.as_ref()).filter(|_| adapts);
        Some(Self {
            counts: survey.map(|survey| survey.allot(samples.len() as u32)),
            learner,
            samples,
            deadline: time_left.and_then(|left| Instant::now().checked_add(left)),
        })
    }

    /// Gives the number of samples to a pixel.
    pub fn render(&self, render: &'a Render, cancelled: &AtomicBool) -> u32 {
        let next_tile = AtomicUsize::new(0);
        let take_tile = || {
            let in_time = self.deadline.is_none_or(|deadline| Instant::now() < deadline);
            Some(next_tile.fetch_add(1, Relaxed)).filter(|&tile| {
                tile < render.film.tile_count() && in_time && !cancelled.load(Relaxed)
            })
        };
        render.pool.broadcast(|thread| {
            dispatch!(Level::new(), simd => {
                let mut estimator = Estimator::new(simd, &render.scene.0, &render.settings);
                estimator.knowledge = self.learner.and_then(|learner| learner.knowledge.as_ref());
                estimator.notebook = estimator.knowledge.and_then(|knowledge| knowledge.notebook(thread.index()));
                while let Some(tile) = take_tile() {
                    estimator.teaches = self.learner.is_some_and(|learner| learner.is_taught_by(tile));
                    self.render_tile(render, &mut estimator, tile, cancelled);
                    render.rays.fetch_add(std::mem::take(&mut estimator.tracer.rays), Relaxed);
                    render.discarded.fetch_add(std::mem::take(&mut estimator.discarded), Relaxed);
                }
                render.at_work.fetch_or(estimator.at_work.0, Relaxed);
            });
        });
        self.samples.len() as u32
    }

    /// Adds the whole batch to the tile or, if cancelled, nothing.
    #[inline(always)]
    fn render_tile<S: Simd>(
        &self,
        render: &Render,
        estimator: &mut Estimator<'_, S>,
        tile: usize,
        cancelled: &AtomicBool,
    ) {
        let progress =
            render.film.tile(tile).pixels.each_ref().map(|pixel| (pixel.position, pixel.samples));
        let (settings, mut batches) = (&render.settings, [Pixel::default(); TILE * TILE]);
        let (corner, splits) = (
            UVec2::from_slice(&settings.region()),
            settings.techniques().has(Technique::Splitting),
        );
        let ramp = self.learner.map_or(1.0, Learner::weight);
        let mut terms =
            self.learner.filter(|_| splits).map(|learner| super::lock(&learner.taken[tile]));
        for (slot, place) in render.film.places(tile) {
            // After an interruption some pixels are ahead of others.
            let (position, taken) = progress[slot];
            let Some(due) = Some(position.max(self.samples.start)..self.samples.end)
                .filter(|due| !due.is_empty())
            else {
                continue;
            };
            let (mut stream, mut indices, mut weight) =
                (settings.seed, due.clone(), due.len() as f64);
            if let Some(learner) = self.learner {
                let pixel = place.y as usize * render.film.width + place.x as usize;
                let rate = self
                    .counts
                    .as_ref()
                    .map_or(1.0, |counts| f64::from(counts[pixel]) / self.samples.len() as f64);
                stream = learner.stream;
                indices = taken..taken.saturating_add((rate * weight).round().max(1.0) as u32);
                weight *= ramp;
                let survey = learner.survey.as_ref().filter(|_| splits);
                estimator.importance = survey
                    .map(|survey| survey.importance(pixel, rate as f32, learner.rays_per_sample));
                if rate != 1.0 {
                    estimator.at_work.insert(Technique::Adaptive);
                }
            }
            let mut batch = Batch::default();
            estimator.taken = terms.as_ref().map(|terms| terms[slot]);
            for index in indices {
                if cancelled.load(Relaxed) {
                    return;
                }
                let sample = estimator.pixel_sample(&render.view, stream, corner + place, index);
                batch.add(sample.radiance, sample.alpha);
            }
            if let Some((terms, taken)) = terms.as_mut().zip(estimator.taken) {
                terms[slot] = taken;
            }
            batches[slot] = batch.weighted(weight, self.samples.end);
        }
        render.film.update(tile, |slot, _, pixel| pixel.merge(&batches[slot]));
    }
}
