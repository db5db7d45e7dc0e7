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

use super::arrival::Arrival;
use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::conductor::ConductorParameters;
use super::finish::{Finish, Finishes};
use super::fresnel;
use super::glazing::{Glazing, Split};
use super::lobes::{BsdfSample, Lobes, Microsurfaces, Response};
use super::microfacet::Facets;
use super::roughness::Roughness;
use crate::geometry::SurfaceParameters;
use crate::lanes::{Color, Float, Float2, Float3, InstructionSet, Isa, Lanes, Mask, record};
use crate::math::Rgb;
use crate::texture::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Sheet {
    pub ior: f32,
    pub roughness: Roughness,
    pub reflection: Texture,
    pub transmission: Texture,
    pub two_faces: bool,
    /// Of a smooth pane that absorbs. It takes the place of the index and the faces.
    pub glazing: Option<Glazing>,
}

/// Between two faces light bounces on and on: R + T²R + T²R³ + … = 2R / (1 + R).
#[inline(always)]
fn reflectance<S: Isa>(
    cos: Float<S>,
    ior: Float<S>,
    has_two_faces: Mask<S>,
    finish: Option<&Finishes<S>>,
) -> Color<S> {
    let once = match finish {
        Some(finish) => finish.of_glass(&cos, &ior),
        None => fresnel::dielectric(cos, ior).0.into(),
    };
    has_two_faces.select(once * 2.0 / (once + 1.0), once)
}

impl Sheet {
    pub fn new(ior: f32, roughness: Roughness) -> Self {
        Self {
            ior,
            roughness,
            reflection: Texture::WHITE,
            transmission: Texture::WHITE,
            two_faces: true,
            glazing: None,
        }
    }

    fn pane_reflectance<S: Isa>(
        &self,
        _: S,
        arrival: &Arrival<'_>,
        finish: Option<&Finish>,
    ) -> Rgb {
        let finish = finish.map(|finish| Finishes::splat(finish.at(arrival.point)));
        let has_two_faces = Mask::splat(self.two_faces);
        reflectance::<S>(arrival.cos.into(), self.ior.into(), has_two_faces, finish.as_ref())
            .lane(0)
    }

    /// A smooth pane is a mirror to some rays, and a null surface to the others.
    pub(super) fn pane_at(
        &self,
        arrival: &Arrival<'_>,
        finish: Option<&Finish>,
        u: f32,
    ) -> Closure {
        if let Some(glazing) = &self.glazing {
            let Split { reflectance, transmittance } = glazing.split(arrival.cos);
            return match reflectance.peak() {
                chance if u < chance => ConductorParameters::mirror(reflectance / chance).closure(),
                chance => Closure::null(transmittance / (1.0 - chance)),
            };
        }
        let reflectance = self.pane_reflectance(InstructionSet::baseline(), arrival, finish);
        if u < reflectance.peak() {
            let tint = self.reflection.color(arrival.point).saturated();
            ConductorParameters::mirror(tint * reflectance / reflectance.peak()).closure()
        } else {
            Closure::null(self.transmission.color(arrival.point).saturated())
        }
    }

    pub(super) fn pane_transmittance(&self, arrival: &Arrival<'_>, finish: Option<&Finish>) -> Rgb {
        if let Some(glazing) = &self.glazing {
            return glazing.split(arrival.cos).transmittance;
        }
        let reflectance = self.pane_reflectance(InstructionSet::baseline(), arrival, finish);
        self.transmission.color(arrival.point).saturated() * (1.0 - reflectance.peak())
    }

    pub(super) fn at(&self, point: &SurfaceParameters) -> Closure {
        let facets = self.roughness.rough_at(point);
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
    pub(super) struct SheetParameters, SheetLanes {
        ior: f32,
        faces: u32,
        facets: Facets,
        reflection: Rgb,
        transmission: Rgb,
    }
}

pub(super) struct SheetBsdf<'a, S: Isa> {
    sheet: SheetLanes<S>,
    finish: Option<&'a Finishes<S>>,
}

impl<'a, S: Isa> SheetBsdf<'a, S> {
    #[inline(always)]
    pub fn read(columns: &[Float<S>], finish: Option<&'a Finishes<S>>) -> Self {
        Self { sheet: Lanes::read(columns), finish }
    }

    #[inline(always)]
    fn reflectance(&self, cos: Float<S>) -> Color<S> {
        reflectance(cos, self.sheet.ior, self.sheet.faces.eq(2), self.finish)
    }
}

impl<S: Isa> Lobes<S> for SheetBsdf<'_, S> {
    #[inline(always)]
    fn evaluate(&self, outgoing: Float3<S>, incoming: Float3<S>) -> Response<S> {
        let SheetLanes { facets, reflection, transmission, .. } = self.sheet;
        let facet = (outgoing + incoming.xy().extend(incoming.z.abs())).normalize();
        let reflectance = self.reflectance(outgoing.dot(facet));
        let reflects = incoming.z.gt(0.0);
        let passed = 1.0 - reflectance.peak();
        let color = reflects.select(reflection * reflectance, transmission * passed);
        let probability = reflects.select(reflectance.peak(), passed);
        let density = facets.reflection_density(outgoing, facet);
        Response::new(
            color * (density * facets.shadowing(outgoing, incoming)),
            probability * density,
        )
    }

    #[inline(always)]
    fn sample(&self, outgoing: Float3<S>, u: Float2<S>, lobe: Float<S>) -> BsdfSample<S> {
        let facet = self.sheet.facets.sample(outgoing, u);
        let mirrored = outgoing.reflect(facet);
        let passes = lobe.ge(self.reflectance(outgoing.dot(facet)).peak());
        let incoming = mirrored.xy().extend(mirrored.z.negated(passes));
        self.evaluate(outgoing, incoming).sampled(incoming).only(mirrored.z.gt(0.0))
    }

    #[inline(always)]
    fn microsurface(&self) -> Microsurfaces<S> {
        let reflectance = self.reflectance(fresnel::TYPICAL_COS.into());
        Microsurfaces {
            facets: self.sheet.facets,
            eta: 0.0.into(),
            survival: Color::white(),
            near: self.sheet.reflection * reflectance,
            far: self.sheet.transmission * (1.0 - reflectance.peak()),
        }
    }
}
