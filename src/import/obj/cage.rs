//! An OBJ file's polygons and tags as a subdivision cage.

use glam::{Vec2, Vec3};

use super::deindex::decode_colors;
use super::model::Model;
use super::tags::Tag;
use crate::error::{Place, Result};
use crate::geometry::Mesh;
use crate::import::Loader;
use crate::modelling::Cage;

/// `part_of` numbers the file's materials, without gaps.
pub(super) fn cage(
    loader: &Loader,
    file: &Place,
    model: &Model,
    part_of: impl Fn(usize) -> u32,
) -> Result<Cage> {
    let vertices = &model.geometry.vertices;
    let mut cage = Cage {
        positions: vertices.positions.clone(),
        colors: vertices.colors.clone(),
        ..Cage::default()
    };
    if !cage.colors.is_empty() {
        cage.colors.resize(cage.positions.len(), Vec3::ONE);
        decode_colors(&mut cage.colors);
    }
    let has_uvs = model.runs.iter().any(|run| run.key.form.has_uvs);
    let mut normals = Vec::new();
    for run in &model.runs {
        let part = part_of(run.key.material);
        cage.parts = cage.parts.max(part as usize + 1);
        for (chunk, span) in &run.spans {
            let faces = &model.geometry.faces[*chunk];
            cage.faces.extend(faces.sizes[span.sizes.clone()].iter().map(|&size| (size, part)));
            for [position, uv, normal] in
                faces.corners[span.corners.clone()].iter().map(|&it| span.resolve(it))
            {
                cage.corners.push(position);
                normals.push(if span.form.has_normals {
                    vertices.normals[normal as usize]
                } else {
                    Vec3::ZERO
                });
                let uv = if span.form.has_uvs { vertices.uvs[uv as usize] } else { Vec2::ZERO };
                cage.uvs.extend(has_uvs.then_some(uv));
            }
        }
    }
    cage.follow_normals(&normals);
    // A tagged file numbers its vertices with care. Others repeat them along seams.
    if model.tags.is_empty() {
        let twins = Mesh { positions: cage.positions.clone(), ..Mesh::default() }.twins();
        cage.corners.iter_mut().for_each(|corner| *corner = twins[*corner as usize] as u32);
    }

    let count = cage.positions.len();
    for (line, tag) in &model.tags {
        let highest = match tag {
            Tag::Creases(creases) => {
                cage.creases.extend(creases.iter().copied());
                creases.iter().map(|([_, higher], _)| *higher).max()
            }
            Tag::Corners(corners) => {
                cage.vertex_sharpness.extend(corners.iter().copied());
                corners.iter().map(|(vertex, _)| *vertex).max()
            }
            Tag::Boundary(boundary) => {
                cage.boundary = *boundary;
                None
            }
            Tag::Other(_) => None,
        };
        if let Some(index) = highest.filter(|&index| index as usize >= count) {
            return Err(file.at_line(*line).error(format!(
                "index {index} is out of range: a tag counts from 0, and the file has {count} vertices"
            )));
        }
    }
    if let Some([a, b]) = cage.stray_crease() {
        loader.warn(
            file,
            format!("the crease from vertex {a} to {b} lies on no edge; a tag counts from 0"),
        );
    }
    Ok(cage)
}
