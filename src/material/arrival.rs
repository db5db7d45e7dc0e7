//! A ray's arrival at a surface.

use super::fresnel;
use super::relief::ShadingNormals;
use super::substance::Boundary;
use crate::geometry::{SurfaceParameters, SurfacePoints};
use crate::lanes::{Float, Float3, Isa, Mask};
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

/// Eight rays as they arrive at surfaces.
#[derive(Clone, Copy)]
pub(crate) struct Arrivals<'a, S: Isa> {
    pub points: &'a SurfacePoints<S>,
    /// Back along the rays, the way that light leaves.
    pub outgoing: Float3<S>,
    pub convention: ShadingNormals,
}

impl<S: Isa> Arrivals<'_, S> {
    #[inline(always)]
    pub fn is_from_behind(&self) -> Mask<S> {
        let is_corrected = self.convention == ShadingNormals::Corrected;
        let normal = if is_corrected { self.points.normal } else { self.points.shading_normal };
        self.outgoing.dot(normal).lt(0.0)
    }

    #[inline(always)]
    pub fn cos(&self) -> Float<S> {
        self.outgoing.dot(self.points.shading_normal).abs()
    }
}
