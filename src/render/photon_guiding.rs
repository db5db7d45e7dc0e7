//! The photons that guide a picture's caustic rays: how many are shot, and when.

use std::f32::consts::PI;
use std::ops::{ControlFlow, Range};

use super::shot::Shot;
use crate::integrator::{
    Carried, CausticRecord, Destination, Haul, Photon, Plan, Tally, fly, sightings,
};
use crate::learning::{Aim, Audience, GuidingPhoton, PhotonGuide};
use crate::material::Polish;
use crate::sampling::Stream;
use crate::scene::Technique;

/// In steradians. Scattered rays find a larger light often enough.
const LARGEST_LIGHT: f32 = 0.25;

/// The paths of each round of the rehearsal.
const REHEARSED: u64 = 2048;

/// The paths of the first map for each pixel that it serves, and in all. Against 4, a rate of 16 lowered the error of
/// a pool and of a ring by a fifth. It gets the fewest if its caustics add less than `FAINT` to the picture's mean.
const FIRST_RATE: f32 = 16.0;
const FIRST_PATHS: Range<u64> = 8192..262_144;
const FAINT: f32 = 2e-5;

/// Later the map gets up to so many paths for each camera sample, until it is full.
const RATE: f32 = 0.5;
const MOST_PHOTONS: usize = 1 << 19;

/// The guide is dropped if the picture's variance would be less than this share higher without it.
const NEGLIGIBLE: f32 = 0.03;

/// In samples per pixel. It is judged at this age, and whenever that has doubled.
const FIRST_REVIEW: u32 = 6;

/// The guide's rays per importance: at first, and their limits. A sun's caustics seen in glass had half the error when
/// those could grow.
const FIRST_RAYS: f32 = 4.0;
const RAYS: Range<f32> = 2.0..128.0;

/// Until adaptive sampling is at work, what is seen in a mirror or through glass is split so many ways, or into as many
/// paths as twice the picture has pixels. In a Cornell box with two balls, that left none of 5 to 7 pixels three times
/// as bright as all around them; 16 ways did no better.
const MIRRORED_BRANCHES: f32 = 8.0;
const MIRRORED_PATHS: f32 = 2.0;
const YOUTH: u32 = 8;

pub(super) struct PhotonGuiding {
    pub guide: PhotonGuide,
    /// Of the picture: what it shows in mirrors and through glass.
    share: f32,
    shooter: Shooter,
    next_review: u32,
    /// Since the last review: what caustic rays have spared, and the rays of all camera paths.
    variance_spared: f32,
    rays: u64,
}

struct Shooter {
    plan: Plan<'static>,
    audience: Audience,
    /// So far.
    paths: u64,
    photons: usize,
    /// Their flux, each times what it counts for.
    flux_seen: f32,
}

impl PhotonGuiding {
    /// `None` if the picture shows no small light's caustic that light paths cannot bring to it.
    pub fn new(shot: Shot<'_>) -> Option<Self> {
        let (world, settings) = (shot.world, shot.settings);
        if !settings.techniques().has(Technique::CausticRays) || world.polish < Polish::Sharp {
            return None;
        }
        let context = shot.context();
        let survey = shot.survey();
        let unserved = sightings(&context, &survey).into_iter().filter(|it| !it.is_in_plain_view);
        let viewpoints = Vec::from_iter(unserved.map(|it| it.viewpoint));
        let share = (viewpoints.len() as f32 / survey.starts.len() as f32).min(1.0);
        let audience = Audience::of(viewpoints)?;
        let aim = Aim::new(world, Polish::Sharp, |_| true, || shot.focus())?;

        let mut plan = Plan { aim, light: Carried::Sharp, destination: Destination::Surfaces };
        if !plan.rehearse(&context, REHEARSED, |haul| appraise(haul, &audience)) {
            return None;
        }
        let mut shooter = Shooter { plan, audience, paths: 0, photons: 0, flux_seen: 0.0 };
        let mut guide = shooter.guide(shot, Vec::new(), FIRST_PATHS.start)?;

        let radiance = shooter.flux_seen / (PI * shooter.paths as f32 * survey.starts.len() as f32);
        let paths = ((FIRST_RATE * share * shot.pixel_count() as f32) as u64).min(FIRST_PATHS.end);
        if radiance * settings.exposure.exp2() > FAINT && paths > shooter.paths {
            guide = shooter.guide(shot, guide.into_photons(), paths - shooter.paths)?;
        }
        Some(Self {
            guide,
            share,
            shooter,
            next_review: FIRST_REVIEW,
            variance_spared: 0.0,
            rays: 0,
        })
    }

    /// For a render that has learnt from so many samples per pixel.
    pub fn mirrored_branches(&self, age: u32) -> f32 {
        if age < YOUTH { (MIRRORED_PATHS / self.share).min(MIRRORED_BRANCHES) } else { 1.0 }
    }

    /// After each pass that knew the picture's noise.
    pub fn observe(&mut self, tally: &Tally) {
        self.variance_spared += tally.caustic_rays.variance_spared;
        self.rays += tally.rays;
        self.adjust_rays(&tally.caustic_rays);
    }

    /// With more photons, if those are due at this age. `None` if it no longer pays.
    pub fn reviewed(mut self, shot: Shot<'_>, age: u32) -> Option<Self> {
        if age < self.next_review || self.rays == 0 {
            return Some(self);
        }
        let worth =
            std::mem::take(&mut self.variance_spared) / std::mem::take(&mut self.rays) as f32;
        self.next_review = age.saturating_mul(2);
        if worth < NEGLIGIBLE || worth.is_nan() {
            return None;
        }
        let due = (RATE * worth.min(1.0) * 2.0 * age as f32 * shot.pixel_count() as f32) as u64;
        let Shooter { paths, photons, .. } = self.shooter;
        let due = due.min(paths * MOST_PHOTONS as u64 / photons as u64);
        if 2 * due > 3 * paths {
            let rays_per_importance = self.guide.rays_per_importance;
            self.guide = self.shooter.guide(shot, self.guide.into_photons(), due - paths)?;
            self.guide.rays_per_importance = rays_per_importance;
        }
        Some(self)
    }

    /// Moves towards the number of rays at which their variance equals their cost, which is the most efficient.
    fn adjust_rays(&mut self, record: &CausticRecord) {
        if record.rays > 0.0 {
            // One firefly may double them, but it takes many calm passes to halve them.
            let step = (record.variance / record.rays).powf(0.25).clamp(0.9, 2.0);
            let rays = &mut self.guide.rays_per_importance;
            *rays = (*rays * step).clamp(RAYS.start, RAYS.end);
        }
    }
}

impl Shooter {
    /// Of these photons and those of so many more paths. `None` if there are none.
    fn guide(
        &mut self,
        shot: Shot<'_>,
        mut photons: Vec<GuidingPhoton>,
        paths: u64,
    ) -> Option<PhotonGuide> {
        let context = shot.context();
        let flight = self
            .plan
            .flight(Stream::PhotonGuide.of(shot.settings.seed), self.paths..self.paths + paths);
        let known = photons.len();
        let take = |haul: Haul| {
            shot.count(haul.rays, haul.discarded);
            photons.extend(haul.photons.iter().filter(|photon| is_kept(photon)).map(|photon| {
                GuidingPhoton {
                    position: photon.position.into(),
                    incoming: photon.incoming.into(),
                    flux: photon.flux.mean(),
                    solid_angle: photon.solid_angle,
                    distance: photon.distance,
                }
            }));
            if photons.len() < 2 * MOST_PHOTONS {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        };
        if let Some(scores) = fly(&context, &flight, |haul| appraise(haul, &self.audience), take) {
            self.plan.aim.update(scores);
        }
        let seen =
            |photon: &GuidingPhoton| photon.flux * self.audience.importance(photon.position.into());
        self.flux_seen += photons[known..].iter().map(seen).sum::<f32>();
        (self.paths, self.photons) = (self.paths + paths, photons.len());
        (!photons.is_empty()).then(|| PhotonGuide::new(photons, self.paths as f32, FIRST_RAYS))
    }
}

fn is_kept(photon: &Photon) -> bool {
    photon.solid_angle < LARGEST_LIGHT && photon.flux.mean() > 0.0
}

/// The smaller its light, the more seldom a scattered ray finds what a photon shows.
fn appraise(haul: &mut Haul, audience: &Audience) {
    haul.appraise_photons(|photon| match is_kept(photon) {
        true => audience.importance(photon.position) / photon.solid_angle.max(1e-6).sqrt(),
        false => 0.0,
    });
}
