//! The surface of a solid dielectric, smooth or rough. Its front faces the outside.
//!
//! ```toml
//! type = "glass"
//! ior = 1.5
//! roughness = 0
//! absorption = 0      # inside, per unit of length
//! dispersion = 0      # 20 over the Abbe number
//! priority = 0        # where solids overlap, the higher fills the space
//! reflection = 1      # tints, at the surface
//! transmission = 1
//! ```

use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::finish::Finishes;
use super::fresnel;
use super::lobes::{BsdfSample, Lobes, Microsurfaces, Response};
use super::microfacet::Facets;
use super::roughness::Roughness;
use super::substance::{Boundary, Substance};
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Isa, Lanes, record};
use crate::math::Rgb;
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Glass {
    pub substance: Substance,
    pub roughness: Roughness,
    pub reflection: Texture,
    pub transmission: Texture,
}

impl Glass {
    pub fn new(ior: f32, roughness: Roughness) -> Self {
        let substance = Substance::new(ior);
        Self { substance, roughness, reflection: Texture::WHITE, transmission: Texture::WHITE }
    }

    /// With this index inside over the index outside, whatever lies there.
    pub fn of_ratio(ior: f32, roughness: Roughness) -> Self {
        let substance = Substance { nests: false, ..Substance::new(ior) };
        Self { substance, ..Self::new(ior, roughness) }
    }

    /// Its boundary with air.
    pub(super) fn boundary(&self, from_inside: bool) -> Boundary {
        let Substance { ior, absorption, .. } = self.substance;
        let (eta, absorption_beyond) =
            if from_inside { (ior.recip(), Rgb::BLACK) } else { (ior, absorption) };
        Boundary { eta, absorption_beyond, tint: Rgb::WHITE, is_real: true }
    }

    pub(super) fn at(&self, point: &SurfaceParameters, boundary: Boundary) -> Closure {
        let Boundary { eta, absorption_beyond, tint, .. } = boundary;
        // Facets that do not bend light are not there to be seen.
        let bends = (eta - 1.0).abs() > 1e-3;
        let facets = if bends { self.roughness.at(point) } else { Facets::SMOOTH };
        let reflection = self.reflection.color(point).saturated();
        let transmission = self.transmission.color(point).saturated() * tint;
        let parameters =
            GlassParameters { eta, absorption_beyond, facets, reflection, transmission };
        let albedo = transmission.lerp(reflection, 0.1);
        let summary = BsdfSummary { albedo, lobe_width: 0.5 * facets.lobe_width() };
        Closure::new(BsdfKind::Glass, parameters, summary).refracting(true).shaped_by(facets)
    }
}

record! {
    pub(crate) struct GlassParameters, GlassLanes {
        /// The far side's index over the viewer's side's.
        eta: f32,
        pub absorption_beyond: Rgb,
        facets: Facets,
        reflection: Rgb,
        transmission: Rgb,
    }
}

pub(super) struct GlassBsdf<'a, S: Isa> {
    glass: GlassLanes<S>,
    finish: Option<&'a Finishes<S>>,
}

/// What one facet makes of a ray.
struct Split<S: Isa> {
    reflected: Color<S>,
    refracted: Color<S>,
    reflection_probability: Float<S>,
    cos_far: Float<S>,
}

impl<'a, S: Isa> GlassBsdf<'a, S> {
    #[inline(always)]
    pub fn read(columns: &[Float<S>], finish: Option<&'a Finishes<S>>) -> Self {
        Self { glass: Lanes::read(columns), finish }
    }

    #[inline(always)]
    fn split(&self, cos: Float<S>) -> Split<S> {
        let GlassLanes { eta, reflection, transmission, .. } = self.glass;
        let (reflectance, cos_far) = fresnel::dielectric(cos, eta);
        let (mut reflected, mut passed) = (reflection * reflectance, 1.0 - reflectance);
        if let Some(finish) = self.finish {
            let reflectance = finish.of_glass(&cos, &eta);
            (reflected, passed) = (reflection * reflectance, 1.0 - reflectance.peak());
        }
        let total = (reflected.mean() + passed * transmission.mean()).max(f32::MIN_POSITIVE);
        Split {
            reflected,
            // Radiance over the square of the index is what refraction conserves.
            refracted: transmission * (passed / eta.square()),
            reflection_probability: reflected.mean() / total,
            cos_far,
        }
    }
}

impl<S: Isa> Lobes<S> for GlassBsdf<'_, S> {
    #[inline(always)]
    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        let GlassLanes { eta, facets, .. } = self.glass;
        let reflects = incoming.z.gt(0.0);
        let (facet, density) = facets.refracting(outgoing, incoming, eta);
        let split = self.split(outgoing.dot(facet));
        let color = reflects.select(split.reflected, split.refracted);
        let probability =
            reflects.select(split.reflection_probability, 1.0 - split.reflection_probability);
        Response::new(
            color * (density * facets.shadowing(outgoing, incoming)),
            probability * density,
        )
        .only(facets.is_rough() & density.gt(0.0))
    }

    #[inline(always)]
    fn sample(&self, outgoing: Float3<S>, u: Float2<S>, lobe: Float<S>) -> BsdfSample<S> {
        let GlassLanes { eta, facets, .. } = self.glass;
        let is_rough = facets.is_rough();
        let mut facet = Float3::unit_z();
        if is_rough.any() {
            facet = is_rough.select(facets.sample(outgoing, u), facet);
        }
        let split = self.split(outgoing.dot(facet));
        let probability = split.reflection_probability;
        let reflects = is_rough.select(lobe, u.x).lt(probability);
        let refracted = fresnel::refract(outgoing, facet, split.cos_far, eta);
        let incoming = reflects.select(outgoing.reflect(facet), refracted);
        let weight = reflects.select(split.reflected, split.refracted)
            * reflects.select(probability, 1.0 - probability).recip();
        let mut sample = BsdfSample::specular(incoming, weight);
        if is_rough.any() {
            sample = is_rough.select(self.evaluate(outgoing, incoming).sampled(incoming), sample);
        }
        sample.only(incoming.z.negated(!reflects).gt(0.0))
    }

    #[inline(always)]
    fn specular(&self, outgoing: Float3<S>, transmitted: bool) -> BsdfSample<S> {
        let split = self.split(outgoing.z);
        let sample = if transmitted {
            let incoming =
                fresnel::refract(outgoing, Float3::unit_z(), split.cos_far, self.glass.eta);
            BsdfSample::specular(incoming, split.refracted)
        } else {
            BsdfSample::specular(outgoing.mirrored(), split.reflected)
        };
        sample.only(!self.glass.facets.is_rough())
    }

    #[inline(always)]
    fn microsurface(&self) -> Microsurfaces<S> {
        let GlassLanes { eta, facets, reflection, transmission, .. } = self.glass;
        Microsurfaces { facets, eta, survival: Color::white(), near: reflection, far: transmission }
    }
}
