//! Triangle meshes.

use glam::{Vec2, Vec3};

use crate::error::{Error, Result};
use crate::math::{Transform, Vector, normal_matrix};

/// Indexed triangles. Each attribute is either empty or as long as `positions`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mesh {
    pub positions: Vec<Vec3>,
    /// Unit vectors, or zero where the face's own normal applies.
    pub normals: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    pub colors: Vec<Vec3>,
    /// Counter-clockwise seen from the front.
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// The square from −1 to 1 in x and y, facing +z.
    pub fn rectangle() -> Self {
        Self::quad(Vec3::ZERO, Vec3::X, Vec3::Y)
    }

    /// The cube from −1 to 1, each face with the whole unit square as its UVs.
    pub fn cube() -> Self {
        let (x, y, z) = (Vec3::X, Vec3::Y, Vec3::Z);
        let mut cube = Self::default();
        for (outward, u, v) in
            [(z, y, x), (-z, -y, x), (x, y, -z), (-x, y, z), (y, -x, -z), (-y, z, x)]
        {
            cube.append(Self::quad(outward, u, v));
        }
        cube
    }

    fn quad(center: Vec3, along_u: Vec3, along_v: Vec3) -> Self {
        let uvs = vec![Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
        let positions = uvs
            .iter()
            .map(|uv| center + along_u * (2.0 * uv.x - 1.0) + along_v * (2.0 * uv.y - 1.0))
            .collect();
        let outward = along_u.cross(along_v).dot(center) >= 0.0;
        let triangles =
            if outward { vec![[0, 1, 2], [0, 2, 3]] } else { vec![[0, 2, 1], [0, 3, 2]] };
        Self { positions, uvs, triangles, ..Self::default() }
    }

    /// Refuses attributes of the wrong length, indices out of range and numbers that are not finite.
    pub fn check(&self) -> Result<()> {
        let count = self.positions.len();
        for (name, length) in [
            ("normals", self.normals.len()),
            ("UVs", self.uvs.len()),
            ("colours", self.colors.len()),
        ] {
            if length != 0 && length != count {
                return Err(Error::new(format!("a mesh has {count} vertices but {length} {name}")));
            }
        }
        if let Some(index) =
            self.triangles.as_flattened().iter().find(|&&index| index as usize >= count)
        {
            return Err(Error::new(format!(
                "vertex index {index} is out of range: the mesh has {count} vertices"
            )));
        }
        let broken = self.positions.iter().position(|position| !position.is_finite());
        match broken.or_else(|| self.uvs.iter().position(|uv| !uv.is_finite())) {
            Some(index) => Err(Error::new(format!(
                "vertex {index} has a coordinate that is not a finite number"
            ))),
            None => Ok(()),
        }
    }

    #[inline(always)]
    pub fn corners(&self, triangle: [u32; 3]) -> [Vector; 3] {
        let [a, b, c] = triangle;
        [
            self.positions[a as usize].into(),
            self.positions[b as usize].into(),
            self.positions[c as usize].into(),
        ]
    }

    /// Normalises the vertex normals, and winds each triangle to face the way that they point.
    pub fn follow_normals(&mut self) {
        if self.normals.is_empty() {
            return;
        }
        self.normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
        for index in 0..self.triangles.len() {
            let [a, b, c] = self.corners(self.triangles[index]);
            let claimed: Vec3 =
                self.triangles[index].iter().map(|&corner| self.normals[corner as usize]).sum();
            if (b - a).cross(c - a).dot(claimed.into()) < 0.0 {
                self.triangles[index].swap(1, 2);
            }
        }
    }

    /// Gives each vertex the mean normal of its faces, weighted by their angles there
    /// (Thürmer and Wüthrich 1998).
    pub fn smooth(&mut self) {
        self.normals = self.mean_normals(|vertex| vertex);
    }

    /// Like [`Mesh::smooth`], and across seams where vertices coincide but are stored twice.
    pub fn smooth_across_seams(&mut self) {
        let twins = self.twins();
        let normals = self.mean_normals(|vertex| twins[vertex]);
        self.normals = twins.iter().map(|&twin| normals[twin]).collect();
    }

    /// For each vertex, the first one at the same place.
    pub(super) fn twins(&self) -> Vec<usize> {
        let mut first = std::collections::HashMap::new();
        let twin = |(vertex, position): (usize, &Vec3)| {
            *first.entry((*position + 0.0).to_array().map(f32::to_bits)).or_insert(vertex)
        };
        self.positions.iter().enumerate().map(twin).collect()
    }

    fn mean_normals(&self, slot: impl Fn(usize) -> usize) -> Vec<Vec3> {
        let mut sums = vec![Vec3::ZERO; self.positions.len()];
        for &triangle in &self.triangles {
            let corners = self.corners(triangle);
            let edges = [0, 1, 2].map(|i| (corners[(i + 1) % 3] - corners[i]).normalize_or_zero());
            let normal = Vec3::from(edges[0].cross(edges[1]).normalize_or_zero());
            for i in 0..3 {
                sums[slot(triangle[i] as usize)] +=
                    normal * (-edges[i].dot(edges[(i + 2) % 3])).clamp(-1.0, 1.0).acos();
            }
        }
        sums.into_iter().map(Vec3::normalize_or_zero).collect()
    }

    /// Moves the vertices and their normals. The winding stays, so a mirror turns the front around.
    pub fn transform(&mut self, transform: &Transform) {
        let normals = normal_matrix(transform);
        self.positions
            .iter_mut()
            .for_each(|position| *position = transform.transform_point3(*position));
        self.normals
            .iter_mut()
            .for_each(|normal| *normal = (normals * *normal).normalize_or_zero());
    }

    /// Adds another mesh's triangles. An attribute that only one has is filled with its neutral value.
    pub fn append(&mut self, other: Self) {
        fn join<T: Copy>(ours: &mut Vec<T>, theirs: Vec<T>, [start, end]: [usize; 2], neutral: T) {
            if !ours.is_empty() || !theirs.is_empty() {
                ours.resize(start, neutral);
                ours.extend(theirs);
                ours.resize(end, neutral);
            }
        }
        if self.positions.is_empty() {
            *self = other;
            return;
        }
        let start = self.positions.len();
        let span = [start, start + other.positions.len()];
        self.positions.extend(other.positions);
        join(&mut self.normals, other.normals, span, Vec3::ZERO);
        join(&mut self.uvs, other.uvs, span, Vec2::ZERO);
        join(&mut self.colors, other.colors, span, Vec3::ONE);
        self.triangles.extend(
            other.triangles.iter().map(|triangle| triangle.map(|index| index + start as u32)),
        );
    }
}
