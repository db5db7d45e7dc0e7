//! From a point on a surface to a point on a flat texture.

use std::f32::consts::{PI, TAU};

use glam::{Affine2, Vec2};

use crate::error::Named;
use crate::geometry::SurfaceParameters;
use crate::math::Transform;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Projection {
    /// The shape's own coordinates.
    #[default]
    Uv,
    /// u = x and v = y.
    Planar,
    /// u turns about the y axis, from −z through −x; v = y.
    Cylindrical,
    /// u as on a cylinder; v rises from 0 at −y to 1 at +y.
    Spherical,
}

impl Named for Projection {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("uv", Self::Uv),
        ("planar", Self::Planar),
        ("cylindrical", Self::Cylindrical),
        ("spherical", Self::Spherical),
    ];
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mapping {
    pub projection: Projection,
    /// From the shape's space to the projection's.
    pub to_projector: Transform,
    /// Applied last. On an image, (0, 0) is the bottom left corner.
    pub to_texture: Affine2,
}

impl Mapping {
    pub fn uv(to_texture: Affine2) -> Self {
        Self { to_texture, ..Self::default() }
    }

    #[inline]
    pub fn apply(&self, at: &SurfaceParameters) -> Vec2 {
        self.to_texture.transform_point2(if self.projection == Projection::Uv {
            at.uv
        } else {
            self.project(at)
        })
    }

    fn project(&self, at: &SurfaceParameters) -> Vec2 {
        let point = self.to_projector.transform_point3a(at.local);
        let turns = || 0.5 + point.x.atan2(point.z) / TAU;
        match self.projection {
            Projection::Uv => at.uv,
            Projection::Planar => point.truncate(),
            Projection::Cylindrical => Vec2::new(turns(), point.y),
            Projection::Spherical => {
                Vec2::new(turns(), point.x.hypot(point.z).atan2(-point.y) / PI)
            }
        }
    }
}
