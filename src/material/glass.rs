//! The surface of a solid dielectric, smooth or rough. Its front faces the outside.
//!
//! ```toml
//! type = "glass"
//! ior = 1.5
//! roughness = 0
//! absorption = 0      # inside, per unit of length
//! reflection = 1      # tints, at the surface
//! transmission = 1
//! ```

use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::fresnel;
use super::lobes::{BsdfSample, Lobes, Response};
use super::microfacet::Facets;
use super::roughness::Roughness;
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Isa, record};
use crate::math::Rgb;
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Glass {
    /// The index inside over the index outside.
    pub ior: f32,
    pub roughness: Roughness,
    pub absorption: Rgb,
    pub reflection: Texture,
    pub transmission: Texture,
}

impl Glass {
    pub fn new(ior: f32, roughness: Roughness) -> Self {
        Self {
            ior,
            roughness,
            absorption: Rgb::BLACK,
            reflection: Texture::WHITE,
            transmission: Texture::WHITE,
        }
    }

    pub(super) fn at(&self, point: &SurfaceParameters, from_inside: bool) -> Closure {
        // Facets that do not bend light are not there to be seen.
        let bends = (self.ior - 1.0).abs() > 1e-3;
        let facets = if bends { self.roughness.at(point) } else { Facets::SMOOTH };
        let parameters = GlassParameters {
            eta: if from_inside { self.ior.recip() } else { self.ior },
            absorption_beyond: if from_inside { Rgb::BLACK } else { self.absorption },
            facets,
            reflection: self.reflection.color(point).saturated(),
            transmission: self.transmission.color(point).saturated(),
        };
        let albedo = parameters.transmission.lerp(parameters.reflection, 0.1);
        let summary = BsdfSummary { albedo, lobe_width: 0.5 * facets.lobe_width() };
        Closure::new(BsdfKind::Glass, parameters, summary).transmitting(true).shaped_by(facets)
    }
}

record! {
    pub(crate) struct GlassParameters, GlassBsdf {
        /// The far side's index over the viewer's side's.
        pub eta: f32,
        pub absorption_beyond: Rgb,
        facets: Facets,
        reflection: Rgb,
        transmission: Rgb,
    }
}

impl<S: Isa> GlassBsdf<S> {
    /// Radiance over the square of the index is what refraction conserves.
    #[inline(always)]
    fn refracted(&self) -> Color<S> {
        self.transmission * self.eta.square().recip()
    }

    /// How often reflection is followed, where Fresnel's equations give `reflectance`.
    #[inline(always)]
    fn reflection_probability(&self, reflectance: Float<S>) -> Float<S> {
        let reflected = reflectance * self.reflection.mean();
        let transmitted = (1.0 - reflectance) * self.transmission.mean();
        reflected / (reflected + transmitted).max(f32::MIN_POSITIVE)
    }
}

impl<S: Isa> Lobes<S> for GlassBsdf<S> {
    #[inline(always)]
    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        let reflects = incoming.z.gt(0.0);
        let half = incoming.mul_add(self.eta.replaced(reflects, 1.0), outgoing).normalize();
        let facet = half * half.z.sign();
        let (cos_out, cos_in) = (outgoing.dot(facet), incoming.dot(facet));
        let reflectance = fresnel::dielectric(cos_out, self.eta).0;
        let color =
            reflects.select(self.reflection * reflectance, self.refracted() * (1.0 - reflectance));
        let probability = self.reflection_probability(reflectance);
        let probability = reflects.select(probability, 1.0 - probability);

        // The Jacobian dω_facet / dω (Walter et al., equations 14 and 17), times `cos_out`.
        let of_refraction =
            self.eta.square() * -cos_in * cos_out / (cos_out + self.eta * cos_in).square();
        let density =
            self.facets.visible_density(outgoing, facet) * of_refraction.replaced(reflects, 0.25);
        let is_possible = self.facets.is_rough() & cos_out.gt(0.0) & (cos_in * incoming.z).gt(0.0);
        Response::new(color * (density * self.facets.smith_g1(incoming)), probability * density)
            .only(is_possible)
    }

    #[inline(always)]
    fn sample(&self, outgoing: Float3<S>, u: Float2<S>, lobe: Float<S>) -> BsdfSample<S> {
        let is_rough = self.facets.is_rough();
        let mut facet = Float3::unit_z();
        if is_rough.any() {
            facet = is_rough.select(self.facets.sample(outgoing, u), facet);
        }
        let (reflectance, cos_far) = fresnel::dielectric(outgoing.dot(facet), self.eta);
        let probability = self.reflection_probability(reflectance);
        let reflects = is_rough.select(lobe, u.x).lt(probability);
        let refracted = fresnel::refract(outgoing, facet, cos_far, self.eta);
        let incoming = reflects.select(outgoing.reflect(facet), refracted);
        let weight = reflects.select(
            self.reflection * (reflectance / probability),
            self.refracted() * ((1.0 - reflectance) / (1.0 - probability)),
        );
        let mut sample = BsdfSample::specular(incoming, weight);
        if is_rough.any() {
            sample = is_rough.select(self.evaluate(outgoing, incoming).sampled(incoming), sample);
        }
        sample.only(incoming.z.negated(!reflects).gt(0.0))
    }

    #[inline(always)]
    fn specular(&self, outgoing: Float3<S>, transmitted: bool) -> BsdfSample<S> {
        let (reflectance, cos_far) = fresnel::dielectric(outgoing.z, self.eta);
        let sample = if transmitted {
            let incoming = fresnel::refract(outgoing, Float3::unit_z(), cos_far, self.eta);
            BsdfSample::specular(incoming, self.refracted() * (1.0 - reflectance))
        } else {
            BsdfSample::specular(outgoing.mirrored(), self.reflection * reflectance)
        };
        sample.only(!self.facets.is_rough())
    }
}
