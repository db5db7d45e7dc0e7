//! What a probe learns before it is measured, from samples that are then left out.
//!
//! The measurement's batches so stay alike and independent, which its interval needs.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use super::estimators::estimator;
use super::focus;
use crate::geometry::SurfacePoint;
use crate::integrator::{Context, Origin, Source, Start};
use crate::learning::GuidingField;
use crate::sampling::{SamplerKey, Stream, hash};
use crate::scene::{Settings, Technique, World};

/// The constants here were found on nine probes in seven scenes. With fewer samples than this, learning cost
/// them as much as it gained.
const FEWEST_MEASURED: u64 = 1 << 18;

/// A pilot takes about one sample for so many of the measurement's, and no more than the most.
const SHARE: u64 = 4;
const MOST_SAMPLES: u64 = 1 << 22;

/// The field is updated after each round, and each is so much longer than the last.
const ROUNDS: i32 = 10;
const GROWTH: f64 = 1.4;

/// A round is cut into so many parts, each with its own scramble and statistics. So the number of threads
/// changes no bit.
const PARTS: usize = 16;

/// The samples that an estimator gets in one go.
const CHUNK: u64 = 1 << 12;

/// So many samples count for the field as one sample in each pixel of a picture. 300 did as well.
const PIXELS: f64 = 2000.0;

/// Guiding and splitting break up the strata of Sobol's points. So a probe learns only if those leave it more
/// than this share of its variance. In sight of a lamp they leave a hundredth, and in a room's shade most.
const HARD: f64 = 0.25;

/// The field squares radiances in `f32`, and beyond these would advise badly.
const LEVELS: Range<f64> = 1e-12..1e10;

/// The variance that sets the importance includes the first rounds', which is too high.
const IMPORTANCE_FACTOR: f32 = 1.4;

pub(super) struct Lessons {
    pub field: GuidingField,
    /// As in a [`Start`]; zero if paths are not to split.
    pub importance: f32,
}

pub(super) struct Pilot<'a> {
    pub world: &'a World,
    pub settings: &'a Settings,
    pub point: SurfacePoint,
    /// Once it is set, what is learnt is of no use.
    pub cancelled: &'a AtomicBool,
}

/// Sums over samples.
#[derive(Clone, Copy, Default)]
struct Moments {
    samples: f64,
    rays: f64,
    light: f64,
    squares: f64,
}

impl Moments {
    fn and(self, other: Self) -> Self {
        Self {
            samples: self.samples + other.samples,
            rays: self.rays + other.rays,
            light: self.light + other.light,
            squares: self.squares + other.squares,
        }
    }

    fn mean(&self) -> f64 {
        self.light / self.samples
    }

    fn variance(&self) -> f64 {
        self.squares / self.samples - self.mean() * self.mean()
    }

    /// The root of a sample's cost over its variance; zero while no noise is known.
    fn importance(&self) -> f32 {
        let importance = (self.rays / self.samples / self.variance()).sqrt() as f32;
        if importance.is_finite() { importance } else { 0.0 }
    }
}

impl Pilot<'_> {
    /// For a measurement of so many samples. `None` where learning would not pay.
    pub fn run(&self, measured: u64) -> Option<Lessons> {
        let techniques = self.settings.techniques();
        let learnt = [Technique::Visibility, Technique::Directions, Technique::Splitting];
        if measured < FEWEST_MEASURED || !learnt.into_iter().any(|each| techniques.has(each)) {
            return None;
        }
        let total = (measured / SHARE).min(MOST_SAMPLES) as f64;
        if !self.is_hard(total / 4.0) {
            return None;
        }
        let field = GuidingField::new(&focus::of_probe(self.world, &self.point), PARTS);
        let mut lessons = Lessons { field, importance: 0.0 };
        let first = total * (GROWTH - 1.0) / (GROWTH.powi(ROUNDS) - 1.0);
        let mut all = Moments::default();
        for round in 0..ROUNDS {
            let parts = self.round(Some(&lessons), round + 1, first * GROWTH.powi(round));
            all = parts.into_iter().fold(all, Moments::and);
            lessons.field.update((all.samples / PIXELS).ceil() as u32);
            if techniques.has(Technique::Splitting) {
                lessons.importance = all.importance() * IMPORTANCE_FACTOR;
            }
        }
        Some(lessons)
    }

    /// Whether the means of plain samples scatter nearly as those of independent ones would.
    fn is_hard(&self, samples: f64) -> bool {
        let parts = self.round(None, 0, samples);
        let all = parts.iter().copied().fold(Moments::default(), Moments::and);
        let squares = parts.iter().map(|part| part.samples * (part.mean() - all.mean()).powi(2));
        let variance = squares.sum::<f64>() / (PARTS - 1) as f64;
        let is_noisy = all.variance() > f64::from(f32::EPSILON) * all.mean().powi(2);
        is_noisy && LEVELS.contains(&all.mean()) && variance > HARD * all.variance()
    }

    fn round(&self, lessons: Option<&Lessons>, number: i32, samples: f64) -> Vec<Moments> {
        let each = (samples / PARTS as f64).ceil() as u64;
        (0..PARTS).into_par_iter().map(|part| self.take(lessons, number, part, each)).collect()
    }

    /// One part of a round, which trains the field if there is one.
    fn take(&self, lessons: Option<&Lessons>, round: i32, part: usize, count: u64) -> Moments {
        let field = lessons.map(|lessons| &lessons.field);
        let importance = lessons.map_or(0.0, |lessons| lessons.importance);
        let mut estimator = estimator(Context::new(self.world, self.settings, field), None);
        let mut source = Source::new(Origin::Probe(self.point));
        source.trainer = Some(part);
        if importance > 0.0 {
            source.counters.push([0; 2]);
        }
        let key =
            SamplerKey::new(Stream::Pilot.of(self.settings.seed), hash(round as u64, part as u64));
        let start = Start { key, importance, ..Start::default() };
        let mut moments = Moments { samples: count as f64, ..Moments::default() };
        for first in (0..count).step_by(CHUNK as usize) {
            source.starts.clear();
            for index in first..count.min(first + CHUNK) {
                source.starts.push(start.at_index(index as u32));
            }
            for sample in estimator.estimate(&mut source, self.cancelled).unwrap_or_default() {
                let light = f64::from(sample.radiance.mean());
                moments.light += light;
                moments.squares += light * light;
            }
        }
        Moments { rays: estimator.take_tally().rays as f64, ..moments }
    }
}
