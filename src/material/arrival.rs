//! A ray's arrival at a surface.

use super::fresnel;
use super::substance::Boundary;
use crate::geometry::SurfaceParameters;
use crate::texture::Texture;

/// All that a material may ask about.
#[derive(Clone, Copy)]
pub(crate) struct Arrival<'a> {
    pub point: &'a SurfaceParameters,
    /// Between the ray and the shading normal, from 0 to 1.
    pub cos: f32,
    pub is_from_behind: bool,
    /// Without one, glass borders on air.
    pub boundary: Option<Boundary>,
}

impl<'a> Arrival<'a> {
    #[inline(always)]
    pub fn new(point: &'a SurfaceParameters, cos: f32, is_from_behind: bool) -> Self {
        Self { point, cos, is_from_behind, boundary: None }
    }

    #[inline]
    pub(super) fn factor(&self, texture: &Texture, fresnel: Option<f32>) -> f32 {
        let reflectance = fresnel.map_or(1.0, |ior| fresnel::dielectric_reflectance(self.cos, ior));
        texture.fraction(self.point) * reflectance
    }
}
