//! Questions that a scene file asks about its own light, and the answers that it expects.

use super::settings::{Strategy, Technique};
use crate::math::{Rgb, Vector};

/// The irradiance at one point.
#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pub name: String,
    pub position: Vector,
    pub normal: Vector,
    /// Replaces the scene's own limit.
    pub max_bounces: Option<u32>,
    pub expected: Option<Rgb>,
    pub formula: Option<String>,
}

/// Probes in rows on a parallelogram; they are among the scene's probes, from `first` on.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub name: String,
    pub first: usize,
    pub size: [usize; 2],
}

impl Grid {
    pub fn probes(&self) -> std::ops::Range<usize> {
        self.first..self.first + self.size[0] * self.size[1]
    }
}

/// What makes a scene a test of the estimator.
#[derive(Clone, Debug, Default)]
pub(crate) struct Case {
    pub title: String,
    pub derivation: String,
    /// Those that can find this scene's light; if empty, a pilot run decides.
    pub strategies: Vec<Strategy>,
    /// Whether to test how each named material, each named medium and each light is sampled.
    pub sampling: bool,
    /// The expected mean of the rendered picture.
    pub picture: Option<Rgb>,
    /// Learnt techniques that must have been at work in that picture.
    pub active: Vec<Technique>,
}
