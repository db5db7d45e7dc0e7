//! Meshes: a shape for each primitive.

use glam::{Vec2, Vec3, Vec4};
use gltf::json::mesh::{Mode, Primitive, Semantic};

use super::Reader;
use super::document::valid;
use super::hierarchy::Hierarchy;
use super::look::Paint;
use super::pose::Pose;
use super::vertices::{Vertices, attribute};
use crate::error::{Error, Result};
use crate::geometry::Mesh;
use crate::scene::Shape;

fn triangles(mode: Mode, corners: &[u32]) -> Result<Vec<[u32; 3]>> {
    let threes = corners.array_windows().copied();
    match (mode, corners.as_chunks()) {
        // Every other triangle of a strip is listed clockwise.
        (Mode::TriangleStrip, _) => Ok(threes
            .enumerate()
            .map(|(step, [a, b, c])| if step % 2 == 0 { [a, b, c] } else { [a, c, b] })
            .collect()),
        (Mode::TriangleFan, _) => Ok(threes.map(|[_, b, c]| [corners[0], b, c]).collect()),
        (_, (triangles, [])) => Ok(triangles.to_vec()),
        _ => Err(Error::new(format!("{} corners make no whole triangles", corners.len()))),
    }
}

impl Reader<'_> {
    pub(super) fn mesh(&self, pose: &Pose, hierarchy: &Hierarchy<'_>) -> Result<Vec<Shape>> {
        let joints = pose.skin.map(|skin| self.joints(skin, hierarchy)).transpose()?;
        let (weights, mut shapes) = (pose.weights(&self.document), Vec::new());
        for primitive in &self.document.meshes[pose.mesh].primitives {
            if let Some((mut mesh, vertices)) = self.geometry(primitive)? {
                self.morph(&mut mesh, primitive, &vertices, &weights)?;
                if let Some(joints) = &joints {
                    self.skin(&mut mesh, primitive, &vertices, joints)?;
                }
                shapes.push(self.dress(mesh, primitive, &vertices)?);
            }
        }
        Ok(shapes)
    }

    pub(super) fn triangle_count(&self, primitive: &Primitive) -> Result<u64> {
        let corners = primitive.indices.or(attribute(primitive, Semantic::Positions));
        let corners = corners.map_or(Ok(0), |at| self.accessor(at, 1).map(|list| list.count))?;
        Ok(match valid(primitive.mode, "mode")? {
            Mode::Triangles => corners.div_ceil(3),
            Mode::TriangleStrip | Mode::TriangleFan => corners.saturating_sub(2),
            Mode::Points | Mode::Lines | Mode::LineLoop | Mode::LineStrip => 0,
        } as u64)
    }

    /// Triangles, positions and normals; `None` for a primitive with no surface.
    fn geometry(&self, primitive: &Primitive) -> Result<Option<(Mesh, Vertices)>> {
        let Some(positions) = attribute(primitive, Semantic::Positions) else {
            self.warn("primitives without positions are ignored");
            return Ok(None);
        };
        if self.triangle_count(primitive)? == 0 {
            self.warn("points, lines and empty primitives are ignored");
            return Ok(None);
        }
        let stored = self.accessor(positions, 3)?.count;
        let mut corners = match primitive.indices {
            Some(indices) => self.accessor(indices, 1)?.indices()?,
            None => (0..stored as u32).collect(),
        };
        let vertices = Vertices::keep(&mut corners, stored)?;
        let mesh = Mesh {
            triangles: triangles(valid(primitive.mode, "mode")?, &corners)?,
            positions: self.gather(Some(positions), &vertices)?,
            normals: self.gather(attribute(primitive, Semantic::Normals), &vertices)?,
            ..Mesh::default()
        };
        Ok(Some((mesh, vertices)))
    }

    /// Adds the material, and the colours and UVs that it needs.
    fn dress(&self, mut mesh: Mesh, primitive: &Primitive, vertices: &Vertices) -> Result<Shape> {
        let colors: Vec<Vec4> = self.gather(attribute(primitive, Semantic::Colors(0)), vertices)?;
        if !colors.iter().all(|color| color.is_finite()) {
            return Err(Error::new("a vertex colour is not a finite number"));
        }
        let paint = Paint::of(&colors);
        if paint.is_colored {
            mesh.colors = colors.iter().map(|color| color.truncate().max(Vec3::ZERO)).collect();
        }
        let look = self.look(primitive.material.map(|material| material.value()), paint)?;
        let uvs = attribute(primitive, Semantic::TexCoords(look.uv_set.unwrap_or(0)));
        mesh.uvs = self.gather(uvs, vertices)?;
        if uvs.is_none() && look.uv_set.is_some() {
            self.warn("a textured mesh lacks its TEXCOORD set, so it shows one texel");
            mesh.uvs = vec![Vec2::ZERO; mesh.positions.len()];
        }
        // v points down in glTF, and up in a mesh.
        mesh.uvs.iter_mut().for_each(|uv| uv.y = 1.0 - uv.y);
        if look.has_normal_map && attribute(primitive, Semantic::Tangents).is_some() {
            self.warn("TANGENT attributes are ignored; tangents follow the UVs");
        }
        mesh.check()?;
        mesh.follow_normals();
        Ok(Shape { emission: look.emission, ..Shape::new(mesh, look.material) })
    }
}
