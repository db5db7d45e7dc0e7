//! A dielectric too thin to displace a ray: a window pane or, if rough, a frosted sheet.
//!
//! ```toml
//! type = "thin_glass"
//! ior = 1.5
//! roughness = 0
//! reflection = 1
//! transmission = 1
//! faces = 2           # 1 reflects like a single surface, as in glTF
//! ```

use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::conductor::ConductorParameters;
use super::fresnel;
use super::lobes::{BsdfSample, Lobes, Response};
use super::microfacet::Facets;
use super::roughness::Roughness;
use crate::geometry::SurfaceParameters;
use crate::lanes::{Float, Float2, Float3, InstructionSet, Isa, Mask, record};
use crate::math::Rgb;
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Sheet {
    pub ior: f32,
    pub roughness: Roughness,
    pub reflection: Texture,
    pub transmission: Texture,
    pub two_faces: bool,
}

/// Between two faces light bounces on and on: R + T²R + T²R³ + … = 2R / (1 + R).
#[inline(always)]
fn reflectance<S: Isa>(cos: Float<S>, ior: Float<S>, has_two_faces: Mask<S>) -> Float<S> {
    let once = fresnel::dielectric(cos, ior).0;
    has_two_faces.select(2.0 * once / (1.0 + once), once)
}

impl Sheet {
    pub fn new(ior: f32, roughness: Roughness) -> Self {
        Self {
            ior,
            roughness,
            reflection: Texture::WHITE,
            transmission: Texture::WHITE,
            two_faces: true,
        }
    }

    fn pane_reflectance<S: Isa>(&self, _: S, cos: f32) -> f32 {
        reflectance::<S>(cos.into(), self.ior.into(), Mask::splat(self.two_faces))[0]
    }

    /// A smooth pane is a mirror to some rays, and a null surface to the others.
    pub(super) fn pane_at(&self, point: &SurfaceParameters, cos: f32, u: f32) -> Closure {
        if u < self.pane_reflectance(InstructionSet::baseline(), cos) {
            ConductorParameters::mirror(self.reflection.color(point).saturated()).closure()
        } else {
            Closure::null(self.transmission.color(point).saturated())
        }
    }

    pub(super) fn pane_transmittance(&self, point: &SurfaceParameters, cos: f32) -> Rgb {
        let reflectance = self.pane_reflectance(InstructionSet::baseline(), cos);
        self.transmission.color(point).saturated() * (1.0 - reflectance)
    }

    pub(super) fn at(&self, point: &SurfaceParameters) -> Closure {
        let facets = Facets::rough(self.roughness.distribution, self.roughness.alpha(point));
        let parameters = SheetParameters {
            ior: self.ior,
            faces: 1 + u32::from(self.two_faces),
            facets,
            reflection: self.reflection.color(point).saturated(),
            transmission: self.transmission.color(point).saturated(),
        };
        let albedo = parameters.transmission.lerp(parameters.reflection, 0.1);
        let summary = BsdfSummary { albedo, lobe_width: facets.lobe_width() };
        Closure::new(BsdfKind::Sheet, parameters, summary).transmitting(true).shaped_by(facets)
    }
}

record! {
    /// What passes is the reflection lobe, mirrored to the far side (Kulla and Conty 2017).
    pub(super) struct SheetParameters, SheetBsdf {
        ior: f32,
        faces: u32,
        facets: Facets,
        reflection: Rgb,
        transmission: Rgb,
    }
}

impl<S: Isa> Lobes<S> for SheetBsdf<S> {
    #[inline(always)]
    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        let facet = (outgoing + incoming.xy().extend(incoming.z.abs())).normalize();
        let reflectance = reflectance(outgoing.dot(facet), self.ior, self.faces.eq(2));
        let reflects = incoming.z.gt(0.0);
        let tint = reflects.select(self.reflection, self.transmission);
        let probability = reflects.select(reflectance, 1.0 - reflectance);
        let pdf = probability * self.facets.reflection_density(outgoing, facet);
        Response::new(tint * (pdf * self.facets.smith_g1(incoming)), pdf)
    }

    #[inline(always)]
    fn sample(&self, outgoing: Float3<S>, u: Float2<S>, lobe: Float<S>) -> BsdfSample<S> {
        let facet = self.facets.sample(outgoing, u);
        let mirrored = outgoing.reflect(facet);
        let passes = lobe.ge(reflectance(outgoing.dot(facet), self.ior, self.faces.eq(2)));
        let incoming = mirrored.xy().extend(mirrored.z.negated(passes));
        self.evaluate(outgoing, incoming).sampled(incoming).only(mirrored.z.gt(0.0))
    }
}
