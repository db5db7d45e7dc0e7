//! All that a pass takes from the lights before its camera paths start.

use std::ops::Range;

use super::learner::Learner;
use super::light_tracing::{LightTracing, Traced};
use super::photon_guiding::PhotonGuiding;
use super::shot::Shot;
use crate::film::Splats;
use crate::integrator::{Context, Tally};
use crate::photon::{PhotonMapping, PhotonMaps};
use crate::sampling::Stream;
use crate::scene::Integrator;

/// The paths of each pass's caustic map for each pixel, and in all; and those of its global map.
const CAUSTIC_RATE: u64 = 2;
const CAUSTIC_PATHS: Range<u64> = 1 << 14..1 << 20;
const GLOBAL_PATHS: u64 = 1 << 15;

/// Each part is there only while it has work to do.
#[derive(Default)]
pub(super) struct LightSide {
    tracing: Option<LightTracing>,
    guiding: Option<PhotonGuiding>,
    mapping: Option<PhotonMapping>,
}

/// What one pass has taken from the lights.
pub(super) struct PassLight {
    traced: Option<Traced>,
    maps: Option<PhotonMaps>,
}

/// What a pass's camera paths are given.
pub(super) struct Supplies<'a> {
    pub context: Context<'a>,
    /// The light that paths from the lamps have brought.
    pub splats: Option<&'a Splats>,
    pub maps: Option<&'a PhotonMaps>,
    /// The factor on their importance. It is below one where light paths would make better use of more rays.
    pub thrift: f32,
}

impl PassLight {
    pub fn has_splats(&self) -> bool {
        self.traced.as_ref().is_some_and(|traced| traced.has_light)
    }
}

impl LightSide {
    /// Rehearses each part.
    pub fn new(shot: Shot<'_>) -> Self {
        match shot.settings.integrator {
            _ if shot.settings.is_draft => Self::default(),
            Integrator::Whitted | Integrator::Radiosity | Integrator::Raster => Self::default(),
            Integrator::Path => {
                let guiding = PhotonGuiding::new(shot);
                let tracing = LightTracing::new(shot, guiding.as_ref().map(|it| &it.guide));
                Self { tracing, guiding, mapping: None }
            }
            Integrator::Photon => {
                let mapping = PhotonMapping::new(
                    &shot.context(),
                    &shot.survey(),
                    shot.focus(),
                    GLOBAL_PATHS / 8,
                );
                Self { mapping: Some(mapping), ..Self::default() }
            }
        }
    }

    fn context<'a>(&'a self, shot: Shot<'a>, learner: Option<&'a Learner>) -> Context<'a> {
        let field = learner.and_then(|learner| learner.field.as_ref());
        let mut context = Context::new(shot.world, shot.settings, field);
        context.light_layers = shot.light_layers;
        context.rivals = self.tracing.as_ref().map(|tracing| tracing.rivals(shot));
        context.photon_guide = self.guiding.as_ref().map(|guiding| &guiding.guide);
        if let Some((guiding, learner)) = self.guiding.as_ref().zip(learner) {
            context.mirrored_branches = guiding.mirrored_branches(learner.age);
        }
        context
    }

    /// For the pass that takes these `samples`. `None` if it was stopped.
    pub fn trace(
        &self,
        shot: Shot<'_>,
        learner: Option<&Learner>,
        samples: &Range<u32>,
        is_stopped: impl Fn() -> bool,
    ) -> Option<PassLight> {
        let context = self.context(shot, learner);
        let traced = match &self.tracing {
            Some(tracing) => Some(tracing.trace(shot, &context, learner, samples, is_stopped)?),
            None => None,
        };
        let maps = self.mapping.as_ref().map(|mapping| {
            let caustic_paths = (CAUSTIC_RATE * shot.pixel_count() as u64)
                .clamp(CAUSTIC_PATHS.start, CAUSTIC_PATHS.end);
            let name = [Stream::PhotonMaps.of(shot.settings.seed), samples.start.into()];
            let shrinkage = PhotonMapping::shrinkage(samples.start as f32);
            mapping.maps(&context, name, [caustic_paths, GLOBAL_PATHS], shrinkage)
        });
        if let Some(maps) = &maps {
            shot.count(maps.rays, maps.discarded);
        }
        Some(PassLight { traced, maps })
    }

    pub fn supplies<'a>(
        &'a self,
        shot: Shot<'a>,
        learner: Option<&'a Learner>,
        light: &'a PassLight,
    ) -> Supplies<'a> {
        Supplies {
            context: self.context(shot, learner),
            splats: light.traced.as_ref().map(|traced| &traced.splats),
            maps: light.maps.as_ref(),
            thrift: self.tracing.as_ref().map_or(1.0, |tracing| tracing.shortage.recip()),
        }
    }

    /// After a pass, with the tally of its camera paths.
    pub fn learn(
        &mut self,
        shot: Shot<'_>,
        learner: &Learner,
        samples: &Range<u32>,
        light: PassLight,
        tally: &Tally,
    ) {
        if let Some((tracing, traced)) = self.tracing.as_mut().zip(light.traced) {
            learner.observe_splats(&traced.splats, samples.len());
            if !tracing.learn(shot, learner, samples, traced) {
                self.tracing = None;
            }
        }
        if let Some(guiding) = self.guiding.as_mut().filter(|_| learner.noise_map.is_some()) {
            guiding.observe(tally);
        }
    }

    /// Before a pass of a render that has learnt from so many samples per pixel.
    pub fn review(&mut self, shot: Shot<'_>, age: u32) {
        self.guiding = self.guiding.take().and_then(|guiding| guiding.reviewed(shot, age));
    }
}
