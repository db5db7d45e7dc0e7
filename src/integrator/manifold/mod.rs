//! The stage that aims light samples through glass: manifold next-event estimation (Hanika, Droske and Fascione 2015).
//!
//! No scattered ray can hit a sun, a point light or a spot, and glass blocks their shadow rays. So the light is
//! looked for along refracted rays. The first try is the straight line, and Newton's method turns it until it ends
//! on the light. Through a pane with parallel faces, the sun takes one try and a lamp two. The light is divided by
//! how far the ray's differentials have spread, which holds the pane's displacement and a lens's focus alike.
//!
//! It departs from the paper in two ways. It turns a ray and traces that anew, where the paper moves vertices over
//! their surfaces. And it draws reflections within the glass at random, which are the last part of a pane's light.
//!
//! Curved glass may show a light more than once, and only one image is found. Light paths bring the others: each
//! puts the same question to the solver, and so learns whether a light sample could have found it.
//!
//! Reads the light samples that were blocked. Writes the direction and the light of those that find a way.

mod differential;
mod exits;
mod search;
mod solver;

pub(super) use self::exits::Exits;
pub(super) use self::search::{Chain, MOST_EVENTS, Question, ray_to};
pub(super) use self::solver::Solver;
use super::branches;
use super::context::Context;
use super::shadow::{Shadow, ShadowRays};
use super::vertex::{Vertex, Vertices};
use crate::lanes::{Float, Isa, Lanes, Mask, kernel};
use crate::material::Polish;
use crate::sampling::Purpose;
use crate::scene::{Tracer, World};

pub(super) struct Manifold<'a, S: Isa> {
    solver: Solver<'a, S>,
    questions: Vec<Question>,
    askers: Vec<Asker>,
}

/// A light sample, and its question. Those of one vertex and one light have theirs in common.
struct Asker {
    shadow: usize,
    lane: usize,
    question: usize,
}

/// Whether a scene has any light sample to aim.
pub(super) fn is_needed(world: &World) -> bool {
    world.lights.has_delta && world.polish == Polish::Clear
}

impl<'a, S: Isa> Manifold<'a, S> {
    pub fn new(context: &Context<'a>) -> Self {
        Self { solver: Solver::new(context), questions: Vec::new(), askers: Vec::new() }
    }

    pub fn aim_through_glass(
        &mut self,
        context: &Context<'_>,
        tracer: &mut Tracer<'_, S>,
        vertices: &Vertices<'_, S>,
        shadow_rays: &mut ShadowRays<S>,
    ) {
        if !is_needed(context.world) {
            return;
        }
        self.questions.clear();
        self.askers.clear();
        kernel!(S, {
            let mut number = 0;
            for shadows in shadow_rays.shadows.chunk_by(|a, b| a.vertex == b.vertex) {
                let first = self.askers.len();
                for shadow in shadows {
                    self.ask(
                        context,
                        [number, first],
                        shadow,
                        &vertices.interactions()[shadow.vertex],
                    );
                    number += 1;
                }
            }
        });
        let chains = Vec::from_iter(self.solver.solve(tracer, &self.questions));
        self.askers.retain(|asker| chains[asker.question].is_some());
        kernel!(S, {
            for askers in self.askers.chunk_by(|a, b| a.shadow == b.shadow) {
                let shadow = &mut shadow_rays.shadows[askers[0].shadow];
                let found =
                    askers.iter().filter_map(|it| Some((it.lane, chains[it.question].as_ref()?)));
                answer(context, &vertices.interactions()[shadow.vertex], shadow, found);
            }
        })
    }

    /// For the shadow with this `number`. The askers from `first` on are of the same vertex.
    #[inline(always)]
    fn ask(
        &mut self,
        context: &Context<'_>,
        [number, first]: [usize; 2],
        shadow: &Shadow<S>,
        vertex: &Vertex<'_, S>,
    ) {
        let (world, scattering, direction) = (context.world, &vertex.scattering, shadow.direction);
        let faces = !scattering.is_transmitted(direction) | scattering.bsdf.transmits();
        let is_blocked =
            shadow.is_chosen & shadow.pdf.is_delta() & shadow.incident.is_black() & faces;
        if !is_blocked.any() {
            return;
        }
        let origins = scattering.origin(direction);
        let dielectrics = vertex.dielectric_towards(direction);
        let interiors = vertex.interior_towards(direction);
        let immersions = vertex.immersion_towards(direction);
        let keys = vertex.path.state.key.branch(branches::MANIFOLD);
        let mut u_scouting = Float::default();
        if scattering.is_in_medium() {
            u_scouting = context.settings.sampler.draw(keys, Purpose::Light)[0];
        }
        for lane in is_blocked.lanes() {
            let (emitter, origin) = (shadow.emitter[lane], origins.lane(lane));
            let is_alike = |it: &&Asker| {
                it.lane == lane && self.questions[it.question].emitter == Some(emitter)
            };
            if let Some(&Asker { question, .. }) = self.askers[first..].iter().find(is_alike) {
                self.askers.push(Asker { shadow: number, lane, question });
                continue;
            }
            let time = vertex.path.ray.time[lane];
            let light = world.lights.outline_at(emitter, time);
            if world.lights.kinds()[emitter as usize].is_delta()
                && world.casters(Polish::Clear).may_lie_on(&ray_to(&light, origin))
            {
                self.askers.push(Asker { shadow: number, lane, question: self.questions.len() });
                self.questions.push(Question {
                    origin,
                    dielectric: dielectrics.lane(lane),
                    interior: interiors.lane(lane),
                    immersion: immersions.lane(lane),
                    emitter: Some(emitter),
                    light,
                    time,
                    scouting: scattering.is_in_medium().then(|| u_scouting[lane]),
                    key: keys.lane(lane),
                    reflections: None,
                });
            }
        }
    }
}

/// A chain must leave the vertex on the side of the straight line.
#[inline(always)]
fn answer<'c, S: Isa>(
    context: &Context<'_>,
    vertex: &Vertex<'_, S>,
    shadow: &mut Shadow<S>,
    chains: impl Iterator<Item = (usize, &'c Chain)>,
) {
    let (world, scattering) = (context.world, &vertex.scattering);
    let (mut direction, mut incident) = (shadow.direction, shadow.incident);
    let mut is_found = 0;
    for (lane, chain) in chains {
        let is_short = chain.bounces <= context.max_bounces.saturating_sub(vertex.bounces()[lane]);
        is_found |= u32::from(is_short) << lane;
        direction.set_lane(lane, chain.direction);
        incident.set_lane(lane, chain.irradiance / shadow.probability[lane]);
        if let Some(rivals) = &context.rivals {
            let caster = rivals.aim.casters.of(&world.surfaces, &chain.last_hit);
            let spray =
                rivals.aim.spray_at(&world.lights, shadow.emitter[lane], caster, chain.last_point);
            shadow.light_density[lane] =
                rivals.light_density_through_glass(spray.unwrap_or_default(), chain.gain);
        }
    }
    let changes_side =
        scattering.is_transmitted(direction) ^ scattering.is_transmitted(shadow.direction);
    let is_found = Mask::from_bits(is_found) & !changes_side;
    shadow.is_refracted = is_found;
    shadow.direction = is_found.select(direction, shadow.direction);
    shadow.incident = is_found.select(incident, shadow.incident);
    shadow.response = is_found.select(scattering.evaluate(direction).value, shadow.response);
}
