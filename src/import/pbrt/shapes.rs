//! `Shape`.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::solid::{Origin, Solid};
use super::{Parameters, Reader, Statement, Version, tessellation};
use crate::error::Result;
use crate::geometry::{Mesh, Needs, Quadric};
use crate::import::ply;
use crate::limits;
use crate::material::Material;
use crate::math::Transform;
use crate::scene::{Form, Shape};

impl<'a> Reader<'a> {
    pub(super) fn add_shape(&mut self, statement: &'a Statement) -> Result<()> {
        let shape = self.parameters(statement, "shape");
        let material = self.shape_material(statement, &shape)?;
        let is_textured = material.needs() != Needs::Nothing
            || self.state.lamp.as_ref().is_some_and(|lamp| lamp.is_textured());
        let Some(solid) = self.solid(&shape, is_textured)? else { return Ok(()) };
        let emission = self.emission(&solid);
        if material.opacity.as_ref().is_some_and(|opacity| opacity.is(0.0)) && emission.is_none() {
            return Ok(());
        }
        let shape = Shape {
            transform: self.transform() * solid.transform,
            emission,
            inside_out: self.state.reversed,
            ..Shape::new(solid.form, material)
        };
        let shapes = self.objects.open.as_mut().unwrap_or(&mut self.description.shapes);
        shapes.push(shape);
        limits::INSTANCES.check(shapes.len() as u64)
    }

    /// The current material, with the shape's `alpha` and, in pbrt-v3, its own material parameters.
    fn shape_material(
        &mut self,
        statement: &'a Statement,
        shape: &Parameters<'a>,
    ) -> Result<Arc<Material>> {
        let current = &self.state.material;
        let mut material = current.material.clone();
        if self.version == Version::V3
            && !current.parameters.kind().is_empty()
            && overrides_material(statement)
        {
            material =
                Arc::new(self.material(&current.parameters.clone().overridden_by(statement))?);
        }
        let alpha = self.number(shape, "alpha", 1.0)?;
        if !alpha.is(1.0) {
            let opacity = &mut Arc::make_mut(&mut material).opacity;
            *opacity = Some(alpha.times(opacity.take().unwrap_or(1.0.into())));
        }
        Ok(material)
    }

    fn solid(&mut self, shape: &Parameters<'a>, is_textured: bool) -> Result<Option<Solid>> {
        if let Some(quadric) = exact_quadric(shape, is_textured)? {
            return Ok(Some(quadric));
        }
        let origin = match shape.kind() {
            "plymesh" => Origin::File(self.find(shape.need("filename")?.word()?, &shape.place)?),
            _ => Origin::Statements(shape.identity()),
        };
        let key = (origin, is_textured);
        if let Some(known) = self.meshes.known.get(&key) {
            return Ok(Some(known.clone()));
        }
        let (mut mesh, faces) = match (&key.0, shape.kind()) {
            (Origin::File(path), _) => counted(ply::mesh(self.loader, path, &shape.place)?),
            (_, "trianglemesh") => counted(self.triangle_mesh(shape)?),
            (_, "loopsubdiv") => counted(self.subdivided(shape)?),
            (_, "heightfield") => counted(tessellation::heightfield(shape)?),
            (_, "bilinearmesh") => self.patches(shape)?,
            _ => {
                let Some(mesh) = tessellation::quadric(shape)? else {
                    self.dismiss(shape, "is not supported, and is left out");
                    return Ok(None);
                };
                self.warn(shape, "is made of triangles where no exact shape fits it");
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

    fn triangle_mesh(&self, shape: &Parameters<'_>) -> Result<Mesh> {
        let vertices = self.vertices(shape)?;
        Ok(Mesh { triangles: faces(shape, vertices.positions.len())?, ..vertices })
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

    fn subdivided(&mut self, shape: &Parameters<'_>) -> Result<Mesh> {
        let levels =
            shape.count(if shape.get("nlevels").is_some() { "nlevels" } else { "levels" }, 3)?;
        let cage = self.triangle_mesh(shape)?;
        limits::SUBDIVISION.check(levels.into())?;
        self.generate((cage.triangles.len() as u64) << (2 * levels))?;
        cage.subdivided(levels)
    }

    fn patches(&mut self, shape: &Parameters<'_>) -> Result<(Mesh, Option<usize>)> {
        let (corners, mut mesh) = (self.vertices(shape)?, Mesh::default());
        let patches = faces::<4>(shape, corners.positions.len())?;
        let twisted =
            patches.iter().filter(|&&patch| tessellation::is_twisted(&corners, patch)).count();
        if twisted > 0 {
            self.warn(shape, "is made of triangles where its patches are twisted");
            self.generate(twisted as u64 * tessellation::TWISTED_TRIANGLES)?;
        }
        patches.iter().for_each(|&patch| mesh.append(tessellation::patch(&corners, patch)));
        Ok((mesh, Some(patches.len())))
    }

    /// A few bytes can ask for many triangles, so the limit is on those of the whole scene.
    fn generate(&mut self, triangles: u64) -> Result<()> {
        self.meshes.generated += triangles;
        limits::SUBDIVIDED_TRIANGLES.check(self.meshes.generated)
    }
}

impl Solid {
    /// The mean area of a face under `transform`. pbrt measures a quadric before any transform.
    pub fn face_area(&self, transform: &Transform) -> f32 {
        let Vec3 { x: radius, z: length, .. } = self.transform.matrix3.diagonal().abs().into();
        let axes = if self.faces.is_some() { transform.matrix3 } else { self.transform.matrix3 };
        match &self.form {
            Form::Quadric(Quadric::Sphere) => 4.0 * PI * radius * radius,
            Form::Quadric(Quadric::Disc) => PI * radius * radius,
            Form::Quadric(Quadric::Cylinder) => TAU * radius * length,
            Form::Mesh(mesh) => {
                let areas = mesh.triangles.iter().map(|&triangle| {
                    let [a, b, c] = mesh.corners(triangle);
                    f64::from(0.5 * (axes * (b - a)).cross(axes * (c - a)).length())
                });
                areas.sum::<f64>() as f32 / self.faces.unwrap_or(1) as f32
            }
        }
    }
}

/// A whole sphere, cylinder or disc. A disc's UVs differ from pbrt's, so it must have no texture.
fn exact_quadric(shape: &Parameters<'_>, is_textured: bool) -> Result<Option<Solid>> {
    if !matches!(shape.kind(), "sphere" | "cylinder" | "disk")
        || shape.number("phimax", 360.0)? < 360.0
    {
        return Ok(None);
    }
    let radius = tessellation::radius(shape)?;
    let (quadric, start, length) = match shape.kind() {
        // Upside down, because pbrt's v rises with z.
        "sphere" => match tessellation::heights(shape, -radius, radius)? {
            [low, high] if low <= -radius && high >= radius => (Quadric::Sphere, 0.0, -radius),
            _ => return Ok(None),
        },
        "cylinder" => {
            let [low, high] = tessellation::heights(shape, -1.0, 1.0)?;
            (Quadric::Cylinder, low, high - low)
        }
        _ if is_textured || shape.number("innerradius", 0.0)? > 0.0 => return Ok(None),
        _ => (Quadric::Disc, shape.number("height", 0.0)?, radius),
    };
    let transform = Transform::from_translation(Vec3::Z * start)
        * Transform::from_scale(Vec3::new(radius, radius, length));
    Ok(Some(Solid { form: Form::Quadric(quadric), transform, faces: None }))
}

fn counted(mesh: Mesh) -> (Mesh, Option<usize>) {
    let faces = Some(mesh.triangles.len());
    (mesh, faces)
}

/// A single face needs no indices.
fn faces<const N: usize>(shape: &Parameters<'_>, vertices: usize) -> Result<Vec<[u32; N]>> {
    if vertices == N && shape.get("indices").is_none() {
        return Ok(vec![std::array::from_fn(|corner| corner as u32)]);
    }
    shape.need("indices")?.faces(vertices)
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
        colors: Vec::new(),
        triangles: (0..corners.len() as u32)
            .step_by(3)
            .map(|first| [first, first + 1, first + 2])
            .collect(),
    }
}

fn overrides_material(shape: &Statement) -> bool {
    shape.parameters.iter().any(|parameter| match (parameter.kind, parameter.name.as_str()) {
        (_, "alpha" | "shadowalpha") => false,
        ("rgb" | "color" | "xyz" | "spectrum" | "blackbody" | "texture", _) => true,
        (_, name) => name.ends_with("roughness") || matches!(name, "eta" | "index" | "metallic"),
    })
}
