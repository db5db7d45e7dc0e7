//! Ray cones (Amanatides 1984; Akenine-Möller et al. 2021): how wide a pixel's ray has become, for texture filters.
//!
//! A cone passes mirrors and glass by the paraxial laws. Any other bounce ends it, and textures beyond are not filtered.

use super::source::{Starts, View};
use crate::geometry::TextureFilter;
use crate::lanes::{Float, Float3, Frames, Isa, LANES, Lanes, Rays, record};
use crate::material::Polish;
use crate::scene::{Integrator, Settings, Supersampling, SurfaceHits};

/// A footprint is at most so many times as long as it is wide.
const MOST_STRETCH: f32 = 1e3;

record! {
    pub(crate) struct Cone, Cones {
        /// At the ray's origin; negative past a focus.
        width: f32,
        /// What the width gains with each unit of length.
        spread: f32,
    }
}

impl<S: Isa> Cones<S> {
    /// A pixel's n-th sample is 1 / √n of its width, so the filter's blur fades as the samples take over its work.
    #[inline(always)]
    pub(super) fn leaving(
        view: &View,
        settings: &Settings,
        start: &Starts<S>,
        ray: &Rays<S>,
    ) -> Self {
        let is_classical = settings.integrator == Integrator::Whitted;
        let mut share = Float::from(1.0);
        match settings.classical.supersampling {
            Supersampling::Regular | Supersampling::Jittered if is_classical => {
                share = share / settings.classical.grid as f32;
            }
            Supersampling::Adaptive if is_classical => {}
            _ => {
                (0..LANES).for_each(|lane| share[lane] += start.key.lane(lane).index() as f32);
                share = share.sqrt().recip();
            }
        }
        let width = (pixel_width(view, ray.origin, ray) * share).clamp(0.0, f32::MAX);
        // So far ahead that the origin's rounding does not matter.
        let ahead = ray.origin.magnitude() + 1.0;
        let width_ahead = pixel_width(view, ray.direction.mul_add(ahead, ray.origin), ray) * share;
        Self { width, spread: (width_ahead - width) / ahead }
    }

    /// Takes it a step on, to the hits, and tells them their footprints. Gives the surfaces' mean curvatures, positive
    /// where they bulge towards the ray.
    #[inline(always)]
    pub(super) fn arrive(
        &mut self,
        step: Float<S>,
        direction: Float3<S>,
        filter: TextureFilter,
        found: &mut SurfaceHits<'_, S>,
    ) -> Float<S> {
        self.width = self.spread.mul_add(step, self.width);
        let (normal, cos) = (found.points.normal, direction.dot(found.points.normal));
        let across = direction.cross(normal).normalize_or(Frames::around(normal).tangent);
        let axes = [across, normal.cross(across)];
        let length = self.width / cos.abs().max(MOST_STRETCH.recip());
        found.footprints = Some(Box::new((filter, [axes[0] * self.width, axes[1] * length])));

        let mut curvature = Float::default();
        for lane in self.width.abs().gt(0.0).lanes() {
            if found.surfaces[lane].shader.polish >= Polish::Specular {
                let along = |axis: &Float3<S>| {
                    found.normal_change(lane, axis.lane(lane)).dot(axis.lane(lane))
                };
                curvature[lane] = 0.5 * (along(&axes[0]) + along(&axes[1]));
            }
        }
        curvature.negated(cos.gt(0.0))
    }

    /// After a specular bounce into a relative index, which is −1 for a mirror image.
    #[inline(always)]
    pub(super) fn bent(self, curvature: Float<S>, eta: Float<S>) -> Self {
        let turn = curvature * self.width;
        Self { spread: (self.spread + turn) / eta.abs() - turn * eta.sign(), ..self }
    }
}

#[inline(always)]
fn pixel_width<S: Isa>(view: &View, point: Float3<S>, ray: &Rays<S>) -> Float<S> {
    view.lens.pixel_density(point, ray).sqrt().recip()
}
