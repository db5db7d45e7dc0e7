//! The mesh files of a scene, all read at once on every core, and its images with them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Document, Plugin, serialized};
use crate::error::{Place, Result};
use crate::geometry::Mesh;
use crate::import::{Colors, Loader, obj, ply};
use crate::math::inverse;

/// A mesh file, and what is done to it. Shapes that ask for the same share it.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Request {
    path: PathBuf,
    format: String,
    shape_index: usize,
    flip_v: bool,
    face_normals: bool,
    /// The bits of a transform that changes angles, by which missing normals are weighted.
    distortion: Option<[u32; 9]>,
}

/// Each with whether the file gave its normals.
pub(super) struct Meshes(HashMap<Request, (Arc<Mesh>, bool)>);

impl Meshes {
    pub fn load(document: &Document<'_>) -> Result<Self> {
        let (mut requests, mut images, loader) = (BTreeMap::new(), Vec::new(), document.loader);
        for plugin in &document.plugins {
            requests.extend(Request::of(document, plugin)?.map(|request| (request, &plugin.place)));
            if ["bitmap", "envmap"].contains(&plugin.kind.as_str()) {
                images.extend(
                    document
                        .find(plugin.filename()?, &plugin.place)
                        .map(|path| (path, &plugin.place)),
                );
            }
        }
        // An image is decoded by one thread, so the largest should not be the last to start.
        images
            .sort_by_cached_key(|(path, _)| Reverse(path.metadata().map_or(0, |file| file.len())));
        let load = |(request, from): (Request, &Place)| {
            request.load(loader, from).map(|mesh| (request, mesh))
        };
        // The loader keeps each image, or its fault, for the plugin that asks for it.
        let (meshes, ()): (Vec<_>, ()) = rayon::join(
            || Vec::from_iter(requests).into_par_iter().with_max_len(1).map(load).collect(),
            || {
                images
                    .par_iter()
                    .with_max_len(1)
                    .for_each(|(path, from)| _ = loader.image(path, from, Colors::AsStored))
            },
        );
        meshes.into_iter().collect::<Result<_>>().map(Self)
    }

    /// `None` if the shape is no mesh file.
    pub fn of(&self, document: &Document<'_>, shape: &Plugin) -> Result<Option<(Arc<Mesh>, bool)>> {
        Ok(Request::of(document, shape)?.and_then(|request| self.0.get(&request).cloned()))
    }
}

impl Request {
    fn of(document: &Document<'_>, plugin: &Plugin) -> Result<Option<Self>> {
        if plugin.tag != "shape" || !["obj", "ply", "serialized"].contains(&plugin.kind.as_str()) {
            return Ok(None);
        }
        let linear = plugin.transform("to_world")?.matrix3;
        let unit = linear / linear.x_axis.length();
        let keeps_angles = (unit.transpose() * unit).abs_diff_eq(glam::Mat3A::IDENTITY, 1e-3);
        Ok(Some(Self {
            path: document.file_of(plugin)?,
            format: plugin.kind.clone(),
            shape_index: plugin.number("shape_index", 0.0)? as usize,
            flip_v: plugin.flag("flip_tex_coords", plugin.kind == "obj")?,
            face_normals: plugin.flag("face_normals", false)?,
            distortion: (!keeps_angles).then(|| linear.to_cols_array().map(f32::to_bits)),
        }))
    }

    fn load(&self, loader: &Loader, from: &Place) -> Result<(Arc<Mesh>, bool)> {
        let mut mesh = match self.format.as_str() {
            "obj" => obj::mesh(loader, &self.path, from)?,
            "ply" => ply::mesh(loader, &self.path, from)?,
            _ => serialized::mesh(&loader.bytes(&self.path, from)?, self.shape_index)
                .map_err(|error| error.or_at(&Place::file(&self.path)))?,
        };
        if self.flip_v {
            mesh.uvs.iter_mut().for_each(|uv| uv.y = 1.0 - uv.y);
        }
        let has_own_normals = !self.face_normals && !mesh.normals.is_empty();
        if self.face_normals {
            mesh.normals = Vec::new();
        } else if has_own_normals {
            mesh.follow_normals();
        } else {
            self.smooth(&mut mesh);
        }
        Ok((Arc::new(mesh), has_own_normals))
    }

    /// Finds the normals as they are in the world, and carries them back.
    fn smooth(&self, mesh: &mut Mesh) {
        let distortion = self.distortion.map(|bits| {
            glam::Affine3A::from_mat3(glam::Mat3::from_cols_array(&bits.map(f32::from_bits)))
        });
        let Some((there, back)) = distortion.and_then(|there| Some((there, inverse(&there)?)))
        else {
            return mesh.smooth();
        };
        let positions = mesh.positions.clone();
        mesh.transform(&there);
        mesh.smooth();
        mesh.transform(&back);
        mesh.positions = positions;
        mesh.normals.iter_mut().for_each(|normal| *normal *= crate::math::handedness(&there));
    }
}
