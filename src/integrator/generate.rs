//! The stage that starts paths.
//!
//! Reads the source's starts. Writes new paths, if too few wait to fill a batch, and which paths
//! make up the batch.

use glam::Vec2;

use super::branches;
use super::cones::Cones;
use super::context::Context;
use super::immersing::start_immersed;
use super::nesting::start_inside;
use super::paths::{BATCH, Path, Paths};
use super::source::{Jitter, Origin, Source, Starts, View};
use crate::lanes::{Float, Float2, Isa, LANES, Lanes, Mask, Rays, Table, Uint, kernel};
use crate::math::Ray;
use crate::sampling::{Purpose, Sampler};

/// Settles the next batch, and says whether there is one. New paths make a batch of their own, since
/// they run side by side.
pub(crate) fn generate<S: Isa>(
    context: &Context<'_>,
    source: &Source<'_>,
    paths: &mut Paths,
) -> bool {
    let waiting = paths.len();
    if waiting >= BATCH || paths.started == source.starts.len() {
        return paths.take_waiting();
    }
    paths.is_fresh = true;
    paths.run_ends.clear();
    // A batch takes whole groups.
    let left = source.group_ends.iter().filter_map(|end| end.checked_sub(paths.started));
    paths.run_ends.extend(left.filter(|&end| end > 0).take_while(|&end| end <= BATCH));
    if paths.run_ends.is_empty() {
        paths.run_ends.push(BATCH.min(source.starts.len() - paths.started));
    }
    let starts = paths.started..paths.started + paths.run_ends[paths.run_ends.len() - 1];
    kernel!(S, {
        for first in starts.clone().step_by(LANES) {
            let samples = Uint::<S>::counting_from(first);
            let start = source.starts.gather(samples);
            let ray = match source.origin {
                Origin::Camera(view, jitter) => camera_ray(context, view, jitter, &start),
                Origin::Probe(point) => Rays {
                    time: time(context, &start),
                    ..Rays::splat(Ray::new(point.position, -point.normal))
                },
            };
            let mut path = Path::new(ray, samples, start.key);
            path.guidance.importance = start.importance;
            path.guidance.counter = start.counter;
            if let Origin::Camera(view, _) = source.origin
                && context.texture_filter.is_some()
            {
                path.cone = Cones::leaving(view, context.settings, &start, &ray);
            }
            paths.push(Mask::first(starts.end - first), &path);
        }
    });
    paths.started = starts.end;
    paths.batch = waiting..paths.len();
    if let Some(solids) = &context.world.solids {
        start_inside::<S>(context, solids, source, paths);
    }
    if let Some(media) = &context.world.media {
        start_immersed::<S>(context.world, media, source, paths);
    }
    true
}

/// Where in its square each of the source's samples lies, from 0 to 1.
pub(crate) fn places_in_squares<S: Isa>(
    source: &Source<'_>,
    sampler: Sampler,
    places: &mut Table<Vec2>,
) {
    places.clear();
    kernel!(S, {
        for first in (0..source.starts.len()).step_by(LANES) {
            let [x, y, ..] = sampler
                .draw(source.starts.gather(Uint::<S>::counting_from(first)).key, Purpose::Camera);
            places.append(Mask::first(source.starts.len() - first), Float2::new(x, y));
        }
    })
}

#[inline(always)]
fn camera_ray<S: Isa>(
    context: &Context<'_>,
    view: &View,
    jitter: Jitter,
    start: &Starts<S>,
) -> Rays<S> {
    let [x, y, lens_x, lens_y] = context.settings.sampler.draw(start.key, Purpose::Camera);
    let offset = match jitter {
        Jitter::Filter => view.filter.offset(Float2::new(x, y)),
        Jitter::Square(side) => (Float2::new(x, y) - 0.5) * side,
    };
    // A pinhole has numbers to spare, which are stratified against the pixel's.
    let is_spare = context.world.is_blurred() && !view.lens.has_aperture;
    let time = if is_spare { context.world.times(lens_x) } else { time(context, start) };
    view.lens.rays(start.point + offset, Float2::new(lens_x, lens_y), time)
}

/// Even over the exposure. A path keeps it at all its vertices.
#[inline(always)]
fn time<S: Isa>(context: &Context<'_>, start: &Starts<S>) -> Float<S> {
    if !context.world.is_blurred() {
        return Float::default();
    }
    context
        .world
        .times(context.settings.sampler.draw(start.key.branch(branches::TIME), Purpose::Camera)[0])
}
