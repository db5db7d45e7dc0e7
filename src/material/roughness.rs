//! A material's roughness, as the formats state it.

use glam::Vec2;

use super::microfacet::{Distribution, Facets, SMOOTHEST};
use crate::geometry::{Needs, SurfaceParameters};
use crate::math::square;
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Roughness {
    pub distribution: Distribution,
    /// α is this to the power `power`.
    pub along_u: Texture,
    /// If it differs from `along_u`.
    pub along_v: Option<Texture>,
    /// 1 where α is given itself, 2 for the perceptual roughness of glTF, ½ for pbrt's.
    pub power: f32,
}

impl Roughness {
    pub const SMOOTH: Self = Self {
        distribution: Distribution::Ggx,
        along_u: Texture::BLACK,
        along_v: None,
        power: 1.0,
    };

    pub fn ggx(alpha: impl Into<Texture>) -> Self {
        Self { along_u: alpha.into(), ..Self::SMOOTH }
    }

    /// Two roughnesses need the tangent too.
    pub(super) fn needs(&self) -> Needs {
        if self.along_v.is_some() { Needs::Everything } else { self.along_u.needs() }
    }

    #[inline(always)]
    pub fn is_smooth(&self) -> bool {
        self.along_u.is(0.0) && self.along_v.as_ref().is_none_or(|along_v| along_v.is(0.0))
    }

    /// The least that its larger α may be at any point. A texture may hold a zero.
    pub(super) fn least_alpha(&self) -> f32 {
        let mut textures = std::iter::once(&self.along_u).chain(&self.along_v);
        let is_even = textures.all(|texture| texture.constant().is_some());
        if is_even { self.alpha(&SurfaceParameters::BLANK).max_element() } else { 0.0 }
    }

    pub(super) fn may_be_smooth(&self) -> bool {
        self.least_alpha() < SMOOTHEST
    }

    #[inline(always)]
    pub(super) fn is_smooth_at(&self, point: &SurfaceParameters) -> bool {
        self.is_smooth() || self.alpha(point).max_element() < SMOOTHEST
    }

    #[inline(always)]
    pub(super) fn alpha(&self, point: &SurfaceParameters) -> Vec2 {
        let alpha = |texture: &Texture| match texture.number(point).max(0.0) {
            value if self.power == 1.0 => value,
            value if self.power == 2.0 => square(value),
            value => value.powf(self.power),
        };
        let along_u = alpha(&self.along_u);
        Vec2::new(along_u, self.along_v.as_ref().map_or(along_u, alpha))
    }

    #[inline(always)]
    pub(super) fn at(&self, point: &SurfaceParameters) -> Facets {
        Facets::new(self.distribution, self.alpha(point))
    }

    /// For a lobe that is never specular.
    #[inline(always)]
    pub(super) fn rough_at(&self, point: &SurfaceParameters) -> Facets {
        Facets::rough(self.distribution, self.alpha(point))
    }
}
