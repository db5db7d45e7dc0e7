//! What the light paths that were aimed at one box have been worth.

use crate::math::{Bounds, Vector};

/// Along each axis of a box.
const BINS: usize = 4;

/// A box is halved once so many paths have shown that its light is uneven, or that most paths are in vain.
const WITNESSES: f64 = 24.0;
const FEWEST_WITNESSES: f64 = 2.5;
const UNEVEN: f64 = 0.8;
const SELDOM: f64 = 0.15;

/// What has come of one light path.
#[derive(Clone, Copy)]
pub(crate) struct Lesson {
    pub target: u32,
    /// Where it has met the target.
    pub entry: Vector,
    /// The variance that it would add to the picture if it were the only light path.
    pub variance: f32,
    /// Its cost.
    pub rays: f32,
}

/// Sums over paths.
#[derive(Clone, Copy, Default)]
pub(super) struct Score {
    paths: f64,
    useful: f64,
    rays: f64,
    /// As if each were the only path for its box.
    variance: f64,
    /// Of the root of that variance, by where they have met the box.
    bins: [[f64; BINS]; 3],
}

impl Score {
    /// The box gets this `share` of all paths.
    pub fn add(&mut self, lesson: &Lesson, bounds: &Bounds, share: f32) {
        self.paths += 1.0;
        self.rays += f64::from(lesson.rays);
        if !(lesson.variance > 0.0 && lesson.variance.is_finite()) {
            return;
        }
        let deviation = f64::from(lesson.variance.sqrt() * share);
        self.useful += 1.0;
        self.variance += deviation * deviation;
        let place = (lesson.entry - bounds.min) / bounds.size() * BINS as f32;
        for (bins, place) in self.bins.iter_mut().zip(place.to_array()) {
            bins[(place as usize).min(BINS - 1)] += deviation;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.paths += other.paths;
        self.useful += other.useful;
        self.rays += other.rays;
        self.variance += other.variance;
        let pairs = self.bins.as_flattened_mut().iter_mut().zip(other.bins.as_flattened());
        pairs.for_each(|(own, other)| *own += other);
    }

    /// Multiplies its deviations.
    pub fn rescale(&mut self, factor: f32) {
        self.variance *= f64::from(factor).powi(2);
        self.bins.as_flattened_mut().iter_mut().for_each(|bin| *bin *= f64::from(factor));
    }

    /// The most efficient number of paths is in proportion to √(variance / cost).
    pub fn claim(&self) -> f64 {
        if self.variance > 0.0 { (self.variance / self.rays).sqrt() } else { 0.0 }
    }

    pub fn rays_per_path(&self) -> f64 {
        self.rays / self.paths.max(f64::MIN_POSITIVE)
    }

    /// The share of its paths that were of use.
    pub fn usefulness(&self) -> f64 {
        self.useful / self.paths.max(f64::MIN_POSITIVE)
    }

    pub fn faded(mut self, kept: f64) -> Self {
        for sum in [&mut self.paths, &mut self.useful, &mut self.rays] {
            *sum *= kept;
        }
        let sums = self.bins.as_flattened_mut().iter_mut().chain([&mut self.variance]);
        sums.for_each(|sum| *sum *= kept);
        self
    }

    pub fn asks_for_halving(&self, bounds: &Bounds) -> bool {
        let size = bounds.size();
        let long_axes = (0..3).filter(|&axis| size[axis] >= 0.5 * size.max_element());
        let unevenness = |axis: usize| {
            let bins = self.bins[axis];
            let squares: f64 = bins.iter().map(|bin| bin * bin).sum();
            BINS as f64 * squares / bins.iter().sum::<f64>().powi(2) - 1.0
        };
        let is_seldom_useful = self.useful < SELDOM * self.paths;
        let witnesses = if is_seldom_useful { FEWEST_WITNESSES } else { WITNESSES };
        self.useful >= witnesses
            && (is_seldom_useful || long_axes.map(unevenness).any(|each| each > UNEVEN))
    }

    /// What the two halves across `axis` are expected to score. It counts for a few paths only.
    pub fn halves(&self, axis: usize) -> [Self; 2] {
        let [a, b, c, d] = self.bins[axis];
        let useful = self.useful;
        let lower = ((a + b) / (a + b + c + d + f64::MIN_POSITIVE) * useful + 0.5) / (useful + 1.0);
        [lower, 1.0 - lower].map(|share| {
            let half = Self { variance: 0.5 * share * self.variance, ..*self };
            Self { useful: 0.0, bins: Default::default(), ..half.faded(4.0 / (self.useful + 4.0)) }
        })
    }
}
