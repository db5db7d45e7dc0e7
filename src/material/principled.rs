//! Mitsuba's `principled` material. Its lobes are simply added, so it can return more light than it gets.
//!
//! ```toml
//! type = "principled"
//! color = 0.5
//! roughness = 0.5
//! metallic = 0
//! transmission = 0
//! ior = 1.5
//! clearcoat = 0
//! ```

use std::f32::consts::{FRAC_1_PI, PI};

use super::burley::{Burley, BurleyLanes, BurleyParameters, schlick};
use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::fresnel;
use super::lobes::{BsdfSample, Lobes, Response};
use super::microfacet::{Distribution, FacetLanes};
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Isa, kernel, record};
use crate::math::{Rgb, lerp};
use crate::sampling::{pick, warp};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Principled {
    pub base: Burley,
    pub metallic: Texture,
    /// Behind the surface over in front of it.
    pub ior: f32,
    pub clearcoat: Texture,
    pub clearcoat_gloss: Texture,
}

record! {
    pub(super) struct PrincipledParameters, PrincipledBsdf {
        eta: f32,
        base: BurleyParameters,
        metallic: f32,
        /// 1 from the front. From behind it is 0, and only the glass is there.
        front: f32,
        clearcoat: f32,
        coat_alpha: f32,
    }
}

impl Principled {
    pub(super) fn textures(&self) -> Vec<&Texture> {
        [self.base.textures(), vec![&self.metallic, &self.clearcoat, &self.clearcoat_gloss]]
            .concat()
    }

    pub(crate) fn refracts(&self) -> bool {
        !self.base.transmission.is(0.0)
    }

    pub(super) fn at(&self, point: &SurfaceParameters, from_behind: bool) -> Closure {
        let base = self.base.at(point);
        let metallic = self.metallic.fraction(point);
        let glass = (1.0 - metallic) * base.transmission;
        let ior = if self.ior == 1.0 && self.refracts() { 1.001 } else { self.ior };
        let parameters = PrincipledParameters {
            eta: if from_behind { ior.recip() } else { ior },
            base,
            metallic,
            front: f32::from(!from_behind),
            clearcoat: self.clearcoat.fraction(point),
            coat_alpha: lerp(0.1, 0.001, self.clearcoat_gloss.fraction(point)),
        };
        let through = base.color.map(f32::sqrt).lerp(Rgb::WHITE, 0.1) * glass;
        let opaque = base.color.lerp(Rgb::WHITE, 0.07) * ((1.0 - glass) * parameters.front);
        let is_matte = !from_behind && metallic < 1.0 && base.transmission < 1.0;
        let lobe_width = if is_matte { 1.0 } else { base.lobe_width() };
        let summary = BsdfSummary { albedo: through + opaque, lobe_width };
        Closure::new(BsdfKind::Principled, parameters, summary)
            .refracting(glass > 0.0)
            .anisotropic(base.anisotropy > 0.0)
    }
}

impl<S: Isa> PrincipledBsdf<S> {
    /// What a facet reflects, and what it refracts.
    #[inline(always)]
    fn split(&self, cos: Float<S>) -> [Color<S>; 2] {
        let BurleyLanes { color, transmission, .. } = self.base;
        let reflectance = fresnel::dielectric(cos, self.eta).0;
        let glass = (1.0 - self.metallic) * transmission;
        let of_front = self
            .base
            .tinted_reflectance(cos, self.eta)
            .lerp(schlick(cos, self.eta, color), self.metallic);
        let reflected = self.front.gt(0.0).select(of_front, (glass * reflectance).into());
        let tint = Color::new(color.r.sqrt(), color.g.sqrt(), color.b.sqrt());
        // With an index of one, Mitsuba leaves out even the metal's reflection.
        [reflected.only(!self.eta.eq(1.0)), tint * (glass * (1.0 - reflectance))]
    }

    #[inline(always)]
    fn matte_share(&self) -> Float<S> {
        (1.0 - self.metallic) * (1.0 - self.base.transmission) * self.front
    }

    /// Of the facets, the matte lobe and the clear coat.
    #[inline(always)]
    fn probabilities(&self, outgoing: Float3<S>) -> [Float<S>; 3] {
        let [reflected, refracted] = self.split(outgoing.z);
        let facets = (reflected + refracted).mean() + 0.02;
        let matte = self.matte_share() * (self.base.color.mean() + 0.1 * self.base.sheen);
        let coat = self.clearcoat * self.front * (0.04 + 0.25 * fresnel::grazing(outgoing.z));
        let total = facets + matte + coat;
        [facets / total, matte / total, coat / total]
    }

    /// The clear coat's f · cos θ, and the density of `incoming` when it is sampled. Its distribution is
    /// Berry's, and its value lacks the usual 1 / (4 cos θ cos θ), as in Mitsuba.
    #[inline(always)]
    fn coat(
        &self,
        outgoing: Float3<S>,
        incoming: Float3<S>,
        facet: Float3<S>,
    ) -> (Color<S>, Float<S>) {
        let alpha2 = self.coat_alpha.square();
        let cos = outgoing.dot(facet);
        let spread = facet.xy().length_squared() + alpha2 * facet.z.square();
        let distribution = (alpha2 - 1.0) / (PI * alpha2.ln() * spread);
        let masking = FacetLanes::new(Distribution::Ggx, Float2::new(0.25, 0.25));
        let open = masking.smith_g1(outgoing) * masking.smith_g1(incoming);
        let weight = 0.25 * self.clearcoat * self.front * distribution * open * incoming.z;
        (
            schlick(cos, self.eta, Float::from(0.04).into()) * weight,
            distribution * facet.z / (4.0 * cos),
        )
    }
}

/// How often a facet's reflection is followed.
#[inline(always)]
fn reflection_probability<S: Isa>([reflected, refracted]: [Color<S>; 2]) -> Float<S> {
    1.0 - refracted.mean() / (reflected + refracted).mean().max(f32::MIN_POSITIVE)
}

impl<S: Isa> Lobes<S> for PrincipledBsdf<S> {
    #[inline(always)]
    fn diffuse(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Color<S> {
        let cos = outgoing.dot((outgoing + incoming).normalize());
        self.base.matte(outgoing, incoming, cos) * self.matte_share()
    }

    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        kernel!(S, {
            let facets = self.base.facets(1.0.into());
            let [of_facets, of_matte, of_coat] = self.probabilities(outgoing);
            let (facet, density) = facets.refracting(outgoing, incoming, self.eta);
            let cos = outgoing.dot(facet);
            let [reflected, refracted] = self.split(cos);
            let reflects = reflection_probability([reflected, refracted]);
            let microfacet = density * facets.smith_g1(incoming);

            let matte = self.base.matte(outgoing, incoming, cos) * self.matte_share();
            let sheen = self.base.sheen_lobe(incoming, cos) * (1.0 - self.metallic);
            let (coat, coat_density) = self.coat(outgoing, incoming, facet);
            let near = Response::new(
                reflected * microfacet + (matte + sheen).only(self.matte_share().gt(0.0)) + coat,
                of_facets * reflects * density
                    + of_matte * incoming.z * FRAC_1_PI
                    + of_coat * coat_density,
            );
            let far = Response::new(
                refracted * (microfacet / self.eta.square()),
                of_facets * (1.0 - reflects) * density,
            );
            incoming.z.gt(0.0).select(near, far.only(density.gt(0.0)))
        })
    }

    fn sample(&self, outgoing: Float3<S>, mut u: Float2<S>, lobe: Float<S>) -> BsdfSample<S> {
        kernel!(S, {
            let (chosen, _) = pick(&self.probabilities(outgoing), &mut u.x);
            let facet = self.base.facets(1.0.into()).sample(outgoing, u);
            let cos = outgoing.dot(facet);
            let refracts = chosen.eq(0) & lobe.ge(reflection_probability(self.split(cos)));
            let refracted =
                fresnel::refract(outgoing, facet, fresnel::dielectric(cos, self.eta).1, self.eta);

            let alpha2 = self.coat_alpha.square();
            let sin2 = ((alpha2.powf(1.0 - u.x) - alpha2) / (1.0 - alpha2)).clamp(0.0, 1.0);
            let coat_facet = warp::polar(sin2.sqrt(), (1.0 - sin2).sqrt(), u.y);
            let reflected = outgoing.reflect(chosen.eq(0).select(facet, coat_facet));

            let glossy = refracts.select(refracted, reflected);
            let incoming = chosen.eq(1).select(warp::cosine_hemisphere(u), glossy);
            self.evaluate(outgoing, incoming)
                .sampled(incoming)
                .only(incoming.z.negated(refracts).gt(0.0))
        })
    }
}
