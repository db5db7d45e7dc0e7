//! Emitters: all that can be sampled for light, numbered as a scene is built.

use std::sync::Arc;

use glam::Vec2;

use super::beam::Beam;
use super::description::{Light, Source};
use super::emission::{AreaEmission, Emission, TexturedLamp};
use super::extent::LightBounds;
use super::patch::Patch;
use super::pattern::Pattern;
use super::point::Point;
use super::shell::Shell;
use super::sky::SkyLight;
use crate::geometry::{PlacedMesh, PlacedQuadric};
use crate::lanes::{Quad, Words, pack};
use crate::math::Vector;

/// In place of the number of a glowing triangle that has no area.
pub(crate) const NO_EMITTER: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum EmitterKind {
    Point,
    Directional,
    Sky,
    Patch,
    Ball,
    Shell,
}

impl EmitterKind {
    /// Whether no ray can hit it, and only light sampling finds it.
    pub fn is_delta(self) -> bool {
        matches!(self, Self::Point | Self::Directional)
    }
}

#[derive(Default)]
pub(crate) struct Emitters {
    pub(super) kinds: Vec<EmitterKind>,
    /// The record that each kind's file declares. A sky has none.
    pub(super) records: Vec<[Quad; 6]>,
    pub(super) extents: Vec<LightBounds>,
    pub(super) skies: Vec<(u32, SkyLight)>,
    pub(super) patterns: Vec<Pattern>,
    /// Of those that have one, by their rising numbers.
    pub(super) beams: Vec<(u32, Beam)>,
    pub(super) textured: Vec<TexturedLamp>,
}

impl Emitters {
    pub fn count(&self) -> usize {
        self.kinds.len()
    }

    fn add(&mut self, kind: EmitterKind, record: impl Words, extent: LightBounds) -> u32 {
        self.kinds.push(kind);
        self.records.push(pack(record));
        self.extents.push(extent);
        self.kinds.len() as u32 - 1
    }

    fn add_point(&mut self, point: &Point) {
        let record = point.record(&mut self.patterns);
        let number = self.add(EmitterKind::Point, record, point.extent());
        self.beams
            .extend(point.pattern.as_deref().and_then(Pattern::beam).map(|beam| (number, beam)));
    }

    /// Adds a part of a lamp. `extent` takes its radiance without any luminaire's glow.
    fn add_lamp(
        &mut self,
        kind: EmitterKind,
        record: impl Words,
        mut extent: LightBounds,
        emission: &Emission,
    ) -> u32 {
        if let Some(glow) = &emission.glow {
            extent.intensity *= glow.typical_luminance();
            self.beams.push((self.count() as u32, glow.pattern.beam()));
        }
        self.add(kind, record, extent)
    }

    pub fn add_light(&mut self, light: &Light) {
        match &light.0 {
            Source::Point(point) => self.add_point(point),
            Source::Luminaire(luminaire) => self.add_point(&Point::of_luminaire(luminaire)),
            Source::Directional(sun) => _ = self.add(EmitterKind::Directional, *sun, sun.extent()),
            Source::Sky(sky) => {
                let sky = SkyLight::new(sky);
                let number = self.add(EmitterKind::Sky, 0.0, sky.extent());
                self.skies.push((number, sky));
            }
        }
    }

    /// Gives the emitter's number.
    pub fn add_quadric(
        &mut self,
        shape: &Arc<PlacedQuadric>,
        emission: &Arc<Emission>,
        is_opaque: bool,
    ) -> u32 {
        let lamp = || TexturedLamp::Quadric(emission.clone(), shape.clone());
        let shell = Shell::new(shape, AreaEmission::new(emission, lamp, &mut self.textured));
        let radiance =
            emission.radiance.constant().unwrap_or_else(|| emission.radiance.typical() + 1e-3);
        // Through a see-through ball its far side shines too, which sampling by the cone never finds.
        let shows_its_far_side = emission.two_sided && !is_opaque;
        let is_ball = shape.as_ball().is_some() && !shows_its_far_side;
        let kind = if is_ball { EmitterKind::Ball } else { EmitterKind::Shell };
        self.add_lamp(
            kind,
            shell,
            shell.extent(shape, radiance.mean(), emission.two_sided),
            emission,
        )
    }

    /// Gives the number of the emitter that each triangle belongs to.
    pub fn add_mesh(&mut self, mesh: &Arc<PlacedMesh>, emission: &Arc<Emission>) -> Vec<u32> {
        let count = mesh.mesh.triangles.len();
        let constant = emission.even();
        let mut numbers = Vec::with_capacity(count);
        while numbers.len() < count {
            let triangle = numbers.len() as u32;
            let corners = mesh.corners(triangle);
            let next = (numbers.len() + 1 < count && constant.is_some())
                .then(|| mesh.corners(triangle + 1));
            let pair = next.and_then(|next| Patch::parallelogram(corners, next));
            let Some(mut patch) = pair.or_else(|| Patch::triangle(corners)) else {
                numbers.push(NO_EMITTER);
                continue;
            };
            let lamp = || TexturedLamp::Triangle(emission.clone(), mesh.clone(), triangle);
            patch.emission = AreaEmission::new(emission, lamp, &mut self.textured);
            let radiance =
                constant.map_or_else(|| mean_on_triangle(&lamp()), |radiance| radiance.mean());
            let number = self.add_lamp(
                EmitterKind::Patch,
                patch,
                patch.extent(radiance, emission.two_sided),
                emission,
            );
            numbers.extend(std::iter::repeat_n(number, if pair.is_some() { 2 } else { 1 }));
        }
        numbers
    }
}

/// Over a small lattice. It is never zero, since the lattice may miss a bright spot.
fn mean_on_triangle(lamp: &TexturedLamp) -> f32 {
    let at = |index: u32| {
        let u = (Vec2::new(index as f32, (index * 8 % 13) as f32) + 0.5) / 13.0;
        let weights = if u.element_sum() > 1.0 { 1.0 - u } else { u };
        lamp.radiance(weights.extend(0.0).into(), 1.0, Vector::Z).mean()
    };
    (0..13).map(at).sum::<f32>() / 13.0 + 1e-3
}
