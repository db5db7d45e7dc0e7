//! What Mitsuba's two principled materials share of Burley's model (2012, 2015).

use std::f32::consts::FRAC_1_PI;

use super::fresnel;
use super::microfacet::{Distribution, FacetLanes};
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Isa, record};
use crate::math::Rgb;
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Burley {
    pub color: Texture,
    /// Perceptual: α is its square.
    pub roughness: Texture,
    pub anisotropy: Texture,
    /// The share that is glass.
    pub transmission: Texture,
    /// How much of the colour's hue the highlight takes, and the sheen.
    pub specular_tint: Texture,
    pub sheen: Texture,
    pub sheen_tint: Texture,
    /// How much the matte lobe is flattened, as by light that scatters under the surface.
    pub flatness: Texture,
}

record! {
    pub(super) struct BurleyParameters, BurleyLanes {
        pub color: Rgb,
        pub roughness: f32,
        pub anisotropy: f32,
        pub transmission: f32,
        pub specular_tint: f32,
        pub sheen: f32,
        sheen_tint: f32,
        flatness: f32,
    }
}

impl Burley {
    pub(super) fn textures(&self) -> Vec<&Texture> {
        let Self {
            color,
            roughness,
            anisotropy,
            transmission,
            specular_tint,
            sheen,
            sheen_tint,
            flatness,
        } = self;
        vec![color, roughness, anisotropy, transmission, specular_tint, sheen, sheen_tint, flatness]
    }

    pub(super) fn at(&self, point: &SurfaceParameters) -> BurleyParameters {
        BurleyParameters {
            color: self.color.color(point).saturated(),
            roughness: self.roughness.fraction(point),
            anisotropy: self.anisotropy.fraction(point),
            transmission: self.transmission.fraction(point),
            specular_tint: self.specular_tint.fraction(point),
            sheen: self.sheen.fraction(point),
            sheen_tint: self.sheen_tint.fraction(point),
            flatness: self.flatness.fraction(point),
        }
    }
}

impl BurleyParameters {
    /// Of the highlight.
    pub fn lobe_width(&self) -> f32 {
        (self.roughness * self.roughness).max(SMOOTHEST)
    }
}

/// The least α. No lobe is ever specular.
const SMOOTHEST: f32 = 1e-3;

impl<S: Isa> BurleyLanes<S> {
    /// With its roughness multiplied by `scale`.
    #[inline(always)]
    pub fn facets(&self, scale: Float<S>) -> FacetLanes<S> {
        let aspect = (1.0 - 0.9 * self.anisotropy).sqrt();
        let alpha = Float2::new(aspect.recip(), aspect) * (self.roughness * scale).square();
        FacetLanes::new(Distribution::Ggx, alpha.max(SMOOTHEST))
    }

    /// The colour at a luminance of one.
    #[inline(always)]
    fn hue(&self) -> Color<S> {
        let Color { r, g, b } = self.color;
        let luminance = 0.212_671 * r + 0.715_160 * g + 0.072_169 * b;
        luminance.gt(0.0).select(self.color / luminance, Color::white())
    }

    /// A dielectric facet's reflectance, with the highlight's tint.
    #[inline(always)]
    pub fn tinted_reflectance(&self, cos: Float<S>, eta: Float<S>) -> Color<S> {
        let tinted = schlick(cos, eta, self.hue() * fresnel::head_on(eta));
        Color::from(fresnel::dielectric(cos, eta).0).lerp(tinted, self.specular_tint)
    }

    /// f · cos θ of the matte lobe, with its retro-reflection. `cos` is to the half vector.
    #[inline(always)]
    pub fn matte(&self, outgoing: Float3<S>, incoming: Float3<S>, cos: Float<S>) -> Color<S> {
        let (out, into) = (fresnel::grazing(outgoing.z), fresnel::grazing(incoming.z));
        let retro = 2.0 * self.roughness * cos.square();
        let rough = (1.0 - 0.5 * out) * (1.0 - 0.5 * into)
            + retro * (out + into + out * into * (retro - 1.0));
        let edge = 0.5 * retro - 1.0;
        let depth = (outgoing.z + incoming.z).recip() - 0.5;
        let flat = 1.25 * ((1.0 + edge * out) * (1.0 + edge * into) * depth + 0.5);
        self.color * (rough.lerp(flat, self.flatness) * incoming.z * FRAC_1_PI)
    }

    /// f · cos θ of the sheen.
    #[inline(always)]
    pub fn sheen_lobe(&self, incoming: Float3<S>, cos: Float<S>) -> Color<S> {
        let tint = Color::white().lerp(self.hue(), self.sheen_tint);
        tint * (self.sheen * fresnel::grazing(cos.min(1.0)) * incoming.z)
    }
}

/// Schlick's curve, by the angle on the thinner side.
#[inline(always)]
pub(super) fn schlick<S: Isa>(cos: Float<S>, eta: Float<S>, head_on: Color<S>) -> Color<S> {
    fresnel::schlick(eta.gt(1.0).select(cos, fresnel::dielectric(cos, eta).1).min(1.0), head_on)
}
