//! What `generate.rs` and `interact.rs` do in a scene of nested dielectrics.
//!
//! A new path is told which solids it starts in. At a surface of glass, what it is in and what lies
//! beyond settle the relative index.

use std::collections::HashMap;

use super::context::Context;
use super::paths::{Dielectric, Path, Paths};
use super::source::{Origin, Source};
use super::vertex::Vertex;
use crate::lanes::{Color, Float3, Isa, LANES, Lanes, Mask};
use crate::material::{Boundary, BsdfKind, Wavelength};
use crate::math::Bounds;
use crate::sampling::Purpose;
use crate::scene::{Interior, Layers, Passage, Solids, SurfaceHits, World};

/// For a batch that has just started.
pub(super) fn start_inside<S: Isa>(
    context: &Context<'_>,
    solids: &Solids,
    source: &Source<'_>,
    paths: &mut Paths,
) {
    let origin = |paths: &Paths, place: usize| match source.origin {
        Origin::Camera(..) => paths.rays.get(place).origin,
        Origin::Probe(point) => point.position + point.normal * point.clearance,
    };
    if !solids.may_enclose(Bounds::around(paths.batch.clone().map(|place| origin(paths, place)))) {
        return;
    }
    let mut last = None;
    for place in paths.batch.clone() {
        let origin = origin(paths, place);
        let time = context.world.sweeps.moment(origin, paths.rays.get(place).time);
        let interior = match last {
            Some((event, interior)) if event == (origin, time) => interior,
            _ => context.world.interior_at::<S>(solids, origin, time),
        };
        last = Some(((origin, time), interior));
        let dielectric =
            Dielectric { absorption: solids.absorption_in(&interior), eta_squared: 1.0 };
        paths.put_inside(place, dielectric, interior);
    }
}

/// Tells paths that start in many places what they are inside.
#[derive(Default)]
pub(super) struct Surroundings {
    /// By the bits of a point and a time.
    known: HashMap<[u32; 4], Interior>,
}

impl Surroundings {
    /// `origins` stand for the paths' own.
    #[inline(always)]
    pub fn put_inside<S: Isa>(
        &mut self,
        world: &World,
        origins: Float3<S>,
        active: Mask<S>,
        path: &mut Path<S>,
    ) {
        let Some(solids) = &world.solids else { return };
        for lane in active.lanes() {
            let origin = origins.lane(lane);
            if solids.may_enclose(Bounds::around([origin])) {
                let time = world.sweeps.moment(origin, path.ray.time[lane]);
                let known = self.known.entry(origin.extend(time).to_array().map(f32::to_bits));
                let interior =
                    *known.or_insert_with(|| world.interior_at::<S>(solids, origin, time));
                path.interior.set_lane(lane, interior);
                path.dielectric.absorption.set_lane(lane, solids.absorption_in(&interior));
            }
        }
    }
}

/// The boundaries that a vertex's rays meet.
pub(super) struct Boundaries<S: Isa> {
    pub each: [Option<Boundary>; LANES],
    /// The lanes that choose their wavelength if they do meet the glass, and its colour.
    disperses: Mask<S>,
    wavelengths: [f32; LANES],
    tint: Color<S>,
}

impl<S: Isa> Boundaries<S> {
    /// Also writes the interior beyond them. `None` if no lane is on a solid.
    #[inline(always)]
    pub fn at(
        context: &Context<'_>,
        vertex: &mut Vertex<'_, S>,
        found: &SurfaceHits<'_, S>,
        layers: &[(usize, Layers<'_>)],
    ) -> Option<Self> {
        let solids = context.world.solids.as_ref()?;
        vertex.interior_beyond = vertex.path.interior;
        if found.surfaces.iter().all(|surface| surface.solid.is_none()) {
            return None;
        }
        let from_the_front =
            !found.arrivals(context.world, -vertex.path.ray.direction).is_from_behind();
        let (each, disperses, wavelengths, tint) = Default::default();
        let mut boundaries = Self { each, disperses, wavelengths, tint };
        let mut u = None;
        for lane in 0..LANES {
            let Some(solid) = found.surfaces[lane].solid else { continue };
            let own = [Passage { solid, from_the_front: from_the_front.has(lane) }];
            let together = layers.iter().find(|(of, _)| *of == lane).map(|(_, all)| all.passages());
            let passages = together.as_deref().unwrap_or(&own);

            let mut interior = vertex.path.interior.lane(lane);
            if interior.wavelength == 0.0 && solids.disperse(passages, &interior) {
                let key = vertex.path.state.key;
                let u = match u {
                    Some(u) => u,
                    None => *u.insert(context.settings.sampler.draw(key, Purpose::Material)[1]),
                };
                let Wavelength { nanometres, tint } = Wavelength::sample(u[lane]);
                interior.wavelength = nanometres;
                boundaries.wavelengths[lane] = nanometres;
                boundaries.tint.set_lane(lane, tint);
                boundaries.disperses |= Mask::single(lane);
            }
            let (boundary, beyond) = solids.cross(passages, solid, interior);
            boundaries.each[lane] = Some(boundary);
            vertex.interior_beyond.set_lane(lane, beyond);
        }
        Some(boundaries)
    }

    /// Once the vertex is shaded: a path at dispersive glass goes on with one wavelength.
    #[inline(always)]
    pub fn disperse(&self, vertex: &mut Vertex<'_, S>) {
        let disperses = self.disperses & vertex.scattering.bsdf.is(BsdfKind::Glass);
        let path = &mut vertex.path;
        path.state.throughput *= disperses.select(self.tint, Color::white());
        path.interior.wavelength =
            disperses.select(self.wavelengths.into(), path.interior.wavelength);
    }
}
