//! A picture that a point light throws.
//!
//! ```toml
//! type = "projector"
//! position = [0, 2, 4]
//! look_at = [0, 0, 0]
//! image = "slide.png"    # the irradiance on a screen at a distance of one
//! fov = 40
//! ```

use glam::Vec2;

use crate::geometry::SurfaceParameters;
use crate::math::{Rgb, Transform, Vector};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Slide {
    pub image: Texture,
    pub axis: Vector,
    /// At a distance of one along the axis: from the middle to the edges where u and v are 1.
    pub edges: [Vector; 2],
    pub throw: Throw,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Throw {
    /// The picture only tints the light.
    Tint,
    /// And there is no light beside it, as in pbrt.
    Framed,
    /// And it lights a flat screen evenly.
    Even,
}

impl Slide {
    pub(super) fn turn(&mut self, rotation: &Transform) {
        self.axis = rotation.transform_vector3a(self.axis);
        self.edges = self.edges.map(|edge| rotation.transform_vector3a(edge));
    }

    /// What it multiplies the intensity by.
    pub(super) fn towards(&self, direction: Vector) -> Rgb {
        let cos = direction.dot(self.axis);
        let place =
            Vec2::from(self.edges.map(|edge| direction.dot(edge) / edge.length_squared())) / cos;
        let uv = 0.5 + 0.5 * place;
        let color = || self.image.color(&SurfaceParameters { uv, ..SurfaceParameters::BLANK });
        let is_in_frame = cos > 0.0 && place.abs().max_element() <= 1.0;
        match self.throw {
            Throw::Framed | Throw::Even if !is_in_frame => Rgb::BLACK,
            Throw::Tint | Throw::Framed => color().max(Rgb::BLACK),
            Throw::Even => color().max(Rgb::BLACK) / cos.powi(3),
        }
    }
}
