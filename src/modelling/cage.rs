//! A cage of polygons with its creases, and the meshes of its Catmull-Clark surface.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::catmull_clark::{Net, edges};
use super::net_meshes::meshes;
use super::seams::Joined;
use crate::error::{Error, Named, Result};
use crate::geometry::{Mesh, with_quads};
use crate::limits;

/// Two triangles in a row are taken for a quad if their normals have at least this cosine.
const QUAD_FOLD: f32 = 0.8;

/// What becomes of an open cage's rim.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Boundary {
    /// The faces that touch it only shape the others.
    None,
    /// It is a B-spline.
    #[default]
    Edges,
    /// The same, and a vertex with only one face stays where it is.
    Corners,
}

impl Named for Boundary {
    const NAMES: &'static [(&'static str, Self)] =
        &[("none", Self::None), ("edges", Self::Edges), ("corners", Self::Corners)];
}

/// All its indices are in range, and each face has three corners or more.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cage {
    pub positions: Vec<Vec3>,
    /// None, or one for each position.
    pub colors: Vec<Vec3>,
    /// For each face: how many corners it has, and its part.
    pub faces: Vec<(u32, u32)>,
    pub corners: Vec<u32>,
    /// None, or one for each corner.
    pub uvs: Vec<Vec2>,
    pub parts: usize,
    /// The sharpness of edges, by their lower vertex first, and of vertices.
    pub creases: HashMap<[u32; 2], f32>,
    pub vertex_sharpness: HashMap<u32, f32>,
    pub boundary: Boundary,
}

impl Cage {
    /// Joins the vertices that coincide, and the triangles that halve a quad.
    pub fn of_meshes(parts: &[Arc<Mesh>]) -> Result<Self> {
        Self::folded_up_to(parts, QUAD_FOLD)
    }

    /// The same with quads that do not depend on its pose.
    pub(super) fn of_pose(mesh: Arc<Mesh>) -> Result<Self> {
        Self::folded_up_to(&[mesh], f32::MIN)
    }

    fn folded_up_to(parts: &[Arc<Mesh>], least_cosine: f32) -> Result<Self> {
        parts.iter().try_for_each(|part| Self::check_attributes(part))?;
        parts.iter().try_for_each(|part| part.check())?;
        let joined = Joined::of(parts);
        let mut cage = Self { parts: parts.len(), ..Self::default() };
        let has_uvs = parts.iter().any(|part| !part.uvs.is_empty());
        for (number, part) in parts.iter().enumerate() {
            let normal = |triangle| {
                let [a, b, c] = part.corners(triangle);
                (b - a).cross(c - a).normalize_or_zero()
            };
            for face in with_quads(&part.triangles, |a, b| normal(a).dot(normal(b)) > least_cosine)
            {
                cage.faces.push((face.len() as u32, number as u32));
                for vertex in face.into_iter().map(|vertex| vertex as usize) {
                    cage.corners.push(joined.places[joined.firsts[number] + vertex] as u32);
                    cage.uvs
                        .extend(has_uvs.then(|| part.uvs.get(vertex).copied().unwrap_or_default()));
                }
            }
            if !part.colors.is_empty() {
                cage.colors.resize(joined.places.len(), Vec3::ONE);
                cage.colors[joined.firsts[number]..][..part.colors.len()]
                    .copy_from_slice(&part.colors);
            }
        }
        Ok(Self { positions: joined.mesh.positions, ..cage })
    }

    /// Refuses those that a cage would lose.
    pub fn check_attributes(mesh: &Mesh) -> Result<()> {
        if mesh.more_uvs.is_empty() && mesh.alphas.iter().all(|&alpha| alpha == 1.0) {
            return Ok(());
        }
        Err(Error::new(
            "Catmull-Clark keeps one set of UVs and no vertex alpha; the scheme \"loop\" keeps all",
        ))
    }

    /// Winds each face to the side of its corners' normals, where they have any.
    pub fn follow_normals(&mut self, normals: &[Vec3]) {
        let mut start = 0;
        for &(size, _) in &self.faces {
            let face = start..start + size as usize;
            let corners = &mut self.corners[face.clone()];
            let at =
                |corner: u32| self.positions[corner as usize] - self.positions[corners[0] as usize];
            let area: Vec3 = corners.windows(2).map(|side| at(side[0]).cross(at(side[1]))).sum();
            if normals.get(face.clone()).is_some_and(|all| area.dot(all.iter().sum()) < 0.0) {
                corners.reverse();
                self.uvs.get_mut(face.clone()).unwrap_or_default().reverse();
            }
            start = face.end;
        }
    }

    /// The ends of each side of each face.
    pub fn sides(&self) -> impl Iterator<Item = [u32; 2]> + '_ {
        let mut rest = &self.corners[..];
        self.faces.iter().flat_map(move |&(size, _)| {
            let face = rest.split_off(..size as usize).unwrap_or_default();
            face.iter().zip(face.iter().cycle().skip(1)).map(|(&a, &b)| [a.min(b), a.max(b)])
        })
    }

    /// The lowest crease that lies on no edge.
    pub fn stray_crease(&self) -> Option<[u32; 2]> {
        let mut stray = self.creases.clone();
        self.sides().for_each(|side| _ = stray.remove(&side));
        stray.into_keys().min()
    }

    /// The net of its positions, and for each face whether it touches the rim.
    fn net(&self) -> (Net, Vec<bool>) {
        let ends = self.faces.iter().scan(0, |sum, (size, _)| {
            *sum += size;
            Some(*sum)
        });
        let spike = |vertex| self.vertex_sharpness.get(&vertex).copied().unwrap_or(0.0);
        let mut net = Net {
            values: self.positions.clone(),
            vertex_sharpness: (0..self.positions.len() as u32).map(spike).collect(),
            starts: [0].into_iter().chain(ends).collect(),
            corners: self.corners.clone(),
            sharpness: self
                .sides()
                .map(|side| self.creases.get(&side).copied().unwrap_or(0.0))
                .collect(),
        };
        if self.boundary == Boundary::Corners {
            let mut uses = vec![0u32; self.positions.len()];
            self.corners.iter().for_each(|&vertex| uses[vertex as usize] += 1);
            net.pin(|vertex| uses[vertex] == 1);
        }
        let is_on_rim = rim(&net);
        let touches = |face| self.corners[net.face(face)].iter().any(|&at| is_on_rim[at as usize]);
        let touch = (0..self.faces.len()).map(touches).collect();
        (net, touch)
    }

    /// The same net, cut along the seams. UVs are smooth within an island, whose outline stays as it is.
    fn uv_net(&self, surface: &Net) -> Net {
        let mut net = Net { values: Vec::new(), vertex_sharpness: Vec::new(), ..surface.clone() };
        let mut known = HashMap::new();
        for (vertex, uv) in net.corners.iter_mut().zip(&self.uvs) {
            *vertex =
                *known.entry((*vertex, uv.to_array().map(f32::to_bits))).or_insert_with(|| {
                    net.values.push(uv.extend(0.0));
                    net.vertex_sharpness.push(surface.vertex_sharpness[*vertex as usize]);
                    net.values.len() as u32 - 1
                });
        }
        let is_on_rim = rim(&net);
        net.pin(|vertex| is_on_rim[vertex]);
        net
    }

    /// After one level or more.
    pub fn triangles(&self, levels: u32) -> u64 {
        (self.corners.len() as u64) << (2 * levels.max(1) - 1)
    }

    /// A mesh for each part, in which each two triangles are a quad. With `to_limit` its vertices lie on the limit
    /// surface, and otherwise they are the finer cage's.
    pub fn subdivided(&self, levels: u32, to_limit: bool) -> Result<Vec<Mesh>> {
        limits::SUBDIVISION.check(levels.into())?;
        limits::SUBDIVIDED_TRIANGLES.check(self.triangles(levels))?;
        let levels = levels.max(1);
        let finished = |net: Net| {
            let net = (0..levels).fold(net, |net, _| net.refined());
            if to_limit { Net { values: net.limit(), ..net } } else { net }
        };
        let (surface, touch_rim) = self.net();
        let uvs = (!self.uvs.is_empty()).then(|| self.uv_net(&surface));
        let colors = (!self.colors.is_empty())
            .then(|| Net { values: self.colors.clone(), ..surface.clone() });
        let (surface, (uvs, colors)) =
            rayon::join(|| finished(surface), || (uvs.map(finished), colors.map(finished)));

        let part_of = |(&(size, part), touches): (&(u32, u32), bool)| {
            let is_shown = !touches || self.boundary != Boundary::None;
            std::iter::repeat_n(is_shown.then_some(part), size as usize)
        };
        let parts = Vec::from_iter(self.faces.iter().zip(touch_rim).flat_map(part_of));
        if !parts.is_empty() && parts.iter().all(Option::is_none) {
            return Err(Error::new(
                "nothing is left of the cage: its boundary is not interpolated, and all its faces touch it",
            ));
        }
        let part_of = |corner: usize| parts[corner >> (2 * levels)];
        let meshes = meshes(&surface, uvs.as_ref(), colors.as_ref(), self.parts, part_of);
        meshes.iter().try_for_each(Mesh::check)?;
        Ok(meshes)
    }
}

/// For each vertex, whether it lies on an edge with only one face.
fn rim(net: &Net) -> Vec<bool> {
    let mut is_on_rim = vec![false; net.values.len()];
    for edge in edges(&net.half_edges()).filter(|edge| edge.len() == 1) {
        edge[0].ends.iter().for_each(|&end| is_on_rim[end as usize] = true);
    }
    is_on_rim
}
