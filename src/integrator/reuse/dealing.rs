//! Deals the light beyond a group's junctions out among its members, where that is worth its cost.

use glam::Vec2;

use super::connections::{Connections, Factors, LitTerm};
use super::junctions::{Junction, Junctions};
use super::members::{Group, Members};
use super::sorted::Sorted;
use crate::integrator::accumulate::Samples;
use crate::lanes::{Color, Float, Isa, LANES, Lanes, kernel};
use crate::scene::{Tracer, World};

/// In rays: what a junction costs beside its shadow rays.
const COST_OF_WEIGHING: f32 = 1.5;

/// Before a light sample is weighed, its noise is taken to be this share of its light over the lobe's width,
/// which counts up to `BROAD_LOBE`. Afterwards it is known, and counts so many times. Three times
/// either changed the error by less than a tenth.
const HIGHLIGHT_NOISE: f32 = 0.02;
const BROAD_LOBE: f32 = 0.1;
const KNOWN_NOISE: f32 = 2.5;

/// What learning is told of a junction.
pub(crate) struct Outcome {
    /// Its place in the training set.
    pub record: usize,
    /// The noise that its light has made in all the members, over what it would have made in the finder.
    pub noise_factor: f32,
    /// What dealing has cost.
    pub rays: f32,
}

/// Russian roulette, since dim light is not worth its shadow rays. One uniform number serves a whole group,
/// which stratifies it.
struct Roulette(f32);

impl Roulette {
    /// Weights the terms up if they survive.
    #[inline(always)]
    fn spares(&mut self, terms: &mut [LitTerm], probability: f32) -> bool {
        if !(probability > 0.0 && probability < 1.0) {
            return !terms.is_empty();
        }
        self.0 += probability;
        let survives = self.0 >= 1.0;
        self.0 -= f32::from(survives);
        for term in terms {
            term.light = term.light / probability;
            if let Some(incident) = &mut term.incident {
                incident.light = incident.light / probability;
            }
        }
        survives
    }
}

#[derive(Default)]
pub(super) struct Dealer<'a, S: Isa> {
    connections: Connections<'a, S>,
    /// Of the junction at hand.
    terms: Vec<LitTerm>,
    received: Factors<S>,
    /// The same, if there are light layers.
    sorted: Sorted<S>,
    pub outcomes: Vec<Outcome>,
    /// The rays of the last few dozen fans, and their number, both fading.
    spent: Vec2,
}

impl<'a, S: Isa> Dealer<'a, S> {
    /// Says whether there was any light to deal out.
    pub fn deal<'j>(
        &mut self,
        world: &'a World,
        group: &Group<'_, 'a, S>,
        junctions: impl Iterator<Item = &'j Junction>,
        all: &Junctions,
        tracer: &mut Tracer<'_, S>,
        samples: &mut Samples,
    ) -> bool {
        kernel!(S, {
            let members = group.members;
            self.received = Default::default();
            let mut roulettes = group.u.map(Roulette);
            let mut has_dealt = false;
            // Settled before the group's roulette, whose outcome it must not depend on.
            let fan_cost = self.spent.x / (self.spent.y + 1.0);
            for junction in junctions {
                self.gather_terms(all, junction, samples);
                let (record, noise_factor) = (junction.record, junction.noise_factor);
                let mut outcome = Outcome { record, noise_factor, rays: 0.0 };
                if self.is_worth_tracing(world, members, junction, fan_cost, &mut roulettes) {
                    let rays = tracer.rays;
                    has_dealt |= self.connections.trace(tracer);
                    self.connections.weigh(world, junction, &self.terms);
                    outcome.noise_factor = self.hand_out(members, junction.finder);
                    if let Some(ledger) = &samples.ledger {
                        self.sorted.add(ledger, members, junction, &self.connections, &self.terms);
                    }
                    outcome.rays = (tracer.rays - rays) as f32;
                    self.spent = self.spent * 0.97 + Vec2::new(outcome.rays, 1.0);
                }
                self.outcomes.push(outcome);
            }
            for (members, received) in members.iter().zip(self.received) {
                samples.add(members.sample, received.only(members.active), Float::default());
            }
            if let Some(ledger) = &mut samples.ledger {
                self.sorted.book(ledger, members);
            }
            has_dealt
        })
    }

    #[inline(always)]
    fn gather_terms(&mut self, all: &Junctions, junction: &Junction, samples: &Samples) {
        let terms = all.terms_of(junction).map(|term| LitTerm {
            light: samples.sum(term.sum),
            incoming: term.incoming,
            incident: term.incident,
            sum: term.sum,
        });
        self.terms.clear();
        self.terms.extend(terms.filter(|term| !term.light.is_black() || term.incident.is_some()));
    }

    /// Connects the junction, unless it loses at roulette. Only weighing tells who sees the highlight of a light
    /// sample, so a junction with one plays again after that.
    #[inline(always)]
    fn is_worth_tracing(
        &mut self,
        world: &'a World,
        members: &[Members<'a, S>],
        junction: &Junction,
        fan_cost: f32,
        [first, second]: &mut [Roulette; 2],
    ) -> bool {
        let guess = |term: &LitTerm| match term.incident {
            None => term.light.peak() * junction.noise_factor,
            Some(incident) => {
                incident.light.peak() * HIGHLIGHT_NOISE / junction.lobe_width.min(BROAD_LOBE)
            }
        };
        let noise: f32 = self.terms.iter().map(guess).sum();
        let probability = noise * junction.importance / (COST_OF_WEIGHING + fan_cost).sqrt();
        if !first.spares(&mut self.terms, probability) {
            return false;
        }
        self.connections.connect(members, junction);
        if self.terms.iter().all(|term| term.incident.is_none()) {
            return true;
        }
        self.connections.weigh(world, junction, &self.terms);
        let mut noise = 0.0;
        for (number, term) in self.terms.iter().enumerate() {
            noise += self.connections.shares(members, number, term).noise();
        }
        let probability = KNOWN_NOISE * noise * junction.importance / fan_cost.max(1.0).sqrt();
        noise != 0.0 && second.spares(&mut self.terms, probability)
    }

    /// Gives the junction's noise factor.
    #[inline(always)]
    fn hand_out(&mut self, members: &[Members<'a, S>], finder: usize) -> f32 {
        let (mut noise, mut light) = (0.0, 1e-30);
        for (number, term) in self.terms.iter().enumerate() {
            let shares = self.connections.shares(members, number, term);
            for (received, &factors) in self.received.iter_mut().zip(shares.factors) {
                *received += factors * Color::splat(shares.per_factor);
            }
            if !shares.kept.is_black() {
                let (received, lane) = (&mut self.received[finder / LANES], finder % LANES);
                received.set_lane(lane, received.lane(lane) + shares.kept);
            }
            noise += shares.noise();
            light += term.light.mean();
        }
        (noise / light).min(1.0)
    }
}
