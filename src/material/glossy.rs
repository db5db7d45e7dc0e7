//! A matte lobe, a highlight and a mirror image, simply added: pbrt-v3's plastic and its kin.
//! The sum can be more than the light that arrives.
//!
//! ```toml
//! type = "glossy"
//! color = 0.25
//! transmission = 0    # scattered to the far side
//! specular = 0.25     # times Fresnel's reflectance, as is `mirror`
//! mirror = 0
//! ior = 1.5           # behind the surface over in front of it
//! roughness = 0.1
//! ```

use std::f32::consts::FRAC_1_PI;

use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::fresnel;
use super::lobes::{BsdfSample, Lobes, Response, normalized};
use super::microfacet::Facets;
use super::roughness::Roughness;
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Isa, kernel, record};
use crate::math::Rgb;
use crate::sampling::{pick, warp};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Glossy {
    pub color: Texture,
    pub transmission: Texture,
    pub specular: Texture,
    pub mirror: Texture,
    pub ior: f32,
    pub roughness: Roughness,
}

record! {
    pub(super) struct GlossyParameters, GlossyBsdf {
        near: Rgb,
        eta: f32,
        far: Rgb,
        specular: Rgb,
        mirror: Rgb,
        facets: Facets,
    }
}

impl Glossy {
    pub(super) fn textures(&self) -> Vec<&Texture> {
        vec![&self.color, &self.transmission, &self.specular, &self.mirror]
    }

    pub(super) fn at(&self, point: &SurfaceParameters, from_behind: bool) -> Closure {
        let [near, far, specular, mirror] =
            [&self.color, &self.transmission, &self.specular, &self.mirror]
                .map(|texture| texture.color(point).saturated());
        let facets = self.roughness.rough_at(point);
        let eta = if from_behind { self.ior.recip() } else { self.ior };
        let summary = BsdfSummary {
            albedo: (near + far + (specular + mirror) * 0.1).saturated(),
            lobe_width: if (near + far).is_black() { facets.lobe_width() } else { 1.0 },
        };
        let parameters = GlossyParameters { near, eta, far, specular, mirror, facets };
        Closure::new(BsdfKind::Glossy, parameters, summary)
            .transmitting(!far.is_black())
            .anisotropic(facets.is_anisotropic())
    }
}

impl<S: Isa> GlossyBsdf<S> {
    /// Of the matte lobes on the near and the far side, the highlight and the mirror image.
    #[inline(always)]
    fn probabilities(&self, outgoing: Float3<S>) -> [Float<S>; 4] {
        let reflectance = fresnel::dielectric(outgoing.z, self.eta).0;
        // Facets may reflect far more than the flat surface does.
        let highlight = self.specular.mean() * (reflectance + 0.1);
        normalized([self.near.mean(), self.far.mean(), highlight, self.mirror.mean() * reflectance])
    }
}

impl<S: Isa> Lobes<S> for GlossyBsdf<S> {
    #[inline(always)]
    fn diffuse(&self, _: Float3<S>, incoming: Float3<S>) -> Color<S> {
        self.near * (incoming.z * FRAC_1_PI)
    }

    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        kernel!(S, {
            let [near, far, highlight, _] = self.probabilities(outgoing);
            let matte = incoming.z.abs() * FRAC_1_PI;
            let facet = (outgoing + incoming).normalize();
            let density = self.facets.reflection_density(outgoing, facet);
            let reflectance = fresnel::dielectric(outgoing.dot(facet), self.eta).0;
            let gloss = density * self.facets.shadowing(outgoing, incoming) * reflectance;
            incoming.z.gt(0.0).select(
                Response::new(
                    self.near * matte + self.specular * gloss,
                    near * matte + highlight * density,
                ),
                Response::new(self.far * matte, far * matte),
            )
        })
    }

    fn sample(&self, outgoing: Float3<S>, mut u: Float2<S>, _: Float<S>) -> BsdfSample<S> {
        kernel!(S, {
            let (lobe, probability) = pick(&self.probabilities(outgoing), &mut u.x);
            let [is_far, is_highlight, is_mirrored] = [lobe.eq(1), lobe.eq(2), lobe.eq(3)];
            let highlight = outgoing.reflect(self.facets.sample(outgoing, u));
            let incoming =
                is_highlight.select(highlight, warp::cosine_hemisphere(u).negated(is_far));
            let sample = self.evaluate(outgoing, incoming).sampled(incoming);
            let mut mirrored = self.specular(outgoing, false);
            mirrored.weight *= probability.recip();
            is_mirrored
                .select(mirrored, sample.only(is_far | incoming.z.gt(0.0)))
                .only(probability.gt(0.0))
        })
    }

    #[inline(always)]
    fn specular(&self, outgoing: Float3<S>, transmitted: bool) -> BsdfSample<S> {
        if transmitted {
            return BsdfSample::default();
        }
        let reflectance = fresnel::dielectric(outgoing.z, self.eta).0;
        BsdfSample::specular(outgoing.mirrored(), self.mirror * reflectance)
    }
}
