//! Moves vertices along their normals by a texture.
//!
//! All vertices at one place move together, by the mean of their heights along the mean of their normals. So no seam
//! opens.

use glam::Vec3;
use rayon::prelude::*;

use super::seams::{Joined, renew_normals};
use crate::error::Result;
use crate::geometry::{Mesh, SurfaceParameters};
use crate::math::Rgb;
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Displacement {
    pub heights: Texture,
    pub scale: f32,
    /// The texture's value that moves nothing.
    pub midlevel: f32,
}

impl Displacement {
    pub fn new(heights: Texture, scale: f32) -> Self {
        Self { heights, scale, midlevel: 0.0 }
    }

    fn height(&self, mesh: &Mesh, vertex: usize) -> f32 {
        let position = mesh.positions[vertex].into();
        let mut point = SurfaceParameters {
            uv: mesh.uvs.get(vertex).copied().unwrap_or_default(),
            position,
            local: position,
            color: mesh.colors.get(vertex).map_or(Rgb::WHITE, |&color| Rgb(color.into())),
            alpha: mesh.alphas.get(vertex).copied().unwrap_or(1.0),
            ..SurfaceParameters::BLANK
        };
        point.more_uvs.iter_mut().zip(&mesh.more_uvs).for_each(|(uv, set)| *uv = set[vertex]);
        (self.heights.number(&point) - self.midlevel) * self.scale
    }
}

/// Over the vertices at one place.
#[derive(Clone, Copy, Default)]
struct Sums {
    normals: Vec3,
    heights: f32,
    count: f32,
    /// A part that is not displaced holds its neighbours' edges.
    is_held: bool,
}

pub(super) fn displace(parts: &mut [Mesh], displacements: &[Option<Displacement>]) -> Result<()> {
    let (joined, normals) = (Joined::of(parts), Joined::normals(parts));
    let of_faces = joined.mesh.mean_normals(|vertex| joined.places[vertex]);
    let height = |vertex: usize| {
        let (part, own) = joined.origin(vertex);
        displacements[part].as_ref().map(|displacement| displacement.height(&parts[part], own))
    };
    let heights: Vec<_> = (0..normals.len()).into_par_iter().map(height).collect();
    let mut sums = vec![Sums::default(); normals.len()];
    for ((&place, normal), height) in joined.places.iter().zip(normals).zip(heights) {
        let sum = &mut sums[place];
        sum.normals += normal;
        sum.heights += height.unwrap_or(0.0);
        sum.count += 1.0;
        sum.is_held |= height.is_none();
    }
    let positions = parts.iter_mut().flat_map(|part| &mut part.positions);
    for (position, &place) in positions.zip(&joined.places) {
        let Sums { normals, heights, count, is_held } = sums[place];
        if !is_held {
            *position += normals.normalize_or(of_faces[place]) * (heights / count);
        }
    }
    parts.iter().try_for_each(Mesh::check)?;
    renew_normals(parts, |part| displacements[part].is_some());
    Ok(())
}
