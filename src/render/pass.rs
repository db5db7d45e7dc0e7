//! One pass: a batch of samples for every pixel.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use fearless_simd::{Level, Simd, dispatch};
use glam::UVec2;

use super::Render;
use crate::film::{Batch, TILE};
use crate::integrator::Estimator;

/// Everything about a pass is fixed before it starts, so that no sample decides its own weight.
pub(super) struct Pass {
    samples: Range<u32>,
    /// No tile starts after this.
    deadline: Option<Instant>,
}

impl Pass {
    /// `None` once a stop rule is met.
    pub fn next(render: &Render) -> Option<Self> {
        let (progress, settings) =
            (Some(render.progress()).filter(|progress| !progress.finished)?, &render.settings);
        let mut samples = render.schedule.next(progress.position);
        samples.end = samples.end.min(settings.spp.unwrap_or(u32::MAX));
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
        Some(Self {
            samples,
            deadline: time_left.and_then(|left| Instant::now().checked_add(left)),
        })
    }

    pub fn render(&self, render: &Render, cancelled: &AtomicBool) {
        let next_tile = AtomicUsize::new(0);
        let take_tile = || {
            let in_time = self.deadline.is_none_or(|deadline| Instant::now() < deadline);
            Some(next_tile.fetch_add(1, Relaxed)).filter(|&tile| {
                tile < render.film.tile_count() && in_time && !cancelled.load(Relaxed)
            })
        };
        render.pool.broadcast(|_| {
            dispatch!(Level::new(), simd => {
                let mut estimator = Estimator::new(simd, &render.scene.0, &render.settings);
                while let Some(tile) = take_tile() {
                    self.render_tile(render, &mut estimator, tile, cancelled);
                    render.rays.fetch_add(std::mem::take(&mut estimator.tracer.rays), Relaxed);
                    render.discarded.fetch_add(std::mem::take(&mut estimator.discarded), Relaxed);
                }
            });
        });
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
        // After an interruption some pixels are ahead of others.
        let starts = render
            .film
            .tile(tile)
            .pixels
            .each_ref()
            .map(|pixel| pixel.position.max(self.samples.start));
        let (mut batches, corner) =
            ([Batch::default(); TILE * TILE], UVec2::from_slice(&render.settings.region()));
        for (slot, place) in render.film.places(tile) {
            for index in starts[slot]..self.samples.end {
                if cancelled.load(Relaxed) {
                    return;
                }
                let sample = estimator.pixel_sample(
                    &render.view,
                    render.settings.seed,
                    corner + place,
                    index,
                );
                batches[slot].add(sample.radiance, sample.alpha);
            }
        }
        render.film.update(tile, |slot, _, pixel| {
            pixel.merge(
                &batches[slot].weighted(
                    self.samples.end.saturating_sub(starts[slot]).into(),
                    self.samples.end,
                ),
            );
        });
    }
}
