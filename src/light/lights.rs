//! All of a scene's emitters: choosing one, sampling it, and the densities of both.

use super::ball::Balls;
use super::directional::{Directional, Directionals};
use super::emitter::{EmitterKind, Emitters};
use super::extent::Outline;
use super::mover::{Mover, PackedEmitter};
use super::opening::Opening;
use super::patch::Patches;
use super::point::PointLights;
use super::sample::{LightSample, Receivers};
use super::shell::Shells;
use super::sky::SkyLight;
use super::tree::Tree;
use crate::geometry::SurfacePoints;
use crate::lanes::{
    Float, Float2, Isa, LANES, Lanes, Mask, PerLane, Quad, Uint, each_lane, kernel, unpack,
};
use crate::sampling::SolidAnglePdf;

pub(crate) struct Lights {
    pub(super) emitters: Emitters,
    pub tree: Tree,
    /// For each emitter.
    pub outlines: Vec<Outline>,
    /// Whether any emitter is without area.
    pub has_delta: bool,
    /// Whether all emitters can be served together.
    are_alike: bool,
}

/// The lanes whose emitters are of one kind.
pub(super) struct Group<S: Isa> {
    pub kind: EmitterKind,
    pub lanes: Mask<S>,
    /// The first of them stands in for the emitters of all other lanes.
    pub emitters: Uint<S>,
}

impl Lights {
    pub fn new(mut emitters: Emitters) -> Self {
        let outlines = emitters.extents.iter().map(Outline::of).collect();
        let has_delta = emitters.kinds.iter().any(|kind| kind.is_delta());
        let tree = Tree::new(std::mem::take(&mut emitters.extents), &emitters.beams);
        let are_alike =
            emitters.kinds.windows(2).all(|pair| pair[0] == pair[1] && pair[0] != EmitterKind::Sky);
        Self { emitters, tree, outlines, has_delta, are_alike }
    }

    /// By the emitters' numbers.
    pub fn kinds(&self) -> &[EmitterKind] {
        &self.emitters.kinds
    }

    /// Each with its number as an emitter.
    pub fn skies(&self) -> &[(u32, SkyLight)] {
        &self.emitters.skies
    }

    /// Aims the skies' samples at these windows.
    pub fn aim_at(&mut self, openings: &[Opening]) {
        self.emitters.skies.iter_mut().for_each(|(_, sky)| sky.aim_at(openings));
    }

    /// Those of the `remaining` lanes that can be served together with the first. No two skies can.
    #[inline(always)]
    pub(super) fn first_group<S: Isa>(&self, emitters: Uint<S>, remaining: Mask<S>) -> Group<S> {
        let first = emitters[remaining.bits().trailing_zeros() as usize % LANES];
        let kind = self.kinds()[first as usize];
        let lanes = match kind {
            _ if self.are_alike => remaining,
            EmitterKind::Sky => remaining & emitters.eq(first),
            _ => self.of_kind(kind, emitters, remaining),
        };
        Group { kind, lanes, emitters: lanes.select(emitters, first.into()) }
    }

    /// Those of the `active` lanes whose emitters are of this kind.
    #[inline(always)]
    fn of_kind<S: Isa>(&self, kind: EmitterKind, emitters: Uint<S>, active: Mask<S>) -> Mask<S> {
        let kinds = self.kinds();
        let each = emitters.only(active).to_array().each(|emitter| kinds[emitter as usize] as u32);
        active & Uint::from(each).eq(kind as u32)
    }

    #[inline(always)]
    pub(super) fn records<S: Isa, Record: Lanes<S>>(
        &self,
        emitters: Uint<S>,
        time: &Float<S>,
    ) -> Record {
        if !self.emitters.movers.is_empty() {
            let records = self.records_at(emitters.to_array(), time.to_array());
            return Record::gather(each_lane(|lane| &records[lane][..]));
        }
        let row = |emitter: u32| -> &[Quad] { &self.emitters.records[emitter as usize] };
        if let [only] = &self.emitters.records[..] {
            return Record::splat(unpack(only));
        }
        let [a, b, c, d, e, f, g, h] = emitters.to_array();
        Record::gather([row(a), row(b), row(c), row(d), row(e), row(f), row(g), row(h)])
    }

    #[inline(never)]
    fn records_at(&self, emitters: [u32; LANES], times: [f32; LANES]) -> [PackedEmitter; LANES] {
        each_lane(|lane| self.record_at(emitters[lane] as usize, times[lane]))
    }

    fn record_at(&self, emitter: usize, time: f32) -> PackedEmitter {
        let opening = &self.emitters.records[emitter];
        match self.emitters.movers.get(emitter) {
            Some(Some(mover)) => mover.record_at(opening, time),
            _ => *opening,
        }
    }

    /// A light without area is where it is at that time. Any other that moves is outlined with its whole way.
    #[inline(always)]
    pub fn outline_at(&self, emitter: u32, time: f32) -> Outline {
        let emitter = emitter as usize;
        let outline = self.outlines[emitter];
        let center = match self.emitters.movers.get(emitter) {
            Some(Some(Mover::Point(drift))) => drift.at(time).position,
            Some(Some(Mover::Directional(_))) => {
                -unpack::<Directional>(&self.record_at(emitter, time)).direction
            }
            _ => return outline,
        };
        Outline { center, radius: 0.0, ..outline }
    }

    /// A direction to each `active` lane's emitter. Its density leaves out the choice of the emitter.
    pub fn sample<S: Isa>(
        &self,
        emitters: &Uint<S>,
        receiver: &Receivers<S>,
        u: &Float2<S>,
        time: &Float<S>,
        active: &Mask<S>,
    ) -> LightSample<S> {
        kernel!(S, {
            let from = receiver.position;
            let textured = &self.emitters.textured[..];
            let mut samples = LightSample::default();
            let mut remaining = *active;
            while remaining.any() {
                let Group { kind, lanes, emitters } = self.first_group(*emitters, remaining);
                let sample = match kind {
                    EmitterKind::Point => self
                        .records::<S, PointLights<S>>(emitters, time)
                        .sample(from, &self.emitters.patterns),
                    EmitterKind::Directional => {
                        self.records::<S, Directionals<S>>(emitters, time).sample()
                    }
                    EmitterKind::Sky => self.sky(emitters[0]).sample(&from, u, time),
                    EmitterKind::Patch => {
                        self.records::<S, Patches<S>>(emitters, time).sample(receiver, *u, textured)
                    }
                    EmitterKind::Ball => {
                        Balls(self.records(emitters, time)).sample(from, *u, textured)
                    }
                    EmitterKind::Shell => {
                        self.records::<S, Shells<S>>(emitters, time).sample(from, *u, textured)
                    }
                };
                if lanes.bits() == active.bits() {
                    return LightSample { weight: sample.weight.only(lanes), ..sample };
                }
                samples = lanes.select(sample, samples);
                remaining &= !lanes;
            }
            samples
        })
    }

    /// The density with which [`Lights::sample`] finds the `points` that scattered rays have hit.
    pub fn pdf<S: Isa>(
        &self,
        emitters: &Uint<S>,
        receiver: &Receivers<S>,
        points: &SurfacePoints<S>,
        time: &Float<S>,
        active: &Mask<S>,
    ) -> SolidAnglePdf<S> {
        kernel!(S, {
            let mut pdfs = SolidAnglePdf::default();
            let mut remaining = *active;
            while remaining.any() {
                let Group { kind, lanes, emitters } = self.first_group(*emitters, remaining);
                let pdf = match kind {
                    EmitterKind::Point | EmitterKind::Directional | EmitterKind::Sky => {
                        SolidAnglePdf::default()
                    }
                    EmitterKind::Patch => {
                        self.records::<S, Patches<S>>(emitters, time).pdf(receiver, points)
                    }
                    EmitterKind::Ball => {
                        Balls(self.records(emitters, time)).pdf(receiver.position, points)
                    }
                    EmitterKind::Shell => {
                        self.records::<S, Shells<S>>(emitters, time).pdf(receiver.position, points)
                    }
                };
                pdfs = lanes.select(pdf, pdfs);
                remaining &= !lanes;
            }
            pdfs
        })
    }

    /// Which of the `active` lanes' emitters are point lights, and their records there.
    #[inline(always)]
    pub fn point_lights<S: Isa>(
        &self,
        emitters: Uint<S>,
        time: &Float<S>,
        active: Mask<S>,
    ) -> (Mask<S>, PointLights<S>) {
        let is_point = self.of_kind(EmitterKind::Point, emitters, active);
        (is_point, self.records(emitters.only(active), time))
    }

    pub(super) fn sky(&self, emitter: u32) -> &SkyLight {
        let skies = self.skies();
        &skies[skies.partition_point(|(number, _)| *number < emitter)].1
    }
}
