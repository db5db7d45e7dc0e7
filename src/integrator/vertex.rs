//! Where a batch's rays have ended: what the stages hand to each other.

use super::cones::Cones;
use super::context::Context;
use super::equiangular::Sightline;
use super::paths::{Dielectrics, Guidances, Path, PathStates, Paths};
use super::roles::Roles;
use super::splitting::Splitting;
use super::stops;
use super::trail::{Bounce, Trails};
use crate::bvh::Hit;
use crate::lanes::{Color, Float, Float3, Isa, LANES, Mask, PerLane, Rays, Uint};
use crate::learning::Advice;
use crate::light::Receivers;
use crate::material::{BsdfKind, BsdfSample, SHARP, Scattering};
use crate::sampling::SamplerKeys;
use crate::scene::{Immersions, Interiors, Media, World};

/// Eight paths at surfaces, or eight in media. Vacant lanes repeat one of them, and are in none of the masks.
#[derive(Default)]
pub(crate) struct Vertex<'a, S: Isa> {
    // Written by `interact`.
    pub active: Mask<S>,
    /// The paths that may bounce here, and those that cross a null surface.
    pub scatters: Mask<S>,
    pub crosses: Mask<S>,
    /// As it arrives, with what was absorbed on the way taken off.
    pub path: Path<S>,
    pub hits: [Hit; LANES],
    /// Where a coincident surface lies behind the one that was hit.
    pub has_next_layer: Mask<S>,
    pub scattering: Scattering<'a, S>,
    /// Of its surface, if paths carry cones.
    pub(super) curvature: Option<Float<S>>,
    /// What a path is in once it has been refracted.
    pub interior_beyond: Interiors<S>,
    /// In a scene with media: what lies in front of its point's normal, and what behind.
    pub(super) sides: Option<[Immersions<S>; 2]>,
    /// The paths that are on a walk through a medium, and those of them whose bounces do not count.
    pub(super) is_walking: Mask<S>,
    pub(super) is_under_surface: Mask<S>,
    /// The paths that are scattered in a medium which glass cuts off from the lights.
    pub(super) is_enclosed: Mask<S>,
    /// The light of the media along its ray, as it counts in the sample.
    pub(super) glow: Color<S>,
    /// In a medium: its ray, and the emitters if it is a [glimpse](super::glimpses) of them.
    pub(super) sightline: Sightline<S>,
    pub(super) glimpsed: Option<Uint<S>>,
    /// Lₑ towards the path and the emitter that gives it, in the lanes that are emissive.
    pub is_emissive: Mask<S>,
    pub emitted: Color<S>,
    pub emitter: Uint<S>,
    /// How much of a hole it cuts into the picture, where it is [held out](super::holdouts).
    pub(super) transparency: Float<S>,

    // Written by `Guide::advise`.
    pub advice: Advice<S>,
    /// The index at which it will be recorded.
    pub record: Uint<S>,

    // Written by `Reuse`.
    pub roles: Roles<S>,

    /// What it adds to the sample: `emitted_light`, the shadow rays and `roulette` each add their part.
    pub contribution: Color<S>,
    /// Where there is [MIS for caustics](super::caustic_mis): what it adds to its own sample, past any path reuse.
    pub unshared: Color<S>,

    // Written by `roulette`.
    pub splitting: Splitting<S>,

    // Written by `CausticRays`: how many it sends on average, and the leaf that guides them.
    pub caustic_rays: Float<S>,
    pub caustic_leaf: Uint<S>,

    /// If its size were a multiple of a page, each field of all vertices would crowd into a few sets of the caches.
    _padding: Uint<S>,
}

/// Eight paths that have left the scene.
#[derive(Default)]
pub(crate) struct Escape<S: Isa> {
    pub active: Mask<S>,
    pub path: Path<S>,
    /// As a vertex's.
    pub(super) glow: Color<S>,

    // Written by `emitted_light`.
    pub contribution: Color<S>,
    pub unshared: Color<S>,
    /// How much of a transparent background it shows.
    pub transparency: Float<S>,
}

/// Both lists keep their memory from batch to batch.
#[derive(Default)]
pub(crate) struct Vertices<'a, S: Isa> {
    interactions: Vec<Vertex<'a, S>>,
    escapes: Vec<Escape<S>>,
    counts: [usize; 2],
}

impl<'a, S: Isa> Vertices<'a, S> {
    /// Makes room for so many paths at vertices, and so many that have escaped.
    pub(super) fn resize(&mut self, hits: usize, misses: usize) {
        self.counts = [hits, misses].map(|paths| paths.div_ceil(LANES));
        self.interactions.resize_with(self.interactions.len().max(self.counts[0]), Vertex::default);
        self.escapes.resize_with(self.escapes.len().max(self.counts[1]), Escape::default);
    }

    #[inline(always)]
    pub fn interactions(&self) -> &[Vertex<'a, S>] {
        &self.interactions[..self.counts[0]]
    }

    #[inline(always)]
    pub fn interactions_mut(&mut self) -> &mut [Vertex<'a, S>] {
        &mut self.interactions[..self.counts[0]]
    }

    #[inline(always)]
    pub fn escapes(&self) -> &[Escape<S>] {
        &self.escapes[..self.counts[1]]
    }

    #[inline(always)]
    pub fn escapes_mut(&mut self) -> &mut [Escape<S>] {
        &mut self.escapes[..self.counts[1]]
    }
}

impl<S: Isa> Vertex<'_, S> {
    /// As lights see it.
    #[inline(always)]
    pub fn receiver(&self) -> Receivers<S> {
        receiver(&self.scattering)
    }

    /// Whether it has a lobe that is not specular, and so can use a light sample.
    #[inline(always)]
    pub fn takes_light_samples(&self) -> Mask<S> {
        self.scatters & self.scattering.bsdf.lobe_width().gt(0.0)
    }

    /// The glass or air on the side where `direction` leads.
    #[inline(always)]
    pub(super) fn dielectric_towards(&self, direction: Float3<S>) -> Dielectrics<S> {
        let (scattering, dielectric) = (&self.scattering, self.path.dielectric);
        if !scattering.bsdf.refracts() {
            return dielectric;
        }
        let beyond = scattering.bsdf.as_glass().absorption_beyond;
        Dielectrics {
            absorption: scattering.is_refracted(direction).select(beyond, dielectric.absorption),
            eta_squared: dielectric.eta_squared * scattering.eta_squared(direction),
        }
    }

    /// What a ray towards `direction` starts in.
    #[inline(always)]
    pub(super) fn interior_towards(&self, direction: Float3<S>) -> Interiors<S> {
        self.scattering.is_refracted(direction).select(self.interior_beyond, self.path.interior)
    }

    /// The medium that a ray towards `direction` starts in.
    #[inline(always)]
    pub(super) fn immersion_towards(&self, direction: Float3<S>) -> Immersions<S> {
        match self.sides {
            Some([front, back]) => self.scattering.starts_behind(direction).select(back, front),
            None => self.path.immersion,
        }
    }

    /// `is_in_medium` says whether it lies in one. Under a surface, other vertices belong to the walk too.
    #[inline(always)]
    pub(super) fn count_step(&mut self, media: &Media, is_in_medium: Mask<S>) {
        self.is_under_surface = self.path.is_under_surface(media);
        self.is_walking = is_in_medium | self.is_under_surface;
        self.path.immersion.steps = self.path.immersion.steps.incremented(self.is_walking);
    }

    /// With which a walk has made a vertex of this step.
    #[inline(always)]
    pub(super) fn stopping_chance(&self, context: &Context<'_>) -> Float<S> {
        let Path { immersion, state, .. } = &self.path;
        let counts = [immersion.steps_in_a_row, immersion.steps, state.bounces];
        stops::chance(context, counts, self.is_under_surface).replaced(!self.is_enclosed, 1.0)
    }

    /// Of a path that has bounced here.
    #[inline(always)]
    pub(super) fn bounces(&self) -> Uint<S> {
        self.path.state.bounces.incremented(!self.is_under_surface)
    }

    /// The path onwards along `sample`, whose light counts with `weight`. `key` names this branch.
    #[inline(always)]
    pub fn bounced(
        &self,
        sample: &BsdfSample<S>,
        weight: Float<S>,
        key: SamplerKeys<S>,
    ) -> Path<S> {
        let Path { state, guidance, mis, mut interior, .. } = self.path;
        let bsdf = &self.scattering.bsdf;
        let mut trail = Trails::scattered();
        if bsdf.has(BsdfKind::Glass) || bsdf.has(BsdfKind::Sheet) {
            trail = state.trail.bounced(Bounce {
                is_on_glass: bsdf.is(BsdfKind::Glass) | bsdf.is(BsdfKind::Sheet),
                is_transmitted: self.scattering.is_transmitted(sample.incoming),
                is_specular: sample.pdf.is_delta(),
            });
            interior = self.interior_towards(sample.incoming);
        }
        let mut immersion = self.immersion_towards(sample.incoming);
        if self.sides.is_some() {
            let is_refracted =
                self.scattering.is_refracted(sample.incoming) & sample.pdf.is_delta();
            immersion.exit = self.path.immersion.exit.only(is_refracted);
        }
        let mut cone = Cones::default();
        if let Some(curvature) = self.curvature {
            let eta = self.scattering.eta_squared(sample.incoming).sqrt();
            let eta = eta.negated(!self.scattering.is_transmitted(sample.incoming));
            cone = sample.pdf.is_delta().select(self.path.cone.bent(curvature, eta), cone);
        }
        Path {
            cone,
            ray: Rays {
                origin: self.scattering.origin(sample.incoming),
                direction: sample.incoming,
                reach: f32::MAX.into(),
                time: self.path.ray.time,
            },
            state: PathStates {
                throughput: state.throughput * sample.weight * weight,
                sample: state.sample,
                key: key.next(),
                bounces: self.bounces(),
                trail: trail.diffused(state.trail, bsdf.lobe_width().ge(SHARP)),
                last_bounce: self.receiver(),
                bsdf_pdf: sample.pdf.0,
            },
            dielectric: self.dielectric_towards(sample.incoming),
            interior,
            immersion,
            guidance: Guidances {
                // The branches of a split path share out its light.
                light_so_far: (guidance.light_so_far + self.contribution) * weight.min(1.0),
                branching: guidance.branching / weight,
                region: self.advice.region,
                parent: self.record,
                ..guidance
            },
            mis,
        }
    }

    /// The path straight on through a null surface. For MIS it still comes from its last bounce.
    ///
    /// If another layer follows, the same ray is traced again, and meets that.
    #[inline(always)]
    pub(super) fn crossed(&self, world: &World) -> Path<S> {
        let Path { ray, state, guidance, dielectric, interior, mut immersion, mis, cone } =
            self.path;
        if let Some([front, back]) = self.sides {
            let far = ray.direction.dot(self.scattering.point.normal).lt(0.0).select(back, front);
            immersion = self.has_next_layer.select(immersion, far);
            immersion.steps_in_a_row = 0.into();
            immersion.exit = self.path.immersion.exit;
        }
        let origin = world.beyond(&self.scattering.point, ray.direction);
        let beyond = Rays { origin, reach: (ray.reach - self.distance()).max(0.0), ..ray };
        Path {
            cone,
            ray: self.has_next_layer.select(ray, beyond),
            state: PathStates {
                throughput: state.throughput * self.scattering.bsdf.albedo(),
                key: state.key.next(),
                bounces: state.bounces + u32::from(world.conventions.passing_bounces),
                trail: state.trail.crossed(self.has_next_layer),
                ..state
            },
            dielectric,
            interior,
            immersion,
            guidance: Guidances {
                light_so_far: guidance.light_so_far + self.contribution,
                parent: self.record,
                ..guidance
            },
            mis,
        }
    }

    /// Sends on the paths that cross a null surface.
    #[inline(always)]
    pub fn cross(&self, world: &World, paths: &mut Paths) {
        if self.crosses.any() {
            paths.push(self.crosses, &self.crossed(world));
        }
    }

    /// How far the path has come since its last vertex: nowhere, from one layer to the next.
    #[inline(always)]
    pub fn step(&self) -> Float<S> {
        self.distance().only(self.path.state.trail.layer().eq(0))
    }

    /// From the ray's origin.
    #[inline(always)]
    pub(super) fn distance(&self) -> Float<S> {
        self.hits.each(|hit| hit.distance).into()
    }
}

/// A point as lights see it.
#[inline(always)]
pub(crate) fn receiver<S: Isa>(scattering: &Scattering<'_, S>) -> Receivers<S> {
    if scattering.is_in_medium() {
        return Receivers::all_round(scattering.point.position);
    }
    Receivers::new(scattering.point.position, scattering.frame.normal, scattering.bsdf.transmits())
}

/// Glass's transmittance over a distance, by Beer and Lambert's law.
#[inline(always)]
pub(super) fn transmittance_over<S: Isa>(
    dielectric: &Dielectrics<S>,
    distance: Float<S>,
) -> Color<S> {
    if dielectric.absorption.is_black().all() {
        Color::white()
    } else {
        (-dielectric.absorption * distance).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::on_every_isa;

    on_every_isa! {
        fn the_vertices_of_a_batch_spread_over_the_sets_of_a_cache<S>() {
            assert!(!size_of::<Vertex<'_, S>>().is_multiple_of(1024), "change its padding");
        }
    }
}
