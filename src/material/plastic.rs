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

use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::coat::Coat;
use super::fresnel;
use super::lobes::{BsdfSample, Lobes, Response};
use super::microfacet::{Distribution, Facets};
use super::roughness::Roughness;
use crate::error::Named;
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Isa, LANES, Lanes, record};
use crate::math::{Rgb, square};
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
    pub(super) coat: Arc<Coat>,
}

impl Plastic {
    /// The coat is isotropic: of two roughnesses it takes the mean. Its facets scatter once, and
    /// its masking is separable.
    pub fn new(color: Texture, ior: f32, mut roughness: Roughness, substrate: Substrate) -> Self {
        if let Some(along_v) = roughness.along_v.take() {
            roughness.along_u = Texture::mix(roughness.along_u, along_v, 0.5.into());
        }
        if roughness.distribution != Distribution::Beckmann {
            roughness.distribution = Distribution::Ggx;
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

    pub(super) fn at(&self, point: &SurfaceParameters) -> Closure {
        let color = self.color.color(point).saturated();
        let specular = self.specular.color(point).saturated();
        let facets = self.roughness.at(point);
        let coat_row = self.coat.row_for(facets.lobe_width());
        // A geometric series sums the bounces under the coat.
        let tint_per_bounce =
            if self.substrate == Substrate::Saturating { color } else { Rgb::WHITE };
        let lost_per_bounce = Rgb::WHITE - tint_per_bounce * self.coat.inner_reflectance(coat_row);
        let body = color / (lost_per_bounce * square(self.ior));
        let parameters = PlasticParameters { body, ior: self.ior, specular, coat_row, facets };
        let albedo = (body * 0.85 + specular * 0.07).saturated();
        Closure::new(BsdfKind::Plastic, parameters, BsdfSummary { albedo, lobe_width: 1.0 })
    }
}

record! {
    struct PlasticParameters, PlasticLanes {
        /// The body's albedo, before the coat's transmittance on the way in and on the way out.
        body: Rgb,
        ior: f32,
        specular: Rgb,
        /// Where its roughness lies among the rows of the coat's table.
        coat_row: f32,
        facets: Facets,
    }
}

pub(super) struct PlasticBsdf<'a, S: Isa> {
    plastic: PlasticLanes<S>,
    coats: &'a [Option<&'a Coat>; LANES],
}

/// What the viewer's angle alone decides.
#[derive(Clone, Copy)]
struct View<S: Isa> {
    transmittance: Float<S>,
    /// The coat's lobe is sampled in proportion to the light that it returns.
    coat_probability: Float<S>,
}

impl<'a, S: Isa> PlasticBsdf<'a, S> {
    #[inline(always)]
    pub fn read(columns: &[Float<S>], coats: &'a [Option<&'a Coat>; LANES]) -> Self {
        Self { plastic: Lanes::read(columns), coats }
    }

    /// Of the coat, from outside.
    #[inline(always)]
    fn transmittance(&self, cos: Float<S>) -> Float<S> {
        let is_rough = self.plastic.facets.is_rough();
        let mut transmittance = Float::default();
        if is_rough.any() {
            transmittance = Coat::transmittance(self.coats, self.plastic.coat_row, cos);
        }
        if !is_rough.all() {
            let smooth = 1.0 - fresnel::dielectric(cos, self.plastic.ior).0;
            transmittance = is_rough.select(transmittance, smooth);
        }
        transmittance
    }

    #[inline(always)]
    fn view(&self, outgoing: Float3<S>) -> View<S> {
        let transmittance = self.transmittance(outgoing.z);
        let from_coat = (1.0 - transmittance) * self.plastic.specular.mean();
        let from_body = 0.9 * transmittance * self.plastic.body.mean();
        View {
            transmittance,
            coat_probability: from_coat / (from_coat + from_body).max(f32::MIN_POSITIVE),
        }
    }

    #[inline(always)]
    fn body(&self, incoming: Float3<S>, view: View<S>) -> Color<S> {
        self.plastic.body
            * (incoming.z * FRAC_1_PI * view.transmittance * self.transmittance(incoming.z))
    }

    #[inline(always)]
    fn respond(&self, outgoing: Float3<S>, incoming: Float3<S>, view: View<S>) -> Response<S> {
        let PlasticLanes { specular, ior, facets, .. } = self.plastic;
        let matte = incoming.z * FRAC_1_PI;
        let mut value = self.body(incoming, view);
        let mut pdf = (1.0 - view.coat_probability) * matte;
        if facets.is_rough().any() {
            let facet = (outgoing + incoming).normalize();
            let density = facets.reflection_density(outgoing, facet);
            let reflectance = fresnel::dielectric(outgoing.dot(facet), ior).0;
            value += specular
                * (density * facets.smith_g1(incoming) * reflectance).only(facets.is_rough());
            pdf += view.coat_probability * density.only(facets.is_rough());
        }
        Response::new(value, pdf).only(incoming.z.gt(0.0))
    }
}

impl<S: Isa> Lobes<S> for PlasticBsdf<'_, S> {
    #[inline(always)]
    fn diffuse(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Color<S> {
        self.body(incoming, self.view(outgoing))
    }

    #[inline(always)]
    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        self.respond(outgoing, incoming, self.view(outgoing))
    }

    #[inline(always)]
    fn sample(&self, outgoing: Float3<S>, mut u: Float2<S>, _: Float<S>) -> BsdfSample<S> {
        let facets = self.plastic.facets;
        let view = self.view(outgoing);
        let takes_coat = decide(view.coat_probability, &mut u.x);
        let mut incoming = warp::cosine_hemisphere(u);
        let takes_facet = takes_coat & facets.is_rough();
        if takes_facet.any() {
            incoming = takes_facet.select(outgoing.reflect(facets.sample(outgoing, u)), incoming);
        }
        let mirror_weight =
            self.plastic.specular * ((1.0 - view.transmittance) / view.coat_probability);
        (takes_coat & !facets.is_rough()).select(
            BsdfSample::specular(outgoing.mirrored(), mirror_weight),
            self.respond(outgoing, incoming, view).sampled(incoming),
        )
    }

    #[inline(always)]
    fn specular(&self, outgoing: Float3<S>, transmitted: bool) -> BsdfSample<S> {
        if transmitted {
            return BsdfSample::default();
        }
        let weight = self.plastic.specular * fresnel::dielectric(outgoing.z, self.plastic.ior).0;
        BsdfSample::specular(outgoing.mirrored(), weight).only(!self.plastic.facets.is_rough())
    }
}
