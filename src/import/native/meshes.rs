//! Shapes of the type `mesh`: a model's file, or numbers in the scene file.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Vec2, Vec3, Vec4};

use super::Reader;
use super::modifiers::digest;
use super::reader::Preparation;
use super::table::{Table, Value};
use crate::error::Result;
use crate::geometry::{MOST_UV_SETS, Mesh, triangulate};
use crate::import::{Casting, Materials};
use crate::limits;
use crate::modelling::{Base, Cage, Recipe, Scheme};
use crate::scene::{Mended, Shape};

impl<'a> Reader<'a> {
    pub(super) fn mesh(&self, table: &Table<'a>, own_materials: bool) -> Result<Arc<Vec<Shape>>> {
        let modifiers = self.modifiers(table)?;
        let as_cage = modifiers.scheme == Some(Scheme::CatmullClark);
        if table.get("file").is_none() && table.get("positions").is_some() {
            let (mesh, faces) = written_mesh(table)?;
            let cage = written_cage(table, &mesh, &faces, as_cage)?;
            let recipe = cage.map(|cage| (Recipe::new(Base::Cage(cage.into())).into(), 0));
            let mut shapes = vec![Shape { recipe, ..Shape::new(mesh, self.plain.clone()) }];
            modifiers.apply(&mut shapes)?;
            return Ok(Arc::new(shapes));
        }
        let file = table.need("file")?;
        let preparation =
            Preparation { own_materials, modifiers: digest(table), casting: self.casting(table)? };
        let key = (file.path(self.loader)?, preparation);
        if let Some(known) = self.models.borrow().get(&key) {
            return Ok(known.clone());
        }
        let replaced = table.or("materials", Vec::new(), |all| {
            Ok(all.entries()?.map(|entry| entry.key).collect())
        })?;
        let materials =
            if own_materials { Materials::Own { except: &replaced } } else { Materials::None };
        let mut shapes =
            self.loader.model(&key.0, &file.place(), materials, &key.1.casting, as_cage)?;
        if shapes.len() > 1 && modifiers.subdivides && !modifiers.is_neutral() {
            self.loader.mended(Mended::Shapes);
        }
        modifiers.apply(&mut shapes)?;
        let model = Arc::new(shapes);
        self.models.borrow_mut().insert(key, model.clone());
        Ok(model)
    }

    fn casting(&self, table: &Table<'a>) -> Result<Casting> {
        if table.get("file").is_none() {
            return Ok(Casting::default());
        }
        let casting = Casting {
            clip: table.maybe("clip", Value::name_or_number)?,
            capture: table.maybe("capture", |file| file.path(self.loader))?,
            skinning: table.or("skinning", Default::default(), Value::option)?,
        };
        if casting.clip.is_some() && casting.capture.is_some() {
            return Err(table.value.error("a mesh takes `clip` or `capture`, not both"));
        }
        Ok(casting)
    }
}

/// A mesh whose numbers stand in the scene file itself, and its polygons.
fn written_mesh(table: &Table<'_>) -> Result<(Mesh, Vec<Vec<u32>>)> {
    let triples =
        |key| table.or(key, Vec::new(), |list| list.list(|triple| triple.vector().map(Vec3::from)));
    let pairs = |list: Value<'_>| list.list(|pair| pair.array(Value::number).map(Vec2::from));
    let more_uvs = |sets: Value<'_>| {
        sets.require(sets.list(pairs)?, |all| all.len() < MOST_UV_SETS, "at most three lists")
    };
    let mut mesh = Mesh {
        positions: triples("positions")?,
        normals: triples("normals")?,
        colors: triples("colors")?,
        uvs: table.or("uvs", Vec::new(), pairs)?,
        more_uvs: table.or("more_uvs", Vec::new(), more_uvs)?,
        alphas: table.or("alphas", Vec::new(), |list| list.list(Value::within(0.0, 1.0)))?,
        tangents: table.or("tangents", Vec::new(), |list| {
            list.list(|four| four.array(Value::number).map(Vec4::from))
        })?,
        ..Mesh::default()
    };
    let count = mesh.positions.len();
    let corner = |index: Value<'_>| match index.whole::<u32>()? {
        corner if (corner as usize) < count => Ok(corner),
        corner => Err(index.error(format!(
            "index {corner} is out of range: indices count from 0, and there are {count} positions"
        ))),
    };
    let polygon = |face: Value<'_>| {
        face.require(face.list(corner)?, |all| all.len() >= 3, "lists of three or more corners")
    };
    let faces =
        table.or("faces", vec![(0..count as u32).collect()], |faces| faces.list(polygon))?;
    for face in &faces {
        limits::POLYGON_CORNERS.check(face.len() as u64)?;
        triangulate(face, &mesh.positions, &mut mesh.triangles);
    }
    mesh.check()?;
    mesh.follow_normals();
    Ok((mesh, faces))
}

/// `None` unless one is asked for, or it has a cage's keys.
fn written_cage(
    table: &Table<'_>,
    mesh: &Mesh,
    faces: &[Vec<u32>],
    is_asked: bool,
) -> Result<Option<Cage>> {
    let vertex = Value::whole_within(0, (mesh.positions.len() as u32).saturating_sub(1));
    let sharpness = |of: &Table<'_>| of.or("sharpness", 10.0, Value::not_negative);
    let (mut creases, mut vertex_sharpness) = (HashMap::new(), HashMap::new());
    table.each("creases", |crease| {
        let (chain, sharpness) = (crease.need("vertices")?.list(&vertex)?, sharpness(crease)?);
        creases
            .extend(chain.windows(2).map(|it| ([it[0].min(it[1]), it[0].max(it[1])], sharpness)));
        Ok(())
    })?;
    table.each("corners", |corner| {
        vertex_sharpness.insert(vertex(corner.need("vertex")?)?, sharpness(corner)?);
        Ok(())
    })?;
    let boundary = table.maybe("boundary", Value::option)?;
    if !is_asked && creases.is_empty() && vertex_sharpness.is_empty() && boundary.is_none()
        || mesh.triangles.is_empty()
    {
        return Ok(None);
    }
    Cage::check_attributes(mesh)?;
    let corners = faces.concat();
    let normals = Vec::from_iter(
        corners.iter().filter_map(|&corner| mesh.normals.get(corner as usize).copied()),
    );
    let mut cage = Cage {
        positions: mesh.positions.clone(),
        colors: mesh.colors.clone(),
        faces: faces.iter().map(|face| (face.len() as u32, 0)).collect(),
        uvs: corners.iter().filter_map(|&corner| mesh.uvs.get(corner as usize).copied()).collect(),
        corners,
        parts: 1,
        creases,
        vertex_sharpness,
        boundary: boundary.unwrap_or_default(),
    };
    cage.follow_normals(&normals);
    match cage.stray_crease() {
        Some([a, b]) => {
            Err(table.need("creases")?.error(format!("no edge joins the vertices {a} and {b}")))
        }
        None => Ok(Some(cage)),
    }
}
