//! A point on a surface: as rays need it, and as textures do.

use glam::Vec2;

use crate::lanes::{Float3, Isa, record};
use crate::math::{Rgb, Vector};

record! {
    pub(crate) struct SurfacePoint, SurfacePoints {
        pub position: Vector,
        /// How far along `normal` a ray must start so that rounding cannot make it hit this surface.
        pub clearance: f32,
        /// The geometric normal, on the front side.
        pub normal: Vector,
        /// The interpolated normal, on the front side.
        pub shading_normal: Vector,
        /// From the flat triangle to the smooth surface that its vertex normals suggest.
        pub bulge: Vector,
    }
}

impl SurfacePoint {
    #[inline(always)]
    pub fn flat(position: Vector, normal: Vector, clearance: f32) -> Self {
        Self { position, normal, shading_normal: normal, bulge: Vector::ZERO, clearance }
    }
}

impl<S: Isa> SurfacePoints<S> {
    /// Without what its vertex normals add.
    #[inline(always)]
    pub fn flattened(self) -> Self {
        Self { shading_normal: self.normal, bulge: Float3::default(), ..self }
    }

    /// A safe origin for a ray that leaves along `direction`.
    #[inline(always)]
    pub fn leaving(&self, direction: Float3<S>) -> Float3<S> {
        self.normal.mul_add(self.clearance.copysign(self.normal.dot(direction)), self.position)
    }
}

/// What textures ask of a point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SurfaceParameters {
    pub uv: Vec2,
    /// ∂position/∂u and ∂position/∂v, in the world.
    pub along: [Vector; 2],
    /// The position before the shape's transform, and its derivatives by u and v.
    pub local: Vector,
    pub local_along: [Vector; 2],
    /// The interpolated vertex colour.
    pub color: Rgb,
}

impl SurfaceParameters {
    pub const BLANK: Self = Self {
        uv: Vec2::ZERO,
        along: [Vector::ZERO; 2],
        local: Vector::ZERO,
        local_along: [Vector::ZERO; 2],
        color: Rgb::WHITE,
    };
}

/// How much of the [`SurfaceParameters`] something reads. The rest is never computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Needs {
    Nothing,
    Uv,
    Everything,
}
