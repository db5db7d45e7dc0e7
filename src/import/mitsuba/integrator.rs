//! The integrator, and what its kind means for media and masks.

use super::{Plugin, Reader};
use crate::error::Result;
use crate::import::options::PHOTON_ADVICE;
use crate::light::Visible;
use crate::scene::Description;

impl<'a> Reader<'a> {
    /// Mitsuba's depth counts a path's segments, which are one more than its bounces.
    pub(super) fn integrator(
        &self,
        outer: &'a Plugin,
        description: &mut Description,
    ) -> Result<()> {
        let inner = self.nested(outer, "integrator").last();
        if inner.is_some() {
            self.approximate(outer, "replaced by the one within it");
        }
        let integrator = inner.unwrap_or(outer);
        let depth =
            if integrator.kind == "direct" { 2.0 } else { integrator.number("max_depth", -1.0)? };
        description.settings.max_bounces = (depth >= 0.0).then_some((depth - 1.0) as u32);
        integrator.excuse(&[
            "rr_depth",
            "block_size",
            "samples_per_pass",
            "emitter_samples",
            "bsdf_samples",
            "shading_samples",
        ]);
        if integrator.flag("hide_emitters", false)? {
            description.settings.transparent = true;
            let lamps = description.shapes.iter_mut().filter_map(|shape| shape.emission.as_mut());
            lamps.for_each(|lamp| lamp.visible = Visible::Indirectly);
        }
        // These look for light through a mask, as if it were a medium's boundary.
        if integrator.kind.contains("volpath") {
            description.conventions.passing_bounces = false;
            self.mended();
        } else if !self.media.borrow().is_empty() {
            if ["path", "direct", "prb", "ptracer"].contains(&integrator.kind.as_str()) {
                let cause = format!(
                    "the integrator {:?} ignores media, as in Mitsuba; \"volpath\" renders them",
                    integrator.kind
                );
                self.warn(integrator, cause);
                description.medium = None;
                description.shapes.iter_mut().for_each(|shape| shape.interface = None);
            } else {
                description.conventions.passing_bounces = false;
            }
        }
        if ["ptracer", "bdpt", "sppm", "ppm", "photonmapper"].contains(&integrator.kind.as_str()) {
            self.approximate(integrator, &format!("not followed: {PHOTON_ADVICE}"));
        } else if !["path", "direct", "prb", "volpath", "volpathmis", "prbvolpath"]
            .contains(&integrator.kind.as_str())
        {
            self.approximate(integrator, "replaced by the path tracer");
        }
        self.report_unused(integrator);
        Ok(())
    }
}
