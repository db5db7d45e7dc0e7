//! Wavefront OBJ models and their MTL materials.

mod clean;
mod mtl;
mod plain;
mod surface;

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::Loader;
use crate::error::{Error, Place, Result};
use crate::geometry::{Mesh, triangulate};
use crate::picture::srgb_to_linear;
use crate::scene::Shape;

use clean::Cleaned;

/// One shape for each material of the file.
pub(super) fn shapes(
    loader: &Loader,
    path: &Path,
    from: &Place,
    with_materials: bool,
) -> Result<Vec<Shape>> {
    let cleaned = clean::clean(loader, &loader.text(path, from)?, &Place::file(path), true)?;
    let mut meshes: Vec<Mesh> = vec![Mesh::default(); cleaned.materials.len()];
    for (run, mut mesh) in cleaned.runs.iter().zip(parse(&cleaned, path)?) {
        mesh.follow_normals();
        if run.is_smooth && mesh.normals.is_empty() {
            mesh.smooth_across_seams();
        }
        meshes[if with_materials { run.material } else { 0 }].append(mesh);
    }
    let library = if with_materials {
        mtl::libraries(loader, &cleaned.libraries, path)?
    } else {
        HashMap::new()
    };
    let used = cleaned.materials.iter().zip(meshes).filter(|(_, mesh)| !mesh.triangles.is_empty());
    used.map(|((name, place), mesh)| {
        let entry = library.get(name).or_else(|| {
            library
                .iter()
                .find(|(known, _)| known.eq_ignore_ascii_case(name))
                .map(|(_, entry)| entry)
        });
        if entry.is_none() && with_materials && !name.is_empty() {
            let known: BTreeSet<&str> = library.keys().map(String::as_str).collect();
            let unknown = crate::error::unknown("material", name, known);
            loader.warn(place, format!("{unknown} (it is shown grey)"));
        }
        let (material, emission) = surface::describe(
            loader,
            entry.unwrap_or(&mtl::Entry::default()),
            !mesh.colors.is_empty(),
        )?;
        Ok(Shape { emission, ..Shape::new(mesh, Arc::new(material)) })
    })
    .collect()
}

/// The whole file as one mesh, without regard to materials and smoothing groups. It is wound as the
/// file has it.
pub(super) fn mesh(loader: &Loader, path: &Path, from: &Place) -> Result<Mesh> {
    let cleaned = clean::clean(loader, &loader.text(path, from)?, &Place::file(path), false)?;
    let mut whole = Mesh::default();
    parse(&cleaned, path)?.for_each(|mesh| whole.append(mesh));
    Ok(whole)
}

/// One mesh for each run of faces.
fn parse(cleaned: &Cleaned, path: &Path) -> Result<impl Iterator<Item = Mesh> + use<>> {
    let options = tobj::LoadOptions { single_index: true, ..Default::default() };
    let loaded =
        tobj::load_obj_buf(&mut cleaned.text.as_bytes(), &options, |_| Ok(Default::default()));
    let (models, _) = loaded.map_err(|error| Error::in_file(path, error))?;
    Ok(models.into_iter().map(|model| convert(model.mesh)))
}

fn convert(source: tobj::Mesh) -> Mesh {
    let triples =
        |floats: &[f32]| floats.as_chunks().0.iter().copied().map(Vec3::from).collect::<Vec<_>>();
    let full_scale = if source.vertex_color.iter().any(|&level| level > 2.0) { 255.0 } else { 1.0 };
    let mut mesh = Mesh {
        positions: triples(&source.positions),
        normals: triples(&source.normals),
        uvs: source.texcoords.as_chunks().0.iter().copied().map(Vec2::from).collect(),
        colors: triples(&source.vertex_color)
            .iter()
            .map(|color| (color / full_scale).map(srgb_to_linear))
            .collect(),
        triangles: if source.face_arities.is_empty() {
            source.indices.as_chunks().0.to_vec()
        } else {
            Vec::new()
        },
    };
    let mut rest = &source.indices[..];
    for corners in source.face_arities.iter().map_while(|&count| rest.split_off(..count as usize)) {
        triangulate(corners, &mesh.positions, &mut mesh.triangles);
    }
    mesh
}
