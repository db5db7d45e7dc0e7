//! The stage that finds lamps and skies through the smooth boundary of an enclosed medium, such as wax or milk.
//!
//! A vertex in it takes a point on a light, and the solver finds the refracted way there. A path that leaves by an
//! *exit* may hit the same point. It then puts the same question to the solver, and if the answer is its own way, the two
//! share that light by MIS. So what the solver misses is left to the paths, and there is no bias.
//!
//! Reads the vertices and the escapes, with their Lₑ. Changes their contributions, and marks the paths that exit.

use std::f32::consts::PI;

use super::search::{Chain, Question};
use super::solver::Solver;
use crate::integrator::accumulate::Samples;
use crate::integrator::branches;
use crate::integrator::context::Context;
use crate::integrator::light_entries::LightEntries;
use crate::integrator::paths::Path;
use crate::integrator::stops::{is_striding, usual_chance};
use crate::integrator::vertex::{Vertex, Vertices};
use crate::lanes::{Color, Float, Float2, Float3, Isa, Lanes, Mask, Uint, kernel};
use crate::light::{NO_EMITTER, Outline, Receivers};
use crate::material::Polish;
use crate::math::{Rgb, Vector};
use crate::sampling::Purpose;
use crate::scene::{Media, Strategy, Tracer};

/// A light is left to the paths unless light samples find it so many times as often as they do.
const LEAST_ADVANTAGE: f32 = 1.5;

pub(crate) struct Exits<'a, S: Isa> {
    /// For light samples, and for paths that have hit a light.
    solver: Solver<'a, S>,
    checker: Solver<'a, S>,
    exits: Vec<Exit>,
    questions: Vec<Question>,
    askers: Vec<Asker>,
}

/// A path's last step in an enclosed medium, and its way from there.
struct Exit {
    question: Question,
    direction: Vector,
    stopping_chance: f32,
}

/// Whose question it is: a lane of a vertex, or of an escape, which are numbered after the vertices.
struct Asker {
    number: usize,
    lane: usize,
    emitter: u32,
    /// How many times as often light samples find its light as isotropic rays would, were there no boundary.
    advantage: f32,
    /// A light sample's light and its lamp's normal, or an exit's direction.
    light: Rgb,
    direction: Vector,
}

impl Asker {
    /// The light sample's, by the power heuristic.
    fn mis_weight(&self, chain: &Chain) -> f32 {
        (1.0 + (chain.gain / self.advantage).powi(2)).recip()
    }

    /// Adds a light sample that has found its chain to its vertex.
    #[inline(always)]
    fn deliver<S: Isa>(
        &self,
        question: &Question,
        chain: &Chain,
        vertex: &mut Vertex<'_, S>,
        samples: &mut Samples,
    ) {
        let lane = self.lane;
        // The light sample was taken for the vertex, and now shines on the chain's last point.
        let shine = |on: Vector| {
            let offset = on - question.light.center;
            offset.dot(self.direction) / offset.length().powi(3)
        };
        let moved = if question.light.is_distant {
            1.0
        } else {
            shine(chain.last_point) / shine(question.origin)
        };
        let cos = chain.direction.dot(vertex.path.ray.direction.lane(lane));
        let phase = vertex.scattering.bsdf.as_phases().density(cos.into())[lane];
        let light =
            self.light * chain.irradiance * (moved.max(0.0) * phase * self.mis_weight(chain));
        vertex.contribution.set_lane(lane, vertex.contribution.lane(lane) + light);
        if let Some(ledger) = &mut samples.ledger {
            let is_refracted = Mask::single(lane);
            let entries = LightEntries {
                light: Color::splat(light).only(is_refracted),
                emitters: self.emitter.into(),
                direction: Float3::splat(chain.direction),
                is_refracted,
            };
            entries.book(ledger, vertex, vertex.path.state.sample);
        }
    }
}

impl<'a, S: Isa> Exits<'a, S> {
    pub fn new(context: &Context<'a>) -> Self {
        let (solver, checker) = (Solver::new(context), Solver::new(context).blind_to_media());
        Self { solver, checker, exits: Vec::new(), questions: Vec::new(), askers: Vec::new() }
    }

    pub fn reset(&mut self) {
        self.exits.clear();
    }

    /// Marks the paths that have come to an exit.
    fn note_exits(&mut self, context: &Context<'_>, media: &Media, vertices: &mut Vertices<'_, S>) {
        kernel!(S, {
            for vertex in
                vertices.interactions_mut().iter_mut().filter(|it| !it.scattering.is_in_medium())
            {
                let path = &mut vertex.path;
                let chance = usual_chance(path.immersion.steps_in_a_row);
                for lane in (vertex.active & is_striding(context, media, path)).lanes() {
                    self.exits.push(Exit {
                        question: question(path, lane, path.ray.origin.lane(lane)),
                        direction: path.ray.direction.lane(lane),
                        stopping_chance: chance[lane],
                    });
                    path.immersion.exit[lane] = self.exits.len() as u32;
                }
            }
        })
    }

    pub fn sample_lights(
        &mut self,
        context: &Context<'_>,
        tracer: &mut Tracer<'_, S>,
        vertices: &mut Vertices<'_, S>,
        samples: &mut Samples,
    ) {
        let Some(media) = enclosed_media(context) else { return };
        self.questions.clear();
        self.askers.clear();
        kernel!(S, {
            for (number, vertex) in vertices.interactions().iter().enumerate() {
                if (vertex.is_enclosed & vertex.scatters).any() {
                    self.sample_light(context, number, vertex);
                }
            }
        });
        let chains = Vec::from_iter(self.solver.solve(tracer, &self.questions));
        kernel!(S, {
            for ((asker, question), chain) in self.askers.iter().zip(&self.questions).zip(chains) {
                let vertex = &mut vertices.interactions_mut()[asker.number];
                if let Some(chain) = chain
                    && chain.bounces
                        <= context.max_bounces.saturating_sub(vertex.bounces()[asker.lane])
                {
                    asker.deliver(question, &chain, vertex, samples);
                }
            }
        });
        self.note_exits(context, media, vertices);
    }

    #[inline(always)]
    fn sample_light(&mut self, context: &Context<'_>, number: usize, vertex: &Vertex<'_, S>) {
        let (lights, path, receiver) = (&context.world.lights, &vertex.path, vertex.receiver());
        let [x, y, u_choice, u_scouting] =
            context.settings.sampler.draw(path.state.key.branch(branches::EXIT), Purpose::Light);
        let active = vertex.is_enclosed & vertex.scatters;
        // What is learnt of a region cannot count, since most steps are looked up in none.
        let choice = lights.tree.choose(&receiver, context.unguided_selection(), u_choice, active);
        let active = active & choice.probability.gt(0.0);
        let sample =
            lights.sample(&choice.emitter, &receiver, &Float2::new(x, y), &path.ray.time, &active);
        let advantage = advantage(
            usual_chance(path.immersion.steps_in_a_row),
            choice.probability,
            sample.pdf.0,
        );
        let light = path.state.throughput
            * sample.weight
            * (choice.probability * vertex.stopping_chance(context)).recip();
        let is_sought =
            !sample.pdf.is_delta() & (!sample.is_distant | Mask::splat(lights.skies().len() == 1));
        for lane in (active & is_sought & advantage.gt(LEAST_ADVANTAGE) & !light.is_black()).lanes()
        {
            self.questions.push(Question {
                light: point_of_light(sample.end.lane(lane), sample.is_distant.has(lane)),
                scouting: Some(u_scouting[lane]),
                ..question(path, lane, receiver.position.lane(lane))
            });
            self.askers.push(Asker {
                number,
                lane,
                emitter: choice.emitter[lane],
                advantage: advantage[lane],
                light: light.lane(lane),
                direction: sample.normal.lane(lane),
            });
        }
    }

    /// Weights the light that paths have found since their exits against the light samples.
    pub fn weight_hits(
        &mut self,
        context: &Context<'_>,
        tracer: &mut Tracer<'_, S>,
        vertices: &mut Vertices<'_, S>,
    ) {
        if enclosed_media(context).is_none() {
            return;
        }
        self.questions.clear();
        self.askers.clear();
        let lights = &context.world.lights;
        let count = vertices.interactions().len();
        kernel!(S, {
            for (number, vertex) in vertices.interactions().iter().enumerate() {
                let (path, point) = (&vertex.path, &vertex.scattering.point);
                let active = vertex.is_emissive
                    & !path.immersion.exit.eq(0)
                    & !vertex.emitter.eq(NO_EMITTER);
                if active.any() {
                    let from = self.receivers(path, active);
                    // A light sample finds only the side of a lamp that is turned to it.
                    let sides = (from.position - point.position).dot(point.normal)
                        * path.ray.direction.dot(point.normal);
                    let active = active & sides.lt(0.0);
                    let pdf = lights.pdf(&vertex.emitter, &from, point, &path.ray.time, &active).0;
                    let end = point.leaving(-path.ray.direction);
                    self.check_hits(
                        context,
                        number,
                        path,
                        (vertex.emitter, pdf),
                        (end, false),
                        active,
                    );
                }
            }
            let [(emitter, sky)] = lights.skies() else { return };
            for (number, escape) in (count..).zip(vertices.escapes()) {
                let path = &escape.path;
                let active = escape.active & !path.immersion.exit.eq(0);
                if active.any() {
                    let (_, pdf) = sky.look(
                        &self.receivers(path, active).position,
                        &path.ray.direction,
                        &path.ray.time,
                    );
                    self.check_hits(
                        context,
                        number,
                        path,
                        ((*emitter).into(), pdf.0),
                        (path.ray.direction, true),
                        active,
                    );
                }
            }
        });
        for (asker, chain) in self.askers.iter().zip(self.checker.solve(tracer, &self.questions)) {
            let Some(chain) = chain.filter(|chain| chain.leaves_along(asker.direction)) else {
                continue;
            };
            let (contribution, unshared, glow) = match asker.number.checked_sub(count) {
                None => {
                    let vertex = &mut vertices.interactions_mut()[asker.number];
                    (&mut vertex.contribution, &mut vertex.unshared, &vertex.glow)
                }
                Some(number) => {
                    let escape = &mut vertices.escapes_mut()[number];
                    (&mut escape.contribution, &mut escape.unshared, &escape.glow)
                }
            };
            let lane = asker.lane;
            let weight = asker.mis_weight(&chain);
            contribution.set_lane(lane, contribution.lane(lane).lerp(glow.lane(lane), weight));
            unshared.set_lane(lane, unshared.lane(lane) * (1.0 - weight));
        }
    }

    /// The points that the paths' exits start from.
    #[inline(always)]
    fn receivers(&self, path: &Path<S>, active: Mask<S>) -> Receivers<S> {
        let mut positions = Float3::default();
        for lane in active.lanes() {
            positions
                .set_lane(lane, self.exits[path.immersion.exit[lane] as usize - 1].question.origin);
        }
        Receivers::all_round(positions)
    }

    /// For paths that have found these emitters, where a light sample has this density, at these ends.
    #[inline(always)]
    fn check_hits(
        &mut self,
        context: &Context<'_>,
        number: usize,
        path: &Path<S>,
        (emitters, pdf): (Uint<S>, Float<S>),
        (ends, is_distant): (Float3<S>, bool),
        active: Mask<S>,
    ) {
        let from = self.receivers(path, active);
        let selection = context.unguided_selection();
        let chosen = context.world.lights.tree.probability(&from, selection, emitters, active);
        for lane in active.lanes() {
            let exit = &self.exits[path.immersion.exit[lane] as usize - 1];
            let advantage = advantage(exit.stopping_chance.into(), chosen, pdf)[lane];
            if advantage > LEAST_ADVANTAGE {
                self.questions.push(Question {
                    light: point_of_light(ends.lane(lane), is_distant),
                    ..exit.question
                });
                self.askers.push(Asker {
                    number,
                    lane,
                    emitter: emitters[lane],
                    advantage,
                    light: Rgb::BLACK,
                    direction: exit.direction,
                });
            }
        }
    }
}

/// The scene's media, if this stage has work to do in them.
fn enclosed_media<'a>(context: &Context<'a>) -> Option<&'a Media> {
    let world = context.world;
    let is_possible = world.polish == Polish::Clear && !world.has_invisible_lamps;
    let is_wanted = is_possible && context.settings.strategy != Strategy::Brdf;
    world.media.as_ref().filter(|media| media.volumes.has_enclosed && is_wanted)
}

#[inline(always)]
fn advantage<S: Isa>(stopping_chance: Float<S>, chosen: Float<S>, pdf: Float<S>) -> Float<S> {
    stopping_chance * chosen * pdf * (4.0 * PI)
}

fn point_of_light(center: Vector, is_distant: bool) -> Outline {
    Outline { center, radius: 0.0, intensity: 0.0, is_distant }
}

/// Of a point on a lane's way through its medium. It has no light yet, and is not given up.
#[inline(always)]
fn question<S: Isa>(path: &Path<S>, lane: usize, origin: Vector) -> Question {
    Question {
        origin,
        time: path.ray.time[lane],
        dielectric: path.dielectric.lane(lane),
        interior: path.interior.lane(lane),
        immersion: path.immersion.lane(lane),
        emitter: None,
        light: point_of_light(origin, false),
        scouting: Some(0.0),
        key: path.state.key.branch(branches::EXIT).lane(lane),
        reflections: Some(0),
    }
}
