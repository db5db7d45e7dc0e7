//! Mitsuba's `principledthin` material: a sheet that is alike on both sides. Its lobes are simply added,
//! so it can return more light than it gets.
//!
//! ```toml
//! type = "thin_principled"
//! color = 0.5
//! roughness = 0.5
//! transmission = 0
//! diffuse_transmission = 0
//! ior = 1.5
//! ```

use std::f32::consts::FRAC_1_PI;

use super::burley::{Burley, BurleyParameters};
use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::fresnel;
use super::lobes::{BsdfSample, Lobes, Response, normalized};
use super::microfacet::FacetLanes;
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Isa, kernel, record};
use crate::math::Rgb;
use crate::sampling::{pick, warp};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct ThinPrincipled {
    pub base: Burley,
    pub ior: Texture,
    /// The share of the matte lobe that goes to the far side.
    pub translucency: Texture,
}

record! {
    pub(super) struct ThinPrincipledParameters, ThinPrincipledBsdf {
        base: BurleyParameters,
        ior: f32,
        translucency: f32,
    }
}

impl ThinPrincipled {
    pub(super) fn textures(&self) -> Vec<&Texture> {
        [self.base.textures(), vec![&self.ior, &self.translucency]].concat()
    }

    pub(super) fn at(&self, point: &SurfaceParameters) -> Closure {
        let base = self.base.at(point);
        let translucency = self.translucency.fraction(point);
        let ior = self.ior.number(point).clamp(0.1, 10.0);
        let summary = BsdfSummary {
            albedo: base.color.lerp(Rgb::WHITE, 0.07),
            lobe_width: if base.transmission < 1.0 { 1.0 } else { base.lobe_width() },
        };
        let parameters = ThinPrincipledParameters { base, ior, translucency };
        Closure::new(BsdfKind::ThinPrincipled, parameters, summary)
            .transmitting(base.transmission > 0.0 || translucency > 0.0)
            .anisotropic(base.anisotropy > 0.0)
    }
}

impl<S: Isa> ThinPrincipledBsdf<S> {
    /// Those that reflect, and those that stand for two refractions.
    #[inline(always)]
    fn facets(&self) -> [FacetLanes<S>; 2] {
        [self.base.facets(1.0.into()), self.base.facets(0.65 * self.ior - 0.35)]
    }

    /// Of the glossy lobes on the near and the far side, and then of the matte ones.
    #[inline(always)]
    fn probabilities(&self, outgoing: Float3<S>) -> [Float<S>; 4] {
        let (glass, color) = (self.base.transmission, self.base.color.mean());
        let reflectance = fresnel::dielectric(outgoing.z, self.ior).0.lerp(0.5, 0.1.into());
        normalized([
            glass * reflectance,
            glass * (1.0 - reflectance) * color,
            (1.0 - glass) * (1.0 - self.translucency) * (color + 0.1 * self.base.sheen),
            (1.0 - glass) * self.translucency * color,
        ])
    }
}

impl<S: Isa> Lobes<S> for ThinPrincipledBsdf<S> {
    #[inline(always)]
    fn diffuse(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Color<S> {
        let cos = outgoing.dot((outgoing + incoming).normalize());
        self.base.matte(outgoing, incoming, cos)
            * ((1.0 - self.base.transmission) * (1.0 - self.translucency))
    }

    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        kernel!(S, {
            let (base, glass) = (self.base, self.base.transmission);
            let is_near = incoming.z.gt(0.0);
            let [glossy_near, glossy_far, matte_near, matte_far] = self.probabilities(outgoing);
            let [reflecting, refracting] = self.facets();
            let facets = is_near.select(reflecting, refracting);
            let facet = (outgoing + incoming.xy().extend(incoming.z.abs())).normalize();
            let cos = outgoing.dot(facet);
            let density = facets.reflection_density(outgoing, facet);
            let glossy = glass * density * facets.smith_g1(incoming);
            let lambert = incoming.z.abs() * FRAC_1_PI;

            let matte = base.matte(outgoing, incoming, cos) + base.sheen_lobe(incoming, cos);
            let near = base.tinted_reflectance(cos, self.ior) * glossy
                + matte * ((1.0 - glass) * (1.0 - self.translucency));
            // Mitsuba hides a facet that the ray on the far side does not see from below.
            let passed =
                (1.0 - fresnel::dielectric(cos, self.ior).0).only(incoming.dot(facet).lt(0.0));
            let far = base.color * (glossy * passed + (1.0 - glass) * self.translucency * lambert);
            is_near.select(
                Response::new(near, glossy_near * density + matte_near * lambert),
                Response::new(far, glossy_far * density + matte_far * lambert),
            )
        })
    }

    fn sample(&self, outgoing: Float3<S>, mut u: Float2<S>, _: Float<S>) -> BsdfSample<S> {
        kernel!(S, {
            let (lobe, _) = pick(&self.probabilities(outgoing), &mut u.x);
            let (is_glossy, is_far) = (lobe.lt(2), lobe.has_any(1));
            let [reflecting, refracting] = self.facets();
            let facet = is_far.select(refracting, reflecting).sample(outgoing, u);
            let near = is_glossy.select(outgoing.reflect(facet), warp::cosine_hemisphere(u));
            let incoming = near.xy().extend(near.z.negated(is_far));
            self.evaluate(outgoing, incoming).sampled(incoming).only(near.z.gt(0.0))
        })
    }
}
