//! The paths from the lights that a picture's passes take, and how many.
//!
//! A render that learns gives them as many rays as lower its error most, and none where they do not pay. Any other
//! takes them only from the lights that no ray can hit, at a fixed rate and with an aim that a rehearsal has fixed.

use std::ops::{ControlFlow, Range};

use glam::Vec2;

use super::learner::Learner;
use super::shot::Shot;
use crate::film::Splats;
use crate::integrator::{
    Carried, Context, Destination, Flight, Haul, Rivals, Splat, Way, fly, rehearse,
};
use crate::learning::{Aim, PhotonGuide, Scores};
use crate::light::EmitterKind;
use crate::material::Polish;
use crate::sampling::Stream;
use crate::scene::{Strategy, Technique};

/// Light paths for each camera sample: before the picture's noise is known, and at the most.
const FIRST_RATE: f32 = 0.25;
const MOST_RATE: f32 = 8.0;

/// The same where they alone find some light: without learning, and at the least.
const FIXED_RATE: f32 = 0.5;
const LEAST_RATE: f32 = 1.0 / 64.0;

/// Even a tiny picture starts with enough of them to tell what they are worth.
const FEWEST_FIRST: f32 = 1024.0;

/// They are halved after a pass in which they seem to have made the render less than this share quicker, and stop for
/// good after so many in a row. Three rooms that lost 5 to 25% by them stayed below it, and caustics are above 1.
const NEGLIGIBLE: f32 = 0.1;
const PATIENCE: u32 = 3;

/// The paths of each round of the rehearsal.
const REHEARSED: Range<u64> = 2048..8192;

pub(super) struct LightTracing {
    aim: Aim,
    learns: bool,
    /// For each sample per pixel.
    paths: f32,
    typical_pixel_density: f32,
    /// How far it is in its sequence, if it learns.
    taken: u64,
    /// Whether the aim's scores are in the unit of the picture's noise.
    knows_noise: bool,
    /// About what a unit of light counts for in them.
    unit: f32,
    /// How many times as many paths would be best, beside the camera paths as they are.
    pub shortage: f32,
    idle_passes: u32,
}

/// What a pass's light paths have brought, and what they were worth.
pub(super) struct Traced {
    pub splats: Splats,
    pub has_light: bool,
    scores: Scores,
    /// Of a sample in every pixel, in the unit in which a camera path's variance equals its rays.
    variance_spared: f32,
}

impl LightTracing {
    /// `None` if there is no light for them to bring.
    pub fn new(shot: Shot<'_>, guide: Option<&PhotonGuide>) -> Option<Self> {
        let (world, settings) = (shot.world, shot.settings);
        if settings.strategy == Strategy::Brdf || settings.max_bounces.is_some_and(|most| most < 2)
        {
            return None;
        }
        let learns = settings.techniques().has(Technique::LightPaths);
        let (aim, rate) = if learns {
            (Aim::new(world, Polish::Sharp, |_| true, || shot.focus())?, FIRST_RATE)
        } else if world.has_delta_caustics() {
            (Aim::new(world, Polish::Specular, EmitterKind::is_delta, || shot.focus())?, FIXED_RATE)
        } else {
            return None;
        };
        let pixels = shot.pixel_count() as f32;
        let mut tracing = Self {
            aim,
            learns,
            paths: if learns { (rate * pixels).max(FEWEST_FIRST) } else { rate * pixels },
            typical_pixel_density: shot.typical_pixel_density(),
            taken: 0,
            knows_noise: false,
            unit: 1.0,
            shortage: 1.0,
            idle_passes: 0,
        };
        if !tracing.rehearse(shot, guide) {
            tracing.paths = LEAST_RATE * pixels;
        }
        Some(tracing)
    }

    /// Says whether they have found any light more surely than camera paths would.
    fn rehearse(&mut self, shot: Shot<'_>, guide: Option<&PhotonGuide>) -> bool {
        let paths = (shot.pixel_count() as u64 / 16).clamp(REHEARSED.start, REHEARSED.end);
        let mut variance_spared = 0.0;
        rehearse(shot.settings.seed, |stream| {
            let mut context = shot.context();
            (context.rivals, context.photon_guide) = (Some(self.rivals(shot)), guide);
            let flight = self.flight(shot, stream, 0..paths);
            let take = |haul: Haul| {
                variance_spared += haul.variance_spared;
                ControlFlow::Continue(())
            };
            let scores = fly(&context, &flight, |haul| haul.appraise_splats(|_| 1.0), take)?;
            Some(self.aim.update(scores))
        });
        variance_spared > 0.0
    }

    pub fn rivals<'a>(&'a self, shot: Shot<'a>) -> Rivals<'a> {
        Rivals {
            aim: &self.aim,
            paths: self.paths,
            lens: &shot.view.lens,
            typical_pixel_density: self.typical_pixel_density,
        }
    }

    fn flight<'a>(&'a self, shot: Shot<'a>, stream: u64, indices: Range<u64>) -> Flight<'a> {
        let ([corner, size], margin) = (shot.frame(), shot.settings.profile().radius - 0.5);
        let destination =
            Destination::Camera(&shot.view.lens, [corner - margin, corner + size + margin]);
        Flight { aim: &self.aim, light: Carried::Caustics, destination, stream, indices }
    }

    /// The paths of the pass that takes these `samples`.
    fn indices(&self, samples: &Range<u32>) -> Range<u64> {
        let each = self.paths.ceil() as u64;
        let first = if self.learns { self.taken } else { each * u64::from(samples.start) };
        first..first + each * samples.len() as u64
    }

    /// The light of one pass. `None` if it was stopped.
    pub fn trace(
        &self,
        shot: Shot<'_>,
        context: &Context<'_>,
        learner: Option<&Learner>,
        samples: &Range<u32>,
        is_stopped: impl Fn() -> bool,
    ) -> Option<Traced> {
        let (settings, [corner, size]) = (shot.settings, shot.frame());
        let stream = learner.filter(|_| self.learns).map_or(settings.seed, |it| it.stream);
        let flight = self.flight(shot, Stream::LightPaths.of(stream), self.indices(samples));
        let per_sample = samples.len() as f32 / (flight.indices.end - flight.indices.start) as f32;

        let importance = |splat: &Splat| {
            let pixel = (splat.point - corner).clamp(Vec2::ZERO, size - 1.0).as_uvec2();
            let learner = learner.filter(|learner| learner.noise_map.is_some());
            learner.map_or(1.0, |learner| {
                learner.importance(pixel.y as usize * shot.film.width + pixel.x as usize, 1.0)
            })
        };
        let mut splats = Splats::new(shot.film, corner, &settings.profile(), shot.shares_samples);
        let (mut has_light, mut spared) = (false, 0.0);
        let take = |haul: Haul| {
            has_light |= !haul.splats.is_empty();
            spared += haul.variance_spared;
            let mut shares = Vec::new();
            for splat in &haul.splats {
                if let Some(layers) = shot.light_layers {
                    let way = Way::Scattered { lobes: splat.lobes, is_direct: false };
                    shares.clear();
                    shares.extend(layers.shares(Some(way), layers.group_of(splat.emitter)));
                }
                splats.add(
                    splat.point,
                    settings.clamped(splat.light * per_sample) / samples.len() as f32,
                    &shares,
                );
            }
            shot.count(haul.rays, haul.discarded);
            if is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let scores = fly(context, &flight, |haul| haul.appraise_splats(importance), take)?;
        let variance_spared = spared * per_sample * per_sample / samples.len() as f32;
        Some(Traced { splats, has_light, scores, variance_spared })
    }

    /// After a pass of a render that learns. Says whether they are to go on.
    pub fn learn(
        &mut self,
        shot: Shot<'_>,
        learner: &Learner,
        samples: &Range<u32>,
        traced: Traced,
    ) -> bool {
        if !self.learns {
            return true;
        }
        self.taken = self.indices(samples).end;
        let unit = learner.typical_importance().unwrap_or(1.0);
        if learner.noise_map.is_some() != self.knows_noise {
            self.aim.rescale(unit / self.unit);
        }
        (self.knows_noise, self.unit) = (learner.noise_map.is_some(), unit);
        let demand = self.aim.update(traced.scores);
        if !self.knows_noise {
            return true;
        }
        let pixels = shot.pixel_count() as f32;
        let gain = traced.variance_spared - demand.rays;
        let is_idle = gain < NEGLIGIBLE * pixels * learner.rays_per_sample
            && !shot.world.has_delta_caustics();
        let wanted = if is_idle { 0.0 } else { demand.paths };
        self.paths = wanted.clamp(LEAST_RATE * pixels, MOST_RATE * pixels).max(0.5 * self.paths);
        self.shortage = (wanted / (MOST_RATE * pixels)).max(1.0);
        self.idle_passes = if is_idle { self.idle_passes + 1 } else { 0 };
        self.idle_passes < PATIENCE
    }
}
