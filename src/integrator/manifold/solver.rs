//! Traces the tries of many searches together.

use super::differential::Interface;
use super::search::{Chain, Ending, MOST_EVENTS, Question, Search};
use crate::integrator::context::{Context, InMedia, PathKind};
use crate::integrator::paths::{Path, Paths};
use crate::integrator::vertex::{Escape, Vertex};
use crate::integrator::walk::Walk;
use crate::lanes::{Color, Float2, Float3, Isa, LANES, Lanes, Mask, Uint, kernel};
use crate::light::Receivers;
use crate::material::BsdfKind;
use crate::math::Ray;
use crate::sampling::Purpose;
use crate::scene::{Media, SurfaceHits, Tracer, World};

const MOST_TRIES: usize = 10;

/// A try that is blocked still shows the way, and is followed through so many surfaces between two bounces.
const MOST_OBSTACLES: u32 = 6;

pub(crate) struct Solver<'a, S: Isa> {
    walk: Walk<'a, S>,
    searches: Vec<Search>,
}

impl<'a, S: Isa> Solver<'a, S> {
    pub fn new(context: &Context<'a>) -> Self {
        let context = Context { max_bounces: u32::MAX, ..context.for_paths(PathKind::LightSample) };
        Self { walk: Walk::new(context), searches: Vec::new() }
    }

    /// For those who ask only whether a chain is found. What media leave of its light is a matter of chance.
    pub fn blind_to_media(mut self) -> Self {
        self.walk.context.in_media = InMedia::Nothing;
        self
    }

    /// The chain that is found for each question, if any. The same question always gets the same answer.
    pub fn solve(
        &mut self,
        tracer: &mut Tracer<'_, S>,
        questions: &[Question],
    ) -> impl Iterator<Item = Option<Chain>> + use<'_, 'a, S> {
        self.searches.clear();
        self.searches.extend(questions.iter().copied().map(Search::new));
        let mut open = Vec::from_iter(0..questions.len() as u32);
        for _ in 0..MOST_TRIES {
            self.start_tries(&open);
            while self.walk.step(tracer) {
                let Self { walk: Walk { context, paths, vertices }, searches } = self;
                kernel!(S, {
                    for vertex in vertices.interactions() {
                        follow(context, vertex, searches, paths);
                    }
                    for escape in vertices.escapes() {
                        end_tries(context.world, escape, searches);
                    }
                });
            }
            open.retain(|&number| self.searches[number as usize].advance());
        }
        self.searches.iter().map(|search| search.answer)
    }

    fn start_tries(&mut self, numbers: &[u32]) {
        kernel!(S, {
            for numbers in numbers.chunks(LANES) {
                let mut path = Path::<S>::new(Default::default(), 0.into(), Default::default());
                // The point that asks has bounced.
                path.state.bounces = 1.into();
                for (lane, &number) in numbers.iter().enumerate() {
                    let search = &mut self.searches[number as usize];
                    search.start_try();
                    let Question { origin, time, dielectric, interior, immersion, key, .. } =
                        search.question;
                    let direction = search.direction;
                    let reach = search.reach(origin, direction);
                    path.ray.set_lane(lane, Ray { origin, direction, reach, time });
                    path.dielectric.set_lane(lane, dielectric);
                    path.interior.set_lane(lane, interior);
                    path.immersion.set_lane(lane, immersion);
                    path.immersion.steps_in_a_row[lane] = 0;
                    path.state.key.set_lane(lane, key);
                    path.state.sample[lane] = number;
                }
                self.walk.paths.push(Mask::first(numbers.len()), &path);
            }
        })
    }
}

/// Every vertex of a search keeps its key, so that each try picks the same wavelength.
#[inline(always)]
fn follow<S: Isa>(
    context: &Context<'_>,
    vertex: &Vertex<'_, S>,
    searches: &mut [Search],
    paths: &mut Paths,
) {
    let (world, state, scattering) = (context.world, &vertex.path.state, &vertex.scattering);
    if vertex.crosses.any() {
        let mut onwards = vertex.crossed(world);
        onwards.state.key = state.key;
        let is_hopeless = state.throughput.is_black() & !state.trail.crossings().lt(MOST_OBSTACLES);
        paths.push(vertex.crosses & !is_hopeless, &onwards);
    }
    let mut is_on_glass = vertex.scatters
        & scattering.bsdf.is(BsdfKind::Glass)
        & scattering.bsdf.lobe_width().eq(0.0);
    if let Some(media) = &world.media {
        is_on_glass &= !scout(media, vertex, searches, is_on_glass);
    }
    if !is_on_glass.any() {
        return;
    }

    let [reflected, refracted] = [scattering.specular(false), scattering.specular(true)];
    let reflectance = reflected.weight.peak();
    let u = context
        .settings
        .sampler
        .draw(state.key.branch_each(state.bounces + 1), Purpose::Scattering)[0];
    let (mut reflects, mut is_too_long) = (0, 0);
    for lane in is_on_glass.lanes() {
        let search = &mut searches[state.sample[lane] as usize];
        let clearance = scattering.point.clearance[lane];
        reflects |=
            u32::from(search.reflects(vertex.hits[lane], clearance, reflectance[lane], u[lane]))
                << lane;
        is_too_long |= u32::from(search.events() > MOST_EVENTS) << lane;
    }
    let sample = Mask::from_bits(reflects).select(reflected, refracted);
    let is_reversible = vertex.is_reversible(world, -vertex.path.ray.direction, sample.incoming);
    let goes_on =
        is_on_glass & is_reversible & !sample.weight.is_black() & !Mask::from_bits(is_too_long);

    let mut onwards = vertex.bounced(&sample, 1.0.into(), state.key);
    onwards.state.key = state.key;
    let found = SurfaceHits::new(world, &vertex.path.ray, &vertex.hits);
    let side = scattering.frame.normal.dot(found.points.shading_normal).sign();
    let eta = scattering.eta_squared(sample.incoming).sqrt().recip();
    for lane in goes_on.lanes() {
        let search = &mut searches[state.sample[lane] as usize];
        let interface = Interface {
            position: scattering.point.position.lane(lane),
            true_normal: scattering.point.normal.lane(lane),
            shading_normal: scattering.frame.normal.lane(lane),
            onwards: sample.incoming.lane(lane),
            eta: eta[lane],
        };
        search.ray.pass(&interface, |step| found.normal_change(lane, step) * side[lane]);
        onwards.ray.reach[lane] = search.reach(onwards.ray.origin.lane(lane), interface.onwards);
    }
    paths.push(goes_on, &onwards);
}

/// Gives the lanes whose tries have found the boundary that their points lie behind, and end there.
#[inline(always)]
fn scout<S: Isa>(
    media: &Media,
    vertex: &Vertex<'_, S>,
    searches: &mut [Search],
    is_on_glass: Mask<S>,
) -> Mask<S> {
    let (state, scattering) = (&vertex.path.state, &vertex.scattering);
    let eta = scattering.eta_squared(-scattering.frame.normal).sqrt().recip();
    let optical_depth = media.volumes.least_depth(vertex.path.immersion.volume, vertex.step());
    let mut has_scouted = 0;
    for lane in is_on_glass.lanes() {
        let search = &mut searches[state.sample[lane] as usize];
        if std::mem::take(&mut search.is_scouting) && eta[lane] > 1.0 {
            search.scout(scattering.frame.normal.lane(lane), eta[lane], optical_depth[lane]);
            has_scouted |= 1 << lane;
        }
    }
    Mask::from_bits(has_scouted)
}

#[inline(always)]
fn end_tries<S: Isa>(world: &World, escape: &Escape<S>, searches: &mut [Search]) {
    let state = &escape.path.state;
    let (mut emitters, mut from) = (Uint::default(), Float3::default());
    let mut has_emitter = 0;
    for lane in escape.active.lanes() {
        let search = &searches[state.sample[lane] as usize];
        emitters[lane] = search.question.emitter.unwrap_or(0);
        has_emitter |= u32::from(search.question.emitter.is_some()) << lane;
        from.set_lane(lane, search.ray.from);
    }
    let receiver = Receivers::new(from, escape.path.ray.direction, Mask::splat(true));
    let has_emitter = Mask::from_bits(has_emitter);
    let light = world.lights.sample(
        &emitters,
        &receiver,
        &Float2::default(),
        &escape.path.ray.time,
        &has_emitter,
    );
    let is_stopped =
        Mask::splat(world.conventions.passing_bounces) & !state.trail.crossings().eq(0);
    let irradiance =
        (state.throughput * has_emitter.select(light.weight, Color::white())).only(!is_stopped);
    for lane in escape.active.lanes() {
        let ending = Ending { irradiance: irradiance.lane(lane), bounces: state.bounces[lane] - 1 };
        searches[state.sample[lane] as usize].ending = Some(ending);
    }
}
