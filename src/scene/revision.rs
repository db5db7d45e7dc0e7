//! Revisions of the light transport, and the scenes whose pictures each of them changed.
//!
//! To record a correction, add it to [`Mended`] with the next revision; those of one release share a
//! revision. Checkpoints hold its revision and name, so a released one never changes.

use std::collections::BTreeSet;
use std::fmt::Display;

use glam::Vec2;

use super::description::Description;
use super::lens::Lens;
use super::shape::{Form, Shape};
use super::tracer::Tracer;
use super::world::World;
use crate::geometry::PlacedQuadric;
use crate::lanes::{Isa, dispatch};
use crate::material::{Kind, Material, Relief, ShadingNormals};
use crate::math::Ray;

/// A fault of earlier revisions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mended {
    BallLamp,
    Slivers,
    Coincidence,
    Nesting,
    GlassAlpha,
    NormalMap,
    Colors,
    Scan,
    Gltf,
    Pbrt,
    Mitsuba,
}

/// Camera rays along each side of the picture that look for coincident surfaces.
const SURVEY_SIDE: u32 = 32;

impl Mended {
    /// The first revision without it, and what was wrong before.
    fn entry(self) -> (u32, String) {
        let (revision, name) = match self {
            Self::BallLamp => (2, "a see-through ball lamp was too dark"),
            Self::Slivers => (2, "very thin triangles were lit as if nearer to their middles"),
            Self::Coincidence => (3, "rounding chose among coincident surfaces"),
            Self::Nesting => (3, "glass was taken to stand in air, whatever it touched"),
            Self::GlassAlpha => (3, "solid glass hid a transparent background"),
            Self::NormalMap => (3, "a normal map's slopes did not turn with its image"),
            Self::Colors => (3, "an image's colour space, exposure or layers were ignored"),
            Self::Scan => (3, "a model's textures, colours, opacity or last digits were misread"),
            Self::Gltf => {
                (3, "glTF's rough surfaces lost light, and some of its features were ignored")
            }
            Self::Pbrt => (3, "some of pbrt's conventions were not kept"),
            Self::Mitsuba => (3, "some of Mitsuba's conventions were not kept"),
        };
        (revision, name.into())
    }

    /// Those that change its picture, as far as that shows before it is built.
    pub(super) fn in_description(scene: &Description) -> BTreeSet<Self> {
        let any = |holds: &dyn Fn(&Shape) -> bool| scene.shapes.iter().any(holds);
        let is_turned = |part: &Material| part.relief.as_ref().is_some_and(Relief::is_turned);
        let turns_slopes = scene.conventions.shading_normals == ShadingNormals::Corrected;
        let is_clear = |part: &Material| matches!(&part.kind, Kind::Glass(glass) if glass.roughness.is_smooth());
        let findings = [
            (Self::BallLamp, any(&is_see_through_ball_lamp)),
            (Self::Slivers, any(&is_mostly_slivers)),
            (Self::NormalMap, turns_slopes && any(&|shape| shape.material.any(&is_turned))),
            (
                Self::GlassAlpha,
                !scene.conventions.glass_covers && any(&|shape| shape.material.any(&is_clear)),
            ),
        ];
        let found = findings.into_iter().filter_map(|(fault, is_found)| is_found.then_some(fault));
        found.chain(scene.notes.mended.iter().copied()).collect()
    }

    /// The rest, as far as a few camera rays show them.
    pub(super) fn in_world(world: &World) -> impl Iterator<Item = Self> + use<> {
        let lens = Lens::new(&world.camera, world.settings.size);
        let cell = Vec2::from(world.settings.size.map(|side| side as f32)) / SURVEY_SIDE as f32;
        let ray = |index: u32| {
            let corner = Vec2::new((index % SURVEY_SIDE) as f32, (index / SURVEY_SIDE) as f32);
            lens.chief_ray((corner + Vec2::new(0.37, 0.61)) * cell)
        };
        let rays = Vec::from_iter((0..SURVEY_SIDE.pow(2)).map(ray));
        let has_layers =
            !world.flush_lamps.is_empty() || dispatch!(isa => meet_layers(isa, world, &rays));
        let is_nested = |ray| dispatch!(isa => meets_nested_solids(isa, world, ray));
        let has_nesting = world.solids.is_some() && rays.iter().any(is_nested);
        let findings = [(Self::Coincidence, has_layers), (Self::Nesting, has_nesting)];
        findings.into_iter().filter_map(|(fault, is_found)| is_found.then_some(fault))
    }
}

fn meet_layers<S: Isa>(_: S, world: &World, rays: &[Ray]) -> bool {
    let mut tracer = Tracer::<S>::new(world);
    let hits = tracer.closest(&rays.iter().copied().collect(), 0..rays.len());
    rays.iter().zip(hits).any(|(ray, hit)| hit.is_tied() && world.layers::<S>(ray, *hit).differ())
}

/// Whether the straight ray starts in a solid, or meets one within another.
fn meets_nested_solids<S: Isa>(_: S, world: &World, ray: &Ray) -> bool {
    let mut inside = None;
    for solid in world.all_hits::<S>(ray).iter().filter_map(|hit| world.surfaces.of(hit).solid) {
        inside = match inside {
            None => solid.is_closed.then_some(solid.number),
            Some(number) if number == solid.number => None,
            Some(_) => return true,
        };
    }
    inside.is_some()
}

/// Whether most of a mesh's area is in triangles 500 times as long as they are wide, judged by a few.
fn is_mostly_slivers(shape: &Shape) -> bool {
    let Form::Mesh(mesh) = &shape.form else { return false };
    let mut balance = 0.0;
    for triangle in mesh.triangles.iter().step_by(mesh.triangles.len() / 8 + 1) {
        // The mesh has not been checked yet.
        let corner = |index: u32| mesh.positions.get(index as usize).copied().unwrap_or_default();
        let [a, b, c] = triangle.map(|index| shape.transform.transform_point3(corner(index)));
        let twice_area = (b - a).cross(c - a).length();
        let length = a.distance(b).max(b.distance(c)).max(c.distance(a));
        let is_sliver = length * length > 500.0 * twice_area;
        balance += if is_sliver { twice_area } else { -twice_area };
    }
    balance > 0.0
}

fn is_see_through_ball_lamp(shape: &Shape) -> bool {
    let Form::Quadric(kind) = shape.form else { return false };
    let is_two_sided = shape.emission.as_ref().is_some_and(|emission| emission.two_sided);
    if !is_two_sided || shape.material.is_opaque() {
        return false;
    }
    let placed = PlacedQuadric::new(kind, shape.transform, shape.inside_out);
    placed.is_some_and(|quadric| quadric.as_ball().is_some())
}

/// Which light transport made some samples of a scene.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Revision {
    /// That of the oldest samples.
    pub number: u32,
    /// The revision and name of each correction that is known to affect the scene, whether the
    /// samples have it or not.
    pub corrections: BTreeSet<(u32, String)>,
}

impl Revision {
    /// Of a checkpoint that names none.
    pub const FIRST: u32 = 1;
    pub const CURRENT: u32 = 3;

    /// Of samples that are taken now.
    pub(super) fn of(faults: &BTreeSet<Mended>) -> Self {
        Self {
            number: Self::CURRENT,
            corrections: faults.iter().map(|fault| fault.entry()).collect(),
        }
    }

    /// For a render in which the fault cannot show.
    pub fn dismiss(&mut self, fault: Mended) {
        self.corrections.remove(&fault.entry());
    }

    /// Whether the oldest samples suffer from it.
    pub fn has(&self, fault: Mended) -> bool {
        let entry = fault.entry();
        entry.0 > self.number && self.corrections.contains(&entry)
    }

    /// Takes in other samples of the same scene.
    pub fn merge(&mut self, other: Self) {
        self.number = self.number.min(other.number);
        self.corrections.extend(other.corrections);
    }

    /// One for each correction that affects the scene and that the oldest samples, in `file`, lack.
    pub fn warnings(&self, file: impl Display) -> Vec<String> {
        let lacking = self.corrections.iter().filter(|(revision, _)| *revision > self.number);
        let warning = |(revision, name): &(u32, String)| {
            format!(
                "{file} holds samples from before a correction that changes this scene's picture: \
                 {name} (revision {revision} of the light transport); render afresh to be rid of them"
            )
        };
        lacking.map(warning).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn revision_of(text: &str) -> Revision {
        Description::from_toml(text).unwrap().build().unwrap().0.revision.clone()
    }

    #[test]
    fn the_third_revision_changes_only_the_scenes_that_had_its_faults() {
        let ball = |place: &str| {
            format!("{{ type = 'sphere', {place}, material = {{ type = 'glass' }} }}")
        };
        let card = |depth: f32, grey: f32| {
            format!(
                "{{ type = 'rectangle', translate = [0, 0, {depth}], material = {{ type = 'diffuse', color = {grey} }} }}"
            )
        };
        for (shapes, fault, is_affected) in [
            ([card(0.0, 0.2), card(0.0, 0.8)], Mended::Coincidence, true),
            ([card(0.0, 0.2), card(0.01, 0.8)], Mended::Coincidence, false),
            ([ball("radius = 1"), ball("radius = 0.5")], Mended::Nesting, true),
            ([ball("radius = 1"), ball("center = [0, 0, -3]")], Mended::Nesting, false),
        ] {
            let revision =
                Revision { number: 2, ..revision_of(&format!("shapes = [{}]", shapes.join(", "))) };
            assert_eq!(revision.has(fault), is_affected, "{shapes:?}");
        }
    }

    #[test]
    fn only_a_round_two_sided_see_through_lamp_was_too_dark() {
        let lamp = "type = 'sphere', emission = 1, two_sided = true, \
                    material = { type = 'diffuse', opacity = 0.5 }";
        for (shape, is_affected) in [
            (lamp.into(), true),
            (format!("{lamp}, scale = 3"), true),
            (format!("{lamp}, scale = [1, 2, 1]"), false),
            (format!("{lamp}, flip = true"), false),
            (lamp.replace("sphere", "disc"), false),
            (lamp.replace("sphere", "cube"), false),
            (lamp.replace("true", "false"), false),
            (lamp.replace("emission = 1, two_sided = true,", ""), false),
            (lamp.replace(", opacity = 0.5", ""), false),
        ] {
            let text = format!("shapes = [{{ type = 'cube' }}, {{ {shape} }}]");
            let revision = revision_of(&text);
            let is_listed = revision.corrections.iter().any(|(_, name)| name.contains("ball lamp"));
            assert_eq!(is_listed, is_affected, "{shape}");
        }
    }

    #[test]
    fn only_very_thin_triangles_were_lit_from_elsewhere() {
        for (scale, is_affected) in [("1", false), ("[1, 1, 100]", false), ("[1, 1, 1000]", true)] {
            let text = format!("shapes = [{{ type = 'cube', scale = {scale} }}]");
            let revision = revision_of(&text);
            assert_eq!(revision.corrections.len(), usize::from(is_affected), "{scale}");
        }
    }

    #[test]
    fn mixed_samples_lack_what_the_oldest_lack() {
        let known = [(2, "second"), (3, "third"), (5, "fifth")];
        let revision = |number: u32| {
            let corrections = known.iter().filter(|(revision, _)| *revision <= number);
            let corrections = corrections.map(|&(revision, name)| (revision, name.into()));
            Revision { number, corrections: corrections.collect() }
        };
        for (first, second) in [(2, 5), (5, 2)] {
            let mut mixed = revision(first);
            assert!(mixed.warnings("a.exr").is_empty());
            mixed.merge(revision(second));
            let warnings = mixed.warnings("a.exr");
            assert_eq!((mixed.number, warnings.len()), (2, 2));
            assert!(warnings[0].contains("third") && warnings[1].contains("fifth"));
        }
    }
}
