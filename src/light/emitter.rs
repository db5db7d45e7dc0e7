//! Emitters: all that can be sampled for light, numbered as a scene is built.

use std::sync::Arc;

use glam::Vec2;

use super::beam::Beam;
use super::description::{Light, Source};
use super::drift::Drift;
use super::emission::{AreaEmission, Emission, TexturedLamp};
use super::extent::LightBounds;
use super::mover::{Mover, PackedEmitter};
use super::patch::Patch;
use super::pattern::Pattern;
use super::point::Point;
use super::shell::Shell;
use super::sky::SkyLight;
use crate::geometry::{MovingMesh, MovingQuadric, PlacedMesh, PlacedQuadric};
use crate::lanes::{Words, pack};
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
    pub(super) records: Vec<PackedEmitter>,
    pub(super) extents: Vec<LightBounds>,
    pub(super) skies: Vec<(u32, SkyLight)>,
    pub(super) patterns: Vec<Pattern>,
    /// Of those that have one, by their rising numbers.
    pub(super) beams: Vec<(u32, Beam)>,
    pub(super) textured: Vec<TexturedLamp>,
    /// By the emitters' numbers, as far as the last that moves.
    pub(super) movers: Vec<Option<Mover>>,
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

    /// The emitter that was added last moves.
    fn set_moving(&mut self, mover: Mover) {
        self.movers.resize_with(self.count() - 1, || None);
        self.movers.push(Some(mover));
    }

    fn add_point(&mut self, mut point: Point, drift: Option<&Drift>) {
        let mut extent = point.extent();
        if let Some(drift) = drift {
            extent = drift.swept(extent);
            point.pattern = point.pattern.map(|own| Pattern::Drifting(own, drift.clone()).into());
        }
        let record = point.record(&mut self.patterns);
        let number = self.add(EmitterKind::Point, record, extent);
        if let Some(beam) = point.pattern.as_deref().and_then(Pattern::beam) {
            self.beams.push((number, beam));
        }
        if let Some(drift) = drift {
            self.set_moving(Mover::Point(drift.clone()));
        }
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
            if glow.drift.is_none() {
                self.beams.push((self.count() as u32, glow.pattern.beam()));
            }
        }
        self.add(kind, record, extent)
    }

    /// The skies of an `earlier` frame lend their maps.
    pub fn add_light(&mut self, light: &Light, drift: Option<&Drift>, earlier: &[(u32, SkyLight)]) {
        let swept = |extent| drift.map_or(extent, |drift| drift.swept(extent));
        match &light.source {
            Source::Point(point) => self.add_point(point.clone(), drift),
            Source::Luminaire(luminaire) => self.add_point(Point::of_luminaire(luminaire), drift),
            Source::Directional(sun) => {
                self.add(EmitterKind::Directional, *sun, swept(sun.extent()));
                if let Some(drift) = drift {
                    self.set_moving(Mover::Directional(drift.clone()));
                }
            }
            Source::Sky(sky) => {
                let sky = SkyLight::new(sky, drift.cloned(), earlier);
                let number = self.add(EmitterKind::Sky, 0.0, swept(sky.extent()));
                self.skies.push((number, sky));
            }
        }
    }

    /// Gives the emitter's number. Of a shape that is `moving`, `shape` is one pose.
    pub fn add_quadric(
        &mut self,
        shape: &Arc<PlacedQuadric>,
        moving: Option<&Arc<MovingQuadric>>,
        emission: &Arc<Emission>,
        is_opaque: bool,
    ) -> u32 {
        let lamp = || match moving {
            None => TexturedLamp::Quadric(emission.clone(), shape.clone()),
            Some(moving) => TexturedLamp::MovingQuadric(emission.clone(), moving.clone()),
        };
        let shell = Shell::new(shape, AreaEmission::new(emission, lamp, &mut self.textured));
        let radiance =
            emission.radiance.constant().unwrap_or_else(|| emission.radiance.typical() + 1e-3);
        // Through a see-through ball its far side shines too, which sampling by the cone never finds.
        let shows_its_far_side = emission.two_sided && !is_opaque;
        let is_ball = moving.map_or(shape.as_ball().is_some(), |moving| moving.is_ball);
        let kind =
            if is_ball && !shows_its_far_side { EmitterKind::Ball } else { EmitterKind::Shell };
        let extent = shell.extent(shape, radiance.mean(), emission.two_sided);
        let extent =
            moving.map_or(extent, |it| LightBounds::all_round(it.bounds, extent.intensity));
        let number = self.add_lamp(kind, shell, extent, emission);
        if let Some(moving) = moving {
            self.set_moving(Mover::Quadric(moving.clone(), shell.emission));
        }
        number
    }

    /// Gives the number of the emitter that each triangle belongs to. `clearance` is what an instance adds.
    pub fn add_mesh(
        &mut self,
        mesh: &Arc<PlacedMesh>,
        clearance: f32,
        emission: &Arc<Emission>,
    ) -> Vec<u32> {
        let count = mesh.mesh.triangles.len();
        let constant = emission.even();
        let mut numbers = Vec::with_capacity(count);
        while numbers.len() < count {
            let triangle = numbers.len() as u32;
            let corners = mesh.corners(triangle);
            let may_pair = constant.is_some() && numbers.len() + 1 < count;
            let pair = if may_pair {
                Patch::parallelogram(corners, mesh.corners(triangle + 1))
            } else {
                None
            };
            let Some(patch) = pair.or_else(|| Patch::triangle(corners)) else {
                numbers.push(NO_EMITTER);
                continue;
            };
            let lamp = || TexturedLamp::Triangle(emission.clone(), mesh.clone(), triangle);
            let patch =
                patch.glowing(AreaEmission::new(emission, lamp, &mut self.textured), clearance);
            let radiance =
                constant.map_or_else(|| mean_on_triangle(&lamp()), |radiance| radiance.mean());
            let extent = patch.extent(radiance, emission.two_sided);
            let number = self.add_lamp(EmitterKind::Patch, patch, extent, emission);
            numbers.extend(std::iter::repeat_n(number, if pair.is_some() { 2 } else { 1 }));
        }
        numbers
    }

    /// The same for a mesh that moves. Its triangles may face any way.
    pub fn add_moving_mesh(
        &mut self,
        mesh: &Arc<MovingMesh>,
        clearance: f32,
        emission: &Arc<Emission>,
    ) -> Vec<u32> {
        let poses = [0.0, 0.3, 0.7, 1.0].map(|time| mesh.at(time));
        let add = |triangle: u32| {
            let patches = poses.iter().filter_map(|pose| Patch::triangle(pose.corners(triangle)));
            let Some(area) = patches.map(|patch| patch.area()).reduce(f32::max) else {
                return NO_EMITTER;
            };
            let lamp = || TexturedLamp::MovingTriangle(emission.clone(), mesh.clone(), triangle);
            let radiance =
                emission.even().map_or_else(|| mean_on_triangle(&lamp()), |it| it.mean());
            let extent = LightBounds::all_round(mesh.bounds_of(triangle), radiance * area);
            let number = self.add_lamp(EmitterKind::Patch, 0.0, extent, emission);
            let emission = AreaEmission::new(emission, lamp, &mut self.textured);
            self.set_moving(Mover::Triangle { mesh: mesh.clone(), triangle, emission, clearance });
            number
        };
        (0..mesh.meshes.opening().triangles.len() as u32).map(add).collect()
    }
}

/// Over a small lattice. It is never zero, since the lattice may miss a bright spot.
fn mean_on_triangle(lamp: &TexturedLamp) -> f32 {
    let at = |index: u32| {
        let u = (Vec2::new(index as f32, (index * 8 % 13) as f32) + 0.5) / 13.0;
        let weights = if u.element_sum() > 1.0 { 1.0 - u } else { u };
        lamp.radiance(weights.extend(0.0).into(), 1.0, Vector::Z, 0.0).mean()
    };
    (0..13).map(at).sum::<f32>() / 13.0 + 1e-3
}
