//! Wavefront OBJ models and their MTL materials.
//!
//! A file is cut into chunks, which are parsed in parallel (`chunk`) and then joined in order
//! (`model`). Its faces fall into runs, and each run becomes a mesh (`deindex`).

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
#[cfg(test)]
mod tests;
mod vertices;

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Loader, Materials};
use crate::error::{Place, Result};
use crate::geometry::Mesh;
use crate::scene::Shape;

use model::{Grouping, Model};

/// One shape for each material of the file.
pub(super) fn shapes(
    loader: &Loader,
    path: &Path,
    from: &Place,
    materials: Materials<'_>,
) -> Result<Vec<Shape>> {
    let with_materials = materials != Materials::None;
    let is_wanted =
        |name: &str| matches!(materials, Materials::Own { except } if !except.contains(&name));
    let model = Model::read(loader, path, from, Grouping::ByMaterialAndSmoothing)?;
    let mut parts = deindex::meshes(model.geometry, &model.runs);
    parts.par_iter_mut().zip(&model.runs).for_each(|(mesh, run)| {
        mesh.follow_normals();
        if run.key.smoothing_group != 0 {
            mesh.smooth_across_seams();
        }
    });
    let mut meshes: Vec<Mesh> = vec![Mesh::default(); model.materials.len()];
    for (run, mesh) in model.runs.iter().zip(parts) {
        meshes[if with_materials { run.key.material } else { 0 }].append(mesh);
    }
    let library = if with_materials {
        mtl::libraries(loader, &model.libraries, path)?
    } else {
        HashMap::new()
    };
    let used = model.materials.iter().zip(meshes).filter(|(_, mesh)| !mesh.triangles.is_empty());
    let unknown = mtl::Entry::default();
    let parts = Vec::from_iter(used.map(|((name, place), mesh)| {
        let in_any_case = || {
            library
                .iter()
                .find(|(known, _)| known.eq_ignore_ascii_case(name))
                .map(|(_, entry)| entry)
        };
        let entry = library.get(name).or_else(in_any_case);
        if entry.is_none() && is_wanted(name) && !name.is_empty() {
            let known: BTreeSet<&str> = library.keys().map(String::as_str).collect();
            let unknown = crate::error::unknown("material", name, known);
            loader.warn(place, format!("{unknown} (it is shown grey)"));
        }
        (name, entry.unwrap_or(&unknown), mesh)
    }));
    let habit = opacity::Habit::of(loader, parts.iter().map(|(_, entry, _)| *entry))?;
    let shape = |(name, entry, mesh): (&String, &mtl::Entry, Mesh)| {
        let dissolve = habit.dissolve(loader, entry)?;
        let (material, emission) =
            surface::describe(loader, entry, dissolve, !mesh.colors.is_empty())?;
        Ok(Shape {
            emission,
            material_name: Some(name.as_str().into()),
            ..Shape::new(mesh, Arc::new(material))
        }
        .translate(model.origin.into()))
    };
    parts.into_iter().map(shape).collect()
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
