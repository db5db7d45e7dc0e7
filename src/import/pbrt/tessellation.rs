//! Triangles for the surfaces that Lucerna has no exact shape for, with pbrt's UVs.

use std::ops::{Add, Mul};

use glam::{Mat3, Vec2, Vec3};

use super::Parameters;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::math::{Vector, lerp};

/// Cells around a quadric and along a curved one. Its outline is then off by 0.05% of its radius.
const AROUND: u32 = 96;
const ALONG: u32 = 48;

/// Cells along each side of a twisted patch.
const TWISTED: u32 = 8;
pub(super) const TWISTED_TRIANGLES: u64 = 2 * (TWISTED as u64).pow(2);

pub(super) fn radius(shape: &Parameters<'_>) -> Result<f32> {
    Ok(shape.number("radius", 1.0)?.abs())
}

/// `zmin` and `zmax`, the lower first.
pub(super) fn heights(shape: &Parameters<'_>, low: f32, high: f32) -> Result<[f32; 2]> {
    let (low, high) = (shape.number("zmin", low)?, shape.number("zmax", high)?);
    Ok([low.min(high), low.max(high)])
}

/// `None` if the shape is no quadric.
pub(super) fn quadric(shape: &Parameters<'_>) -> Result<Option<Mesh>> {
    let degrees = shape.number("phimax", 360.0)?.clamp(0.0, 360.0);
    let at = |radius: f32, z: f32| Vec3::new(radius.max(0.0), 0.0, z);
    Ok(Some(match shape.kind() {
        "sphere" => {
            let radius = radius(shape)?.max(f32::MIN_POSITIVE);
            let [low, high] =
                heights(shape, -radius, radius)?.map(|z| (z / radius).clamp(-1.0, 1.0).asin());
            revolved(degrees, ALONG, |v| {
                at(lerp(low, high, v).cos(), lerp(low, high, v).sin()) * radius
            })
        }
        "cylinder" => {
            let (radius, [low, high]) = (radius(shape)?, heights(shape, -1.0, 1.0)?);
            revolved(degrees, 1, |v| at(radius, lerp(low, high, v)))
        }
        "disk" => {
            let (outer, inner) = (radius(shape)?, shape.number("innerradius", 0.0)?);
            let height = shape.number("height", 0.0)?;
            revolved(degrees, ALONG / 6, |v| at(lerp(outer, inner, v), height))
        }
        "cone" => {
            let (radius, height) = (radius(shape)?, shape.number("height", 1.0)?);
            revolved(degrees, ALONG / 6, |v| at(radius * (1.0 - v), height * v))
        }
        "paraboloid" => {
            let (radius, [low, high]) = (radius(shape)?, heights(shape, 0.0, 1.0)?);
            revolved(degrees, ALONG, |v| {
                at(radius * (lerp(low, high, v) / high).sqrt(), lerp(low, high, v))
            })
        }
        "hyperboloid" => {
            let (start, end) =
                (shape.vector("p1", Vector::ZERO)?, shape.vector("p2", Vector::ONE)?);
            revolved(degrees, ALONG, |v| start.lerp(end, v).into())
        }
        _ => return Ok(None),
    }))
}

/// Turns the curve `profile(v)` about the z axis, by `degrees` as u goes from 0 to 1.
fn revolved(degrees: f32, rows: u32, profile: impl Fn(f32) -> Vec3) -> Mesh {
    let mut mesh = grid(AROUND, rows);
    for uv in &mesh.uvs {
        // A whole turn ends on the very points where it began.
        let turn = Mat3::from_rotation_z((uv.x * degrees % 360.0).to_radians());
        let point = profile(uv.y);
        let along = profile((uv.y + 1e-3).min(1.0)) - profile((uv.y - 1e-3).max(0.0));
        mesh.positions.push(turn * point);
        mesh.normals.push(turn * Vec3::Z.cross(point).normalize_or(Vec3::Y).cross(along));
    }
    mesh
}

/// Heights over the unit square, row by row.
pub(super) fn heightfield(shape: &Parameters<'_>) -> Result<Mesh> {
    let (columns, rows, given) = (shape.count("nu", 0)?, shape.count("nv", 0)?, shape.need("Pz")?);
    let heights = given.numbers()?;
    if columns.min(rows) < 2 || heights.len() as u64 != u64::from(columns) * u64::from(rows) {
        return Err(given.must_be("\"nu\" times \"nv\" numbers, at least two by two"));
    }
    let mesh = grid(columns - 1, rows - 1);
    let positions = mesh.uvs.iter().zip(heights.iter()).map(|(uv, &z)| uv.extend(z)).collect();
    Ok(Mesh { positions, ..mesh })
}

/// Whether a bilinear patch's corners do not lie in a plane.
pub(super) fn is_twisted(vertices: &Mesh, patch: [u32; 4]) -> bool {
    let [origin, others @ ..] = patch.map(|corner| vertices.positions[corner as usize]);
    let [a, b, c] = others.map(|corner| (corner - origin).normalize_or_zero());
    a.cross(b).dot(c).abs() > 1e-4
}

/// A bilinear patch, whose corners are those at (0, 0), (1, 0), (0, 1) and (1, 1).
pub(super) fn patch(vertices: &Mesh, patch: [u32; 4]) -> Mesh {
    let cells = if is_twisted(vertices, patch) { TWISTED } else { 1 };
    let mut mesh = grid(cells, cells);
    mesh.positions = interpolated(&vertices.positions, patch, &mesh.uvs);
    mesh.normals = interpolated(&vertices.normals, patch, &mesh.uvs);
    if !vertices.uvs.is_empty() {
        mesh.uvs = interpolated(&vertices.uvs, patch, &mesh.uvs);
    }
    if cells > 1 && mesh.normals.is_empty() {
        mesh.smooth();
    }
    mesh
}

/// An attribute of a patch's corners at each of `places`, if the mesh has that attribute.
fn interpolated<T>(values: &[T], patch: [u32; 4], places: &[Vec2]) -> Vec<T>
where
    T: Copy + Add<Output = T> + Mul<f32, Output = T>,
{
    if values.is_empty() {
        return Vec::new();
    }
    let [a, b, c, d] = patch.map(|corner| values[corner as usize]);
    let mix = |from: T, to: T, share: f32| from * (1.0 - share) + to * share;
    places.iter().map(|at| mix(mix(a, b, at.x), mix(c, d, at.x), at.y)).collect()
}

/// The UVs and triangles of the unit square cut into cells, without positions.
fn grid(columns: u32, rows: u32) -> Mesh {
    let (size, stride) = (Vec2::new(columns as f32, rows as f32), columns + 1);
    let uv = |index: u32| Vec2::new((index % stride) as f32, (index / stride) as f32) / size;
    let cell = |index: u32| {
        let corner = index / columns * stride + index % columns;
        [[corner, corner + 1, corner + stride + 1], [corner, corner + stride + 1, corner + stride]]
    };
    Mesh {
        uvs: (0..stride * (rows + 1)).map(uv).collect(),
        triangles: (0..columns * rows).flat_map(cell).collect(),
        ..Mesh::default()
    }
}
