//! Deals the light beyond a group's junctions out among its members.

use glam::Vec2;

use super::junctions::{Junction, Junctions};
use super::members::{Group, Members};
use crate::bvh::{FAN_EIGHTS, Fan, Hit};
use crate::geometry::Needs;
use crate::integrator::accumulate::Samples;
use crate::integrator::context::Context;
use crate::lanes::{Color, Float, Float3, Isa, LANES, Lanes, Rays, kernel};
use crate::material::Scattering;
use crate::math::{ROUNDING, Ray, Rgb, Vector};
use crate::scene::{SurfaceHits, Tracer, World};

/// In rays: what a junction costs beside its shadow rays.
const COST_OF_WEIGHING: f32 = 1.5;

/// On a smooth mesh a ray's origin moves with its direction, which G leaves out. So a member is connected
/// only to junctions from which that moves it by less than this angle.
const MOST_LIFT: f32 = 1e-3;

/// One for each member of a group.
type Factors<S> = [Color<S>; FAN_EIGHTS];

/// What learning is told of a junction.
pub(crate) struct Outcome {
    /// Its place in the training set.
    pub record: usize,
    /// The noise that its light has made in all the members, over what it would have made in the finder.
    pub noise_factor: f32,
    /// What dealing has cost.
    pub rays: f32,
}

#[derive(Default)]
pub(super) struct Dealer<'a, S: Isa> {
    /// From the junction to the members.
    fan: Fan<S>,
    /// f(x) · G of each.
    geometry: Factors<S>,
    /// The junction's terms that have found light, as it counts for the finder, and where it comes from.
    terms: Vec<(Rgb, Vector)>,
    /// F for each of those.
    factors: Vec<Factors<S>>,
    /// A glossy junction, as eight members see it.
    scattering: Scattering<'a, S>,
    received: Factors<S>,
    pub outcomes: Vec<Outcome>,
    /// The rays of the last few dozen fans, and their number, both fading.
    spent: Vec2,
}

impl<'a, S: Isa> Dealer<'a, S> {
    /// Says whether there was any light to deal out.
    pub fn deal<'j>(
        &mut self,
        context: &Context<'a>,
        group: &Group<'_, 'a, S>,
        junctions: impl Iterator<Item = &'j Junction>,
        all: &Junctions,
        tracer: &mut Tracer<'_, S>,
        samples: &mut Samples,
    ) -> bool {
        kernel!(S, {
            let members = group.members;
            self.received = Default::default();
            let (mut u, mut has_dealt) = (group.u, false);
            // Settled before the group's roulette, whose outcome it must not depend on.
            let cost = COST_OF_WEIGHING + self.spent.x / (self.spent.y + 1.0);
            for junction in junctions {
                self.terms.clear();
                let terms =
                    all.terms_of(junction).map(|term| (samples.sum(term.sum), term.incoming));
                self.terms.extend(terms.filter(|(light, _)| !light.is_black()));
                if !self.survives(junction, cost, &mut u) {
                    self.outcomes.push(Outcome {
                        record: junction.record,
                        noise_factor: junction.noise_factor,
                        rays: 0.0,
                    });
                    continue;
                }
                let rays = tracer.rays;
                self.connect(members, junction);
                let finder = self.fan.open & 1 << junction.finder;
                self.fan.open ^= finder;
                tracer.close(&mut self.fan);
                self.fan.open |= finder;
                has_dealt |= self.fan.open != finder;

                match &junction.gloss {
                    None => self.weigh_matte(),
                    Some((ray, hit)) => self.weigh_glossy(context.world, ray, hit),
                }
                let (mut noise, mut light) = (0.0, 1e-30);
                for term in 0..self.terms.len() {
                    noise += self.deal_term(members, junction.finder, term);
                    light += self.terms[term].0.mean();
                }
                let rays = (tracer.rays - rays) as f32;
                self.spent = self.spent * 0.97 + Vec2::new(rays, 1.0);
                self.outcomes.push(Outcome {
                    record: junction.record,
                    noise_factor: (noise / light).min(1.0),
                    rays,
                });
            }
            for (members, received) in members.iter().zip(self.received) {
                samples.add(members.sample, received.only(members.active), Float::default());
            }
            has_dealt
        })
    }

    /// Russian roulette, since dim light is not worth its shadow rays. One number `u` serves a whole group,
    /// which stratifies it.
    #[inline(always)]
    fn survives(&mut self, junction: &Junction, cost: f32, u: &mut f32) -> bool {
        let brightness: f32 = self.terms.iter().map(|(light, _)| light.peak()).sum();
        let probability = brightness * junction.importance * junction.noise_factor / cost.sqrt();
        if !(probability > 0.0 && probability < 1.0) {
            return !self.terms.is_empty();
        }
        *u += probability;
        let survives = *u >= 1.0;
        *u -= f32::from(survives);
        self.terms.iter_mut().for_each(|(light, _)| *light = *light / probability);
        survives
    }

    /// Fills in the geometry, and the fan to the members that face the junction.
    #[inline(always)]
    fn connect(&mut self, members: &[Members<'a, S>], junction: &Junction) {
        let point = junction.point;
        let (position, normal) = (Float3::splat(point.position), Float3::splat(point.normal));
        let finder = &members[junction.finder / LANES].scattering.point;
        // Only ratios of G matter, so it is taken in a unit that keeps it near one.
        let unit = finder.position.lane(junction.finder % LANES).distance_squared(point.position);
        self.fan.apex = point.position + point.normal * point.clearance;
        self.fan.open = 0;
        for (eight, members) in members.iter().enumerate() {
            let (scattering, own) = (&members.scattering, &members.scattering.point);
            let origin = scattering.origin((position - own.position).normalize());
            let distance = (position - origin).length();
            let per_distance = distance.recip();
            let incoming = (position - origin) * per_distance;
            let cos = -incoming.dot(normal);
            let faces = cos.gt(0.0) & incoming.dot(Float3::splat(point.shading_normal)).lt(0.0);
            let is_steady = scattering.greatest_lift().le(MOST_LIFT * distance);
            let geometry = cos * (per_distance * unit * per_distance).min(1e12);
            self.geometry[eight] = scattering.evaluate(incoming).value * geometry;

            let gap = distance.mul_add(16.0 * ROUNDING, own.clearance);
            let end = own.normal.mul_add(gap.copysign(incoming.dot(own.normal)), origin);
            self.fan.spokes[eight] = end - Float3::splat(self.fan.apex);
            let is_open = members.active & faces & is_steady & self.geometry[eight].peak().gt(0.0);
            self.fan.open |= u64::from(is_open.bits()) << (eight * LANES);
        }
    }

    /// f(y) is the same for all members, and cancels.
    #[inline(always)]
    fn weigh_matte(&mut self) {
        self.factors.resize(self.factors.len().max(1), Factors::default());
        for (eight, factor) in self.factors[0].iter_mut().enumerate() {
            *factor = self.geometry[eight].only(self.fan.open_lanes(eight));
        }
    }

    fn weigh_glossy(&mut self, world: &'a World, ray: &Ray, hit: &Hit) {
        kernel!(S, {
            self.factors.clear();
            self.factors.resize(self.terms.len(), Factors::default());
            let found = SurfaceHits::<S>::new(world, &Rays::splat(*ray), &[*hit; LANES]);
            let shader = &*found.surfaces[0].shader;
            let parameters = found.parameters(0, shader.needs);
            let mut needs_shading = true;
            for eight in 0..FAN_EIGHTS {
                let is_open = self.fan.open_lanes(eight);
                if !is_open.any() {
                    continue;
                }
                let outgoing =
                    is_open.select(self.fan.spokes[eight], Float3::splat(-ray.direction));
                let arrivals = found.arrivals(world, outgoing.normalize());
                if needs_shading {
                    let parameters = &|_, _| parameters;
                    self.scattering.shade([shader; LANES], &arrivals, parameters, None, 0.0.into());
                    needs_shading = shader.needs == Needs::Everything;
                } else {
                    self.scattering.turn_to(&arrivals);
                }
                for (factors, (_, incoming)) in self.factors.iter_mut().zip(&self.terms) {
                    let response = self.scattering.evaluate(Float3::splat(*incoming));
                    factors[eight] = (self.geometry[eight] * response.value).only(is_open);
                }
            }
        })
    }

    #[inline(always)]
    fn deal_term(&mut self, members: &[Members<'a, S>], finder: usize, term: usize) -> f32 {
        let ((light, _), factors) = (self.terms[term], &self.factors[term]);
        let mut total = Color::black();
        for (members, factors) in members.iter().zip(factors) {
            total = factors.mul_add(members.preference.only(members.active), total);
        }
        let total = Vector::new(total.r.sum(), total.g.sum(), total.b.sum());
        let (eight, lane) = (finder / LANES, finder % LANES);
        // A finder that is not connected to its own junction keeps its light, and one that is not finite too.
        let is_dealt = factors[eight].lane(lane).0.cmpgt(Vector::splat(1e-20));
        let per_factor = light.0 * members[eight].preference.lane(lane).0 / total;
        let is_dealt = is_dealt & per_factor.is_finite_mask();
        let per_factor = Color::splat(Rgb(Vector::select(is_dealt, per_factor, Vector::ZERO)));
        let mut squares = Float::default();
        for (received, &factors) in self.received.iter_mut().zip(factors) {
            *received += factors * per_factor;
            squares += (factors * per_factor).mean().square();
        }
        let kept = Rgb(Vector::select(is_dealt, Vector::ZERO, light.0));
        if !kept.is_black() {
            let own = self.received[eight].lane(lane) + kept;
            self.received[eight].set_lane(lane, own);
        }
        squares.sum().sqrt() + kept.mean()
    }
}
