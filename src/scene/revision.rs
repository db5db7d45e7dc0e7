//! Revisions of the light transport, and the scenes whose pictures each of them changed.
//!
//! To record a correction, add a row to [`CORRECTIONS`] with the next revision; those of one release
//! share a revision. Checkpoints hold a row's revision and name, so a released row never changes.

use std::collections::BTreeSet;
use std::fmt::Display;

use super::description::Description;
use super::shape::{Form, Shape};
use crate::geometry::PlacedQuadric;

struct Correction {
    /// The first revision that has it.
    revision: u32,
    /// What was wrong before.
    name: &'static str,
    /// Whether it changes this scene's picture.
    affects: fn(&Description) -> bool,
}

/// In order of revision.
const CORRECTIONS: &[Correction] = &[
    Correction {
        revision: 2,
        name: "a see-through ball lamp was too dark",
        affects: |scene| scene.shapes.iter().any(is_see_through_ball_lamp),
    },
    Correction {
        revision: 2,
        name: "very thin triangles were lit as if nearer to their middles",
        affects: |scene| scene.shapes.iter().any(is_mostly_slivers),
    },
];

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
    pub const CURRENT: u32 = CORRECTIONS[CORRECTIONS.len() - 1].revision;

    /// Of samples that are taken now.
    pub(super) fn of(scene: &Description) -> Self {
        let affecting = CORRECTIONS.iter().filter(|correction| (correction.affects)(scene));
        let corrections = affecting.map(|correction| (correction.revision, correction.name.into()));
        Self { number: Self::CURRENT, corrections: corrections.collect() }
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

    #[test]
    fn the_corrections_are_in_order() {
        assert!(CORRECTIONS.is_sorted_by_key(|correction| correction.revision));
        assert!(CORRECTIONS[0].revision > Revision::FIRST);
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
            let revision = Revision::of(&Description::from_toml(&text).unwrap());
            let is_listed = revision.corrections.iter().any(|(_, name)| name.contains("ball lamp"));
            assert_eq!(is_listed, is_affected, "{shape}");
        }
    }

    #[test]
    fn only_very_thin_triangles_were_lit_from_elsewhere() {
        for (scale, is_affected) in [("1", false), ("[1, 1, 100]", false), ("[1, 1, 1000]", true)] {
            let text = format!("shapes = [{{ type = 'cube', scale = {scale} }}]");
            let revision = Revision::of(&Description::from_toml(&text).unwrap());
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
