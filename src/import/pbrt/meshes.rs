//! The shapes that are, or become, triangles.

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::names::Table;
use super::parameter::Values;
use super::solid::{Origin, Solid};
use super::{Parameters, Reader, tessellation};
use crate::error::Result;
use crate::geometry::Mesh;
use crate::import::ply;
use crate::limits;
use crate::math::Transform;
use crate::modelling::{Base, Detail, Displacement, Recipe};
use crate::scene::{Form, Mended};
use crate::shapes::{FreeForm, Sector};

impl<'a> Reader<'a> {
    /// `sector` is the shape as a partial quadric, if it is one. `None` for a shape that is left out.
    pub(super) fn mesh(
        &mut self,
        shape: &Parameters<'a>,
        sector: Option<(Sector, Transform)>,
        is_textured: bool,
    ) -> Result<Option<Solid>> {
        let origin = match shape.kind() {
            "plymesh" => {
                let found =
                    shape.need("filename").and_then(|name| self.find(name.word()?, &shape.place));
                let Some(path) = self.unless_forgiven(found, &shape.place)? else {
                    return Ok(None);
                };
                Origin::File(path)
            }
            _ => Origin::Statements(shape.identity()),
        };
        let key = (origin, is_textured);
        if let Some(known) = self.meshes.known.get(&key) {
            return Ok(Some(known.clone()));
        }
        let (mut mesh, faces) = match (&key.0, shape.kind()) {
            (Origin::File(path), _) => counted(ply::mesh(self.loader, path, &shape.place)?),
            (_, kind @ ("trianglemesh" | "loopsubdiv")) => {
                let Some(mesh) = self.unless_forgiven(self.triangle_mesh(shape), &shape.place)?
                else {
                    shape.mark_read();
                    return Ok(None);
                };
                counted(if kind == "loopsubdiv" { self.subdivided(shape, mesh)? } else { mesh })
            }
            (_, "heightfield") => counted(tessellation::heightfield(shape)?),
            (_, "bilinearmesh") => self.patches(shape)?,
            (_, "nurbs") => counted(self.nurbs(shape)?),
            _ => {
                let triangles =
                    sector.and_then(|(sector, transform)| Some((sector.mesh()?, transform)));
                let Some((mut mesh, transform)) = triangles else {
                    self.dismiss(shape, "is not supported, and is left out");
                    return Ok(None);
                };
                mesh.transform(&transform);
                self.warn(shape, "is made of triangles, so that it can glow");
                self.generate(mesh.triangles.len() as u64)?;
                (mesh, None)
            }
        };
        mesh.check()?;
        if is_textured && mesh.uvs.is_empty() {
            mesh = with_default_uvs(&mesh);
        }
        mesh.follow_normals();
        let solid = Solid { form: mesh.into(), transform: Transform::IDENTITY, faces };
        self.meshes.known.insert(key, solid.clone());
        Ok(Some(solid))
    }

    /// With about as many triangles as pbrt-v3's 30 by 30 points make, or four cells along each span.
    fn nurbs(&mut self, shape: &Parameters<'_>) -> Result<Mesh> {
        self.loader.mended(Mended::Shapes);
        let patch = Arc::new(tessellation::nurbs(shape)?);
        let recipe = Recipe::new(Base::Patches(vec![patch], Transform::IDENTITY));
        let is_enough = |detail: &Detail| recipe.triangles(*detail) >= 1800;
        let detail = (2..5).map(Detail::Levels).find(is_enough).unwrap_or(Detail::Levels(5));
        self.generate(recipe.triangles(detail))?;
        Ok(recipe.meshes(detail)?.remove(0))
    }

    /// Its edges are first cut to a length in the world.
    pub(super) fn displaced(&mut self, shape: &Parameters<'a>, solid: Solid) -> Result<Solid> {
        let heights = self.varying(shape, "displacement", Table::Numbers)?;
        let (Some(heights), Form::Mesh(mesh)) = (heights, &solid.form) else { return Ok(solid) };
        self.loader.mended(Mended::Shapes);
        let scale = self.state.transforms[0].matrix3.determinant().abs().cbrt() as f32;
        let detail = Detail::Length(shape.within("edgelength", 1.0, 1e-12..=f32::MAX)? / scale);
        let displacements = vec![Some(Displacement::new(heights, 1.0))];
        let recipe = Recipe { displacements, ..Recipe::new(Base::Flat(vec![mesh.clone()])) };
        self.generate(recipe.triangles(detail))?;
        let (mesh, faces) = counted(recipe.meshes(detail)?.remove(0));
        Ok(Solid { form: mesh.into(), faces, ..solid })
    }

    fn triangle_mesh(&self, shape: &Parameters<'_>) -> Result<Mesh> {
        let vertices = self.vertices(shape)?;
        Ok(Mesh { triangles: self.faces(shape, vertices.positions.len())?, ..vertices })
    }

    /// A mesh that has no faces yet. pbrt drops an attribute of the wrong length, but for extra UVs in v3.
    fn vertices(&self, shape: &Parameters<'_>) -> Result<Mesh> {
        let uvs = shape.get("uv").or_else(|| shape.get("st"));
        let mut mesh = Mesh {
            positions: shape.need("P")?.groups::<3, _>()?,
            normals: shape.get("N").map_or(Ok(Vec::new()), |normals| normals.groups::<3, _>())?,
            uvs: uvs.map_or(Ok(Vec::new()), |uvs| uvs.groups::<2, _>())?,
            ..Mesh::default()
        };
        let count = mesh.positions.len();
        for (name, length) in [("normals", mesh.normals.len()), ("UVs", mesh.uvs.len())] {
            if length != 0 && length != count {
                self.warn(shape, format!("has {length} {name} for {count} vertices"));
            }
        }
        mesh.uvs.truncate(self.by_version(count, usize::MAX));
        if mesh.uvs.len() != count {
            mesh.uvs.clear();
        }
        if mesh.normals.len() != count {
            mesh.normals.clear();
        }
        mesh.check()?;
        Ok(mesh)
    }

    fn subdivided(&mut self, shape: &Parameters<'_>, mut cage: Mesh) -> Result<Mesh> {
        let levels = shape.count("levels", shape.count("nlevels", 3)?)?;
        // pbrt's limit normals point to the clockwise side.
        cage.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        limits::SUBDIVISION.check(levels.into())?;
        self.generate((cage.triangles.len() as u64) << (2 * levels))?;
        cage.subdivided(levels)
    }

    fn patches(&mut self, shape: &Parameters<'_>) -> Result<(Mesh, Option<usize>)> {
        let (corners, mut mesh) = (self.vertices(shape)?, Mesh::default());
        let patches = self.faces::<4>(shape, corners.positions.len())?;
        let twisted =
            patches.iter().filter(|&&patch| tessellation::is_twisted(&corners, patch)).count();
        if twisted > 0 {
            self.warn(shape, "is made of triangles where its patches are twisted");
            self.generate(twisted as u64 * tessellation::TWISTED_TRIANGLES)?;
        }
        patches.iter().for_each(|&patch| mesh.append(tessellation::patch(&corners, patch)));
        Ok((mesh, Some(patches.len())))
    }

    /// A single face needs no indices.
    fn faces<const N: usize>(
        &self,
        shape: &Parameters<'_>,
        vertices: usize,
    ) -> Result<Vec<[u32; N]>> {
        if vertices == N && shape.get("indices").is_none() {
            return Ok(vec![std::array::from_fn(|corner| corner as u32)]);
        }
        let indices = shape.need("indices")?;
        if matches!(&indices.values, Values::Integers(all) if !all.len().is_multiple_of(N)) {
            self.warn(
                shape,
                format!("has indices that are no multiple of {N}; the last are ignored"),
            );
        }
        indices.faces(vertices)
    }

    /// A few bytes can ask for many triangles, so the limit is on those of the whole scene.
    fn generate(&mut self, triangles: u64) -> Result<()> {
        self.meshes.generated += triangles;
        limits::SUBDIVIDED_TRIANGLES.check(self.meshes.generated)
    }
}

fn counted(mesh: Mesh) -> (Mesh, Option<usize>) {
    let faces = Some(mesh.triangles.len());
    (mesh, faces)
}

/// Without UVs, pbrt gives every triangle the corners (0, 0), (1, 0) and (1, 1).
fn with_default_uvs(mesh: &Mesh) -> Mesh {
    let corners = mesh.triangles.as_flattened();
    let unshared = |values: &[Vec3]| {
        corners.iter().filter_map(|&corner| values.get(corner as usize).copied()).collect()
    };
    Mesh {
        positions: unshared(&mesh.positions),
        normals: unshared(&mesh.normals),
        uvs: [Vec2::ZERO, Vec2::X, Vec2::ONE].repeat(mesh.triangles.len()),
        triangles: (0..corners.len() as u32)
            .step_by(3)
            .map(|first| [first, first + 1, first + 2])
            .collect(),
        ..Mesh::default()
    }
}
