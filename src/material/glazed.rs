//! glTF's opaque dielectric in full: a matte body, which may let light through, under a glaze that can
//! be tinted, weakened, filmed and brushed.
//!
//! The body gets what the glaze does not reflect, on the way in and on the way out (Kelemen and
//! Szirmay-Kalos 2001). A `pbr` material takes this in place of plastic where it needs one of those.

use std::f32::consts::FRAC_1_PI;

use super::albedo::Mirrored;
use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::finish::{FinishParameters, Finishes};
use super::fresnel;
use super::lobes::{BsdfSample, Lobes, Response};
use super::microfacet::Facets;
use super::roughness::Roughness;
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, Isa, Lanes, kernel, record};
use crate::math::Rgb;
use crate::sampling::{decide, warp};
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Glazed {
    pub color: Texture,
    /// The share of the body that scatters to the far side, and its colour there.
    pub translucency: Texture,
    pub translucent_color: Texture,
    pub ior: f32,
    pub roughness: Roughness,
}

record! {
    struct GlazedParameters, GlazedLanes {
        near: Rgb,
        ior: f32,
        far: Rgb,
        facets: Facets,
    }
}

impl Glazed {
    pub(super) fn at(&self, point: &SurfaceParameters) -> Closure {
        let translucency = self.translucency.fraction(point);
        let near = self.color.color(point).saturated() * (1.0 - translucency);
        let far = self.translucent_color.color(point).saturated() * translucency;
        let facets = self.roughness.at(point);
        let summary = BsdfSummary { albedo: (near + far).lerp(Rgb::WHITE, 0.07), lobe_width: 1.0 };
        let parameters = GlazedParameters { near, ior: self.ior, far, facets };
        Closure::new(BsdfKind::Glazed, parameters, summary)
            .transmitting(!far.is_black())
            .anisotropic(facets.is_anisotropic())
    }
}

pub(super) struct GlazedBsdf<S: Isa> {
    glazed: GlazedLanes<S>,
    finish: Finishes<S>,
}

/// What the viewer's angle alone decides.
#[derive(Clone, Copy)]
struct View<S: Isa> {
    /// The glaze's transmittance towards the viewer, over its mean.
    transmittance: Float<S>,
    glaze_probability: Float<S>,
    /// Of the far side, once the body is chosen.
    far_probability: Float<S>,
}

impl<S: Isa> GlazedBsdf<S> {
    #[inline(always)]
    pub fn read(columns: &[Float<S>], finish: Option<&Finishes<S>>) -> Self {
        let finish = finish.copied().unwrap_or(Lanes::splat(FinishParameters::PLAIN));
        Self { glazed: Lanes::read(columns), finish }
    }

    /// Without the film, and with it.
    #[inline(always)]
    fn reflectances(&self, cos: Float<S>) -> [Color<S>; 2] {
        let head_on = self.finish.head_on(self.glazed.ior);
        let bare = fresnel::schlick(cos, head_on) * self.finish.weight;
        [bare, self.finish.filmed(&bare, &head_on, &cos)]
    }

    /// What the bare glaze does not reflect in its brightest channel.
    #[inline(always)]
    fn transmittance(&self, Mirrored { lost, grazing }: Mirrored<S>) -> Float<S> {
        let head_on = self.finish.head_on(self.glazed.ior).peak();
        (1.0 - self.finish.weight * grazing.lerp(1.0 - lost, head_on)).max(0.0)
    }

    #[inline(always)]
    fn view(&self, outgoing: Float3<S>) -> View<S> {
        let GlazedLanes { near, far, facets, .. } = self.glazed;
        let transmittance = self.transmittance(Mirrored::towards(&facets, &outgoing));
        let from_glaze = 1.0 - transmittance + 0.1 * self.finish.film_cover;
        let body = (near + far).mean();
        View {
            transmittance: transmittance / self.transmittance(Mirrored::mean(&facets)).max(1e-6),
            glaze_probability: from_glaze
                / (from_glaze + transmittance * body).max(f32::MIN_POSITIVE),
            far_probability: far.mean() / body.max(f32::MIN_POSITIVE),
        }
    }

    /// Given a facet's reflectances without the film and with it.
    #[inline(always)]
    fn body(
        &self,
        incoming: &Float3<S>,
        view: &View<S>,
        [bare, filmed]: [Color<S>; 2],
    ) -> Color<S> {
        let GlazedLanes { near, far, facets, .. } = self.glazed;
        // As glTF has it, what the film adds to a facet's reflection is taken from the body.
        let under_film = ((1.0 - filmed.peak()) / (1.0 - bare.peak()).max(1e-6)).min(1.0);
        let passed = view.transmittance * self.transmittance(Mirrored::towards(&facets, incoming));
        incoming.z.gt(0.0).select(near, far) * (passed * under_film * incoming.z.abs() * FRAC_1_PI)
    }

    fn respond(&self, outgoing: &Float3<S>, incoming: &Float3<S>, view: &View<S>) -> Response<S> {
        kernel!(S, {
            let facets = self.glazed.facets;
            let (is_near, cos) = (incoming.z.gt(0.0), incoming.z.abs());
            let facet = (*outgoing + incoming.xy().extend(cos)).normalize();
            let [bare, filmed] = self.reflectances(outgoing.dot(facet));
            let body = self.body(incoming, view, [bare, filmed]);
            let side = is_near.select(1.0 - view.far_probability, view.far_probability);

            let has_glaze = is_near & facets.is_rough();
            let density = facets.reflection_density(*outgoing, facet);
            let glaze = filmed * (density * facets.smith_g1(*incoming)).only(has_glaze);
            let pdf =
                (side * cos * FRAC_1_PI).lerp(density.only(has_glaze), view.glaze_probability);
            Response::new(body + glaze, pdf)
        })
    }
}

impl<S: Isa> Lobes<S> for GlazedBsdf<S> {
    #[inline(always)]
    fn diffuse(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Color<S> {
        let facet = (outgoing + incoming).normalize();
        self.body(&incoming, &self.view(outgoing), self.reflectances(outgoing.dot(facet)))
    }

    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        kernel!(S, self.respond(&outgoing, &incoming, &self.view(outgoing)))
    }

    fn sample(&self, outgoing: Float3<S>, mut u: Float2<S>, lobe: Float<S>) -> BsdfSample<S> {
        kernel!(S, {
            let facets = self.glazed.facets;
            let view = self.view(outgoing);
            let takes_glaze = decide(view.glaze_probability, &mut u.x);
            let from_body = warp::cosine_hemisphere(u).negated(lobe.lt(view.far_probability));
            let from_glaze = outgoing.reflect(facets.sample(outgoing, u));
            let incoming = (takes_glaze & facets.is_rough()).select(from_glaze, from_body);
            let sample = self.respond(&outgoing, &incoming, &view).sampled(incoming);
            let sample = sample.only(!takes_glaze | incoming.z.gt(0.0));

            let is_mirrored = takes_glaze & !facets.is_rough();
            if !is_mirrored.any() {
                return sample;
            }
            let mut mirrored = self.specular(outgoing, false);
            mirrored.weight *= view.glaze_probability.recip();
            is_mirrored.select(mirrored, sample)
        })
    }

    fn specular(&self, outgoing: Float3<S>, transmitted: bool) -> BsdfSample<S> {
        kernel!(S, {
            if transmitted {
                return BsdfSample::default();
            }
            BsdfSample::specular(outgoing.mirrored(), self.reflectances(outgoing.z)[1])
                .only(!self.glazed.facets.is_rough())
        })
    }
}
