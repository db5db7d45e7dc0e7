//! Loop subdivision (1987), with the rules of Hoppe et al. (1994) along open edges.

use std::collections::{BTreeMap, HashMap};

use glam::Vec3;

use super::seams::Joined;
use super::splitting::push_middle;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::limits;

impl Mesh {
    /// Cuts each triangle into four, `levels` times, moves the vertices onto the limit surface and
    /// gives them normals. UVs and colours are interpolated, and their seams stay closed.
    pub fn subdivided(mut self, levels: u32) -> Result<Self> {
        self.check()?;
        limits::SUBDIVISION.check(levels.into())?;
        limits::SUBDIVIDED_TRIANGLES.check((self.triangles.len() as u64) << (2 * levels))?;
        for _ in 0..levels {
            self = self.refined();
        }
        self.positions = Topology::of(&self).smoothed(&self, true);
        self.smooth_across_seams();
        Ok(self)
    }

    fn refined(&self) -> Self {
        let topology = Topology::of(self);
        let mut finer = Self {
            positions: topology.smoothed(self, false),
            uvs: self.uvs.clone(),
            more_uvs: self.more_uvs.clone(),
            colors: self.colors.clone(),
            alphas: self.alphas.clone(),
            ..Self::default()
        };
        let mut middles = HashMap::new();
        for &[a, b, c] in &self.triangles {
            let [ab, bc, ca] = [(a, b), (b, c), (c, a)].map(|(from, to)| {
                *middles.entry((from.min(to), from.max(to))).or_insert_with(|| {
                    let middle = push_middle(&mut finer, from, to);
                    finer.positions[middle as usize] = topology.middle(self, from, to);
                    middle
                })
            });
            finer.triangles.extend([[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]);
        }
        finer
    }
}

/// The parts of one model, which stay joined.
pub(super) fn subdivided_together(parts: Vec<Mesh>, levels: u32) -> Result<Vec<Mesh>> {
    if parts.len() < 2 {
        return parts.into_iter().map(|part| part.subdivided(levels)).collect();
    }
    let whole = Joined::of(&parts).mesh.subdivided(levels)?;
    let mut parts: Vec<_> =
        parts.into_iter().map(|part| part.subdivided(levels)).collect::<Result<_>>()?;
    // Their triangles are in the order of the whole's.
    let mut corners = whole.triangles.as_flattened().iter();
    for part in &mut parts {
        for (&own, &vertex) in part.triangles.as_flattened().iter().zip(&mut corners) {
            part.positions[own as usize] = whole.positions[vertex as usize];
            part.normals[own as usize] = whole.normals[vertex as usize];
        }
    }
    Ok(parts)
}

/// The mesh with its coinciding vertices joined.
struct Topology {
    /// For each vertex, the first one at its place.
    twin: Vec<usize>,
    /// For each edge, how many faces it has and the sum of the corners opposite it.
    edges: BTreeMap<[usize; 2], (u32, Vec3)>,
}

impl Topology {
    fn of(mesh: &Mesh) -> Self {
        let mut topology = Self { twin: mesh.twins(), edges: BTreeMap::new() };
        for &[a, b, c] in &mesh.triangles {
            for (from, to, opposite) in [(a, b, c), (b, c, a), (c, a, b)] {
                let (faces, wings) = topology.edges.entry(topology.edge(from, to)).or_default();
                (*faces, *wings) = (*faces + 1, *wings + mesh.positions[opposite as usize]);
            }
        }
        topology
    }

    fn edge(&self, from: u32, to: u32) -> [usize; 2] {
        let (a, b) = (self.twin[from as usize], self.twin[to as usize]);
        [a.min(b), a.max(b)]
    }

    fn middle(&self, mesh: &Mesh, from: u32, to: u32) -> Vec3 {
        let ends = mesh.positions[from as usize] + mesh.positions[to as usize];
        match self.edges.get(&self.edge(from, to)) {
            Some(&(2, wings)) => ends * 0.375 + wings * 0.125,
            _ => ends * 0.5,
        }
    }

    /// Each vertex pulled towards its neighbours: by one step, or all the way to the limit.
    fn smoothed(&self, mesh: &Mesh, to_limit: bool) -> Vec<Vec3> {
        // The count and sum of all neighbours, and of those along open edges.
        let mut rings = vec![[(0u32, Vec3::ZERO); 2]; mesh.positions.len()];
        for (&[a, b], &(faces, _)) in &self.edges {
            for (vertex, neighbour) in [(a, b), (b, a)] {
                for (count, sum) in &mut rings[vertex][..if faces == 2 { 1 } else { 2 }] {
                    (*count, *sum) = (*count + 1, *sum + mesh.positions[neighbour]);
                }
            }
        }
        let moved = |&vertex: &usize| {
            let (pull, (count, sum)) = match rings[vertex] {
                [ring @ (3, _), (0, _)] => (if to_limit { 3.0 / 5.0 } else { 9.0 / 16.0 }, ring),
                [ring @ (1.., _), (0, _)] => (if to_limit { 1.0 / 2.0 } else { 3.0 / 8.0 }, ring),
                [_, rim @ (2, _)] => (if to_limit { 1.0 / 3.0 } else { 1.0 / 4.0 }, rim),
                _ => return mesh.positions[vertex],
            };
            mesh.positions[vertex].lerp(sum / count as f32, pull)
        };
        self.twin.iter().map(moved).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_octahedron_s_corner_reaches_its_limit_at_every_level() {
        let positions = vec![Vec3::X, Vec3::Y, Vec3::Z, -Vec3::X, -Vec3::Y, -Vec3::Z];
        let triangles =
            (0..8).map(|octant| [0, 1, 2].map(|axis| axis + 3 * (octant >> axis & 1))).collect();
        let octahedron = Mesh { positions, triangles, ..Mesh::default() };
        for levels in 0..4 {
            let mesh = octahedron.clone().subdivided(levels).unwrap();
            // Half of the way to the mean of its four neighbours, which is the origin.
            assert!(mesh.positions[0].abs_diff_eq(Vec3::X * 0.5, 1e-6));
            assert_eq!(mesh.triangles.len(), 8 << (2 * levels));
        }
    }
}
