//! Questions that a scene file asks about its own light, and the answers that it expects.

use std::ops::Range;

use glam::DVec3;

use super::settings::Strategy;
use super::technique::Technique;
use crate::math::{Rgb, Vector};
use crate::sampling::Sampler;

/// The irradiance at one point.
#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pub name: String,
    pub position: Vector,
    pub normal: Vector,
    /// Both, as a point file has them: in the model's axes, and with a map's digits.
    pub written: Option<[DVec3; 2]>,
    /// Replaces the scene's own limit.
    pub max_bounces: Option<u32>,
    pub expected: Option<Rgb>,
    pub formula: Option<String>,
}

impl Probe {
    pub fn new(name: &str, position: Vector, normal: Vector) -> Self {
        Self {
            name: name.into(),
            position,
            normal,
            written: None,
            max_bounces: None,
            expected: None,
            formula: None,
        }
    }
}

/// Probes that cover a surface evenly.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub name: String,
    /// Among the scene's.
    pub probes: Range<usize>,
    /// The columns and rows of a parallelogram. A point file says nothing of its order.
    pub size: Option<[usize; 2]>,
}

/// The irradiances at some probes, each times its weight: a quadrature over a surface.
#[derive(Clone, Debug)]
pub(crate) struct Sum {
    pub name: String,
    pub terms: Vec<(Probe, f64)>,
    pub expected: Rgb,
}

/// What makes a scene a test of the estimator.
#[derive(Clone, Debug, Default)]
pub(crate) struct Case {
    pub title: String,
    pub derivation: String,
    /// Those that can find this scene's light; if empty, a pilot run decides.
    pub strategies: Vec<Strategy>,
    /// If empty, all.
    pub samplers: Vec<Sampler>,
    /// Whether to test how each named material, each named medium and each light is sampled.
    pub sampling: bool,
    /// The expected mean of the rendered picture.
    pub picture: Option<Rgb>,
    /// Learnt techniques that must have been at work in that picture.
    pub active: Vec<Technique>,
    pub sums: Vec<Sum>,
    /// Of a standard's case: the names of probes and sums, each with the figure that is printed for it.
    pub published: Option<Vec<(&'static str, &'static str)>>,
}

impl Case {
    /// As it is published.
    pub fn figure_for(&self, quantity: &str) -> Option<&'static str> {
        self.published
            .iter()
            .flatten()
            .find(|(name, _)| *name == quantity)
            .map(|(_, written)| *written)
    }
}
