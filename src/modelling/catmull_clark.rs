//! The rules of Catmull and Clark (1978), with the semi-sharp creases and corners of DeRose, Kass and Truong (1998).
//!
//! Sharpness falls by one at each level, as in OpenSubdiv. An edge that has not exactly two faces is infinitely sharp,
//! which settles boundaries and cages that are no manifold.

use std::ops::Range;

use glam::Vec3;
use rayon::prelude::*;

/// This sharpness, and any above it, never falls.
const INFINITE: f32 = 10.0;

/// After so many levels, the ring around a dart has shrunk below rounding.
const SETTLING_LEVELS: u32 = 24;

/// Polygons over values of any kind: positions, UVs or colours.
#[derive(Clone, Default)]
pub(super) struct Net {
    pub values: Vec<Vec3>,
    pub vertex_sharpness: Vec<f32>,
    /// Each face's first corner, and then the number of all.
    pub starts: Vec<u32>,
    /// For each corner: its vertex, and the sharpness of the edge from there to the next corner.
    pub corners: Vec<u32>,
    pub sharpness: Vec<f32>,
}

/// One side of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct HalfEdge {
    /// The lower vertex first.
    pub ends: [u32; 2],
    pub face: u32,
    /// The corners that it runs between.
    pub from: u32,
    pub to: u32,
}

/// All sides of each edge.
pub(super) fn edges(halves: &[HalfEdge]) -> impl Iterator<Item = &[HalfEdge]> {
    halves.chunk_by(|a, b| a.ends == b.ends)
}

fn softened(sharpness: f32) -> f32 {
    if sharpness >= INFINITE { sharpness } else { (sharpness - 1.0).max(0.0) }
}

/// A count of points, and their sum.
#[derive(Clone, Copy, Default)]
struct Sum(u32, Vec3);

impl Sum {
    fn add(&mut self, point: Vec3) {
        *self = Self(self.0 + 1, self.1 + point);
    }

    fn mean(self) -> Vec3 {
        self.1 / self.0 as f32
    }
}

/// What surrounds a vertex.
#[derive(Clone, Copy, Default)]
struct Star {
    neighbours: Sum,
    face_points: Sum,
    /// The neighbours along sharp edges, at this level and the next.
    sharp: [Sum; 2],
    /// The sharpness of each edge that is sharp at this level alone.
    fading: Sum,
    /// Whether an edge's sharpness is still to fall.
    softens: bool,
}

impl Star {
    fn add_edge(&mut self, neighbour: Vec3, sharpness: f32) {
        self.neighbours.add(neighbour);
        if sharpness > 0.0 {
            self.sharp[0].add(neighbour);
            self.softens |= sharpness < INFINITE;
            if sharpness > 1.0 {
                self.sharp[1].add(neighbour);
            } else {
                self.fading.add(Vec3::splat(sharpness));
            }
        }
    }

    fn refined(&self, vertex: Vec3, sharpness: f32) -> Vec3 {
        let by_rule = |sharp: Sum, is_corner: bool| match sharp.0 {
            _ if is_corner || self.neighbours.0 == 0 => vertex,
            0 | 1 => {
                let pull = self.neighbours.mean() + self.face_points.mean() - 2.0 * vertex;
                vertex + pull / self.neighbours.0 as f32
            }
            2 => vertex.lerp(sharp.mean(), 0.25),
            _ => vertex,
        };
        let (now, mut fading) = (by_rule(self.sharp[0], sharpness > 0.0), self.fading);
        if sharpness > 0.0 && sharpness <= 1.0 {
            fading.add(Vec3::splat(sharpness));
        }
        if fading.0 == 0 {
            now
        } else {
            by_rule(self.sharp[1], sharpness > 1.0).lerp(now, fading.mean().x)
        }
    }

    /// Among quads (Halstead, Kass and DeRose 1993). It is exact if the star is settled.
    fn limit(&self, vertex: Vec3, sharpness: f32) -> Vec3 {
        match self.sharp[0].0 {
            _ if sharpness > 0.0 || self.neighbours.0 == 0 => vertex,
            0 | 1 => {
                let pull =
                    2.0 * self.neighbours.mean() + 4.0 * self.face_points.mean() - 6.0 * vertex;
                vertex + pull / (self.neighbours.0 + 5) as f32
            }
            2 => vertex.lerp(self.sharp[0].mean(), 1.0 / 3.0),
            _ => vertex,
        }
    }

    /// Whether one rule holds from here on. Where a crease ends, at a dart, the limit has no such simple mask.
    fn is_settled(&self, sharpness: f32) -> bool {
        sharpness >= INFINITE || sharpness == 0.0 && !self.softens && self.sharp[0].0 != 1
    }
}

impl Net {
    pub fn face(&self, face: usize) -> Range<usize> {
        self.starts[face] as usize..self.starts[face + 1] as usize
    }

    /// Makes some vertices infinitely sharp, so that they stay where they are.
    pub fn pin(&mut self, is_pinned: impl Fn(usize) -> bool) {
        for (vertex, sharpness) in self.vertex_sharpness.iter_mut().enumerate() {
            if is_pinned(vertex) {
                *sharpness = INFINITE;
            }
        }
    }

    /// In the order of their edges.
    pub fn half_edges(&self) -> Vec<HalfEdge> {
        let mut halves = Vec::with_capacity(self.corners.len());
        for (face, span) in (0..).zip(self.starts.windows(2)) {
            for from in span[0]..span[1] {
                let to = if from + 1 == span[1] { span[0] } else { from + 1 };
                let [a, b] = [from, to].map(|corner| self.corners[corner as usize]);
                halves.push(HalfEdge { ends: [a.min(b), a.max(b)], face, from, to });
            }
        }
        halves.par_sort_unstable();
        halves
    }

    pub fn sharpness_of(&self, edge: &[HalfEdge]) -> f32 {
        match edge {
            [first, _] if first.ends[0] != first.ends[1] => self.sharpness[first.from as usize],
            _ => INFINITE,
        }
    }

    fn face_points(&self) -> Vec<Vec3> {
        let mean = |face: usize| {
            let corners = &self.corners[self.face(face)];
            corners.iter().map(|&at| self.values[at as usize]).sum::<Vec3>() / corners.len() as f32
        };
        (0..self.starts.len() - 1).map(mean).collect()
    }

    fn stars(&self, halves: &[HalfEdge], face_points: &[Vec3]) -> Vec<Star> {
        let mut stars = vec![Star::default(); self.values.len()];
        for edge in edges(halves) {
            let ([a, b], sharpness) =
                (edge[0].ends.map(|end| end as usize), self.sharpness_of(edge));
            stars[a].add_edge(self.values[b], sharpness);
            stars[b].add_edge(self.values[a], sharpness);
            for half in edge {
                let vertex = self.corners[half.from as usize] as usize;
                stars[vertex].face_points.add(face_points[half.face as usize]);
            }
        }
        stars
    }

    /// One level finer. Each vertex keeps its number, and each corner becomes the quad of its number.
    pub fn refined(&self) -> Self {
        let (halves, face_points) = (self.half_edges(), self.face_points());
        let stars = self.stars(&halves, &face_points);
        let vertices = stars.iter().zip(&self.values).zip(&self.vertex_sharpness);
        let mut values = Vec::from_iter(vertices.map(|((star, &at), &own)| star.refined(at, own)));
        let first_face_point = values.len() as u32;
        values.extend(&face_points);

        let mut quads = vec![[0; 4]; self.corners.len()];
        let mut sharpness = vec![[0.0; 4]; self.corners.len()];
        for edge in edges(&halves) {
            let ([a, b], own) =
                (edge[0].ends.map(|end| self.values[end as usize]), self.sharpness_of(edge));
            let wings = edge.iter().map(|half| face_points[half.face as usize]).sum::<Vec3>();
            let (number, middle) = (values.len() as u32, 0.5 * (a + b));
            values.push(if own >= 1.0 {
                middle
            } else {
                (0.25 * (a + b + wings)).lerp(middle, own)
            });
            for &HalfEdge { face, from, to, .. } in edge {
                let (from, to) = (from as usize, to as usize);
                quads[from][..3].copy_from_slice(&[
                    self.corners[from],
                    number,
                    first_face_point + face,
                ]);
                quads[to][3] = number;
                (sharpness[from][0], sharpness[to][3]) = (softened(own), softened(own));
            }
        }
        let mut vertex_sharpness =
            Vec::from_iter(self.vertex_sharpness.iter().copied().map(softened));
        vertex_sharpness.resize(values.len(), 0.0);
        Self {
            values,
            vertex_sharpness,
            starts: (0..=quads.len() as u32).map(|quad| 4 * quad).collect(),
            corners: quads.into_flattened(),
            sharpness: sharpness.into_flattened(),
        }
    }

    /// Where each vertex of a net of quads ends after infinitely many levels.
    pub fn limit(&self) -> Vec<Vec3> {
        let stars = self.stars(&self.half_edges(), &self.face_points());
        let vertices = stars.iter().zip(&self.values).zip(&self.vertex_sharpness);
        let mut limits = Vec::from_iter(vertices.map(|((star, &at), &own)| star.limit(at, own)));
        let is_unsettled = |&(vertex, _): &(usize, usize)| {
            !stars[vertex].is_settled(self.vertex_sharpness[vertex])
        };
        let corners = self.corners.iter().enumerate().map(|(corner, &at)| (at as usize, corner));
        let mut unsettled = Vec::from_iter(corners.filter(is_unsettled));
        unsettled.sort_unstable();
        for corners in unsettled.chunk_by(|a, b| a.0 == b.0) {
            let vertex = corners[0].0;
            limits[vertex] =
                self.ring(vertex, corners.iter().map(|(_, corner)| corner / 4)).settle();
        }
        limits
    }

    /// The limit of vertex 0. A vertex's ring of quads decides all of its next ring, so that alone is refined.
    fn settle(mut self) -> Vec3 {
        let mut levels = 0;
        loop {
            let star = self.stars(&self.half_edges(), &self.face_points())[0];
            if star.is_settled(self.vertex_sharpness[0]) || levels == SETTLING_LEVELS {
                return star.limit(self.values[0], self.vertex_sharpness[0]);
            }
            let own = (0..self.corners.len()).filter(|&corner| self.corners[corner] == 0);
            (self, levels) = (self.refined().ring(0, own), levels + 1);
        }
    }

    /// These quads as a net of their own, in which `center` is vertex 0.
    fn ring(&self, center: usize, quads: impl Iterator<Item = usize>) -> Self {
        let corners = Vec::from_iter(quads.flat_map(|quad| self.face(quad)));
        let key = |vertex: usize| (vertex != center, vertex);
        let mut vertices = Vec::from_iter(corners.iter().map(|&at| key(self.corners[at] as usize)));
        vertices.sort_unstable();
        vertices.dedup();
        let number =
            |&at: &usize| vertices.partition_point(|&it| it < key(self.corners[at] as usize));
        Self {
            values: vertices.iter().map(|&(_, vertex)| self.values[vertex]).collect(),
            vertex_sharpness: vertices
                .iter()
                .map(|&(_, vertex)| self.vertex_sharpness[vertex])
                .collect(),
            starts: (0..=corners.len() as u32).step_by(4).collect(),
            corners: corners.iter().map(|at| number(at) as u32).collect(),
            sharpness: corners.iter().map(|&at| self.sharpness[at]).collect(),
        }
    }
}
