//! Meshes and exact shapes, and the points on them.

mod mesh;
mod placed;
mod polygon;
mod quadric;
mod subdivision;

use glam::Vec2;

use crate::math::{Rgb, Vector};

pub(crate) use mesh::Mesh;
pub(crate) use placed::{PlacedMesh, flat_point};
pub(crate) use polygon::triangulate;
pub(crate) use quadric::{PlacedQuadric, Quadric};

/// A point on a surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SurfacePoint {
    pub position: Vector,
    /// The true normal, on the front side.
    pub normal: Vector,
    /// The interpolated normal, on the front side.
    pub shading_normal: Vector,
    /// From the flat triangle to the smooth surface that its vertex normals suggest.
    pub bulge: Vector,
    /// How far along `normal` a ray must start so that rounding cannot make it hit this surface.
    pub clearance: f32,
}

impl SurfacePoint {
    #[inline(always)]
    pub fn flat(position: Vector, normal: Vector, clearance: f32) -> Self {
        Self { position, normal, shading_normal: normal, bulge: Vector::ZERO, clearance }
    }

    /// A safe origin for a ray that leaves along `direction`.
    #[inline(always)]
    pub fn leaving(&self, direction: Vector) -> Vector {
        self.position + self.normal * self.clearance.copysign(self.normal.dot(direction))
    }
}

/// What textures ask of a point. Plain materials never have it computed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chart {
    pub uv: Vec2,
    /// ∂position/∂u and ∂position/∂v, in the world.
    pub along: [Vector; 2],
    /// The position before the shape's transform, and its derivatives by u and v.
    pub local: Vector,
    pub local_along: [Vector; 2],
    /// The interpolated vertex colour.
    pub color: Rgb,
}

impl Chart {
    pub const BLANK: Self = Self {
        uv: Vec2::ZERO,
        along: [Vector::ZERO; 2],
        local: Vector::ZERO,
        local_along: [Vector::ZERO; 2],
        color: Rgb::WHITE,
    };
}
