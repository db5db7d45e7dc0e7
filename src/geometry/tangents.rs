//! MikkTSpace tangents (Mikkelsen 2008): those against which normal maps are baked.

use std::collections::HashMap;

use bevy_mikktspace::{Geometry, TangentSpace, generate_tangents};
use glam::Vec4;

use super::mesh::Mesh;

struct Corners<'a> {
    mesh: &'a Mesh,
    tangents: Vec<[Vec4; 3]>,
}

impl Corners<'_> {
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.mesh.triangles[face][corner] as usize
    }
}

impl Geometry for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.mesh.triangles.len()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.positions[self.vertex(face, corner)].into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.normals[self.vertex(face, corner)].into()
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        self.mesh.uvs[self.vertex(face, corner)].into()
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        self.tangents[face][corner] =
            space.map_or(Vec4::ZERO, |space| space.tangent_encoded().into());
    }
}

impl Mesh {
    /// Splits the vertices whose faces disagree. The mesh must be checked, and have normals and UVs.
    pub fn find_tangents(&mut self) {
        let mut corners =
            Corners { mesh: self, tangents: vec![[Vec4::ZERO; 3]; self.triangles.len()] };
        // Its error type has no values.
        _ = generate_tangents(&mut corners);
        let of_corners = corners.tangents;
        self.tangents = vec![Vec4::NAN; self.positions.len()];
        let mut copies = HashMap::new();
        for (corner, tangent) in of_corners.into_iter().flatten().enumerate() {
            let mut vertex = self.triangles.as_flattened()[corner];
            let known = self.tangents[vertex as usize];
            if !known.is_nan() && known != tangent {
                let key = (vertex, tangent.to_array().map(f32::to_bits));
                vertex = *copies.entry(key).or_insert_with(|| self.copy_vertex(vertex));
            }
            self.tangents[vertex as usize] = tangent;
            self.triangles.as_flattened_mut()[corner] = vertex;
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::{Vec2, Vec3};

    use super::*;

    #[test]
    fn a_vertex_on_the_seam_of_a_mirrored_map_gets_a_tangent_for_each_side() {
        let mut mesh = Mesh {
            positions: vec![Vec3::ZERO, Vec3::Y, Vec3::X, -Vec3::X],
            normals: vec![Vec3::Z; 4],
            uvs: vec![Vec2::ZERO, Vec2::Y, Vec2::X, Vec2::X],
            triangles: vec![[0, 2, 1], [0, 1, 3]],
            ..Mesh::default()
        };
        mesh.find_tangents();
        mesh.check().unwrap();
        for (triangle, side) in mesh.triangles.iter().zip([1.0, -1.0]) {
            let expected = Vec4::new(side, 0.0, 0.0, side);
            assert!(triangle.iter().all(|&vertex| mesh.tangents[vertex as usize] == expected));
        }
    }
}
