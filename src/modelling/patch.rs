//! Parametric surfaces, and their triangles.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use glam::{DVec2, DVec3, UVec2, Vec2, Vec3};
use rayon::prelude::*;

use crate::error::Result;
use crate::geometry::Mesh;
use crate::limits;
use crate::shapes::Sector;

/// Normals are taken this far inside a span, and so exist at a pole too.
const INSET: f64 = 1e-4;

/// A grid of *spans*, each of which is smooth. Its front is that of ∂/∂u × ∂/∂v.
pub(crate) trait Patch: Debug + Send + Sync + RefUnwindSafe {
    fn spans(&self) -> UVec2;

    /// `within` is from 0 to 1.
    fn point(&self, span: UVec2, within: DVec2) -> DVec3;

    fn uv(&self, span: UVec2, within: DVec2) -> DVec2 {
        (span.as_dvec2() + within) / self.spans().as_dvec2()
    }
}

impl Patch for Sector {
    fn spans(&self) -> UVec2 {
        UVec2::new(8, 4)
    }

    fn point(&self, span: UVec2, within: DVec2) -> DVec3 {
        self.at(self.uv(span, within))
    }
}

fn all_spans(patches: &[Arc<dyn Patch>]) -> impl Iterator<Item = (&dyn Patch, UVec2)> {
    patches.iter().flat_map(|patch| {
        let UVec2 { x: columns, y: rows } = patch.spans();
        (0..rows).flat_map(move |y| (0..columns).map(move |x| (&**patch, UVec2::new(x, y))))
    })
}

pub(super) fn triangles(patches: &[Arc<dyn Patch>], levels: u32) -> u64 {
    let spans: f64 = patches.iter().map(|patch| patch.spans().as_dvec2().element_product()).sum();
    (2.0 * spans * 4f64.powi(levels as i32)) as u64
}

/// The lengths of two lines across each span.
pub(super) fn widths(patches: &[Arc<dyn Patch>]) -> impl Iterator<Item = f32> {
    all_spans(patches).flat_map(|(patch, span)| {
        let at = move |within: DVec2| patch.point(span, 0.5 + 0.5 * within);
        DVec2::AXES.map(|axis| {
            (at(axis).distance(at(DVec2::ZERO)) + at(-axis).distance(at(DVec2::ZERO))) as f32
        })
    })
}

/// Cuts every span into the same cells, 2^`levels` along each side, so that neighbours meet vertex to vertex.
pub(super) fn tessellated(patches: &[Arc<dyn Patch>], levels: u32) -> Result<Mesh> {
    limits::SUBDIVISION.check(levels.into())?;
    limits::SUBDIVIDED_TRIANGLES.check(triangles(patches, levels))?;
    let (grid, spans) = (Mesh::grid(1 << levels, 1 << levels), Vec::from_iter(all_spans(patches)));
    let vertex = |(patch, span): (&dyn Patch, UVec2), within: &Vec2| {
        let within = within.as_dvec2();
        (patch.point(span, within), (normal(patch, span, within), patch.uv(span, within).as_vec2()))
    };
    let vertices =
        spans.par_iter().flat_map_iter(|&span| grid.uvs.iter().map(move |at| vertex(span, at)));
    let (points, (normals, uvs)): (Vec<DVec3>, (Vec<_>, Vec<_>)) = vertices.unzip();

    let mut mesh = Mesh { positions: snapped(&points), normals, uvs, ..Mesh::default() };
    for first in (0..points.len() as u32).step_by(grid.uvs.len()) {
        for triangle in grid.triangles.iter().map(|corners| corners.map(|corner| first + corner)) {
            let [a, b, c] = mesh.corners(triangle);
            mesh.triangles.extend((a != b && b != c && c != a).then_some(triangle));
        }
    }
    mesh.check().map(|()| mesh)
}

/// From central differences.
fn normal(patch: &dyn Patch, span: UVec2, within: DVec2) -> Vec3 {
    let inside = INSET + within * (1.0 - 2.0 * INSET);
    let [along_u, along_v] = DVec2::AXES.map(|axis| {
        patch.point(span, inside + 0.5 * INSET * axis)
            - patch.point(span, inside - 0.5 * INSET * axis)
    });
    along_u.cross(along_v).normalize_or_zero().as_vec3()
}

/// Two spans round their common edge differently. A lattice as fine as `f32` makes it one; its offset is no fraction
/// that a model's numbers would hit.
fn snapped(points: &[DVec3]) -> Vec<Vec3> {
    let size = points.iter().map(|point| point.abs().max_element()).fold(1e-30, f64::max);
    let cell = (size.log2().ceil() - 24.0).exp2();
    points.iter().map(|point| ((point / cell + 0.414_213_56).floor() * cell).as_vec3()).collect()
}
