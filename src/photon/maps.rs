//! Shoots the photons of a pass.

use std::ops::ControlFlow;

use crate::integrator::{
    Carried, Context, Destination, Haul, Photon, Plan, Source, fly, sightings,
};
use crate::learning::{Aim, Audience};
use crate::material::Polish;
use crate::math::{Bounds, PointTree};
use crate::sampling::{Stream, hash};

/// Each pass keeps this share of the photons that a wider radius would have added.
const ALPHA: f32 = 2.0 / 3.0;

const LEAF: usize = 12;

/// The caustic map gets this share of its paths if its rehearsal has found no caustic in view.
const UNSEEN: u64 = 16;

/// The global map takes fewer paths where those would leave more photons than this each. So many paths tell.
const MOST_PHOTONS_PER_PATH: f32 = 8.0;
const TRIAL_PATHS: u64 = 512;

/// What all passes have in common. `None` stands for a map that can hold no photon.
pub(crate) struct PhotonMapping {
    caustic: Option<(Plan<'static>, bool)>,
    /// With the factor by which its paths are fewer.
    global: Option<(Plan<'static>, u64)>,
}

pub(crate) struct PhotonMaps {
    pub(super) caustic: PointTree<Photon>,
    pub(super) global: PointTree<Photon>,
    /// The factor on all radii.
    pub(super) shrinkage: f32,
    pub rays: u64,
    pub discarded: u64,
}

impl PhotonMapping {
    /// Aims at what the source's paths see, with rehearsals in rounds of so many paths.
    pub fn new(context: &Context<'_>, source: &Source<'_>, focus: Bounds, paths: u64) -> Self {
        let sightings = sightings(context, source);
        let plan = |polish: Polish, light: Carried| {
            let is_global = light == Carried::Indirect;
            let seen = sightings.iter().filter(|it| it.is_indirect == is_global);
            let audience = Audience::of(seen.map(|it| it.viewpoint).collect());
            let aim = Aim::new(context.world, polish, |_| true, || focus)?;
            let mut plan = Plan { aim, light, destination: Destination::Surfaces };
            let importance = |photon: &Photon| {
                audience.as_ref().map_or(0.0, |it| it.importance(photon.position))
            };
            let thinning = if is_global { thinning(context, &plan) } else { 1 };
            let paths = paths.div_ceil(thinning);
            let is_seen = plan.rehearse(context, paths, |haul| haul.appraise_photons(importance));
            Some((plan, is_seen, thinning))
        };
        Self {
            caustic: plan(Polish::Specular, Carried::Specular)
                .map(|(plan, is_seen, _)| (plan, is_seen)),
            global: plan(Polish::Any, Carried::Indirect)
                .map(|(plan, _, thinning)| (plan, thinning)),
        }
    }

    /// Of a pass that has so many like it before it.
    pub fn shrinkage(earlier: f32) -> f32 {
        (earlier + 1.0).powf(0.5 * (ALPHA - 1.0))
    }

    /// From so many paths for the caustic map and the global one. `number` names the pass among those of a stream.
    pub fn maps(
        &self,
        context: &Context<'_>,
        [stream, number]: [u64; 2],
        [caustic_paths, global_paths]: [u64; 2],
        shrinkage: f32,
    ) -> PhotonMaps {
        let (mut rays, mut discarded) = (0, 0);
        let mut map = |plan: Option<&Plan<'_>>, paths: u64| {
            let mut photons = Vec::new();
            let take = |haul: Haul| {
                let share = |photon: Photon| Photon { flux: photon.flux / paths as f32, ..photon };
                photons.extend(haul.photons.into_iter().map(share));
                (rays, discarded) = (rays + haul.rays, discarded + haul.discarded);
                ControlFlow::Continue(())
            };
            if let Some(plan) = plan {
                let flight = plan
                    .flight(hash(stream, plan.light as u64), number * paths..(number + 1) * paths);
                fly(context, &flight, |_| {}, take);
            }
            PointTree::new(photons, LEAF)
        };
        let (plan, is_seen) =
            self.caustic.as_ref().map_or((None, false), |(plan, is_seen)| (Some(plan), *is_seen));
        let caustic =
            map(plan, if is_seen { caustic_paths } else { caustic_paths.div_ceil(UNSEEN) });
        let (plan, thinning) =
            self.global.as_ref().map_or((None, 1), |(plan, thinning)| (Some(plan), *thinning));
        let global = map(plan, global_paths.div_ceil(thinning));
        PhotonMaps { caustic, global, shrinkage, rays, discarded }
    }
}

/// In a room that loses little light, one path leaves hundreds of photons.
fn thinning(context: &Context<'_>, plan: &Plan<'_>) -> u64 {
    let mut photons = 0;
    let count = |haul: Haul| {
        photons += haul.photons.len();
        ControlFlow::Continue(())
    };
    fly(
        context,
        &plan.flight(Stream::PhotonTrial.of(context.settings.seed), 0..TRIAL_PATHS),
        |_| {},
        count,
    );
    1 + (photons as f32 / (TRIAL_PATHS as f32 * MOST_PHOTONS_PER_PATH)) as u64
}
