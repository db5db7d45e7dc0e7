//! Triangle meshes.

use glam::{Vec2, Vec3, Vec4};
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::math::{Bounds, Transform, Vector, normal_matrix};

/// Indexed triangles. Each attribute is either empty or as long as `positions`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mesh {
    pub positions: Vec<Vec3>,
    /// Unit vectors, or zero where the face's own normal applies.
    pub normals: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    /// The sets after the first.
    pub more_uvs: Vec<Vec<Vec2>>,
    pub colors: Vec<Vec3>,
    pub alphas: Vec<f32>,
    /// As in glTF: the bitangent is normal × tangent, times w.
    pub tangents: Vec<Vec4>,
    /// Of a mesh that is still to be deformed: the vertex that each one is, or is a copy of.
    pub originals: Vec<u32>,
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

    /// The UVs and triangles of the unit square cut into cells, without positions.
    pub fn grid(columns: u32, rows: u32) -> Self {
        let (size, stride) = (Vec2::new(columns as f32, rows as f32), columns + 1);
        let uv = |index: u32| Vec2::new((index % stride) as f32, (index / stride) as f32) / size;
        let cell = |index: u32| {
            let corner = index / columns * stride + index % columns;
            [
                [corner, corner + 1, corner + stride + 1],
                [corner, corner + stride + 1, corner + stride],
            ]
        };
        Self {
            uvs: (0..stride * (rows + 1)).map(uv).collect(),
            triangles: (0..columns * rows).flat_map(cell).collect(),
            ..Self::default()
        }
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
        let lengths = [
            ("normals", self.normals.len()),
            ("UVs", self.uvs.len()),
            ("colours", self.colors.len()),
            ("alphas", self.alphas.len()),
            ("tangents", self.tangents.len()),
        ];
        for (name, length) in
            lengths.into_iter().chain(self.more_uvs.iter().map(|set| ("UVs", set.len())))
        {
            if length != 0 && length != count {
                return Err(Error::new(format!("a mesh has {count} vertices but {length} {name}")));
            }
        }
        // The highest index is found in vector lanes, and the first bad one only if there is any.
        let indices = self.triangles.as_flattened();
        let is_outside = |index: u32| index as usize >= count;
        if is_outside(indices.iter().copied().fold(0, u32::max))
            && let Some(index) = indices.iter().find(|&&index| is_outside(index))
        {
            return Err(Error::new(format!(
                "vertex index {index} is out of range: the mesh has {count} vertices"
            )));
        }
        let broken = self.positions.iter().position(|position| !position.is_finite());
        let mut sets = std::iter::once(&self.uvs).chain(&self.more_uvs);
        match broken.or_else(|| sets.find_map(|set| set.iter().position(|uv| !uv.is_finite()))) {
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

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.positions.iter().map(|&position| position.into()))
    }

    /// Gives the number of the copy.
    pub(super) fn copy_vertex(&mut self, vertex: u32) -> u32 {
        fn copy<T: Copy>(values: &mut Vec<T>, vertex: u32) {
            values.extend(values.get(vertex as usize).copied());
        }
        copy(&mut self.positions, vertex);
        copy(&mut self.normals, vertex);
        copy(&mut self.uvs, vertex);
        self.more_uvs.iter_mut().for_each(|set| copy(set, vertex));
        copy(&mut self.colors, vertex);
        copy(&mut self.alphas, vertex);
        copy(&mut self.tangents, vertex);
        copy(&mut self.originals, vertex);
        self.positions.len() as u32 - 1
    }

    /// For each vertex, the first one at the same place.
    pub fn twins(&self) -> Vec<usize> {
        // Adding zero makes −0 into 0.
        let bits = |position: &Vec3| (*position + 0.0).to_array().map(f32::to_bits);
        let mut sorted: Vec<([u32; 3], u32)> = self.positions.iter().map(bits).zip(0..).collect();
        sorted.par_sort_unstable();
        let mut twins = vec![0; sorted.len()];
        for coincident in sorted.chunk_by(|a, b| a.0 == b.0) {
            let (_, first) = coincident[0];
            for &(_, vertex) in coincident {
                twins[vertex as usize] = first as usize;
            }
        }
        twins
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

    /// Adds another mesh's triangles. Normals, UVs and colours that only one has are filled with their
    /// neutral value; neither may have other attributes.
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
