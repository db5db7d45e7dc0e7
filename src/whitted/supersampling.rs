//! Where in a pixel the rays go.

use std::sync::atomic::AtomicBool;

use glam::{UVec2, Vec2, Vec4};

use super::tracer::trace;
use crate::integrator::{
    Context, Estimator, Jitter, Origin, Sample, Source, Start, Tally, View, Wavefront,
};
use crate::lanes::Isa;
use crate::math::{Rgb, Vector};
use crate::scene::Supersampling;

/// Adaptive supersampling halves a square this often, while its corners differ by more than this
/// share of the brightest.
const HALVINGS: i32 = 3;
const CONTRAST: f32 = 0.05;

pub(crate) struct Whitted<'a, S: Isa> {
    context: Context<'a>,
    wavefront: Wavefront<'a, S>,
    adaptive_samples: Vec<Sample>,
}

/// A part of a pixel, with the colour and alpha at its corners in reading order.
struct Square {
    sample: usize,
    top_left: Vec2,
    corners: [Vec4; 4],
}

impl<S: Isa> Estimator for Whitted<'_, S> {
    fn estimate(&mut self, source: &mut Source<'_>, cancelled: &AtomicBool) -> Option<&[Sample]> {
        let classical = &self.context.settings.classical;
        let cell = (classical.grid as f32).recip();
        let samples = match (source.origin, classical.supersampling) {
            (Origin::Probe(_), _) | (_, Supersampling::Filter) => {
                trace(&self.context, &mut self.wavefront, source, cancelled)
            }
            (Origin::Camera(view, _), Supersampling::Regular) => {
                self.on_grid(view, source, 0.0, cancelled)
            }
            (Origin::Camera(view, _), Supersampling::Jittered) => {
                self.on_grid(view, source, cell, cancelled)
            }
            (Origin::Camera(view, _), Supersampling::Adaptive) => {
                self.adaptively(view, source, cancelled)
            }
        };
        Some(samples?)
    }

    fn take_tally(&mut self) -> Tally {
        self.wavefront.take_tally()
    }
}

impl<'a, S: Isa> Whitted<'a, S> {
    pub fn new(_: S, context: Context<'a>) -> Self {
        Self { wavefront: Wavefront::new(&context), adaptive_samples: Vec::new(), context }
    }

    /// A pixel's samples go through the cells of a grid in turn, within `jitter` of their centres.
    fn on_grid(
        &mut self,
        view: &View,
        source: &Source<'_>,
        jitter: f32,
        cancelled: &AtomicBool,
    ) -> Option<&mut [Sample]> {
        let grid = self.context.settings.classical.grid;
        let in_cell = |start: Start| {
            let cell =
                UVec2::new(start.key.index() % grid, start.key.index() / grid % grid).as_vec2();
            Start { point: start.point - 0.5 + (cell + 0.5) / grid as f32, ..start }
        };
        let starts =
            (0..source.starts.len()).map(|sample| in_cell(source.starts.get(sample))).collect();
        let source = Source { starts, ..Source::new(Origin::Camera(view, Jitter::Square(jitter))) };
        trace(&self.context, &mut self.wavefront, &source, cancelled)
    }

    /// Rays go through a pixel's corners, and into its quarters wherever the corners differ.
    fn adaptively(
        &mut self,
        view: &View,
        source: &Source<'_>,
        cancelled: &AtomicBool,
    ) -> Option<&mut [Sample]> {
        let mut look = |points: Vec<(usize, Vec2)>| {
            let start = |(sample, point)| Start { point, ..source.starts.get(sample) };
            let starts = points.into_iter().map(start).collect();
            let source =
                Source { starts, ..Source::new(Origin::Camera(view, Jitter::Square(0.0))) };
            let samples = trace(&self.context, &mut self.wavefront, &source, cancelled)?;
            Some(Vec::from_iter(
                samples.iter().map(|sample| sample.radiance.0.extend(sample.alpha)),
            ))
        };
        let pixels =
            (0..source.starts.len()).map(|sample| (sample, source.starts.get(sample).point - 0.5));
        let corners = |(sample, top_left): (usize, Vec2)| {
            [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(|to| (sample, top_left + to))
        };
        let seen = look(pixels.clone().flat_map(corners).collect())?;
        let whole = |((sample, top_left), &corners)| Square { sample, top_left, corners };
        let mut squares = Vec::from_iter(pixels.zip(seen.as_chunks().0).map(whole));

        let mut means = vec![Vec4::ZERO; source.starts.len()];
        for halvings in 0..=HALVINGS {
            let side = 0.5f32.powi(halvings);
            for square in squares.extract_if(.., |square| halvings == HALVINGS || square.is_even())
            {
                means[square.sample] += square.corners.iter().sum::<Vec4>() * (side * side / 4.0);
            }
            let seen = look(squares.iter().flat_map(|square| square.inner_points(side)).collect())?;
            let quarters = squares
                .iter()
                .zip(seen.as_chunks().0)
                .flat_map(|(square, inner)| square.quarters(side, *inner));
            squares = quarters.collect();
        }
        let sample = |mean: Vec4| Sample { radiance: Rgb(Vector::from_vec4(mean)), alpha: mean.w };
        self.adaptive_samples = means.into_iter().map(sample).collect();
        Some(&mut self.adaptive_samples)
    }
}

impl Square {
    fn is_even(&self) -> bool {
        let [a, b, c, d] = self.corners;
        let (least, most) = (a.min(b).min(c).min(d), a.max(b).max(c).max(d));
        (most - least).cmple(most * CONTRAST).all()
    }

    /// The middles of its top, its left, itself, its right and its bottom.
    fn inner_points(&self, side: f32) -> [(usize, Vec2); 5] {
        [[0.5, 0.0], [0.0, 0.5], [0.5, 0.5], [1.0, 0.5], [0.5, 1.0]]
            .map(|to| (self.sample, self.top_left + Vec2::from(to) * side))
    }

    fn quarters(&self, side: f32, [top, left, middle, right, bottom]: [Vec4; 5]) -> [Self; 4] {
        let [a, b, c, d] = self.corners;
        let quarter = |to: Vec2, corners| Self {
            sample: self.sample,
            top_left: self.top_left + to * side / 2.0,
            corners,
        };
        [
            quarter(Vec2::ZERO, [a, top, left, middle]),
            quarter(Vec2::X, [top, b, middle, right]),
            quarter(Vec2::Y, [left, middle, c, bottom]),
            quarter(Vec2::ONE, [middle, right, bottom, d]),
        ]
    }
}
