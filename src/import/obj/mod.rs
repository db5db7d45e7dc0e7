//! Wavefront OBJ models and their MTL materials.
//!
//! A file is cut into chunks, which are parsed in parallel (`chunk`) and then joined in order
//! (`model`). Its faces fall into runs, and each run becomes a mesh (`deindex`).

mod cage;
mod chunk;
mod deindex;
mod ending;
mod faces;
mod model;
mod mtl;
mod opacity;
mod plain;
mod surface;
mod syntax;
mod tags;
#[cfg(test)]
mod tests;
mod vertices;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Loader, Materials};
use crate::error::{Place, Result};
use crate::geometry::Mesh;
use crate::math::Bounds;
use crate::modelling::{Base, Recipe};
use crate::scene::{Mended, Shape};

use model::{Geometry, Grouping, Model, Run};

/// One shape for each material of the file. If it is a cage or is displaced, they are the parts of a recipe.
pub(super) fn shapes(
    loader: &Loader,
    path: &Path,
    from: &Place,
    materials: Materials<'_>,
    as_cage: bool,
) -> Result<Vec<Shape>> {
    let with_materials = materials != Materials::None;
    let is_wanted =
        |name: &str| matches!(materials, Materials::Own { except } if !except.contains(&name));
    let model = Model::read(loader, path, from, Grouping::ByMaterialAndSmoothing)?;
    let used = BTreeSet::from_iter(model.runs.iter().map(|run| run.key.material));
    let part_of =
        |material: usize| if with_materials { used.range(..material).count() as u32 } else { 0 };
    let cage = (as_cage || !model.tags.is_empty())
        .then(|| cage::cage(loader, &Place::file(path), &model, part_of))
        .transpose()?;
    let meshes =
        meshes_by_material(model.geometry, &model.runs, model.materials.len(), with_materials);
    let library = if with_materials {
        mtl::libraries(loader, &model.libraries, path)?
    } else {
        BTreeMap::new()
    };
    let used = model.materials.iter().zip(meshes).filter(|(_, mesh)| !mesh.triangles.is_empty());
    let unknown = mtl::Entry::default();
    let parts = Vec::from_iter(used.map(|((name, place), mesh)| {
        let entry = mtl::entry(&library, name);
        if entry.is_none() && is_wanted(name) && !name.is_empty() {
            let known = library.keys().map(String::as_str);
            let unknown = crate::error::unknown("material", name, known);
            loader.warn(place, format!("{unknown} (it is shown grey)"));
        }
        (name, entry.unwrap_or(&unknown), mesh)
    }));
    let habit = opacity::Habit::of(loader, parts.iter().map(|(_, entry, _)| *entry))?;
    let bounds = || parts.iter().map(|(.., mesh)| mesh.bounds()).fold(Bounds::EMPTY, Bounds::union);
    let displacement = |(_, entry, mesh): &(_, &mtl::Entry, Mesh)| {
        surface::displacement(loader, entry, mesh, || bounds().size().length())
    };
    let displacements: Vec<_> = parts.iter().map(displacement).collect::<Result<_>>()?;
    let shape = |(name, entry, mesh): (&String, &mtl::Entry, Mesh)| {
        let dissolve = habit.dissolve(loader, entry)?;
        let (material, emission) =
            surface::describe(loader, entry, dissolve, !mesh.colors.is_empty())?;
        Ok(Shape {
            emission,
            name: (!name.is_empty()).then(|| name.as_str().into()),
            material_name: Some(name.as_str().into()),
            ..Shape::new(mesh, Arc::new(material.named(name)))
        }
        .translate(model.origin.into()))
    };
    let mut shapes: Vec<_> = parts.into_iter().map(shape).collect::<Result<_>>()?;
    let is_displaced = displacements.iter().any(Option::is_some);
    if is_displaced || !model.tags.is_empty() {
        loader.mended(Mended::Shapes);
    }
    let base = match cage {
        Some(cage) => Base::Cage(cage.into()),
        None if is_displaced => {
            Base::Flat(shapes.iter().filter_map(Shape::mesh_of).cloned().collect())
        }
        None => return Ok(shapes),
    };
    Shape::share_recipe(&mut shapes, &Recipe { displacements, ..Recipe::new(base) }.into());
    Ok(shapes)
}

/// One for each of `count` materials. Without materials, the first has all faces.
fn meshes_by_material(
    geometry: Geometry,
    runs: &[Run],
    count: usize,
    with_materials: bool,
) -> Vec<Mesh> {
    let mut parts = deindex::meshes(geometry, runs);
    parts.par_iter_mut().zip(runs).for_each(|(mesh, run)| {
        mesh.follow_normals();
        if run.key.smoothing_group != 0 {
            mesh.smooth_across_seams();
        }
    });
    let mut meshes = vec![Mesh::default(); count];
    for (run, mesh) in runs.iter().zip(parts) {
        meshes[if with_materials { run.key.material } else { 0 }].append(mesh);
    }
    meshes
}

/// The whole file as one mesh, without regard to materials and smoothing groups. It is wound as the
/// file has it.
pub(super) fn mesh(loader: &Loader, path: &Path, from: &Place) -> Result<Mesh> {
    let model = Model::read(loader, path, from, Grouping::None)?;
    let mut whole = Mesh::default();
    for part in deindex::meshes(model.geometry, &model.runs) {
        whole.append(part);
    }
    Ok(whole)
}
