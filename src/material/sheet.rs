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

use glam::Vec2;

use super::bsdf::{Bsdf, BsdfSample, Lobes, Response};
use super::conductor::ConductorBsdf;
use super::microfacet::{Facets, Roughness};
use super::{Arrival, fresnel};
use crate::geometry::Chart;
use crate::math::{Rgb, Vector, reflect};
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
fn reflectance(cos: f32, ior: f32, two_faces: bool) -> f32 {
    let once = fresnel::dielectric(cos, ior).0;
    if two_faces { 2.0 * once / (1.0 + once) } else { once }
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

    fn pane_reflectance(&self, arrival: &Arrival<'_>) -> f32 {
        reflectance(
            arrival.outgoing.dot(arrival.point.shading_normal).abs(),
            self.ior,
            self.two_faces,
        )
    }

    /// A smooth pane is a mirror to some rays, and tints the others as they pass.
    pub(super) fn meet_pane(&self, arrival: &Arrival<'_>, u: f32) -> Result<Bsdf<'static>, Rgb> {
        if u < self.pane_reflectance(arrival) {
            Ok(Bsdf::Conductor(ConductorBsdf::mirror(
                self.reflection.color(arrival.chart).saturated(),
            )))
        } else {
            Err(self.transmission.color(arrival.chart).saturated())
        }
    }

    pub(super) fn pane_transmittance(&self, arrival: &Arrival<'_>) -> Rgb {
        self.transmission.color(arrival.chart).saturated() * (1.0 - self.pane_reflectance(arrival))
    }

    pub(super) fn at(&self, chart: &Chart) -> Bsdf<'static> {
        Bsdf::Sheet(SheetBsdf {
            ior: self.ior,
            two_faces: self.two_faces,
            facets: Facets::new(self.roughness.distribution, self.roughness.alpha(chart)),
            reflection: self.reflection.color(chart).saturated(),
            transmission: self.transmission.color(chart).saturated(),
        })
    }
}

/// What passes is the reflection lobe, mirrored to the far side (Kulla and Conty 2017).
#[derive(Clone, Copy, Debug)]
pub(crate) struct SheetBsdf {
    ior: f32,
    two_faces: bool,
    pub(super) facets: Facets,
    reflection: Rgb,
    transmission: Rgb,
}

impl Lobes for SheetBsdf {
    fn evaluate(&self, outgoing: Vector, incoming: Vector) -> Response {
        let facet = (outgoing + incoming.with_z(incoming.z.abs())).normalize();
        let reflectance = reflectance(outgoing.dot(facet), self.ior, self.two_faces);
        let (tint, share) = if incoming.z > 0.0 {
            (self.reflection, reflectance)
        } else {
            (self.transmission, 1.0 - reflectance)
        };
        let pdf = share * self.facets.visible_density(outgoing, facet) / 4.0;
        Response::new(tint * (pdf * self.facets.unmasked(incoming)), pdf)
    }

    fn sample(&self, outgoing: Vector, u: Vec2, lobe: f32) -> Option<BsdfSample> {
        let facet = self.facets.sample(outgoing, u);
        let mirrored = Some(reflect(outgoing, facet)).filter(|mirrored| mirrored.z > 0.0)?;
        let reflects = lobe < reflectance(outgoing.dot(facet), self.ior, self.two_faces);
        let incoming = if reflects { mirrored } else { mirrored.with_z(-mirrored.z) };
        self.evaluate(outgoing, incoming).sampled(incoming)
    }

    fn albedo(&self) -> Rgb {
        self.transmission.lerp(self.reflection, 0.1)
    }

    fn spread(&self) -> f32 {
        self.facets.spread()
    }
}
