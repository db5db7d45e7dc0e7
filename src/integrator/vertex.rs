//! Where a batch's rays have ended: what the stages hand to each other.

use super::paths::{Guidances, Media, Path, PathStates};
use super::roles::Roles;
use super::splitting::Splitting;
use super::trail::{Bounce, Trails};
use crate::bvh::Hit;
use crate::lanes::{Color, Float, Float3, Isa, LANES, Mask, PerLane, Rays, Uint};
use crate::learning::Advice;
use crate::light::Receivers;
use crate::material::{BsdfKind, BsdfSample, SHARP, Scattering};
use crate::sampling::SamplerKeys;
use crate::scene::{Interiors, World};

/// Eight paths at surfaces. Vacant lanes repeat one of them, and are in none of the masks.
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
    /// What a path is in once it has been refracted.
    pub interior_beyond: Interiors<S>,
    /// Lₑ towards the path and the emitter that gives it, in the lanes that are emissive.
    pub is_emissive: Mask<S>,
    pub emitted: Color<S>,
    pub emitter: Uint<S>,

    // Written by `Guide::advise`.
    pub advice: Advice<S>,
    /// The index at which it will be recorded.
    pub record: Uint<S>,

    // Written by `Reuse`.
    pub roles: Roles<S>,

    /// What it adds to the sample: `emitted_light`, the shadow rays and `roulette` each add their part.
    pub contribution: Color<S>,
    /// Where there is [rivalry](super::rivalry): what it adds to its own sample, past any path reuse.
    pub unshared: Color<S>,

    // Written by `roulette`.
    pub splitting: Splitting<S>,

    // Written by `CausticRays`: how many it sends on average, and the leaf that guides them.
    pub caustic_rays: Float<S>,
    pub caustic_leaf: Uint<S>,
}

/// Eight paths that have left the scene.
#[derive(Default)]
pub(crate) struct Escape<S: Isa> {
    pub active: Mask<S>,
    pub path: Path<S>,

    // Written by `emitted_light`.
    pub contribution: Color<S>,
    pub unshared: Color<S>,
    /// How much of a transparent background it shows.
    pub transparency: Float<S>,
}

/// Both lists keep their memory from batch to batch.
#[derive(Default)]
pub(crate) struct Vertices<'a, S: Isa> {
    surfaces: Vec<Vertex<'a, S>>,
    escapes: Vec<Escape<S>>,
    counts: [usize; 2],
}

impl<'a, S: Isa> Vertices<'a, S> {
    /// Makes room for so many paths at surfaces, and so many that have escaped.
    pub(super) fn resize(&mut self, hits: usize, misses: usize) {
        self.counts = [hits, misses].map(|paths| paths.div_ceil(LANES));
        self.surfaces.resize_with(self.surfaces.len().max(self.counts[0]), Vertex::default);
        self.escapes.resize_with(self.escapes.len().max(self.counts[1]), Escape::default);
    }

    #[inline(always)]
    pub fn surfaces(&self) -> &[Vertex<'a, S>] {
        &self.surfaces[..self.counts[0]]
    }

    #[inline(always)]
    pub fn surfaces_mut(&mut self) -> &mut [Vertex<'a, S>] {
        &mut self.surfaces[..self.counts[0]]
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

    /// The medium on the side where `direction` leads.
    #[inline(always)]
    pub(super) fn medium_towards(&self, direction: Float3<S>) -> Media<S> {
        let (scattering, medium) = (&self.scattering, self.path.medium);
        if !scattering.bsdf.refracts() {
            return medium;
        }
        let beyond = scattering.bsdf.as_glass().absorption_beyond;
        Media {
            absorption: scattering.is_refracted(direction).select(beyond, medium.absorption),
            eta_squared: medium.eta_squared * scattering.eta_squared(direction),
        }
    }

    /// What a ray towards `direction` starts in.
    #[inline(always)]
    pub(super) fn interior_towards(&self, direction: Float3<S>) -> Interiors<S> {
        self.scattering.is_refracted(direction).select(self.interior_beyond, self.path.interior)
    }

    /// The path onwards along `sample`, whose light counts with `weight`. `key` names this branch.
    #[inline(always)]
    pub fn bounced(
        &self,
        sample: &BsdfSample<S>,
        weight: Float<S>,
        key: SamplerKeys<S>,
    ) -> Path<S> {
        let Path { state, guidance, rivalry, mut interior, .. } = self.path;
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
        Path {
            ray: Rays {
                origin: self.scattering.origin(sample.incoming),
                direction: sample.incoming,
                reach: f32::MAX.into(),
            },
            state: PathStates {
                throughput: state.throughput * sample.weight * weight,
                sample: state.sample,
                key: key.next(),
                bounces: state.bounces + 1,
                trail: trail.diffused(state.trail, bsdf.lobe_width().ge(SHARP)),
                last_bounce: self.receiver(),
                bsdf_pdf: sample.pdf.0,
            },
            medium: self.medium_towards(sample.incoming),
            interior,
            guidance: Guidances {
                // The branches of a split path share out its light.
                light_so_far: (guidance.light_so_far + self.contribution) * weight.min(1.0),
                branching: guidance.branching / weight,
                region: self.advice.region,
                parent: self.record,
                ..guidance
            },
            rivalry,
        }
    }

    /// The path straight on through a null surface. For MIS it still comes from its last bounce.
    ///
    /// If another layer follows, the same ray is traced again, and meets that.
    #[inline(always)]
    pub fn crossed(&self, world: &World) -> Path<S> {
        let Path { ray, state, guidance, medium, interior, rivalry } = self.path;
        let origin = world.beyond(&self.scattering.point, ray.direction);
        let beyond = Rays { origin, reach: (ray.reach - self.distance()).max(0.0), ..ray };
        Path {
            ray: self.has_next_layer.select(ray, beyond),
            state: PathStates {
                throughput: state.throughput * self.scattering.bsdf.albedo(),
                key: state.key.next(),
                bounces: state.bounces + u32::from(world.conventions.passing_bounces),
                trail: state.trail.crossed(self.has_next_layer),
                ..state
            },
            medium,
            interior,
            guidance: Guidances {
                light_so_far: guidance.light_so_far + self.contribution,
                parent: self.record,
                ..guidance
            },
            rivalry,
        }
    }

    /// How far the path has come since its last vertex: nowhere, from one layer to the next.
    #[inline(always)]
    pub fn step(&self) -> Float<S> {
        self.distance().only(self.path.state.trail.layer().eq(0))
    }

    /// From the ray's origin.
    #[inline(always)]
    fn distance(&self) -> Float<S> {
        self.hits.each(|hit| hit.distance).into()
    }
}

/// A point of a surface as lights see it.
#[inline(always)]
pub(crate) fn receiver<S: Isa>(scattering: &Scattering<'_, S>) -> Receivers<S> {
    Receivers::new(scattering.point.position, scattering.frame.normal, scattering.bsdf.transmits())
}

/// A medium's transmittance over a distance, by Beer and Lambert's law.
#[inline(always)]
pub(super) fn transmittance_over<S: Isa>(medium: &Media<S>, distance: Float<S>) -> Color<S> {
    if medium.absorption.is_black().all() {
        Color::white()
    } else {
        (-medium.absorption * distance).exp()
    }
}
