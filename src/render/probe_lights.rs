//! The paths from the lights that a probe takes.
//!
//! The path tracer takes them for the light that nothing else finds. The photon mapper has maps for each batch, and
//! counts the probe's own caustics on a disc.

use std::ops::{ControlFlow, Range};

use glam::DVec3;

use super::focus;
use crate::geometry::SurfacePoint;
use crate::integrator::{Carried, Context, Destination, Haul, Origin, Plan, Source, Start, fly};
use crate::learning::Aim;
use crate::light::EmitterKind;
use crate::material::Polish;
use crate::math::{Bounds, Rgb};
use crate::photon::{PhotonMapping, PhotonMaps};
use crate::sampling::{SamplerKey, Stream, hash};
use crate::scene::{Integrator, Strategy};

/// Each round of a rehearsal takes one path for so many samples, within these limits.
const SAMPLES_PER_REHEARSED: u64 = 32;
const REHEARSED: Range<u64> = 512..1 << 14;

/// If it finds no light, the measurement takes one path for so many samples, and otherwise one for each.
const SAMPLES_PER_IDLE_PATH: u64 = 32;

/// The disc's radius over the distance of what the probe sees, at so many samples.
const DISC: f32 = 0.04;
const FIRST_SAMPLES: f32 = 65_536.0;

/// Few paths would find so small a disc, so the rehearsal starts with wider ones.
const WIDENINGS: [f32; 3] = [16.0, 4.0, 1.0];

/// The paths from the probe that tell where photons are of use.
const SURVEYED: u32 = 1024;

pub(super) struct ProbeLights {
    /// With whether its rehearsal has found any light.
    plan: Option<(Plan<'static>, bool)>,
    mapping: Option<PhotonMapping>,
    shrinkage: f32,
}

/// What one batch takes from the lights.
pub(super) struct BatchLight {
    pub irradiance: Rgb,
    pub maps: Option<PhotonMaps>,
    pub discarded: u64,
}

impl ProbeLights {
    /// For a measurement of so many samples. `None` if it needs none.
    pub fn new(context: &Context<'_>, probe: SurfacePoint, samples: u64) -> Option<Self> {
        let (world, settings) = (context.world, context.settings);
        let is_mapped = settings.integrator == Integrator::Photon;
        let is_traced =
            settings.integrator == Integrator::Path && settings.strategy != Strategy::Brdf;
        if !(is_mapped || is_traced && world.has_delta_caustics()) {
            return None;
        }
        let distance = focus::typical_distance(world, &probe);
        let focus = Bounds::around([probe.position]).grown(distance);
        let rehearsed = (samples / SAMPLES_PER_REHEARSED).clamp(REHEARSED.start, REHEARSED.end);
        let shrinkage = PhotonMapping::shrinkage((samples as f32 / FIRST_SAMPLES - 1.0).max(0.0));

        let disc = |widening: f32| Destination::Disc(probe, DISC * distance * shrinkage * widening);
        let (light, destinations) = match is_mapped {
            true => (Carried::Specular, WIDENINGS.map(disc).to_vec()),
            false => (Carried::Unreachable, vec![Destination::Probe(probe)]),
        };
        let is_wanted = |kind: EmitterKind| is_mapped || kind.is_delta();
        let plan = Aim::new(world, Polish::Specular, is_wanted, || focus).map(|aim| {
            let (mut plan, mut is_of_use) =
                (Plan { aim, light, destination: destinations[0] }, false);
            for destination in destinations {
                plan.destination = destination;
                is_of_use = plan.rehearse(context, rehearsed, |haul| haul.appraise_splats(|_| 1.0));
            }
            (plan, is_of_use)
        });
        let mapping = is_mapped.then(|| {
            let mut survey = Source::new(Origin::Probe(probe));
            let start = Start {
                key: SamplerKey::new(Stream::Survey.of(settings.seed), 0),
                ..Start::default()
            };
            (0..SURVEYED).for_each(|index| survey.starts.push(start.at_index(index)));
            PhotonMapping::new(context, &survey, focus, rehearsed)
        });
        Some(Self { plan, mapping, shrinkage })
    }

    pub fn has_maps(&self) -> bool {
        self.mapping.is_some()
    }

    /// Of the batch with this number and so many samples.
    pub fn of_batch(&self, context: &Context<'_>, number: u64, samples: u64) -> BatchLight {
        let stream = hash(Stream::ProbeLights.of(context.settings.seed), number);
        let maps = self
            .mapping
            .as_ref()
            .map(|it| it.maps(context, [stream, 0], [1, samples], self.shrinkage));
        let mut light = BatchLight {
            irradiance: Rgb::BLACK,
            discarded: maps.as_ref().map_or(0, |it| it.discarded),
            maps,
        };
        let Some((plan, is_of_use)) = &self.plan else { return light };

        let paths = if *is_of_use || self.has_maps() {
            samples
        } else {
            samples.div_ceil(SAMPLES_PER_IDLE_PATH)
        };
        let mut sum = DVec3::ZERO;
        let take = |haul: Haul| {
            sum += haul.splats.iter().map(|splat| splat.light.0.as_dvec3()).sum::<DVec3>();
            light.discarded += haul.discarded;
            ControlFlow::Continue(())
        };
        fly(context, &plan.flight(stream, 0..paths), |_| {}, take);
        BatchLight { irradiance: Rgb((sum / paths as f64).as_vec3a()), ..light }
    }
}
