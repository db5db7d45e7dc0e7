//! Mirrors and metals, smooth or rough.
//!
//! ```toml
//! type = "conductor"
//! metal = "gold"     # or `eta` and `k`, or `color`: the reflectance head-on
//! roughness = 0
//! tint = 1
//! ```

use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::finish::Finishes;
use super::fresnel;
use super::lobes::{BsdfSample, Lobes, Microsurfaces, Response};
use super::microfacet::Facets;
use super::roughness::Roughness;
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Isa, Lanes, record};
use crate::math::Rgb;
use crate::sampling::SolidAnglePdf;
use crate::texture::Texture;

/// How reflectance depends on the angle.
#[derive(Clone, Debug)]
pub(crate) enum Reflectivity {
    /// Not at all.
    Total,
    Index {
        eta: Texture,
        k: Texture,
    },
    /// From this colour head-on to white.
    Schlick(Texture),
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

    pub(super) fn at(&self, point: &SurfaceParameters) -> Closure {
        let mirror = ConductorParameters {
            facets: self.roughness.at(point),
            ..ConductorParameters::mirror(self.tint.color(point).saturated())
        };
        let parameters = match &self.reflectivity {
            Reflectivity::Total => mirror,
            Reflectivity::Schlick(color) => {
                ConductorParameters { eta: color.color(point).saturated(), ..mirror }
            }
            Reflectivity::Index { eta, k } => ConductorParameters {
                eta: eta.color(point),
                k: k.color(point),
                has_index: 1,
                ..mirror
            },
        };
        parameters.closure()
    }
}

record! {
    pub(super) struct ConductorParameters, ConductorLanes {
        tint: Rgb,
        /// 1 for the complex index `eta` + i`k`; 0 for Schlick's curve, with `eta` as its colour.
        has_index: u32,
        eta: Rgb,
        k: Rgb,
        facets: Facets,
    }
}

impl ConductorParameters {
    pub fn mirror(tint: Rgb) -> Self {
        Self { tint, has_index: 0, eta: Rgb::WHITE, k: Rgb::BLACK, facets: Facets::SMOOTH }
    }

    pub fn closure(self) -> Closure {
        let Self { eta, k, .. } = self;
        let reflectance = if self.has_index == 1 {
            ((eta - 1.0) * (eta - 1.0) + k * k) / ((eta + 1.0) * (eta + 1.0) + k * k)
        } else {
            fresnel::mean_schlick(eta)
        };
        let summary =
            BsdfSummary { albedo: self.tint * reflectance, lobe_width: self.facets.lobe_width() };
        Closure::new(BsdfKind::Conductor, self, summary).shaped_by(self.facets)
    }
}

pub(super) struct ConductorBsdf<'a, S: Isa> {
    metal: ConductorLanes<S>,
    finish: Option<&'a Finishes<S>>,
}

impl<'a, S: Isa> ConductorBsdf<'a, S> {
    #[inline(always)]
    pub fn read(columns: &[Float<S>], finish: Option<&'a Finishes<S>>) -> Self {
        Self { metal: Lanes::read(columns), finish }
    }

    #[inline(always)]
    fn bare_reflectance(&self, cos: Float<S>) -> Color<S> {
        let ConductorLanes { has_index, eta, k, .. } = self.metal;
        let mut reflectance = fresnel::schlick(cos, eta);
        if has_index.eq(1).any() {
            reflectance = has_index.eq(1).select(fresnel::conductor(cos, eta, k), reflectance);
        }
        reflectance
    }

    #[inline(always)]
    fn reflectance(&self, cos: Float<S>) -> Color<S> {
        let mut reflectance = self.bare_reflectance(cos);
        if let Some(finish) = self.finish {
            reflectance = finish.filmed(&reflectance, &self.metal.eta, &cos);
        }
        self.metal.tint * reflectance
    }
}

impl<S: Isa> Lobes<S> for ConductorBsdf<'_, S> {
    #[inline(always)]
    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        let facet = (outgoing + incoming).normalize();
        let pdf = self.metal.facets.reflection_density(outgoing, facet);
        let value = self.reflectance(outgoing.dot(facet))
            * (pdf * self.metal.facets.shadowing(outgoing, incoming));
        Response::new(value, pdf).only(self.metal.facets.is_rough() & incoming.z.gt(0.0))
    }

    #[inline(always)]
    fn sample(&self, outgoing: Float3<S>, u: Float2<S>, _: Float<S>) -> BsdfSample<S> {
        let is_rough = self.metal.facets.is_rough();
        if !is_rough.any() {
            return self.specular(outgoing, false);
        }
        let facet = is_rough.select(self.metal.facets.sample(outgoing, u), Float3::unit_z());
        let incoming = outgoing.reflect(facet);
        let reflectance = self.reflectance(outgoing.dot(facet));
        let pdf = self.metal.facets.reflection_density(outgoing, facet);
        let weight = reflectance * self.metal.facets.shadowing(outgoing, incoming);
        let rough = BsdfSample { incoming, weight, pdf: SolidAnglePdf(pdf) };
        let rough = rough.only(incoming.z.gt(0.0) & pdf.gt(0.0));
        is_rough.select(rough, BsdfSample::specular(incoming, reflectance))
    }

    #[inline(always)]
    fn specular(&self, outgoing: Float3<S>, transmitted: bool) -> BsdfSample<S> {
        if transmitted {
            return BsdfSample::default();
        }
        BsdfSample::specular(outgoing.mirrored(), self.reflectance(outgoing.z))
            .only(!self.metal.facets.is_rough())
    }

    #[inline(always)]
    fn microsurface(&self) -> Microsurfaces<S> {
        Microsurfaces {
            facets: self.metal.facets,
            survival: self.reflectance(fresnel::TYPICAL_COS.into()),
            near: Color::white(),
            ..Default::default()
        }
    }
}
