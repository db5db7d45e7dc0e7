//! An image all round a point light, as in pbrt's `goniometric` light.

use std::f32::consts::{PI, TAU};

use glam::{Mat3A, Vec2};

use super::panorama::equal_area;
use crate::geometry::SurfaceParameters;
use crate::math::{Rgb, Vector};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Globe {
    pub image: Texture,
    /// From the world's directions to the image's.
    pub to_local: Mat3A,
    /// Whether the image is pbrt-v4's square. Otherwise its top lies at +z, and its columns turn from +x through +y.
    pub is_equal_area: bool,
}

impl Globe {
    pub(super) fn towards(&self, direction: Vector) -> Rgb {
        let local = (self.to_local * direction).normalize_or_zero();
        let from_top_left = match self.is_equal_area {
            true => 0.5 + 0.5 * equal_area(local),
            false => Vec2::new(
                local.y.atan2(local.x).rem_euclid(TAU) / TAU,
                local.z.clamp(-1.0, 1.0).acos() / PI,
            ),
        };
        let uv = Vec2::new(from_top_left.x, 1.0 - from_top_left.y);
        self.image.color(&SurfaceParameters { uv, ..SurfaceParameters::BLANK }).max(Rgb::BLACK)
    }
}
