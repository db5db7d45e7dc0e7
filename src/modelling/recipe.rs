//! How a model's meshes are made: from a base, which is cut finer, then displaced, then simplified.

use std::sync::Arc;

use super::cage::Cage;
use super::displacement::{Displacement, displace};
use super::loop_subdivision::subdivided_together;
use super::patch::{self, Patch};
use super::simplification::simplify;
use super::splitting::split_edges;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::limits;
use crate::math::Transform;

const MOST_LEVELS: u32 = limits::SUBDIVISION.most as u32;

#[derive(Clone, Debug)]
pub(crate) struct Recipe {
    pub base: Base,
    pub detail: Detail,
    /// One for each part.
    pub displacements: Vec<Option<Displacement>>,
    /// The share of the triangles that is kept.
    pub simplify: Option<f32>,
    /// Whether a cage's vertices go on to the limit surface.
    pub to_limit: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Base {
    /// Cut without being smoothed.
    Flat(Vec<Arc<Mesh>>),
    Loop(Vec<Arc<Mesh>>),
    Cage(Arc<Cage>),
    /// They make one part, which is then transformed.
    Patches(Vec<Arc<dyn Patch>>, Transform),
}

/// How fine the triangles are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Detail {
    /// Each halves the edges.
    Levels(u32),
    /// Of an edge, in the model's units.
    Length(f32),
    /// The same on screen. The scene turns it into a length.
    Pixels(f32),
}

impl Detail {
    pub const AUTO: Self = Self::Pixels(2.0);
}

fn edge_lengths(mesh: &Mesh) -> impl Iterator<Item = [f32; 3]> {
    mesh.triangles.iter().map(|&triangle| {
        let [a, b, c] = mesh.corners(triangle);
        [a.distance(b), b.distance(c), c.distance(a)]
    })
}

/// About so many become of a triangle whose edges are halved down to a length.
fn pieces(mut edges: [f32; 3], length: f32) -> u64 {
    let halvings = |edge: f32| ((edge / length).log2().ceil() as u32).min(MOST_LEVELS);
    edges.sort_by(f32::total_cmp);
    1 << (halvings(edges[2]) + halvings(edges[0].max(edges[2] / 8.0)))
}

fn root_mean_square(lengths: impl Iterator<Item = f32>) -> f32 {
    let (count, sum) =
        lengths.fold((0.0, 0.0), |(count, sum), it| (count + 1.0, sum + f64::from(it).powi(2)));
    (sum / count).sqrt() as f32
}

impl Recipe {
    /// The base's meshes must be checked.
    pub fn new(base: Base) -> Self {
        let parts = match &base {
            Base::Flat(parts) | Base::Loop(parts) => parts.len(),
            Base::Cage(cage) => cage.parts,
            Base::Patches(..) => 1,
        };
        Self {
            base,
            detail: Detail::AUTO,
            displacements: vec![None; parts],
            simplify: None,
            to_limit: true,
        }
    }

    /// The parts of a flat base that are cut: those that are displaced, or all.
    fn chosen(&self) -> Vec<bool> {
        let takes_all = self.displacements.iter().all(Option::is_none);
        self.displacements.iter().map(|it| takes_all || it.is_some()).collect()
    }

    fn levels(&self, detail: Detail) -> u32 {
        let length = match detail {
            Detail::Levels(levels) => return levels,
            Detail::Length(length) => length,
            Detail::Pixels(_) => unreachable!("the scene has made it a length"),
        };
        let (typical, least) = match &self.base {
            Base::Flat(_) => return MOST_LEVELS,
            Base::Loop(parts) => {
                (root_mean_square(parts.iter().flat_map(|it| edge_lengths(it)).flatten()), 0)
            }
            Base::Cage(cage) => {
                let length = |[a, b]: [u32; 2]| {
                    cage.positions[a as usize].distance(cage.positions[b as usize])
                };
                (root_mean_square(cage.sides().map(length)), 1)
            }
            Base::Patches(patches, transform) => {
                let scale = transform.matrix3.determinant().abs().cbrt();
                (scale * root_mean_square(patch::widths(patches)), 2)
            }
        };
        ((typical / length).log2().ceil() as u32).clamp(least, MOST_LEVELS)
    }

    /// Before it is simplified. For a flat base and a length it is an estimate.
    pub fn triangles(&self, detail: Detail) -> u64 {
        let levels = self.levels(detail).min(MOST_LEVELS);
        let quartered = |part: &Mesh| (part.triangles.len() as u64) << (2 * levels);
        match &self.base {
            Base::Flat(parts) => {
                let count = |part: &Mesh| match detail {
                    Detail::Length(length) => edge_lengths(part).map(|it| pieces(it, length)).sum(),
                    _ => quartered(part),
                };
                let chosen = parts.iter().zip(self.chosen()).filter(|(_, is)| *is);
                chosen.map(|(part, _)| count(part)).sum()
            }
            Base::Loop(parts) => parts.iter().map(|part| quartered(part)).sum(),
            Base::Cage(cage) => cage.triangles(levels),
            Base::Patches(patches, _) => patch::triangles(patches, levels),
        }
    }

    /// One for each part. `detail` is not in pixels.
    pub fn meshes(&self, detail: Detail) -> Result<Vec<Mesh>> {
        let levels = self.levels(detail);
        limits::SUBDIVISION.check(levels.into())?;
        if levels > 0 {
            limits::SUBDIVIDED_TRIANGLES.check(self.triangles(detail))?;
        }
        let copies =
            |parts: &[Arc<Mesh>]| Vec::from_iter(parts.iter().map(|part| Mesh::clone(part)));
        let mut parts = match &self.base {
            Base::Loop(parts) if levels > 0 => subdivided_together(copies(parts), levels)?,
            Base::Flat(parts) | Base::Loop(parts) => {
                let longest = if let Detail::Length(length) = detail { length } else { 0.0 };
                let mut parts = copies(parts);
                split_edges(&mut parts, &self.chosen(), longest, levels)?;
                parts
            }
            Base::Cage(cage) => cage.subdivided(levels, self.to_limit)?,
            Base::Patches(patches, transform) => {
                let mut mesh = patch::tessellated(patches, levels)?;
                if *transform != Transform::IDENTITY {
                    mesh.transform(transform);
                    mesh.follow_normals();
                }
                vec![mesh]
            }
        };
        if self.displacements.iter().any(Option::is_some) {
            displace(&mut parts, &self.displacements)?;
        }
        if let Some(share) = self.simplify {
            simplify(&mut parts, share)?;
        }
        Ok(parts)
    }
}
