//! Finds which of the corrected faults a scene's picture had.

use std::collections::BTreeSet;

use glam::Vec2;

use super::description::Description;
use super::lens::Lens;
use super::mended::Mended;
use super::shape::{Form, Shape};
use super::solid::Skin;
use super::tracer::Tracer;
use super::world::World;
use crate::bvh::Hit;
use crate::geometry::PlacedQuadric;
use crate::lanes::{Isa, dispatch};
use crate::material::{Kind, Material, Relief, ShadingNormals};
use crate::math::{Ray, Vector};

/// Camera rays along each side of the picture that look for coincident surfaces.
const SURVEY_SIDE: u32 = 32;

impl Mended {
    /// Those that change its picture, as far as that shows before it is built.
    pub(super) fn in_description(scene: &Description) -> BTreeSet<Self> {
        let any = |holds: &dyn Fn(&Shape) -> bool| scene.shapes.iter().any(holds);
        let is_turned = |part: &Material| part.relief.as_ref().is_some_and(Relief::is_turned);
        let turns_slopes = scene.conventions.shading_normals == ShadingNormals::Corrected;
        let is_clear = |part: &Material| matches!(&part.kind, Kind::Glass(glass) if glass.roughness.is_smooth());
        let is_textured_pane = |part: &Material| matches!(&part.kind, Kind::Sheet(sheet) if sheet.roughness.along_u.constant().is_none());
        let findings = [
            (Self::TexturedPane, any(&|shape| shape.material.any(&is_textured_pane))),
            (Self::Scan, scene.origin != Vector::ZERO),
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
        let findings = [
            (Self::Coincidence, has_layers),
            (Self::Nesting, has_nesting),
            (Self::Media, world.media.is_some()),
            (Self::DeltaCaustics, world.has_delta_caustics()),
        ];
        findings.into_iter().filter_map(|(fault, is_found)| is_found.then_some(fault))
    }
}

fn meet_layers<S: Isa>(_: S, world: &World, rays: &[Ray]) -> bool {
    let mut tracer = Tracer::<S>::new(world);
    let hits = tracer.closest(&rays.iter().copied().collect(), 0..rays.len());
    let differ = |ray, hit: &Hit| world.layers::<S>(ray, *hit).differ();
    let is_glass = |hit: &&Hit| !hit.is_miss() && world.surfaces.of(hit).shader.refracts;
    // The far side of glass may stand on something.
    let behind_glass =
        |ray| world.all_hits::<S>(ray).iter().filter(is_glass).any(|hit| differ(ray, hit));
    rays.iter()
        .zip(hits)
        .any(|(ray, hit)| hit.is_tied() && differ(ray, hit) || is_glass(&hit) && behind_glass(ray))
}

/// Whether the straight ray starts in a solid, or meets one within another.
fn meets_nested_solids<S: Isa>(_: S, world: &World, ray: &Ray) -> bool {
    let mut inside = None;
    for solid in world.all_hits::<S>(ray).iter().filter_map(|hit| world.surfaces.of(hit).solid) {
        inside = match inside {
            None => (solid.skin != Skin::Open).then_some(solid.number),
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Revision;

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
}
