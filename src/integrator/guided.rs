//! Scattered directions, drawn from the material or from what the region has learnt.

use fearless_simd::Simd;

use super::Estimator;
use super::state::Vertex;
use crate::learning::{Face, GLOSSY, Region};
use crate::material::{BsdfSample, Scattering};
use crate::math::{Rgb, lerp};
use crate::sampling::{SolidAnglePdf, decide};
use crate::scene::Technique;

/// A direction, weighted by the mixture that it came from.
pub(super) struct Scattered {
    /// Its `pdf` is the material's own, which is all that the sharing of direct light looks at.
    pub sample: BsdfSample,
    mixture: SolidAnglePdf,
}

impl<'a, S: Simd> Estimator<'a, S> {
    #[inline(always)]
    pub(super) fn region(&self, scattering: &Scattering<'a>) -> Option<&'a Region> {
        let (point, is_glossy) = (&scattering.point, scattering.bsdf.spread() < GLOSSY);
        Some(self.knowledge?.region(
            point.position,
            Face::of(point.normal),
            is_glossy,
            self.teaches,
        ))
    }

    #[inline(always)]
    fn guide(&self, vertex: &Vertex<'_, 'a>) -> Option<&'a Region> {
        vertex.region.filter(|_| {
            self.techniques.has(Technique::Directions) && vertex.scattering.bsdf.spread() >= GLOSSY
        })
    }

    #[inline(always)]
    pub(super) fn scatter(&mut self, vertex: &Vertex<'_, 'a>) -> Option<Scattered> {
        let (scattering, mut u) = (vertex.scattering, vertex.randoms.direction());
        let Some(Region { directions, .. }) =
            self.guide(vertex).filter(|region| region.directions.share > 0.0)
        else {
            let sample = scattering.sample(u, vertex.randoms.lobe())?;
            return Some(Scattered { sample, mixture: sample.pdf.unwrap_or(SolidAnglePdf(0.0)) });
        };
        self.at_work.insert(Technique::Directions);
        let (face, share) = (Face::of(scattering.point.normal), directions.share);
        let (incoming, bin, value, own) = if decide(share, &mut u.x) {
            let (incoming, bin) = directions.sample(self.tracer.simd, face, u)?;
            let response = scattering.evaluate(incoming);
            (incoming, Some(bin), response.value, response.pdf)
        } else {
            let sample = scattering.sample(u, vertex.randoms.lobe())?;
            let Some(own) = sample.pdf else {
                // Only the material can find a specular lobe.
                let sample = BsdfSample { weight: sample.weight / (1.0 - share), ..sample };
                return Some(Scattered { sample, mixture: SolidAnglePdf(0.0) });
            };
            (sample.incoming, face.bin(sample.incoming), sample.weight * own.0, own)
        };
        let mixture = SolidAnglePdf(lerp(own.0, directions.pdf(bin).0, share));
        let sample = BsdfSample { incoming, weight: value / mixture.0, pdf: Some(own) };
        (!value.is_black()).then_some(Scattered { sample, mixture })
    }

    /// Tells the region what a scattered ray brought, and how many rays that took.
    #[inline(always)]
    pub(super) fn learn_from_scattering(
        &self,
        vertex: &Vertex<'_, 'a>,
        scattered: Option<&Scattered>,
        light: Rgb,
        rays: u64,
    ) {
        let Some(region) = vertex.region.filter(|_| self.teaches) else { return };
        let value = vertex.as_if_white(light);
        region.scattered.record(value, rays as f32 + knob!("SCOST", 0.5));
        if let Some(Scattered { sample: BsdfSample { incoming, pdf: Some(own), .. }, mixture }) =
            scattered
            && value > 0.0
            && self.guide(vertex).is_some()
        {
            region.directions.record(
                Face::of(vertex.scattering.point.normal).bin(*incoming),
                value,
                *mixture,
                *own,
            );
        }
    }
}
