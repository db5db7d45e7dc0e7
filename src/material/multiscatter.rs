//! The light that bounces between microfacets more than once (Kulla and Conty 2017).
//!
//! A single bounce loses the share ℓ(ω) of the light from ω. A lobe in proportion to ℓ(ωₒ) ℓ(ωᵢ) gives
//! it back, and is reciprocal. For glass the paper fits how that is split between the sides; here each
//! side gets it in proportion to its η² and its mean ℓ, which reciprocity allows too.

use std::f32::consts::FRAC_1_PI;

use super::albedo::{Mirrored, glass_losses};
use super::lobes::{Microsurfaces, Overlay, Response};
use super::microfacet::FacetLanes;
use crate::lanes::{Color, Float, Float2, Float3, Isa, Mask, kernel};
use crate::sampling::warp;

/// The lobe, for one direction to the viewer.
#[derive(Clone, Copy, Default)]
pub(super) struct Multiscatter<S: Isa> {
    facets: FacetLanes<S>,
    eta: Float<S>,
    /// On each side, f / ℓ(ωᵢ).
    near: Color<S>,
    far: Color<S>,
    probability: Float<S>,
    /// Of the far side, once this lobe is chosen.
    far_probability: Float<S>,
}

impl<S: Isa> Multiscatter<S> {
    /// It is black outside the `active` lanes.
    pub fn new(surface: &Microsurfaces<S>, outgoing: &Float3<S>, active: &Mask<S>) -> Self {
        kernel!(S, {
            let Microsurfaces { mut facets, eta, survival, near, far } = *surface;
            facets.alpha = facets.alpha.only(*active);
            let mut lobe = Self { facets, eta: eta.only(*active), ..Self::default() };
            let lost = lobe.lost(*outgoing);

            // The sides' shares of the lost light, before any tint.
            let mut shares = Float2::new(1.0, 1.0);
            let mut mean = Mirrored::mean(&facets).lost;
            let refracts = lobe.eta.gt(0.0);
            if refracts.any() {
                let means = glass_losses(&facets, &eta, None) * Float2::new(1.0, eta.square());
                mean = refracts.select(means.x + means.y, mean);
                shares = refracts.select(means / mean, shares);
            }
            // A geometric series sums the bounces.
            let series = survival * survival * (1.0 - mean) / (Color::white() - survival * mean);
            let kept = refracts.select(Color::white(), series);
            let is_lit = *active & lost.gt(0.0) & mean.gt(0.0);
            let scale = kept * (FRAC_1_PI * lost / mean);
            (lobe.near, lobe.far) = ((near * scale).only(is_lit), (far * scale).only(is_lit));

            let energy = Float2::new((near * kept).mean(), (far * kept).mean()) * shares;
            let multiple = lost * (energy.x + energy.y);
            let single = (1.0 - lost) * (survival * near.max(far)).mean();
            let is_sampled = is_lit & multiple.gt(0.0);
            lobe.probability = (multiple / (multiple + single)).min(0.9).only(is_sampled);
            lobe.far_probability = (energy.y / (energy.x + energy.y)).only(is_sampled);
            lobe
        })
    }

    #[inline(always)]
    fn lost(&self, direction: Float3<S>) -> Float<S> {
        let refracts = self.eta.gt(0.0);
        let mut lost = Float::default();
        if !refracts.all() {
            lost = Mirrored::towards(&self.facets, &direction).lost;
        }
        if refracts.any() {
            let losses = glass_losses(&self.facets, &self.eta, Some(&direction));
            lost = refracts.select(direction.z.gt(0.0).select(losses.x, losses.y), lost);
        }
        lost
    }
}

impl<S: Isa> Overlay<S> for Multiscatter<S> {
    #[inline(always)]
    fn probability(&self) -> Float<S> {
        self.probability
    }

    #[inline(always)]
    fn sample(&self, u: Float2<S>, lobe: Float<S>) -> Float3<S> {
        warp::cosine_hemisphere(u).negated(lobe.lt(self.far_probability))
    }

    #[inline(always)]
    fn evaluate(&self, incoming: Float3<S>) -> (Response<S>, Float<S>) {
        let (is_near, cos) = (incoming.z.gt(0.0), incoming.z.abs());
        let value = is_near.select(self.near, self.far) * (self.lost(incoming) * cos);
        let side = is_near.select(1.0 - self.far_probability, self.far_probability);
        (Response::new(value, side * cos * FRAC_1_PI), 1.0.into())
    }
}
