//! Scattered directions, drawn from the material or from what the region has learnt.

use fearless_simd::Simd;

use super::Estimator;
use super::state::Vertex;
use crate::learning::{Face, GLOSSY, Notes, Region};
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
    pub(super) fn region(&mut self, scattering: &Scattering<'a>) -> Option<&'a Region> {
        let (point, is_glossy) = (&scattering.point, scattering.bsdf.spread() < GLOSSY);
        let (region, octant) =
            self.knowledge?.region(point.position, Face::of(point.normal), is_glossy);
        if let Some((_, notes)) = self.notes(Some(region)) {
            notes.visits[octant] += 1.0;
        }
        Some(region)
    }

    /// The region's page in the notebook, if the samples under way teach.
    #[inline(always)]
    pub(super) fn notes(&mut self, region: Option<&'a Region>) -> Option<(&'a Region, &mut Notes)> {
        let (notebook, region) = (self.notebook.as_mut().filter(|_| self.teaches)?, region?);
        Some((region, &mut notebook[region.index]))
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
        let Some(&Region { ref directions, guided_share: share, .. }) =
            self.guide(vertex).filter(|region| region.guided_share > 0.0)
        else {
            let sample = scattering.sample(u, vertex.randoms.lobe())?;
            return Some(Scattered { sample, mixture: sample.pdf.unwrap_or(SolidAnglePdf(0.0)) });
        };
        self.at_work.insert(Technique::Directions);
        let face = Face::of(scattering.point.normal);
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

    /// Tells the region what a scattered ray brought, and its cost: the rays, and half of one
    /// for drawing the direction.
    #[inline(always)]
    pub(super) fn learn_from_scattering(
        &mut self,
        vertex: &Vertex<'_, 'a>,
        scattered: Option<&Scattered>,
        light: Rgb,
        rays: u64,
    ) {
        let is_guided = self.guide(vertex).is_some();
        let Some((region, notes)) = self.notes(vertex.region) else { return };
        let value = vertex.as_if_white(light);
        notes.scattered.note(value, rays as f32 + 0.5);
        notes.note_colors([light, vertex.scattering.bsdf.albedo()]);
        if let Some(Scattered { sample: BsdfSample { incoming, pdf: Some(own), .. }, mixture }) =
            scattered
            && value > 0.0
            && is_guided
        {
            let bin = Face::of(vertex.scattering.point.normal).bin(*incoming);
            notes.directions.note(&region.directions, bin, value, [*mixture, *own]);
        }
    }
}
