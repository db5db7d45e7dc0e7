//! A matte body under a gloss that takes over at flat angles (Ashikhmin and Shirley 2000): pbrt-v3's
//! `substrate`.
//!
//! ```toml
//! type = "polished"
//! color = 0.5
//! specular = 0.5    # the gloss's reflectance head-on
//! roughness = 0.1
//! ```

use std::f32::consts::{FRAC_1_PI, PI};

use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::fresnel;
use super::lobes::{BsdfSample, Lobes, Response};
use super::microfacet::Facets;
use super::roughness::Roughness;
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Isa, kernel, record};
use crate::math::Rgb;
use crate::sampling::{decide, warp};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Polished {
    pub color: Texture,
    pub specular: Texture,
    pub roughness: Roughness,
}

record! {
    pub(super) struct PolishedParameters, PolishedBsdf {
        /// The colour, less what the gloss reflects head-on.
        body: Rgb,
        specular: Rgb,
        facets: Facets,
    }
}

impl Polished {
    pub(super) fn at(&self, point: &SurfaceParameters) -> Closure {
        let specular = self.specular.color(point).saturated();
        let body = self.color.color(point).saturated() * (Rgb::WHITE - specular);
        let facets = self.roughness.rough_at(point);
        let summary = BsdfSummary {
            albedo: fresnel::mean_schlick(body + specular),
            lobe_width: if body.is_black() { facets.lobe_width() } else { 1.0 },
        };
        Closure::new(BsdfKind::Polished, PolishedParameters { body, specular, facets }, summary)
            .anisotropic(facets.is_anisotropic())
    }
}

/// How much of the body shows at an angle.
#[inline(always)]
fn exposure<S: Isa>(cos: Float<S>) -> Float<S> {
    1.0 - fresnel::grazing(0.5 * cos)
}

impl<S: Isa> PolishedBsdf<S> {
    #[inline(always)]
    fn matte(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Color<S> {
        self.body * (28.0 / (23.0 * PI) * exposure(outgoing.z) * exposure(incoming.z))
    }

    #[inline(always)]
    fn gloss_probability(&self, outgoing: Float3<S>) -> Float<S> {
        let gloss = fresnel::schlick(outgoing.z, self.specular).mean().max(0.02);
        gloss / (gloss + self.body.mean() * exposure(outgoing.z))
    }
}

impl<S: Isa> Lobes<S> for PolishedBsdf<S> {
    #[inline(always)]
    fn diffuse(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Color<S> {
        self.matte(outgoing, incoming) * incoming.z
    }

    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        kernel!(S, {
            let facet = (outgoing + incoming).normalize();
            let cos = outgoing.dot(facet);
            let gloss = self.facets.ndf(facet) / (4.0 * cos * outgoing.z.max(incoming.z));
            let value =
                self.matte(outgoing, incoming) + fresnel::schlick(cos, self.specular) * gloss;
            let density = self.facets.reflection_density(outgoing, facet);
            let pdf = (incoming.z * FRAC_1_PI).lerp(density, self.gloss_probability(outgoing));
            Response::new(value * incoming.z, pdf).only(incoming.z.gt(0.0))
        })
    }

    fn sample(&self, outgoing: Float3<S>, mut u: Float2<S>, _: Float<S>) -> BsdfSample<S> {
        kernel!(S, {
            let takes_gloss = decide(self.gloss_probability(outgoing), &mut u.x);
            let from_gloss = outgoing.reflect(self.facets.sample(outgoing, u));
            let incoming = takes_gloss.select(from_gloss, warp::cosine_hemisphere(u));
            self.evaluate(outgoing, incoming).sampled(incoming)
        })
    }
}
