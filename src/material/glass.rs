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

use glam::Vec2;

use super::bsdf::{Bsdf, BsdfSample, Lobes, Response};
use super::fresnel;
use super::microfacet::{Facets, Roughness};
use crate::geometry::Chart;
use crate::math::{Rgb, Vector, reflect, square};
use crate::sampling::decide;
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

    #[inline]
    pub(super) fn at(&self, chart: &Chart, from_inside: bool) -> Bsdf<'static> {
        Bsdf::Glass(GlassBsdf {
            eta: if from_inside { self.ior.recip() } else { self.ior },
            absorption_beyond: if from_inside { Rgb::BLACK } else { self.absorption },
            // Facets that do not bend light are not there to be seen.
            facets: self.roughness.at(chart).filter(|_| (self.ior - 1.0).abs() > 1e-3),
            reflection: self.reflection.color(chart).saturated(),
            transmission: self.transmission.color(chart).saturated(),
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct GlassBsdf {
    /// The far side's index over the viewer's side's.
    pub eta: f32,
    pub absorption_beyond: Rgb,
    pub(super) facets: Option<Facets>,
    reflection: Rgb,
    transmission: Rgb,
}

impl GlassBsdf {
    /// Radiance over the square of the index is what refraction conserves.
    #[inline(always)]
    fn refracted(&self) -> Rgb {
        self.transmission / square(self.eta)
    }

    /// How often reflection is followed, where Fresnel's equations give `reflectance`.
    #[inline(always)]
    fn reflection_chance(&self, reflectance: f32) -> f32 {
        let (reflected, transmitted) =
            (reflectance * self.reflection.mean(), (1.0 - reflectance) * self.transmission.mean());
        reflected / (reflected + transmitted).max(f32::MIN_POSITIVE)
    }
}

impl Lobes for GlassBsdf {
    fn evaluate(&self, outgoing: Vector, incoming: Vector) -> Response {
        let Some(facets) = self.facets else { return Response::NONE };
        let reflects = incoming.z > 0.0;
        let half =
            (outgoing + incoming * if reflects { 1.0 } else { self.eta }).normalize_or_zero();
        let facet = half * half.z.signum();
        let (cos_out, cos_in) = (outgoing.dot(facet), incoming.dot(facet));
        if cos_out <= 0.0 || cos_in * incoming.z <= 0.0 {
            return Response::NONE;
        }
        let reflectance = fresnel::dielectric(cos_out, self.eta).0;
        let (color, chance, spreading) = if reflects {
            (self.reflection * reflectance, self.reflection_chance(reflectance), 0.25)
        } else {
            // dω_facet / dω for refraction (Walter et al., equation 17), times `cos_out`.
            let spreading =
                square(self.eta) * -cos_in * cos_out / square(cos_out + self.eta * cos_in);
            (
                self.refracted() * (1.0 - reflectance),
                1.0 - self.reflection_chance(reflectance),
                spreading,
            )
        };
        let density = facets.visible_density(outgoing, facet) * spreading;
        Response::new(color * (density * facets.unmasked(incoming)), chance * density)
    }

    fn sample(&self, outgoing: Vector, u: Vec2, lobe: f32) -> Option<BsdfSample> {
        let mut lobe = if self.facets.is_some() { lobe } else { u.x };
        let facet = self.facets.map_or(Vector::Z, |facets| facets.sample(outgoing, u));
        let (reflectance, cos_far) = fresnel::dielectric(outgoing.dot(facet), self.eta);
        let chance = self.reflection_chance(reflectance);
        let (incoming, weight, side) = if decide(chance, &mut lobe) {
            (reflect(outgoing, facet), self.reflection * (reflectance / chance), 1.0)
        } else {
            (
                fresnel::refract(outgoing, facet, cos_far, self.eta),
                self.refracted() * ((1.0 - reflectance) / (1.0 - chance)),
                -1.0,
            )
        };
        match self.facets {
            _ if incoming.z * side <= 0.0 => None,
            Some(_) => self.evaluate(outgoing, incoming).sampled(incoming),
            None => BsdfSample::specular(incoming, weight),
        }
    }

    fn specular(&self, outgoing: Vector) -> [Option<BsdfSample>; 2] {
        if self.facets.is_some() {
            return [None, None];
        }
        let (reflectance, cos_far) = fresnel::dielectric(outgoing.z, self.eta);
        let refracted = BsdfSample::specular(
            fresnel::refract(outgoing, Vector::Z, cos_far, self.eta),
            self.refracted() * (1.0 - reflectance),
        );
        [
            BsdfSample::mirror(outgoing, self.reflection * reflectance),
            refracted.filter(|_| reflectance < 1.0),
        ]
    }

    fn albedo(&self) -> Rgb {
        self.transmission.lerp(self.reflection, 0.1)
    }

    #[inline(always)]
    fn spread(&self) -> f32 {
        self.facets.map_or(0.0, |facets| 0.5 * facets.spread())
    }
}
