//! What is known of one light path beside its ray, and of the places where it has landed.

use super::flight::Photon;
use crate::learning::Spray;
use crate::math::{Rgb, Vector};
use crate::sampling::SamplerKey;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stage {
    /// It has not bounced.
    Leaving,
    /// All of its bounces were specular.
    Specular,
    Scattered,
}

#[derive(Clone, Copy)]
pub(super) struct Subpath {
    pub stage: Stage,
    pub target: u32,
    pub emitter: u32,
    /// As it left the light.
    pub flux: Rgb,
    pub rays: f32,
    pub rough_bounces: u32,

    // From its first bounce.
    pub entry: Vector,
    pub spray: Spray,
    pub solid_angle: f32,
    /// The l of [MIS](crate::integrator::caustic_mis).
    pub density: f32,

    /// While it has come from a light without area through clear glass alone.
    pub through_glass: Option<Events>,
    /// The question whose answer tells whether a light sample finds its way to its first rough bounce.
    pub question: Option<u32>,
    /// Whether it has had a bounce since then that no camera path would retrace.
    pub is_one_way: bool,
}

impl Subpath {
    /// Whether no ray from a camera path could find its light. It then goes on where its bounces are not reversible,
    /// since nearly the right light is better than none.
    pub fn has_no_rival(&self) -> bool {
        self.density.is_infinite()
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Events {
    pub count: u32,
    /// A bit for each, from the last.
    pub reflections: u64,
}

/// A vertex of a light path that has been kept: a light vertex, as bidirectional path tracing calls it.
pub(super) struct Landing {
    pub photon: Photon,
    pub clearance: f32,
    pub is_in_medium: bool,
    pub key: SamplerKey,
    pub wavelength: f32,
    pub time: f32,
    pub is_after_specular: bool,
    /// `None` if its light has no rival to agree with.
    pub is_in_a_bath: Option<bool>,
    /// As in a [`Subpath`].
    pub emitter: u32,
    pub rough_bounces: u32,
    pub density: f32,
    pub question: Option<u32>,
    pub is_one_way: bool,
}
