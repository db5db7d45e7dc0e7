//! Faces that have UVs, textures or colours of their own, as scanning software writes them.

use std::collections::{BTreeMap, HashMap};

use glam::{Vec2, Vec3};
use ply_rs_bw::ply::ElementDef;

use super::blocks;
use super::body::Body;
use super::faces::{LISTS_OF_CORNERS, corner};
use super::vertices::to_linear;
use crate::error::{Error, Result};
use crate::geometry::{Mesh, triangulate};
use crate::limits;

#[derive(Default)]
pub(super) struct PaintedFaces {
    faces: Vec<Face>,
    corners: Vec<u32>,
    /// Two for each corner of the faces that have them.
    uvs: Vec<f32>,
}

struct Face {
    size: u32,
    has_uvs: bool,
    texture: u32,
    color: Option<Vec3>,
}

const COLORS: [&str; 3] = ["red", "green", "blue"];

fn has_colors(element: &ElementDef) -> bool {
    COLORS.iter().all(|name| element.properties.contains_key(*name))
}

impl PaintedFaces {
    pub fn are_in(element: &ElementDef) -> bool {
        let has = |name: &&str| element.properties.contains_key(*name);
        LISTS_OF_CORNERS.iter().any(has)
            && (["texcoord", "texnumber"].iter().any(has) || has_colors(element))
    }

    pub fn read(element: &ElementDef, body: &mut impl Body, vertex_count: usize) -> Result<Self> {
        limits::TRIANGLES.check(element.count as u64)?;
        let mut all = Self::default();
        let join = |all: &mut Self, block: Self| {
            all.faces.extend(block.faces);
            all.corners.extend(block.corners);
            all.uvs.extend(block.uvs);
        };
        blocks::read(
            element,
            body,
            &mut all,
            |body, faces| faces.row(element, body, vertex_count),
            join,
        )?;
        Ok(all)
    }

    fn row(
        &mut self,
        element: &ElementDef,
        body: &mut impl Body,
        vertex_count: usize,
    ) -> Result<()> {
        let (first_corner, first_uv) = (self.corners.len(), self.uvs.len());
        let (mut texture, mut color) = (0, Vec3::ZERO);
        for property in element.properties.values() {
            let name = property.name.as_str();
            body.property(&property.data_type, |number| {
                match (name, COLORS.iter().position(|known| *known == name)) {
                    ("texcoord", _) => self.uvs.push(number as f32),
                    ("texnumber", _) => texture = number as u32,
                    (_, Some(channel)) => {
                        color[channel] = to_linear(&property.data_type)(number as f32)
                    }
                    _ if LISTS_OF_CORNERS.contains(&name) => {
                        self.corners.push(corner(number, vertex_count)?)
                    }
                    _ => {}
                }
                Ok(())
            })?;
        }
        let (size, numbers) = (self.corners.len() - first_corner, self.uvs.len() - first_uv);
        limits::POLYGON_CORNERS.check(size as u64)?;
        if numbers != 0 && numbers != 2 * size {
            return Err(Error::new(format!(
                "a face of {size} corners has {numbers} numbers in its `texcoord`"
            )));
        }
        let color = has_colors(element).then_some(color);
        self.faces.push(Face { size: size as u32, has_uvs: numbers > 0, texture, color });
        Ok(())
    }

    /// By the number of their texture. A vertex is stored once for each way in which it is painted.
    pub fn into_meshes(self, vertices: &Mesh) -> BTreeMap<usize, Mesh> {
        let (mut meshes, mut known) = (BTreeMap::<usize, Mesh>::new(), HashMap::new());
        let (mut corners, mut uvs) = (self.corners.iter(), self.uvs.as_chunks().0.iter());
        let has_uvs = !self.uvs.is_empty() || !vertices.uvs.is_empty();
        let mut polygon = Vec::new();
        for face in &self.faces {
            let mesh = meshes.entry(face.texture as usize).or_default();
            polygon.clear();
            for vertex in corners.by_ref().take(face.size as usize).map(|&vertex| vertex as usize) {
                let own_uv = face.has_uvs.then(|| uvs.next().copied().map(Vec2::from)).flatten();
                let uv = own_uv.or(vertices.uvs.get(vertex).copied()).unwrap_or_default();
                // Programs that store both kinds of colour show those of the vertices.
                let color = vertices.colors.get(vertex).copied().or(face.color);
                let bits = (
                    uv.to_array().map(f32::to_bits),
                    color.map(|color| color.to_array().map(f32::to_bits)),
                );
                polygon.push(*known.entry((face.texture, vertex, bits)).or_insert_with(|| {
                    mesh.positions.push(vertices.positions[vertex]);
                    mesh.normals.extend(vertices.normals.get(vertex));
                    mesh.uvs.extend(has_uvs.then_some(uv));
                    mesh.colors.extend(color);
                    mesh.positions.len() as u32 - 1
                }));
            }
            triangulate(&polygon, &mesh.positions, &mut mesh.triangles);
        }
        meshes
    }
}
