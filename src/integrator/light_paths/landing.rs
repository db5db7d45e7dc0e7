//! Keeps the vertices of light paths that can be connected to the camera, or stored as photons.

use super::flight::{Carried, Photon};
use super::subpath::{Events, Landing};
use super::transport::{ChainCheck, Transport};
use crate::integrator::manifold::{Question, ray_to};
use crate::integrator::vertex::Vertex;
use crate::lanes::{Float3, Isa, LANES, Lanes, Mask};
use crate::material::SHARP;

impl Transport<'_, '_> {
    /// Keeps the paths that have met a surface which may be rough. Gives the number of each one's check.
    #[inline(always)]
    pub fn land<S: Isa>(
        &mut self,
        vertex: &Vertex<'_, S>,
        is_leaving: Mask<S>,
    ) -> [Option<u32>; LANES] {
        let (world, path, point) = (self.context.world, &vertex.path, &vertex.scattering.point);
        let incoming = -path.ray.direction;
        let mut lands = vertex.active & !is_leaving & path.state.trail.layer().eq(0);
        let is_in_medium = vertex.scattering.is_in_medium();
        if self.flight.light == Carried::Sharp {
            lands &= vertex.scattering.bsdf.lobe_width().ge(SHARP) & Mask::splat(!is_in_medium);
        }
        let normal = point.normal.negated(point.normal.dot(incoming).lt(0.0));
        let distance = (point.position - path.state.last_bounce.position).length();

        let is_in_a_bath = vertex.is_in_a_bath(world, incoming);
        let is_after_specular = path.bsdf_pdf().is_delta();

        let mut checks = [None; LANES];
        for lane in lands.lanes() {
            let is_rough = vertex.takes_light_samples().has(lane);
            if !is_rough
                && (is_in_medium || !world.surfaces.of(&vertex.hits[lane]).shader.is_stochastic)
            {
                continue;
            }
            let number = path.state.sample[lane];
            let subpath = self.subpaths[number as usize];
            if vertex.is_enclosed.has(lane) && !subpath.has_no_rival() {
                continue;
            }
            checks[lane] = subpath
                .through_glass
                .and_then(|events| self.check_chain(vertex, lane, subpath.emitter, events));
            self.landings.push(Landing {
                photon: Photon {
                    position: point.position.lane(lane),
                    normal: normal.lane(lane),
                    incoming: incoming.lane(lane),
                    flux: subpath.flux * path.state.throughput.lane(lane),
                    bounces: path.state.bounces[lane],
                    distance: distance[lane],
                    solid_angle: subpath.solid_angle,
                    path: number,
                },
                clearance: point.clearance[lane],
                is_in_medium,
                key: path.state.key.lane(lane),
                wavelength: path.interior.wavelength[lane],
                time: path.ray.time[lane],
                is_after_specular: is_after_specular.has(lane),
                emitter: subpath.emitter,
                rough_bounces: subpath.rough_bounces,
                density: subpath.density,
                question: checks[lane].or(subpath.question),
                is_one_way: subpath.is_one_way,
                is_in_a_bath: (!subpath.has_no_rival()).then_some(is_in_a_bath.has(lane)),
            });
        }
        checks
    }

    /// Notes the question that a light sample at this vertex would put, if any would.
    #[inline(always)]
    fn check_chain<S: Isa>(
        &mut self,
        vertex: &Vertex<'_, S>,
        lane: usize,
        emitter: u32,
        events: Events,
    ) -> Option<u32> {
        let Self { context, flight, checks, .. } = self;
        let has_rival = matches!(flight.light, Carried::Caustics | Carried::Unreachable);
        if !has_rival || events.reflections & 1 == 1 {
            return None;
        }
        let (lights, scattering) = (&context.world.lights, &vertex.scattering);
        let position = scattering.point.position.lane(lane);
        let time = vertex.path.ray.time[lane];
        let light = lights.outline_at(emitter, time);
        let straight = Float3::splat(ray_to(&light, position).direction);
        let chosen = lights.tree.probability(
            &vertex.receiver(),
            context.unguided_selection(),
            emitter.into(),
            Mask::single(lane),
        );
        if scattering.is_transmitted(straight).has(lane) || chosen[lane] == 0.0 {
            return None;
        }
        let question = Question {
            origin: scattering.origin(straight).lane(lane),
            dielectric: vertex.path.dielectric.lane(lane),
            interior: vertex.path.interior.lane(lane),
            immersion: vertex.path.immersion.lane(lane),
            emitter: Some(emitter),
            light,
            time,
            scouting: scattering.is_in_medium().then_some(0.0),
            key: vertex.path.state.key.lane(lane),
            reflections: Some(events.reflections),
        };
        checks.push(ChainCheck {
            question,
            direction: -vertex.path.ray.direction.lane(lane),
            events: events.count,
        });
        Some(checks.len() as u32 - 1)
    }
}
