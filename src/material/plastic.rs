//! A matte body under a clear coat, smooth or rough.
//!
//! ```toml
//! type = "plastic"
//! color = 0.5
//! roughness = 0
//! ior = 1.5
//! specular = 1            # tints the coat's reflection
//! substrate = "linear"    # or "saturating", or "conserving"
//! ```

use std::f32::consts::FRAC_1_PI;
use std::sync::Arc;

use glam::Vec2;

use super::bsdf::{Bsdf, BsdfSample, Lobes, Response};
use super::coat::{Coat, CoatAt};
use super::fresnel;
use super::microfacet::{Facets, Roughness};
use crate::error::Named;
use crate::geometry::Chart;
use crate::math::{Rgb, Vector, reflect, square};
use crate::sampling::{decide, warp};
use crate::texture::Texture;

/// What becomes of light that the coat reflects back into the body.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Substrate {
    /// It comes out in the end, and the colour stays as it was given.
    #[default]
    Linear,
    /// It is tinted again each time, as in a wet surface or under varnish.
    Saturating,
    /// As `Linear`, and what a rough coat's facets hide goes to the body too, so white stays white
    /// (Kelemen and Szirmay-Kalos 2001).
    Conserving,
}

impl Named for Substrate {
    const NAMES: &'static [(&'static str, Self)] = &[
        ("linear", Self::Linear),
        ("saturating", Self::Saturating),
        ("conserving", Self::Conserving),
    ];
}

#[derive(Clone, Debug)]
pub(crate) struct Plastic {
    pub color: Texture,
    pub specular: Texture,
    ior: f32,
    roughness: Roughness,
    substrate: Substrate,
    coat: Arc<Coat>,
}

impl Plastic {
    /// The coat is isotropic: of two roughnesses it takes the mean.
    pub fn new(color: Texture, ior: f32, mut roughness: Roughness, substrate: Substrate) -> Self {
        if let Some(along_v) = roughness.along_v.take() {
            roughness.along_u = Texture::mix(roughness.along_u, along_v, 0.5.into());
        }
        let coat = Coat::shared(&roughness, ior, substrate == Substrate::Conserving);
        Self { color, specular: Texture::WHITE, ior, roughness, substrate, coat }
    }

    pub fn with_specular(self, specular: Texture) -> Self {
        Self { specular, ..self }
    }

    pub(super) fn roughness(&self) -> &Roughness {
        &self.roughness
    }

    #[inline]
    pub(super) fn at(&self, chart: &Chart) -> Bsdf<'_> {
        let (color, facets) = (self.color.color(chart).saturated(), self.roughness.at(chart));
        let coat = self.coat.at(facets.map_or(0.0, |facets| facets.spread()));
        // A geometric series sums the bounces under the coat.
        let tint_per_bounce =
            if self.substrate == Substrate::Saturating { color } else { Rgb::WHITE };
        let body =
            color / ((Rgb::WHITE - tint_per_bounce * coat.inner_reflectance()) * square(self.ior));
        Bsdf::Plastic(PlasticBsdf {
            body,
            specular: self.specular.color(chart).saturated(),
            ior: self.ior,
            facets,
            coat,
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct PlasticBsdf<'a> {
    /// The body's albedo, before the coat's transmittance on the way in and on the way out.
    body: Rgb,
    specular: Rgb,
    ior: f32,
    facets: Option<Facets>,
    coat: CoatAt<'a>,
}

impl PlasticBsdf<'_> {
    #[inline(always)]
    fn transmittance(&self, cos: f32) -> f32 {
        if self.facets.is_some() {
            self.coat.transmittance(cos)
        } else {
            1.0 - fresnel::dielectric(cos, self.ior).0
        }
    }

    /// The coat's transmittance towards the viewer, and how often the coat's lobe is sampled:
    /// in proportion to the light that it returns.
    #[inline(always)]
    fn view(&self, outgoing: Vector) -> (f32, f32) {
        let passed = self.transmittance(outgoing.z);
        let (coat, body) = ((1.0 - passed) * self.specular.mean(), 0.9 * passed * self.body.mean());
        (passed, coat / (coat + body).max(f32::MIN_POSITIVE))
    }

    #[inline(always)]
    fn respond(
        &self,
        outgoing: Vector,
        incoming: Vector,
        (passed, coat_chance): (f32, f32),
    ) -> Response {
        if incoming.z <= 0.0 {
            return Response::NONE;
        }
        let matte = incoming.z * FRAC_1_PI;
        let mut response = Response::new(
            self.body * (matte * passed * self.transmittance(incoming.z)),
            (1.0 - coat_chance) * matte,
        );
        if let Some(facets) = self.facets {
            let facet = (outgoing + incoming).normalize();
            let pdf = facets.visible_density(outgoing, facet) / 4.0;
            response.value += self.specular
                * (pdf
                    * facets.unmasked(incoming)
                    * fresnel::dielectric(outgoing.dot(facet), self.ior).0);
            response.pdf.0 += coat_chance * pdf;
        }
        response
    }
}

impl Lobes for PlasticBsdf<'_> {
    fn evaluate(&self, outgoing: Vector, incoming: Vector) -> Response {
        self.respond(outgoing, incoming, self.view(outgoing))
    }

    fn sample(&self, outgoing: Vector, mut u: Vec2, _: f32) -> Option<BsdfSample> {
        let (passed, coat_chance) = self.view(outgoing);
        let incoming = match (decide(coat_chance, &mut u.x), self.facets) {
            (true, None) => {
                return BsdfSample::mirror(
                    outgoing,
                    self.specular * ((1.0 - passed) / coat_chance),
                );
            }
            (true, Some(facets)) => reflect(outgoing, facets.sample(outgoing, u)),
            (false, _) => warp::cosine_hemisphere(u),
        };
        self.respond(outgoing, incoming, (passed, coat_chance)).sampled(incoming)
    }

    fn specular(&self, outgoing: Vector) -> [Option<BsdfSample>; 2] {
        [
            BsdfSample::mirror(outgoing, self.specular * (1.0 - self.transmittance(outgoing.z)))
                .filter(|_| self.facets.is_none()),
            None,
        ]
    }

    #[inline(always)]
    fn albedo(&self) -> Rgb {
        (self.body * 0.85 + self.specular * 0.07).saturated()
    }

    #[inline(always)]
    fn spread(&self) -> f32 {
        1.0
    }
}
