//! What becomes of light paths at their vertices: they [land](super::landing), and they bounce.

use super::flight::{Carried, Destination, Flight};
use super::subpath::{Events, Landing, Stage, Subpath};
use crate::integrator::caustic_mis::{is_sharp_bounce, lobe_solid_angle};
use crate::integrator::context::{Context, Rivals};
use crate::integrator::manifold::{MOST_EVENTS, Question};
use crate::integrator::paths::{Path, Paths};
use crate::integrator::roulette::plain_survival;
use crate::integrator::vertex::Vertex;
use crate::lanes::{Float, Float2, Float3, Isa, LANES, Lanes, Mask, Uint};
use crate::material::{Arrival, BsdfKind, BsdfSample, Polish};
use crate::math::{Ray, Rgb, Vector};
use crate::sampling::Purpose;
use crate::scene::SurfaceHits;

/// A ray that a specular bounce has sent on.
pub(super) struct Leg {
    pub ray: Ray,
    pub flux: Rgb,
    pub absorption: Rgb,
    pub bounces: u32,
    pub path: u32,
}

/// Would a light sample have come this way?
pub(super) struct ChainCheck {
    pub question: Question,
    pub direction: Vector,
    pub events: u32,
}

pub(super) struct Transport<'f, 'a> {
    pub context: Context<'a>,
    pub rivals: Option<Rivals<'a>>,
    pub flight: &'f Flight<'f>,
    pub subpaths: Vec<Subpath>,
    pub landings: Vec<Landing>,
    pub legs: Vec<Leg>,
    pub checks: Vec<ChainCheck>,
}

impl Transport<'_, '_> {
    #[inline(always)]
    pub fn meet<S: Isa>(&mut self, vertex: &Vertex<'_, S>, paths: &mut Paths) {
        let (is_leaving, is_astray) = self.check_targets(vertex);
        let checks = self.land(vertex, is_leaving);
        vertex.cross(self.context.world, paths);
        let scatters = vertex.scatters & !is_astray;
        if !scatters.any() {
            return;
        }

        let key = vertex.path.state.key;
        let [x, y, u_lobe, u_roulette] =
            self.context.settings.sampler.draw(key, Purpose::Scattering);
        let light = -vertex.path.ray.direction;
        let mut sample = vertex.scattering.sample_adjoint(light, Float2::new(x, y), u_lobe);
        sample.weight *= self.varnish_factor(vertex, sample.incoming, scatters);
        let mut goes_on = scatters & !sample.weight.is_black();
        if (goes_on & is_leaving).any() {
            goes_on &= !is_leaving | self.admit(vertex, &sample, goes_on & is_leaving);
        }
        goes_on &= self.may_go_on(vertex, &sample, goes_on);
        let is_sharp = is_sharp_bounce(&vertex.scattering, sample.pdf.is_delta());
        match self.flight.light {
            Carried::Specular => goes_on &= sample.pdf.is_delta(),
            Carried::Sharp => goes_on &= is_sharp,
            _ => {}
        }

        let survival =
            plain_survival(vertex, (vertex.path.state.throughput * sample.weight).peak());
        goes_on &= u_roulette.lt(survival);
        let onwards = vertex.bounced(&sample, survival.recip(), key);
        self.note_bounces(vertex, &onwards, &checks, goes_on);
        paths.push(goes_on, &onwards);
    }

    /// Which paths have not bounced yet, and which of those have met something other than their targets.
    #[inline(always)]
    fn check_targets<S: Isa>(&mut self, vertex: &Vertex<'_, S>) -> (Mask<S>, Mask<S>) {
        let (world, aim) = (self.context.world, self.flight.aim);
        let (mut leaving, mut astray) = (0, 0);
        for lane in vertex.active.lanes() {
            let subpath = &mut self.subpaths[vertex.path.state.sample[lane] as usize];
            subpath.rays += 1.0;
            if subpath.stage != Stage::Leaving {
                continue;
            }
            leaving |= 1 << lane;
            if vertex.scattering.is_in_medium() {
                astray |= 1 << lane;
            } else {
                let point = vertex.scattering.point.position.lane(lane);
                let caster = aim.casters.of(&world.surfaces, &vertex.hits[lane]);
                let met = aim.target_at(caster, aim.target(subpath.target).group, point);
                // Where crossing counts as a bounce, no point-like light gets through at all.
                let is_stopped = vertex.path.state.bounces[lane] > 0
                    && world.lights.kinds()[subpath.emitter as usize].is_delta();
                if met == Some(subpath.target) && !is_stopped {
                    subpath.entry = point;
                } else {
                    astray |= 1 << lane;
                }
            }
        }
        (Mask::from_bits(leaving), Mask::from_bits(astray))
    }

    #[inline(always)]
    pub fn emitters<S: Isa>(&self, vertex: &Vertex<'_, S>, active: Mask<S>) -> Uint<S> {
        let mut emitters = Uint::default();
        for lane in active.lanes() {
            emitters[lane] = self.subpaths[vertex.path.state.sample[lane] as usize].emitter;
        }
        emitters
    }

    #[inline(always)]
    fn is_from_delta_light<S: Isa>(&self, vertex: &Vertex<'_, S>, active: Mask<S>) -> Mask<S> {
        let (kinds, emitters) = (self.context.world.lights.kinds(), self.emitters(vertex, active));
        let bit = |lane: usize| u32::from(kinds[emitters[lane] as usize].is_delta()) << lane;
        Mask::from_bits(active.lanes().map(bit).sum())
    }

    /// Those whose bounces are reversible, or that have no rival and do not leak through the surface.
    #[inline(always)]
    fn may_go_on<S: Isa>(
        &mut self,
        vertex: &Vertex<'_, S>,
        sample: &BsdfSample<S>,
        active: Mask<S>,
    ) -> Mask<S> {
        let scattering = &vertex.scattering;
        let (view, light) = (sample.incoming, -vertex.path.ray.direction);
        let is_reversible = vertex.is_reversible(self.context.world, view, light);
        let is_sound = scattering.has_one_side_for(view) & scattering.has_one_side_for(light);
        let mut excused = 0;
        for lane in (active & !is_reversible & is_sound).lanes() {
            let subpath = &mut self.subpaths[vertex.path.state.sample[lane] as usize];
            subpath.is_one_way |=
                subpath.stage == Stage::Scattered || !sample.pdf.is_delta().has(lane);
            excused |= u32::from(subpath.has_no_rival()) << lane;
        }
        is_reversible | Mask::from_bits(excused)
    }

    /// A varnish weighs its parts by the camera's angle, and this one was chosen by the light's.
    #[inline(always)]
    fn varnish_factor<S: Isa>(
        &self,
        vertex: &Vertex<'_, S>,
        view: Float3<S>,
        active: Mask<S>,
    ) -> Float<S> {
        let world = self.context.world;
        let mut factor = Float::from(1.0);
        let is_varnished = |lane: usize| world.surfaces.of(&vertex.hits[lane]).shader.is_varnished;
        if vertex.scattering.is_in_medium() || !active.lanes().any(is_varnished) {
            return factor;
        }
        let found = SurfaceHits::new(world, &vertex.path.ray, &vertex.hits);
        let arrivals = found.arrivals(world, -vertex.path.ray.direction);
        let (cos, is_from_behind) = (arrivals.cos(), arrivals.is_from_behind());
        let view_cos = found.arrivals(world, view).cos();
        let u = self.context.settings.sampler.draw(vertex.path.state.key, Purpose::Material)[0];
        for lane in active.lanes() {
            let shader = &found.surfaces[lane].shader;
            let point = &found.parameters(lane, shader.needs);
            let arrival = Arrival::new(point, cos[lane], is_from_behind.has(lane));
            factor[lane] = shader.likelihood_at(view_cos[lane], arrival, u[lane]);
        }
        factor
    }

    /// At their first bounces. Gives the paths whose light is of the kind that is to be carried.
    #[inline(always)]
    fn admit<S: Isa>(
        &mut self,
        vertex: &Vertex<'_, S>,
        sample: &BsdfSample<S>,
        active: Mask<S>,
    ) -> Mask<S> {
        let (world, aim) = (self.context.world, self.flight.aim);
        let is_specular = sample.pdf.is_delta();
        let lobe = lobe_solid_angle(&vertex.scattering, is_specular);
        let is_sharp = is_sharp_bounce(&vertex.scattering, is_specular);
        let mut admitted = active
            & match self.flight.light {
                Carried::Caustics | Carried::Sharp => is_sharp,
                Carried::Unreachable | Carried::Specular => is_specular,
                Carried::Indirect => active,
            };
        if self.flight.light == Carried::Sharp {
            admitted &= !self.is_from_delta_light(vertex, admitted & is_specular);
        }
        let seen = [vertex.scattering.point.position, -vertex.path.ray.direction];
        let appearance = world.lights.appearance(
            &self.emitters(vertex, admitted),
            &seen,
            &vertex.path.ray.time,
            &is_specular,
            &admitted,
        );
        for lane in admitted.lanes() {
            let subpath = &mut self.subpaths[vertex.path.state.sample[lane] as usize];
            let caster = aim.casters.of(&world.surfaces, &vertex.hits[lane]);
            let spray = aim
                .spray_at(&world.lights, subpath.emitter, caster, subpath.entry)
                .unwrap_or_default();
            let solid_angle = appearance.solid_angle[lane];
            subpath.stage = Stage::Specular;
            subpath.flux = subpath.flux * appearance.share[lane];
            subpath.spray = spray;
            subpath.solid_angle = solid_angle / spray.probability;
            subpath.density = self
                .rivals
                .map_or(f32::INFINITY, |it| it.light_density(spray, solid_angle, lobe[lane]));
        }
        admitted & appearance.share.gt(0.0)
    }

    #[inline(always)]
    fn note_bounces<S: Isa>(
        &mut self,
        vertex: &Vertex<'_, S>,
        onwards: &Path<S>,
        checks: &[Option<u32>; LANES],
        active: Mask<S>,
    ) {
        let is_specular = onwards.bsdf_pdf().is_delta();
        let lobe = lobe_solid_angle(&vertex.scattering, is_specular);
        let is_sharp = is_sharp_bounce(&vertex.scattering, is_specular);
        let is_on_glass = is_specular & vertex.scattering.bsdf.is(BsdfKind::Glass);
        let reflects = !vertex.scattering.is_transmitted(onwards.ray.direction);
        for lane in active.lanes() {
            let number = vertex.path.state.sample[lane];
            let subpath = &mut self.subpaths[number as usize];
            if !is_specular.has(lane) {
                subpath.stage = Stage::Scattered;
                subpath.solid_angle += lobe[lane];
                subpath.rough_bounces += u32::from(!is_sharp.has(lane));
                subpath.question = checks[lane].or(subpath.question);
            }
            if let Some(Events { count, reflections }) = subpath.through_glass.take()
                && is_on_glass.has(lane)
                && self.context.world.surfaces.of(&vertex.hits[lane]).shader.polish == Polish::Clear
                && count < MOST_EVENTS
            {
                let reflections = reflections << 1 | u64::from(reflects.has(lane));
                subpath.through_glass = Some(Events { count: count + 1, reflections });
            }
            if matches!(self.flight.destination, Destination::Disc(..)) {
                self.legs.push(Leg {
                    ray: onwards.ray.lane(lane),
                    flux: subpath.flux * onwards.state.throughput.lane(lane),
                    absorption: onwards.dielectric.absorption.lane(lane),
                    bounces: onwards.state.bounces[lane],
                    path: number,
                });
            }
        }
    }
}
