//! Mirrors and metals, smooth or rough.
//!
//! ```toml
//! type = "conductor"
//! metal = "gold"     # or `eta` and `k`, or `color`: the reflectance head-on
//! roughness = 0
//! tint = 1
//! ```

use glam::Vec2;

use super::bsdf::{Bsdf, BsdfSample, Lobes, Response};
use super::fresnel;
use super::microfacet::{Facets, Roughness};
use crate::geometry::Chart;
use crate::math::{Rgb, Vector, reflect};
use crate::sampling::SolidAnglePdf;
use crate::texture::Texture;

/// How reflectance depends on the angle. `Color` is a texture, or its value at a point.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Reflectivity<Color = Texture> {
    /// Not at all.
    Total,
    Index {
        eta: Color,
        k: Color,
    },
    /// From this colour head-on to white.
    Schlick(Color),
}

#[derive(Clone, Debug)]
pub(crate) struct Conductor {
    pub reflectivity: Reflectivity,
    pub tint: Texture,
    pub roughness: Roughness,
}

impl Conductor {
    pub(super) fn textures(&self) -> Vec<&Texture> {
        match &self.reflectivity {
            Reflectivity::Total => vec![&self.tint],
            Reflectivity::Index { eta, k } => vec![&self.tint, eta, k],
            Reflectivity::Schlick(color) => vec![&self.tint, color],
        }
    }

    #[inline]
    pub(super) fn at(&self, chart: &Chart) -> Bsdf<'static> {
        let reflectivity = match &self.reflectivity {
            Reflectivity::Total => Reflectivity::Total,
            Reflectivity::Index { eta, k } => {
                Reflectivity::Index { eta: eta.color(chart), k: k.color(chart) }
            }
            Reflectivity::Schlick(color) => Reflectivity::Schlick(color.color(chart).saturated()),
        };
        Bsdf::Conductor(ConductorBsdf {
            reflectivity,
            tint: self.tint.color(chart).saturated(),
            facets: self.roughness.at(chart),
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ConductorBsdf {
    reflectivity: Reflectivity<Rgb>,
    tint: Rgb,
    pub(super) facets: Option<Facets>,
}

impl ConductorBsdf {
    pub(super) fn mirror(tint: Rgb) -> Self {
        Self { reflectivity: Reflectivity::Total, tint, facets: None }
    }

    #[inline(always)]
    fn reflectance(&self, cos: f32) -> Rgb {
        match self.reflectivity {
            Reflectivity::Total => self.tint,
            Reflectivity::Index { eta, k } => self.tint * fresnel::conductor(cos, eta, k),
            Reflectivity::Schlick(head_on) => self.tint * fresnel::schlick(cos, head_on),
        }
    }
}

impl Lobes for ConductorBsdf {
    fn evaluate(&self, outgoing: Vector, incoming: Vector) -> Response {
        let Some(facets) = self.facets.filter(|_| incoming.z > 0.0) else { return Response::NONE };
        let facet = (outgoing + incoming).normalize();
        // Reflection spreads the facets' density by dω_facet / dω = 1 / (4 outgoing · facet).
        let pdf = facets.visible_density(outgoing, facet) / 4.0;
        Response::new(
            self.reflectance(outgoing.dot(facet)) * (pdf * facets.unmasked(incoming)),
            pdf,
        )
    }

    fn sample(&self, outgoing: Vector, u: Vec2, _: f32) -> Option<BsdfSample> {
        let Some(facets) = self.facets else { return self.specular(outgoing)[0] };
        let facet = facets.sample(outgoing, u);
        let (incoming, pdf) =
            (reflect(outgoing, facet), facets.visible_density(outgoing, facet) / 4.0);
        let weight = self.reflectance(outgoing.dot(facet)) * facets.unmasked(incoming);
        (incoming.z > 0.0 && pdf > 0.0).then_some(BsdfSample {
            incoming,
            weight,
            pdf: Some(SolidAnglePdf(pdf)),
        })
    }

    fn specular(&self, outgoing: Vector) -> [Option<BsdfSample>; 2] {
        [
            BsdfSample::mirror(outgoing, self.reflectance(outgoing.z))
                .filter(|_| self.facets.is_none()),
            None,
        ]
    }

    fn albedo(&self) -> Rgb {
        match self.reflectivity {
            Reflectivity::Total => self.tint,
            Reflectivity::Index { eta, k } => {
                self.tint * ((eta - 1.0) * (eta - 1.0) + k * k)
                    / ((eta + 1.0) * (eta + 1.0) + k * k)
            }
            Reflectivity::Schlick(head_on) => self.tint * head_on.lerp(Rgb::WHITE, 1.0 / 21.0),
        }
    }

    #[inline(always)]
    fn spread(&self) -> f32 {
        self.facets.map_or(0.0, |facets| facets.spread())
    }
}
